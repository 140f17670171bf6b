"""A cover of beta's ranges by boxes, with a lower bound on a design's efficiency in each.

Let beta move along a line, so that no predictor on the region changes faster than r. A variance is a minimum, over
unbiased estimators, of sums of 1/lambda, and by the Cauchy-Binet formula det M is a sum of products of lambda. So the
loss of every design, and hence also the optimal loss, has a second derivative of at most

    C r^2,   C = c + kappa G^2,   where (log lambda)'' >= -c and |(log lambda)'| <= G,

and kappa is the criterion's. In a box, let the i-th coefficient move the predictor by at most r_i, and let it be at the
share t_i of its way from the centre. Each loss is at least its interpolation between the corners, less
C sum r_i^2 (1 - t_i^2) / 2. The design's is at most twice that at the centre, less that at the opposite point, plus
C (sum r_i |t_i|)^2. The allowances for the optimal loss and for the design's come to at most C (sum r_i)^2.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import cast

from flint import arb

from balldesign.checker.evidence import Corner, Support
from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.checker.formula.targets import is_linear
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.reduction import Reduction, predictor_ranges, typed_lines
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.precision import ball, double_above, fraction

_MOST_UNITS = 200
"""Of the predictor. The derivatives of log lambda are bounded on each."""


@dataclass(frozen=True, order=True)
class BetaBox:
    centre: Vector
    halves: Vector

    @functools.cached_property
    def corners(self) -> list[Vector]:
        """In an order whose reverse has the opposite ones."""
        ends = ((c - h, c + h) if h else (c,) for c, h in zip(self.centre, self.halves, strict=True))
        return list(itertools.product(*ends))

    def face(self, i: int, side: int) -> list[Vector]:
        """The corners at one end of the i-th range."""
        return [corner for corner in self.corners if corner[i] == self.centre[i] + side * self.halves[i]]

    def halved(self, i: int) -> list["BetaBox"]:
        half = self.halves[i] / 2
        halves = (*self.halves[:i], half, *self.halves[i + 1 :])
        centres = ((*self.centre[:i], self.centre[i] + step, *self.centre[i + 1 :]) for step in (-half, half))
        return [BetaBox(centre, halves) for centre in centres]


class RangeCover:
    """Use it at the reduction's precision. Raises Undefined where the argument above does not apply."""

    def __init__(self, reduction: Reduction, design: Support, whole: BetaBox) -> None:
        statement = reduction.statement
        kappa = statement.criterion.semiconcavity(statement.number_of_targets)
        has_one_gradient = not statement.has_own_gradients or all(map(is_linear, statement.targets))
        if kappa is None or not has_one_gradient or len(reduction.lines) > 1:
            raise Undefined
        self._kappa = kappa
        self._statement = statement
        self._digits = reduction.digits
        self._design = design
        self._terms = [cast(TypedCurve, reduction.lines[0].curve).term]
        corners = self._with(whole.corners)
        self._lines = typed_lines(corners, self._terms)
        self._hull = functools.reduce(Interval.hull, predictor_ranges(corners))
        if not self._hull.high - self._hull.low < _MOST_UNITS:
            raise Undefined
        self.sizes = [self._size(i) if half else arb(0) for i, half in enumerate(whole.halves)]
        """For each uncertain coefficient, a bound on its term."""
        self.losses: dict[Vector, arb] = {}
        """The design's."""
        self.optimal: dict[Vector, arb] = {}
        """Lower bounds."""
        self._units: dict[Vector, tuple[int, int]] = {}
        """The first and the last that a beta's predictor reaches."""
        self._bending = functools.cache(self._bending_on)
        self._curvature = functools.cache(self._curvature_on)
        self.bounds = {whole: -math.inf}
        """On the log of the efficiency."""

    def _with(self, betas: Sequence[Vector]) -> Statement:
        """After the scenarios, which fix the axis of any orbits."""
        own = self._statement
        count = len(betas)
        found = replace(
            own,
            betas=(*own.betas, *betas),
            weights=own.weights + (Fraction(0),) * count,
            models=own.models + (0,) * count,
        )
        if self._design.on_orbits and (found.axis, found.span) != (own.axis, own.span):
            raise Undefined
        return found

    def _alone(self, beta: Vector) -> Statement:
        return replace(self._statement, centre=beta, betas=(beta,), weights=(Fraction(1),), models=(0,))

    def _size(self, i: int) -> arb:
        (values,) = predictor_ranges(self._alone(tuple(Fraction(i == j) for j in range(len(self._statement.centre)))))
        return abs(values.low).max(abs(values.high)).upper()

    def value(self, betas: Sequence[Vector]) -> None:
        """Finds the design's losses."""
        if new := [beta for beta in dict.fromkeys(betas) if beta not in self.losses]:
            statement = self._with(new)
            losses = reduction_for(statement, self._lines, self._digits, self._design.on_orbits).losses(self._design)
            self.losses |= zip(new, losses[-len(new) :], strict=True)
            for beta, etas in zip(new, predictor_ranges(statement)[-len(new) :], strict=True):
                ends = max(etas.low, self._hull.low), min(etas.high, self._hull.high)
                self._units[beta] = math.floor(fraction(ends[0])), math.floor(fraction(ends[1]))

    def enter(self, corner: Corner) -> bool:
        """Whether its aim was proved."""
        design = corner.evidence.design
        local = reduction_for(self._alone(corner.beta), self._lines, self._digits, design.on_orbits)
        if (design.on_orbits and local.statement.axis is None) or not local.contains(design):
            raise Undefined
        aim = ball(corner.aim).upper()
        ceiling = aim + abs(aim - 1) / 16  # a search that ends at its aim may report a little more
        if not local.peak(corner.evidence, [arb(1)], aim).bound < ceiling:
            return False
        self._raise(corner.beta, local.losses(design)[0] - ceiling.log())
        return True

    def _raise(self, beta: Vector, bound: arb) -> None:
        if not bound.is_finite():
            raise Undefined
        self.optimal[beta] = max(bound.lower(), self.optimal.get(beta, -INFINITY))

    def _bending_on(self, unit: int) -> tuple[arb, arb]:
        """G and c."""
        etas = Interval(max(arb(unit), self._hull.low), min(arb(unit + 1), self._hull.high))
        return self._lines[0].derivative_bounds(etas)

    def _curvature_on(self, first: int, last: int) -> arb:
        units = list(map(self._bending, range(first, last + 1)))
        growth = max(each for each, _ in units)
        bending = max(each for _, each in units)
        return bending + self._kappa * growth * growth

    def curvature(self, box: BetaBox) -> arb:
        """C. A predictor is linear in beta, so it is extreme at a corner."""
        firsts, lasts = zip(*(self._units[corner] for corner in box.corners), strict=True)
        return self._curvature(min(firsts), max(lasts))

    def _reaches(self, box: BetaBox) -> list[arb]:
        return [ball(half) * size for half, size in zip(box.halves, self.sizes, strict=True)]

    def allowance(self, box: BetaBox) -> arb:
        """For the curvature of both losses, once the corners have values."""
        whole = sum(self._reaches(box), arb(0))
        return self.curvature(box) * whole * whole

    def tighten(self, box: BetaBox) -> None:
        """Once its centre has a value, and its corners have values and optima."""
        corners = box.corners
        pairs = zip(corners, reversed(corners), strict=True)
        least = functools.reduce(arb.min, (self.optimal[corner] + self.losses[opposite] for corner, opposite in pairs))
        bound = least - 2 * self.losses[box.centre] - self.allowance(box)
        if bound.is_finite():
            self.bounds[box] = max(self.bounds[box], -double_above(-bound))

    def split(self, box: BetaBox, i: int) -> None:
        """Each new corner gets a bound on its optimal loss from the two ends of its edge."""
        reach = self._reaches(box)[i]
        sag = self.curvature(box) * reach * reach / 2
        left, right = box.halved(i)
        for start, middle, end in zip(left.face(i, -1), left.face(i, 1), right.face(i, 1), strict=True):
            self._raise(middle, (self.optimal[start] + self.optimal[end]) / 2 - sag)
        self.bounds |= dict.fromkeys((left, right), self.bounds.pop(box))

    @property
    def lowest(self) -> arb:
        """Of the efficiency."""
        return arb(min(self.bounds.values())).exp().lower()
