"""Peaks of a sensitivity on the ridges that an intensity's kinks make. Gradient steps stall at such a ridge."""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.priors.objective import Dual, PriorObjective

_NEAR = 0.05
"""In the predictor."""
_PROJECTIONS = 5
_STEPS = 30


def along_ridges(objective: PriorObjective, dual: Dual, z: Array) -> tuple[Array, Array]:
    """From those of the points that are near a kink: where they climb to on its ridge, and the heights there."""
    kinks = [curve.kinks for curve in objective.curves]
    ridges = [(j, kink) for j in np.flatnonzero(dual.shares > 1e-9) for kink in kinks[objective.models[j]]]
    if not ridges or not len(z):
        return z[:0], np.empty(0)
    space = objective.space
    rows = objective.predictors[[j for j, _ in ridges]]
    rows[:, 0] -= [kink for _, kink in ridges]
    distances = abs(objective.monomials(z) @ rows.T)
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
            free = space.along_the_surface(slopes, points, outward)
            step = (objective.monomials(points) * rows).sum(axis=1) / ((free * slopes).sum(axis=1) + 1e-12)
            moved = points - np.clip(step[:, None] * free, -0.5, 0.5)
            points = space.inside(moved)
            outward = outward + (moved - points)
        return points

    tops, logs = space.climb(
        objective.log_sensitivity(dual), on_the_ridge(z[starts]), steps=_STEPS, inside=on_the_ridge
    )
    return tops, np.exp(logs)
