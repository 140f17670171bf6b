"""An expression on an interval, cut at its kinks into smooth pieces."""

from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.checker.formula.intervals import Interval
from balldesign.evaluation.program import constant
from balldesign.evaluation.smooth import Smooth, smooth
from balldesign.evaluation.zeros import SignChart, Unresolved, Zero, sign_chart
from balldesign.precision import working_precision
from balldesign.symbolic.branches import branch, innermost_switch
from balldesign.symbolic.polynomials import coefficients

_MAX_KINKS = 200


class Piece(NamedTuple):
    """The expression equals `function` between two kinks. None stands for an end of the whole interval."""

    function: Smooth
    left: Zero | None
    right: Zero | None


def compare(a: Zero, b: Zero) -> int:
    """The sign of a - b."""
    for bits in (128, 1024, 16384, 2**18):
        with working_precision(bits):
            difference = a.ball() - b.ball()
        if difference > 0 or difference < 0:
            return 1 if difference > 0 else -1
        if a is b or (a.exact is not None and b.exact is not None and sp.expand(a.exact - b.exact) == 0):
            return 0
    raise Unresolved(a.ball())


def surrounding(box: Interval, left: Zero | None, right: Zero | None) -> Interval:
    """An interval that reaches a little past a piece's kinks, where a function may well be zero."""
    margin = arb(2) ** -100
    low = box.low if left is None else (left.ball() - margin).lower()
    return Interval(low, box.high if right is None else (right.ball() + margin).upper())


def between(chart: SignChart, left: Zero | None, right: Zero | None) -> SignChart:
    """The part of a chart that lies strictly between two kinks."""
    first = 0 if left is None else sum(compare(zero, left) <= 0 for zero in chart.zeros)
    last = len(chart.zeros) if right is None else sum(compare(zero, right) < 0 for zero in chart.zeros)
    return SignChart(chart.zeros[first:last], chart.signs[first : last + 1])


def pieces(expression: sp.Expr, box: Interval, left: Zero | None = None, right: Zero | None = None) -> list[Piece]:
    """The pieces from left to right. Raises Unresolved where the kinks cannot be located."""
    switch = innermost_switch(expression)
    if switch is None:
        return [Piece(smooth(expression), left, right)]
    chart = _chart(switch, surrounding(box, left, right))
    if len(chart.zeros) > _MAX_KINKS:
        raise Unresolved(chart.zeros[_MAX_KINKS].ball())
    zeros, signs = between(chart, left, right)
    cuts = [left, *zeros, right]
    return [
        piece
        for start, end, sign in zip(cuts, cuts[1:], signs, strict=False)
        for piece in pieces(branch(expression, switch, sign), box, start, end)
    ]


def _chart(switch: sp.Expr, box: Interval) -> SignChart:
    terms = coefficients(switch)
    if terms is None or len(terms) != 2:
        return sign_chart(smooth(switch), box)
    zero = Zero(-terms[0] / terms[1])
    slope = constant(terms[1])
    if not (slope > 0 or slope < 0):
        raise Unresolved(box.low)
    sign = 1 if slope > 0 else -1
    if zero.ball() < box.low or zero.ball() > box.high:
        return SignChart([], [sign if zero.ball() < box.low else -sign])
    return SignChart([zero], [-sign, sign])
