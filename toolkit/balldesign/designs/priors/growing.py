"""The orbits at a large k, by following the optimum up from a small one.

Designs then differ in the loss by powers of 1/k, which doubles do not show. But each weight, and each distance from the
mean position, changes about as a power of k.
"""

import math
from collections.abc import Callable

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.evidence import Evidence
from balldesign.checker.formula.intervals import Undefined
from balldesign.designs.priors.orbits import orbits_in_doubles

_SHORT_STEP = 1.1
_LONG_STEP = 4.0
"""Factors of k: the first shows the powers, and for the second they hold well enough. It grows while it succeeds."""
_MOST_FAILURES = 12


def followed(first_k: int, first: Evidence, k: int, optimum: Callable[[int, Evidence], Evidence]) -> Evidence:
    """`optimum` solves the problem for another k from a guess. Each raises Undefined where it fails."""
    path = [(first_k, first)]
    factor = _LONG_STEP
    failures = 0
    while (reached := path[-1][0]) < k:
        is_smooth = len(path) > 1 and len(path[-2][1].design.points) == len(path[-1][1].design.points)
        step = min(k, math.ceil(reached * (factor if is_smooth else min(factor, _SHORT_STEP))))
        try:
            path.append((step, optimum(step, _extrapolated(path[-2], path[-1], step) if is_smooth else path[-1][1])))
            factor = factor**2 if is_smooth else factor
        except Undefined:
            failures += 1
            factor = math.sqrt(step / reached)
            if failures > _MOST_FAILURES:
                raise
    return path[-1][1]


def _extrapolated(earlier: tuple[int, Evidence], later: tuple[int, Evidence], k: int) -> Evidence:
    steps = math.log(k / later[0]) / math.log(later[0] / earlier[0])

    def continued(first: Array, last: Array) -> Array:
        """Nothing falls faster than k^-2, or grows."""
        ratios = np.where(first * last > 0, abs(last / first) ** steps, 1)
        return np.asarray(last * ratios.clip((later[0] / k) ** 2, 1.5))

    first_z, last_z = (np.array(evidence.design.points, dtype=float) for _, evidence in (earlier, later))
    first_weights, last_weights = (np.array(evidence.design.weights, dtype=float) for _, evidence in (earlier, later))
    first_mean = first_weights @ first_z[:, 0]
    last_mean = last_weights @ last_z[:, 0]
    # The mean itself nears its limit as 1/k does.
    mean = last_mean + (last_mean - first_mean) * (1 / k - 1 / later[0]) / (1 / later[0] - 1 / earlier[0])
    offsets = continued(first_z[:, 0] - first_mean, last_z[:, 0] - last_mean)
    z = last_z.copy()
    z[:, 0] = np.where(first_z[:, 0] == last_z[:, 0], last_z[:, 0], mean + offsets).clip(-1, 1)
    if z.shape[1] > 1:
        room = np.sqrt(1 - z[:, 0] ** 2)
        z[:, 1] = np.where((last_z**2).sum(axis=1) > 1 - 1e-11, room, np.minimum(room, last_z[:, 1]))
    return later[1]._replace(design=orbits_in_doubles(z, continued(first_weights, last_weights)))
