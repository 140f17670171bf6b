"""The search for a problem that is too large to solve to many digits: many factors, and many scenarios.

The optimum then has hundreds of points, and a Hessian for them costs seconds. So a fixed number of points moves by
L-BFGS, and the lightest make way for peaks.
"""

import numpy as np

from balldesign.arrays import Array
from balldesign.progress import report
from balldesign.solver.points.moves import merged, polished
from balldesign.solver.priors.objective import Mean, PriorObjective
from balldesign.solver.priors.search import PriorSearch, Weighted

_LARGE = 10**5
"""Of the scenarios times the fourth power of the number of terms, beyond three factors."""
_VALUES = 10**8
"""Of the intensity, for the whole search: some twenty seconds."""
_ROUNDS = 6
_MOST_STEPS = 150
_MOST_POINTS = 300
_CLIMBS = 60
_CLIMBING_STEPS = 25
_SHARPNESS = 300
_SMOOTHING = 3e-3
"""Of the stand-ins for the largest loss, and for a criterion that is not smooth: about what this search reaches."""


def search_for(
    objective: PriorObjective, promising: Array, is_maximin: bool, start: Array | None = None
) -> PriorSearch:
    is_large = objective.space.free > 3 and len(objective) * objective.p**4 > _LARGE
    return (CoarseSearch if is_large else PriorSearch)(objective, promising, is_maximin, start)


class CoarseSearch(PriorSearch):
    @property
    def _room(self) -> int:
        return min(_MOST_POINTS, self._objective.p * (self._objective.p + 2))

    @property
    def is_spent(self) -> bool:
        """A witness would not change much."""
        return True

    def _weighed(self, points: Array, gap: float) -> Weighted:
        even = np.full(len(points), 1 / len(points))
        return self._weighted(points, even, self._objective.smoothed(_SMOOTHING), None)

    def improve(self, tolerance: float, witnesses: Array | None = None) -> None:
        objective = self._objective.smoothed(_SMOOTHING)
        points, weights = self.best[:2]
        steps = int(np.clip(_VALUES // (_ROUNDS * len(objective) * self._room), 12, _MOST_STEPS))
        shares = np.full(len(objective), 1 / len(objective))
        for _ in range(_ROUNDS):
            if self.gap < tolerance or (self.gap < np.inf and (self._work > _VALUES or super().is_spent)):
                return
            if self._is_maximin:
                objective = objective.with_mean(Mean(shares / shares.sum(), _SHARPNESS, objective.mean.offsets))
            points, weights, _ = polished(objective, points, weights, steps=steps, flat=tolerance / 100)
            points, weights = merged(objective, points, weights + 1e-300, 1e-4)
            is_used = weights > 1e-7
            design = self._weighted(points[is_used], weights[is_used] / weights[is_used].sum(), objective, None)
            tops, heights = self._highest(design)
            self._work += len(objective) * (steps * len(points) + _CLIMBS * _CLIMBING_STEPS)
            if design.loss - design.least + np.log(heights.max()) < self.gap:
                self.best = design
                self.highest = float(heights.max())
            report(f"searching: the efficiency is about {np.exp(-self.gap):.7f}")
            tops, _ = merged(objective, tops, heights, 0.05)
            kept = np.argsort(-design.weights)[: self._room - min(len(tops), self._room // 6)]
            tops = tops[: self._room - len(kept)]
            shares = np.maximum(design.dual.shares, 1e-6)
            points = np.vstack([design.points[kept], tops])
            weights = np.append(design.weights[kept], np.full(len(tops), 0.1 / self._room))

    def _highest(self, design: Weighted) -> tuple[Array, Array]:
        objective = self._objective
        sample = np.vstack([design.points, self.sample()])
        heights = objective.sensitivity(design.dual, sample)
        own = np.argsort(-heights[: len(design.points)])
        others = len(design.points) + np.argsort(-heights[len(design.points) :])
        starts = sample[np.concatenate([own[: _CLIMBS // 3], others[: 2 * _CLIMBS // 3]])]
        tops, logs = objective.space.climb(objective.log_sensitivity(design.dual), starts, 1e-6, _CLIMBING_STEPS)
        return tops, np.exp(logs)

    def tidied(self, tolerance: float) -> Weighted:
        return self.best
