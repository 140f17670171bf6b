"""A problem's scenarios made ready for the solver, which uses doubles."""

import copy
import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import numpy as np
from flint import arb_mat
from numpy.typing import NDArray

from balldesign.arrays import Array, Indices
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.checker.regressors import linear_terms
from balldesign.checker.statement import ScenarioError
from balldesign.checker.symmetry.forms import DeterminantForm, OrbitForm, TraceForm
from balldesign.designs.candidates import candidates_of, modes_of
from balldesign.designs.curves import curve_between, kinks_of, logs_in_doubles
from balldesign.designs.priors.admission import admit_scenarios, admitted_corners, admitted_stretch
from balldesign.designs.settings import canonical, points_outside
from balldesign.errors import InputError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.model.advice import advise_on_range
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, steps_of
from balldesign.model.scenarios import shown_beta
from balldesign.precision import working_precision
from balldesign.solver.criteria import solver_criterion
from balldesign.solver.points.targets import Targets
from balldesign.solver.priors.objective import LogCurve, Mean, Moments, PriorObjective
from balldesign.solver.priors.on_a_span import SpanObjective
from balldesign.solver.priors.on_blocks import BlockObjective, space_of
from balldesign.solver.priors.on_orbits import OrbitObjective
from balldesign.solver.priors.on_points import PointObjective
from balldesign.solver.priors.parabolas import ClosedForm
from balldesign.solver.regions import space_for
from balldesign.solver.regions.ball import Ball
from balldesign.solver.regions.space import Space, doubles

_VALUES_AT_ONCE = 2**21


@functools.lru_cache(maxsize=8)
def numerical_problem(problem: Problem, on_orbits: bool) -> "NumericalProblem":
    return NumericalProblem(problem, on_orbits)


def numerical_problem_for(problem: Problem, design: Support) -> "NumericalProblem":
    """It also covers any runs of the design that lie outside the region."""
    outside = points_outside(problem, design)
    return NumericalProblem(problem, False, outside) if outside else numerical_problem(problem, design.on_orbits)


