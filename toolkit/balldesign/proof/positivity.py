"""Step 1: lambda is real, positive, finite and continuous on the predictor's whole range."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.errors import InputError, NoAnswerError
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.evaluation.intervals import Interval
from balldesign.evaluation.program import constant
from balldesign.evaluation.smooth import Smooth
from balldesign.evaluation.zeros import box_precision, simple_guess, split_point
from balldesign.precision import magnitude, working_precision
from balldesign.symbolic.predictor import X

_MAX_BOXES = 20_000
_NARROWEST = -256


class Fault(NamedTuple):
    """A place at which a function is not known to be positive."""

    place: str
    what: str | None
    """"negative", "zero" and the like, where that is certain."""


def find_fault(
    function: Smooth,
    sign: int,
    etas: Interval,
    holds: Callable[[Interval], bool],
    spare: int = 0,
    boxes: int = _MAX_BOXES,
) -> Fault | None:
    """Bisect until `holds`, which implies the given sign, on every box; or return where it does not."""
    pending = [(etas.low, etas.high)]
    for _ in range(boxes):
        if not pending:
            return None
        low, high = pending.pop()
        with working_precision(box_precision(low, high) + spare if low != high else 256 + spare):
            if holds(Interval(low, high)):
                continue
            middle = split_point(low, high)
            if what := _plainly_wrong(function, sign, middle):
                return Fault(_short(middle), what)
            if magnitude(high - low) < _NARROWEST - spare:
                return _exact_fault(function, sign, low.union(high) + arb(0, 1e-60))
            pending += [(middle, high), (low, middle)]
    raise NoAnswerError(f"the intensity could not be shown to be positive near x = {_short(low)} within the budget")


def _short(place: arb) -> str:
    return f"{float(place):.10g}" if abs(place) < 1e300 else place.mid().str(10, radius=False)


def _plainly_wrong(function: Smooth, wanted: int, point: arb) -> str | None:
    sign = function.sign_on(Interval(point, point))
    if sign is None:
        return "not real" if function.form_at(point).sign is None else None
    return None if sign == wanted else ("negative", "zero", "positive")[sign + 1]


def _exact_fault(function: Smooth, sign: int, box: arb) -> Fault:
    """Zeros, poles and the ends of domains tend to lie at simple numbers, where SymPy can evaluate exactly."""
    guess = simple_guess(box)
    if guess is not None:
        value = function.expression.xreplace({X: guess})
        if value == 0 or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            return Fault(
                str(guess) if not guess.is_Rational else _short(constant(guess)), "zero" if value == 0 else "not finite"
            )
    beyond = (box + 1e-30 * (1 + abs(box))).mid()
    return Fault(_short(box), _plainly_wrong(function, sign, beyond))


def require_positive(curve: Curve) -> None:
    """Return only if the statement is proved."""
    with working_precision(320 + curve.spare_bits):
        lowest, highest = curve.eta(arb(-1)), curve.eta(arb(1))
        for piece in curve.pieces:

            def holds(etas: Interval, piece=piece) -> bool:  # type: ignore[no-untyped-def]
                try:
                    curve.bounds_over(piece, etas)
                except Undefined:
                    return bool(piece.function.sign_on(etas) == 1)
                return True

            low = (lowest if piece.left is None else piece.left.ball()).lower()
            high = (highest if piece.right is None else piece.right.ball()).upper()
            if fault := find_fault(piece.function, 1, Interval(low, high), holds, curve.spare_bits):
                raise InputError(
                    f"the intensity must be real, positive and finite for x from {_short(lowest)} to "
                    f"{_short(highest)}, "
                    f"the linear predictor's range, but it is {fault.what or 'zero, infinite or undefined'} "
                    f"{'at' if fault.what else 'at or next to'} x = {fault.place}"
                )
        for before, after in itertools.pairwise(curve.pieces):
            assert after.left is not None
            kink = Interval.around(after.left.ball())
            if not curve.bounds_over(before, kink).ball().overlaps(curve.bounds_over(after, kink).ball()):
                raise InputError(f"the intensity jumps at x = {_short(kink.low)}; it must be continuous")
