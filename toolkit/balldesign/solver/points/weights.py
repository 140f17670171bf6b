"""The best weights on given points, by a primal-dual interior point method."""

import numpy as np
from scipy import linalg

from balldesign.arrays import Array
from balldesign.solver.points.terrain import Terrain

_STEPS = 80


def best_weights(terrain: Terrain, z: Array, gap: float) -> Array:
    """All are positive, so the design is regular even where the optimum is not; `gap` bounds what that costs.

    It minimises loss + sum w - barrier sum log w. The loss is -log of a homogeneous function, so the sum becomes 1.
    """
    rows, count = terrain.rows(z), len(z)
    weights, slacks = np.full(count, 1 / count), np.ones(count)
    state = terrain.assess(np.sqrt(weights)[:, None] * rows)
    for _ in range(_STEPS):
        if state is None:
            break
        white, parts = linalg.solve_triangular(state.root, rows.T, trans="T").T, rows @ state.dual
        overlap = parts @ parts.T
        heights = overlap.diagonal()
        if weights @ slacks < 1.5 * gap and abs(1 - heights - slacks).max() < gap:
            break
        barrier = max(gap, 0.15 * weights @ slacks, 0.1 * weights @ abs(1 - heights - slacks)) / count
        hessian = 2 * (white @ white.T) * overlap
        hessian -= parts.shape[1] * overlap**2 if terrain.is_determinant else np.outer(heights, heights)
        hessian[np.diag_indices(count)] += slacks / weights + 1e-13 * hessian.diagonal()
        try:
            change = linalg.cho_solve(linalg.cho_factor(hessian), heights - 1 + barrier / weights)
        except ValueError:
            break
        slack_change = barrier / weights - slacks - slacks / weights * change
        step, before = _longest_step(weights, change), state.loss + weights.sum() - barrier * np.log(weights).sum()
        for _ in range(20):
            trial = weights + step * change
            state = terrain.assess(np.sqrt(trial)[:, None] * rows)
            if state is not None and state.loss + trial.sum() - barrier * np.log(trial).sum() < before + 1e-11:
                break
            step /= 2
        else:
            break
        weights, slacks = trial, slacks + _longest_step(slacks, slack_change) * slack_change
    return np.asarray(weights / weights.sum())


def _longest_step(positive: Array, change: Array) -> float:
    return 1 / max(1, float((-change / positive).max()) / 0.98)
