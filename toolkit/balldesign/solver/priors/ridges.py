"""Peaks of a sensitivity on the ridges that an intensity's kinks make. Gradient steps stall at such a ridge."""

import functools
import itertools

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.points.moves import merged
from balldesign.solver.priors.objective import Dual, PriorObjective
from balldesign.solver.regions.space import Space

_NEAR = 0.05
"""In the predictor."""
_SAME_START = 0.01
_SCANNED_VALUES = 2 * 10**6
_MOST_ON_A_RIDGE = 200
_BEST_OF_A_RIDGE = 4
_SCANNED_STARTS = 200
_NEAREST = 3
"""Of the ridges at a start, those that are followed, alone and in pairs."""
_PROJECTIONS = 5
_STEPS = {1: 20, 2: 8}
"""On one ridge, and where two cross. On the surface of three factors, a crossing is a single point."""


def along_ridges(objective: PriorObjective, dual: Dual, z: Array, heights: Array) -> tuple[Array, Array]:
    """From those of the points that are near a kink: where they climb to on its ridge, and the heights there."""
    kinks = [curve.kinks for curve in objective.curves]
    ridges = [(j, kink) for j in np.flatnonzero(dual.shares > 1e-9) for kink in kinks[objective.models[j]]]
    found = [(z[:0], np.empty(0))]
    if not ridges or not len(z):
        return found[0]
    rows = objective.predictors[[j for j, _ in ridges]]
    rows[:, 0] -= [kink for _, kink in ridges]
    z = np.vstack([merged(objective, z, heights, _SAME_START * objective.scale)[0], _scanned(objective, dual, rows)])
    distances = abs(objective.monomials(z) @ rows.T)
    nearest = np.argsort(distances, axis=1)[:, :_NEAREST]
    for count in range(1, min(2, objective.space.free, len(ridges)) + 1):
        choices = nearest[:, list(itertools.combinations(range(nearest.shape[1]), count))]
        starts, places = np.nonzero((distances[np.arange(len(z))[:, None, None], choices] < _NEAR).all(axis=2))
        if len(starts):
            found.append(_climbed(objective, dual, z[starts], rows[choices[starts, places]]))
    tops, top_heights = zip(*found, strict=True)
    return np.vstack(tops), np.concatenate(top_heights)


def _scanned(objective: PriorObjective, dual: Dual, rows: Array) -> Array:
    """The highest of a sample on each ridge. A peak there can be far from all that the search has seen."""
    count = min(_MOST_ON_A_RIDGE, 1 + _SCANNED_VALUES // (len(rows) * len(objective)))
    sample = objective.space.sample(np.random.default_rng(0), count * len(rows))
    points = _on_ridges(objective.space, np.repeat(rows, count, axis=0)[:, None], _pushed(objective.space, sample))
    heights = objective.sensitivity(dual, points).reshape(len(rows), count)
    best = (np.argsort(-heights, axis=1)[:, :_BEST_OF_A_RIDGE] + count * np.arange(len(rows))[:, None]).ravel()
    return np.asarray(points[best[np.argsort(-heights.ravel()[best])[:_SCANNED_STARTS]]])


def _climbed(objective: PriorObjective, dual: Dual, z: Array, rows: Array) -> tuple[Array, Array]:
    space = objective.space
    inside = functools.partial(_on_ridges, space, rows)
    start = inside(_pushed(space, z))
    tops, logs = space.climb(objective.log_sensitivity(dual), start, steps=_STEPS[rows.shape[1]], inside=inside)
    return tops, np.exp(logs)


def _pushed(space: Space, z: Array) -> Array:
    """So that a point on the surface stays there."""
    return np.asarray(z * (1 + 1e-9 * space.moves))


def _on_ridges(space: Space, rows: Array, points: Array) -> Array:
    """Each point where its own rows of polynomials are zero: by Newton's method, and along the region's surface for a
    point that has been pushed past it."""
    count = rows.shape[1]
    outward = points - (points := space.inside(points))
    for _ in range(_PROJECTIONS):
        slopes = (space.gradient(points, rows[:, j]) for j in range(count))
        free = np.stack([space.along_the_surface(each, points, outward) for each in slopes], axis=2)
        rates = free.transpose(0, 2, 1) @ free
        rates += 1e-12 * (1 + rates.max()) * np.eye(count)  # two ridges may be parallel
        steps = np.linalg.solve(rates, rows @ space.monomials.at(points)[..., None])
        moved = points - np.clip((free @ steps)[..., 0], -0.5, 0.5)
        points = space.inside(moved)
        outward = outward + (moved - points)
    return points
