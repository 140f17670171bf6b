"""The best N runs that a fixed amount of work finds. The amount depends on the sizes alone, never on the clock."""

from collections.abc import Sequence

import numpy as np

from balldesign.runs.polish import Batch, Objective, polish
from balldesign.runs.starts import allocations, relocated, scattered, structured

_GOOD_ENOUGH = 1e-7
"""A loss of efficiency that is not worth further starts."""


def best_runs(objective: Objective, weights: Sequence[float], n: int, k: int, random: np.random.Generator) -> Batch:
    """A batch of one design. `weights` are the shares of the new runs that the orbits should roughly get."""
    meridian, coordinates = objective.meridian, n * (k + 2)
    size = int(np.clip(30_000 // coordinates, 2, 160))
    iterations = int(np.clip(3e7 // (size * coordinates), 40, 400))
    counts = allocations(weights, n, min(size, 5 * len(weights) - 3))

    def best_of(starts: Batch) -> tuple[float, Batch]:
        losses, designs = polish(objective, starts, iterations, 1e-8)
        losses, designs = polish(objective, designs.take(np.argsort(losses)[: 1 + size // 40]), 3 * iterations, 1e-13)
        return float(losses.min()), designs.take([np.argmin(losses)])

    loss, best = best_of(structured(meridian, counts[: 1 + size // 3], k))
    for attempt in range(8):
        if loss < _GOOD_ENOUGH * (k + 1):
            break
        starts = relocated(objective, best, size, random) if attempt else scattered(meridian, counts, k, size, random)
        found, design = best_of(starts)
        gained = found < loss - 1e-9  # on a tie, the tidier structured design stays
        if gained:
            loss, best = found, design
        elif attempt >= 2:
            break
    return _replicated(objective, best)


def _replicated(objective: Objective, design: Batch) -> Batch:
    """Make runs that all but coincide, or all but sit on a pole, do so exactly: a replicate is easier to run."""
    meridian = objective.meridian
    angles, turned = meridian.fold(design.angles[0])
    directions = design.directions[0] * turned[:, None]
    loss = objective.evaluate(design)[0][0]
    scales = meridian.scales[np.argmin(abs(angles[:, None] - meridian.orbits) / meridian.scales, axis=-1)]
    for closeness in (1e-2, 1e-4, 1e-6):
        snapped, pointing = angles.copy(), directions.copy()
        for pole in meridian.poles:
            snapped[abs(angles - pole) < closeness * scales] = pole
        cells = np.round(np.column_stack([snapped / scales, directions]) / closeness + 0.137)
        _, first, group = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        trial = Batch(snapped[first[group.ravel()]][None], pointing[first[group.ravel()]][None])
        if objective.evaluate(trial)[0][0] < loss + 1e-11:
            return trial
    return Batch(angles[None], directions[None])
