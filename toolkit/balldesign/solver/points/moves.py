"""Moving and merging support points."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from balldesign.arrays import Array
from balldesign.solver.points.objective import Objective

_LATELY = 15
"""Steps over which progress is judged."""
_SINGULAR = 1e3
"""A loss above any that a regular design has."""


def polished(
    objective: Objective,
    z: Array,
    weights: Array,
    fixed: object = None,
    *,
    has_free_weights: bool = True,
    steps: int = 300,
    flat: float = 1e-10,
    goal: float | None = None,
) -> tuple[Array, Array, float]:
    """The points, the weights and the loss after L-BFGS, which ends where the gradient is below `flat`; or where the
    loss reaches its `goal`, or falls too slowly for that.

    A point of the ball is lifted to a direction, and a weight is a square, so only a box needs bounds.
    """
    count = len(z)
    is_bounded = objective.space.has_plain_bounds
    lifted = z if is_bounded else objective.space.lifted(z)
    scales = np.sqrt(np.maximum(weights / weights.sum(), 1e-4))[:, None]  # a light point has a flat loss

    def unpacked(vector: Array) -> tuple[Array, Array, Array]:
        places = vector[count:].reshape(count, -1) / scales
        roots = vector[:count]
        points = places if is_bounded else objective.space.lowered(places)
        return places, points, roots**2 / (roots @ roots) if has_free_weights else weights

    def loss(vector: Array) -> tuple[float, Array]:
        places, points, shares = unpacked(vector)
        if (state := objective.assess_design(points, shares, fixed)) is None:
            return _SINGULAR, np.zeros_like(vector)
        logs, slopes = objective.log_sensitivity(state.dual)(points)
        heights = np.exp(np.minimum(logs, 200))
        roots = vector[:count]
        by_place = -(shares * heights)[:, None] * slopes
        by_place = by_place if is_bounded else objective.space.pulled_back(places, by_place)
        by_root = has_free_weights * 2 * roots * (shares @ heights - heights) / (roots @ roots)
        return state.loss, np.concatenate([by_root, (by_place / scales).ravel()])

    losses: list[float] = []

    def watch(intermediate_result: optimize.OptimizeResult) -> None:
        losses.append(intermediate_result.fun)
        if is_decided(losses, goal, steps, _LATELY):
            raise StopIteration

    limit = np.concatenate([np.full(count, np.inf), np.broadcast_to(scales, z.shape).ravel()])
    result = optimize.minimize(
        loss,
        np.concatenate([np.sqrt(weights / weights.sum()), (lifted * scales).ravel()]),
        jac=True,
        callback=watch,
        method="L-BFGS-B",
        bounds=optimize.Bounds(-limit, limit) if is_bounded else None,
        options={"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-15, "gtol": flat, "maxcor": 20},
    )
    _, points, shares = unpacked(result.x)
    return objective.space.inside(points), shares, float(result.fun)


def is_decided(losses: Sequence[float], goal: float | None, steps: int, span: int) -> bool:
    """Whether a descent has reached its goal, or will not in its steps at the rate of the last `span`."""
    lately = losses[-span] - losses[-1] if len(losses) >= span else np.inf
    return goal is not None and not 0 <= losses[-1] - goal < lately * (steps - len(losses)) / span


def merged(objective: Objective, z: Array, weights: Array, distance: float) -> tuple[Array, Array]:
    """Each point joins the heaviest one within the distance, and the group sits at its centre of mass."""
    groups = []
    is_free = np.ones(len(z), dtype=bool)
    for i in np.argsort(-weights, kind="stable"):
        if is_free[i]:
            members = is_free & (objective.space.distances(z, z[i]) <= distance)
            is_free &= ~members
            groups.append(weights * members)
    totals = np.sum(groups, axis=1)
    return objective.space.inside(np.array(groups) @ z / totals[:, None]), totals
