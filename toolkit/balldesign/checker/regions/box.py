"""The box whose half-widths are the radii."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from balldesign.checker.regions.region import ExactRegion, Powers, Radius


@dataclass(frozen=True)
class Cuboid(ExactRegion):
    is_round = False

    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        return max(x * x / self.squared_half_range(j) for j, x in enumerate(self.offsets(point)))

    def moment(self, powers: Powers) -> Fraction:
        return Fraction(0) if any(n % 2 for n in powers) else Fraction(1, math.prod(n + 1 for n in powers))

    def described(self, listed: Callable[[Sequence[Radius]], str]) -> str:
        return f"the box about ({listed(self.center) or 0}) of half-width {listed(self.radius)}"

    def edges(self, k: int) -> list[tuple[int, ...]]:
        corners = itertools.product((-1, 1), repeat=k - 1)
        return [(*corner[:j], 0, *corner[j:]) for corner in corners for j in range(k)]
