"""log lambda as a function of the predictor, for all scenarios that share an intensity."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import cast

from flint import arb, arb_poly

from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.series import Expansion, coefficients_of, horner, quadratic_range
from balldesign.checker.formula.tabulated import tabulated
from balldesign.checker.formula.terms import Term
from balldesign.checker.formula.typed import TypedBranch, TypedCurve
from balldesign.checker.formula.values import Sides
from balldesign.precision import magnitude

_LEAST_SCALE = 8
"""In bits. Ordinary problems then share one curve, and so its tables."""
_CELLS_PER_UNIT = 16
_CURVATURE_SLACK = 1 / 32
"""A part is halved until its curvature is known this well. The boxes of a proof over ranges grow with the excess."""
_MOST_HALVINGS = 11
"""About a second's work. A doubly exponential tail would take many more."""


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

    def curved_form(self, predictor: Sequence[arb], low: arb, high: arb, order: int) -> tuple[list[arb], bool]:
        """The same along a parabola in d, given by its three coefficients."""
        eta, slope, bend = predictor
        if bend.is_zero():
            return self.form(eta, slope, low, high, order)
        rises = quadratic_range([arb(0), slope, bend], low, high)
        form, is_smooth = self.form(eta, arb(1), rises.low, rises.high, order)
        terms = arb_poly(form)(arb_poly([0, slope, bend])).coeffs() + [arb(0)] * (order + 1)
        return [*terms[:order], horner(terms[order:], low.union(high).union(arb(0)))], is_smooth

    def derivative_bounds(self, etas: Interval) -> tuple[arb, arb]:
        """G and C, for which |(log lambda)'| <= G and (log lambda)'' >= -C. Raises Undefined at a kink."""
        growth = bending = arb(0)
        parts = [(etas.low, ((etas.high - etas.low) / 2).upper(), 0)]
        while parts:
            start, half, depth = parts.pop()
            reach = half * 9 / 8 + 2.0**-80  # the parts overlap, or a kink between two would be in neither
            slope = curvature = arb.nan()
            with contextlib.suppress(Undefined):
                (_, slope, curvature), is_smooth = self.form(start + half, arb(1), -reach, reach, 2)
                if not is_smooth:
                    curvature = arb.nan()
            if depth < _MOST_HALVINGS and not curvature.rad() < (abs(curvature.mid()) + 1) * _CURVATURE_SLACK:
                parts += [(start, half / 2, depth + 1), (start + half, half / 2, depth + 1)]
            elif not (slope + curvature).is_finite():
                raise Undefined
            else:
                growth = growth.max(abs(slope) + 2 * abs(curvature) * half)
                bending = bending.max(-2 * curvature)
        return growth.upper(), bending.upper()

    def jet(self, eta: arb, side: arb | None = None) -> list[arb]:
        """log lambda and its first two derivatives, anywhere in a ball. Raises Undefined.

        If there may be a kink in it, they are those of the branch at the predictor `side`.
        """
        position = self.position(eta)
        ends = Interval.around(position if side is None else self.position(side))
        branches = self.curve.branches(ends.low, ends.high)
        if len(branches) != 1:
            raise Undefined
        value, slope, half = branches[0].series(position, 3)
        scale = self.curve.line()[1]
        return [value, slope / scale, 2 * half / (scale * scale)]

    def kink(self, etas: arb) -> arb | None:
        """The only one in a ball, if there is one. Raises Undefined if that is not known."""
        if not self.curve.has_kinks:
            return None
        ends = Interval.around(self.position(etas))
        branches = self.curve.branches(ends.low, ends.high)
        if len(branches) == 1:
            return None
        if len(branches) != 2 or not isinstance(self.curve, TypedCurve):
            raise Undefined
        first, second = (cast(TypedBranch, branch).sides for branch in branches)
        switches = [term for term in first.keys() | second.keys() if first.get(term) != second.get(term)]
        if len(switches) != 1:
            raise Undefined
        return _only_root(switches[0], first, etas)

    def tabulated(self, digits: int) -> Callable[[arb], arb]:
        """Like `at`, but quicker for many thousands of values."""
        table = tabulated(self.curve, int(float(self.curve.line()[1]) * _CELLS_PER_UNIT) + 1, digits)

        def at(eta: arb) -> arb:
            value = table(self.position(eta))
            return self.at(eta) if value is None else value

        return at


def _only_root(term: Term, sides: Sides, etas: arb) -> arb:
    """By Newton's method on balls. A step that lands inside the ball shows that it holds exactly one."""

    def step(places: arb) -> arb:
        slope = coefficients_of(Expansion(places, arb(1), sides).of(term, 2), 2)[1]
        return places.mid() - Expansion(places.mid(), arb(1), sides).of(term, 1)[0] / slope

    root = step(etas)
    if not (root.is_finite() and etas.contains_interior(root)):
        raise Undefined
    while (sharper := step(root)).rad() < root.rad() / 2:
        root = sharper
    return root


def typed_line(term: Term, largest: arb) -> Line:
    """For predictors up to the size `largest`."""
    if (bits := max(_LEAST_SCALE, magnitude(largest) + 2)) > 200:
        raise Undefined
    return _typed_line(term, bits)


@functools.lru_cache(maxsize=32)
def _typed_line(term: Term, bits: int) -> Line:
    return Line(TypedCurve(term, Fraction(0), Fraction(4**bits)))
