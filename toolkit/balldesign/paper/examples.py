"""The discretised logit designs for k = 3 and slope 1: the three of the paper's Figure 3, and one of four points."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.api.designs import optimal_design
from balldesign.api.view import record_of
from balldesign.designs.record import DesignRecord
from balldesign.lock import exclusive
from balldesign.precision import ball, rounded, working_precision

Polygon = list[tuple[Decimal, ...]]


class Example(NamedTuple):
    beta0: str
    design: DesignRecord
    polygons: list[Polygon]
    """The points on each orbit; all points have the same weight."""

    @property
    def points(self) -> Polygon:
        return [point for polygon in self.polygons for point in polygon]


@exclusive
def polygon(position: Decimal, corners: int, turn: Fraction = Fraction(0)) -> Polygon:
    """A regular polygon on the orbit, turned by `turn` times pi."""
    with working_precision(256):
        radius = ball(1 - Fraction(position) ** 2).sqrt() if abs(Fraction(position)) < 1 else arb(0)
        angles = (ball(Fraction(2 * i, corners) + turn) for i in range(corners))
        return [(position, rounded(radius * a.cos_pi(), 34), rounded(radius * a.sin_pi(), 34)) for a in angles]


def example(beta0: str, corners: tuple[int, int], turn: Fraction) -> Example:
    design = record_of(optimal_design("logit", [beta0, 1], k=3))
    assert isinstance(design, DesignRecord)
    upper, lower = (orbit.position for orbit in design.orbits)
    return Example(beta0, design, [polygon(upper, corners[0]), polygon(lower, corners[1], turn)])


def figure_3_examples() -> list[Example]:
    return [
        example("0", (3, 3), Fraction(1, 3)),
        example("-0.5", (1, 3), Fraction(0)),
        example("0.1", (4, 3), Fraction(1, 3)),
    ]


def four_point_example() -> Example:
    """Two points on each orbit, the pairs at right angles: together they are a tight frame across the axis."""
    return example("0", (2, 2), Fraction(1, 2))
