"""N runs for one objective: swaps among a pool of points, then moves, and then again from the best, perturbed."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.designs.points import PrintedPoint, factor_places
from balldesign.designs.settings import Setting, canonical, settings_at
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.progress import report
from balldesign.rating.singular import is_regular, losses_of_any
from balldesign.runs.grid import on_the_grid
from balldesign.runs.record import PLACES
from balldesign.solver.points.moves import polished
from balldesign.solver.points.objective import Objective, peaks
from balldesign.solver.points.swaps import Swaps
from balldesign.solver.regions.space import in_batches

_GROUPS = 120
"""A greedy start places more runs than this in groups of replicates."""
_POOL = 40, 1200
"""Points for each term, and at most."""
_WORK = 10**9
"""Swaps that are rated, or what costs as much: some twenty seconds. It never depends on the clock."""
_WORK_OF_A_STEP = 10**4
_WORK_OF_A_MOVE = 10**6
_GOOD_ENOUGH = 2e-5
"""A loss of efficiency that is worth no further search."""
_TEMPERATURE = 0.4
"""Divided by the number of runs, the usual loss that a chain accepts. With much less, it stays in one valley."""
_TERMS_FOR_A_KICK = 3
_ON_THE_POOL = 0.55
"""The share of the work."""
_SHORT_PATIENCE = 2
_PATIENCE_ON_A_BALL = 2
"""Rounds without a gain, for each term. Runs slide along its surface, so it has few valleys, and more found nothing."""
_QUICK_STEPS = 15
"""Of a move that only shows whether a design may be the best."""
_WRITTEN = 6
"""So many of the best designs are rounded to the decimals, which may change their order."""


class Groups(NamedTuple):
    """Of replicates."""

    points: Array
    shares: Array
    loss: float
    settings: Sequence[Setting] = ()
    """Once it is written."""

    def runs(self, n: int) -> list[Setting]:
        return [
            setting for setting, share in zip(self.settings, self.shares, strict=True) for _ in range(round(share * n))
        ]


class RunSearch:
    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        optimum: Sequence[PrintedPoint],
        n: int,
        kept: object,
        random: np.random.Generator,
    ) -> None:
        """`kept` is the information of the runs already made, with a weight of 1/n each; or None."""
        self._problem = problem
        self._objective = objective
        self._n = n
        self._fixed = kept
        self._random = random
        self._support = canonical(problem, [point.x for point in optimum])
        self._weights = np.array([float(point.weight) for point in optimum])
        self._work = 0

    def _with_a_trace(self, share: float) -> object:
        """The kept runs with a trace of information in every direction, so that a singular design shows where to go."""
        trace = self._objective.information(self._support, np.full(len(self._support), share / self._n))
        return trace if self._fixed is None else self._objective.joined(self._fixed, trace)

    def best(self, decimals: Sequence[int] | None) -> Groups:
        """Of the designs found, rated as they would be written."""
        offers = sorted(self._offers(), key=lambda offer: offer.loss)
        written = []
        for offer in offers:
            written.append(self._written(offer, decimals))
            if sum(np.isfinite(each.loss) for each in written) >= (_WRITTEN if decimals else 1):
                break
        return min(written, key=lambda offer: offer.loss)

    def improved(self, start: Groups, decimals: Sequence[int] | None) -> Groups:
        """From the best design for a similar objective."""
        moved = self._moved(start.points, start.shares)
        offers = [moved, self._moved(*self._swapped(moved, self._pool(), 0, 2)[:2])]
        written = [self._written(offer, decimals) for offer in offers]
        return min([*written, start._replace(loss=self._loss(*start[:2]))], key=lambda offer: offer.loss)

    def _offers(self) -> Iterator[Groups]:
        """Two chains share the work. One stays on the pool, where designs compare fairly and swaps reach far. The other
        goes from one design whose runs have moved to the next."""
        pool = self._pool()
        n = self._n
        p = self._objective.p
        has_room = self._fixed is None and n >= len(self._support)
        starts = [self._rounded_weights()] if has_room else []
        best = current = on_the_pool = Groups(*self._greedy_start(pool), np.inf)
        optimal = self._loss(self._support, self._weights) if self._fixed is None else -np.inf
        patience = 4 if n > 8 * p else 4 + p * p * min(n, 2 * p) // 4
        if not (self._objective.space.has_plain_bounds or self._objective.space.fixed):
            patience = min(patience, _PATIENCE_ON_A_BALL * p)
        seen = set()
        work_on_the_pool = last_gain = turn = 0
        while turn <= last_gain + patience and self._work < _WORK and best.loss > optimal + _GOOD_ENOUGH:
            report(f"placing the runs: round {turn + 1}")
            work = self._work
            kicks = int(self._random.integers(1, 2 + min(n, p) // _TERMS_FOR_A_KICK))
            if starts:
                found = self._swapped(Groups(*starts.pop(), np.inf), pool, 0, 0)
            elif turn == last_gain + 1 and np.isfinite(best.loss):
                found = self._swapped(best, pool, 0, 0)
            elif work_on_the_pool > _ON_THE_POOL * work and self._objective.space.free:
                found = self._swapped(current, pool, kicks, _SHORT_PATIENCE)
            else:
                found = self._swapped(on_the_pool, pool, 2 * kicks * (turn > 1), p)
                on_the_pool = found if self._accepts(found, on_the_pool) else on_the_pool
                work_on_the_pool += self._work - work
            turn += 1
            if (known := round(found.loss, 9)) in seen:
                continue
            seen.add(known)
            moved = self._moved(found.points, found.shares, _QUICK_STEPS)
            if moved.loss < best.loss + _GOOD_ENOUGH * 50:
                moved = self._moved(moved.points, moved.shares)
                yield found  # its runs are apart, should those that have moved be singular
                yield moved
            current = moved if self._accepts(moved, current) else current
            if moved.loss < best.loss - 1e-7:
                last_gain = turn if moved.loss < best.loss - _GOOD_ENOUGH else last_gain
                best = moved

    def _accepts(self, new: Groups, old: Groups) -> bool:
        """A worse design too, now and then, as in simulated annealing."""
        return bool(new.loss < old.loss + _TEMPERATURE / self._n * self._random.exponential())

    def _pool(self) -> Array:
        """The optimum's support, and of a large sample the part at which its sensitivity is highest, and some more."""
        objective = self._objective
        space = objective.space
        size = min(_POOL[0] * objective.p, _POOL[1])
        sample = space.sample(self._random, 8 * size)
        if space.has_plain_bounds:  # corners, and the centres of edges and faces
            sample[1::2, : space.free] = np.round(1.2 * sample[1::2, : space.free]).clip(-1, 1)
        offers = np.vstack([sample, scanned := space.scanned(sample)])
        if (
            len(scanned) and not space.fixed and len(scanned) < size
        ):  # on a box's lattice, other points only blur the swaps
            return np.unique(np.vstack([self._support, scanned, sample[: size // 50]]), axis=0)
        state = objective.assess_design(self._support, self._weights + 1e-3 / len(self._weights), self._fixed)
        if state is not None:
            heights = in_batches(lambda z: objective.sensitivity(state.dual, z), offers)
            offers = offers[np.argsort(-heights)[: 20 * size]]
        firsts = np.sort(np.unique(offers, axis=0, return_index=True)[1])
        return np.unique(np.vstack([self._support, offers[firsts[:size]], sample[-size // 3 :]]), axis=0)

    def _swapped(self, start: Groups, pool: Array, kicks: int, patience: int) -> Groups:
        """After so many runs have gone to random points. Without patience, the start's own peaks join the pool."""
        objective = self._objective
        space = objective.space
        further = []
        if not patience and (state := objective.assess_design(start.points, start.shares, self._with_a_trace(1e-6))):
            nearby = start.points + objective.scale / 50 * space.moves * self._random.standard_normal(
                start.points.shape
            )
            further.append(space.inside(nearby))  # replicates could otherwise never part
            if not kicks:
                further.append(peaks(objective, state.dual, self._support, space.sample(self._random, 200), 1e-6)[0])
        points, places = np.unique(np.vstack([start.points, pool, *further]), axis=0, return_inverse=True)
        counts = np.bincount(places.ravel()[: len(start.points)], np.rint(start.shares * self._n), len(points)).astype(
            int
        )
        is_barred = np.zeros(len(points), dtype=bool)
        for _ in range(kicks):
            counts[removed := self._random.choice(np.flatnonzero(counts))] -= 1
            counts[self._random.integers(len(counts))] += 1
            is_barred[removed] = len(points) > 4 * objective.p  # or the first swaps would only undo the kicks
        points, counts = (each[~is_barred | (counts > 0)] for each in (points, counts))
        counts = self._after_swaps(points, counts, patience)
        shares = counts[counts > 0] / self._n
        return Groups(points[counts > 0], shares, self._loss(points[counts > 0], shares))

    def _after_swaps(self, points: Array, counts: Indices, patience: int) -> Indices:
        objective = self._objective
        reference = objective.information(self._support, self._weights + 0.1 / len(self._weights))
        reference = reference if self._fixed is None else objective.joined(reference, self._fixed)
        if (pool := objective.pool(points, reference, self._fixed)) is None:
            return counts
        counts, steps = Swaps(pool, self._n).best_from(counts, patience, self._random)
        size = len(pool.rows) * len(points) * int(np.count_nonzero(counts)) * (1 if pool.gradients is None else 2)
        self._work += (steps + 3) * (size + _WORK_OF_A_STEP)
        return counts

    def _written(self, offer: Groups, decimals: Sequence[int] | None) -> Groups:
        problem = self._problem
        points = self._with_replicates(offer)
        settings = settings_at(problem, points, decimals or factor_places(problem, PLACES))
        if decimals:
            settings = on_the_grid(problem, self._objective, settings, offer.shares, decimals, self._with_a_trace(1e-9))
        points = canonical(problem, settings)
        loss = self._loss(points, offer.shares) if self._can_be_rated(settings, offer.shares) else np.inf
        return Groups(points, offer.shares, loss, settings)

    def _can_be_rated(self, settings: Sequence[Setting], shares: Array) -> bool:
        """Doubles take a singular design that all but estimates the targets for one that does."""
        points = tuple(tuple(map(Fraction, setting)) for setting in settings)
        design = Support(points, tuple(map(Fraction, shares.tolist())))
        try:
            return (
                self._fixed is not None
                or is_regular(self._problem, design)
                or bool(losses_of_any(self._problem, design))
            )
        except (Undefined, NoAnswerError):
            return False

    def _loss(self, points: Array, shares: Array) -> float:
        state = self._objective.assess_design(points, shares, self._fixed)
        return np.inf if state is None else state.loss

    def _rounded_weights(self) -> tuple[Array, Array]:
        wanted = np.maximum(self._weights * self._n, 1)
        counts = np.diff(np.round(np.cumsum(wanted) / wanted.sum() * self._n), prepend=0)
        return self._support[counts > 0], counts[counts > 0] / self._n

    def _greedy_start(self, pool: Array) -> tuple[Array, Array]:
        objective = self._objective
        shares = np.diff(np.linspace(0, self._n, min(self._n, _GROUPS) + 1).round()) / self._n
        chosen = []
        information = self._with_a_trace(1e-3)
        for share in shares:
            state = objective.assess(information)
            chosen.append(0 if state is None else int(objective.sensitivity(state.dual, pool).argmax()))
            information = objective.joined(information, objective.information(pool[chosen[-1:]], np.array([share])))
        return pool[chosen], shares

    def _moved(self, points: Array, shares: Array, steps: int = 150) -> Groups:
        if self._objective.space.free:
            points = polished(self._objective, points, shares, self._fixed, has_free_weights=False, steps=steps)[0]
            self._work += _WORK_OF_A_MOVE * min(steps, 50) // 25 * (1 + len(points) * len(self._problem.prior) // 300)
        return Groups(points, shares, self._loss(points, shares))

    def _with_replicates(self, offer: Groups) -> Array:
        """Runs that have all but met become one setting, unless it is their distance that informs."""
        space = self._objective.space
        reach = min(1e-4, self._objective.scale / 100)
        leaders = np.array([(space.distances(offer.points, point) < reach).argmax() for point in offer.points])
        stays_regular = self._fixed is not None or len(set(leaders.tolist())) >= self._objective.p
        is_as_good = self._loss(offer.points[leaders], offer.shares) < offer.loss + 1e-8
        return offer.points[leaders] if stays_regular and is_as_good else offer.points
