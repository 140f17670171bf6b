"""N runs for any problem: greedy starts on the optimum's support, then moves and exchanges."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.points import PrintedPoint, factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.settings import Setting, is_inside, rounded_inside
from balldesign.designs.terrain import canonical, information_root, natural, terrain_of
from balldesign.model.problem import Problem
from balldesign.precision import rounded, working_precision
from balldesign.progress import report
from balldesign.runs.record import PLACES
from balldesign.solver.points.ground import Ground, peaks
from balldesign.solver.points.moves import polished
from balldesign.tables.listing import Listing

_GROUPS = 120
"""More runs than this move in groups of replicates."""
_STARTS = 6
_EXCHANGES = 8


class Groups(NamedTuple):
    """Of replicates."""

    settings: list[Setting]
    points: Array
    shares: Array
    loss: float

    def runs(self, n: int) -> list[Setting]:
        return [
            setting for setting, share in zip(self.settings, self.shares, strict=True) for _ in range(round(share * n))
        ]


def runs_on_points(
    optimum: PointsRecord, n: int, kept: Listing | None, decimals: Sequence[int] | None, random: np.random.Generator
) -> list[Setting]:
    problem = optimum.problem
    fixed = None if kept is None else information_root(problem, kept.points, [count / n for count in kept.weights])
    return RunSearch(problem, terrain_of(problem)[0], optimum.points, n, fixed, random).best(decimals).runs(n)


class RunSearch:
    def __init__(
        self,
        problem: Problem,
        ground: Ground,
        optimum: Sequence[PrintedPoint],
        n: int,
        kept: object,
        random: np.random.Generator,
    ) -> None:
        """`kept` is the information of the runs already made, with a weight of 1/n each; or None."""
        self._problem = problem
        self._ground = ground
        self._n = n
        self._fixed = kept
        self._random = random
        self._support = canonical(problem, [point.x for point in optimum])
        self._weights = np.array([float(point.weight) for point in optimum])

    def _with_a_trace(self, share: float) -> object:
        """The kept runs with a trace of information in every direction, so that a singular design shows where to go."""
        trace = self._ground.information(self._support, np.full(len(self._support), share / self._n))
        return trace if self._fixed is None else self._ground.joined(self._fixed, trace)

    def best(self, decimals: Sequence[int] | None) -> Groups:
        """Of several starts, each rated as it would be written."""
        offers = []
        for start in range(_STARTS if self._ground.p <= 15 else 2):
            report(f"placing the runs: start {start + 1}")
            offers.append(self.improved(*self._start(start), decimals))
        return min(offers, key=lambda offer: offer.loss)

    def improved(self, points: Array, shares: Array, decimals: Sequence[int] | None) -> Groups:
        points, shares = self._exchanged(points, shares)
        with working_precision(self._problem.statement.bits):
            places = decimals or factor_places(self._problem, PLACES)
            settings = rounded_inside(self._problem, natural(self._problem, points), places)
        settings = self._on_the_grid(settings, shares, decimals) if decimals else settings
        points = canonical(self._problem, settings)
        return Groups(settings, points, shares, self._loss(points, shares))

    def _loss(self, points: Array, shares: Array) -> float:
        state = self._ground.assess_design(points, shares, self._fixed)
        return np.inf if state is None else state.loss

    def _start(self, number: int) -> tuple[Array, Array]:
        """First the optimum's weights, rounded; then greedy choices, ever more at random."""
        ground = self._ground
        n = self._n
        if number == 0 and self._fixed is None and n >= 2 * len(self._support):
            counts = np.diff(
                np.round(np.cumsum(np.maximum(self._weights * n, 1)) / np.maximum(self._weights * n, 1).sum() * n),
                prepend=0,
            )
            return self._support[counts > 0], counts[counts > 0] / n
        offers = np.vstack([self._support, ground.space.sample(self._random, 20 * ground.p)])
        shares = np.diff(np.linspace(0, n, min(n, _GROUPS) + 1).round()) / n
        chosen = []
        information = self._with_a_trace(1e-3)
        for share in shares:
            state = ground.assess(information)
            heights = np.ones(len(offers)) if state is None else ground.sensitivity(state.dual, offers)
            chosen.append(np.argmax(heights * np.exp(0.1 * number * self._random.standard_normal(len(offers)))))
            information = ground.joined(information, ground.information(offers[chosen[-1:]], np.array([share])))
        points = offers[chosen]
        if n <= _GROUPS:  # replicates could otherwise never part
            points = ground.space.inside(points + 1e-3 * self._random.standard_normal(points.shape))
        return points, shares

    def _moved(self, points: Array, shares: Array) -> tuple[Array, float]:
        points, _, loss = polished(self._ground, points, shares, self._fixed, has_free_weights=False, steps=150)
        return points, loss

    def _exchanged(self, points: Array, shares: Array) -> tuple[Array, Array]:
        """One run goes from where it is least needed to a peak of the sensitivity."""
        ground = self._ground
        points, loss = self._moved(points, shares)
        for _ in range(_EXCHANGES):
            if (state := ground.assess_design(points, shares, self._fixed)) is None:
                break
            peak = peaks(ground, state.dual, self._support, ground.space.sample(self._random, 200))[0][:1]
            trial = np.vstack([points, peak])
            trial_shares = np.append(shares, 1 / self._n)
            fewer = np.maximum(trial_shares - np.eye(len(points), len(trial)) / self._n, 0)
            idle = np.argsort(ground.sensitivity(state.dual, points))[:12]
            best = min(fewer[idle], key=lambda each: self._loss(trial, each))
            is_used = best > 0.5 / self._n
            moved, new_loss = self._moved(trial[is_used], best[is_used])
            if not new_loss < loss - 1e-9:
                break
            points = moved
            shares = best[is_used]
            loss = new_loss
        return self._with_replicates(points, shares, loss), shares

    def _with_replicates(self, points: Array, shares: Array, loss: float) -> Array:
        """Runs that have all but met become one setting, unless it is their distance that informs."""
        leaders = (np.linalg.norm(points[:, None] - points, axis=2) < 1e-4).argmax(axis=1)
        return points[leaders] if self._loss(points[leaders], shares) < loss + 1e-8 else points

    def _on_the_grid(self, settings: list[Setting], shares: Array, decimals: Sequence[int]) -> list[Setting]:
        """Single settings move by a step, while that lowers the loss."""
        problem = self._problem
        ground = self._ground
        k = len(decimals)
        moves = (
            np.array(list(itertools.product((-1, 0, 1), repeat=k))) if k <= 3 else np.vstack([np.eye(k), -np.eye(k)])
        )
        steps = [Fraction(10) ** -places for places in decimals]
        points = canonical(problem, settings)
        origin, *neighbours = canonical(
            problem,
            [[0 * s for s in steps], *([int(m) * s for m, s in zip(move, steps, strict=True)] for move in moves)],
        )
        faint = self._with_a_trace(1e-9)

        def loss(others: object, point: Array, share: float) -> float:
            state = ground.assess_design(point[None], np.array([share]), others)
            return np.inf if state is None else state.loss

        for _ in range(_EXCHANGES):
            before = list(settings)
            for i, share in enumerate(shares):
                others = ground.joined(ground.information(points, shares * (np.arange(len(shares)) != i)), faint)
                trials = points[i] + neighbours - origin
                least = loss(others, points[i], share)
                is_allowed = abs(ground.space.inside(trials) - trials).max(axis=1) < 1e-9
                for new, j in sorted((loss(others, trials[j], share), j) for j in np.flatnonzero(is_allowed)):
                    parts = zip(settings[i], moves[j], steps, decimals, strict=True)
                    setting = tuple(rounded(Fraction(x) + int(m) * step, places) for x, m, step, places in parts)
                    if new < least - 1e-10 and is_inside(problem, setting):
                        settings[i] = setting
                        points[i] = trials[j]
                        break
            if settings == before:
                break
        return settings
