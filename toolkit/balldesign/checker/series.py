"""The Taylor series of a term on one smooth branch, at a point or at all points of a ball at once."""

import contextlib
from collections.abc import Sequence

from flint import arb, arb_poly, arb_series, ctx

from balldesign.checker.functions import PRIMITIVES
from balldesign.checker.intervals import Interval, Undefined, whole_power
from balldesign.checker.terms import Term, outer_derivative, whole_exponent
from balldesign.checker.values import Sides, Values

_TOLERATED_LOSS = 64
"""Bits that a value may lose to cancellation before interval arithmetic is asked for a better one."""
_THOROUGH_LENGTH = 8
"""Longer series are asked for where a sum cancels, so only there is it worth narrowing each sum."""


def coefficients_of(series: arb_series | arb, length: int) -> list[arb]:
    """The first coefficients, all finite."""
    if isinstance(series, arb):
        terms = [series]
    elif series.prec < length:  # flint would report the missing ones as zero
        raise Undefined
    else:
        terms = series.coeffs()
    if not all(term.is_finite() for term in terms):
        raise Undefined
    return terms[:length] + [arb(0)] * (length - len(terms))


def horner(terms: Sequence[arb], offsets: arb) -> arb:
    result = terms[-1]
    for term in terms[-2::-1]:
        result = result * offsets + term
    return result


def sign_of(value: arb) -> int:
    if not (value > 0 or value < 0):
        raise Undefined
    return 1 if value > 0 else -1


def with_value(series: arb_series, value: arb) -> arb_series:
    return arb_series([value, *series.coeffs()[1:]], prec=series.prec)


class Expansion:
    """Series in d at x = eta + rate d. That one exists proves the branch analytic at every point of the ball eta."""

    def __init__(self, eta: arb, rate: arb, sides: Sides) -> None:
        self.eta, self.rate, self.sides = eta, rate, sides
        self._values = Values(Interval.around(eta), sides, clipped=False)
        self._known: dict[Term, arb_series] = {}
        self._centre: tuple[Expansion, arb] | None = None

    def widened(self, offsets: arb) -> "Expansion":
        """The expansion at all d in `offsets`, a ball that contains zero."""
        wide = Expansion(self.eta + self.rate * offsets, self.rate, self.sides)
        wide._centre = self, offsets
        return wide

    def taylor_form(self, term: Term, offsets: arb, order: int) -> list[arb]:
        """The coefficients at the centre, and then Lagrange's remainder."""
        polynomial = coefficients_of(self.of(term, order), order)
        return [*polynomial, coefficients_of(self.widened(offsets).of(term, order + 1), order + 1)[order]]

    def logarithm(self, term: Term, length: int) -> tuple[int, arb_series]:
        """The sign of the term and the series of log |term|, factor by factor, which is tighter on a wide ball."""
        if term.operation == "mul":
            (first_sign, first), (second_sign, second) = (self.logarithm(part, length) for part in term.parts)
            return first_sign * second_sign, first + second
        if term.operation == "exp":
            return 1, self.of(term.parts[0], length)
        if term.operation == "power":
            sign, logarithm = self.logarithm(term.parts[0], length)
            n = whole_exponent(term.parts[1])
            if sign < 0 and n is None:
                raise Undefined
            return sign if n and n % 2 else 1, logarithm * self._ball(term.parts[1])
        series = self.of(term, length)
        sign = sign_of(series[0])
        return sign, (series if sign > 0 else -series).log()

    def of(self, term: Term, length: int) -> arb_series:
        series = self._known.get(term)
        if series is None or series.prec < length:
            series = self._computed(term, length) if term.varies else arb_series([self._ball(term)], prec=length)
            if term.varies and term.operation != "x":
                series = self._narrowed(term, series, length)
            if not series[0].is_finite():
                raise Undefined
            self._known[term] = series
        return series

    def _ball(self, term: Term) -> arb:
        return self._values.of(term).whole.ball() if term.number is None else arb(term.number)

    def _computed(self, term: Term, length: int) -> arb_series:
        parts = term.parts
        match term.operation:
            case "x":
                return arb_series([self.eta, self.rate], prec=length)
            case "add":
                return self.of(parts[0], length) + self.of(parts[1], length)
            case "mul":
                return self.of(parts[0], length) * self.of(parts[1], length)
            case "choose":
                return self.of(parts[1] if self.sides[parts[0]] > 0 else parts[2], length)
            case "sign":
                return arb_series([self.sides[parts[0]]], prec=length)
            case "power" if parts[0].operation == "exp":  # on a wide ball, exp is not known to stay away from zero
                return (self.of(parts[0].parts[0], length) * self._ball(parts[1])).exp()
            case "power":
                return self._power(self.of(parts[0], length), parts[1])
        primitive, z = PRIMITIVES[term.operation], self.of(parts[-1], length)
        if term.operation in ("log", "loggamma") and not z[0] > 0:
            raise Undefined
        if primitive.series is not None:
            return primitive.series(z)
        value = self._values.primitive(term, Interval.around(z[0])).ball()
        if length == 1:
            return arb_series([value], prec=1)
        return (self.of(outer_derivative(term), length - 1) * z.derivative()).integral() + value

    def _power(self, base: arb_series, exponent: Term) -> arb_series:
        n = whole_exponent(exponent)
        if n is not None and n >= 0:
            return whole_power(base, n) if n else arb_series([1], prec=base.prec)
        if sign_of(base[0]) < 0 and n is None:
            raise Undefined
        return (base.log() * self._ball(exponent)).exp() if n is None else whole_power(base.inv(), -n)

    def _narrowed(self, term: Term, series: arb_series, length: int) -> arb_series:
        """The series cut down to what it has in common with other enclosures of the same numbers."""
        if self._centre is not None and term.operation == "add" and length >= _THOROUGH_LENGTH:
            # Taylor's theorem about the centre, for each derivative; the last coefficient holds the remainder.
            centre, offsets = self._centre
            own = coefficients_of(series, length)
            form = [*coefficients_of(centre.of(term, length - 1), length - 1), own[-1]]
            shifted = arb_poly(form)(arb_poly([offsets, 1]))
            series = arb_series([own[j].intersection(shifted[j]) for j in range(length)], prec=length)
        if series[0].is_finite() and series[0].rel_accuracy_bits() < ctx.prec - _TOLERATED_LOSS:
            with contextlib.suppress(Undefined):
                if (value := self._ball(term)).is_finite():
                    series = with_value(series, series[0].intersection(value))
        return series
