"""The best N runs that a fixed amount of work finds. The amount depends on the sizes alone, never on the clock."""

from collections.abc import Sequence

import numpy as np

from balldesign.runs.polish import Batch, SurfaceObjective, polish
from balldesign.runs.starts import allocations, relocated, scattered, structured

_GOOD_ENOUGH = 5e-7
_NEARLY_OPTIMAL = 3e-5
"""Losses of efficiency that are worth no further starts, and only a few."""


def best_runs(
    objective: SurfaceObjective, weights: Sequence[float], n: int, k: int, random: np.random.Generator
) -> Batch:
    """A batch of one design. `weights` are the shares of the new runs that the orbits should roughly get."""
    meridian = objective.meridian
    coordinates = n * (k + 2)
    size = int(np.clip(30_000 // coordinates, 2, 160))
    iterations = int(np.clip(3e7 // (size * coordinates), 40, 400))
    counts = allocations(weights, n, min(size, 5 * len(weights) - 3))

    def best_of(starts: Batch, steps: int, to_beat: float) -> tuple[float, Batch]:
        losses, designs = polish(objective, starts, steps, 1e-7)
        if losses.min() < 1.05 * to_beat:
            leaders = designs.take(np.argsort(losses)[: 1 + len(losses) // 40 + (to_beat == np.inf)])
            losses, designs = polish(objective, leaders, 3 * iterations, 1e-13)
        return float(losses.min()), designs.take(np.argmin(losses, keepdims=True))

    loss, best = best_of(structured(meridian, counts[: 1 + size // 3], k), iterations, np.inf)
    for attempt in range(8):
        if loss < _GOOD_ENOUGH * (k + 1):
            break
        # No design can gain more than is still lost, so the effort goes with the loss.
        brief = loss < _NEARLY_OPTIMAL * (k + 1) and attempt == 0
        batch, steps = (min(size, 10), min(iterations, 120)) if brief else (size, iterations)
        starts = (
            relocated(objective, best, batch, random) if attempt % 2 else scattered(meridian, counts, k, batch, random)
        )
        found, design = best_of(starts, steps, loss)
        if found < loss - 1e-9:  # on a tie, the tidier structured design stays
            loss = found
            best = design
        elif brief or attempt >= (3 if coordinates < 60 else 1):
            break
    return _replicated(objective, best)


def _replicated(objective: SurfaceObjective, design: Batch) -> Batch:
    """Make runs that all but coincide, or all but sit on a pole, do so exactly: a replicate is easier to run."""
    meridian = objective.meridian
    angles, turned = meridian.fold(design.angles[0])
    directions = design.directions[0] * turned[:, None]
    loss = objective.evaluate(design)[0][0]
    scales = meridian.scales_at(angles)
    for closeness in (1e-2, 1e-4, 1e-6):
        snapped = angles.copy()
        pointing = directions.copy()
        for pole in meridian.poles:
            snapped[abs(angles - pole) < closeness * scales] = pole
        cells = np.round(np.column_stack([snapped / scales, directions]) / closeness + 0.137)
        _, first, group = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        proposed = Batch(snapped[first[group.ravel()]][None], pointing[first[group.ravel()]][None])
        if objective.evaluate(proposed)[0][0] < loss + 1e-11:
            return proposed
    return Batch(angles[None], directions[None])
