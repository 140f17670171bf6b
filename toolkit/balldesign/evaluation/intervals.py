"""The primitives on intervals."""

import functools
from collections.abc import Callable

import sympy as sp
from flint import arb

from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.evaluation.program import BALLS, Arithmetic, constant

_ZERO = arb(0)


_WHOLE = {"Exp": Interval.exp, "Expm1": Interval.expm1, "Erfc": Interval.erfc, "Log": Interval.log, "Abs": abs}
# Monotone on a domain that is an interval, with a bound for the limit at infinity where there is a finite one.
_RISING = {"Log1p": None, "atan": 2, "asin": None, "sign": 1, "ExpRemainder": None, "BetaRemainder": None, "Mills": 1}
_FALLING = {"LogRemainder"}
_MONOTONE = {"student", "betainc", "gammainc", "inverse"}
_BOUNDED = {"sin", "cos"}


@functools.lru_cache(maxsize=1024)
def interval_function(primitive: sp.Expr) -> Callable[[Interval], Interval]:
    name = type(primitive).__name__
    if name in _WHOLE:
        return _WHOLE[name]  # type: ignore[return-value]
    if primitive.is_Pow and primitive.exp.is_Integer:
        return lambda z: z ** int(primitive.exp)
    at = BALLS.function(primitive)

    def monotone(z: Interval) -> Interval:
        if name in _FALLING or (primitive.is_Pow and constant(primitive.exp) < 0):
            if primitive.is_Pow and not z.high.is_finite():
                return Interval(_ZERO, at(z.low).upper())
            return Interval(at(z.high).lower(), at(z.low).upper())
        if primitive.is_Pow and not constant(primitive.exp) > 0:
            raise Undefined
        if name == "atan" and not z.is_bounded:
            return Interval(z.low.atan().lower(), z.high.atan().upper())
        low = arb(-1) if name == "sign" and not z.low.is_finite() else at(z.low).lower()
        if z.high.is_finite() or name in ("asin", "ExpRemainder", "BetaRemainder"):
            return Interval(low, at(z.high).upper())
        return Interval(low, INFINITY if _RISING.get(name) is None else arb(_RISING[name]))

    def tending_to_one(z: Interval) -> Interval:
        return Interval.around(at(z.low)).hull(Interval.around(at(z.high) if z.high.is_finite() else arb(1)))

    def between_its_ends(z: Interval) -> Interval:
        return Interval.around(at(z.low)).hull(Interval.around(at(z.high)))

    if name == "GammaRemainder":
        return tending_to_one
    if name in _MONOTONE:
        return between_its_ends

    def general(z: Interval) -> Interval:
        if name in _BOUNDED and not (z.is_bounded and z.high - z.low < 8):
            return Interval(arb(-1), arb(1))
        if not z.is_bounded:
            raise Undefined
        return Interval.around(at(z.ball()))

    return monotone if primitive.is_Pow or name in _RISING or name in _FALLING else general


INTERVALS = Arithmetic(Interval.around, interval_function)
