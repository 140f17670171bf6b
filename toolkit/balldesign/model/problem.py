"""A design problem: an intensity, a guess of beta and a region."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.errors import InputError
from balldesign.model.advice import advise_on_range
from balldesign.model.beta import read_beta
from balldesign.model.intensity import Intensity, reading_of, with_values
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.tables.columns import Wanted


@dataclass(frozen=True)
class Problem:
    intensity: Intensity
    beta: Vector
    """Without trailing zeros, so that a large k costs nothing."""
    k: int
    region: Region
    is_named_by_beta: bool = field(default=False, compare=False)

    @classmethod
    def stated(cls, model: Intensity | Formula, beta: Numbers, k: int | None, region: Region | None) -> "Problem":
        """The problem from the arguments of a public function."""
        intensity = with_values(model)
        region = Region() if region is None else region
        if not isinstance(region, Region):
            raise InputError(f"the region must be a balldesign.Region, not a {type(region).__name__}")
        given, names = read_beta(beta, region.names)
        if k is None and len(given) < 2:
            raise InputError("beta needs an intercept and at least one slope, as in 0.1,1; or give k to pad with zeros")
        k = limits.whole_number(len(given) - 1 if k is None else k, "k", 1, limits.K)
        if k < len(given) - 1:
            raise InputError(f"k = {k} contradicts beta, which has an intercept and {len(given) - 1} slopes")
        if region.dimension not in (None, k):
            raise InputError(
                f"the region has {region.dimension} factor(s), but beta has {k} slope(s) after its intercept"
            )
        length = len(given)
        while length > 1 and not given[length - 1]:
            length -= 1
        if len(names) == k:
            region = Region(**region.to_json(), names=names)
        problem = cls(intensity, given[:length], k, region, is_named_by_beta=bool(names))
        advise_on_range(reading_of(intensity), problem.form.intercept, problem.form.slope_squared)
        return problem

    @functools.cached_property
    def form(self) -> CanonicalForm:
        return CanonicalForm(self.beta, self.k, Ellipsoid(self.region.center, self.region.radius, self.region.shape))

    def wanted(self, columns: str | Iterable[str | int] | None = None, weights: str | None = None) -> Wanted:
        """What to look for in a table of runs. Orbits need no names, so a huge k gets only the first."""
        names = self.region.factor_names(min(self.k, 10 * limits.LISTED_K))
        must_be_named = bool(self.region.names) and not self.is_named_by_beta
        return Wanted(
            names, must_be_named, Wanted.read_columns(columns, self.k), None if weights is None else str(weights)
        )