class NumericalProblem:
    """For designs on orbits or on points. Use it below an `exclusive` function, and within `numpy_settings`."""

    def __init__(self, problem: Problem, on_orbits: bool, outside: Sequence[Sequence[Fraction]] = ()) -> None:
        self.problem = problem
        self.statement = problem.statement
        self.on_orbits = on_orbits
        self.criterion = solver_criterion(problem.goal.criterion)
        self.span = self.statement.span if on_orbits else None
        self.on_an_axis = on_orbits and self.span is None
        self.space = self._space()
        prior = problem.prior
        predictors = self._predictors(prior.betas)
        self._outside = self.canonical(outside)
        ranges = self._ranges(predictors)
        models = np.array(prior.models)
        self.hulls = [np.array([ranges[models == m].min(), ranges[models == m].max()]) for m in range(models.max() + 1)]
        """For each intensity, the lowest and the highest predictor."""
        if prior.spread is not None and not prior.spread.covariance:
            corners = admitted_corners(prior, self.space, self._predictors_at)
            self.hulls = [np.array([min(corners[0], ranges.min()), max(corners[1], ranges.max())])]
        admit_scenarios(prior, ranges)
        self.curves = [curve_between(each, *hull) for each, hull in zip(prior.intensities, self.hulls, strict=True)]
        for intensity, curve in zip(prior.intensities, self.curves, strict=True):
            advise_on_range(reading_of(intensity), curve.intercept, curve.slope_squared)
        try:
            gradients = None if on_orbits else self.statement.gradients
            self.objective = self._objective(predictors, models, np.array(prior.weights, dtype=float), gradients)
        except ScenarioError as error:
            raise InputError(f"{prior.about(error.scenario)}{error.reason}") from None

    @property
    def _form(self) -> OrbitForm:
        assert self.statement.orbit_form is not None
        return self.statement.orbit_form

    def _space(self) -> Space:
        if self.span is not None:
            return Ball(linear_terms(self.span.rank))
        return space_of(self._form.blocks) if self.on_orbits else space_for(self.statement.regressors)

    @property
    def has_runs_outside(self) -> bool:
        return bool(len(self._outside))

    def _predictors(self, betas: Sequence[Vector]) -> Array:
        if not self.on_orbits:
            return doubles(self.statement.predictors_of(betas))
        if self.span is not None:
            with working_precision(128 + 4 * self.statement.region.lost_bits()):
                return np.array(self.span.predictors(betas), dtype=float)
        with working_precision(128):
            lines = self.statement.along_the_axis(None if betas is self.statement.betas else betas)
            return np.array(lines, dtype=float)[:, : len(self.space.monomials.factors)]

    def _predictors_at(self, nodes: Array) -> Array:
        """For nodes of a spread, in its standard directions."""
        spread = self.problem.prior.spread
        assert spread is not None
        if spread.quantities is not None:
            return self._predictors(betas_at(spread, nodes))
        centre, steps = self._linear_map
        return np.asarray(centre + nodes @ steps)

    @functools.cached_property
    def _linear_map(self) -> tuple[Array, Array]:
        """The predictor at the mean of a spread of beta itself, and its steps in the standard directions."""
        spread = self.problem.prior.spread
        assert spread is not None
        directions = spread.directions()
        centre, columns = np.split(self._predictors([spread.mean, *(each.column for each in directions)]), [1])
        return centre, steps_of([each._replace(column=(Fraction(1),)) for each in directions]) * columns

    def _ranges(self, predictors: Array) -> Array:
        etas = np.hstack([self.space.extremes(predictors)[1], predictors @ self.space.monomials.at(self._outside).T])
        return np.column_stack([etas.min(axis=1), etas.max(axis=1)])

    def canonical(self, points: Sequence[Sequence[Fraction]]) -> Array:
        if self.on_orbits or not len(points):
            return np.array(points, dtype=float).reshape(-1, self.space.k)
        return canonical(self.problem, points)

    def _objective(
        self, predictors: Array, models: Indices, weights: Array, gradients: list[arb_mat] | None
    ) -> PriorObjective:
        curves = list(map(_in_doubles, self.curves))
        mean = Mean(weights / weights.sum(), 0 if self.statement.criterion.averages_logs else 1, np.zeros(len(weights)))
        if self.span is not None:
            volume = float(self.statement.region.log_det(self.statement.k))
            return SpanObjective(self.space, predictors, curves, models, mean, self.criterion, self._form, volume)
        if gradients is None:
            return self._on_orbits(predictors, curves, models, mean)
        return PointObjective(
            self.space, predictors, curves, models, mean, self.criterion, Targets.of(self.statement, gradients)
        )

    def _on_orbits(self, predictors: Array, curves: Sequence[LogCurve], models: Indices, mean: Mean) -> PriorObjective:
        form = self._form
        if form.blocks.is_quadratic or form.parameters:
            return BlockObjective(
                predictors, curves, models, mean, self.criterion, form, float(form.units(self.statement.region))
            )
        if isinstance(form, DeterminantForm):
            units = -float(form.blocks.log_volume(self.statement.region)) / form.targets
            closed = ClosedForm(form.blocks.k, True, Fraction(form.has_the_intercept))
            return OrbitObjective(predictors, curves, models, mean, self.criterion, closed, units)
        closed = ClosedForm(form.blocks.k, False, cast(TraceForm, form).matrices[0][1][1])
        return OrbitObjective(predictors, curves, models, mean, self.criterion, closed, 0)

    def at(self, nodes: Array, weights: Array | None = None) -> PriorObjective:
        """For other nodes of a spread, in its standard directions. Their predictors must be within the hull."""
        spread = self.problem.prior.spread
        statement = self.statement
        gradients = None
        assert spread is not None
        if not self.on_orbits:
            gradients = statement.gradients
            if statement.has_own_gradients:
                betas = betas_at(spread, nodes)
                try:
                    gradients = statement.orthonormal_gradients(betas)
                except ScenarioError as error:
                    raise InputError(
                        f"for beta = {shown_beta(betas[error.scenario])} of the prior, {error.reason}"
                    ) from None
        shares = np.ones(len(nodes)) if weights is None else weights
        return self._objective(self._predictors_at(nodes), np.zeros(len(nodes), dtype=int), shares, gradients)

    def stretched_to(self, nodes: Array) -> tuple["NumericalProblem", NDArray[np.bool_]]:
        """With a hull that holds the nodes, as far as the intensity allows; and for each node whether it does."""
        ranges = self._ranges(self._predictors_at(nodes))
        (hull,) = self.hulls
        (intensity,) = self.problem.prior.intensities
        wanted = np.array([min(hull[0], ranges.min()), max(hull[1], ranges.max())])
        if (wanted == hull).all():
            return self, np.ones(len(nodes), dtype=bool)
        wider = copy.copy(self)
        wider.hulls = [hull := admitted_stretch(intensity, hull, wanted)]
        wider.curves = [curve_between(intensity, *hull)]
        return wider, (ranges[:, 0] >= hull[0]) & (ranges[:, 1] <= hull[1])

    def own(self, objective: PriorObjective) -> PriorObjective:
        """In which to seek each scenario's own optimum: on orbits along its own slope, if rotations allow that."""
        predictors = objective.predictors
        if self.statement.orbit_form is not None and self.statement.terms is None:
            predictors = np.column_stack([predictors[:, 0], np.linalg.norm(predictors[:, 1:], axis=1)])
        elif self.on_orbits:
            predictors = np.column_stack([predictors[:, 0], abs(predictors[:, 1]), predictors[:, 2:]])
        else:
            return objective
        return self._on_orbits(predictors, objective.curves, objective.models, objective.mean)

    def _kinks(self, objective: PriorObjective) -> Array:
        """The places at which a scenario's intensity has one, if its predictor is a line in the only position."""
        is_on_a_line = self.on_an_axis or objective.space.k == objective.space.free == 1
        if objective.predictors[:, 2:].any() or not is_on_a_line:
            return np.empty((0, objective.space.k))
        lines = zip(objective.models, objective.predictors[:, :2].tolist(), strict=True)
        t = np.array(
            [
                (kink - a) / b
                for model, (a, b) in lines
                for kink in objective.curves[model].kinks
                if abs(kink - a) < abs(b)
            ]
        )
        if objective.space.k == 1:
            return t[:, None]
        return np.column_stack([np.tile(t, 2), np.append(0 * t, np.sqrt(1 - t * t))])

    def candidates(self, objective: PriorObjective) -> Array:
        """For each scenario."""
        return candidates_of(objective, list(map(modes_of, self.curves)))

    def shared_candidates(self, objective: PriorObjective) -> Array:
        return np.unique(
            np.vstack([self.candidates(objective).reshape(-1, objective.space.k), self._kinks(objective)]), axis=0
        )


def information_of(objective: PriorObjective, z: Array, weights: Array) -> Moments:
    """For any number of points."""
    count = (
        1
        if not isinstance(objective, PointObjective)
        else 1 + len(z) * max(len(objective), objective.p**2) // _VALUES_AT_ONCE
    )
    parts = (
        objective.information(z[rows], weights[rows])
        for rows in np.array_split(np.flatnonzero(weights), count)
        if len(rows)
    )
    return functools.reduce(objective.joined, parts)


def losses_of(objective: PriorObjective, z: Array, weights: Array) -> Array:
    return objective.assess_each(information_of(objective, z, weights / weights.sum()))[0]


@functools.lru_cache(maxsize=64)
def _in_doubles(curve: RewrittenCurve) -> LogCurve:
    return LogCurve(logs_in_doubles(curve), kinks_of(curve))
