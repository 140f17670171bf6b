"""The proof of a maximin design between its scenarios: the optima at the corners of ever smaller boxes of beta."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from balldesign.budget import share_used
from balldesign.checker.covers.ranges import BetaBox, RangeCover
from balldesign.checker.evidence import Corner, RangeProof, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.range_search import search_ranges
from balldesign.checker.kernel import efficiency_below
from balldesign.checker.reductions.reduction import Reduction
from balldesign.checker.regions.region import Vector
from balldesign.designs.priors.optima import has_local_orbits, rough_optima, rough_optimum, sharp_optimum
from balldesign.designs.proposal import MOST_DIGITS
from balldesign.errors import BallDesignError
from balldesign.model.problem import Problem
from balldesign.model.scenarios import Scenarios
from balldesign.precision import working_precision

_SHORTFALLS = {1: 0.0, 2: 0.0, 3: 9e-4}
"""By the number of ranges, how much less than the aim is worth proving. With more, the corners are too many."""
_CORNERS_ON_ORBITS = 3000
_CORNERS_ON_POINTS = 500
"""Each for about half a minute."""
_ROOM_ON_ORBITS = 1 / 16
_ROOM_ON_POINTS = 1 / 64
"""A corner gets no optimum of its own if its neighbours' leave this share of its box's allowance. A few more boxes
then close the gap, and a box costs a tenth of an optimum on orbits, and less on points."""
_SHARE_OF_THE_TIME = 0.85
_FOR_A_CORNER = 1 / 5
"""Of what the design's efficiency there is above the aim. The rest is for the boxes around it."""
_LEAST_USEFUL = Fraction(99, 100)
"""Of the aim. Below it, the statement about the scenarios alone says more."""


def proof_over_the_ranges(problem: Problem, reduction: Reduction, design: Support, aim: Fraction) -> RangeProof | None:
    """It tries to prove that the design's efficiency is at least the aim for every beta."""
    spread = problem.prior.spread
    assert spread is not None
    if spread.quantities is not None or (shortfall := _SHORTFALLS.get(len(spread.directions()))) is None or not aim > 0:
        return None
    with contextlib.suppress(Undefined, BallDesignError), working_precision(reduction.bits):
        cover = RangeCover(reduction, design, BetaBox(spread.mean, spread.halves))
        supplier = _Supplier(problem, cover, math.log(aim) - shortfall)
        search_ranges(cover, lambda: supplier.aim, supplier.supply, _has_time)
        if (lowest := efficiency_below(cover.lowest)) > _LEAST_USEFUL * aim:
            return RangeProof(lowest, tuple(supplier.corners))
    return None


class _Supplier:
    def __init__(self, problem: Problem, cover: RangeCover, aim: float) -> None:
        self._problem = problem
        self._cover = cover
        self._most = _CORNERS_ON_ORBITS if has_local_orbits(problem) else _CORNERS_ON_POINTS
        self._room = _ROOM_ON_ORBITS if has_local_orbits(problem) else _ROOM_ON_POINTS
        self.aim = aim
        """For the log of the efficiency. It falls if a corner turns out to be worse."""
        self.corners: list[Corner] = []

    def _needs_its_optimum(self, beta: Vector, allowance: float) -> bool:
        if beta not in self._cover.optimal:
            return True
        return float(self._cover.optimal[beta] - self._cover.losses[beta]) - self.aim < self._room * allowance

    def supply(self, allowances: Mapping[Vector, float]) -> None:
        betas = [beta for beta, allowance in allowances.items() if self._needs_its_optimum(beta, allowance)]
        betas = betas[: max(0, self._most - len(self.corners))]
        if not betas or not _has_time():
            return
        rows = (*betas, self._problem.prior.betas[0])  # one beta alone would be no prior
        weights = (Fraction(1, len(rows)),) * len(rows)
        table = replace(
            self._problem, scenarios=Scenarios(rows, weights, (0,) * len(rows), (self._problem.intensity,), False)
        )
        optima = rough_optima(table)
        for j, beta in enumerate(betas):
            if not _has_time():
                return
            margin = float(optima.losses[j]) - float(self._cover.losses[beta]) - self.aim
            is_enough = 2 * optima.gaps[j] + 1e-6 < _FOR_A_CORNER * margin
            if not (is_enough and self._entered(Corner(beta, rough_optimum(table, j), _aim_for(margin)))):
                self._sharply(table.local(j), beta, margin)

    def _sharply(self, local: Problem, beta: Vector, margin: float) -> None:
        digits = min(MOST_DIGITS, math.ceil(-math.log10(_FOR_A_CORNER * max(margin, 1e-9))))
        for proves in (False, True):
            evidence, loss = sharp_optimum(local, max(digits, 3), proves)
            height = float(loss) - float(self._cover.losses[beta])
            self.aim = min(self.aim, height - 1e-7)
            if self._entered(Corner(beta, evidence, _aim_for(height - self.aim))):
                return

    def _entered(self, corner: Corner) -> bool:
        if is_proved := self._cover.enter(corner):
            self.corners.append(corner)
        return is_proved


def _has_time() -> bool:
    return share_used() < _SHARE_OF_THE_TIME


def _aim_for(margin: float) -> Fraction:
    return 1 + Fraction(f"{_FOR_A_CORNER * min(margin, 1):.1e}")
