"""Each scenario's own optimum, for thousands at once: greedy starts, descent, and peaks added where they are high."""

from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.progress import report
from balldesign.solver.points.space import Space
from balldesign.solver.priors.descent import descended
from balldesign.solver.priors.mixture import Dual, Indices, Mixture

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


class Fleet(NamedTuple):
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
        places = self._space.lifted(z * _INSIDE)
        return np.hstack([np.sqrt(weights), places.reshape(len(z), -1) * scales[:, None]])

    def _places(self, vectors: Array, scales: Array) -> Array:
        return (vectors[:, self._count :] / scales[:, None]).reshape(len(vectors), self._count, -1)

    def decoded(self, vectors: Array, scales: Array) -> tuple[Array, Array]:
        squares = vectors[:, : self._count] ** 2
        places = self._places(vectors, scales)
        return self._space.lowered(places), squares / squares.sum(axis=1)[:, None]

    def losses(self, mixture: Mixture, vectors: Array, scales: Array) -> tuple[Array, Array]:
        """With their gradients."""
        z, weights = self.decoded(vectors, scales)
        roots = vectors[:, : self._count]
        places = self._places(vectors, scales)
        losses, dual = mixture.judged(mixture.information(z, weights))
        heights, slopes = mixture.slopes(dual, z)
        by_root = 2 * roots * (1 - heights) / (roots**2).sum(axis=1)[:, None]
        by_place = -weights[..., None] * slopes
        by_place = self._space.pulled_back(places, by_place)
        return losses, np.nan_to_num(np.hstack([by_root, by_place.reshape(len(z), -1) / scales[:, None]]))


def scales_of(mixture: Mixture) -> Array:
    steepness = np.maximum(1, np.linalg.norm(mixture.predictors[:, 1:], axis=1) / 2)
    return np.asarray(steepness / np.sqrt(mixture.p))


