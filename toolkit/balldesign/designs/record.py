"""An optimal design as it is printed. Every report, plot, rating, sheet and sweep reads this one record."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import arb

from balldesign.checker.evidence import Evidence, RangeProof, Support
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement, reduction_name
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.orbits import Case, PrintedOrbit, leading_zeros
from balldesign.designs.points import Polytope, PrintedPoint, factor_places
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.model.scenarios import Rule
from balldesign.precision import ball, rounded, scaled_decimal, working_precision

LARGE_CHANGE = 1e-3
"""Of the loss under a finer rule, and so about as much of the efficiency."""
_PLACES_OF_AN_AXIS = 15

Points: TypeAlias = tuple[PrintedPoint, ...] | None


class RuleCheck(NamedTuple):
    """What a finer rule for a continuous prior would change."""

    finer: Rule
    change: float
    """Of the design's loss."""
    left_out: float
    """The weight of the finer rule's nodes for which the intensity is not positive and finite."""


class WorstCase(NamedTuple):
    """Of a maximin design."""

    beta: Vector
    lowest: Decimal
    """Proved of the design's least efficiency among the scenarios."""
    highest: Decimal
    """Proved of every design's."""
    ranges: RangeProof | None = None
    """Where the betas between the scenarios are covered too."""


@dataclass(frozen=True, eq=False)
class DesignRecord:
    """Its decimals are what the certificate is about."""

    problem: Problem
    """With the scenarios that the proof is about."""
    digits: int
    value: Decimal
    """The criterion's mean over the prior; for maximin, the least efficiency."""
    log_det: Decimal
    """Its mean."""
    loss: Fraction
    """The log of the mean variance, or the mean of its log; for maximin, -log of the least efficiency."""
    certificate: CertificateRecord
    orbits: tuple[PrintedOrbit, ...] = ()
    """By falling position. The predictor is that of the prior's centre."""
    inner_radii: tuple[Decimal, ...] = ()
    """For orbits that may lie inside."""
    span_orbits: Support | None = None
    """In the place of `orbits`, where a position has several coordinates."""
    listed: Points | Callable[[], Points] = None
    """The points, or a function that lists them when they are first needed."""
    polytope: Polytope = Polytope.SIMPLEX
    case: Case | None = None
    """Where the paper's theorems name the structure of the orbits."""
    evidence: Evidence | None = None
    """What the kernel's proof starts from. The proof of the digits needs only the orbits."""
    is_singular: bool = False
    """Whether the optimum cannot estimate all of beta, so that the design has light points which can."""
    worst_case: WorstCase | None = None
    rule_check: RuleCheck | None = None

    @property
    def k(self) -> int:
        return self.problem.k

    @functools.cached_property
    def points(self) -> Points:
        """None where they are too many to list."""
        return self.listed() if callable(self.listed) else self.listed

    @property
    def is_on_orbits(self) -> bool:
        return bool(self.orbits) or self.span_orbits is not None

    @property
    def support(self) -> Support:
        if self.span_orbits is not None:
            return self.span_orbits
        if not self.orbits:
            return support_of(self.points or ())
        columns = [orbit.position for orbit in self.orbits], *([self.inner_radii] if self.inner_radii else [])
        places = tuple(tuple(map(Fraction, place)) for place in zip(*columns, strict=True))
        return Support(places, tuple(Fraction(orbit.weight) for orbit in self.orbits), True)

    @functools.cached_property
    def radii(self) -> tuple[Decimal, ...]:
        """The orbits' distances from the axis, in the unit ball."""
        if self.inner_radii or self.k == 1:
            return self.inner_radii or (Decimal(0),) * len(self.orbits)
        places = max((-int(orbit.position.as_tuple().exponent) for orbit in self.orbits), default=0)
        places = max(places, self.digits + 2)
        squares = ((1 - Fraction(orbit.position) ** 2) * 100**places for orbit in self.orbits)
        return tuple(scaled_decimal(math.isqrt(int(square)), places) for square in squares)

    @property
    @exclusive
    def span_axes(self) -> list[tuple[Decimal, ...]]:
        """For each coordinate of a position, the step from the centre to the surface."""
        span = self.problem.statement.span
        assert span is not None
        places = factor_places(self.problem, _PLACES_OF_AN_AXIS)
        with working_precision(128 + 4 * span.region.lost_bits()):
            return [tuple(map(rounded, axis, places)) for axis in span.axes()]

    @property
    def covers_the_ranges(self) -> bool:
        return self.worst_case is not None and self.worst_case.ranges is not None

    @property
    def reduction(self) -> str:
        """What the problem's symmetry left of the region."""
        return reduction_name(self.problem.statement, self.is_on_orbits)

    @property
    def hidden_places(self) -> int:
        """The leading places in which two orbits' positions agree, or a weight is zero."""
        ends = sorted({Fraction(-1), Fraction(1), *(Fraction(orbit.position) for orbit in self.orbits)})
        sizes = [Fraction(orbit.weight) for orbit in self.orbits] or [Fraction(1)]
        sizes += [] if self.inner_radii else [b - a for a, b in itertools.pairwise(ends)]
        return max(0, leading_zeros(ball(min(sizes))) - 2)

    @property
    @exclusive
    def change_of_the_value(self) -> float:
        """Under the finer rule."""
        assert self.rule_check is not None
        statement = self.problem.statement
        if statement.criterion.averages_logs:
            return -self.rule_check.change * statement.number_of_targets
        loss = ball(self.loss)
        values = [statement.criterion.value(each, 1) for each in (loss, loss + min(self.rule_check.change, 700))]
        return float(values[1] - values[0])


def support_of(points: Sequence[PrintedPoint]) -> Support:
    coordinates = tuple(tuple(map(Fraction, point.x)) for point in points)
    return Support(coordinates, tuple(Fraction(point.weight) for point in points))


def printed_value(statement: Statement, loss: arb, digits: int) -> Decimal:
    """The criterion's value: a logarithm to so many places, or a variance to so many digits."""
    value = statement.criterion.value(loss, statement.number_of_targets)
    return (
        rounded(value, digits)
        if statement.criterion.averages_logs
        else Decimal(value.mid().str(digits + 1, radius=False))
    )
