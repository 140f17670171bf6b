"""The best weights on given points, by a primal-dual interior point method."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from balldesign.arrays import Array

_STEPS = 80
_SHRINKING = 0.15
"""Of the barrier, from one step to the next."""


class Weighed(NamedTuple):
    """A loss for each scenario, as a function of the weights. Each is -log of a homogeneous concave function."""

    losses: Array
    heights: Array
    """The sensitivities at the points, which are minus the gradients: a row for each scenario."""
    curvature: Callable[[Array], Array]
    """The Hessians, summed with the given shares."""


Weighing = Callable[[Array], Weighed | None]
"""None where the design is singular in doubles."""


def best_weights(weighing: Weighing, start: Array, gap: float, start_gap: float = 1) -> Array:
    """For one loss. All weights are positive, so the design is regular even where the optimum is not; `gap` bounds what
    that costs, and `start_gap` is about what the start lacks.

    It minimises loss + sum w - barrier sum log w, for which the sum becomes 1.
    """
    weights = start
    slacks = start_gap / (start * len(start))
    count = len(start)
    state = weighing(weights)
    for _ in range(_STEPS):
        if state is None:
            break
        (heights,) = state.heights
        if weights @ slacks < 1.5 * gap and abs(1 - heights - slacks).max() < gap:
            break
        residual = float(weights @ abs(1 - heights - slacks))
        barrier = max(gap, min(start_gap, max(float(weights @ slacks) * _SHRINKING, residual / 10))) / count
        change = _solved(state.curvature(np.ones(1)), slacks / weights, heights - 1 + barrier / weights)
        if change is None:
            break
        slack_change = barrier / weights - slacks - slacks / weights * change
        step = _longest_step(weights, change)
        before = state.losses[0] + weights.sum() - barrier * np.log(weights).sum()
        for _ in range(20):
            proposed = weights + step * change
            state = weighing(proposed)
            if (
                state is not None
                and state.losses[0] + proposed.sum() - barrier * np.log(proposed).sum() < before + 1e-11
            ):
                break
            step /= 2
        else:
            break
        weights = proposed
        slacks = slacks + _longest_step(slacks, slack_change) * slack_change
    return np.asarray(weights / weights.sum())


def minimax_weights(
    weighing: Weighing, start: Array, gap: float, start_gap: float = 1, start_shares: Array | None = None
) -> tuple[Array, Array]:
    """For the largest of the losses; with the multipliers of the scenarios, which sum to 1.

    It minimises top + sum w, where loss + room = top for each scenario.
    """
    weights = start
    slacks = start_gap / (start * len(start))
    state = weighing(start)
    assert state is not None
    top = state.losses.max() + start_gap
    rooms = top - state.losses
    shares = np.full(len(rooms), 1 / len(rooms))
    if start_shares is not None:  # those of a similar problem, which the rooms alone would not show
        shares = start_shares
        rooms = np.maximum(rooms - start_gap, start_gap / (len(shares) + len(start)) / np.maximum(shares, 1e-300))
        top = state.losses.max() + rooms.min()
    best = np.inf, weights, shares
    trusted = min(0.3, start_gap)  # how far a loss may depart from its tangent; a stand-in bends within its gap
    for _ in range(_STEPS):
        heights = shares @ state.heights
        unmet = state.losses + rooms - top
        # What the equivalence theorem makes of this pair.
        error = np.log(heights.max() * weights.sum() / shares.sum()) + state.losses.max() - shares @ state.losses
        if error < best[0]:
            best = error, weights, shares
        products = weights @ slacks + shares @ rooms
        if error < 2 * gap and products < 2 * gap:
            break
        residual = weights @ abs(1 - heights - slacks) + shares @ abs(unmet)
        barrier = max(gap, min(start_gap, max(_SHRINKING * products, 0.2 * residual))) / (len(weights) + len(shares))
        stiffness = shares / rooms
        pulls = barrier / rooms + stiffness * unmet
        mean = stiffness @ state.heights / stiffness.sum()
        spread = state.heights - mean
        hessian = state.curvature(shares) + spread.T * stiffness @ spread
        change = _solved(hessian, slacks / weights, pulls @ spread + mean - 1 + barrier / weights)
        if change is None:
            break
        top_change = (pulls.sum() - 1) / stiffness.sum() - mean @ change
        room_change = state.heights @ change + top_change - unmet
        share_change = pulls - stiffness * (state.heights @ change + top_change) - shares
        slack_change = barrier / weights - slacks - slacks / weights * change
        step = min(_longest_step(weights, change), _longest_step(rooms, room_change))
        for _ in range(20):
            proposed = weighing(weights + step * change)
            if (
                proposed is not None
                and abs(proposed.losses - state.losses + step * state.heights @ change).max() < trusted
            ):
                break
            step /= 2
        else:
            break
        weights = weights + step * change
        top = top + step * top_change
        state = proposed
        rooms = rooms + step * room_change
        rooms = np.where(top - state.losses > rooms / 2, top - state.losses, rooms)
        step = min(_longest_step(slacks, slack_change), _longest_step(shares, share_change))
        slacks = slacks + step * slack_change
        shares = shares + step * share_change
    return best[1] / best[1].sum(), best[2] / best[2].sum()


def _solved(hessian: Array, diagonal: Array, right: Array) -> Array | None:
    for ridge in (1e-13, 1e-9, 1e-6):
        try:
            matrix = hessian + np.diag(diagonal + ridge * abs(hessian.diagonal()))
            change = linalg.cho_solve(linalg.cho_factor(matrix, check_finite=False), right, check_finite=False)
        except ValueError:
            continue
        return np.asarray(change) if np.isfinite(change).all() else None
    return None


def _longest_step(positive: Array, change: Array) -> float:
    return 1 / max(1, float((-change / positive).max()) / 0.98)


def basic_weights(weighing: Weighing, weights: Array, flat: float) -> Array:
    """Weights on few of the points, with the design's moments but for those whose curvature is below `flat`.

    By Caratheodory's theorem no more are needed than there are such moments, and least squares without negative
    weights uses no more.
    """
    if (state := weighing(weights)) is not None:
        values, vectors = np.linalg.eigh(state.curvature(np.ones(1)))
        moments = np.vstack([vectors[:, values > flat * len(weights)].T, np.ones(len(weights))])
        with contextlib.suppress(RuntimeError):  # it may not converge
            return np.asarray(optimize.nnls(moments, moments @ weights)[0])
    return weights
