"""Working precision, and exact conversions between balls and the numbers of the standard library."""

import math
from decimal import Decimal
from fractions import Fraction

from flint import arb, ctx, fmpz


class working_precision:
    """Set flint's precision for a `with` block. Only use it below an `exclusive` function."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        self._saved = ctx.prec, ctx.cap
        ctx.prec = self._bits
        ctx.cap = 1000  # the default cap silently cuts series off at 10 terms

    def __exit__(self, *_: object) -> None:
        ctx.prec, ctx.cap = self._saved


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def ball(value: Fraction | Decimal | int) -> arb:
    """A ball around an exact number, at the working precision."""
    numerator, denominator = value.as_integer_ratio()
    return arb(numerator) / denominator  # unlike a rational of flint's, it takes no greatest common divisor


def fraction(value: arb) -> Fraction:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def double_above(value: arb) -> float:
    return math.nextafter(float(value.upper()), math.inf)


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
    units = mantissa * fmpz(10) ** places
    shift = -int(exponent)
    return scaled_decimal(int(units << -shift if shift <= 0 else ((units >> (shift - 1)) + 1) >> 1), places)


def whole_words(bits: int) -> int:
    """Rounded up to 64 bits, which costs nothing and lets values cached by precision be found again."""
    return -(-bits // 64) * 64
