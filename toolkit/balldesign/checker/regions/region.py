"""What all regions share: a centre and a size, which map the unit ball or the unit cube onto them."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar

from flint import arb, arb_mat

from balldesign import limits
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import write_number
from balldesign.precision import ball, magnitude, working_precision

Vector = tuple[Fraction, ...]
Powers = tuple[int, ...]
"""A product of the factors, by the power of each."""


@dataclass(frozen=True)
class Root:
    """A radius that is the square root of a rational number, and not rational itself."""

    square: Fraction

    def __float__(self) -> float:
        return math.sqrt(self.square)

    def __repr__(self) -> str:
        return f"sqrt({write_number(self.square)})"


Radius = Fraction | Root


def write_radius(radius: Radius) -> str:
    return str(radius) if isinstance(radius, Root) else write_number(radius)


def _length(radius: Radius) -> arb:
    return ball(radius.square).sqrt() if isinstance(radius, Root) else ball(radius)


@dataclass(frozen=True)
class ExactRegion(ABC):
    """Its points are center + L z, for canonical points z. S = L L' is diagonal, unless a subclass says otherwise."""

    center: Vector
    """Empty for the origin."""
    radius: tuple[Radius, ...]
    """One for all factors or one for each."""

    is_round: ClassVar[bool]
    """Whether the canonical points fill the unit ball, which rotations leave alone."""
    is_coded: ClassVar[bool] = False
    """Whether it has levels, candidates or scales."""

    @abstractmethod
    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        """Exactly. The region is where it is at most 1, and it grows with the square of the distance from the
        centre."""

    @abstractmethod
    def moment(self, powers: Powers) -> Fraction:
        """The mean of a monomial over the canonical points."""

    @abstractmethod
    def described(self, listed: Callable[[Sequence[Radius]], str]) -> str:
        """In words. `listed` writes a vector."""

    def edges(self, k: int) -> list[tuple[int, ...]]:
        """The centres of the canonical region's edges, each of which runs along its one coordinate that is 0."""
        return []

    def contains(self, point: Sequence[Fraction]) -> bool:
        return self.squared_norm(point) <= 1

    @property
    def is_rational(self) -> bool:
        """Whether the variables of rational points are."""
        return True

    def variables_at(self, point: Sequence[Fraction | Decimal]) -> list[arb]:
        """Those of which the terms are products. They are the factors, unless a subclass says otherwise."""
        return list(map(ball, point))

    def rational_variables(self, point: Sequence[Fraction]) -> Sequence[Fraction]:
        """Exactly, or where they are irrational very nearly."""
        return point

    def variable_names(self, names: Sequence[str]) -> Sequence[str]:
        """From those of the factors."""
        return names

    @property
    def listed_factors(self) -> Sequence[int]:
        """The places of those that have levels."""
        return ()

    @property
    def categories(self) -> Mapping[int, tuple[str, ...]]:
        """By the places of the factors that have them. A point has the number of its category."""
        return {}

    def numbered(self, factor: int, setting: object) -> object:
        """A category's number for its text. Any other setting comes back as it is."""
        if (texts := self.categories.get(factor)) is None:
            return setting
        if setting not in texts:
            raise InputError(f"{quoted(setting)} is none of the categories {', '.join(texts[:12])}")
        return texts.index(setting)

    def centers(self, k: int) -> list[arb]:
        return [ball(c) for c in self.center] or [arb(0)] * k

    def moments(self, monomials: Sequence[Powers], may_be_rough: bool) -> arb_mat:
        """The mean of each product of two."""
        moment = functools.cache(lambda powers: ball(self.moment(powers)))
        return arb_mat([[moment(tuple(map(sum, zip(a, b, strict=True)))) for b in monomials] for a in monomials])

    def require_a_prior_within_limits(self, scenarios: int, k: int) -> None:
        limits.whole_number(k, "k, under a prior whose optimum is not on orbits,", 1, limits.POINTS_K_UNDER_A_PRIOR)

    def offsets(self, point: Sequence[Fraction]) -> list[Fraction]:
        return [x - c for x, c in zip(point, self.center, strict=True)] if self.center else list(point)

    @property
    def is_unit_ball(self) -> bool:
        return self.is_round and not any(self.center) and set(self.radius) == {1}

    @property
    def is_a_sphere_about_the_origin(self) -> bool:
        return self.is_round and not any(self.center) and len(set(self.radius)) == 1

    def fits(self, k: int) -> bool:
        return len(self.center) in (0, k) and len(self.radius) in (1, k)

    def squared_half_range(self, j: int) -> Fraction:
        radius = self.radius[j % len(self.radius)]
        return radius.square if isinstance(radius, Root) else radius**2

    def shape_entry(self, i: int, j: int) -> Fraction:
        """Of S."""
        return self.squared_half_range(j) if i == j else Fraction(0)

    def squared_slope(self, b: Vector) -> Fraction:
        """b' S b, where b may lack trailing zeros."""
        return Fraction(sum(u * u * self.squared_half_range(j) for j, u in enumerate(b) if u))

    def root(self, k: int) -> arb_mat:
        """The lower triangular L."""
        root = arb_mat(k, k)
        for j in range(k):
            root[j, j] = _length(self.radius[j % len(self.radius)])
        return root

    def log_det(self, k: int) -> arb:
        """log det S, which the change of units adds to log det M for linear terms."""
        return 2 * (k // len(self.radius)) * sum((_length(r).log() for r in self.radius), arb(0))

    def lost_bits(self) -> int:
        """Roughly what is lost in going between the user's units and canonical ones."""
        with working_precision(64):
            size = max((magnitude(ball(c)) for c in self.center if c), default=0)
            widths = [magnitude(ball(self.squared_half_range(j))) // 2 for j in range(len(self.radius))]
        return max(0, size - min(widths)) + 2 * (max(widths) - min(widths))
