"""A design for many scenarios, without a start: peaks of the sensitivity join the candidates until none is too high."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.errors import NoAnswerError
from balldesign.progress import report
from balldesign.solver.points.marquardt import MOST_UNKNOWNS, marquardt
from balldesign.solver.points.moves import merged, polished
from balldesign.solver.points.objective import peaks
from balldesign.solver.points.weights import basic_weights, best_weights, minimax_weights
from balldesign.solver.priors.objective import CURVATURE_WORK, Dual, Mean, PriorObjective, thinned
from balldesign.solver.priors.ridges import along_ridges
from balldesign.solver.priors.spacing import evenly_spaced

_SAMPLED_VALUES = 2 * 10**6
_MOST_SAMPLED = 2000
_TOO_UNEVEN = "the intensity varies too much on the region for the solver, which uses doubles"
_ROUNDS = 60
_FEW_SCENARIOS = 300
"""A larger prior is first solved for so many of its scenarios."""
_WORK = 2 * 10**8
"""Values of the intensity, or what costs as much. It is about half a minute."""
_WORK_FOR_KINKS = 3
"""Times as much. Peaks where ridges cross are mostly found by the proof, which is wasted unless the search goes on."""
_SHARE_OF_THE_TIME = 0.45
_MARQUARDT_STEPS = 25
_RIDGES_MATTER = 1e-5
"""Once the peaks are sought this closely."""
_MOST_CANDIDATES = 500
_MOST_WITNESSES = 100
_CROWD = 6
"""Points for each term. More are mostly spread over a flat sensitivity, and a few of them have the same moments."""
_FLAT_FOR_A_WITNESS = 1e-4
"""Of the tolerance. Moments with less curvature can change without raising the sensitivity by as much."""
_MANY_CLUSTERS = 12
_SETBACK = 30
"""A gap so many times an earlier one is more than the usual wavering."""
_SHARPNESS = 300
"""Of the smooth stand-in for the largest loss, under which points move. With the right shares it has the same
optimum."""
_FIRST_SMOOTHING = 0.3
_ROUGHEST_STAGE = 10
_ROUGH_ENOUGH = 2e-4
"""For a criterion that is not smooth. Merged points are within reach of a stand-in with this bias."""


class Weighted(NamedTuple):
    points: Array
    weights: Array
    loss: float
    """The mean; for maximin the largest loss less its offset."""
    dual: Dual
    least: float
    """Less the log of the highest sensitivity, it bounds the optimal loss from below."""
    smoothing: float
    """The bias of the criterion's stand-in that gave the dual."""


