"""log lambda as a function of the predictor, for all scenarios that share an intensity."""

import contextlib
import functools
from collections.abc import Callable
from fractions import Fraction

from flint import arb, arb_poly

from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.tabulated import tabulated
from balldesign.checker.formula.terms import Term
from balldesign.checker.formula.typed import TypedCurve
from balldesign.precision import magnitude

_LEAST_SCALE = 8
"""In bits. Ordinary problems then share one curve, and so its tables."""
_CELLS_PER_UNIT = 16


class Line:
    """Its methods take the predictor, which must lie in the curve's range."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve

    def position(self, eta: arb) -> arb:
        intercept, slope = self.curve.line()
        return (eta - intercept) / slope

    def at(self, eta: arb) -> arb:
        """NaN where there is no enclosure."""
        try:
            return self.curve.log_q(self.position(eta))
        except Undefined:
            return arb.nan()

    def highest(self, first: arb, last: arb) -> arb:
        """Between two values. If it is finite, lambda is positive and finite there."""
        with contextlib.suppress(Undefined):
            ends = Interval.around(self.position(first), self.position(last))
            return self.curve.enclose(ends.low, ends.high).high
        return arb.pos_inf()

    def form(self, eta: arb, slope: arb, low: arb, high: arb, order: int) -> tuple[list[arb], bool]:
        """A Taylor form of log lambda(eta + slope d), for d from `low` to `high`; and whether it spans no kink. Raises
        Undefined."""
        start = self.position(eta)
        rate = slope / self.curve.line()[1]
        centre = start.mid()
        ends = Interval.around(start + rate * low, start + rate * high)
        offsets = (ends.low - centre).union(ends.high - centre).union(arb(0))
        forms = [branch.taylor_form(centre, offsets, order) for branch in self.curve.branches(ends.low, ends.high)]
        either = [functools.reduce(arb.union, terms) for terms in zip(*forms, strict=True)]
        terms = arb_poly(either)(arb_poly([start - centre, rate])).coeffs()
        return terms + [arb(0)] * (order + 1 - len(terms)), len(forms) == 1

    def tabulated(self, digits: int) -> Callable[[arb], arb]:
        """Like `at`, but quicker for many thousands of values."""
        table = tabulated(self.curve, int(float(self.curve.line()[1]) * _CELLS_PER_UNIT) + 1, digits)

        def at(eta: arb) -> arb:
            value = table(self.position(eta))
            return self.at(eta) if value is None else value

        return at


def typed_line(term: Term, largest: arb) -> Line:
    """For predictors up to the size `largest`."""
    if (bits := max(_LEAST_SCALE, magnitude(largest) + 2)) > 200:
        raise Undefined
    return _typed_line(term, bits)


@functools.lru_cache(maxsize=32)
def _typed_line(term: Term, bits: int) -> Line:
    return Line(TypedCurve(term, Fraction(0), Fraction(4**bits)))
