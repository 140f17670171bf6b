"""Each scenario's own optimum, for thousands at once: greedy starts, descent, and peaks added where they are high."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.progress import report
from balldesign.solver.priors.descent import descended
from balldesign.solver.priors.objective import Dual, PriorObjective
from balldesign.solver.regions.space import Space, highest_of_each_part

_ROUNDS = 10
_STEPS = 100
_ENTRIES_AT_ONCE = 2**21
_INSIDE = 1 - 1e-4
"""A point starts a little inside, where it can feel a pull away from the surface."""
_SAMPLED_POINTS = 100_000
_MOST_SAMPLED = 1000
_REWEIGHINGS = 25
_CLOSE = 1e-3
"""A sensitivity this close to 1 leaves an error in the loss of about its square, and at most of itself."""
_FIRST_SMOOTHING = 0.1
_LATER_STAGES = 3
LOCAL_SMOOTHING = _CLOSE / 10
"""Of a criterion that is not smooth."""


class LocalOptima(NamedTuple):
    """A design for each scenario. All have as many points, of which some may have no weight."""

    points: Array
    weights: Array
    losses: Array
    gaps: Array
    """By how much each loss may be above the optimal one, as far as a sample of the region shows."""


class Coding:
    """Designs as vectors without constraints: the roots of the weights, and lifted points or angles."""

    def __init__(self, space: Space, count: int) -> None:
        self._space = space
        self._count = count

    def encoded(self, z: Array, weights: Array, scales: Array) -> Array:
        """A scale for each design makes a steep intensity's points as sensitive as the weights."""
        places = self._space.lifted(z * _INSIDE**self._space.moves)
        return np.hstack([np.sqrt(weights), places.reshape(len(z), -1) * scales[:, None]])

    def _places(self, vectors: Array, scales: Array) -> Array:
        return (vectors[:, self._count :] / scales[:, None]).reshape(len(vectors), self._count, -1)

    def decoded(self, vectors: Array, scales: Array) -> tuple[Array, Array]:
        squares = vectors[:, : self._count] ** 2
        places = self._places(vectors, scales)
        return self._space.lowered(places), squares / squares.sum(axis=1)[:, None]

    def losses(self, objective: PriorObjective, vectors: Array, scales: Array) -> tuple[Array, Array]:
        """With their gradients."""
        z, weights = self.decoded(vectors, scales)
        roots = vectors[:, : self._count]
        places = self._places(vectors, scales)
        losses, dual = objective.assess_each(objective.information(z, weights))
        heights, slopes = objective.slopes(dual, z)
        by_root = 2 * roots * (1 - heights) / (roots**2).sum(axis=1)[:, None]
        by_place = -weights[..., None] * slopes
        by_place = self._space.pulled_back(places, by_place)
        return losses, np.nan_to_num(np.hstack([by_root, by_place.reshape(len(z), -1) / scales[:, None]]))


def scales_of(objective: PriorObjective) -> Array:
    steepness = np.maximum(1, np.linalg.norm(objective.predictors[:, 1:], axis=1) / 2)
    return np.asarray(steepness / np.sqrt(objective.p))


