"""From a bound on a sensitivity to a design's efficiency among all designs on the region.

Let l_j be the loss of the evidence's design in scenario j. Any other design has a loss of at least l_j - log t_j, where
t_j is its mean of that scenario's sensitivity; criteria/criterion.py says why. Let S bound the sensitivities, summed
with shares, on the whole region. By Jensen's inequality:

- no design has a mean loss below sum share_j l_j - log S, which is the bound for D and Ds;
- with shares in proportion to weight_j exp(l_j), none has a mean variance below sum weight_j exp(l_j) / S;
- none has a least efficiency above S exp(sum share_j (optimal l_j - l_j)), whatever the shares are.

For one beta, the first two are the same.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.checker.evidence import Evidence, RangeProof, Support
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.reduction import Optimum, Peak, Reduction
from balldesign.precision import ball, bits_for, fraction, working_precision
from balldesign.progress import report


class Bounds(NamedTuple):
    efficiency: Fraction
    witnesses: list[list[float]]
    """Hints: canonical points at which the sensitivity seems too high."""
    worst: tuple[Fraction, Fraction] = (Fraction(0), Fraction(1))
    """For maximin: the design's least efficiency is at least the first, and no design's is above the second."""
    doubtful: tuple[int, ...] = ()
    """The scenarios whose own optimum could not be bounded closely enough."""
    optimum: Optimum | None = None
    """Where it is shown to be unique."""
    ranges: RangeProof | None = None
    """For maximin, where the betas between the scenarios are covered too."""

    @property
    def whole(self) -> Fraction:
        """The efficiency, over the whole ranges if they are covered."""
        return self.efficiency if self.ranges is None else min(self.efficiency, self.ranges.lowest / self.worst[1])


def bayesian_bounds(
    reduction: Reduction,
    losses: Sequence[arb],
    evidence: Evidence,
    aim: Fraction,
    stops: bool,
    seeks_digits: bool = False,
) -> Bounds:
    """For a design that has at most these losses. The proof ends at `aim`, and if `stops`, at a witness against it."""
    statement = reduction.statement
    found = reduction.optimum_near(evidence) if seeks_digits else None
    if isinstance(found, Peak) and stops:
        return Bounds(Fraction(0), found.witnesses)
    with working_precision(reduction.bits):
        if isinstance(found, Optimum):
            return Bounds(efficiency_below((found.loss - statement.mean_loss(losses)).exp()), [], optimum=found)
        own = reduction.losses(evidence.design)
        mean = statement.mean_loss(own)
        shares = list(map(ball, statement.weights))
        if not statement.criterion.averages_logs:
            shares = [share * (loss - mean).exp() for share, loss in zip(shares, own, strict=True)]
        ratio = (mean - statement.mean_loss(losses)).exp()
        peak = reduction.peak(evidence, shares, _just_below(ratio / ball(aim), aim), stops)
        return Bounds(efficiency_below(ratio / peak.bound), peak.witnesses)


class Maximin:
    """Each scenario's optimum enters twice: its design bounds the optimal loss from above, and its proof from below."""

    def __init__(self, reduction: Reduction, evidence: Evidence) -> None:
        self._reduction = reduction
        self._evidence = evidence
        self._locals = []
        for j, optimum in enumerate(evidence.optima):
            local = reduction_for(
                reduction.statement.only(j), reduction.lines, reduction.digits, optimum.design.on_orbits
            )
            if not local.contains(optimum.design):
                raise Undefined
            self._locals.append((local, optimum))

    def optimal_losses(self) -> list[arb]:
        """Those of the designs in the evidence, and so no lower than the true ones."""
        return [local.losses(optimum.design)[0] for local, optimum in self._locals]

    def efficiencies(self, losses: Sequence[arb]) -> list[arb]:
        return [(optimal - loss).exp() for optimal, loss in zip(self.optimal_losses(), losses, strict=True)]

    def bounds(self, losses: Sequence[arb], lowest: Fraction, highest: Fraction, stops: bool) -> Bounds:
        """Tries to prove `lowest` for a design that has at most these losses, and `highest` for all designs."""
        aim = min(lowest / highest, 1 - Fraction(1, 10 ** (self._reduction.digits + 2)))
        with working_precision(self._reduction.bits):
            high, witnesses = self._for_all_designs(highest, aim, stops)
            if stops and witnesses:
                return Bounds(Fraction(0), witnesses)
            lows = list(self._for_the_design(losses, lowest, aim))
        doubtful = tuple(j for j, low in enumerate(lows) if low < lowest)
        return Bounds(min(Fraction(1), min(lows) / high), witnesses, (min(lows), high), doubtful)

    def _for_all_designs(self, highest: Fraction, aim: Fraction, stops: bool) -> tuple[Fraction, list[list[float]]]:
        evidence = self._evidence
        total = sum(evidence.shares)
        shares = [ball(share / total) for share in evidence.shares]
        pairs = zip(shares, self.efficiencies(self._reduction.losses(evidence.design)), strict=True)
        mean = sum((share * each.log() for share, each in pairs if not share.is_zero()), arb(0)).exp()
        peak = self._reduction.peak(evidence, shares, _just_below(ball(highest) / mean, aim), stops)
        top = mean * peak.bound
        return fraction(top.upper()) if top < 1 else Fraction(1), peak.witnesses

    def _for_the_design(self, losses: Sequence[arb], lowest: Fraction, aim: Fraction) -> Iterator[Fraction]:
        """A lower bound on its efficiency in each scenario."""
        for j, efficiency in enumerate(self.efficiencies(losses)):
            report(f"proving the scenarios' own optima: {j:,} of {len(losses):,}")
            local, optimum = self._locals[j]
            allowed = _just_below(efficiency / ball(lowest), aim) if lowest else arb(2)
            factor = local.peak(optimum, [arb(1)], allowed).bound if allowed > 1 else INFINITY
            yield efficiency_below(efficiency / factor)


def _just_below(limit: arb, aim: Fraction) -> arb:
    """Leaves room for the rounding of what follows."""
    if not limit.is_finite():
        raise Undefined
    return (limit * (1 - ball(min(1 - aim, Fraction(1, 1000))) / 1024)).lower()


def efficiency_below(value: arb) -> Fraction:
    """A tiny one counts as 0, since as a fraction it could fill the memory."""
    return min(Fraction(1), fraction(value.lower())) if value.is_finite() and value > 2.0**-200 else Fraction(0)


def has_these_digits(optimum: Optimum, orbits: Support, digits: int) -> bool:
    """Whether the optimum's positions, radii and weights are these to so many places."""
    if len(optimum.orbits) != len(orbits.points):
        return False
    with working_precision(bits_for(2 * digits) + 64):
        for (t, radius, weight), point, share in zip(optimum.orbits, orbits.points, orbits.weights, strict=True):
            pairs = [*zip((t, radius), point, strict=False), (weight, share)]
            if not all(abs(true - ball(stated)) < arb(10) ** -digits for true, stated in pairs):
                return False
    return True
