"""Many scenarios for designs on orbits, from the blocks of M. A point is a position, and with inner orbits a radius.

Each scenario's blocks are written in d = t - its mean and e = s - its mean, which keeps them well conditioned where the
orbits crowd together. Its forms are those two means, and then each block's N, whose v' N v make up the sensitivity.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.eigenvalue import EigenvalueForm
from balldesign.checker.symmetry.forms import DeterminantForm, OrbitForm, TraceForm
from balldesign.solver.criteria.criterion import SolverCriterion, curvature_features
from balldesign.solver.priors.objective import LogCurve, Mean, PriorObjective
from balldesign.solver.priors.on_orbits import AXIS
from balldesign.solver.regions.cube import Cube
from balldesign.solver.regions.half_disc import HalfDisc
from balldesign.solver.regions.space import Space

_RIDGE = 1e-14
"""Relative to the diagonal. It keeps each block regular in doubles."""


class BlockMoments(NamedTuple):
    means: Array
    blocks: list[Array]


def space_of(blocks: Blocks) -> Space:
    """Its monomials are those of the predictor."""
    if blocks.has_inner_orbits:
        return HalfDisc([(0, 0), (1, 0), (2, 0), (0, 2)])
    return Cube([(0,), (1,), (2,)]) if blocks.is_quadratic else AXIS


class BlockObjective(PriorObjective):
    def __init__(
        self,
        predictors: Array,
        curves: Sequence[LogCurve],
        models: Indices,
        mean: Mean,
        criterion: SolverCriterion,
        form: OrbitForm,
        units: float,
    ) -> None:
        super().__init__(space_of(form.blocks), predictors, curves, models, mean, criterion)
        self._form = form
        self._blocks = form.blocks.each
        self._units = units
        self._sizes = [len(block.vector) for block in self._blocks]
        self.p = sum(self._sizes)

    def _coordinates(self, z: Array) -> tuple[Array, Array]:
        t = z[..., 0]
        return t, z[..., 1] ** 2 if z.shape[-1] > 1 else (1 - t) * (1 + t)

    def _vectors(self, means: Array, z: Array) -> tuple[list[Array], list[Array], Array]:
        """For each block v by scenario, point and term, and its factor s^power; and d."""
        t, s = self._coordinates(z)
        d = t - means[:, :1]
        entries = np.stack([np.ones_like(d), d, d * d, s - means[:, 1:]], axis=-1)
        return [entries[..., :size] for size in self._sizes], [s**block.power for block in self._blocks], d

    def _moments(self, z: Array, masses: Array) -> BlockMoments:
        total = masses.sum(axis=1) + 1e-100
        means = np.column_stack([(masses * each).sum(axis=1) / total for each in self._coordinates(z)])
        vectors, factors, _ = self._vectors(means, z)
        blocks = []
        for v, factor in zip(vectors, factors, strict=True):
            block = (v * (masses * factor)[..., None]).transpose(0, 2, 1) @ v
            ridge = _RIDGE * np.einsum("jaa->ja", block) + 1e-40 * total[:, None]
            blocks.append(np.nan_to_num(block + ridge[..., None] * np.eye(v.shape[-1])))
        return BlockMoments(means, blocks)

    def _assessed(self, moments: BlockMoments) -> tuple[Array, Array]:
        roots = list(map(regular_roots, moments.blocks))
        whitenings = [np.asarray(np.linalg.inv(root), dtype=float) for root in roots]
        if isinstance(self._form, DeterminantForm):
            losses, forms = self._of_a_determinant(self._form, roots, whitenings)
        else:
            losses, whitened = self._whitened_duals(moments.means, whitenings)
            ends = np.cumsum(self._sizes)[:-1]
            duals = [
                each.transpose(0, 2, 1) @ part
                for each, part in zip(whitenings, np.split(whitened, ends, axis=1), strict=True)
            ]
            forms = [dual @ dual.transpose(0, 2, 1) for dual in duals]
        return losses + self._units, np.hstack([moments.means, *(form.reshape(len(form), -1) for form in forms)])

    def _of_a_determinant(
        self, form: DeterminantForm, roots: list[Array], whitenings: list[Array]
    ) -> tuple[Array, list[Array]]:
        """Without the intercept, the first row of the first block's factor drops out."""
        losses = np.zeros(len(roots[0]))
        forms = []
        for j, (block, root, whitening) in enumerate(zip(self._blocks, roots, whitenings, strict=True)):
            first = 1 if j == 0 and not form.has_the_intercept else 0
            share = block.copies / form.targets
            losses -= 2 * share * np.log(np.einsum("jaa->ja", root)[:, first:]).sum(axis=1)
            forms.append(share * whitening[:, first:].transpose(0, 2, 1) @ whitening[:, first:])
        return losses, forms

    def _whitened_duals(self, means: Array, whitenings: list[Array]) -> tuple[Array, Array]:
        t, s = means.T
        centring = np.tile(np.eye(4), (len(means), 1, 1))
        centring[:, 1, 0] = -t
        centring[:, 2, 0] = t * t
        centring[:, 2, 1] = -2 * t
        centring[:, 3, 0] = -s
        whitened = np.zeros((len(means), self.p, self.p))
        start = 0
        for size, whitening, gradients in zip(self._sizes, whitenings, _gradients_of(self._form), strict=True):
            whitened[:, start : start + size, start : start + size] = whitening @ centring[:, :size, :size] @ gradients
            start += size
        return self.criterion.assess(whitened)

    def parameters(self, z: Array, weights: Array) -> Array:
        """For the E-criterion, each scenario's dual as the parameters of its form."""
        moments = self.information(z, weights).values
        whitened = self._whitened_duals(
            moments.means, [np.asarray(np.linalg.inv(regular_roots(block)), dtype=float) for block in moments.blocks]
        )[1]
        shares = whitened.transpose(0, 2, 1) @ whitened
        diagonal = np.einsum("jaa->ja", shares)
        pivots = diagonal[:, :2].argmax(axis=1)
        rows = np.arange(len(shares))
        vectors = shares[rows, pivots, :2] / np.sqrt(diagonal[rows, pivots] + 1e-300)[:, None]
        rests = np.sqrt(np.maximum(diagonal[:, :2] - vectors**2, 0))
        rests[rows, pivots] = 0
        return np.column_stack([vectors, rests, np.sqrt(diagonal[:, 2:].sum(axis=1))])

    def _unpacked(self, forms: Array) -> list[Array]:
        parts = np.split(forms[:, 2:], np.cumsum(np.square(self._sizes))[:-1], axis=1)
        return [part.reshape(-1, size, size) for part, size in zip(parts, self._sizes, strict=True)]

    def _polynomials(self, forms: Array, z: Array) -> Array:
        vectors, factors, _ = self._vectors(forms[:, :2], z)
        parts = zip(vectors, factors, self._unpacked(forms), strict=True)
        return np.asarray(sum(factor * (v @ form * v).sum(axis=-1) for v, factor, form in parts))

    def _tangents(self, forms: Array, z: Array, factors: Array) -> Array:
        t, s = self._coordinates(z)
        vectors, powers, d = self._vectors(forms[:, :2], z)
        by_t = np.zeros_like(d)
        by_s = np.zeros_like(d)
        for block, v, power, form in zip(self._blocks, vectors, powers, self._unpacked(forms), strict=True):
            pulls = np.concatenate([2 * v @ form, np.zeros((*d.shape, 4 - v.shape[-1]))], axis=-1)
            by_t += power * (pulls[..., 1] + 2 * d * pulls[..., 2])
            by_s += power * pulls[..., 3]
            if block.power:
                by_s += block.power * s ** (block.power - 1) * (v @ form * v).sum(axis=-1)
        coefficients = np.zeros((*d.shape, self.predictors.shape[1]))
        if z.shape[-1] > 1:
            coefficients[..., 1] = factors * by_t
            coefficients[..., 3] = factors * by_s
        else:
            coefficients[..., 1] = factors * (by_t - 2 * t * by_s)
        return np.asarray(coefficients.sum(axis=0) if z.ndim == 2 else coefficients)

    def _features(self, moments: BlockMoments, forms: Array, z: Array, scenarios: Indices) -> Array:
        vectors, factors, _ = self._vectors(moments.means[scenarios], z)
        parts = []
        for block, matrix, v, factor, form in zip(
            self._blocks, moments.blocks, vectors, factors, self._unpacked(forms[scenarios]), strict=True
        ):
            root = regular_roots(matrix[scenarios])
            white = np.linalg.inv(root) @ (v * np.sqrt(abs(factor))[..., None]).transpose(0, 2, 1)
            parts.append(
                (
                    white,
                    root.transpose(0, 2, 1) @ form @ root,
                    block.copies if isinstance(self._form, DeterminantForm) else 1,
                )
            )
        targets = self._form.targets if isinstance(self._form, DeterminantForm) else self.p
        return curvature_features(parts, self.criterion.stiffness(targets))


def regular_roots(matrices: Array) -> Array:
    ridge = _RIDGE
    while True:
        try:
            return np.asarray(np.linalg.cholesky(matrices))
        except np.linalg.LinAlgError:
            ridge *= 100
            matrices = matrices + ridge * (abs(np.einsum("jaa->ja", matrices)) + 1e-100)[..., None] * np.eye(
                matrices.shape[1]
            )


@functools.lru_cache(maxsize=16)
def _gradients_of(form: OrbitForm) -> list[Array]:
    """Each block's K, for a form that is no determinant."""
    if isinstance(form, TraceForm):
        return [np.linalg.cholesky(np.array(matrix, dtype=float)) for matrix in form.matrices]
    assert isinstance(form, EigenvalueForm)
    slope = 1 / math.sqrt(form.squared_radius)
    return [np.diag([1, slope]), np.array([[slope * math.sqrt(form.blocks.k - 1)]])][: len(form.blocks.each)]
