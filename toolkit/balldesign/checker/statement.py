"""A design problem in exact numbers, without its intensities. One beta is a prior of one scenario."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.criteria.on_orbits import OrbitCriterion
from balldesign.checker.formula.targets import target_gradient
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import ExactRegion, Powers, Vector
from balldesign.checker.regressors import Regressors, linear_terms, regressors_of
from balldesign.errors import InputError
from balldesign.precision import ball, working_precision

DEPENDENT_TARGETS = "Ds needs targets whose gradients are linearly independent"


def common_axis(slopes: Sequence[Vector]) -> Vector | None:
    """The first vector that is not zero, if all are multiples of it. Empty if all are zero."""
    axis = next((vector for vector in slopes if any(vector)), ())
    lead = next((j for j, b in enumerate(axis) if b), 0)
    is_common = all(b * axis[lead] == a * each[lead] for each in slopes for a, b in zip(axis, each, strict=False))
    return axis if is_common else None


@dataclass(frozen=True, eq=False)
class Statement:
    k: int
    terms: tuple[Powers, ...] | None
    """None for the linear ones. The betas may then lack trailing zeros, so that a large k costs nothing."""
    region: ExactRegion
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

    def only(self, j: int) -> "Statement":
        beta = self.betas[j]
        return replace(self, centre=beta, betas=(beta,), weights=(Fraction(1),), models=(self.models[j],))

    @property
    def size(self) -> int:
        """The number of terms."""
        return self.k + 1 if self.terms is None else len(self.terms)

    @property
    def is_the_papers(self) -> bool:
        """Linear terms, one beta and the D-criterion on an ellipsoid: the optimum is then on at most three orbits."""
        return len(self) == 1 and self.terms is None and self.region.is_round and self.criterion.is_log_det

    @functools.cached_property
    def form(self) -> CanonicalForm:
        """Of the centre. With other terms than the linear ones, it has only the region."""
        return CanonicalForm(self.centre if self.terms is None else self.centre[:1], self.k, self.region)

    def full(self, beta: Vector) -> Vector:
        return beta + (Fraction(0),) * (self.size - len(beta))

    def predictor(self, beta: Vector, point: Sequence[Fraction]) -> Fraction:
        row = [Fraction(1), *point] if self.terms is None else self.regressors.at(point)
        return Fraction(sum(b * f for b, f in zip(beta, row, strict=False) if b))

    @property
    def number_of_targets(self) -> int:
        return self.criterion.number_of_targets(len(self.targets), self.size)

    @property
    def has_own_gradients(self) -> bool:
        """Whether K depends on beta."""
        return bool(self.targets) and self.criterion.uses_targets

    def mean(self, values: Sequence[arb]) -> arb:
        """Over the prior."""
        return sum((ball(weight) * value for weight, value in zip(self.weights, values, strict=True) if weight), arb(0))

    def mean_loss(self, losses: Sequence[arb]) -> arb:
        """The loss of the criterion's mean over the prior."""
        if self.criterion.averages_logs or len(self) == 1:
            return self.mean(losses)
        return self.mean([loss.exp() for loss in losses]).log()

    @functools.cached_property
    def orbit_criterion(self) -> OrbitCriterion | None:
        """None unless every rotation of the unit ball leaves the terms and the criterion alone."""
        if self.terms is not None or not self.region.is_round or self.has_own_gradients:
            return None
        return self.criterion.on_orbits(self.k, self.region)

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
        return -self.region.log_det(self.k) / self.number_of_targets if self.criterion.averages_logs else arb(0)

    @functools.cached_property
    def regressors(self) -> Regressors:
        """Linear terms on an ellipsoid have the centre's slope along the first coordinate. Others are not turned."""
        name = "k, with a box, a target or a criterion other than D,"
        terms = self.terms or linear_terms(limits.whole_number(self.k, name, 1, limits.POINTS_K_ON_A_BALL))
        slopes = [Fraction(0)] * self.k
        if self.region.is_round and max(map(sum, terms)) == 1:
            for powers, b in zip(terms, self.centre, strict=False):
                if any(powers):
                    slopes[powers.index(1)] = b
        return regressors_of(terms, self.region, tuple(slopes))

    def predictors_of(self, betas: Sequence[Vector]) -> arb_mat:
        """A row of coefficients for each beta, on the regressors' monomials."""
        with working_precision(self.regressors.bits):
            return arb_mat([list(map(ball, self.full(beta))) for beta in betas]) * self.regressors.expansion[1]

    @functools.cached_property
    def predictors(self) -> arb_mat:
        return self.predictors_of(self.betas)

    def gradients_at(self, beta: Vector) -> arb_mat:
        """The criterion's K, with a column for each target."""
        if not self.has_own_gradients:
            return self.criterion.gradients(self.regressors)
        with working_precision(self.regressors.bits):
            return arb_mat([target_gradient(text, self.full(beta)) for text in self.targets]).transpose()

    def orthonormal_gradients(self, betas: Sequence[Vector]) -> list[arb_mat]:
        """Each beta's K, in terms that are orthonormal on the region."""
        found: list[arb_mat] = []
        with working_precision(self.regressors.bits):
            for j, beta in enumerate(betas if self.has_own_gradients else betas[:1]):
                try:
                    found.append(self.regressors.to_orthonormal * self.gradients_at(beta))
                except InputError as error:
                    raise ScenarioError(j, str(error)) from None
        return found if self.has_own_gradients else found * len(betas)

    @functools.cached_property
    def gradients(self) -> list[arb_mat]:
        return self.orthonormal_gradients(self.betas)

    def require_a_size_within_limits(self) -> None:
        limits.whole_number(len(self), "the number of scenarios", 1, limits.SCENARIOS)
        if len(self) == 1 and not self.is_the_papers:
            limits.whole_number(len(self.regressors.terms), "the number of terms", 2, limits.TERMS)
        if len(self) > 1 and self.axis is None:
            name = "k, under a prior whose optimum is not on orbits,"
            limits.whole_number(self.k, name, 1, limits.POINTS_K_UNDER_A_PRIOR)
            name = "the number of scenarios times the square of the number of terms"
            limits.whole_number(len(self) * len(self.regressors.terms) ** 2, name, 1, limits.SCENARIO_ENTRIES)


class ScenarioError(InputError):
    """Whoever knows what the scenario is called can say so."""

    def __init__(self, scenario: int, reason: str) -> None:
        super().__init__(f"scenario {scenario + 1}: {reason}")
        self.scenario = scenario
        self.reason = reason
