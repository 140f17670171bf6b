"""The variables of which terms are products: a factor as it is, on a scale, or as the indicator of one level."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.precision import ball

LOG_BASES = {"log": None, "log10": 10, "log2": 2}
SCALES = (*LOG_BASES, "sqrt")


class Variable(NamedTuple):
    factor: int
    scale: str = ""
    level: Fraction | None = None
    """For an indicator. A category's levels are numbered from 0."""

    def is_defined_at(self, x: Fraction) -> bool:
        return not self.scale or x > 0 or (x == 0 and self.scale == "sqrt")

    def at(self, x: Fraction | Decimal) -> arb:
        """For a setting of its factor."""
        if self.level is not None:
            return arb(int(x == self.level))
        return self.scaled(ball(x))

    def scaled(self, x: arb) -> arb:
        if self.scale in LOG_BASES:
            return x.log() / self._unit()
        return x.sqrt() if self.scale else x

    def unscaled(self, value: arb) -> arb:
        if self.scale in LOG_BASES:
            return (value * self._unit()).exp()
        return value * value if self.scale else value

    def _unit(self) -> arb:
        base = LOG_BASES[self.scale]
        return arb(1) if base is None else arb(base).log()
