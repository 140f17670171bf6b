"""mpmath numbers, which the solver computes in and results are given as."""

import functools
from decimal import Decimal
from typing import TypeAlias

import mpmath
from flint import arb
from mpmath import libmp

from balldesign.precision import bits_for

Real: TypeAlias = mpmath.mpf
"""An mpmath number; inside the solver also a float."""
Context: TypeAlias = mpmath.MPContext
"""Where it is `mpmath.fp`, its numbers are floats."""


def exact_ball(value: Real) -> arb:
    """A float or an mpmath number as a ball of radius zero."""
    if isinstance(value, float | int):
        return arb(value)
    sign, mantissa, exponent, _ = value._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def midpoint(value: arb, context: Context) -> Real:
    """The midpoint of a ball as a number of an mpmath context."""
    if context is mpmath.fp:
        return float(value)
    mantissa, exponent = value.mid().man_exp()
    return context.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent), context.prec, "n"))


def mpf(value: Decimal, places: int) -> Real:
    """An ordinary mpmath number, right to all digits of `value` and to `places` places at any mpmath precision."""
    numerator, denominator = value.as_integer_ratio()
    bits = max(numerator.bit_length(), denominator.bit_length()) + bits_for(places) + 64
    return mpmath.mp.make_mpf(libmp.from_rational(numerator, denominator, bits, "n"))


@functools.cache
def _private_context() -> Context:
    return mpmath.MPContext()


def real_context(bits: int) -> Context:
    """Doubles for 53 bits; above that the package's own mpmath context, set to that precision."""
    if bits <= 53:
        return mpmath.fp
    context = _private_context()
    context.prec = bits
    return context
