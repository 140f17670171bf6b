"""L-BFGS for many independent problems at once. SciPy's takes them one by one, at milliseconds each."""

from collections.abc import Callable

import numpy as np

from balldesign.arrays import Array, Indices

_MEMORY = 8
_LONGEST_STEP = 0.5
_IDLE_STEPS = 4
"""A problem is finished after so many steps in a row without a gain."""


def descended(
    loss_at: Callable[[Indices, Array], tuple[Array, Array]], start: Array, steps: int, gain: float
) -> tuple[Array, Array]:
    """The rows and their values. `loss_at` gives values and gradients for the rows that have the given numbers."""
    results = start.copy()
    live = np.arange(len(start))
    x = start
    values, slopes = loss_at(live, start)
    least = values.copy()
    history = list[tuple[Array, Array, Array]]()
    scales = np.full(len(x), 0.1)
    lengths = np.ones(len(x))
    idle = np.zeros(len(x))
    for _ in range(steps):
        move = -_inverse_hessian_times(slopes, history, scales)
        move *= (lengths / np.maximum(1, abs(move).max(axis=1) / _LONGEST_STEP))[:, None]
        new_values, new_slopes = loss_at(live, x + move)
        change = np.nan_to_num(new_slopes - slopes, posinf=0, neginf=0)
        is_better = new_values < values
        bending = (move * change).sum(axis=1)
        size = (change * change).sum(axis=1)
        is_convex = (bending > 1e-8 * np.sqrt(size * (move * move).sum(axis=1))) & (new_values < values + 0.1)
        history = [*history[1 - _MEMORY :], (move, change, is_convex / np.where(is_convex, bending, 1))]
        scales = np.where(is_convex, bending / np.where(is_convex, size, 1), scales * np.where(is_better, 2, 1))
        lengths = np.where(is_better, np.minimum(1, 4 * lengths), lengths / 4)
        is_idle = ~(abs(new_values - values) > gain) | (lengths < 1e-6)
        idle = np.where(is_idle, idle + 1, 0)
        x, slopes = (np.where(is_better[:, None], new, old) for new, old in ((x + move, x), (new_slopes, slopes)))
        values = np.where(is_better, new_values, values)
        results[live] = x
        least[live] = values
        if not (goes_on := idle < _IDLE_STEPS).any():
            break
        if goes_on.mean() < 0.8:
            live = live[goes_on]
            x = x[goes_on]
            values = values[goes_on]
            slopes = slopes[goes_on]
            scales = scales[goes_on]
            lengths = lengths[goes_on]
            idle = idle[goes_on]
            history = [(s[goes_on], y[goes_on], rho[goes_on]) for s, y, rho in history]
    return results, least


def _inverse_hessian_times(vectors: Array, history: list[tuple[Array, Array, Array]], scales: Array) -> Array:
    """Nocedal's two loops."""
    vectors = vectors.copy()
    alphas = []
    for move, change, rho in reversed(history):
        alphas.append(rho * np.einsum("ij,ij->i", move, vectors))
        vectors -= alphas[-1][:, None] * change
    vectors *= scales[:, None]
    for (move, change, rho), alpha in zip(history, reversed(alphas), strict=True):
        vectors += (alpha - rho * np.einsum("ij,ij->i", change, vectors))[:, None] * move
    return vectors
