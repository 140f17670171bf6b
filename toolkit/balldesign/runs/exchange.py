"""N runs for one objective: greedy starts on the optimum's support, then moves and exchanges."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.points import PrintedPoint, factor_places
from balldesign.designs.settings import Setting, canonical, is_inside, settings_at
from balldesign.model.problem import Problem
from balldesign.precision import rounded
from balldesign.progress import report
from balldesign.runs.record import PLACES
from balldesign.solver.points.moves import polished
from balldesign.solver.points.objective import Objective, peaks

_GROUPS = 120
"""More runs than this move in groups of replicates."""
_STARTS = 6
_FEW_TERMS = 15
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

    def _with_a_trace(self, share: float) -> object:
        """The kept runs with a trace of information in every direction, so that a singular design shows where to go."""
        trace = self._objective.information(self._support, np.full(len(self._support), share / self._n))
        return trace if self._fixed is None else self._objective.joined(self._fixed, trace)

    def best(self, decimals: Sequence[int] | None) -> Groups:
        """Of several starts, each rated as it would be written."""
        offers = []
        has_room = self._fixed is None and self._n >= len(self._support)
        if has_room:
            offers.append(self.improved(*self._rounded_weights(), decimals))
        # With many runs to a point, the rounded weights stand for the first of the greedy starts.
        first = 1 if has_room and self._n >= 2 * len(self._support) else 0
        for start in range(first, _STARTS if self._objective.p <= _FEW_TERMS else 2):
            report(f"placing the runs: start {start + 1}")
            offers.append(self.improved(*self._greedy_start(start), decimals))
        return min(offers, key=lambda offer: offer.loss)

    def improved(self, points: Array, shares: Array, decimals: Sequence[int] | None) -> Groups:
        points, shares = self._exchanged(points, shares)
        settings = settings_at(self._problem, points, decimals or factor_places(self._problem, PLACES))
        settings = self._on_the_grid(settings, shares, decimals) if decimals else settings
        points = canonical(self._problem, settings)
        return Groups(settings, points, shares, self._loss(points, shares))

    def _loss(self, points: Array, shares: Array) -> float:
        state = self._objective.assess_design(points, shares, self._fixed)
        return np.inf if state is None else state.loss

    def _rounded_weights(self) -> tuple[Array, Array]:
        wanted = np.maximum(self._weights * self._n, 1)
        counts = np.diff(np.round(np.cumsum(wanted) / wanted.sum() * self._n), prepend=0)
        return self._support[counts > 0], counts[counts > 0] / self._n

    def _greedy_start(self, number: int) -> tuple[Array, Array]:
        """The higher its number, the more its choices are at random."""
        objective = self._objective
        n = self._n
        offers = np.vstack([self._support, objective.space.sample(self._random, 20 * objective.p)])
        shares = np.diff(np.linspace(0, n, min(n, _GROUPS) + 1).round()) / n
        chosen = []
        information = self._with_a_trace(1e-3)
        for share in shares:
            state = objective.assess(information)
            heights = np.ones(len(offers)) if state is None else objective.sensitivity(state.dual, offers)
            chosen.append(np.argmax(heights * np.exp(0.1 * number * self._random.standard_normal(len(offers)))))
            information = objective.joined(information, objective.information(offers[chosen[-1:]], np.array([share])))
        points = offers[chosen]
        if n <= _GROUPS:  # replicates could otherwise never part
            points = objective.space.inside(
                points + min(1e-3, objective.scale / 10) * self._random.standard_normal(points.shape)
            )
        return points, shares

    def _moved(self, points: Array, shares: Array) -> tuple[Array, float]:
        points, _, loss = polished(self._objective, points, shares, self._fixed, has_free_weights=False, steps=150)
        return points, loss

    def _exchanged(self, points: Array, shares: Array) -> tuple[Array, Array]:
        """One run goes from where it is least needed to a peak of the sensitivity."""
        objective = self._objective
        points, loss = self._moved(points, shares)
        for _ in range(_EXCHANGES):
            if (state := objective.assess_design(points, shares, self._fixed)) is None:
                break
            peak = peaks(objective, state.dual, self._support, objective.space.sample(self._random, 200))[0][:1]
            proposed = np.vstack([points, peak])
            proposed_shares = np.append(shares, 1 / self._n)
            fewer = np.maximum(proposed_shares - np.eye(len(points), len(proposed)) / self._n, 0)
            idle = np.argsort(objective.sensitivity(state.dual, points))[:12]
            best = min(fewer[idle], key=lambda each: self._loss(proposed, each))
            is_used = best > 0.5 / self._n
            moved, new_loss = self._moved(proposed[is_used], best[is_used])
            if not new_loss < loss - 1e-9:
                break
            points = moved
            shares = best[is_used]
            loss = new_loss
        return self._with_replicates(points, shares, loss), shares

    def _with_replicates(self, points: Array, shares: Array, loss: float) -> Array:
        """Runs that have all but met become one setting, unless it is their distance that informs."""
        leaders = (np.linalg.norm(points[:, None] - points, axis=2) < min(1e-4, self._objective.scale / 100)).argmax(
            axis=1
        )
        return points[leaders] if self._loss(points[leaders], shares) < loss + 1e-8 else points

    def _on_the_grid(self, settings: list[Setting], shares: Array, decimals: Sequence[int]) -> list[Setting]:
        """Single settings move by a step, while that lowers the loss."""
        problem = self._problem
        objective = self._objective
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
            state = objective.assess_design(point[None], np.array([share]), others)
            return np.inf if state is None else state.loss

        for _ in range(_EXCHANGES):
            before = list(settings)
            for i, share in enumerate(shares):
                others = objective.joined(objective.information(points, shares * (np.arange(len(shares)) != i)), faint)
                steps_away = points[i] + neighbours - origin
                least = loss(others, points[i], share)
                is_allowed = abs(objective.space.inside(steps_away) - steps_away).max(axis=1) < 1e-9
                for new, j in sorted((loss(others, steps_away[j], share), j) for j in np.flatnonzero(is_allowed)):
                    parts = zip(settings[i], moves[j], steps, decimals, strict=True)
                    setting = tuple(rounded(Fraction(x) + int(m) * step, places) for x, m, step, places in parts)
                    if new < least - 1e-10 and is_inside(problem, setting):
                        settings[i] = setting
                        points[i] = steps_away[j]
                        break
            if settings == before:
                break
        return settings
