"""A problem with many scenarios, in exact numbers."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.priors.orbit_criterion import OrbitCriterion
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.checker.regional.statement import (
    Criterion,
    Powers,
    Statement,
    linear_terms,
    require_a_size_within_limits,
)
from balldesign.errors import InputError
from balldesign.precision import ball, working_precision


def common_axis(slopes: Sequence[Vector]) -> Vector | None:
    """The first vector that is not zero, if all are multiples of it. Empty if all are zero."""
    axis = next((vector for vector in slopes if any(vector)), ())
    lead = next((j for j, b in enumerate(axis) if b), 0)
    is_common = all(b * axis[lead] == a * each[lead] for each in slopes for a, b in zip(axis, each, strict=False))
    return axis if is_common else None


@dataclass(frozen=True, eq=False)
class Ensemble:
    k: int
    terms: tuple[Powers, ...] | None
    """None for the linear ones. The betas may then lack trailing zeros, so that a large k costs nothing."""
    region: Ellipsoid
    criterion: Criterion
    targets: tuple[str, ...]
    centre: Vector
    """A beta that only turns the canonical coordinates."""
    betas: tuple[Vector, ...]
    weights: Vector
    """They sum to 1."""
    models: tuple[int, ...]
    """The number of each scenario's intensity."""

    def __len__(self) -> int:
        return len(self.betas)

    def only(self, j: int) -> "Ensemble":
        beta = self.betas[j]
        return replace(self, centre=beta, betas=(beta,), weights=(Fraction(1),), models=(self.models[j],))

    @functools.cached_property
    def orbit_criterion(self) -> OrbitCriterion | None:
        """None unless every rotation of the unit ball leaves the terms and the criterion alone."""
        region = self.region
        criterion = self.criterion
        if self.terms is not None or region.box or (self.targets and criterion not in (Criterion.D, Criterion.I)):
            return None
        if criterion.is_determinant:
            return OrbitCriterion(self.k, True, Fraction(criterion is Criterion.D))
        if criterion is Criterion.I:
            return OrbitCriterion(self.k, False, Fraction(1, self.k + 2))
        is_a_sphere = not any(region.center) and len(set(region.radius)) == 1
        return OrbitCriterion(self.k, False, 1 / region.squared_half_range(0)) if is_a_sphere else None

    @functools.cached_property
    def axis(self) -> CanonicalForm | None:
        """Where the optimum is on orbits, the form that has their axis: the direction of the first slope."""
        slopes = None if self.orbit_criterion is None else common_axis([beta[1:] for beta in self.betas])
        if slopes is None:
            return None
        sign = -1 if sum(a * b for a, b in zip(slopes, self.centre[1:], strict=False)) < 0 else 1
        return CanonicalForm((Fraction(0), *(sign * b for b in slopes)), self.k, self.region)

    def along_the_axis(self, betas: Sequence[Vector] | None = None) -> list[tuple[arb, arb]]:
        """Each scenario's predictor at the region's centre, and its rise from there to the pole."""
        assert self.axis is not None
        lead = next((j for j, b in enumerate(self.axis.beta) if b), None)
        unit = arb(0) if lead is None else ball(self.axis.slope_squared).sqrt() / ball(self.axis.beta[lead])
        forms = (CanonicalForm(beta, self.k, self.region) for beta in betas or self.betas)
        return [(ball(form.intercept), unit * ball(form.beta[lead or 0])) for form in forms]

    def units(self) -> arb:
        """What the region's shape adds to the loss of a design on orbits."""
        criterion = self.orbit_criterion
        assert criterion is not None
        return -self.region.log_det(self.k) / criterion.targets if criterion.is_determinant else arb(0)

    def full(self, beta: Vector) -> Vector:
        return beta + (Fraction(0),) * ((self.k + 1 if self.terms is None else len(self.terms)) - len(beta))

    @functools.cached_property
    def statement(self) -> Statement:
        terms = self.terms or linear_terms(self.k)
        return Statement(terms, self.full(self.centre), self.region, self.criterion, self.targets)

    @functools.cached_property
    def predictors(self) -> arb_mat:
        """A row of coefficients for each scenario, on the statement's monomials."""
        with working_precision(self.statement.bits):
            return arb_mat([list(map(ball, self.full(beta))) for beta in self.betas]) * self.statement.expansion[1]

    @functools.cached_property
    def to_orthonormal(self) -> arb_mat:
        with working_precision(self.statement.bits):
            return self.statement.gram_root.inv()

    @functools.cached_property
    def gradients(self) -> list[arb_mat]:
        """Each scenario's K, in terms that are orthonormal on the region."""
        if self.statement.has_own_gradients:
            return self.gradients_at(self.betas)
        with working_precision(self.statement.bits):
            return [self.to_orthonormal * self.statement.gradients] * len(self)

    def gradients_at(self, betas: Sequence[Vector]) -> list[arb_mat]:
        found = []
        with working_precision(self.statement.bits):
            for j, beta in enumerate(betas):
                try:
                    found.append(self.to_orthonormal * self.statement.gradients_at(self.full(beta)))
                except InputError as error:
                    raise ScenarioError(j, str(error)) from None
        return found


class ScenarioError(InputError):
    """Whoever knows what the scenario is called can say so."""

    def __init__(self, scenario: int, reason: str) -> None:
        super().__init__(f"scenario {scenario + 1}: {reason}")
        self.scenario = scenario
        self.reason = reason


def require_an_ensemble_within_limits(ensemble: Ensemble) -> None:
    limits.whole_number(len(ensemble), "the number of scenarios", 1, limits.SCENARIOS)
    if ensemble.axis is None:
        name = "k, under a prior whose optimum is not on orbits,"
        limits.whole_number(ensemble.k, name, 1, limits.POINTS_K_UNDER_A_PRIOR)
        require_a_size_within_limits(terms := ensemble.statement.terms, ensemble.region.box)
        name = "the number of scenarios times the square of the number of terms"
        limits.whole_number(len(ensemble) * len(terms) ** 2, name, 1, limits.SCENARIO_ENTRIES)
