"""log det M of N runs on the surface, maximised from many starts at once.

The method is limited-memory BFGS. It is written out here because a batch of small problems costs little more than one
in NumPy, which SciPy's optimisers cannot use, and because runs must be able to stop on a kink and leave it again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.geometry.meridian import Meridian

_MEMORY = 8


class Batch(NamedTuple):
    """Several designs of n runs each."""

    angles: Array
    """(designs, n)"""
    directions: Array
    """(designs, n, k-1)"""

    def take(self, chosen: NDArray[np.intp]) -> "Batch":
        return Batch(self.angles[chosen], self.directions[chosen])


class SurfaceObjective:
    """-log det of the mean whitened information, with that of `kept_count` earlier runs: zero at the optimum."""

    def __init__(self, meridian: Meridian, kept: Array, kept_count: float) -> None:
        self.meridian = meridian
        self.kept = kept
        self.kept_count = kept_count

    def vectors(self, batch: Batch) -> Array:
        parts, _ = self.meridian.regressors(batch.angles)
        units = batch.directions / np.maximum(np.linalg.norm(batch.directions, axis=-1, keepdims=True), 1e-300)
        return np.concatenate([parts.constant[..., None], parts.along[..., None], parts.across[..., None] * units], -1)

    def evaluate(self, batch: Batch) -> tuple[Array, Array, Array]:
        """The loss, and its gradient in the angles and in the directions."""
        angles, directions = batch
        parts, rates = self.meridian.regressors(angles)
        lengths = np.sqrt(np.einsum("bij,bij->bi", directions, directions))[..., None] + 1e-300
        units = directions / lengths
        vectors = np.concatenate(
            [parts.constant[..., None], parts.along[..., None], parts.across[..., None] * units], -1
        )
        total = angles.shape[1] + self.kept_count
        size = vectors.shape[-1]
        # The ridge lets a singular start move, and is too small to matter for any other.
        matrix = (vectors.transpose(0, 2, 1) @ vectors + self.kept) / total
        matrix += 1e-13 * np.eye(size) * np.maximum(1, np.trace(matrix, axis1=1, axis2=2) / size)[:, None, None]
        pull = vectors @ np.linalg.inv(matrix) * (-2 / total)
        radial = np.einsum("bij,bij->bi", pull[..., 2:], units)
        slopes = pull[..., 0] * rates.constant + pull[..., 1] * rates.along + radial * rates.across
        if len(self.meridian.kinks):
            _, rates = self.meridian.regressors(angles, np.ones(angles.shape, bool))
            left = pull[..., 0] * rates.constant + pull[..., 1] * rates.along + radial * rates.across
            slopes = np.where((slopes < 0) & (-slopes >= left), slopes, np.maximum(left, 0))
        turns = (pull[..., 2:] - radial[..., None] * units) * (parts.across[..., None] / lengths)
        return -np.linalg.slogdet(matrix)[1], slopes, turns


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("bi,bi->b", a, b)[:, None])


def _direction(gradient: Array, history: list[tuple[Array, Array, Array]], gain: Array) -> Array:
    direction = -gradient
    amounts = []
    for move, change, inverse in reversed(history):
        amounts.append(inverse * _dot(move, direction))
        direction = direction - amounts[-1] * change
    direction = direction * gain
    for (move, change, inverse), amount in zip(history, reversed(amounts), strict=True):
        direction = direction + (amount - inverse * _dot(change, direction)) * move
    return direction


def polish(objective: SurfaceObjective, batch: Batch, iterations: int, tolerance: float) -> tuple[Array, Batch]:
    """The losses and the designs after descent, which ends when ten steps gain less than `tolerance` for each."""
    meridian = objective.meridian
    count, n = batch.angles.shape
    scales = meridian.scales_at(batch.angles)
    walls = np.concatenate([[-np.inf], meridian.kinks, [np.inf]])

    def evaluate(design: Batch) -> tuple[Array, Array]:
        loss, slopes, turns = objective.evaluate(design)
        return loss, np.concatenate([slopes * scales, turns.reshape(count, -1)], axis=1)

    loss, gradient = evaluate(batch)
    history: list[tuple[Array, Array, Array]] = []
    gain = np.full((count, 1), 0.1 * n / len(objective.kept))
    trust = np.ones((count, 1))
    earlier = loss
    for iteration in range(1, iterations + 1):
        step = _direction(gradient, history, gain)
        step = np.where((_dot(step, gradient) < 0) & (trust > 1e-3), step, -gain * gradient)
        step *= trust / np.maximum(1, 2 * np.max(abs(step), axis=1, keepdims=True))
        angles = batch.angles + step[:, :n] * scales
        if len(meridian.kinks):
            # A run on a kink leaves it only downhill, and one that reaches a kink stops there.
            lower = np.where(
                gradient[:, :n] > 0,
                np.searchsorted(walls, batch.angles, "left"),
                np.searchsorted(walls, batch.angles, "right"),
            )
            upper = np.where(
                gradient[:, :n] < 0,
                np.searchsorted(walls, batch.angles, "right"),
                np.searchsorted(walls, batch.angles, "left"),
            )
            angles = np.clip(angles, walls[lower - 1], walls[upper])
            step[:, :n] = (angles - batch.angles) / scales
        proposed = Batch(angles, batch.directions + step[:, n:].reshape(batch.directions.shape))
        proposed_loss, proposed_gradient = evaluate(proposed)
        better = (proposed_loss < loss)[:, None]
        change = proposed_gradient - gradient
        curvature = _dot(step, change)
        usable = curvature > 1e-10 * np.sqrt(_dot(step, step) * _dot(change, change)) + 1e-200
        usable &= better | (proposed_loss < loss + 0.01)[:, None]
        history = [*history[1 - _MEMORY :], (step, change, usable / np.where(usable, curvature, 1))]
        gain = np.where(usable, curvature / np.where(usable, _dot(change, change), 1), np.where(better, 2 * gain, gain))
        gain = np.clip(gain, 1e-12, 1e6 * n)
        trust = np.where(better, np.minimum(1, 4 * trust), trust / 4)
        batch = Batch(
            np.where(better, proposed.angles, batch.angles),
            np.where(better[..., None], proposed.directions, batch.directions),
        )
        loss = np.where(better[:, 0], proposed_loss, loss)
        gradient = np.where(better, proposed_gradient, gradient)
        if iteration % 10 == 0:
            progress = earlier - loss
            earlier = loss
            # A design far behind the best, and gaining slowly, will not catch up.
            if np.all((progress < tolerance) | (100 * progress < loss - loss.min())):
                break
    lengths = np.linalg.norm(batch.directions, axis=-1, keepdims=True)
    return loss, Batch(batch.angles, batch.directions / np.maximum(lengths, 1e-300))
