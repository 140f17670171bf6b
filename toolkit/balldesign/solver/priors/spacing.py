"""A design on a line for a wide prior, whose many points lie at nearly even distances.

Its sensitivity is so flat that candidates show no clusters. But each number of points has a best design of its own,
which Marquardt's method finds from that with one point fewer, spaced out anew.
"""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.points.marquardt import marquardt
from balldesign.solver.priors.objective import PriorObjective

_MOST_POINTS = 80
_STEPS = 100
_FLAT = 1e-9
"""An excess of the sensitivity below which doubles no longer lead to the next design."""
_GRID = np.linspace(-1, 1, 4001)[:, None]


def evenly_spaced(objective: PriorObjective, z: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """From `count` quantiles of a rough design, with more points for as long as they help."""
    order = np.argsort(z[:, 0])
    levels = np.cumsum(weights[order]) - weights[order] / 2
    z = np.interp((np.arange(count) + 0.5) / count, levels, z[order, 0])[:, None]
    weights = np.full(count, 1 / count)
    best = np.inf, z, weights
    least = np.inf
    while len(z) <= _MOST_POINTS and best[0] > _FLAT:
        z, weights = marquardt(objective, z, weights, objective.scale, 1e-15, _STEPS)
        state = objective.assess_design(z, weights)
        if state is None or not state.loss < least:
            break
        least = state.loss
        best = float(objective.sensitivity(state.dual, _GRID).max()) - 1, z, weights
        order = np.argsort(z[:, 0])
        before = np.linspace(0, 1, len(z))
        after = np.linspace(0, 1, len(z) + 1)
        z = np.interp(after, before, z[order, 0])[:, None]
        weights = np.interp(after, before, weights[order])
    return best[1:]
