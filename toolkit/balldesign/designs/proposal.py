"""A proposal that the kernel proves."""

import copy
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.kernel import Bounds
from balldesign.designs.record import DesignRecord
from balldesign.designs.valued import ValuedDesign

MOST_DIGITS = 8
"""What a search reaches in doubles. More may be asked for, and a design on points is then called numerical."""
_FOR_THE_TABLES = Fraction(1, 50)
"""Of the efficiency that a claim leaves open. The proof keeps it spare, for the rounding in the text."""
_ACCEPTABLE = 1e-3
_ACCEPTABLE_UNDER_A_PRIOR = 0.02
"""A design that the search cannot show to be this close to the optimum is no answer. Ten thousand draws leave a few
thousandths."""


def tolerance_for(digits: int) -> float:
    """Of a search in doubles. A rougher one would hardly be quicker."""
    return 10.0 ** -min(max(digits, 4), MOST_DIGITS)


def aim_in_doubles(digits: int) -> Fraction:
    return 1 - Fraction(1, 10 ** min(digits, MOST_DIGITS))


class KernelProposal:
    def __init__(
        self,
        valued: ValuedDesign,
        estimate: Fraction,
        heights_at: Callable[[Array], Array],
        aim: Fraction | None,
        stops_at_witness: bool,
    ) -> None:
        """`estimate` is the efficiency as far as the search shows, and `heights_at` gives the search's sensitivity.
        Without an `aim` nothing is proved."""
        self._valued = valued
        self._heights_at = heights_at
        self._aim = aim
        self._stops_at_witness = stops_at_witness
        self.estimate = estimate
        self.bounds: Bounds | None = None

    def prove(self) -> None:
        if self._aim is None or not self._valued.can_be_proved:
            return
        bounds = self._valued.bounds(self._aim + (1 - self._aim) * _FOR_THE_TABLES, self._stops_at_witness)
        if bounds.witnesses:
            highest = float(self._heights_at(np.array(bounds.witnesses)).max())
            self.estimate = min(self.estimate, Fraction(1 / max(1, highest)))
        self.bounds = bounds

    def with_digits(self, digits: int) -> "KernelProposal":
        """With the proof that it has, for a weaker claim."""
        other = copy.copy(self)
        other._valued = copy.copy(self._valued)
        other._valued.digits = digits
        other._aim = None
        return other

    @property
    def is_an_answer(self) -> bool:
        valued = self._valued
        acceptable = _ACCEPTABLE_UNDER_A_PRIOR if valued.problem.is_uncertain else _ACCEPTABLE
        bound = valued.certificate(self.bounds or Bounds(Fraction(0), []), self.estimate).bound
        return bound >= min(1 - acceptable, 1 - 10.0**-valued.digits - 1e-9)

    @property
    def is_proved(self) -> bool:
        return self.bounds is not None and self.bounds.efficiency >= 1 - Fraction(1, 10**self._valued.digits)

    def record(self) -> DesignRecord:
        return self._valued.record(self.bounds or Bounds(Fraction(0), []), self.estimate)
