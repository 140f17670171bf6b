"""Designs whose efficiency a sweep follows: a fixed one, and the best N runs of each row."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.designs.record import DesignRecord
from balldesign.lock import exclusive
from balldesign.precision import rounded
from balldesign.rating.comparison import optimum_for, poorest, usable
from balldesign.rating.inference import Inference
from balldesign.runs.exact import Plan
from balldesign.sweeps.anchors import Anchor, anchor_at, naming_the_value
from balldesign.sweeps.family import Family
from balldesign.tables.listing import Listing

_PLACES = 7
_SHARP_ENOUGH = 15
"""The digits of an optimum that serves for a rating at any k for which points can be listed."""


class Rivals(NamedTuple):
    design: Listing | None = None
    n: int | None = None

    @property
    def names(self) -> list[str]:
        """In the order of the efficiencies."""
        return ["given design"] * (self.design is not None) + [f"best {self.n} runs"] * (self.n is not None)

    def efficiencies(self, optimum: DesignRecord, timeout: float) -> list[Decimal]:
        problem = optimum.problem
        ratings = []
        if self.design is not None:
            sharp = optimum if optimum.digits >= _SHARP_ENOUGH else optimum_for(problem, _PLACES, timeout)
            ratings.append(poorest(sharp, usable(problem, [self.design]), _PLACES))
        if self.n is not None:
            sheet = Plan(problem, None, 0, None, Inference(), timeout).sheet(self.n)
            ratings.append(sheet.rating)
        return [rounded(rating.value, _PLACES) for rating in ratings]


@exclusive
def rated_row(family: Family, rivals: Rivals, digits: int, at: Fraction) -> tuple[Anchor, list[Decimal]]:
    anchor = anchor_at(family, at, digits)
    with naming_the_value(family, at):
        return anchor, rivals.efficiencies(anchor.design, family.timeout)
