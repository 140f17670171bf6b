"""Peaks of a sensitivity on the ridges that an intensity's kinks make. Gradient steps stall at such a ridge."""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.priors.mixture import Dual, Mixture

_NEAR = 0.05
"""In the predictor."""
_PROJECTIONS = 5
_STEPS = 30


def along_ridges(mixture: Mixture, dual: Dual, z: Array) -> tuple[Array, Array]:
    """From those of the points that are near a kink: where they climb to on its ridge, and the heights there."""
    kinks = [curve.kinks for curve in mixture.curves]
    ridges = [(j, kink) for j in np.flatnonzero(dual.shares > 1e-9) for kink in kinks[mixture.models[j]]]
    if not ridges or not len(z):
        return z[:0], np.empty(0)
    space = mixture.space
    rows = mixture.predictors[[j for j, _ in ridges]]
    rows[:, 0] -= [kink for _, kink in ridges]
    distances = abs(mixture.monomials(z) @ rows.T)
    starts, places = np.nonzero(
        (distances < _NEAR) & (distances <= np.sort(distances, axis=1)[:, :2].max(axis=1)[:, None])
    )
    if not len(starts):
        return z[:0], np.empty(0)
    rows = rows[places]

    def on_the_ridge(points: Array) -> Array:
        """By Newton's method, along the region's surface for a point that has been pushed past it."""
        outward = points - (points := space.inside(points))
        for _ in range(_PROJECTIONS):
            slopes = space.gradient(points, rows)
            free = (
                slopes * (outward == 0)
                if space.is_box
                else _across(slopes, points * (outward != 0).any(axis=1)[:, None])
            )
            step = (mixture.monomials(points) * rows).sum(axis=1) / ((free * slopes).sum(axis=1) + 1e-12)
            moved = points - np.clip(step[:, None] * free, -0.5, 0.5)
            points = space.inside(moved)
            outward = outward + (moved - points)
        return points

    tops, logs = space.climb(mixture.log_sensitivity(dual), on_the_ridge(z[starts]), steps=_STEPS, inside=on_the_ridge)
    return tops, np.exp(logs)


def _across(vectors: Array, normals: Array) -> Array:
    return np.asarray(vectors - (vectors * normals).sum(axis=1)[:, None] * normals)
