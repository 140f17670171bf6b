"""Many scenarios for designs on points, in terms that are orthonormal on the region."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.points.space import Space
from balldesign.solver.priors.mixture import Blend, Indices, LogCurve, Mixture, Moments, curvature_features

_RIDGE_OF_D = 1e-15
_RIDGE = 1e-12
"""Relative to the trace. It keeps each information matrix regular in doubles. Other optima than those of D may be
singular, and their loss must not be rounding noise."""


class Aim(NamedTuple):
    basis: Array
    """The orthonormal terms, on the monomials."""
    is_determinant: bool
    gradients: Array | None
    """Each scenario's K, or one for all. None for the D-criterion."""
    units: Array
    """What to add to each loss, for the scale of K."""


class PointMixture(Mixture):
    def __init__(
        self,
        space: Space,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        blend: Blend,
        aim: Aim,
    ) -> None:
        super().__init__(space, predictors, curves, models, blend)
        self.aim = aim
        self.p = len(aim.basis)
        self.is_determinant = aim.is_determinant

    def among(self, scenarios: Indices, weights: Array | None = None) -> Self:
        chosen = super().among(scenarios, weights)
        aim = self.aim
        if aim.gradients is not None and len(aim.gradients) > 1:
            chosen.aim = aim._replace(gradients=aim.gradients[scenarios], units=aim.units[scenarios])
        return chosen

    def regressors(self, z: Array) -> Array:
        return self.monomials(z) @ self.aim.basis.T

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

    def _regular(self, matrices: Array) -> tuple[Array, Array]:
        """The matrices with a ridge, and their Cholesky factors."""
        matrices = np.nan_to_num(matrices, posinf=0, neginf=0) if not np.isfinite(matrices).all() else matrices
        share = _RIDGE_OF_D if self.aim.gradients is None else _RIDGE
        ridge = (share * np.einsum("jaa->j", matrices) + 1e-200)[:, None, None] * np.eye(self.p)
        while True:
            try:
                return matrices + ridge, np.linalg.cholesky(matrices + ridge)
            except np.linalg.LinAlgError:
                ridge = 100 * abs(ridge)

    def _judged(self, moments: Array) -> tuple[Array, Array]:
        matrices, roots = self._regular(moments)
        _, _, gradients, units = self.aim
        if gradients is None:
            return units - 2 * np.log(np.einsum("jaa->ja", roots)).mean(axis=1), np.linalg.inv(matrices) / self.p
        duals = np.linalg.solve(matrices, gradients)  # an inverse would lose the digits of a nearly singular design
        covariances = gradients.transpose(0, 2, 1) @ duals
        turned = duals.transpose(0, 2, 1)
        if self.is_determinant:
            count = covariances.shape[1]
            return units + np.linalg.slogdet(covariances)[1] / count, duals @ np.linalg.solve(
                covariances, turned
            ) / count
        variances = np.einsum("jaa->j", covariances)
        return units + np.log(variances), duals @ turned / variances[:, None, None]

    def _polynomials(self, forms: Array, z: Array) -> Array:
        if z.ndim == 2:
            return np.asarray(forms.reshape(len(forms), -1) @ self._products(z).T)
        rows = self.regressors(z)
        return np.asarray(np.einsum("jna,jna->jn", rows @ forms, rows))

    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        rows = self.regressors(z)
        if z.ndim == 3:
            return np.asarray(2 * factors[..., None] * (rows @ forms) @ self.aim.basis)
        summed = (factors.T @ forms.reshape(len(forms), -1)).reshape(len(z), self.p, self.p)
        return np.asarray(2 * (rows[:, None] @ summed)[:, 0] @ self.aim.basis)

    def _features(self, moments: Array, forms: Array, z: Array, scenarios: Indices) -> Array:
        roots = self._regular(moments[scenarios])[1]
        gradients = self.aim.gradients
        targets = self.is_determinant * (self.p if gradients is None else gradients.shape[2])
        white = np.linalg.inv(roots) @ self.regressors(z).T
        if gradients is None:  # the whitened form is a multiple of the identity
            a, b = np.triu_indices(self.p)
            return np.asarray(np.sqrt(np.where(a == b, 1, 2) / self.p)[:, None] * white[:, a] * white[:, b])
        return curvature_features(white, roots.transpose(0, 2, 1) @ forms[scenarios] @ roots, targets)
