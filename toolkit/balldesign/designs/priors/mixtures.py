"""A problem's scenarios made ready for the solver, which uses doubles."""

import copy
import functools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.ensemble import ScenarioError
from balldesign.checker.priors.evidence import Support
from balldesign.checker.regional.statement import Criterion, cholesky
from balldesign.checker.regional.value import loss_of
from balldesign.designs.priors.admission import admit_scenarios, admitted_corners, admitted_stretch
from balldesign.designs.priors.landmarks import landmarks_of, modes_of
from balldesign.designs.terrain import canonical, curve_between, kinks_of, logs_in_doubles
from balldesign.errors import InputError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.model.advice import advise_on_range
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, steps_of
from balldesign.model.scenarios import shown_beta
from balldesign.precision import working_precision
from balldesign.solver.points.space import Space, doubles
from balldesign.solver.priors.mixture import Blend, Indices, LogCurve, Mixture, Moments
from balldesign.solver.priors.on_orbits import AXIS, OrbitMixture
from balldesign.solver.priors.on_points import Aim, PointMixture

_VALUES_AT_ONCE = 2**21


@functools.lru_cache(maxsize=4)
def mixtures_of(problem: Problem, on_orbits: bool) -> "Mixtures":
    return Mixtures(problem, on_orbits)


def mixtures_for(problem: Problem, design: Support) -> "Mixtures":
    """They also cover any runs of the design that lie outside the region."""
    outside = [] if design.on_orbits else [x for x in set(design.points) if problem.form.ellipsoid.squared_norm(x) > 1]
    return Mixtures(problem, False, outside) if outside else mixtures_of(problem, design.on_orbits)


