"""A design problem: an intensity, terms with a guess of beta or a prior, a region and a criterion."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from balldesign import limits
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import Vector
from balldesign.checker.regions.variables import Variable
from balldesign.checker.regressors import label_of, linear_terms
from balldesign.checker.statement import Statement
from balldesign.checker.terms import AllQuadratic, Terms
from balldesign.errors import InputError
from balldesign.model.advice import advise_on_range
from balldesign.model.goal import Goal, require_gradients
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.region import Region, exact_region
from balldesign.model.scenarios import Scenarios
from balldesign.tables.columns import Wanted

_D_OPTIMALITY = Goal()
Shown = TypeVar("Shown")


@dataclass(frozen=True)
class Problem:
    intensity: Intensity
    beta: Vector
    """Without trailing zeros, so that a large k costs nothing."""
    k: int
    region: Region
    is_named_by_beta: bool = field(default=False, compare=False)
    terms: Terms = None
    goal: Goal = _D_OPTIMALITY
    scenarios: Scenarios | None = None
    """As they were stated, if beta was given as a prior. The intensity and beta are then those of its centre."""

    keeps_to_points: bool = False
    """Even where its symmetry would allow orbits."""
    variables: tuple[Variable, ...] = ()
    """Those of which the terms are products, unless they are the factors themselves."""

    @classmethod
    def of(
        cls,
        intensity: Intensity,
        beta: Vector,
        k: int,
        region: Region,
        names: Sequence[str],
        terms: Terms,
        goal: Goal,
        scenarios: Scenarios | None = None,
        variables: tuple[Variable, ...] = (),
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
        if terms is not None and not variables and len(terms) == k + 1 and terms == linear_terms(k):
            terms = None
        problem = cls(intensity, _trimmed(beta), k, region, adopts_names, terms, goal, scenarios, variables=variables)
        statement = problem.statement
        statement.require_a_size_within_limits()
        if problem.is_the_papers:
            advise_on_range(reading_of(intensity), problem.form.intercept, problem.form.slope_squared)
        if goal.targets and not (problem.is_uncertain and statement.has_own_gradients):  # else each node has its own
            require_gradients(statement)
        return problem

    @functools.cached_property
    def prior(self) -> Scenarios:
        """One beta is a prior of one scenario."""
        if self.scenarios is not None and len(self.scenarios) > 1:
            return self.scenarios
        notes = () if self.scenarios is None else self.scenarios.notes
        return Scenarios((self.beta,), (Fraction(1),), (0,), (self.intensity,), False, notes=notes)

    @property
    def is_uncertain(self) -> bool:
        return len(self.prior) > 1

    @functools.cached_property
    def statement(self) -> Statement:
        """What the checker reads."""
        prior = self.prior
        centre = self.beta + (Fraction(0),) * (len(prior.betas[0]) - len(self.beta))
        region = exact_region(self.region, self.variables)
        return Statement(self.k, self.terms, region, *self.goal, centre, prior.betas, prior.weights, prior.models)

    def __getstate__(self) -> dict[str, object]:
        """The statement's balls cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "statement"}

    def local(self, scenario: int | None = None) -> "Problem":
        """The problem of one scenario, or of the prior's centre."""
        if scenario is None:
            return replace(self, scenarios=None)
        intensity = self.prior.intensities[self.prior.models[scenario]]
        return replace(self, intensity=intensity, beta=_trimmed(self.prior.betas[scenario]), scenarios=None)

    @property
    def is_the_papers(self) -> bool:
        return self.statement.is_the_papers

    @property
    def is_on_orbits(self) -> bool:
        """Whether its optimum is given by orbits."""
        return self.statement.has_orbits and not self.keeps_to_points

    @property
    def is_on_an_axis(self) -> bool:
        """Whether those orbits are about one axis, so that their digits can be found."""
        return self.is_on_orbits and self.statement.axis is not None

    @property
    def size(self) -> int:
        """The number of terms."""
        return self.statement.size

    @property
    def full_beta(self) -> Vector:
        return self.statement.full(self.beta)

    @property
    def form(self) -> CanonicalForm:
        return self.statement.form

    def predictor(self, point: Vector) -> Fraction:
        """At the centre."""
        return self.statement.predictor(self.beta, point)

    def labels(self) -> list[str]:
        """Of the terms. Of those that are too many to list, the first few."""
        if isinstance(self.terms, AllQuadratic):
            return ["intercept", *self.region.factor_names(min(self.k, limits.LISTED_K))]
        names = self.statement.region.variable_names(self.region.factor_names(self.k))
        return ["intercept", *names] if self.terms is None else [label_of(powers, names) for powers in self.terms]

    def wanted(self, columns: str | Iterable[str | int] | None = None, weights: str | None = None) -> Wanted:
        """What to look for in a table of runs. Orbits need no names, so a huge k gets only the first."""
        names = self.region.factor_names(min(self.k, 10 * limits.LISTED_K))
        must_be_named = bool(self.region.names) and not self.is_named_by_beta
        heading = None if weights is None else str(weights)
        chosen = Wanted.read_columns(columns, self.k)
        return Wanted(names, must_be_named, chosen, heading, categories=self.statement.region.categories)

    def with_categories(self, setting: Sequence[Fraction | Decimal], shown: Sequence[Shown]) -> list[Shown | str]:
        """The setting as it is `shown`, with the text of each category in place of its number."""
        texts = self.statement.region.categories
        return [texts[j][int(x)] if j in texts else shown[j] for j, x in enumerate(setting)]


def _trimmed(beta: Vector) -> Vector:
    length = len(beta)
    while length > 1 and not beta[length - 1]:
        length -= 1
    return beta[:length]
