"""The search for a problem that is too large to solve to many digits: many factors, and many scenarios.

The optimum then has hundreds of points, and a Hessian for them costs seconds. So a fixed number of points moves by
L-BFGS, and the lightest make way for peaks.
"""

import numpy as np

from balldesign.arrays import Array
from balldesign.progress import report
from balldesign.solver.points.moves import merged, polished
from balldesign.solver.priors.mixture import Blend, Mixture
from balldesign.solver.priors.search import MixtureSearch, Weighted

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


def search_for(mixture: Mixture, landmarks: Array, is_maximin: bool, start: Array | None = None) -> MixtureSearch:
    is_large = mixture.space.k > 3 and len(mixture) * mixture.p**4 > _LARGE
    return (CoarseSearch if is_large else MixtureSearch)(mixture, landmarks, is_maximin, start)


class CoarseSearch(MixtureSearch):
    @property
    def _room(self) -> int:
        return min(_MOST_POINTS, self._mixture.p * (self._mixture.p + 2))

    @property
    def is_spent(self) -> bool:
        """A witness would not change much."""
        return True

    def _weighed(self, points: Array, gap: float) -> Weighted:
        return self._as_it_is(self._mixture, points, np.full(len(points), 1 / len(points)))

    def _as_it_is(self, mixture: Mixture, points: Array, weights: Array) -> Weighted:
        state = mixture.assess_design(points, weights)
        return self._weighted(points, weights, state, state.dual.shares if state and self._is_maximin else None)

    def improve(self, tolerance: float, witnesses: Array | None = None) -> None:
        mixture = self._mixture
        points, weights = self.best[:2]
        steps = int(np.clip(_VALUES // (_ROUNDS * len(mixture) * self._room), 12, _MOST_STEPS))
        shares = np.full(len(mixture), 1 / len(mixture))
        for _ in range(_ROUNDS):
            if self.gap < tolerance or (self.gap < np.inf and (self._work > _VALUES or super().is_spent)):
                return
            if self._is_maximin:
                mixture = mixture.blended(Blend(shares / shares.sum(), _SHARPNESS, mixture.blend.offsets))
            points, weights, _ = polished(mixture, points, weights, steps=steps, flat=tolerance / 100)
            points, weights = merged(mixture, points, weights + 1e-300, 1e-4)
            design = self._as_it_is(
                mixture, points[weights > 1e-7], weights[weights > 1e-7] / weights[weights > 1e-7].sum()
            )
            tops, heights = self._highest(design)
            self._work += len(mixture) * (steps * len(points) + _CLIMBS * _CLIMBING_STEPS)
            if design.loss - design.least + np.log(heights.max()) < self.gap:
                self.best = design
                self.highest = float(heights.max())
            report(f"searching: the efficiency is about {np.exp(-self.gap):.7f}")
            tops, _ = merged(mixture, tops, heights, 0.05)
            kept = np.argsort(-design.weights)[: self._room - min(len(tops), self._room // 6)]
            tops = tops[: self._room - len(kept)]
            shares = np.maximum(design.dual.shares, 1e-6)
            points = np.vstack([design.points[kept], tops])
            weights = np.append(design.weights[kept], np.full(len(tops), 0.1 / self._room))

    def _highest(self, design: Weighted) -> tuple[Array, Array]:
        mixture = self._mixture
        sample = np.vstack([design.points, self.sample()])
        heights = mixture.sensitivity(design.dual, sample)
        own = np.argsort(-heights[: len(design.points)])
        others = len(design.points) + np.argsort(-heights[len(design.points) :])
        starts = sample[np.concatenate([own[: _CLIMBS // 3], others[: 2 * _CLIMBS // 3]])]
        tops, logs = mixture.space.climb(mixture.log_sensitivity(design.dual), starts, 1e-6, _CLIMBING_STEPS)
        return tops, np.exp(logs)

    def tidied(self, tolerance: float) -> Weighted:
        return self.best
