"""Runs for any objective, improved on the grid of their decimals."""

import functools
import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.settings import Setting, canonical, is_inside, ranges_of
from balldesign.model.problem import Problem
from balldesign.precision import rounded
from balldesign.solver.points.objective import Objective

_SWEEPS = 8
_MOST_FOR_DIAGONALS = 3
"""Ranges. With more, a move changes one factor."""


def on_the_grid(
    problem: Problem,
    objective: Objective,
    settings: Sequence[Setting],
    shares: Array,
    decimals: Sequence[int],
    others: object,
) -> list[Setting]:
    """Single settings move by a step, while that lowers the loss. `others` is regular information that stays."""
    settings = list(settings)
    points = canonical(problem, settings)
    neighbours_of = functools.cache(functools.partial(_neighbours, problem, tuple(decimals)))

    def loss(rest: object, point: Array, share: float) -> float:
        state = objective.assess_design(point[None], np.array([share]), rest)
        return np.inf if state is None else state.loss

    for _ in range(_SWEEPS):
        before = list(settings)
        for i, share in enumerate(shares):
            rest = objective.joined(objective.information(points, shares * (np.arange(len(shares)) != i)), others)
            neighbours, z = neighbours_of(settings[i])
            losses = [loss(rest, point, share) for point in z]
            if losses and min(losses) < loss(rest, points[i], share) - 1e-10:
                settings[i] = neighbours[int(np.argmin(losses))]
                points[i] = z[np.argmin(losses)]
        if settings == before:
            break
    return settings


def _neighbours(problem: Problem, decimals: tuple[int, ...], setting: Setting) -> tuple[list[Setting], Array]:
    """Those inside the region, with their canonical points."""
    factors = ranges_of(problem)[1]
    found = []
    for move in _moves(len(factors)):
        moved = list(setting)
        for j, steps in zip(factors, move, strict=True):
            if steps:
                moved[j] = rounded(Fraction(setting[j]) + steps * Fraction(10) ** -decimals[j], decimals[j])
        if is_inside(problem, tuple(moved)):
            found.append(tuple(moved))
    return found, canonical(problem, found) if found else np.empty(0)


def _moves(count: int) -> list[tuple[int, ...]]:
    if count <= _MOST_FOR_DIAGONALS:
        return [move for move in itertools.product((-1, 0, 1), repeat=count) if any(move)]
    return [tuple(sign * (i == j) for j in range(count)) for i in range(count) for sign in (-1, 1)]
