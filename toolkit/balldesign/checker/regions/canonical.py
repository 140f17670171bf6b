"""A region and a beta in the canonical form: the unit ball, with the slope along the first coordinate."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.precision import ball


@dataclass(frozen=True)
class CanonicalForm:
    beta: Vector
    """It may lack trailing zeros, so that a large k costs nothing."""
    k: int
    region: ExactRegion

    @functools.cached_property
    def intercept(self) -> Fraction:
        """The linear predictor at the region's centre."""
        return self.predictor(self.region.center)

    @functools.cached_property
    def slope_squared(self) -> Fraction:
        """The square of the predictor's rise from the centre to a pole, which unlike the rise itself is rational."""
        return self.region.squared_slope(self.beta[1:])

    @property
    def full_beta(self) -> Vector:
        return self.beta + (Fraction(0),) * (self.k + 1 - len(self.beta))

    def predictor(self, point: Vector) -> Fraction:
        return self.beta[0] + sum(b * x for b, x in zip(self.beta[1:], point, strict=False))

    def frame(self) -> arb_mat:
        """The matrix A for which x = center + A z takes canonical coordinates z to the user's."""
        k = self.k
        root = self.region.root(self.k)
        if not self.slope_squared:
            return root
        direction = arb_mat([[ball(b) for b in self.full_beta[1:]]]) * root / ball(self.slope_squared).sqrt()
        # A Householder reflection, with the sign that does not cancel; its first column is then +-direction.
        sign = 1 if direction[0, 0].mid() >= 0 else -1
        normal = direction * sign
        normal[0, 0] += 1
        frame = root - (root * normal.transpose()) * (normal / normal[0, 0])
        for i in range(k):
            frame[i, 0] *= -sign
        return frame

    def centers(self) -> list[arb]:
        return self.region.centers(self.k)

    def canonical(self, points: Sequence[Sequence[Fraction | Decimal]]) -> list[list[arb]]:
        centers = self.centers()
        rows = map(self.region.variables_at, points)
        offsets = arb_mat([[x - c for x, c in zip(row, centers, strict=True)] for row in rows])
        return (offsets * self.frame().inv().transpose()).tolist()

    def natural(self, canonical: Sequence[Sequence[arb]]) -> list[list[arb]]:
        """The variables, which on a plain region are the factors."""
        centers = self.centers()
        offsets = arb_mat(canonical) * self.frame().transpose()
        return [[c + x for c, x in zip(centers, row, strict=True)] for row in offsets.tolist()]
