"""A start for the orbits at a huge k, by following the optimum from a smaller one.

Designs then differ in the loss by about 1/k, which doubles do not show. But each weight, and each distance from the
mean position, changes about as a power of k.
"""

import math
from collections.abc import Callable

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.evidence import Support

Guess = tuple[Array, Array]
"""The positions as a column, and the weights."""
HUGE_K = 10**6
"""Up to here the search still tells the orbits apart."""
_FIRST_K = 3000
_SHORT_STEP = 1.2
_LONG_STEP = 4
"""Factors of k: the first shows the powers, and for the second they hold well enough."""


def followed_to(k: int, optimum: Callable[[int, Guess | None], Support | None]) -> Guess | None:
    """`optimum` solves the problem for another k. None if it fails."""
    path: list[tuple[int, Array, Array]] = []
    step = _FIRST_K
    guess = None
    while step < k:
        if (found := optimum(step, guess)) is None:
            return None
        same = [each for each in path[-1:] if len(each[2]) == len(found.weights)]
        path = [*same, (step, np.array(found.points, dtype=float), np.array(found.weights, dtype=float))]
        step = min(k, round(step * (_LONG_STEP if same else _SHORT_STEP)))
        guess = _extrapolated(path, step) if same else path[0][1:]
    return guess


def _extrapolated(path: list[tuple[int, Array, Array]], k: int) -> Guess:
    (first_k, first_z, first_weights), (last_k, last_z, last_weights) = path
    steps = math.log(k / last_k) / math.log(last_k / first_k)

    def continued(first: Array, last: Array) -> Array:
        return np.asarray(last * np.where(first * last > 0, abs(last / first) ** steps, 1))

    first_mean = first_weights @ first_z
    last_mean = last_weights @ last_z
    z = np.where(first_z == last_z, last_z, last_mean + continued(first_z - first_mean, last_z - last_mean))
    weights = continued(first_weights, last_weights)
    return z.clip(-1, 1), weights / weights.sum()
