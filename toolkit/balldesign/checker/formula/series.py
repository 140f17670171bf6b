"""The Taylor series of a term on one smooth branch, at a point or at all points of a ball at once."""

import contextlib
import functools
from collections.abc import Sequence

from flint import arb, arb_poly, arb_series, ctx

from balldesign.checker.formula.functions import PRIMITIVES
from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined, whole_power
from balldesign.checker.formula.terms import Term, outer_derivative, whole_exponent
from balldesign.checker.formula.values import Sides, Values, constant_ball

_TOLERATED_LOSS = 64
"""Bits that a value may lose to cancellation before interval arithmetic is asked for a better one."""
_ROUGH_BITS = 1
"""On a wide ball it is asked only for a value that hardly keeps its sign."""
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


def composed(terms: Sequence[arb], z: arb_series) -> arb_series:
    """The series of f(z) from the Taylor coefficients of f at z(0)."""
    step = with_value(z, arb(0))
    result = arb_series([terms[-1]], prec=len(terms))
    for coefficient in terms[-2::-1]:
        result = result * step + coefficient
    return result


@functools.lru_cache(maxsize=2**10)
def _constant_logarithm(term: Term, bits: int) -> tuple[int, arb]:
    value = constant_ball(term, bits)
    return sign_of(value), abs(value).log()


class Expansion:
    """Series in d at x = eta + rate d. That one exists proves the branch analytic at every point of the ball eta."""

    def __init__(self, eta: arb, rate: arb, sides: Sides) -> None:
        self.eta = eta
        self.rate = rate
        self.sides = sides
        self._known: dict[Term, arb_series] = {}
        self._wanted_bits = ctx.prec - _TOLERATED_LOSS
        self._centre: tuple[Expansion, arb] | None = None

    @functools.cached_property
    def _values(self) -> Values:
        return Values(Interval.around(self.eta), self.sides, clipped=False)

    def widened(self, offsets: arb) -> "Expansion":
        """The expansion at all d in `offsets`, a ball that contains zero."""
        wide = Expansion(self.eta + self.rate * offsets, self.rate, self.sides)
        wide._centre = (self, offsets)
        wide._wanted_bits = _ROUGH_BITS
        return wide

    def taylor_form(self, term: Term, offsets: arb, order: int) -> list[arb]:
        """The coefficients at the centre, and then Lagrange's remainder."""
        polynomial = coefficients_of(self.of(term, order), order)
        return [*polynomial, coefficients_of(self.widened(offsets).of(term, order + 1), order + 1)[order]]

    def logarithm(self, term: Term, length: int) -> tuple[int, arb_series]:
        """The sign of the term and the series of log |term|, factor by factor, which is tighter on a wide ball."""
        if not term.varies:
            sign, value = _constant_logarithm(term, ctx.prec)
            return sign, arb_series([value], prec=length)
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
            return sign if n and n % 2 else 1, logarithm * constant_ball(term.parts[1], ctx.prec)
        series = self.of(term, length)
        sign = sign_of(series[0])
        return sign, (series if sign > 0 else -series).log()

    def of(self, term: Term, length: int) -> arb_series:
        if not term.varies:
            return arb_series([constant_ball(term, ctx.prec)], prec=length)
        series = self._known.get(term)
        if series is None or series.prec < length:
            series = self._known[term] = self._narrowed(term, self._computed(term, length), length)
        return series

    def _computed(self, term: Term, length: int) -> arb_series:
        parts = term.parts
        match term.operation:
            case "x":
                return arb_series([self.eta, self.rate], prec=length)
            case "add" | "mul":
                varying, other = parts if parts[0].varies else parts[::-1]
                first = self.of(varying, length)
                second = self.of(other, length) if other.varies else constant_ball(other, ctx.prec)
                return first + second if term.operation == "add" else first * second
            case "choose":
                return self.of(parts[1] if self.sides[parts[0]] > 0 else parts[2], length)
            case "sign":
                return arb_series([self.sides[parts[0]]], prec=length)
            case "power" if parts[0].operation == "exp":  # on a wide ball, exp is not known to stay away from zero
                return (self.of(parts[0].parts[0], length) * constant_ball(parts[1], ctx.prec)).exp()
            case "power":
                return self._power(self.of(parts[0], length), parts[1])
            case "inverse":
                return self._inverse(term, length)
        primitive = PRIMITIVES[term.operation]
        z = self.of(parts[-1], length)
        if term.operation in ("log", "loggamma") and not z[0] > 0:
            raise Undefined
        if primitive.series is not None:
            return primitive.series(z)
        if primitive.complement is not None:
            value = self._values.of(term).whole.ball()
        else:
            value = self._values.primitive(term, Interval.around(z[0])).ball()
        if length == 1:
            return arb_series([value], prec=1)
        return (self.of(outer_derivative(term), length - 1) * z.derivative()).integral() + value

    def _inverse(self, term: Term, length: int) -> arb_series:
        """By reverting the function's own series, at the ball that holds the root."""
        function = term.parts[0]
        z = self.of(term.parts[1], length)
        root = self._values.of(term).whole.ball()
        rise = with_value(Expansion(root, arb(1), {}).of(function, length + 1), arb(0))
        sign_of(rise[1])
        terms = coefficients_of(rise.reversion(), length)
        return composed([root, *terms[1:]], z)

    def _power(self, base: arb_series, exponent: Term) -> arb_series:
        n = whole_exponent(exponent)
        if n is not None and n >= 0:
            return whole_power(base, n) if n else arb_series([1], prec=base.prec)
        if sign_of(base[0]) < 0 and n is None:
            raise Undefined
        return (base.log() * constant_ball(exponent, ctx.prec)).exp() if n is None else whole_power(base.inv(), -n)

    def _narrowed(self, term: Term, series: arb_series, length: int) -> arb_series:
        """The series cut down to what it has in common with other enclosures of the same numbers."""
        if self._centre is not None and term.operation == "add" and length >= _THOROUGH_LENGTH:
            # Taylor's theorem about the centre, for each derivative; the last coefficient holds the remainder.
            centre, offsets = self._centre
            own = coefficients_of(series, length)
            form = [*coefficients_of(centre.of(term, length - 1), length - 1), own[-1]]
            shifted = arb_poly(form)(arb_poly([offsets, 1]))
            series = arb_series([own[j].intersection(shifted[j]) for j in range(length)], prec=length)
        if not (value := series[0]).is_finite():
            raise Undefined
        if term.operation != "x" and value.rel_accuracy_bits() < self._wanted_bits:
            with contextlib.suppress(Undefined):
                if (enclosure := self._values.of(term).whole).is_bounded:
                    series = with_value(series, value.intersection(enclosure.ball()))
        return series


