"""The problems of a sweep."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.lock import exclusive
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.model.stating import stated_problem

OVER_INTERCEPT = "beta0"
OVER_SLOPE = "slope"


@dataclass(frozen=True)
class Family:
    """On the unit ball, with the predictor beta0 + slope x1. It can be pickled for other processes."""

    intensity: Intensity
    k: int
    beta0: Fraction
    slope: Fraction
    over: str
    """What varies from `low` to `high`: one of the two above, whose own value is then unused, or a parameter."""
    low: Fraction
    high: Fraction
    goal: Goal
    terms: str | None = None
    timeout: float = DEFAULT_TIMEOUT

    @property
    def has_one_intensity(self) -> bool:
        return self.over in (OVER_INTERCEPT, OVER_SLOPE)

    @property
    def is_the_papers(self) -> bool:
        return self.terms is None and self.goal.criterion.is_log_det

    def line(self, at: Fraction) -> tuple[Fraction, Fraction]:
        """The intercept and the slope."""
        return at if self.over == OVER_INTERCEPT else self.beta0, at if self.over == OVER_SLOPE else self.slope

    def lines(self, at: Array) -> tuple[Array, Array]:
        """The intercepts and the slopes' lengths."""
        beta0 = at if self.over == OVER_INTERCEPT else np.full(len(at), float(self.beta0))
        return beta0, at if self.over == OVER_SLOPE else np.full(len(at), abs(float(self.slope)))

    @property
    def extent(self) -> tuple[Fraction, Fraction]:
        """The centre of all values that the predictor takes in the sweep, and the square of their reach from it."""
        first, _ = self.line(self.low)
        last, steepest = self.line(self.high)
        reach = (last - first) / 2 + abs(steepest)
        return (first + last) / 2, reach * reach

    @exclusive
    def whole(self) -> RewrittenCurve:
        """For a family with one intensity."""
        return RewrittenCurve(self.intensity.formula, *self.extent)

    @exclusive
    def problem(self, at: Fraction) -> Problem:
        beta0, slope = self.line(at)
        if self.has_one_intensity and self.is_the_papers:  # the whole range has had its advice
            return Problem(self.intensity, (beta0, slope) if slope else (beta0,), self.k, Region())
        intensity = self.intensity if self.has_one_intensity else Intensity(self.intensity, {self.over: at})
        return stated_problem(intensity, [beta0, slope], self.k, None, self.terms, self.goal)
