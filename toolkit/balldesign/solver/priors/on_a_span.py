"""Many scenarios for designs on orbits about a span. A point is a position u in the span's ball, and s = 1 - |u|^2.

Moments and forms are matrices with two blocks: one for (1, u), and a last entry for s.
"""

import math
from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.checker.symmetry.forms import DeterminantForm, OrbitForm
from balldesign.solver.criteria.criterion import SolverCriterion, curvature_features
from balldesign.solver.priors.objective import LogCurve, Mean, PriorObjective
from balldesign.solver.priors.on_blocks import regular_roots
from balldesign.solver.regions.space import Space

_RIDGE = 1e-14
"""Relative to the mean intensity. It keeps the moments regular in doubles."""


class SpanObjective(PriorObjective):
    """Its points are shared by all scenarios, since each one's own optimum is sought along its own axis."""

    def __init__(
        self,
        space: Space,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        mean: Mean,
        criterion: SolverCriterion,
        form: OrbitForm,
        log_volume: float,
    ) -> None:
        super().__init__(space, predictors, curves, models, mean, criterion)
        self.p = space.k + 2
        self._form = form
        self._across = form.blocks.k - space.k
        self._log_volume = log_volume

    def _products(self, z: Array) -> Array:
        rows = np.column_stack([np.ones(len(z)), z, np.zeros(len(z))])
        products = (rows[:, :, None] * rows[:, None, :]).reshape(len(z), -1)
        products[:, -1] = np.maximum(1 - (z**2).sum(axis=1), 0)
        return np.asarray(products)

    def _moments(self, z: Array, masses: Array) -> Array:
        moments = np.nan_to_num(masses @ self._products(z)).reshape(-1, self.p, self.p)
        return np.asarray(moments + (_RIDGE * moments[:, :1, :1] + 1e-200) * np.eye(self.p))

    def _assessed(self, moments: Array) -> tuple[Array, Array]:
        form = self._form
        if not isinstance(form, DeterminantForm):
            losses, duals = self.duals(moments)
            return losses, duals @ duals.transpose(0, 2, 1)
        roots = regular_roots(moments)
        copies = np.array([form.has_the_intercept, *[1] * self.space.k, self._across]) / form.targets
        units = (self._across * math.log(self._across) - self._log_volume) / form.targets
        whitening = np.linalg.inv(roots)
        return units - 2 * np.log(np.einsum("jaa->ja", roots)) @ copies, whitening.transpose(
            0, 2, 1
        ) * copies @ whitening

    def duals(self, moments: Array) -> tuple[Array, Array]:
        """With the losses before them: each scenario's H, whose form is H H'."""
        gradients = np.sqrt(np.array(self._form.squared_gradients(self.space.k), dtype=float))
        whitening = np.linalg.inv(regular_roots(moments))
        losses, whitened = self.criterion.assess(whitening * gradients)
        return losses, whitening.transpose(0, 2, 1) @ whitened

    def _polynomials(self, forms: Array, z: Array) -> Array:
        return np.asarray(forms.reshape(len(forms), -1) @ self._products(z).T)

    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        summed = (factors.T @ forms.reshape(len(forms), -1)).reshape(len(z), self.p, self.p)
        rows = self.monomials(z)
        return np.asarray(2 * (rows[:, None] @ summed[:, :-1, :-1])[:, 0] - 2 * summed[:, -1, -1:] * rows)

    def _features(self, moments: Array, forms: Array, z: Array, scenarios: Indices) -> Array:
        roots = regular_roots(moments[scenarios])
        rows = np.column_stack([self.monomials(z), np.sqrt(self._products(z)[:, -1])])
        white = np.linalg.inv(roots) @ rows.T
        whitened = roots.transpose(0, 2, 1) @ forms[scenarios] @ roots
        form = self._form
        copies, targets = (self._across, form.targets) if isinstance(form, DeterminantForm) else (1, self.p)
        blocks = [(white[:, :-1], whitened[:, :-1, :-1], 1), (white[:, -1:], whitened[:, -1:, -1:], copies)]
        return curvature_features(blocks, self.criterion.stiffness(targets))
