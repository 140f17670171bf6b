"""An optimum under a prior, as printed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.checker.priors.evidence import Exhibit, Support
from balldesign.checker.region import Vector
from balldesign.checker.regional.statement import number_of_targets
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.points import Polytope, PrintedPoint
from balldesign.model.problem import Problem
from balldesign.model.scenarios import Rule


class RuleCheck(NamedTuple):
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


@dataclass(frozen=True, eq=False)
class RobustRecord:
    """Its decimals are what the certificate is about."""

    problem: Problem
    """With the scenarios that the proof is about."""
    digits: int
    orbits: tuple[PrintedOrbit, ...]
    """Empty for a design on points. The predictor is that of the prior's centre."""
    points: tuple[PrintedPoint, ...] | None
    """None where they are too many to list."""
    polytope: Polytope
    value: Decimal
    """The criterion's mean; for maximin, the least efficiency."""
    log_det: Decimal
    """Its mean."""
    loss: Fraction
    """The log of the mean variance, or the mean of its log; for maximin, -log of the least efficiency."""
    certificate: CertificateRecord
    evidence: Exhibit
    is_singular: bool = False
    worst_case: WorstCase | None = None
    rule_check: RuleCheck | None = None
    hidden_places: int = 0

    @property
    def k(self) -> int:
        return self.problem.k

    @property
    def support(self) -> Support:
        return support_of_orbits(self.orbits) if self.orbits else support_of(self.points or ())


def support_of(points: Sequence[PrintedPoint]) -> Support:
    return Support(
        tuple(tuple(map(Fraction, each.x)) for each in points), tuple(Fraction(each.weight) for each in points)
    )


def support_of_orbits(orbits: Sequence[PrintedOrbit]) -> Support:
    positions = tuple((Fraction(orbit.position),) for orbit in orbits)
    return Support(positions, tuple(Fraction(orbit.weight) for orbit in orbits), True)


def change_of_the_value(record: RobustRecord) -> float:
    """Under the finer rule."""
    assert record.rule_check is not None
    change = record.rule_check.change
    criterion, targets = record.problem.goal
    if criterion.is_determinant:
        return -change * number_of_targets(criterion, targets, record.problem.size)
    return float(record.value) * math.expm1(min(change, 700))
