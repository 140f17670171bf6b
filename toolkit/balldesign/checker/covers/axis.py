"""A cover of [-1, 1] by intervals, with a bound on sum_j q_j(x) p_j(x) in each, for polynomials p_j.

The sum over the scenarios is dear, so it is taken into a polynomial with ball coefficients. That serves an interval and
all its parts. Any splits, and any choice of when to expand anew, keep the cover valid.
"""

import contextlib
import copy
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly

from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.formula.series import exponential_form, horner, quadratic_maximum, quadratic_range


class Summand(NamedTuple):
    """exp(line(predictor) - level) times a polynomial that is not negative. The predictor is at most a parabola."""

    line: Line
    predictor: arb_poly
    level: arb
    factor: arb_poly

    def enclosure(self, low: arb, high: arb) -> arb:
        etas = quadratic_range(_about(self.predictor, low)[:3], arb(0), high - low)
        log = self.line.highest(etas.low, etas.high)
        top = _maximum(_about(self.factor, low), arb(0), high - low)
        return (max(log - self.level, arb(-(2**40))).exp() * top).union(arb(0))

    def polynomial(self, low: arb, high: arb, centre: arb, order: int) -> tuple[arb_poly, bool]:
        """In x - centre; and whether it is a plain Taylor form, which is as good on the parts as a new one."""
        offsets = (low - centre).union(high - centre).union(arb(0))
        polynomial = None
        with contextlib.suppress(Undefined):
            form, is_smooth = self.line.curved_form(
                _about(self.predictor, centre)[:3], low - centre, high - centre, order
            )
            form[0] -= self.level
            polynomial = arb_poly(exponential_form(form, offsets)) * self.factor(arb_poly([centre, 1]))
            if 4 * _spread(polynomial, offsets) < abs(polynomial[0]):
                return polynomial, is_smooth
        enclosure = self.enclosure(low, high)
        if polynomial is not None and _spread(polynomial, offsets) < enclosure.rad():
            return polynomial, False
        return arb_poly([enclosure]), False


class Stretch:
    """An interval of the cover. Its polynomials are in the distance from `centre`."""

    def __init__(self, low: arb, high: arb, summands: Sequence[Summand]) -> None:
        self.low = low
        self.high = high
        self.bound = INFINITY
        self.parts: list[Stretch] = []
        self.centre = arb(0)
        self.whole: arb_poly | None = None
        """It holds the sum."""
        self.smooth = arb_poly([])
        """It holds the sum without the summands in `rough`, which are those with a kink or too steep for it."""
        self.rough = self._summands = summands

    def split(self, cut: arb) -> list["Stretch"]:
        """Each part inherits the polynomials and the bound."""
        cut = min(max(cut.mid(), self.low), self.high)
        self.parts = [copy.copy(self), copy.copy(self)]
        self.parts[0].high = self.parts[1].low = cut
        self.whole = None
        return self.parts

    def expand(self, centre: arb, order: int, only_the_rough: bool) -> list[tuple[Summand, arb_poly]]:
        """New polynomials. Returns the summands that were expanded, each with its own."""
        centre = centre.mid()
        due = self.rough if only_the_rough else self._summands
        smooth = self.smooth(arb_poly([centre - self.centre, 1])) if only_the_rough else arb_poly([])
        expanded = [(summand, *summand.polynomial(self.low, self.high, centre, order)) for summand in due]
        self.centre = centre
        self.smooth = sum((part for _, part, is_smooth in expanded if is_smooth), smooth)
        self.whole = sum((part for _, part, is_smooth in expanded if not is_smooth), self.smooth)
        self.rough = [summand for summand, _, is_smooth in expanded if not is_smooth]
        return [(summand, part) for summand, part, _ in expanded]

    def tighten(self, about: arb) -> None:
        """The bound is sharpest near the place about which the polynomial is written."""
        if self.whole is not None:
            top = _maximum(_about(self.whole, about - self.centre), self.low - about, self.high - about)
            self.bound = min(self.bound, top)


class AxisCover:
    def __init__(self, summands: Sequence[Summand]) -> None:
        self.whole = Stretch(arb(-1), arb(1), summands)

    @property
    def bound(self) -> arb:
        return self.bound_beside([])

    def bound_beside(self, cores: Sequence[arb]) -> arb:
        """On all of [-1, 1] that is in none of these balls."""
        bounds = [arb(0)]
        pending = [self.whole]
        while pending:
            stretch = pending.pop()
            pending += stretch.parts
            if not (stretch.parts or any(core.contains(stretch.low) and core.contains(stretch.high) for core in cores)):
                bounds.append(stretch.bound)
        return max(bounds)


def _about(polynomial: arb_poly, x: arb) -> list[arb]:
    """At least three Taylor coefficients."""
    return [*polynomial(arb_poly([x, 1])).coeffs(), arb(0), arb(0), arb(0)]


def _maximum(terms: Sequence[arb], low: arb, high: arb) -> arb:
    return quadratic_maximum(terms[0], terms[1], horner(terms[2:], low.union(high)), low, high)


def _spread(polynomial: arb_poly, offsets: arb) -> arb:
    """What the radii of the coefficients come to."""
    return horner([term.rad() for term in polynomial.coeffs()] or [arb(0)], abs(offsets).upper())
