"""The scenarios that a design is computed and proved for."""

from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from balldesign.checker.regions.region import Vector
from balldesign.model.beliefs import Spread
from balldesign.model.intensity import Intensity

_CENTRE_DIGITS = 15


class Rule(NamedTuple):
    """A product of Gauss rules, with a number of nodes for each uncertain direction; or else Sobol points."""

    orders: tuple[int, ...] = ()
    sobol: int = 0

    def __str__(self) -> str:
        return f"{self.sobol:,} Sobol points" if self.sobol else f"{' x '.join(map(str, self.orders))} Gauss nodes"


_NO_RULE = Rule()


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The rows of a table, or the nodes of a rule for a spread. The coefficients are in the order of the terms."""

    betas: tuple[Vector, ...]
    weights: Vector
    """They sum to 1."""
    models: tuple[int, ...]
    intensities: tuple[Intensity, ...]
    is_maximin: bool
    rows: tuple[str, ...] = ()
    """What a message calls each, for a table."""
    spread: Spread | None = None
    rule: Rule = _NO_RULE
    is_settled: bool = False
    """Whether the nodes are final, as those of a stored design are."""
    notes: tuple[str, ...] = ()
    keeps_its_rule: bool = False
    """Whether the user chose its size."""

    def __len__(self) -> int:
        return len(self.betas)

    @property
    def is_over_ranges(self) -> bool:
        """Whether the least efficiency is sought between the nodes too."""
        return self.is_maximin and self.spread is not None

    def name(self, j: int) -> str:
        return self.rows[j] if self.rows else f"the node {shown_beta(self.betas[j])}"

    def about(self, j: int) -> str:
        """The start of a message about a scenario. One alone needs none."""
        if len(self) == 1:
            return ""
        spread = "" if self.spread is None else f" {', '.join(self.spread.texts()[:12])}"
        return f"for {self.name(j)} of the prior{spread}, "

    def centre(self) -> tuple[Intensity, Vector]:
        """The mean. With several models, that of the heaviest one's rows, since betas of two links do not compare."""
        if self.spread is not None:
            return self.intensities[0], self.spread.centre
        if len(self) == 1:
            return self.intensities[0], self.betas[0]
        totals = [Fraction(0)] * len(self.intensities)
        for model, weight in zip(self.models, self.weights, strict=True):
            totals[model] += weight
        heaviest = totals.index(max(totals))
        rows = [row for row in zip(self.models, self.weights, self.betas, strict=True) if row[0] == heaviest]
        sums = (sum(weight * beta[i] for _, weight, beta in rows if beta[i]) for i in range(len(self.betas[0])))
        return self.intensities[heaviest], tuple(_as_a_decimal(total / totals[heaviest]) for total in sums)

    def content(self) -> object:
        """Equal for two statements of one prior."""
        models = [str(self.intensities[model]) for model in self.models]
        return self.is_maximin, self.spread or (self.betas, self.weights, models), models[0]


def shown_beta(beta: Vector) -> str:
    return "(" + ", ".join(f"{float(b):.6g}" for b in beta[:12]) + (", ...)" if len(beta) > 12 else ")")


def _as_a_decimal(mean: Fraction) -> Fraction:
    return Fraction(Context(prec=_CENTRE_DIGITS).divide(*mean.as_integer_ratio()))