class Mixtures:
    """For designs on orbits or on points. Use it below an `exclusive` function, and without NumPy's warnings."""

    def __init__(self, problem: Problem, on_orbits: bool, outside: Sequence[Sequence[Fraction]] = ()) -> None:
        self.problem = problem
        self.ensemble = problem.ensemble
        self.on_orbits = on_orbits
        prior = problem.prior
        statement = None if on_orbits else problem.statement
        self.space = AXIS if statement is None else Space(statement.expansion[0], statement.region.box)
        predictors = self._predictors(prior.betas)
        self._outside = self.canonical(outside)
        ranges = self._ranges(predictors)
        models = np.array(prior.models)
        self.hulls = [np.array([ranges[models == m].min(), ranges[models == m].max()]) for m in range(models.max() + 1)]
        """For each intensity, the lowest and the highest predictor."""
        if prior.spread is not None:
            directions = prior.spread.directions()
            self._centre, columns = np.split(
                self._predictors([prior.spread.mean, *(d.column for d in directions)]), [1]
            )
            units = [each._replace(column=(Fraction(1),)) for each in directions]
            self._steps = steps_of(units) * columns
            if not prior.spread.covariance:
                corners = admitted_corners(prior, self.space, self._centre, self._steps)
                self.hulls = [np.array([min(corners[0], ranges.min()), max(corners[1], ranges.max())])]
        admit_scenarios(prior, ranges)
        self._curves = [curve_between(each, *hull) for each, hull in zip(prior.intensities, self.hulls, strict=True)]
        for intensity, curve in zip(prior.intensities, self._curves, strict=True):
            advise_on_range(reading_of(intensity), curve.intercept, curve.slope_squared)
        try:
            gradients = None if on_orbits else self.ensemble.gradients
            self.mixture = self._mixture(predictors, models, np.array(prior.weights, dtype=float), gradients)
        except ScenarioError as error:
            raise InputError(f"for {prior.name(error.scenario)} of the prior, {error.reason}") from None

    @property
    def has_runs_outside(self) -> bool:
        return bool(len(self._outside))

    def _predictors(self, betas: Sequence[Sequence[Fraction]]) -> Array:
        ensemble = (
            self.ensemble if betas is self.ensemble.betas else replace(self.ensemble, betas=tuple(map(tuple, betas)))
        )
        if not self.on_orbits:
            return doubles(ensemble.predictors)
        with working_precision(128):
            return np.array([list(map(float, line)) for line in self.ensemble.along_the_axis(ensemble.betas)])

    def _ranges(self, predictors: Array) -> Array:
        etas = np.hstack([self.space.extremes(predictors)[1], predictors @ self.space.monomials.at(self._outside).T])
        return np.column_stack([etas.min(axis=1), etas.max(axis=1)])

    def canonical(self, points: Sequence[Sequence[Fraction]]) -> Array:
        if self.on_orbits or not len(points):
            return np.array(points, dtype=float).reshape(-1, self.space.k)
        return canonical(self.problem, points)

    def _mixture(self, predictors: Array, models: Indices, weights: Array, gradients: list[arb_mat] | None) -> Mixture:
        curves = list(map(_in_doubles, self._curves))
        blend = Blend(
            weights / weights.sum(), 0 if self.ensemble.criterion.is_determinant else 1, np.zeros(len(weights))
        )
        if gradients is None:
            return self._on_orbits(predictors, curves, models, blend)
        return PointMixture(self.space, predictors, curves, models, blend, self._aim(gradients))

    def _on_orbits(self, predictors: Array, curves: Sequence[LogCurve], models: Indices, blend: Blend) -> Mixture:
        criterion = self.ensemble.orbit_criterion
        assert criterion is not None
        return OrbitMixture(predictors, curves, models, blend, criterion, float(self.ensemble.units()))

    def _aim(self, gradients: list[arb_mat]) -> Aim:
        statement = self.ensemble.statement
        is_determinant = self.ensemble.criterion.is_determinant
        with working_precision(statement.bits):
            if statement.criterion is Criterion.D:
                return Aim(self._basis, True, None, np.array([self._units_of_d]))
            scaled = []
            units = []
            for j, each in enumerate(gradients if statement.has_own_gradients else gradients[:1]):
                squares = each.transpose() * each
                try:
                    scale = cholesky(squares).inv().transpose() if is_determinant else squares.trace().rsqrt()
                except Undefined:
                    raise ScenarioError(j, "Ds needs targets whose gradients are linearly independent") from None
                scaled.append(doubles(each * scale))
                units.append(float(loss_of(statement.criterion, squares)))
            return Aim(self._basis, is_determinant, np.array(scaled), np.array(units))

    @functools.cached_property
    def _basis(self) -> Array:
        return doubles(self.ensemble.to_orthonormal * self.ensemble.statement.expansion[1])

    @functools.cached_property
    def _units_of_d(self) -> float:
        return -2 * float(self.ensemble.statement.gram_root.det().log()) / self.problem.size

    def at(self, nodes: Array, weights: Array | None = None) -> Mixture:
        """For other nodes of a spread, in its standard directions. Their predictors must be within the hull."""
        spread = self.problem.prior.spread
        ensemble = self.ensemble
        gradients = None
        assert spread is not None
        if not self.on_orbits:
            gradients = ensemble.gradients
            if ensemble.statement.has_own_gradients:
                betas = betas_at(spread, nodes)
                try:
                    gradients = ensemble.gradients_at(betas)
                except ScenarioError as error:
                    raise InputError(
                        f"for beta = {shown_beta(betas[error.scenario])} of the prior, {error.reason}"
                    ) from None
        shares = np.ones(len(nodes)) if weights is None else weights
        return self._mixture(self._centre + nodes @ self._steps, np.zeros(len(nodes), dtype=int), shares, gradients)

    def stretched_to(self, nodes: Array) -> tuple["Mixtures", NDArray[np.bool_]]:
        """With a hull that holds the nodes, as far as the intensity allows; and for each node whether it does."""
        ranges = self._ranges(self._centre + nodes @ self._steps)
        (hull,) = self.hulls
        (intensity,) = self.problem.prior.intensities
        wanted = np.array([min(hull[0], ranges.min()), max(hull[1], ranges.max())])
        if (wanted == hull).all():
            return self, np.ones(len(nodes), dtype=bool)
        wider = copy.copy(self)
        wider.hulls = [hull := admitted_stretch(intensity, hull, wanted)]
        wider._curves = [curve_between(intensity, *hull)]
        return wider, (ranges[:, 0] >= hull[0]) & (ranges[:, 1] <= hull[1])

    def own(self, mixture: Mixture) -> Mixture:
        """In which to seek each scenario's own optimum: on orbits along its own slope, if rotations allow that."""
        if self.ensemble.orbit_criterion is None:
            return mixture
        lines = np.column_stack([mixture.predictors[:, 0], np.linalg.norm(mixture.predictors[:, 1:], axis=1)])
        return self._on_orbits(lines, mixture.curves, mixture.models, mixture.blend)

    def kinks(self, mixture: Mixture) -> list[tuple[int, int, float]]:
        """In one dimension with linear terms: a scenario, the number of a kink of its intensity, and its position."""
        if mixture.predictors.shape[1] > 2:
            return []
        kinks = [curve.kinks for curve in mixture.curves]
        return [
            (j, number, (kink - intercept) / slope)
            for j, (model, (intercept, slope)) in enumerate(
                zip(mixture.models, mixture.predictors.tolist(), strict=True)
            )
            for number, kink in enumerate(kinks[model])
            if abs(kink - intercept) < abs(slope)
        ]

    def kink(self, scenario: int, number: int) -> arb:
        """Its predictor, at the working precision."""
        left = self._curves[self.ensemble.models[scenario]].pieces[number + 1].left
        assert left is not None
        return left.ball()

    def landmarks(self, mixture: Mixture) -> Array:
        return landmarks_of(mixture, list(map(modes_of, self._curves)))

    def shared_landmarks(self, mixture: Mixture) -> Array:
        kinks = np.array([x for _, _, x in self.kinks(mixture)]).reshape(-1, mixture.space.k)
        return np.unique(np.vstack([self.landmarks(mixture).reshape(-1, mixture.space.k), kinks]), axis=0)


def information_of(mixture: Mixture, z: Array, weights: Array) -> Moments:
    """For any number of points."""
    count = 1 if isinstance(mixture, OrbitMixture) else 1 + len(z) * max(len(mixture), mixture.p**2) // _VALUES_AT_ONCE
    parts = (
        mixture.information(z[rows], weights[rows])
        for rows in np.array_split(np.flatnonzero(weights), count)
        if len(rows)
    )
    return functools.reduce(mixture.joined, parts)


def losses_of(mixture: Mixture, z: Array, weights: Array) -> Array:
    return mixture.judged(information_of(mixture, z, weights / weights.sum()))[0]


@functools.lru_cache(maxsize=64)
def _in_doubles(curve: RewrittenCurve) -> LogCurve:
    return LogCurve(logs_in_doubles(curve), kinks_of(curve))