class PriorSearch:
    """The same input gives the same design."""

    def __init__(
        self, objective: PriorObjective, promising: Array, is_maximin: bool, start: Array | None = None
    ) -> None:
        """`promising` are points at which an intensity is high or has a kink; `start` may be a similar design's."""
        self._objective = objective
        self._promising = promising
        self._is_maximin = is_maximin
        self._random = np.random.default_rng(0)
        self._work = 0
        self._was_set_back = False
        self._is_evenly_spaced = False
        if start is None and len(objective) > _FEW_SCENARIOS and not is_maximin:
            smaller = type(self)(objective.standing_for_all(_FEW_SCENARIOS), promising, False)
            smaller.improve(3e-3)
            start = smaller.tidied(3e-3).points
        self._spanning = objective.space.sample(self._random, 2 * objective.p)
        self.witnesses = self._spanning[:0]
        """Places at which a proof found the sensitivity too high."""
        first = self._first_candidates() if start is None else start
        self.best = self._weighed(np.vstack([first, self._spanning]), 1e-4)
        self.highest = np.inf
        """The highest sensitivity that was found for `best`."""

    @property
    def gap(self) -> float:
        """By how much the loss may be above the optimal one."""
        return float(self.best.loss - self.best.least + np.log(self.highest))

    @property
    def is_spent(self) -> bool:
        has_kinks = any(len(curve.kinks) for curve in self._objective.curves)
        return self._work > _WORK * (_WORK_FOR_KINKS if has_kinks else 1) or share_used() > _SHARE_OF_THE_TIME

    def sample(self) -> Array:
        space = self._objective.space
        count = int(
            np.clip(_SAMPLED_VALUES // len(self._objective), 200, min(_MOST_SAMPLED, 30 * self._objective.p * space.k))
        )
        near = space.near(self._random, self._promising, count // 3)
        some = self._promising[self._random.permutation(len(self._promising))[: count // 3]]
        return np.vstack([space.sample(self._random, count), near, some])

    def _first_candidates(self) -> Array:
        """The heaviest of a sample, after some steps of the multiplicative algorithm."""
        objective = self._objective.smoothed(_FIRST_SMOOTHING)
        sample = self.sample()
        if self._is_maximin:
            objective = objective.with_mean(
                Mean(np.full(len(objective), 1 / len(objective)), 3, objective.mean.offsets)
            )
        weighing = objective.weighing(sample)
        weights = np.full(len(sample), 1 / len(sample))
        for _ in range(20):
            if (state := weighing(weights)) is not None:
                weights = weights * np.maximum(state.heights[0], 1e-3) ** objective.criterion.step_power
                weights /= weights.sum()
        return sample[np.unique(thinned(weights, min(8 * objective.p, _MOST_CANDIDATES // 2))[0])]

    def _weighed(self, points: Array, gap: float) -> Weighted:
        objective = self._objective
        even = np.full(len(points), 1 / len(points))
        self._work += 20 * (
            len(points) * len(objective)
            + min(CURVATURE_WORK, len(objective) * (len(points) * objective.p) ** 2) // 2000
        )
        if objective.assess_design(points, even) is None:
            raise NoAnswerError(_TOO_UNEVEN)
        path: list[tuple[float, Array]] = []
        shares = None
        designs = []
        for stage_gap in objective.criterion.stages(gap):
            stage = objective.smoothed(stage_gap)
            start, start_gap = _along_the_path(path, stage_gap) if path else (even, 1.0)
            if self._is_maximin:
                weights, shares = minimax_weights(stage.weighing_each(points), start, stage_gap, start_gap, shares)
            else:
                weights = best_weights(stage.weighing(points), start, stage_gap, start_gap)
            path.append((stage_gap, weights))
            designs.append(self._weighted(points, weights, stage, shares))
        # Newton's method can lose a stand-in that bends too sharply, and the stage before it is then the better.
        return designs[0] if len(designs) == 1 else min(designs[::-1][:3], key=self._gap_on_its_points)

    def _gap_on_its_points(self, design: Weighted) -> float:
        return float(design.loss - design.least + np.log(self._objective.sensitivity(design.dual, design.points).max()))

    def _weighted(self, points: Array, weights: Array, stage: PriorObjective, shares: Array | None) -> Weighted:
        """The dual is that of the stage, with the given shares for maximin."""
        bias = stage.criterion.bias
        state = stage.assess_design(points, weights)
        true = self._objective.assess_design(points, weights) if bias else state
        if state is None or true is None:
            raise NoAnswerError(_TOO_UNEVEN)
        if not self._is_maximin:
            return Weighted(points, weights, true.loss, state.dual, true.loss - bias, bias)
        dual = state.dual if shares is None else state.dual._replace(shares=shares)
        losses = true.losses - self._objective.mean.offsets
        return Weighted(points, weights, losses.max(), dual, float(dual.shares @ losses) - bias, bias)

    def _peaks(self, design: Weighted, starts: Array, gain: float) -> tuple[Array, Array]:
        starts = np.vstack([design.points[design.weights > 1e-3 / len(design.weights)], starts])
        self._work += 30 * (len(starts) + 100) * len(self._objective)
        tops, heights = peaks(self._objective, design.dual, starts, self.sample(), gain)
        is_high = (heights > 0.9) & (gain < _RIDGES_MATTER)
        on_ridges = along_ridges(self._objective, design.dual, tops[is_high], heights[is_high])
        tops = np.vstack([tops, on_ridges[0]])
        heights = np.append(heights, on_ridges[1])
        return tops[np.argsort(-heights)], -np.sort(-heights)

    def improve(self, tolerance: float, witnesses: Array | None = None) -> None:
        """Until the gap is well below the tolerance, or the work is spent."""
        objective = self._objective
        starts = self._spanning[:0] if witnesses is None else witnesses
        gaps = list[float]()
        closest = self.best, self.highest
        self.witnesses = starts = np.vstack([starts, self.witnesses])[:_MOST_WITNESSES]
        for _ in range(_ROUNDS):
            tops, heights = self._peaks(self.best, starts, max(tolerance, min([1, *gaps]) / 100) / 100)
            self.highest = float(heights[0])
            closest = (self.best, self.highest) if self.gap < min(gaps, default=np.inf) else closest
            gaps.append(self.gap)
            report(f"searching: the efficiency is about {np.exp(-self.gap):.7f}")
            is_stuck = len(gaps) > 12 and min(gaps[-6:]) > 0.8 * min(gaps[:-6])
            noise = 8 * min(self.best.smoothing, tolerance / 25)  # of a stand-in's dual
            if self.gap < tolerance / 4 + noise or self.is_spent or is_stuck:
                break
            aim = max(tolerance / 50, min(1e-4, min(gaps) * 1e-3))
            tops, _ = merged(objective, tops[heights > 1], heights[heights > 1], min(1e-3, tolerance**0.5 / 10))
            moved = self._moved(self._core(self.best, min(0.03, self.gap**0.5)), aim)[0]
            self._was_set_back |= self.gap > _SETBACK * min(gaps)
            self._is_evenly_spaced = False
            kept = self._kept(tolerance)
            self.best = self._weighed(np.vstack([kept, moved, tops[: 4 * objective.p + 20]]), aim)
        else:
            self.highest = float(self._peaks(self.best, starts, tolerance / 100)[1][0])
        if self.gap > _SETBACK * max(tolerance, min(gaps)):
            self.best, self.highest = closest

    def _space_evenly(self) -> None:
        """On a line, takes a design of evenly spaced points if the candidates form many clusters and it is better."""
        objective = self._objective
        is_a_line = objective.space.k == objective.space.free == 1
        if not is_a_line or self._is_maximin or not objective.criterion.is_smooth or self._is_evenly_spaced:
            return
        if (count := len(self._core(self.best, 0.1).points)) < _MANY_CLUSTERS:
            return
        design = self._weighted(*evenly_spaced(objective, *self.best[:2], count // 3), objective, None)
        if design.loss < self.best.loss:
            self.best = design
            self.highest = float(self._peaks(design, self.witnesses, 1e-12)[1][0])
            self._is_evenly_spaced = True

    def _kept(self, tolerance: float) -> Array:
        """The candidates for the next round. Near a singular optimum, points of almost no weight hold the sensitivity
        down, and it leaps up wherever one of them is dropped."""
        points, weights = self.best[:2]
        count = max(2 * self._objective.p, int((weights > min(1e-6, tolerance)).sum()))
        light = 10 * self._objective.p if self._was_set_back else 0
        if not self._objective.criterion.is_smooth:  # its dual is never unique on a few points
            light = _MOST_CANDIDATES // 2
        kept = points[np.argsort(-weights)[: min(count + light, _MOST_CANDIDATES)]]
        # A proof needs a regular design. That is lost if all points of a level go, or all but a singular optimum's.
        if (
            self._objective.space.fixed
            or self._objective.assess_design(kept, np.full(len(kept), 1 / len(kept))) is None
        ):
            return np.vstack([kept, self._spanning])
        return np.asarray(kept)

    def heights_at(self, points: Array) -> Array:
        return self._objective.sensitivity(self.best.dual, points)

    def witness_for(self, tidy: Weighted, tolerance: float) -> Weighted:
        """A design whose sensitivity seems low enough for a proof, which is the quicker the fewer points it has."""
        enough = max(tolerance / 3, 1.5 * self.gap)
        if tidy is self.best or self._gap_of(tidy, tolerance) < enough:
            return tidy
        points, weights = self.best[:2]
        if not self._is_crowded(points):
            return self.best
        weights = basic_weights(self._objective.weighing(points), weights, tolerance * _FLAT_FOR_A_WITNESS)
        points = points[weights > 0]
        weights = weights[weights > 0] / weights.sum()
        if self._objective.assess_design(points, weights) is None:
            return self.best
        basic = self._weighted(points, weights, self._objective, None)
        return basic if self._gap_of(basic, tolerance) < enough else self.best

    def _gap_of(self, design: Weighted, tolerance: float) -> float:
        """As `gap`, from the design's own sensitivity."""
        heights = self._peaks(design, np.vstack([self.witnesses, self.best.points]), tolerance / 100)[1]
        return float(design.loss - design.least + np.log(heights[0]))

    def _is_crowded(self, points: Array) -> bool:
        """Whether fewer of them would give the same loss and sensitivity."""
        objective = self._objective
        return len(points) > _CROWD * objective.p and objective.criterion.is_smooth and not self._is_maximin

    def _core(self, design: Weighted, distance: float) -> Weighted:
        """The heavy points, merged."""
        points, weights = merged(self._objective, design.points, design.weights, distance / self._steepness())
        is_heavy = weights > min(1e-5, distance**2 / 10)
        return design._replace(points=points[is_heavy], weights=weights[is_heavy])

    def clustered(self) -> Weighted:
        """A quick guess at the tidy design, which keeps the search's figures."""
        self._space_evenly()
        if self._is_evenly_spaced:
            return self.best
        points, weights = self._moved(self._core(self.best, 0.1), 1e-7)
        points, weights = merged(self._objective, points, weights, 0.01 / self._steepness())
        return self.best._replace(points=points[weights > 1e-6], weights=weights[weights > 1e-6])

    def clusters(self) -> Iterator[tuple[Array, Array]]:
        """The candidates that the sensitivity allows to have weight, merged over ever smaller distances."""
        points, weights = self.best[:2]
        is_used = 1 - self._objective.sensitivity(self.best.dual, points) < weights * 1e3
        for distance in (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
            yield merged(self._objective, points[is_used], weights[is_used], distance / self._steepness())

    def _steepness(self) -> float:
        return max(1.0, float(np.linalg.norm(self._objective.predictors[:, 1:], axis=1).max()) / 4)

    def _moved(self, design: Weighted, gap: float, rounds: int = 1) -> tuple[Array, Array]:
        """The points and the weights at a nearby minimum. For maximin, by rounds of the method of multipliers."""
        points, weights = design[:2]
        shares = design.dual.shares
        if not self._is_maximin:
            return self._descended(self._objective, points, weights, gap)
        for sharpness in (_SHARPNESS * 10**n for n in range(rounds)):
            shares = np.maximum(shares, 1e-9)
            objective = self._objective.with_mean(Mean(shares / shares.sum(), sharpness, self._objective.mean.offsets))
            points, weights = self._descended(objective, points, weights, gap)
            shares = shares if (state := objective.assess_design(points, weights)) is None else state.dual.shares
        return points, weights

    def _descended(self, objective: PriorObjective, points: Array, weights: Array, gap: float) -> tuple[Array, Array]:
        """Without the points that are no longer needed."""
        # A stand-in that is much rougher than the design would only lead away from it.
        roughest = max(gap, _ROUGHEST_STAGE * self.gap, _ROUGH_ENOUGH)
        stages = [stage for stage in objective.stages(gap) if stage.criterion.bias <= roughest]
        if self._is_crowded(points):
            weights = basic_weights(objective.weighing(points), weights / weights.sum(), gap)
            points = points[weights > 0]
            weights = weights[weights > 0]
        size = len(points) * len(objective)
        unknowns = len(points) * (objective.space.free + 2)
        if unknowns <= MOST_UNKNOWNS and len(objective) * (unknowns * objective.p) ** 2 < CURVATURE_WORK:
            for stage in stages:
                points, weights = marquardt(stage, points, weights, 1 / self._steepness(), gap / 10, _MARQUARDT_STEPS)
            self._work += _MARQUARDT_STEPS * (
                6 * size + (len(objective) * objective.p**2 + unknowns) * unknowns**2 // 5000
            )
        else:
            steps = int(np.clip(_WORK // 10 // size, 20, 300))
            for stage in stages:
                points, weights, _ = polished(stage, points, weights, steps=steps, flat=gap / 10)
            self._work += steps * size
        points, weights = merged(objective, points, weights + 1e-300, 1e-6 / self._steepness())
        return points[weights > gap / 100], weights[weights > gap / 100]

    def tidied(self, tolerance: float) -> Weighted:
        """A design with few points that is about as good as that on all candidates."""
        if self._is_evenly_spaced:
            return self.best
        limit = self.best.loss + max(tolerance / 8, min(self.gap, 1e-3) / 8)
        for distance in (3e-2, 3e-3, 1e-4, 1e-6):
            design = self._settled(self._core(self.best, distance), tolerance, distance / 10)
            if design.loss < limit:
                return self._thinned(design, min(limit, design.loss + tolerance / 20), tolerance)
        return self.best

    def _thinned(self, design: Weighted, limit: float, tolerance: float) -> Weighted:
        """Drops the lightest points for as long as moving the others makes up for it. On a ridge that is most."""
        count = len(design.points) // 3
        last = self._work + _WORK // 20
        while count > 1 and len(design.points) > 3 * self._objective.p and self._work < last and not self.is_spent:
            report(f"dropping points: {len(design.points)} are left")
            kept = np.argsort(-design.weights)[:-count]
            fewer = self._settled(
                design._replace(points=design.points[kept], weights=design.weights[kept]), tolerance, 1e-4
            )
            design, count = (fewer, min(count, len(fewer.points) // 3)) if fewer.loss < limit else (design, count // 2)
        return design

    def _settled(self, design: Weighted, tolerance: float, distance: float) -> Weighted:
        """Moved, merged and weighed, without idle points."""
        points, weights = self._moved(design._replace(dual=self.best.dual), tolerance / 50, rounds=3)
        design = self._weighed(
            merged(self._objective, points, weights, distance / self._steepness())[0], tolerance / 1000
        )
        is_used = design.weights > tolerance / 10
        if is_used.all():
            return design
        fewer = self._weighed(design.points[is_used], tolerance / 1000)
        return fewer if fewer.loss < design.loss + tolerance / 100 else design

    def spanning(self, share: float) -> tuple[Array, Array]:
        """Light points that can estimate all of beta."""
        return self._spanning, np.full(len(self._spanning), share / len(self._spanning))


def _along_the_path(path: list[tuple[float, Array]], gap: float) -> tuple[Array, float]:
    """A start for the next stage, and what it lacks. The best weights are nearly linear in the gap, and from any other
    start Newton's method may have to creep along the criterion's kink."""
    last_gap, last = path[-1]
    if len(path) < 2:
        return last, last_gap
    earlier_gap, earlier = path[-2]
    start = last + (last - earlier) * (gap - last_gap) / (last_gap - earlier_gap)
    return np.maximum(start, last * gap / last_gap / 2), gap
