"""Many scenarios for designs on points, in terms that are orthonormal on the region."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.solver.criteria.criterion import SolverCriterion, curvature_features
from balldesign.solver.points.swaps import Pool
from balldesign.solver.points.targets import Targets
from balldesign.solver.priors.objective import LogCurve, Mean, Moments, PriorObjective, thinned
from balldesign.solver.regions.space import Space

_RIDGE_OF_D = 1e-15
_RIDGE = 1e-12
"""Relative to the trace. It keeps each information matrix regular in doubles. Other optima than those of D may be
singular, and their loss must not be rounding noise."""
_SCENARIOS_IN_A_POOL = 16
"""Swaps only propose designs, which are then rated in all scenarios."""
_HIGHEST = 50
"""Of log lambda in a pool, against its level."""


class PointObjective(PriorObjective):
    def __init__(
        self,
        space: Space,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        mean: Mean,
        criterion: SolverCriterion,
        targets: Targets,
    ) -> None:
        super().__init__(space, predictors, curves, models, mean, criterion)
        self.targets = targets
        self.p = len(targets.basis)

    def among(self, scenarios: Indices, weights: Array | None = None) -> Self:
        chosen = super().among(scenarios, weights)
        chosen.targets = self.targets.among(scenarios)
        return chosen

    def regressors(self, z: Array) -> Array:
        return self.monomials(z) @ self.targets.basis.T

    def _products(self, z: Array) -> Array:
        """With shared points, one large product of matrices is far quicker than many small ones."""
        rows = self.regressors(z)
        return (rows[:, :, None] * rows[:, None, :]).reshape(len(z), -1)

    def _moments(self, z: Array, masses: Array) -> Array:
        if z.ndim == 2:
            return np.asarray(masses @ self._products(z)).reshape(-1, self.p, self.p)
        rows = self.regressors(z)
        return np.asarray(rows.transpose(0, 2, 1) * masses[:, None] @ rows)

    def joined(self, first: Moments, second: Moments) -> Moments:
        levels = np.maximum(first.levels, second.levels)
        return Moments(levels, sum(np.exp(own - levels)[:, None, None] * values for own, values in (first, second)))

    def pool(self, z: Array, reference: Moments, fixed: Moments | None) -> Pool | None:
        if (state := self.assess(reference)) is None:
            return None
        some, shares = thinned(state.dual.shares, _SCENARIOS_IN_A_POOL)
        few = self.among(some)
        levels = reference.levels[some]
        whitening = np.linalg.inv(self._regular(reference.values[some])[1])
        roots = np.exp(np.minimum(few.logs(z)[0] - levels[:, None], _HIGHEST) / 2)
        rows = roots[..., None] * (self.regressors(z) @ whitening.transpose(0, 2, 1))
        made = np.zeros_like(whitening)
        if fixed is not None:
            scaled = np.exp(fixed.levels[some] - levels)[:, None, None] * fixed.values[some]
            made = whitening @ scaled @ whitening.transpose(0, 2, 1)
        gradients = None if few.targets.gradients is None else whitening @ few.targets.gradients
        return Pool(rows, made, gradients, self.criterion, shares, self.mean.power)

    def _regular(self, matrices: Array) -> tuple[Array, Array]:
        """The matrices with a ridge, and their Cholesky factors."""
        matrices = np.nan_to_num(matrices, posinf=0, neginf=0) if not np.isfinite(matrices).all() else matrices
        share = _RIDGE_OF_D if self.targets.gradients is None else _RIDGE
        ridge = (share * np.einsum("jaa->j", matrices) + 1e-200)[:, None, None] * np.eye(self.p)
        while True:
            try:
                return matrices + ridge, np.linalg.cholesky(matrices + ridge)
            except np.linalg.LinAlgError:
                ridge = 100 * abs(ridge)

    def _assessed(self, moments: Array) -> tuple[Array, Array]:
        if self.targets.gradients is None:
            matrices, roots = self._regular(moments)
            losses = -2 * np.log(np.einsum("jaa->ja", roots)).mean(axis=1)
            return self.targets.units + losses, np.linalg.inv(matrices) / self.p
        losses, duals = self.duals(moments)
        return self.targets.units + losses, duals @ duals.transpose(0, 2, 1)

    def duals(self, moments: Array) -> tuple[Array, Array]:
        """With the losses before them: each scenario's H, whose sensitivity is lambda / exp(level) |H' f|^2."""
        assert self.targets.gradients is not None
        whitening = np.linalg.inv(self._regular(moments)[1])
        losses, whitened = self.criterion.assess(whitening @ self.targets.gradients)
        return losses, whitening.transpose(0, 2, 1) @ whitened

    def _polynomials(self, forms: Array, z: Array) -> Array:
        if z.ndim == 2:
            return np.asarray(forms.reshape(len(forms), -1) @ self._products(z).T)
        rows = self.regressors(z)
        return np.asarray(np.einsum("jna,jna->jn", rows @ forms, rows))

    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        rows = self.regressors(z)
        if z.ndim == 3:
            return np.asarray(2 * factors[..., None] * (rows @ forms) @ self.targets.basis)
        summed = (factors.T @ forms.reshape(len(forms), -1)).reshape(len(z), self.p, self.p)
        return np.asarray(2 * (rows[:, None] @ summed)[:, 0] @ self.targets.basis)

    def _features(self, moments: Array, forms: Array, z: Array, scenarios: Indices) -> Array:
        roots = self._regular(moments[scenarios])[1]
        white = np.linalg.inv(roots) @ self.regressors(z).T
        if self.targets.gradients is None:  # the whitened form is a multiple of the identity
            a, b = np.triu_indices(self.p)
            return np.asarray(np.sqrt(np.where(a == b, 1, 2) / self.p)[:, None] * white[:, a] * white[:, b])
        whitened_forms = roots.transpose(0, 2, 1) @ forms[scenarios] @ roots
        return curvature_features([(white, whitened_forms, 1)], self.criterion.stiffness(self.targets.number))