def exponential_form(form: Sequence[arb], offsets: arb) -> list[arb]:
    """From a Taylor form of f on the offsets, which hold 0, one of exp f. Its last term is Lagrange's remainder."""
    length = len(form)
    anywhere = arb_poly(list(form))(arb_poly([offsets, 1])).coeffs()
    at_centre = coefficients_of(arb_series(list(form[:-1]), prec=length - 1).exp(), length - 1)
    return [*at_centre, coefficients_of(arb_series(anywhere, prec=length).exp(), length)[-1]]


def quadratic_maximum(c0: arb, c1: arb, c2: arb, low: arb, high: arb) -> arb:
    """An upper bound of c0 + c1 d + c2 d^2 for d from `low` to `high`."""
    c2 = c2.upper()
    values = [c0 + d * (c1 + c2 * d) for d in (low, high)]
    if c2 < 0 and not (c1 + 2 * c2 * low < 0 or c1 + 2 * c2 * high > 0):
        values.append(c0 - c1 * c1 / (4 * c2))
    return max(value.upper() for value in values) if all(value.is_finite() for value in values) else INFINITY


def quadratic_range(terms: Sequence[arb], low: arb, high: arb) -> Interval:
    c0, c1, c2 = terms
    return Interval(-quadratic_maximum(-c0, -c1, -c2, low, high), quadratic_maximum(c0, c1, c2, low, high))
