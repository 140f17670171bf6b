"""The ellipsoid {x : (x-c)' S^-1 (x-c) <= 1}, with radii or with a shape matrix S."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.regions.region import ExactRegion, Powers, Radius, Root, Vector
from balldesign.errors import InputError
from balldesign.precision import ball, magnitude, working_precision


@dataclass(frozen=True)
class Ellipsoid(ExactRegion):
    is_round = True

    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        return Fraction(sum(x * x / self.squared_half_range(j) for j, x in enumerate(self.offsets(point))))

    def moment(self, powers: Powers) -> Fraction:
        if any(n % 2 for n in powers):
            return Fraction(0)
        odd_products = math.prod(math.prod(range(1, n, 2)) for n in powers)
        return Fraction(odd_products, math.prod(len(powers) + j for j in range(2, sum(powers) + 1, 2)))

    def described(self, listed: Callable[[Sequence[Radius]], str]) -> str:
        return f"the ellipsoid about ({listed(self.center) or 0}) of radius {listed(self.radius)}"


@dataclass(frozen=True)
class TiltedEllipsoid(Ellipsoid):
    """It has no radii."""

    shape: tuple[Vector, ...]

    def __post_init__(self) -> None:
        _eliminated(self.shape)

    def described(self, listed: Callable[[Sequence[Radius]], str]) -> str:
        return f"the ellipsoid about ({listed(self.center) or 0}) of shape {'; '.join(map(listed, self.shape))}"

    def fits(self, k: int) -> bool:
        return len(self.center) in (0, k) and len(self.shape) == k

    def squared_half_range(self, j: int) -> Fraction:
        return self.shape[j][j]

    def shape_entry(self, i: int, j: int) -> Fraction:
        return self.shape[i][j]

    def squared_slope(self, b: Vector) -> Fraction:
        return Fraction(sum(u * self.shape[i][j] * v for i, u in enumerate(b) for j, v in enumerate(b)))

    def root(self, k: int) -> arb_mat:
        root = arb_mat(k, k)
        for j, column in enumerate(_eliminated(self.shape)):
            scale = ball(column[0]).rsqrt()
            for i, entry in enumerate(column, j):
                root[i, j] = ball(entry) * scale
        return root

    def log_det(self, k: int) -> arb:
        return sum((ball(column[0]).log() for column in _eliminated(self.shape)), arb(0))

    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        offsets = self.offsets(point)
        total = Fraction(0)
        for j, column in enumerate(_eliminated(self.shape)):
            step = offsets[j] / column[0]
            total += offsets[j] * step
            for i, entry in enumerate(column, j):
                offsets[i] -= step * entry
        return total

    def lost_bits(self) -> int:
        """As for the upright ellipsoid with the same ranges, and more for as much as this one is thinner."""
        k = len(self.shape)
        upright = Ellipsoid(self.center, tuple(Root(self.squared_half_range(j)) for j in range(k)))
        with working_precision(64):
            return upright.lost_bits() + max(0, magnitude((upright.log_det(k) - self.log_det(k)).exp()))


@functools.lru_cache(maxsize=8)
def _eliminated(shape: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """The columns of exact Gaussian elimination, each from its pivot down. Positive pivots mean positive definite."""
    rows = [list(row) for row in shape]
    columns = []
    for j in range(len(rows)):
        if rows[j][j] <= 0:
            raise InputError(f"the shape matrix is not positive definite: its leading minor of order {j + 1} is <= 0")
        columns.append(tuple(row[j] for row in rows[j:]))
        for row in rows[j + 1 :]:
            if factor := row[j] / rows[j][j]:
                row[j:] = [a - factor * b for a, b in zip(row[j:], rows[j][j:], strict=True)]
    return tuple(columns)
