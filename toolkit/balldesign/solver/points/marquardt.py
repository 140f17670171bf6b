"""Points and weights together, by Levenberg and Marquardt's method.

The sensitivity often has nearly flat ridges, along which L-BFGS takes hundreds of steps. Moving a point is like
moving weight to a neighbour, so the Hessian comes from that of the weights on the points and their neighbours.
"""

import numpy as np
from scipy import linalg

from balldesign.arrays import Array
from balldesign.solver.points.moves import is_decided
from balldesign.solver.points.objective import Objective

MOST_UNKNOWNS = 900
_LATELY = 6
"""Steps over which progress is judged."""
_TRUSTED = 1e-3
"""A damping that hardly shortens the step."""
_NEIGHBOUR = 3e-5
"""In a point's own scale."""


def marquardt(
    objective: Objective, z: Array, weights: Array, scale: float, flat: float, steps: int, goal: float | None = None
) -> tuple[Array, Array]:
    """It minimises loss + sum w, and ends where the gradient, or what a step could still gain, is well below `flat`.
    The intensities vary over the `scale`. It also ends where the loss reaches its `goal`, or falls too slowly for
    that."""
    space = objective.space
    places = objective.space.lifted(z)
    roots = np.sqrt(weights / weights.sum())
    damping = 1e-3

    def loss_at(places: Array, roots: Array) -> float:
        state = objective.assess_design(space.lowered(places), roots**2)
        return np.inf if state is None else state.loss + float(roots @ roots)

    value = loss_at(places, roots)
    values = [value]
    for _ in range(steps):
        units = scale / np.maximum(abs(roots), 1e-3)  # a light point has a flat loss
        if (derivatives := _derivatives(objective, places, roots, units, scale)) is None:
            break
        gradient, hessian = derivatives
        if abs(gradient).max() < flat:
            break
        for _ in range(12):
            try:
                factor = linalg.cho_factor(hessian + damping * np.eye(len(hessian)), check_finite=False)
            except ValueError:
                damping *= 8
                continue
            step = -linalg.cho_solve(factor, gradient, check_finite=False)
            moves = step.reshape(len(roots), -1)
            proposed = places + np.pad(moves[:, 1:], ((0, 0), (0, space.fixed))) * units[:, None], roots + moves[:, 0]
            if (new := loss_at(*proposed)) < value + 4e-16 * abs(value):
                break
            damping *= 4
        else:
            break
        promised = -float(step @ gradient + step @ hessian @ step / 2)
        damping = max(1e-13, damping / 6) if value - new > promised / 2 or promised < 1e-14 else damping
        places, roots = proposed
        value = new
        places = space.normalised(places)
        values.append(value)
        if (promised < flat / 10 and damping < _TRUSTED) or is_decided(
            values, None if goal is None else goal + 1, steps, _LATELY
        ):
            break
    return space.lowered(places), roots**2 / (roots @ roots)


def _derivatives(
    objective: Objective, places: Array, roots: Array, units: Array, scale: float
) -> tuple[Array, Array] | None:
    """By each point's root of its weight, and then by its place in its units."""
    space = objective.space
    count = len(places)
    size = places.shape[1] - space.fixed
    step = _NEIGHBOUR * scale
    around = places[:, None] + step * np.eye(size + 1, places.shape[1], -1)
    z = space.lowered(around).reshape(-1, space.k)
    weights = np.outer(roots**2, np.eye(size + 1)[0]).ravel()
    state = objective.assess_design(z, weights)
    weighed = objective.weighing(z)(weights)
    if state is None or weighed is None:
        return None
    heights, slopes = objective.slopes(state.dual, z)
    heights = heights[:: size + 1]
    slopes = space.pulled_back(around, slopes.reshape(count, size + 1, -1))[..., :size]
    pulls = roots**2 * units

    # How the unknowns move weight among the points and their neighbours.
    moves = np.zeros((count, size + 1, size + 1))
    moves[:, 0, 0] = 2 * roots
    moves[:, 1:, 0] = -pulls[:, None] / step
    moves[:, 1:, 1:] = np.eye(size) * pulls[:, None, None] / step
    half = (moves @ weighed.curvature(np.ones(1)).reshape(count, size + 1, -1)).reshape(len(z), -1)
    hessian = (moves @ half.T.reshape(count, size + 1, -1)).reshape(count, size + 1, count, size + 1)

    own = np.zeros_like(moves)
    bending = (slopes[:, 1:] - slopes[:, :1]) / step
    own[:, 0, 0] = 2 * (1 - heights)
    own[:, 0, 1:] = own[:, 1:, 0] = -2 * (roots * units)[:, None] * slopes[:, 0]
    own[:, 1:, 1:] = -(pulls * units)[:, None, None] * (bending + bending.transpose(0, 2, 1)) / 2
    hessian[np.arange(count), :, np.arange(count)] += own
    gradient = np.column_stack([2 * roots * (1 - heights), -pulls[:, None] * slopes[:, 0]]).ravel()
    return (gradient, hessian.reshape(len(z), -1)) if np.isfinite(hessian).all() else None
