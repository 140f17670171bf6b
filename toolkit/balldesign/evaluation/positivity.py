"""Where a function is not positive. A refusal or a refutation needs a proved witness; anything less is no answer."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.terms import Term
from balldesign.checker.formula.values import value_at
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.pieces import Piece, compare
from balldesign.evaluation.program import BALLS, constant
from balldesign.evaluation.smooth import Smooth, smooth
from balldesign.evaluation.zeros import Unresolved, Zero, box_precision, simple_guess, split_point
from balldesign.precision import magnitude, working_precision
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.primitives import lowered

_MAX_BOXES = 20_000
_NARROWEST = -256
"""A box of width 2^_NARROWEST on which the function has no sign is given up."""


class Fault(NamedTuple):
    """A place at which a function is not known to be positive."""

    place: str
    what: str | None
    """"negative", "zero", "not finite" or "not real", where that is proved."""
    point: arb


def find_fault(
    function: Smooth, left: Zero, right: Zero, holds: Callable[[Interval], bool], spare: int = 0
) -> Fault | None:
    """Bisect until `holds`, which implies that the function is positive, on every box; or say where it does not."""
    pending = [(left.ball().lower(), right.ball().upper())]
    for _ in range(_MAX_BOXES):
        if not pending:
            return None
        low, high = pending.pop()
        with working_precision(box_precision(low, high) + spare if low != high else 256 + spare):
            if holds(Interval(low, high)):
                continue
            middle = split_point(low, high)
            if fault := _fault_at(function, middle, left, right):
                return fault
            if magnitude(high - low) >= _NARROWEST - spare:
                pending += [(middle, high), (low, middle)]
                continue
            return _fault_in(function, low.union(high), left, right)
    return Fault(short(low), None, low)


def short(place: arb) -> str:
    return f"{float(place):.10g}" if abs(place) < 1e300 else place.mid().str(10, radius=False)


def _fault_at(function: Smooth, point: arb, left: Zero, right: Zero) -> Fault | None:
    """Only a point between the ends is a witness: beyond a kink the function is another."""
    if not (left.ball() <= point <= right.ball()):
        return None
    sign = function.sign_on(Interval(point, point))
    if sign is None:
        return Fault(short(point), "not real", point) if function.is_not_real_at(point) else None
    return None if sign > 0 else Fault(short(point), "negative" if sign else "zero", point)


def _fault_in(function: Smooth, box: arb, left: Zero, right: Zero) -> Fault:
    """What is wrong in or next to a box that is as narrow as boxes get."""
    around = box + arb(0, 1e-60)
    guess = simple_guess(around)
    if (
        guess is not None
        and _is_between(Zero(guess), left, right)
        and (what := exact_fault(function.expression, guess))
    ):
        return Fault(short(constant(guess)) if guess.is_Rational else str(guess), what, constant(guess))
    if left.ball() < around < right.ball() and (what := _crossing_factor(function.expression, around)):
        return Fault(short(box), what, box)
    for side, distance in itertools.product((1, -1), (1e-30, 1e-10, 1e-3)):
        if fault := _fault_at(function, (box + side * distance * (1 + abs(box))).mid(), left, right):
            return fault
    return Fault(short(box), None, box)


def _is_between(place: Zero, left: Zero, right: Zero) -> bool:
    try:
        return compare(left, place) <= 0 <= compare(right, place)
    except Unresolved:
        return False


def exact_fault(expression: sp.Expr, place: sp.Expr) -> str | None:
    """Zeros and poles tend to lie at simple numbers, where SymPy can evaluate exactly. 0/0 is neither."""
    value = substituted(expression, {X: place})
    return "zero" if value == 0 else "not finite" if value in (sp.zoo, sp.oo, -sp.oo) else None


def _crossing_factor(expression: sp.Expr, box: arb) -> str | None:
    """A zero or a pole, if one factor is continuous on the box and changes sign, while the others keep theirs."""
    expression = lowered(
        sp.factor(expression) if expression.is_rational_function(X) and is_modest(expression) else expression
    )
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(expression)]
    doubtful = [(base, power) for base, power in factors if not smooth(base).sign_on(Interval.around(box))]
    if len(doubtful) != 1 or not doubtful[0][1].is_Rational:
        return None
    base, power = doubtful[0]
    try:
        _, first, last = (smooth(base).as_typed.run(BALLS, place)[0] for place in (box, box.lower(), box.upper()))
    except Undefined:
        return None
    return ("zero" if power > 0 else "not finite") if first * last < 0 else None


def first_fault(curve: RewrittenCurve) -> Fault | None:
    """On the predictor's whole range."""
    lowest, highest = curve.range()
    for piece in curve.pieces:
        holds = functools.partial(_is_positive, curve, piece)
        if fault := find_fault(piece.function, piece.left or lowest, piece.right or highest, holds, curve.spare_bits):
            return fault
    return None


def confirmed(fault: Fault, term: Term | None) -> Fault:
    """SymPy's spelling may pass through complex numbers, so a witness falls if the typed formula is positive there."""
    value = None if term is None else value_at(term, fault.point)
    return fault._replace(what=None) if value is not None and value.sign > 0 and value.is_bounded else fault


def _is_positive(curve: RewrittenCurve, piece: Piece, etas: Interval) -> bool:
    try:
        curve.bounds_over(piece, etas)
    except Undefined:
        return piece.function.sign_on(etas) == 1
    return True
