"""Guesses at the few orbits that the search's many candidates stand for.

Where the sensitivity is nearly flat, as for a large k, the candidates show only the optimum's first moments.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from balldesign.arrays import Array

_MOST_INNER_NODES = 6
_ON_THE_AXIS = 0.3
"""Of the surface's radius. With inner orbits, candidates that are closer to the axis are taken to be on it."""


def guessed_orbits(z: Array, weights: Array, most: int = _MOST_INNER_NODES) -> Iterator[tuple[Array, Array]]:
    """With inner orbits, they have one point on the axis, as is usual."""
    t = z[:, 0]
    if z.shape[1] == 1:
        yield from ((x.clip(-1, 1)[:, None], w) for x, w in _with_the_same_moments(t, weights, most))
        return
    is_inner = z[:, 1] < _ON_THE_AXIS * np.sqrt(1 - t * t)
    if 0 < (inner := weights[is_inner].sum()) < 1 / 2:
        place = weights[is_inner] @ t[is_inner] / inner
        for x, w in _with_the_same_moments(t[~is_inner], weights[~is_inner] / (1 - inner), most):
            x = x.clip(-1, 1)
            yield np.vstack([np.column_stack([x, np.sqrt(1 - x * x)]), [place, 0]]), np.append(w * (1 - inner), inner)


def _with_the_same_moments(x: Array, weights: Array, most: int) -> Iterator[tuple[Array, Array]]:
    """A symmetric pair; then the rules of Gauss, Radau and Lobatto, by rising number of unknowns."""
    mean = weights @ x
    yield mean + np.sqrt(weights @ (x - mean) ** 2) * np.array([1, -1]), np.full(2, 0.5)
    for count in range(1, min(most, len(np.unique(x[abs(x) < 1]))) + 1):
        if count > 1:
            yield _gauss_rule(x, weights, count)
        for poles in ([1], [-1], [1, -1]):
            nodes, inner = _gauss_rule(x, weights * np.prod([1 - pole * x for pole in poles], axis=0), count)
            inner /= np.prod([1 - pole * nodes for pole in poles], axis=0)
            rest = 1 - inner.sum()
            lean = mean - inner @ nodes
            outer = [rest] if len(poles) == 1 else [(rest + lean) / 2, (rest - lean) / 2]
            if min(outer) > 0:
                yield np.append(nodes, poles), np.append(inner, outer)


def _gauss_rule(x: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """By Lanczos's process."""
    basis = np.sqrt(weights / weights.sum())[:, None]
    for _ in range(count - 1):
        basis = np.linalg.qr(np.column_stack([basis, x * basis[:, -1]]))[0]
    nodes, vectors = linalg.eigh(basis.T * x @ basis, check_finite=False)
    return nodes, weights.sum() * vectors[0] ** 2
