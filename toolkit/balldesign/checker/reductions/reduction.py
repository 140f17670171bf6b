"""What the kernel needs of a problem: a design's losses, and a bound on its sensitivity over the whole region."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import arb, ctx

from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.line import Line, typed_line
from balldesign.checker.formula.series import quadratic_range
from balldesign.checker.formula.terms import Term
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.precision import ball, magnitude, working_precision


class Valuation(NamedTuple):
    """Of a regular design in one scenario."""

    loss: arb
    log_det: arb
    level: arb
    information: Any
    """For lambda divided by exp(level), in the reduction's own form."""


class Peak(NamedTuple):
    bound: arb
    """Proved for the sensitivity on the whole region. If it is finite, the intensities are positive and finite."""
    witnesses: list[list[float]]
    """Canonical points at which it seems to exceed the aim."""


class Optimum(NamedTuple):
    """Of the only design that is optimal."""

    loss: arb
    orbits: list[tuple[arb, arb, arb]]
    """Each position, radius and weight, in the order of the design near which it was sought."""


class Reduction(ABC):
    """Its results are good to `digits`, and are to be used at a working precision of `bits`."""

    bits: int

    def __init__(self, statement: Statement, lines: Sequence[Line], digits: int) -> None:
        self.statement = statement
        self.lines = lines
        self.digits = digits
        self._known: dict[Support, list[Valuation]] = {}

    def line_of(self, scenario: int) -> Line:
        return self.lines[self.statement.models[scenario]]

    def valued(self, design: Support) -> list[Valuation]:
        """Raises Undefined unless the design is shown to be regular in every scenario."""
        if design not in self._known:
            if min(design.weights) < 0:
                raise Undefined
            self._known[design] = self._valuations(design)
        return self._known[design]

    def losses(self, design: Support) -> list[arb]:
        return [each.loss for each in self.valued(design)]

    def mean_log_det(self, design: Support) -> arb:
        return self.statement.mean([each.log_det for each in self.valued(design)])

    def optimum_near(self, evidence: Evidence) -> Optimum | Peak | None:
        """The one optimal design, where it can be enclosed; or witnesses against the evidence's design."""
        return None

    def losses_of_points(self, points: Support, orbits: Support) -> list[arb]:
        """Upper bounds for points that are meant to have the orbits' information. Raises Undefined if they do not."""
        raise Undefined

    @abstractmethod
    def _valuations(self, design: Support) -> list[Valuation]: ...

    @abstractmethod
    def contains(self, design: Support) -> bool:
        """Whether it is a design on the region."""

    @abstractmethod
    def peak(self, evidence: Evidence, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        """Of the scenarios' sensitivities s_j, summed with the shares. The search for a bound ends at the aim.

        Each is scaled so that no design has a loss below that of the evidence's design, less the log of its mean s_j.
        """


def typed_lines(statement: Statement, terms: Sequence[Term], beyond: Sequence[Vector] = ()) -> list[Line]:
    """They reach as far as the predictors do, on the region and at the points `beyond` it."""
    with working_precision(128):
        sizes = [max(abs(each.low), abs(each.high)) for each in predictor_ranges(statement)]
        sizes += [abs(ball(statement.predictor(beta, point))).upper() for beta in statement.betas for point in beyond]
        return [typed_line(term, max(sizes)) for term in terms]


def predictor_ranges(statement: Statement) -> list[Interval]:
    """For each scenario, an interval that holds its predictor on the region."""
    if statement.terms is None and statement.region.is_round:
        forms = [CanonicalForm(beta, statement.k, statement.region) for beta in statement.betas]
        lines = [(ball(form.intercept), ball(form.slope_squared).sqrt()) for form in forms]
    elif statement.axis is not None:
        return list(map(_range_on_the_half_disc, statement.along_the_axis()))
    else:
        lines = [(constant, sum(map(abs, others), arb(0))) for constant, *others in statement.predictors.tolist()]
    return [Interval.around(middle - reach, middle + reach) for middle, reach in lines]


def _range_on_the_half_disc(coefficients: Sequence[arb]) -> Interval:
    """A predictor is linear in s, so it is extreme on the axis or on the surface."""
    intercept, slope, along, across = coefficients
    parabolas = (intercept, slope, along), (intercept + across, slope, along - across)
    return functools.reduce(Interval.hull, (quadratic_range(each, arb(-1), arb(1)) for each in parabolas))


def relative_intensities(line: Line, etas: Sequence[arb], logs: Sequence[arb]) -> tuple[arb, list[arb]]:
    """A level, and lambda divided by its exponential. Far in a tail an upper bound on lambda is enough."""
    level = max((log.mid() for log in logs if log.rad() < 1), default=arb(0))
    lowest = arb(-ctx.prec * 2**20)
    values = []
    for eta, log in zip(etas, logs, strict=True):
        if log.rad() < 1 and magnitude(log) < 60:
            values.append((log - level).exp())
        else:
            values.append(max(line.highest(eta, eta) - level, lowest).exp().union(arb(0)))
    return level, values