def own_optima(objective: PriorObjective, promising: Array) -> LocalOptima:
    """`promising` has, for each scenario, a few points at which its intensity is high."""
    size = 60 + 10 * objective.p
    parts = []
    if objective.space.k > 1:
        size = max(size, min(_MOST_SAMPLED, _SAMPLED_POINTS // len(objective)))
    step = max(1, _ENTRIES_AT_ONCE // (size * objective.p))
    for start in range(0, len(objective), step):
        report(f"finding each scenario's own optimum: {start:,} of {len(objective):,}")
        scenarios = np.arange(start, min(start + step, len(objective)))
        parts.append(_solved(objective.among(scenarios), promising[scenarios], size))
    count = max(part.points.shape[1] for part in parts)
    return LocalOptima(*map(np.concatenate, zip(*(_padded(part, count) for part in parts), strict=True)))


def _padded(optima: LocalOptima, count: int) -> LocalOptima:
    extra = (0, 0), (0, count - optima.points.shape[1])
    return optima._replace(
        points=np.pad(optima.points, (*extra, (0, 0)), mode="edge"), weights=np.pad(optima.weights, extra)
    )


def _sample(objective: PriorObjective, promising: Array, size: int, random: np.random.Generator) -> Array:
    """For each scenario: the region, and the scales around its promising points down to that of its slope."""
    space = objective.space
    count = size // 2
    shared = np.broadcast_to(space.sample(random, size - count), (len(objective), size - count, space.k))
    finest = 0.1 / (scales_of(objective) * np.sqrt(objective.p))
    offsets = (
        (finest[:, None] ** random.random(count))[..., None] * space.moves * random.standard_normal((count, space.k))
    )
    near = promising[:, np.arange(count) % promising.shape[1]] + offsets
    return np.hstack([shared, promising, space.inside(near.reshape(-1, space.k)).reshape(near.shape)])


def _solved(objective: PriorObjective, promising: Array, size: int) -> LocalOptima:
    random = np.random.default_rng(0)
    everyone = np.arange(len(objective))
    z, weights = _greedy(
        objective.smoothed(_FIRST_SMOOTHING),
        _sample(objective, promising, size, random),
        objective.p + (objective.space.k > 1),
    )
    optima = LocalOptima(z, weights, np.full(len(z), np.inf), np.full(len(z), np.inf))
    open_ones = everyone
    was_close = np.full(len(z), objective.space.k == 1)
    for turn in range(_ROUNDS):
        true = objective.among(open_ones)
        for some in true.stages(LOCAL_SMOOTHING)[-_LATER_STAGES if turn else 0 :]:
            z, weights, _ = _descended(some, z, weights)
        weights, losses = _reweighed(some, z, weights)
        if some.criterion.bias:
            losses = true.assess_each(true.information(z, weights))[0]
        dual = some.assess_each(some.information(z, weights))[1]
        tops, heights = _peaks(
            some,
            dual,
            _sample(some, promising[open_ones], size, random),
            max(2, objective.p * (1 + (objective.space.k > 1)) // 2),
        )
        is_better = losses <= optima.losses[open_ones] + 1e-7
        # At a kink the sensitivity stays too high long after the loss has settled.
        has_settled = abs(losses - optima.losses[open_ones]) < some.criterion.bias
        optima = _padded(optima, z.shape[1])
        gaps = np.log(np.maximum(heights.max(axis=1), 1)) + some.criterion.bias
        for kept, new in zip(optima, (z, weights, losses, gaps), strict=True):
            kept[open_ones[is_better]] = new[is_better]
        # A sample can miss a peak, so a design is finished only once two samples in a row show none.
        is_open = ((gaps > _CLOSE) | ~was_close) & ~has_settled
        was_close = gaps <= _CLOSE
        if not is_open.any():
            break
        added = np.clip(heights - 1, 1e-4, 1) / (4 * objective.p)
        z = np.hstack([z, tops])[is_open]
        weights = np.hstack([weights, added])[is_open]
        open_ones = open_ones[is_open]
        was_close = was_close[is_open] | (objective.space.k == 1)
        weights = _reweighed(
            objective.among(open_ones).smoothed(_FIRST_SMOOTHING), z, weights / weights.sum(axis=1)[:, None]
        )[0]
        heaviest = np.argsort(-weights, axis=1)[:, : max(objective.p * (objective.p + 3) // 2, 4 * objective.p)]
        z = np.take_along_axis(z, heaviest[..., None], axis=1)
        weights = np.take_along_axis(weights, heaviest, axis=1)
    return optima


def _reweighed(objective: PriorObjective, z: Array, weights: Array) -> tuple[Array, Array]:
    """With the losses. Steps of the multiplicative algorithm go on where a kink stops the descent."""
    best = weights
    least = np.full(len(z), np.inf)
    for _ in range(_REWEIGHINGS):
        losses, dual = objective.assess_each(objective.information(z, weights))
        best = np.where((losses < least)[:, None], weights, best)
        gain = (least - losses).max()
        least = np.fmin(least, losses)
        weights = weights * np.clip(np.nan_to_num(objective.heights(dual, z)), 1e-3, 1e3) ** 0.7
        weights /= weights.sum(axis=1)[:, None]
        if gain < 1e-7:
            break
    return best, least


def _greedy(objective: PriorObjective, sample: Array, count: int) -> tuple[Array, Array]:
    """Each point is where the sensitivity of those before it, and of a trace of the sample, is highest."""
    rows = np.arange(len(sample))
    weights = np.full(sample.shape[:2], 0.01 / sample.shape[1])
    chosen = []
    for _ in range(count):
        heights = objective.heights(objective.assess_each(objective.information(sample, weights))[1], sample)
        chosen.append(np.nan_to_num(heights).argmax(axis=1))
        weights[rows, chosen[-1]] += 1
    return sample[rows[:, None], np.array(chosen).T], np.full((len(sample), count), 1 / count)


def _descended(objective: PriorObjective, z: Array, weights: Array) -> tuple[Array, Array, Array]:
    coding = Coding(objective.space, z.shape[1])
    scales = scales_of(objective)

    def loss_at(rows: Indices, vectors: Array) -> tuple[Array, Array]:
        return coding.losses(objective.among(rows), vectors, scales[rows])

    vectors, losses = descended(loss_at, coding.encoded(z, weights, scales), _STEPS, 1e-8)
    return *coding.decoded(vectors, scales), losses


def _peaks(objective: PriorObjective, dual: Dual, sample: Array, count: int) -> tuple[Array, Array]:
    """From the highest point in each of `count` parts of the sample."""
    heights = np.nan_to_num(objective.heights(dual, sample))
    k = objective.space.k
    best = np.array([part + count * heights[:, part::count].argmax(axis=1) for part in range(count)]).T

    def logs(z: Array) -> tuple[Array, Array]:
        values, slopes = objective.slopes(dual, z.reshape(len(objective), -1, k))
        values = np.maximum(values.ravel(), 1e-300)
        return np.log(values), slopes.reshape(-1, k) / values[:, None]

    starts = sample[np.arange(len(sample))[:, None], best]
    if len(scanned := objective.space.scanned(sample[0])):
        starts = np.hstack(
            [starts, highest_among(objective, functools.partial(objective.heights, dual), scanned, 2 * count)]
        )
    z, values = objective.space.climb(logs, starts.reshape(-1, k), steps=12)
    return z.reshape(len(objective), -1, k), np.exp(values).reshape(len(objective), -1)


def highest_among(objective: PriorObjective, heights: Callable[[Array], Array], points: Array, count: int) -> Array:
    """For each scenario, the highest of the points in the `count` highest parts of a region with levels."""
    step = max(1, _ENTRIES_AT_ONCE // max(len(objective), objective.p**2))
    tops = []
    values = []
    for start in range(0, len(points), step):
        own = np.nan_to_num(heights(points[start : start + step]), nan=-np.inf)
        places = highest_of_each_part(own, 1 + (objective.space.parts * own.shape[1] - 1) // len(points))
        tops.append(start + places)
        values.append(np.take_along_axis(own, places, axis=1))
    best = np.argsort(-np.hstack(values), axis=1)[:, :count]
    return np.asarray(points[np.take_along_axis(np.hstack(tops), best, axis=1)])
