"""A design problem: an intensity, terms with a guess of beta or a prior, a region and a criterion."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from balldesign import limits
from balldesign.checker.priors.ensemble import Ensemble, require_an_ensemble_within_limits
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.checker.regional.statement import Criterion, Powers, Statement, label_of, require_a_size_within_limits
from balldesign.errors import InputError
from balldesign.model.advice import advise_on_range
from balldesign.model.goal import Goal, require_gradients
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.region import Region
from balldesign.model.scenarios import Scenarios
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
    scenarios: Scenarios | None = None
    """Of a prior. The intensity and beta are then those of its centre."""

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
        scenarios: Scenarios | None = None,
    ) -> "Problem":
        """`names` are those that beta or the terms give the factors."""
        if region.dimension not in (None, k):
            raise InputError(
                f"the region has {region.dimension} factor(s), but beta has {k} slope(s) after its intercept"
            )
        adopts_names = bool(names) and not region.names
        if adopts_names and len(names) == k:
            region = Region(**region.to_json(), names=names)
        if k == 1 and region.box:  # an interval is also a ball
            region = Region(region.center or None, region.to_json()["radius"], names=region.names)
        is_linear = terms is None or terms == named_set("linear", k)
        problem = cls(intensity, _trimmed(beta), k, region, adopts_names, None if is_linear else terms, goal, scenarios)
        if problem.is_uncertain:
            _require_a_prior_within_limits(problem)
            return problem
        if problem.is_the_papers:
            advise_on_range(reading_of(intensity), problem.form.intercept, problem.form.slope_squared)
        if goal.targets or not problem.is_the_papers:
            require_gradients(problem.statement)
        return problem

    @property
    def is_uncertain(self) -> bool:
        """A prior of one point is a guess."""
        return self.scenarios is not None and len(self.scenarios) > 1

    @property
    def prior(self) -> Scenarios:
        assert self.scenarios is not None
        return self.scenarios

    @property
    def ensemble(self) -> Ensemble:
        """What the checker of designs under a prior reads."""
        return _ensemble(self)

    def local(self, scenario: int | None = None) -> "Problem":
        """The problem of one scenario, or of the prior's centre."""
        if scenario is None:
            return replace(self, scenarios=None)
        intensity = self.prior.intensities[self.prior.models[scenario]]
        return replace(self, intensity=intensity, beta=_trimmed(self.prior.betas[scenario]), scenarios=None)

    @property
    def is_the_papers(self) -> bool:
        """Linear terms, one beta and the D-criterion on an ellipsoid: the optimum is then on at most three orbits."""
        return self.terms is None and self.goal.criterion is Criterion.D and not (self.region.box or self.is_uncertain)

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
            self.k,
            "k, with a box, a target or a criterion other than D,",
            1,
            limits.POINTS_K_ON_A_BALL,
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


@functools.lru_cache(maxsize=4)
def _ensemble(problem: Problem) -> Ensemble:
    prior = problem.prior
    criterion, targets = problem.goal
    centre = problem.beta + (Fraction(0),) * (len(prior.betas[0]) - len(problem.beta))
    region = problem.form.ellipsoid
    return Ensemble(
        problem.k, problem.terms, region, criterion, targets, centre, prior.betas, prior.weights, prior.models
    )


def _trimmed(beta: Vector) -> Vector:
    length = len(beta)
    while length > 1 and not beta[length - 1]:
        length -= 1
    return beta[:length]


def _require_a_prior_within_limits(problem: Problem) -> None:
    require_an_ensemble_within_limits(problem.ensemble)
    if problem.goal.targets and not problem.statement.has_own_gradients:  # they only get their standard errors
        require_gradients(problem.statement)
