"""A design problem in exact numbers, without its intensities. One beta is a prior of one scenario."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.criteria.criterion import Criterion
from balldesign.checker.formula.targets import target_gradient
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.checker.regressors import Regressors, label_of, linear_terms, regressors_of
from balldesign.checker.symmetry.axis import AxialPredictor, Axis
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.forms import OrbitForm
from balldesign.checker.symmetry.paths import Path
from balldesign.checker.symmetry.span import Span
from balldesign.checker.terms import AllQuadratic, Terms, are_all_quadratic
from balldesign.errors import InputError, quoted
from balldesign.precision import ball, working_precision

DEPENDENT_TARGETS = "Ds needs targets whose gradients are linearly independent"


@dataclass(frozen=True, eq=False)
class Statement:
    k: int
    terms: Terms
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
        size = self.k + 1 if self.terms is None else len(self.regressors.terms)
        return beta + (Fraction(0),) * (size - len(beta))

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
    def orbit_form(self) -> OrbitForm | None:
        """None unless every rotation of the unit ball leaves the terms and the criterion alone."""
        is_quadratic = are_all_quadratic(self.terms, self.k)
        if not (self.terms is None or is_quadratic) or not self.region.is_round or self.has_own_gradients:
            return None
        return self.criterion.on_orbits(Blocks(self.k, is_quadratic), self.region)

    @functools.cached_property
    def axis(self) -> Axis | None:
        """That of the orbits, where some optimal design is on orbits."""
        return None if self.orbit_form is None else Axis.of(self.k, self.terms, self.region, self.betas, self.centre)

    @functools.cached_property
    def span(self) -> Span | None:
        """That of the orbits, where there is no axis but the slopes keep to a few directions."""
        if self.orbit_form is None or self.terms is not None or self.axis is not None:
            return None
        return Span.of(self.k, self.region, self.betas)

    @property
    def has_orbits(self) -> bool:
        return self.axis is not None or self.span is not None

    @functools.cached_property
    def axial_predictors(self) -> list[AxialPredictor]:
        assert self.axis is not None
        return list(map(self.axis.predictor, self.betas))

    def along_the_axis(self, betas: Sequence[Vector] | None = None) -> list[list[arb]]:
        """For each scenario, or each of the betas, its predictor's coefficients of 1, t, t^2 and s."""
        assert self.axis is not None
        return list(
            map(self.axis.coefficients, self.axial_predictors if betas is None else map(self.axis.predictor, betas))
        )

    @functools.cached_property
    def paths(self) -> tuple[Path, ...]:
        """Those that hold the sensitivity's maximum, unless it is inside the half-disc."""
        assert self.orbit_form is not None
        if self.k > 1 and all(not each.slope and each.along == each.across for each in self.axial_predictors):
            return (Path.SPHERES,)
        if self.orbit_form.blocks.has_inner_orbits:
            return Path.SURFACE, Path.AXIS
        return (Path.SURFACE,) if self.k > 1 else (Path.AXIS,)

    @property
    def may_peak_inside(self) -> bool:
        """If no predictor depends on s, the sensitivity is strictly convex in it."""
        return len(self.paths) > 1 and any(each.across for each in self.axial_predictors)

    @functools.cached_property
    def regressors(self) -> Regressors:
        """Linear terms on an ellipsoid have the centre's slope along the first coordinate. Others are not turned."""
        if isinstance(self.terms, AllQuadratic):
            raise InputError(
                f"with quadratic terms, k must be at most {limits.POINTS_K} for points; a larger k needs "
                "orbits, and so "
                "an ellipsoid, the criterion D, I or Ds without targets, and a predictor that is symmetric "
                "about an axis"
            )
        name = "k, with a box, a target or a criterion other than D,"
        terms = self.terms or linear_terms(limits.whole_number(self.k, name, 1, limits.POINTS_K_ON_A_BALL))
        slopes = [Fraction(0)] * len(terms[0])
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
        if self.is_the_papers or self.has_orbits:
            return
        if len(self) > 1:
            self.region.require_a_prior_within_limits(len(self), self.k)
        limits.whole_number(len(self.regressors.terms), "the number of terms", 2, limits.TERMS)
        if len(self) > 1:
            name = "the number of scenarios times the square of the number of terms"
            limits.whole_number(len(self) * len(self.regressors.terms) ** 2, name, 1, limits.SCENARIO_ENTRIES)
        if self.region.is_coded and (j := self.regressors.dependent_term) is not None:
            label = label_of(self.regressors.terms[j], self.region.variable_names(()))
            raise InputError(
                f"no design can estimate the term {quoted(label)}: on these levels it is constant, or a combination of "
                "the terms before it"
            )


class ScenarioError(InputError):
    """Whoever knows what the scenario is called can say so."""

    def __init__(self, scenario: int, reason: str) -> None:
        super().__init__(f"scenario {scenario + 1}: {reason}")
        self.scenario = scenario
        self.reason = reason


def reduction_name(statement: Statement, on_orbits: bool) -> str:
    if not on_orbits:
        return "none"
    if statement.span is not None:
        return "span"
    return "half-disc" if statement.terms is not None and statement.k > 1 else "axis"
