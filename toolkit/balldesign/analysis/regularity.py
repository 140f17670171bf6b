"""(A1): whether the intensity is positive on the whole line, and how smooth it is at its kinks."""

import itertools
from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.analysis.line import Line
from balldesign.analysis.verdicts import Finding, Verdict, named, whole
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.intervals import Interval
from balldesign.evaluation.pieces import Piece
from balldesign.evaluation.taylor import series
from balldesign.evaluation.zeros import Zero, vanishes
from balldesign.precision import working_precision
from balldesign.proof.positivity import Fault, find_fault
from balldesign.symbolic.predictor import X


class Kink(NamedTuple):
    place: Zero
    agreeing: int
    """How many of lambda, lambda' and lambda'' are proved to be the same on both sides."""
    jumps: bool
    """Whether the next one is proved to differ."""
    growths: tuple[arb, arb] | None
    """lambda'/lambda on the left and on the right."""


class Regularity(NamedTuple):
    finding: Finding
    span: tuple[int | None, int | None] | None
    """Where lambda is proved positive, and analytic between kinks; None for an infinite end."""
    fault: Fault | None
    kinks: list[Kink]


def regularity(line: Line) -> Regularity:
    outer = (line.pieces[0], line.pieces[-1])
    tails = [line.tail(piece.function.expression, side) for piece, side in zip(outer, (-1, 1), strict=True)]
    ends = [side * (tail[1] if tail else line.finite_end(side)) for tail, side in zip(tails, (-1, 1), strict=True)]
    kinks = [_kink(*pair) for pair in itertools.pairwise(line.pieces)]
    fault = next(filter(None, (_fault(piece, ends) for piece in line.pieces)), None)
    span = None if fault else (None if tails[0] else ends[0], None if tails[1] else ends[1])
    broken = next((kink for kink in kinks if kink.jumps), None)
    if fault and fault.what:
        finding = Finding(Verdict.REFUTED, f"lambda is {fault.what} at x = {fault.place}")
    elif broken:
        what = "lambda" + "'" * broken.agreeing
        finding = Finding(Verdict.REFUTED, f"{what} jumps or is infinite at the kink x = {named(broken.place)}")
    elif fault or span is None:
        finding = Finding(
            Verdict.UNDECIDED, f"lambda could not be shown to be positive and smooth near x = {fault and fault.place}"
        )
    elif doubtful := next((kink for kink in kinks if kink.agreeing < 3), None):
        finding = Finding(
            Verdict.UNDECIDED, f"the derivatives on the two sides of x = {named(doubtful.place)} could not be compared"
        )
    elif span != (None, None):
        finding = Finding(
            Verdict.SUPPORTED, f"positive and smooth on {interval_text(span)}, by ball arithmetic; a tail resists"
        )
    else:
        joints = " between its kinks, where two derivatives agree exactly" if kinks else ""
        reason = (
            f"positive and analytic{joints}: ball arithmetic, and a positive leading term that dominates in each tail"
        )
        finding = Finding(Verdict.PROVED, reason)
    return Regularity(finding, span, fault, kinks)


def interval_text(span: tuple[int | None, int | None]) -> str:
    low, high = span
    return ("(-infinity" if low is None else f"[{whole(low)}") + (
        ", infinity)" if high is None else f", {whole(high)}]"
    )


def _fault(piece: Piece, ends: list[int]) -> Fault | None:
    with working_precision(320):
        low = arb(ends[0]) if piece.left is None else piece.left.ball().lower()
        high = arb(ends[1]) if piece.right is None else piece.right.ball().upper()
        return find_fault(piece.function, 1, Interval(low, high), lambda box: piece.function.sign_on(box) == 1)


def _kink(before: Piece, after: Piece) -> Kink:
    place = after.left
    assert place is not None
    with working_precision(512):
        x = place.ball()
        try:
            left, right = (
                p.function.logarithm(x, lambda program: series(program, x, arb(1), 3)) for p in (before, after)
            )
        except Undefined:
            return _cusp(place, before, after)
        difference = before.function.expression - after.function.expression
        for order in range(3):
            if not left[order].overlaps(right[order]):
                return Kink(place, order, True, (left[1], right[1]))
            if not (place.exact is not None and vanishes(difference.diff(X, order), place.exact)):
                later = any(not a.overlaps(b) for a, b in zip(left[order:2], right[order:2], strict=True))
                return Kink(place, order + later, later, (left[1], right[1]))
        return Kink(place, 3, False, (left[1], right[1]))


def _cusp(place: Zero, before: Piece, after: Piece) -> Kink:
    """A branch that is not analytic at the kink, such as a fractional power of abs."""
    for order in range(3) if place.exact is not None else ():
        values = [p.function.expression.diff(X, order).xreplace({X: place.exact}) for p in (before, after)]
        if any(value.has(sp.zoo, sp.oo, -sp.oo) for value in values):
            return Kink(place, order, True, None)
        if any(value.has(sp.nan) for value in values) or sp.expand(values[0] - values[1]) != 0:
            return Kink(place, order, False, None)
    return Kink(place, 0, False, None)
