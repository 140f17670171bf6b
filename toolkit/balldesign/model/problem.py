"""A design problem, and its reduction to the paper's canonical form: the unit ball with the slope along x1."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from balldesign import limits
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector, write_number
from balldesign.model.intensity import Formula, Intensity, with_values
from balldesign.model.region import Region, Vector
from balldesign.precision import ball


@dataclass(frozen=True)
class Problem:
    intensity: Intensity
    beta: Vector
    """Without trailing zeros, so that a large k costs nothing."""
    k: int
    region: Region

    @classmethod
    def stated(cls, model: Intensity | Formula, beta: Any, k: int | None, region: Region | None) -> "Problem":
        """The problem from the arguments of a public function."""
        intensity = with_values(model)
        given = read_vector(beta, "beta")
        if k is None and len(given) < 2:
            raise InputError("beta needs an intercept and at least one slope, as in 0.1,1; or give k to pad with zeros")
        k = limits.whole_number(len(given) - 1 if k is None else k, "k", 1, limits.K)
        if k < len(given) - 1:
            raise InputError(f"k = {k} contradicts beta, which has an intercept and {len(given) - 1} slopes")
        region = Region() if region is None else region
        if not isinstance(region, Region):
            raise InputError(f"the region must be a balldesign.Region, not a {type(region).__name__}")
        if region.dimension not in (None, k):
            raise InputError(
                f"the region has {region.dimension} factor(s), but beta has {k} slope(s) after its intercept"
            )
        length = len(given)
        while length > 1 and not given[length - 1]:
            length -= 1
        return cls(intensity, given[:length], k, region)

    @property
    def intercept(self) -> Fraction:
        """The linear predictor at the region's centre."""
        return self.predictor(self.region.center)

    @property
    def slope_squared(self) -> Fraction:
        """The square of the predictor's rise from the centre to a pole, which unlike the rise itself is rational."""
        return self.region._squared_slope(self.beta[1:])

    @property
    def full_beta(self) -> Vector:
        return self.beta + (Fraction(0),) * (self.k + 1 - len(self.beta))

    def predictor(self, point: Vector) -> Fraction:
        return self.beta[0] + sum(b * x for b, x in zip(self.beta[1:], point, strict=False))

    def frame(self) -> arb_mat:
        """The matrix A for which x = center + A z takes canonical coordinates z to the user's."""
        k, root = self.k, self.region._root(self.k)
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
        return [ball(c) for c in self.region.center] or [arb(0)] * self.k

    def to_json(self) -> dict[str, Any]:
        beta = self.full_beta if self.k <= limits.LISTED_K else self.beta
        return {
            "format": 1,
            "intensity": str(self.intensity),
            "beta": [write_number(b) for b in beta],
            "k": self.k,
            "region": self.region.to_json(),
            "units": "unit ball" if self.region.is_unit_ball else "natural",
        }
