"""Arithmetic on intervals given by their ends. Unlike a ball, [1, 1e30] stays positive, and an end may be infinite."""

import functools
from collections.abc import Callable

import sympy as sp
from flint import arb

from balldesign.evaluation.balls import Undefined, whole_power
from balldesign.evaluation.program import BALLS, Arithmetic, constant
from balldesign.symbolic.primitives import is_foreign

INFINITY = arb.pos_inf()
_ZERO = arb(0)
_FAR = arb(2**60)  # beyond this, exp and erfc are bounded by their values here


def _down(value: arb) -> arb:
    return value.lower() if value.is_finite() else -INFINITY


def _up(value: arb) -> arb:
    return value.upper() if value.is_finite() else INFINITY


class Interval:
    """The real numbers from `low` to `high`, which are exact. Results are rounded outward."""

    __slots__ = ("high", "low")

    def __init__(self, low: arb, high: arb) -> None:
        self.low, self.high = low, high

    @classmethod
    def around(cls, low: arb, high: arb | None = None) -> "Interval":
        """From the bottom of one ball to the top of the other, or of the same."""
        high = low if high is None else high
        if not (low.is_finite() and high.is_finite()):
            raise Undefined
        return cls(low.lower(), high.upper())

    @property
    def is_bounded(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()

    def ball(self) -> arb:
        return self.low.union(self.high)

    def __add__(self, other: "Interval") -> "Interval":
        return Interval(_down(self.low + other.low), _up(self.high + other.high))

    def __mul__(self, other: "Interval") -> "Interval":
        lows, highs = [], []
        for a in (self.low, self.high):
            for b in (other.low, other.high):
                if a.is_finite() and b.is_finite():
                    product = a * b
                    low, high = product.lower(), product.upper()
                else:  # an infinite end is never reached, so zero times it is zero
                    low = high = _ZERO if a.is_zero() or b.is_zero() else INFINITY if (a > 0) == (b > 0) else -INFINITY
                lows.append(low)
                highs.append(high)
        return Interval(min(lows), max(highs))

    def __neg__(self) -> "Interval":
        return Interval(_down(-self.high), _up(-self.low))

    def __abs__(self) -> "Interval":
        if self.low >= 0:
            return self
        return -self if self.high <= 0 else Interval(_ZERO, max(self.high, (-self).high))


def _reciprocal(z: Interval) -> Interval:
    if not (z.low > 0 or z.high < 0):
        raise Undefined
    return Interval(_down(1 / z.high), _up(1 / z.low))


def _whole_power(n: int, z: Interval) -> Interval:
    z = z if n > 0 else _reciprocal(z)
    z = z if n % 2 else abs(z)
    return Interval(_down(whole_power(z.low, abs(n))), _up(whole_power(z.high, abs(n))))


def _exp(z: Interval) -> Interval:
    low = _ZERO if z.low < -_FAR else min(z.low, _FAR).exp().lower()
    return Interval(low, INFINITY if z.high > _FAR else max(z.high, -_FAR).exp().upper())


def _expm1(z: Interval) -> Interval:
    low = arb(-1) if z.low < -_FAR else min(z.low, _FAR).expm1().lower()
    return Interval(low, INFINITY if z.high > _FAR else max(z.high, -_FAR).expm1().upper())


def _erfc(z: Interval) -> Interval:
    low = _ZERO if z.high > _FAR else max(_ZERO, max(z.high, -_FAR).erfc().lower())
    return Interval(low, arb(2) if z.low < -_FAR else min(z.low, _FAR).erfc().upper())


_WHOLE = {"Exp": _exp, "Expm1": _expm1, "Erfc": _erfc, "Abs": abs}
# Monotone on a domain that is an interval, with a bound for the limit at infinity where there is a finite one.
_RISING = {"Log": None, "Log1p": None, "atan": 2, "asin": None, "sign": 1, "ExpRemainder": None, "Mills": 1}
_FALLING = {"LogRemainder"}
_BOUNDED = {"sin", "cos"}


@functools.lru_cache(maxsize=1024)
def interval_function(primitive: sp.Expr) -> Callable[[Interval], Interval]:
    name = "" if is_foreign(primitive) else type(primitive).__name__
    if name in _WHOLE:
        return _WHOLE[name]  # type: ignore[return-value]
    if primitive.is_Pow and primitive.exp.is_Integer:
        return functools.partial(_whole_power, int(primitive.exp))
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
        if z.high.is_finite() or name in ("asin", "ExpRemainder"):
            return Interval(low, at(z.high).upper())
        return Interval(low, INFINITY if _RISING.get(name) is None else arb(_RISING[name]))

    def general(z: Interval) -> Interval:
        if name in _BOUNDED and not (z.is_bounded and z.high - z.low < 8):
            return Interval(arb(-1), arb(1))
        if not z.is_bounded:
            raise Undefined
        return Interval.around(at(z.ball()))

    return monotone if primitive.is_Pow or name in _RISING or name in _FALLING else general


INTERVALS = Arithmetic(Interval.around, interval_function)
