"""A design on points, without a start: peaks of the sensitivity join the candidates until none is too high."""

import contextlib
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from balldesign.arrays import Array
from balldesign.errors import NoAnswerError
from balldesign.progress import report
from balldesign.solver.points.local import Assessment, LocalObjective
from balldesign.solver.points.marquardt import marquardt
from balldesign.solver.points.moves import merged, polished
from balldesign.solver.points.objective import peaks
from balldesign.solver.points.weights import best_weights

_SAMPLE = 2000
_ROUNDS = 60
_MOST_NEIGHBOURS = 300
_MOST_KEPT = 700
"""The cost of weighing grows with the cube of the number of candidates."""
_MULTIPLICATIVE_STEPS = 40
_NEAR_THE_END = 1.1
"""A sensitivity from which one more polish may end the search of a large design."""
_LARGE = 12
"""Terms."""
_MOST_UNKNOWNS = 300
_MARQUARDT_STEPS = 60
"""With more unknowns, the steps of L-BFGS are so much cheaper that it wins."""
_LIGHT = 1e-5
"""A weight below this is taken for the barrier's."""


class Found(NamedTuple):
    points: Array
    weights: Array
    is_singular: bool
    """Whether the heavy points cannot estimate all of beta, so that a few light ones were added."""


class Search:
    """The same input gives the same design."""

    def __init__(self, objective: LocalObjective, promising: Array, tolerance: float) -> None:
        """`promising` are points at which the intensity is high. The tolerance is on the efficiency."""
        self._objective = objective
        self._tolerance = tolerance
        self._random = np.random.default_rng(0)
        self._promising = promising
        self._candidates = self._first_candidates()
        self._weights, self.state = self._weighed()
        self.highest = np.inf
        """The highest sensitivity that was found for `state`."""

    def _sample(self) -> Array:
        """The whole region, and every scale around the promising points."""
        space = self._objective.space
        near = space.near(self._random, self._promising, _SAMPLE // 2)
        return np.vstack([space.sample(self._random, _SAMPLE), self._promising, near])

    def _first_candidates(self) -> Array:
        """Four sets that span all terms, by pivoted QR; and on a box the most useful points of its lattice."""
        sample = self._sample()
        chosen = []
        for _ in range(4):
            order = linalg.qr(self._objective.rows(sample).T, mode="r", pivoting=True)[1]
            chosen.append(sample[order[: self._objective.p]])
            sample = self._sample()
        space = self._objective.space
        if not space.fixed and len(lattice := space.scanned(sample)):
            chosen.append(self._most_useful(lattice, np.vstack(chosen)))
        return np.vstack(chosen)

    def _most_useful(self, points: Array, others: Array) -> Array:
        """After some steps of the multiplicative algorithm."""
        weighing = self._objective.weighing(np.vstack([points, others]))
        weights = np.full(len(points) + len(others), 1 / (len(points) + len(others)))
        for _ in range(_MULTIPLICATIVE_STEPS):
            if (state := weighing(weights)) is not None:
                weights = weights * state.heights[0] ** 0.7
                weights /= weights.sum()
        order = np.argsort(-weights[: len(points)])[:_MOST_KEPT]
        return np.asarray(points[order[weights[order] > 0.1 / len(weights)]])

    def _even(self) -> Array:
        return np.full(len(self._candidates), 1 / len(self._candidates))

    def _weighed(self) -> tuple[Array, Assessment]:
        weights = best_weights(self._objective.weighing(self._candidates), self._even(), self._tolerance / 50)
        if (state := self._objective.assess_design(self._candidates, weights)) is None:
            raise NoAnswerError(
                "the intensity varies too much on the region for the solver on points, which uses doubles"
            )
        return weights, state

    def improve(self, witnesses: Array, enough: float) -> None:
        """Until the sensitivity is shown to exceed 1 by no more than about `enough`."""
        objective = self._objective
        for _ in range(_ROUNDS):
            heavy = self._candidates[self._weights > _LIGHT]
            tops, heights = peaks(objective, self.state.dual, np.vstack([heavy, witnesses]), self._sample())
            self.highest = float(heights[0])
            report(f"searching: the efficiency is about {1 / self.highest:.7f}")
            if self.highest < 1 + enough / 5:
                return
            tops, _ = merged(objective, tops[heights > 1], heights[heights > 1], 1e-7)
            moved, shares = self._candidates[:0], np.empty(0)
            if objective.space.free:
                moved, shares, _ = self._polished(*self._core(_LIGHT, 1e-3), self._background())
                may_end = self.highest < _NEAR_THE_END or objective.p < _LARGE
                if may_end and self._ends_with(moved, shares, witnesses):
                    return
            # Light candidates hold the sensitivity down where the optimum is singular, so the best of them stay.
            kept = self._candidates[
                np.argsort(-self._weights)[: np.clip(len(heavy) + objective.p, 4 * objective.p + 40, _MOST_KEPT)]
            ]
            added = np.vstack(
                [
                    moved[shares > _LIGHT / 10],
                    tops[: 2 * objective.p + 10 if objective.space.free else None],
                    self._neighbours(moved, shares),
                ]
            )
            self._candidates = np.vstack([kept, added])
            if objective.has_few_targets and not self._is_regular(self._candidates, self._even()):
                # Near a singular optimum, the neighbours of a few points can crowd out all that span the other terms.
                self._candidates = np.vstack([self._candidates, self._spanning()[0]])
            if not objective.space.free:  # a point that is there twice would hide its weight
                self._candidates = np.unique(self._candidates, axis=0)
            self._weights, self.state = self._weighed()
        self.highest = float(peaks(objective, self.state.dual, self._candidates, self._sample())[1][0])

    def _ends_with(self, points: Array, weights: Array, witnesses: Array) -> bool:
        """Takes a regular design if it is good enough alone. Among candidates that nearly coincide, the barrier spreads
        the weight, which costs little efficiency but blurs the sensitivity."""
        if not self._is_regular(points, weights):
            return False
        points, weights, _ = self._polished(points, weights, steps=1000)
        if (state := self._objective.assess_design(points, weights)) is None:
            return False
        highest = float(peaks(self._objective, state.dual, np.vstack([points, witnesses]), self._sample())[1][0])
        if not highest < 1 + self._tolerance / 3:
            return False
        self._candidates = points
        self._weights = weights
        self.state = state
        self.highest = highest
        return True

    def _polished(
        self,
        points: Array,
        weights: Array,
        background: Array | None = None,
        steps: int = 300,
        goal: float | None = None,
    ) -> tuple[Array, Array, float]:
        """Marquardt's method does most of the work, unless the design is large, or the optimum may be singular."""
        objective = self._objective
        is_small = len(points) * (objective.space.free + 2) <= _MOST_UNKNOWNS
        if is_small and not objective.has_few_targets and self._is_regular(points, weights):
            points, weights = marquardt(
                objective, points, weights, objective.scale, self._tolerance / 1e4, _MARQUARDT_STEPS, goal
            )
            steps //= 10
        return polished(objective, points, weights, background, steps=steps, goal=goal)

    def _is_regular(self, points: Array, weights: Array) -> bool:
        """Judged against a design that spreads evenly, since a steep intensity makes every design ill-conditioned."""
        state = self._objective.assess_design(points, weights)
        return state is not None and bool(np.linalg.cond(state.root) < 1e3 * np.linalg.cond(self._background()))

    def _neighbours(self, points: Array, weights: Array) -> Array:
        """Around the points of a singular design. With them, the sensitivity cannot rise to either side."""
        points = points[weights > 10 * _LIGHT]
        space = self._objective.space
        if len(points) >= self._objective.p or not space.free:
            return points[:0]
        steps = np.vstack([np.eye(space.free, space.k), -np.eye(space.free, space.k)]) * 10 ** self._random.uniform(
            -3.7, -2.7
        )
        return space.inside((points[: _MOST_NEIGHBOURS // len(steps), None] + steps).reshape(-1, space.k))

    def heights_at(self, points: Array) -> Array:
        return self._objective.sensitivity(self.state.dual, points)

    def _core(self, lightest: float, distance: float) -> tuple[Array, Array]:
        """The heavy candidates, merged, and no more of them than their information matrix needs."""
        points, weights = merged(self._objective, self._candidates, self._weights, distance)
        points = points[weights > lightest]
        weights = weights[weights > lightest]
        if len(points) > 2 * self._objective.p and self._objective.p <= 30:  # Caratheodory's theorem, by least squares
            white = linalg.solve_triangular(self.state.root, self._objective.rows(points).T, trans="T")
            first, second = np.triu_indices(self._objective.p)
            moments = np.vstack([white[first] * white[second], np.ones(len(points))])
            with contextlib.suppress(RuntimeError):  # older versions of SciPy give up on degenerate moments
                weights = optimize.nnls(moments, moments @ weights, maxiter=100 * len(points))[0]
        return points[weights > 0], weights[weights > 0]

    def _spanning(self) -> tuple[Array, Array]:
        """A small share on points that can estimate all of beta."""
        sample = np.vstack(
            [self._candidates, self._promising, self._objective.space.sample(np.random.default_rng(0), 200)]
        )
        order = linalg.qr(self._objective.rows(sample).T, mode="r", pivoting=True)[1][: self._objective.p]
        return sample[order], np.full(len(order), self._tolerance / 10 / len(order))

    def _background(self) -> Array:
        return self._objective.information(*self._spanning())

    def tidied(self) -> Found:
        """A design with few points that is about as good as that on all candidates."""
        objective = self._objective
        is_heavy = self._weights > _LIGHT
        heavy = self._candidates[is_heavy], self._weights[is_heavy]
        if self.highest > 1 + 10 * self._tolerance and not objective.space.free and self._is_regular(*heavy):
            return Found(*heavy, False)  # a rough design on a list is not worth tidying
        background = self._background()
        limit = self.state.loss + self._tolerance / 4
        for distance in (3e-2, 1e-3, 1e-5, 0):
            points, weights, loss = self._polished(*self._core(_LIGHT * min(1, 1e3 * distance), distance), background)
            if loss < limit:
                break
        else:
            return Found(self._candidates, self._weights, False)
        points, weights = self._thinned(points, weights, background, loss + self._tolerance / 500)
        alone = objective.assess_design(points, weights)
        is_regular = self._is_regular(points, weights)
        if is_regular and alone is not None and alone.loss < limit + self._tolerance / 8:
            points, weights, _ = self._polished(points, weights)
            return Found(points, weights, False)
        extra, shares = self._spanning()
        weights = np.concatenate([weights * (1 - shares.sum()), shares])
        return Found(np.vstack([points, extra]), weights, objective.has_few_targets and not is_regular)

    def _thinned(self, points: Array, weights: Array, background: Array, limit: float) -> tuple[Array, Array]:
        """Drops the lightest points for as long as moving the others makes up for it.

        The limit is strict, since on a flat optimum a little efficiency would buy a visibly distorted design.
        """
        count = max(1, len(points) // 4)
        while count > len(points) // 50 and len(points) > 1:  # among very many, one point is not worth a polish
            report(f"dropping points: {len(points)} are left")
            kept = np.argsort(-weights)[: max(1, len(points) - count)]
            moved, shares, loss = self._polished(points[kept], weights[kept], background, goal=limit)
            if loss < limit:
                points, weights = merged(self._objective, moved, shares + 1e-300, 1e-6)
            else:
                count //= 2
        return points, weights
