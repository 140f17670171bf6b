"""Many scenarios in doubles, and how their losses are combined into one."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.solver.criteria.criterion import SolverCriterion
from balldesign.solver.points.swaps import Pool
from balldesign.solver.points.weights import Weighed, Weighing
from balldesign.solver.regions.space import Heights, Space

_HIGHEST = 200
"""Of log lambda against its level, so that doubles do not overflow."""
_VALUES_AT_ONCE = 2**20
CURVATURE_WORK = 3 * 10**9
"""Scenarios times (points times terms)^2, for one Hessian in a tenth of a second. Beyond that, it is estimated from
some of the scenarios."""


class LogCurve(NamedTuple):
    logs: Callable[[Array], Array]
    """A row of log lambda and one of its derivative, for values of the predictor."""
    kinks: Array


class Mean(NamedTuple):
    """log(sum weight exp(power (loss - offset))) / power. The power 0 gives the mean loss, 1 that of the mean variance,
    and a large one about the largest loss."""

    weights: Array
    power: float
    offsets: Array

    def of(self, losses: Array) -> tuple[float, Array]:
        """With its gradient: the scenarios' shares."""
        if not self.power:
            return float(self.weights @ (losses - self.offsets)), self.weights
        logs = self.power * (losses - self.offsets) + np.log(self.weights)
        terms = np.exp(logs - logs.max())
        return float(logs.max() + np.log(terms.sum())) / self.power, terms / terms.sum()


class Moments(NamedTuple):
    """A design's information in each scenario, for lambda divided by exp(level)."""

    levels: Array
    values: Any


class Dual(NamedTuple):
    """A scenario's sensitivity is lambda / exp(level) times a polynomial, which its form gives."""

    levels: Array
    forms: Array
    shares: Array


class Assessed(NamedTuple):
    loss: float
    dual: Dual
    losses: Array


