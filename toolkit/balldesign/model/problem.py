"""A design problem: an intensity, terms with a guess of beta, a region and a criterion."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.checker.regional.statement import Criterion, Powers, Statement, label_of, require_a_size_within_limits
from balldesign.errors import InputError
from balldesign.model.advice import advise_on_range
from balldesign.model.beta import read_beta
from balldesign.model.goal import Goal, require_gradients
from balldesign.model.intensity import Intensity, reading_of, with_values
from balldesign.model.predictor import has_other_terms, read_predictor
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.model.terms import named_set
from balldesign.tables.columns import Wanted

_D_OPTIMALITY = Goal()


@dataclass(frozen=True)
class Problem:
    intensity: Intensity
    beta: Vector
    """Without trailing zeros, so that a large k costs nothing."""
    k: int
    region: Region
    is_named_by_beta: bool = field(default=False, compare=False)
    terms: tuple[Powers, ...] | None = None
    """None for the intercept and each factor in order, so that a large k costs nothing."""
    goal: Goal = _D_OPTIMALITY

    @classmethod
    def stated(
        cls,
        model: Intensity | Formula,
        beta: Numbers,
        k: int | None,
        region: Region | None,
        terms: str | None = None,
        goal: Goal = _D_OPTIMALITY,
    ) -> "Problem":
        """The problem from the arguments of a public function."""
        intensity = with_values(model)
        region = Region() if region is None else region
        if not isinstance(region, Region):
            raise InputError(f"the region must be a balldesign.Region, not a {type(region).__name__}")
        if has_other_terms(terms, beta, region):
            powers, given, names = read_predictor(terms, beta, k, region)
            return cls.of(intensity, given, len(powers[0]), region, names, powers, goal)
        given, names = read_beta(beta, region.names)
        if k is None and len(given) < 2:
            raise InputError("beta needs an intercept and at least one slope, as in 0.1,1; or give k to pad with zeros")
        k = limits.whole_number(len(given) - 1 if k is None else k, "k", 1, limits.K)
        if k < len(given) - 1:
            raise InputError(f"k = {k} contradicts beta, which has an intercept and {len(given) - 1} slopes")
        return cls.of(intensity, given, k, region, names, None, goal)

    @classmethod
    def of(
        cls,
        intensity: Intensity,
        beta: Vector,
        k: int,
        region: Region,
        names: Sequence[str],
        terms: tuple[Powers, ...] | None,
        goal: Goal,
    ) -> "Problem":
        """`names` are those that beta or the terms give the factors."""
        if region.dimension not in (None, k):
            raise InputError(
                f"the region has {region.dimension} factor(s), but beta has {k} slope(s) after its intercept"
            )
        length, adopts_names = len(beta), bool(names) and not region.names
        while length > 1 and not beta[length - 1]:
            length -= 1
        if adopts_names and len(names) == k:
            region = Region(**region.to_json(), names=names)
        if k == 1 and region.box:  # an interval is also a ball
            region = Region(region.center or None, region.to_json()["radius"], names=region.names)
        is_linear = terms is None or terms == named_set("linear", k)
        problem = cls(intensity, beta[:length], k, region, adopts_names, None if is_linear else terms, goal)
        if problem.is_the_papers:
            advise_on_range(reading_of(intensity), problem.form.intercept, problem.form.slope_squared)
        if goal.targets or not problem.is_the_papers:
            require_gradients(problem.statement)
        return problem

    @property
    def is_the_papers(self) -> bool:
        """Linear terms and the D-criterion on an ellipsoid: the optimum is then on orbits."""
        return self.terms is None and self.goal.criterion is Criterion.D and not self.region.box

    @property
    def size(self) -> int:
        """The number of terms."""
        return self.k + 1 if self.terms is None else len(self.terms)

    @property
    def full_beta(self) -> Vector:
        return self.beta + (Fraction(0),) * (self.size - len(self.beta))

    @functools.cached_property
    def form(self) -> CanonicalForm:
        """With other terms, it has only the region."""
        region = Ellipsoid(self.region.center, self.region.radius, self.region.shape, self.region.box)
        return CanonicalForm(self.beta if self.terms is None else self.beta[:1], self.k, region)

    @property
    def statement(self) -> Statement:
        """What the checker of designs on points reads."""
        limits.whole_number(
            self.k, "k, with a box, a target or a criterion other than D,", 1, limits.POINTS_K_ON_A_BALL
        )
        return _statement(self.terms or named_set("linear", self.k), self.full_beta, self.form.ellipsoid, self.goal)

    def predictor(self, point: Vector) -> Fraction:
        return self.form.predictor(point) if self.terms is None else self.statement.predictor(point)

    def labels(self) -> list[str]:
        """Of the terms."""
        names = self.region.factor_names(self.k)
        return ["intercept", *names] if self.terms is None else [label_of(powers, names) for powers in self.terms]

    def wanted(self, columns: str | Iterable[str | int] | None = None, weights: str | None = None) -> Wanted:
        """What to look for in a table of runs. Orbits need no names, so a huge k gets only the first."""
        names = self.region.factor_names(min(self.k, 10 * limits.LISTED_K))
        must_be_named = bool(self.region.names) and not self.is_named_by_beta
        return Wanted(
            names, must_be_named, Wanted.read_columns(columns, self.k), None if weights is None else str(weights)
        )


@functools.lru_cache(maxsize=16)
def _statement(terms: tuple[Powers, ...], beta: Vector, region: Ellipsoid, goal: Goal) -> Statement:
    """Kept here and not on the problem, since its balls cannot be pickled."""
    require_a_size_within_limits(terms, region.box)
    return Statement(terms, beta, region, *goal)
