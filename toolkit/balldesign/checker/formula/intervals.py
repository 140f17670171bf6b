"""Intervals given by their ends. Unlike a ball, [1, 1e30] stays positive, and an end may be infinite."""

from collections.abc import Callable
from typing import TypeVar

from flint import arb, ctx

INFINITY = arb.pos_inf()
_ZERO = arb(0)


class Undefined(ArithmeticError):
    """The function could not be shown to be real and finite on the whole argument."""


class OutsideDomain(Undefined):
    """The whole argument is shown to lie where the function is not real."""


def _down(value: arb) -> arb:
    return value.lower() if value.is_finite() else -INFINITY


def _up(value: arb) -> arb:
    return value.upper() if value.is_finite() else INFINITY


class Interval:
    """Real numbers from `low` to `high`, which are exact. Results are rounded outward.

    `sign` is 1 or -1 if all the numbers are known to have it. An end may still be zero then, as for exp(-1e100).
    """

    __slots__ = ("high", "low", "sign")

    def __init__(self, low: arb, high: arb, sign: int = 0) -> None:
        self.low = low
        self.high = high
        self.sign: int = sign or (1 if low > _ZERO else -1 if high < _ZERO else 0)

    @classmethod
    def around(cls, first: arb, second: arb | None = None) -> "Interval":
        """The least that holds one ball, or two in either order."""
        if not (first.is_finite() and (second is None or second.is_finite())):
            raise Undefined
        if second is None:
            return cls(first.lower(), first.upper())
        return cls(min(first.lower(), second.lower()), max(first.upper(), second.upper()))

    @property
    def is_bounded(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()

    def ball(self) -> arb:
        return self.low.union(self.high)

    def hull(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def __add__(self, other: "Interval") -> "Interval":
        one_sided = (self.low >= _ZERO and other.low >= _ZERO) or (self.high <= _ZERO and other.high <= _ZERO)
        sign = (self.sign or other.sign) if one_sided else 0
        return Interval(_down(self.low + other.low), _up(self.high + other.high), sign)

    def __mul__(self, other: "Interval") -> "Interval":
        sign = self.sign * other.sign
        if self.low > _ZERO and other.low > _ZERO:
            return Interval(_down(self.low * other.low), _up(self.high * other.high), sign)
        lows, highs = zip(
            *(_product(a, b) for a in (self.low, self.high) for b in (other.low, other.high)), strict=True
        )
        return Interval(min(lows), max(highs), sign)

    def __neg__(self) -> "Interval":
        return Interval(_down(-self.high), _up(-self.low), -self.sign)

    def __abs__(self) -> "Interval":
        if self.low >= 0:
            return self
        return -self if self.high <= 0 else Interval(_ZERO, max(self.high, (-self).high))

    def __pow__(self, n: int) -> "Interval":
        if n < 0:
            return self.reciprocal() ** -n
        z = self if n % 2 else abs(self)
        return Interval(_down(whole_power(z.low, n)), _up(whole_power(z.high, n)), z.sign)

    def reciprocal(self) -> "Interval":
        if not self.sign:
            raise Undefined
        if self.sign < 0:
            return -(-self).reciprocal()
        return Interval(max(_ZERO, _down(1 / self.high)), _up(1 / self.low), 1)

    def log(self) -> "Interval":
        if self.sign != 1:
            raise OutsideDomain if self.sign else Undefined
        return Interval(_down(self.low.log()), _up(self.high.log()))

    def exp(self) -> "Interval":
        return Interval(*self._rising(arb.exp, _ZERO, INFINITY), 1)

    def expm1(self) -> "Interval":
        return Interval(*self._rising(arb.expm1, arb(-1), INFINITY), self.sign)

    def erfc(self) -> "Interval":
        return Interval(*(-self)._rising(lambda z: (-z).erfc(), _ZERO, arb(2)), 1)

    def _rising(self, function: Callable[[arb], arb], floor: arb, ceiling: arb) -> tuple[arb, arb]:
        """The ends' images under a function that rises from floor to ceiling, and that Arb gives up on far out."""
        far = arb((1, ctx.prec))
        low = floor if self.low < -far else max(floor, _down(function(min(self.low, far))))
        high = ceiling if self.high > far else min(ceiling, _up(function(max(self.high, -far))))
        return low, high


def _product(a: arb, b: arb) -> tuple[arb, arb]:
    """Bounds on the product of two ends. An infinite end is never reached, so zero times it is zero."""
    if a.is_finite() and b.is_finite():
        product = a * b
        return product.lower(), product.upper()
    end = _ZERO if a.is_zero() or b.is_zero() else INFINITY if (a > 0) == (b > 0) else -INFINITY
    return end, end


Multiplied = TypeVar("Multiplied")


def whole_power(value: Multiplied, n: int) -> Multiplied:
    """value^n for n >= 1 by multiplication; Arb's own power is NaN on a ball that contains zero."""
    if n == 1:
        return value
    half = whole_power(value, n // 2)
    return half * half * value if n % 2 else half * half  # type: ignore[operator, no-any-return]
