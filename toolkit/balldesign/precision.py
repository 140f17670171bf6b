"""Working precision, and exact conversions between the number types of flint, mpmath and the standard library."""

import functools
import math
import os
import threading
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, ParamSpec, TypeAlias, TypeVar

import mpmath
from flint import arb, ctx, fmpq, fmpz
from mpmath import libmp

Real: TypeAlias = Any
"""An mpmath number; inside the solver also a float."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class working_precision:
    """Set flint's precision for a `with` block. Only use it below an `exclusive` function."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        self._saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = self._bits, 1000  # the default cap silently cuts series off at 10 terms

    def __exit__(self, *_: object) -> None:
        ctx.prec, ctx.cap = self._saved


def exclusive(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `function` in one thread at a time, because all threads share the precisions of flint and mpmath."""

    @functools.wraps(function)
    def locked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _lock, working_precision(128):
            return function(*args, **kwargs)

    return locked


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def ball(value: Fraction | Decimal | int) -> arb:
    """A ball around an exact number, at the working precision."""
    return arb(fmpq(*value.as_integer_ratio()))


def exact_ball(value: Real) -> arb:
    """A float or an mpmath number as a ball of radius zero."""
    if isinstance(value, float | int):
        return arb(value)
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def midpoint(value: arb, context: Any) -> Real:
    """The midpoint of a ball as a number of an mpmath context."""
    if context is mpmath.fp:
        return float(value)
    mantissa, exponent = value.mid().man_exp()
    return context.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent), context.prec, "n"))


def fraction(value: arb) -> Fraction:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def magnitude(value: arb) -> int:
    """A whole number n with |value| < 2^n, within one of the smallest; far below any precision for zero."""
    if not value.is_finite():
        return 2**62
    mantissa, exponent = value.abs_upper().man_exp()
    return int(exponent) + mantissa.bit_length() if mantissa else -(2**62)


def scaled_decimal(units: int, places: int) -> Decimal:
    """units * 10^-places, exactly and without trailing zeros, however long it is."""
    if units == 0:
        return Decimal(0)
    text = str(fmpz(units))
    spare = max(0, min(places, len(text) - len(text.rstrip("0"))))
    return Decimal(f"{text[: len(text) - spare]}E{spare - places}")


def rounded(value: arb | Fraction | Decimal, places: int) -> Decimal:
    """A number, or a ball's midpoint, rounded to `places` decimal places."""
    if not isinstance(value, arb):
        return scaled_decimal(round(Fraction(value) * Fraction(10) ** places), places)
    if magnitude(value.mid()) < -4 * abs(places) - 8:
        return Decimal(0)
    if places < 0:
        return rounded(fraction(value), places)
    mantissa, exponent = value.mid().man_exp()
    units, shift = mantissa * fmpz(10) ** places, -int(exponent)
    return scaled_decimal(int(units << -shift if shift <= 0 else ((units >> (shift - 1)) + 1) >> 1), places)


def mpf(value: Decimal, places: int) -> Real:
    """An ordinary mpmath number, right to all digits of `value` and to `places` places at any mpmath precision."""
    numerator, denominator = value.as_integer_ratio()
    bits = max(numerator.bit_length(), denominator.bit_length()) + bits_for(places) + 64
    return mpmath.mp.make_mpf(libmp.from_rational(numerator, denominator, bits, "n"))


@functools.cache
def _private_context() -> Any:
    return mpmath.MPContext()


def real_context(bits: int) -> Any:
    """Doubles for 53 bits; above that the package's own mpmath context, set to that precision."""
    if bits <= 53:
        return mpmath.fp
    context = _private_context()
    context.prec = bits
    return context
