"""A problem in doubles: on the unit ball or cube, and in terms that are orthonormal there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb_mat
from scipy import linalg

from balldesign.arrays import Array
from balldesign.checker.regional.quadratics import Monomials
from balldesign.checker.regional.statement import Statement, cholesky
from balldesign.precision import ball, working_precision

Heights = Callable[[Array], tuple[Array, Array]]
"""A function's values and gradients at points."""

_CLIMBING_STEPS = 80


def doubles(matrix: arb_mat) -> Array:
    return np.array([[float(entry.mid()) for entry in row] for row in matrix.tolist()])


class Space:
    """The region, and the linear predictor on it."""

    def __init__(self, statement: Statement) -> None:
        self.k, self.is_box = statement.k, statement.region.box or statement.k == 1
        monomials, coefficients = statement.expansion
        self.monomials = Monomials(monomials)
        with working_precision(statement.bits):
            (self.predictor,) = doubles(arb_mat([[ball(b) for b in statement.beta]]) * coefficients)

    def gradient(self, z: Array, coefficients: Array) -> Array:
        """Of a polynomial for each point, with a row of coefficients each."""
        factors = self.monomials.factors
        values, unit = np.column_stack([np.ones(len(z)), z])[:, factors], np.eye(self.k + 1)[:, 1:]
        parts = (
            np.delete(values, j, axis=2).prod(axis=2) * coefficients @ unit[factors[:, j]]
            for j in range(factors.shape[1])
        )
        return np.asarray(sum(parts))

    def inside(self, z: Array) -> Array:
        return np.clip(z, -1, 1) if self.is_box else z / np.maximum(1, np.linalg.norm(z, axis=1))[:, None]

    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Half on the surface, where most support points are."""
        if self.is_box:
            return self.inside(
                random.uniform(-1, 1, (count, self.k)) * random.choice([1, 1.5, 1e9], (count, 1), p=[0.5, 0.3, 0.2])
            )
        z = random.standard_normal((count, self.k))
        z[:, 0] *= random.choice([1, np.sqrt(self.k)], count)  # or the poles of a large ball would never be near
        radii = np.minimum(1, 2 * random.random(count)) ** (2 / min(self.k, 3))
        return np.asarray(z * (radii / np.linalg.norm(z, axis=1))[:, None])

    def climb(self, heights: Heights, z: Array) -> tuple[Array, Array]:
        """Projected gradient steps from each point, with Barzilai and Borwein's lengths."""
        value, slope = heights(z)
        step = 0.01 / (np.linalg.norm(slope, axis=1) + 1e-12)
        for _ in range(_CLIMBING_STEPS):
            trial = self.inside(z + step[:, None] * slope)
            new_value, new_slope = heights(trial)
            move, is_better = trial - z, new_value >= value
            bending, length = -(move * (new_slope - slope)).sum(axis=1), (move**2).sum(axis=1)
            longer = np.where(bending > 0, length / (abs(bending) + 1e-300), 4 * step)
            step = np.where(is_better, np.minimum(longer, 1e3 / (np.linalg.norm(new_slope, axis=1) + 1e-9)), step / 5)
            z, slope = (np.where(is_better[:, None], new, old) for new, old in ((trial, z), (new_slope, slope)))
            value = np.where(is_better, new_value, value)
            if length.max() < 1e-16:
                break
        return z, value

    def extremes(self) -> tuple[Array, Array]:
        """Where the predictor is lowest and highest, as far as a search finds, and its values there."""
        starts, found = self.sample(np.random.default_rng(0), 200), []
        for sign in (-1, 1):
            row = sign * self.predictor
            z, value = self.climb(lambda z, row=row: (self.monomials.at(z) @ row, self.gradient(z, row[None])), starts)  # type: ignore[misc]
            found.append(z[value.argmax()])
        return np.array(found), self.monomials.at(np.array(found)) @ self.predictor


class Assessment(NamedTuple):
    loss: float
    """The log of the targets' summed or geometric mean variance, up to a constant."""
    dual: Array
    """The sensitivity is |rows dual|^2, and its mean under the design is 1."""
    root: Array
    """A triangular R with R' R = M."""


class Terrain:
    def __init__(
        self, statement: Statement, space: Space, log_intensity: Callable[[Array], Array], level: float
    ) -> None:
        """`log_intensity` gives a row of log lambda less the `level` of its maximum, and one of its derivative."""
        self.space, self._log_intensity, self.level = space, log_intensity, level
        self.is_determinant, self.p = statement.criterion.is_determinant, len(statement.terms)
        with working_precision(statement.bits):
            self.to_orthonormal = statement.gram_root.inv()
            self._basis = doubles(self.to_orthonormal * statement.expansion[1])
            gradients = self.to_orthonormal * statement.gradients
            if self.is_determinant:
                gradients *= cholesky(gradients.transpose() * gradients).inv().transpose()
            self.gradients = doubles(gradients / max(abs(entry.mid()) for entry in gradients.entries()))

    def rows(self, z: Array) -> Array:
        """The regression vectors times the root of the intensity."""
        monomials = self.space.monomials.at(z)
        return np.asarray(
            np.exp(self._log_intensity(monomials @ self.space.predictor)[0] / 2)[:, None] * monomials @ self._basis.T
        )

    def assess(self, weighted_rows: Array) -> Assessment | None:
        """None for a design that is singular in doubles."""
        root = np.asarray(np.linalg.qr(weighted_rows, mode="r"))
        if len(root) < self.p or not abs(root.diagonal()).min() > 1e-13 * abs(root).max():
            return None
        whitened = linalg.solve_triangular(root, self.gradients, trans="T", check_finite=False)
        if self.is_determinant:
            unit, triangle = np.linalg.qr(whitened)
            loss, unit = 2 * np.log(abs(triangle.diagonal())).mean(), unit / np.sqrt(len(triangle))
        else:
            loss, unit = 2 * np.log(np.linalg.norm(whitened)), whitened / np.linalg.norm(whitened)
        return Assessment(float(loss), linalg.solve_triangular(root, unit, check_finite=False), root)

    def assess_design(self, z: Array, weights: Array, fixed: Array | None = None) -> Assessment | None:
        """`fixed` are weighted rows that belong to the design, and do not move."""
        rows = np.sqrt(weights)[:, None] * self.rows(z)
        return self.assess(rows if fixed is None else np.vstack([rows, fixed]))

    def log_sensitivity(self, dual: Array) -> Heights:
        polynomials, space = self._basis.T @ dual, self.space

        def heights(z: Array) -> tuple[Array, Array]:
            monomials = space.monomials.at(z)
            (log, growth), parts = self._log_intensity(monomials @ space.predictor), monomials @ polynomials
            squares = (parts**2).sum(axis=1) + 1e-300
            coefficients = 2 * parts @ polynomials.T / squares[:, None] + growth[:, None] * space.predictor
            return log + np.log(squares), space.gradient(z, coefficients)

        return heights

    def peaks(self, dual: Array, starts: Array, sample: Array) -> tuple[Array, Array]:
        """Local maxima of the sensitivity from the starts and the best of the sample, by falling height."""
        heights = ((self.rows(sample) @ dual) ** 2).sum(axis=1)
        chosen = np.concatenate([np.argsort(-heights)[: 2 * self.p + 20], np.arange(40)])
        z, logs = self.space.climb(self.log_sensitivity(dual), np.vstack([starts, sample[chosen]]))
        order = np.argsort(-logs)
        return z[order], np.exp(np.minimum(logs[order], 600))
