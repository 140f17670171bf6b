"""One scenario in doubles. QR factors keep the digits of designs that are nearly singular."""

import functools
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from balldesign.arrays import Array
from balldesign.solver.criteria.criterion import SolverCriterion
from balldesign.solver.points.swaps import Pool
from balldesign.solver.points.targets import Targets
from balldesign.solver.points.weights import Weighed, Weighing
from balldesign.solver.regions.space import Heights, Space, in_batches


class Assessment(NamedTuple):
    loss: float
    """The log of the targets' summed or geometric mean variance, up to a constant."""
    dual: Array
    """The sensitivity is |rows dual|^2, and its mean under the design is 1."""
    root: Array
    """A triangular R with R' R = M."""


class LocalObjective:
    """For a smooth criterion. Its information is a stack of rows, whose products with themselves sum to M."""

    def __init__(
        self,
        space: Space,
        predictor: Array,
        log_intensity: Callable[[Array], Array],
        level: float,
        criterion: SolverCriterion,
        targets: Targets,
    ) -> None:
        """`log_intensity` gives a row of log lambda less the `level` of its maximum, and one of its derivative."""
        self.space = space
        self._predictor = predictor
        self._log_intensity = log_intensity
        self.level = level
        self._last: tuple[Array, Array, Array] | None = None
        self._criterion = criterion
        self._is_log_det = targets.gradients is None
        self._basis = targets.basis
        self.p = len(targets.basis)
        self.gradients = np.eye(self.p) if targets.gradients is None else targets.gradients[0]

    def _at(self, z: Array) -> tuple[Array, Array]:
        """The monomials, and log lambda with its derivative. A loss and its gradient ask for the same points."""
        if self._last is None or not np.array_equal(self._last[0], z):
            monomials = self.space.monomials.at(z)
            self._last = z.copy(), monomials, self._log_intensity(monomials @ self._predictor)
        return self._last[1:]

    def rows(self, z: Array) -> Array:
        """The regression vectors times the root of the intensity."""
        monomials, (log, _) = self._at(z)
        return np.asarray(np.exp(log / 2)[:, None] * monomials @ self._basis.T)

    def assess(self, weighted_rows: Array) -> Assessment | None:
        """None for a design that is singular in doubles."""
        root = np.asarray(np.linalg.qr(weighted_rows, mode="r"))
        if len(root) < self.p or not abs(root.diagonal()).min() > 1e-13 * abs(root).max():
            return None
        if self._is_log_det:
            loss = -2 * np.log(abs(root.diagonal())).mean()
            unit = self.gradients / np.sqrt(self.p)
        else:
            loss, unit = self._criterion.assess(
                linalg.solve_triangular(root, self.gradients, trans="T", check_finite=False)
            )
        if not np.isfinite(loss):
            return None
        return Assessment(float(loss), linalg.solve_triangular(root, unit, check_finite=False), root)

    def assess_design(self, z: Array, weights: Array, fixed: Array | None = None) -> Assessment | None:
        """`fixed` are weighted rows that belong to the design, and do not move."""
        rows = self.information(z, weights)
        return self.assess(rows if fixed is None else np.vstack([rows, fixed]))

    def information(self, z: Array, weights: Array) -> Array:
        return np.asarray(np.sqrt(weights)[:, None] * self.rows(z))

    @staticmethod
    def joined(first: Array, second: Array) -> Array:
        return np.asarray(np.linalg.qr(np.vstack([first, second]), mode="r"))

    def weighing(self, z: Array) -> Weighing:
        rows = self.rows(z)

        def weighed(weights: Array) -> Weighed | None:
            if (state := self.assess(np.sqrt(weights)[:, None] * rows)) is None:
                return None
            parts = rows @ state.dual
            heights = (parts**2).sum(axis=1)

            def curvature(_: Array) -> Array:
                white = linalg.solve_triangular(state.root, rows.T, trans="T")
                overlap = parts @ parts.T
                stiffness = self._criterion.stiffness(parts.shape[1])
                hessian = (2 * (white.T @ white) + stiffness * overlap) * overlap
                return np.asarray(hessian if stiffness < 0 else hessian - np.outer(heights, heights))

            return Weighed(np.array([state.loss]), heights[None], curvature)

        return weighed

    def sensitivity(self, dual: Array, z: Array) -> Array:
        parts = (self._listed_rows if self.space.is_the_list(z) else self.rows(z)) @ dual
        return np.asarray(np.einsum("na,na->n", parts, parts))

    @functools.cached_property
    def _listed_rows(self) -> Array:
        """Those of a list of candidates, which each round of a search goes through."""
        return in_batches(lambda z: self.rows(z).T, self.space.scanned(np.empty(0))).T

    def slopes(self, dual: Array, z: Array) -> tuple[Array, Array]:
        logs, growths = self.log_sensitivity(dual)(z)
        heights = np.exp(np.minimum(logs, 200))
        return heights, heights[:, None] * growths

    def pool(self, z: Array, reference: Array, fixed: Array | None) -> Pool | None:
        if (state := self.assess(reference)) is None:
            return None
        inverse = linalg.solve_triangular(state.root, np.eye(self.p))
        made = np.zeros((1, self.p)) if fixed is None else fixed @ inverse
        gradients = None if self._is_log_det else (inverse.T @ self.gradients)[None]
        return Pool((self.rows(z) @ inverse)[None], (made.T @ made)[None], gradients, self._criterion, np.ones(1), 0)

    def stages(self, gap: float) -> list[Self]:
        return [self]

    @property
    def has_few_targets(self) -> bool:
        return bool(self.gradients.shape[1] < self.p)

    @property
    def scale(self) -> float:
        return 1 / max(1.0, float(abs(self._predictor[1:]).sum()))

    def log_sensitivity(self, dual: Array) -> Heights:
        polynomials = self._basis.T @ dual
        space = self.space

        def heights(z: Array) -> tuple[Array, Array]:
            monomials, (log, growth) = self._at(z)
            parts = monomials @ polynomials
            squares = (parts**2).sum(axis=1) + 1e-300
            coefficients = 2 * parts @ polynomials.T / squares[:, None] + growth[:, None] * self._predictor
            return log + np.log(squares), space.gradient(z, coefficients)

        return heights
