"""The sensitivity of any design, at its highest on each orbit. It guides and draws, and proves nothing."""

from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.geometry.meridian import Meridian


class Profile(NamedTuple):
    angles: Array
    sensitivity: Array
    directions: Array
    """For each angle, the unit vector across the axis at which the sensitivity is highest."""


def profile(meridian: Meridian, matrix: Array, angles: Array | None = None) -> Profile:
    """`matrix` is the design's whitened information. Where it is singular, the sensitivity is merely huge."""
    if angles is None:
        steps = np.arange(4 * len(meridian.nodes) - 3) / 4
        angles = np.interp(steps, np.arange(len(meridian.nodes)), meridian.nodes)
    values, vectors = np.linalg.eigh(matrix)
    inverse = vectors / np.maximum(values, 1e-14 * max(values[-1], 1e-200)) @ vectors.T
    parts, _ = meridian.regressors(angles)
    axial = np.column_stack([parts.constant, parts.along])
    base = np.einsum("ni,ij,nj->n", axial, inverse[:2, :2], axial)
    if len(matrix) == 2:
        return Profile(angles, base, np.zeros((len(angles), 0)))
    # Maximise u'Cu + 2 b'u on the unit sphere: u = (t - C)^-1 b, for the t above C's eigenvalues that makes |u| = 1.
    spectrum, axes = np.linalg.eigh(inverse[2:, 2:])
    curvature = parts.across[:, None] ** 2 * spectrum
    pull = parts.across[:, None] * (axial @ inverse[:2, 2:] @ axes)
    gaps = curvature[:, -1:] - curvature
    low = np.zeros((len(angles), 1))
    high = np.linalg.norm(pull, axis=1, keepdims=True) + 1e-300
    for _ in range(50):
        middle = (low + high) / 2
        long = np.sum((pull / (gaps + middle)) ** 2, axis=1, keepdims=True) > 1
        low = np.where(long, middle, low)
        high = np.where(long, high, middle)
    u = pull / (gaps + high)
    u[:, -1] = np.copysign(np.sqrt(np.maximum(0, 1 - np.sum(u[:, :-1] ** 2, axis=1))), pull[:, -1])
    return Profile(angles, base + np.sum(u * (curvature * u + 2 * pull), axis=1), u @ axes.T)


def peak(meridian: Meridian, matrix: Array) -> tuple[float, float, Array]:
    """The angle, the sensitivity and the direction at the highest point of the whole surface."""
    found = profile(meridian, matrix)
    for _ in range(3):
        best = int(np.argmax(found.sensitivity))
        around = found.angles[[max(0, best - 1), best, min(len(found.angles) - 1, best + 1)]]
        found = profile(meridian, matrix, np.interp(np.linspace(0, 2, 41), [0, 1, 2], around))
    best = int(np.argmax(found.sensitivity))
    return float(found.angles[best]), float(found.sensitivity[best]), found.directions[best]
