"""N runs for any problem: greedy starts on the optimum's support, then moves and exchanges."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.points import factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.settings import Setting, is_inside, rounded_inside
from balldesign.designs.terrain import canonical, information_root, natural, terrain_of
from balldesign.precision import rounded, working_precision
from balldesign.progress import report
from balldesign.runs.record import PLACES
from balldesign.solver.points.moves import polished
from balldesign.tables.listing import Listing

_GROUPS = 120
"""More runs than this move in groups of replicates."""
_STARTS, _EXCHANGES = 6, 8


class RunSearch:
    def __init__(self, optimum: PointsRecord, n: int, kept: Listing | None, random: np.random.Generator) -> None:
        self._problem, self._n, self._random = optimum.problem, n, random
        self._terrain = terrain_of(optimum.problem)[0]
        self._support = canonical(optimum.problem, [point.x for point in optimum.points])
        self._weights = np.array([float(point.weight) for point in optimum.points])
        self._fixed = np.empty((0, self._terrain.p))
        if kept is not None:
            self._fixed = information_root(optimum.problem, kept.points, [count / n for count in kept.weights])
        # A trace of information in every direction lets a design that is still singular show where to go.
        self._trace = np.vstack([self._fixed, np.sqrt(1e-3 / n) * self._terrain.rows(self._support)])

    def settings(self, decimals: Sequence[int] | None) -> list[Setting]:
        """The best of the starts, each rated as it would be written."""
        offers = []
        for start in range(_STARTS if self._terrain.p <= 15 else 2):
            report(f"placing the runs: start {start + 1}")
            points, shares = self._exchanged(*self._start(start))
            with working_precision(self._problem.statement.bits):
                places = decimals or factor_places(self._problem, PLACES)
                settings = rounded_inside(self._problem, natural(self._problem, points), places)
            settings = self._on_the_grid(settings, shares, decimals) if decimals else settings
            offers.append((self._loss(canonical(self._problem, settings), shares), start, settings, shares))
        _, _, settings, shares = min(offers)
        return [setting for setting, share in zip(settings, shares, strict=True) for _ in range(round(share * self._n))]

    def _loss(self, points: Array, shares: Array) -> float:
        state = self._terrain.assess_design(points, shares, self._fixed)
        return np.inf if state is None else state.loss

    def _start(self, number: int) -> tuple[Array, Array]:
        """First the optimum's weights, rounded; then greedy choices, ever more at random."""
        terrain, n = self._terrain, self._n
        if number == 0 and not len(self._fixed) and n >= 2 * len(self._support):
            counts = np.diff(
                np.round(np.cumsum(np.maximum(self._weights * n, 1)) / np.maximum(self._weights * n, 1).sum() * n),
                prepend=0,
            )
            return self._support[counts > 0], counts[counts > 0] / n
        offers = np.vstack([self._support, terrain.space.sample(self._random, 20 * terrain.p)])
        rows, chosen = terrain.rows(offers), []
        shares = np.diff(np.linspace(0, n, min(n, _GROUPS) + 1).round()) / n
        root = np.linalg.qr(self._trace, mode="r")
        for share in shares:
            state = terrain.assess(np.asarray(root))
            heights = np.ones(len(rows)) if state is None else ((rows @ state.dual) ** 2).sum(axis=1)
            chosen.append(np.argmax(heights * np.exp(0.1 * number * self._random.standard_normal(len(rows)))))
            root = np.linalg.qr(np.vstack([root, np.sqrt(share) * rows[chosen[-1]]]), mode="r")
        points = offers[chosen]
        if n <= _GROUPS:  # replicates could otherwise never part
            points = terrain.space.inside(points + 1e-3 * self._random.standard_normal(points.shape))
        return points, shares

    def _moved(self, points: Array, shares: Array) -> tuple[Array, float]:
        points, _, loss = polished(self._terrain, points, shares, self._fixed, has_free_weights=False, steps=150)
        return points, loss

    def _exchanged(self, points: Array, shares: Array) -> tuple[Array, Array]:
        """One run goes from where it is least needed to a peak of the sensitivity."""
        terrain = self._terrain
        points, loss = self._moved(points, shares)
        for _ in range(_EXCHANGES):
            if (state := terrain.assess_design(points, shares, self._fixed)) is None:
                break
            peak = terrain.peaks(state.dual, self._support, terrain.space.sample(self._random, 200))[0][:1]
            trial, trial_shares = np.vstack([points, peak]), np.append(shares, 1 / self._n)
            fewer = np.maximum(trial_shares - np.eye(len(points), len(trial)) / self._n, 0)
            idle = np.argsort(((terrain.rows(points) @ state.dual) ** 2).sum(axis=1))[:12]
            best = min(fewer[idle], key=lambda each: self._loss(trial, each))
            is_used = best > 0.5 / self._n
            moved, new_loss = self._moved(trial[is_used], best[is_used])
            if not new_loss < loss - 1e-9:
                break
            points, shares, loss = moved, best[is_used], new_loss
        return self._with_replicates(points, shares, loss), shares

    def _with_replicates(self, points: Array, shares: Array, loss: float) -> Array:
        """Runs that have all but met become one setting, unless it is their distance that informs."""
        leaders = (np.linalg.norm(points[:, None] - points, axis=2) < 1e-4).argmax(axis=1)
        return points[leaders] if self._loss(points[leaders], shares) < loss + 1e-8 else points

    def _on_the_grid(self, settings: list[Setting], shares: Array, decimals: Sequence[int]) -> list[Setting]:
        """Single settings move by a step, while that lowers the loss."""
        problem, terrain, k = self._problem, self._terrain, len(decimals)
        moves = (
            np.array(list(itertools.product((-1, 0, 1), repeat=k))) if k <= 3 else np.vstack([np.eye(k), -np.eye(k)])
        )
        steps, points = [Fraction(10) ** -places for places in decimals], canonical(problem, settings)
        origin, *neighbours = canonical(
            problem,
            [[0 * s for s in steps], *([int(m) * s for m, s in zip(move, steps, strict=True)] for move in moves)],
        )
        rows, faint = (
            np.sqrt(shares)[:, None] * terrain.rows(points),
            np.vstack([self._fixed, 1e-3 * self._trace[len(self._fixed) :]]),
        )

        def loss(others: Array, row: Array) -> float:
            state = terrain.assess(np.vstack([others, row]))
            return np.inf if state is None else state.loss

        for _ in range(_EXCHANGES):
            before = list(settings)
            for i, share in enumerate(shares):
                others = np.asarray(np.linalg.qr(np.vstack([np.delete(rows, i, axis=0), faint]), mode="r"))
                trials, least = points[i] + neighbours - origin, loss(others, rows[i])
                offers = np.sqrt(share) * terrain.rows(trials)
                allowed = np.flatnonzero(abs(terrain.space.inside(trials) - trials).max(axis=1) < 1e-9)
                for new, j in sorted((loss(others, offers[j]), j) for j in allowed):
                    parts = zip(settings[i], moves[j], steps, decimals, strict=True)
                    setting = tuple(rounded(Fraction(x) + int(m) * step, places) for x, m, step, places in parts)
                    if new < least - 1e-10 and is_inside(problem, setting):
                        settings[i], points[i], rows[i] = setting, trials[j], offers[j]
                        break
            if settings == before:
                break
        return settings
