"""A design problem: an intensity, a guess of beta and a region."""

import functools
from dataclasses import dataclass

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_vector
from balldesign.model.advice import advise_on_range
from balldesign.model.intensity import Intensity, reading_of, with_values
from balldesign.model.reading import Formula
from balldesign.model.region import Region


@dataclass(frozen=True)
class Problem:
    intensity: Intensity
    beta: Vector
    """Without trailing zeros, so that a large k costs nothing."""
    k: int
    region: Region

    @classmethod
    def stated(cls, model: Intensity | Formula, beta: Numbers, k: int | None, region: Region | None) -> "Problem":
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
        problem = cls(intensity, given[:length], k, region)
        advise_on_range(reading_of(intensity), problem.form.intercept, problem.form.slope_squared)
        return problem

    @functools.cached_property
    def form(self) -> CanonicalForm:
        return CanonicalForm(self.beta, self.k, Ellipsoid(self.region.center, self.region.radius, self.region.shape))