def own_optima(mixture: Mixture, landmarks: Array) -> Fleet:
    """`landmarks` has, for each scenario, a few points at which its intensity is high."""
    size = 60 + 10 * mixture.p
    parts = []
    if mixture.space.k > 1:
        size = max(size, min(_MOST_SAMPLED, _SAMPLED_POINTS // len(mixture)))
    step = max(1, _ENTRIES_AT_ONCE // (size * mixture.p))
    for start in range(0, len(mixture), step):
        report(f"finding each scenario's own optimum: {start:,} of {len(mixture):,}")
        scenarios = np.arange(start, min(start + step, len(mixture)))
        parts.append(_solved(mixture.among(scenarios), landmarks[scenarios], size))
    count = max(part.points.shape[1] for part in parts)
    return Fleet(*map(np.concatenate, zip(*(_padded(part, count) for part in parts), strict=True)))


def _padded(fleet: Fleet, count: int) -> Fleet:
    extra = (0, 0), (0, count - fleet.points.shape[1])
    return fleet._replace(
        points=np.pad(fleet.points, (*extra, (0, 0)), mode="edge"), weights=np.pad(fleet.weights, extra)
    )


def _sample(mixture: Mixture, landmarks: Array, size: int, random: np.random.Generator) -> Array:
    """For each scenario: the region, and the scales around its landmarks down to that of its slope."""
    space = mixture.space
    count = size // 2
    shared = np.broadcast_to(space.sample(random, size - count), (len(mixture), size - count, space.k))
    finest = 0.1 / (scales_of(mixture) * np.sqrt(mixture.p))
    offsets = (finest[:, None] ** random.random(count))[..., None] * random.standard_normal((count, space.k))
    near = landmarks[:, np.arange(count) % landmarks.shape[1]] + offsets
    return np.hstack([shared, landmarks, space.inside(near.reshape(-1, space.k)).reshape(near.shape)])


def _solved(mixture: Mixture, landmarks: Array, size: int) -> Fleet:
    random = np.random.default_rng(0)
    everyone = np.arange(len(mixture))
    z, weights = _greedy(mixture, _sample(mixture, landmarks, size, random), mixture.p + (mixture.space.k > 1))
    fleet = Fleet(z, weights, np.full(len(z), np.inf), np.full(len(z), np.inf))
    open_ones = everyone
    was_close = np.full(len(z), mixture.space.k == 1)
    for _ in range(_ROUNDS):
        some = mixture.among(open_ones)
        z, weights, _ = _descended(some, z, weights)
        weights, losses = _reweighed(some, z, weights)
        dual = some.judged(some.information(z, weights))[1]
        tops, heights = _peaks(
            some,
            dual,
            _sample(some, landmarks[open_ones], size, random),
            max(2, mixture.p * (1 + (mixture.space.k > 1)) // 2),
        )
        is_better = losses <= fleet.losses[open_ones] + 1e-7
        fleet = _padded(fleet, z.shape[1])
        gaps = np.log(np.maximum(heights.max(axis=1), 1))
        for kept, new in zip(fleet, (z, weights, losses, gaps), strict=True):
            kept[open_ones[is_better]] = new[is_better]
        # A sample can miss a peak, so a design is finished only once two samples in a row show none.
        is_open = (gaps > _CLOSE) | ~was_close
        was_close = gaps <= _CLOSE
        if not is_open.any():
            break
        added = np.clip(heights - 1, 1e-4, 1) / (4 * mixture.p)
        z = np.hstack([z, tops])[is_open]
        weights = np.hstack([weights, added])[is_open]
        open_ones = open_ones[is_open]
        was_close = was_close[is_open] | (mixture.space.k == 1)
        weights = _reweighed(mixture.among(open_ones), z, weights / weights.sum(axis=1)[:, None])[0]
        heaviest = np.argsort(-weights, axis=1)[:, : max(mixture.p * (mixture.p + 3) // 2, 4 * mixture.p)]
        z = np.take_along_axis(z, heaviest[..., None], axis=1)
        weights = np.take_along_axis(weights, heaviest, axis=1)
    return fleet


def _reweighed(mixture: Mixture, z: Array, weights: Array) -> tuple[Array, Array]:
    """With the losses. Steps of the multiplicative algorithm go on where a kink stops the descent."""
    best = weights
    least = np.full(len(z), np.inf)
    for _ in range(_REWEIGHINGS):
        losses, dual = mixture.judged(mixture.information(z, weights))
        best = np.where((losses < least)[:, None], weights, best)
        gain = (least - losses).max()
        least = np.fmin(least, losses)
        weights = weights * np.clip(np.nan_to_num(mixture.heights(dual, z)), 1e-3, 1e3) ** 0.7
        weights /= weights.sum(axis=1)[:, None]
        if gain < 1e-7:
            break
    return best, least


def _greedy(mixture: Mixture, sample: Array, count: int) -> tuple[Array, Array]:
    """Each point is where the sensitivity of those before it, and of a trace of the sample, is highest."""
    rows = np.arange(len(sample))
    weights = np.full(sample.shape[:2], 0.01 / sample.shape[1])
    chosen = []
    for _ in range(count):
        heights = mixture.heights(mixture.judged(mixture.information(sample, weights))[1], sample)
        chosen.append(np.nan_to_num(heights).argmax(axis=1))
        weights[rows, chosen[-1]] += 1
    return sample[rows[:, None], np.array(chosen).T], np.full((len(sample), count), 1 / count)


def _descended(mixture: Mixture, z: Array, weights: Array) -> tuple[Array, Array, Array]:
    coding = Coding(mixture.space, z.shape[1])
    scales = scales_of(mixture)

    def objective(rows: Indices, vectors: Array) -> tuple[Array, Array]:
        return coding.losses(mixture.among(rows), vectors, scales[rows])

    vectors, losses = descended(objective, coding.encoded(z, weights, scales), _STEPS, 1e-8)
    return *coding.decoded(vectors, scales), losses


def _peaks(mixture: Mixture, dual: Dual, sample: Array, count: int) -> tuple[Array, Array]:
    """From the highest point in each of `count` parts of the sample."""
    heights = np.nan_to_num(mixture.heights(dual, sample))
    k = mixture.space.k
    best = np.array([part + count * heights[:, part::count].argmax(axis=1) for part in range(count)]).T

    def logs(z: Array) -> tuple[Array, Array]:
        values, slopes = mixture.slopes(dual, z.reshape(len(mixture), count, k))
        values = np.maximum(values.ravel(), 1e-300)
        return np.log(values), slopes.reshape(-1, k) / values[:, None]

    z, values = mixture.space.climb(logs, sample[np.arange(len(sample))[:, None], best].reshape(-1, k), steps=12)
    return z.reshape(len(mixture), count, k), np.exp(values).reshape(len(mixture), count)
