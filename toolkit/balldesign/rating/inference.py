"""What the analysis of an experiment will assume, and the power that its tests then have."""

import math
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.formula.targets import target_value
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_lone_number, write_number
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import fraction, working_precision

_NORMAL = NormalDist()
_SMALLEST_ALPHA = Fraction(1, 10**100)
_LARGEST_RATIO = 100
"""Of an effect to its standard error. The power is then 1 in doubles, at any level."""


class Inference(NamedTuple):
    trials: int = 1
    """The observations in each run."""
    dispersion: Fraction = Fraction(1)
    alpha: Fraction = Fraction(1, 20)
    """The level of the two-sided Wald tests against zero."""

    @classmethod
    def read(cls, trials: object, dispersion: object, alpha: object) -> "Inference":
        """None stands for the default."""
        usual = cls()
        found = cls(
            usual.trials if trials is None else limits.whole_number(trials, "trials", 1, limits.TRIALS),
            usual.dispersion if dispersion is None else read_lone_number(dispersion, "the dispersion"),
            usual.alpha if alpha is None else read_lone_number(alpha, "alpha"),
        )
        if found.dispersion <= 0:
            raise InputError(f"the dispersion must be positive, not {write_number(found.dispersion)}")
        if not _SMALLEST_ALPHA <= found.alpha < 1:
            raise InputError(f"alpha must lie between 0 and 1, such as 0.05, and not at {write_number(found.alpha)}")
        return found

    def power(self, ratio: float) -> float:
        """For an effect of so many standard errors."""
        size = abs(ratio)
        critical = -_NORMAL.inv_cdf(float(self.alpha) / 2)
        return (math.erfc((critical - size) / math.sqrt(2)) + math.erfc((critical + size) / math.sqrt(2))) / 2

    def power_for(self, effect: Fraction, error: Fraction) -> float:
        return self.power(float(min(abs(effect / error), Fraction(_LARGEST_RATIO))))

    def ratio_for(self, power: float) -> float:
        """The least effect, in standard errors, that has it."""
        low = 0.0
        high = float(_LARGEST_RATIO)
        while high - low > 1e-12:
            middle = (low + high) / 2
            low, high = (middle, high) if self.power(middle) < power else (low, middle)
        return high


@exclusive
def effects_of(problem: Problem) -> list[Fraction]:
    """At the prior's centre: each coefficient, and then each target."""
    with working_precision(512):
        values = [target_value(target, problem.full_beta) for target in problem.goal.targets]
        return [*problem.full_beta, *(Fraction(0) if value.contains(0) else fraction(value) for value in values)]