class PriorObjective(ABC):
    """Points have the shape (n, k) where all scenarios share them, and (scenarios, n, k) where each has its own."""

    p: int

    def __init__(
        self,
        space: Space,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        mean: Mean,
        criterion: SolverCriterion,
    ) -> None:
        """`models` has the number of each scenario's curve."""
        self.space = space
        self.predictors = predictors
        self.curves = curves
        self.models = models
        self.mean = mean
        self.criterion = criterion
        self._last: tuple[Array, Array] | None = None

    def __len__(self) -> int:
        return len(self.predictors)

    @property
    def scale(self) -> float:
        return 1 / max(1.0, float(abs(self.predictors[:, 1:]).sum(axis=1).max()))

    def among(self, scenarios: Indices, weights: Array | None = None) -> Self:
        chosen = copy.copy(self)
        chosen.predictors = self.predictors[scenarios]
        chosen.models = self.models[scenarios]
        chosen._last = None
        weights = self.mean.weights[scenarios] if weights is None else weights
        chosen.mean = Mean(weights / (weights.sum() or 1), self.mean.power, self.mean.offsets[scenarios])
        return chosen

    def standing_for_all(self, count: int) -> Self:
        """About so many scenarios, with weights that give their predictors nearly the mean and covariance of all."""
        scenarios, weights = thinned(self.mean.weights, count)
        centred = self.predictors - self.mean.weights @ self.predictors
        a, b = np.triu_indices(centred.shape[1] if centred.shape[1] ** 2 < count else 0)
        moments = np.column_stack([np.ones(len(self)), centred, centred[:, a] * centred[:, b]])
        if len(scenarios) < len(self):
            lacking = self.mean.weights @ moments - weights @ moments[scenarios]
            weights = np.maximum(weights + np.linalg.lstsq(moments[scenarios].T, lacking)[0], weights / 10)
        return self.among(scenarios, weights)

    def with_mean(self, mean: Mean) -> Self:
        other = copy.copy(self)
        other.mean = mean
        return other

    def smoothed(self, gap: float) -> Self:
        if self.criterion.is_smooth:
            return self
        other = copy.copy(self)
        other.criterion = self.criterion.smoothed(gap)
        return other

    def stages(self, gap: float) -> list[Self]:
        return list(map(self.smoothed, self.criterion.stages(gap)))

    def monomials(self, z: Array) -> Array:
        return self.space.monomials.at(z.reshape(-1, self.space.k)).reshape(*z.shape[:-1], -1)

    def logs(self, z: Array) -> Array:
        """log lambda and its derivative, each by scenario and point. A loss and its gradient ask for the same."""
        if self._last is None or not np.array_equal(self._last[0], z):
            monomials = self.monomials(z)
            etas = self.predictors @ monomials.T if z.ndim == 2 else (monomials @ self.predictors[..., None])[..., 0]
            if len(self.curves) == 1:
                logs = self.curves[0].logs(etas.ravel()).reshape(2, *etas.shape)
            else:
                logs = np.empty((2, *etas.shape))
                for model in np.unique(self.models):
                    rows = self.models == model
                    logs[:, rows] = self.curves[model].logs(etas[rows].ravel()).reshape(2, -1, etas.shape[1])
            self._last = z.copy(), logs
        return self._last[1]

    @abstractmethod
    def _moments(self, z: Array, masses: Array) -> Any: ...

    @abstractmethod
    def _assessed(self, moments: Any) -> tuple[Array, Array]:
        """The losses and the forms."""

    @abstractmethod
    def _polynomials(self, forms: Array, z: Array) -> Array:
        """By scenario and point."""

    @abstractmethod
    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        """Coefficients of monomials that have the gradient of factor times polynomial, at each point. For shared points
        they are summed over the scenarios."""

    @abstractmethod
    def _features(self, moments: Any, forms: Array, z: Array, scenarios: Indices) -> Array:
        """By scenario, a matrix G for which the Hessian in the masses is G' G."""

    def information(self, z: Array, weights: Array) -> Moments:
        logs = self.logs(z)[0]
        levels = np.maximum(logs.max(axis=1), -1e300)
        return Moments(levels, self._moments(z, np.exp(logs - levels[:, None]) * weights))

    def joined(self, first: Moments, second: Moments) -> Moments:
        """Only runs need it, and they are on points."""
        raise NotImplementedError

    def pool(self, z: Array, reference: Moments, fixed: Moments | None) -> Pool | None:
        """Likewise."""
        raise NotImplementedError

    def assess_each(self, information: Moments) -> tuple[Array, Dual]:
        """Each scenario's true loss, and its own sensitivity."""
        losses, forms = self._assessed(information.values)
        return losses - information.levels, Dual(information.levels, forms, np.ones(len(self)))

    def assess(self, information: Moments, /) -> Assessed | None:
        losses, dual = self.assess_each(information)
        if not np.isfinite(losses).all():
            return None
        loss, shares = self.mean.of(losses)
        return Assessed(loss, dual._replace(shares=shares), losses)

    def assess_design(self, z: Array, weights: Array, fixed: Moments | None = None) -> Assessed | None:
        information = self.information(z, weights)
        return self.assess(information if fixed is None else self.joined(information, fixed))

    def _factors(self, dual: Dual, z: Array) -> Array:
        return np.asarray(np.exp(np.minimum(self.logs(z)[0] - dual.levels[:, None], _HIGHEST)) * dual.shares[:, None])

    def heights(self, dual: Dual, z: Array) -> Array:
        """The scenarios' sensitivities times their shares."""
        return np.asarray(self._factors(dual, z) * self._polynomials(dual.forms, z))

    def sensitivity(self, dual: Dual, z: Array) -> Array:
        parts = np.array_split(z, 1 + len(z) * max(len(self), self.p**2 // 4) // _VALUES_AT_ONCE)
        return np.concatenate([self.heights(dual, part).sum(axis=0) for part in parts if len(part)] or [np.empty(0)])

    def slopes(self, dual: Dual, z: Array) -> tuple[Array, Array]:
        """The sensitivity and its gradient: summed for shared points, and else by scenario."""
        factors = self._factors(dual, z)
        heights = factors * self._polynomials(dual.forms, z)
        rises = heights * self.logs(z)[1]
        coefficients = self._tangents(dual.forms, z, factors)
        if z.ndim == 2:
            return heights.sum(axis=0), self.space.gradient(z, coefficients + rises.T @ self.predictors)
        coefficients = coefficients + rises[..., None] * self.predictors[:, None]
        flat = self.space.gradient(z.reshape(-1, self.space.k), coefficients.reshape(-1, coefficients.shape[-1]))
        return heights, flat.reshape(z.shape)

    def log_sensitivity(self, dual: Dual) -> Heights:
        def logs(z: Array) -> tuple[Array, Array]:
            heights, slopes = self.slopes(dual, z)
            heights = np.maximum(heights, 1e-300)
            return np.log(heights), slopes / heights[:, None]

        return logs

    def weighing_each(self, z: Array) -> Weighing:
        """With the losses less their offsets."""
        logs = self.logs(z)[0]
        levels = np.maximum(logs.max(axis=1), -1e300)
        values = np.exp(logs - levels[:, None])

        def weighed(weights: Array) -> Weighed | None:
            moments = self._moments(z, values * weights)
            losses, forms = self._assessed(moments)
            if not np.isfinite(losses).all():
                return None
            heights = values * self._polynomials(forms, z)

            def curvature(shares: Array) -> Array:
                count = max(4, CURVATURE_WORK // (len(z) * self.p) ** 2)
                scenarios, shares = thinned(shares, count)
                features = self._features(moments, forms, z, scenarios)
                features = (features * (np.sqrt(shares)[:, None] * values[scenarios])[:, None]).reshape(-1, len(z))
                return np.asarray(features.T @ features)

            return Weighed(losses - levels - self.mean.offsets, heights, curvature)

        return weighed

    def weighing(self, z: Array) -> Weighing:
        """Of the mean."""
        each = self.weighing_each(z)

        def weighed(weights: Array) -> Weighed | None:
            if (state := each(weights)) is None:
                return None
            loss, shares = self.mean.of(state.losses + self.mean.offsets)
            heights = shares @ state.heights

            def curvature(_: Array) -> Array:
                spread = state.heights - heights
                return state.curvature(shares) + (self.mean.power and self.mean.power * (spread.T * shares @ spread))

            return Weighed(np.array([loss]), heights[None], curvature)

        return weighed


def thinned(weights: Array, count: int) -> tuple[Indices, Array]:
    """At most `count` scenarios that stand for all, by systematic sampling in a random order."""
    if len(weights) <= count:
        return np.arange(len(weights)), weights
    order = np.random.default_rng(0).permutation(len(weights))
    places = np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count * weights.sum())
    scenarios, counts = np.unique(order[places], return_counts=True)
    return scenarios, counts / count * weights.sum()
