"""From bounds on sensitivities to a design's efficiency under a prior.

Let l_j be the loss in scenario j, and t_j the mean of a design's sensitivity under any other design. That other design
has a loss of at least l_j - log t_j, by the inequality in regional/proof.py. Let S bound the sensitivities summed with
shares. By Jensen's inequality:

- no design has a mean loss below sum share_j l_j - log S, which is the bound for D and Ds;
- with shares in proportion to weight_j exp(l_j), none has a mean variance below sum weight_j exp(l_j) / S;
- none has a least efficiency above S exp(sum share_j (optimal l_j - l_j)), whatever the shares are.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat

from balldesign.checker.intervals import INFINITY, Undefined
from balldesign.checker.priors.ensemble import Ensemble
from balldesign.checker.priors.evidence import Exhibit, LocalOptimum
from balldesign.checker.priors.line import Line, typed_line
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.priors.on_points import OnPoints
from balldesign.checker.region import Vector
from balldesign.checker.regional.proof import efficiency_bound
from balldesign.checker.regional.value import typed_log_intensity, valued
from balldesign.checker.terms import Term
from balldesign.precision import ball, fraction, working_precision
from balldesign.progress import report

Judge = OnOrbits | OnPoints


class Bounds(NamedTuple):
    efficiency: Fraction
    witnesses: list[list[float]]
    worst: tuple[Fraction, Fraction] = (Fraction(0), Fraction(1))
    """For maximin: the design's least efficiency is at least the first, and no design's is above the second."""
    doubtful: tuple[int, ...] = ()
    """The scenarios whose own optimum could not be bounded closely enough."""


def typed_lines(ensemble: Ensemble, terms: Sequence[Term], beyond: Sequence[Vector] = ()) -> list[Line]:
    """They reach as far as the predictors do, on the region and at the points `beyond` it."""
    with working_precision(128):
        if ensemble.axis is not None:
            sizes = [abs(intercept) + abs(slope) for intercept, slope in ensemble.along_the_axis()]
        else:
            sizes = [sum(map(abs, row), arb(0)) for row in ensemble.predictors.tolist()]
        if beyond:
            regressors = arb_mat([list(map(ball, ensemble.statement.regressors(point))) for point in beyond])
            betas = arb_mat([list(map(ball, ensemble.full(beta))) for beta in ensemble.betas])
            sizes += (betas * regressors.transpose()).entries()
        return [typed_line(term, max(abs(size).upper() for size in sizes)) for term in terms]


def mean_loss(ensemble: Ensemble, losses: Sequence[arb]) -> arb:
    """The loss of the criterion's mean over the prior."""
    pairs = [(ball(weight), loss) for weight, loss in zip(ensemble.weights, losses, strict=True) if weight]
    if ensemble.criterion.is_determinant:
        return sum((weight * loss for weight, loss in pairs), arb(0))
    return sum((weight * loss.exp() for weight, loss in pairs), arb(0)).log()


def _lower(value: arb) -> Fraction:
    return min(Fraction(1), fraction(value.lower())) if value.is_finite() and value > 2.0**-200 else Fraction(0)


def bayesian_bounds(judge: Judge, losses: Sequence[arb], evidence: Exhibit, aim: Fraction, stops: bool) -> Bounds:
    """For a design that has at most these losses. The scan ends at `aim`, and if `stops`, at a witness against it."""
    ensemble = judge.ensemble
    with working_precision(judge.bits):
        own = judge.losses(evidence.design)
        mean = mean_loss(ensemble, own)
        shares = [ball(weight) for weight in ensemble.weights]
        if not ensemble.criterion.is_determinant:
            shares = [share * (loss - mean).exp() for share, loss in zip(shares, own, strict=True)]
        ratio = (mean - mean_loss(ensemble, losses)).exp()
        if not ratio.is_finite():
            raise Undefined
        peak = judge.peak(evidence.design, shares, _just_below(ratio / ball(aim), aim), stops)
        return Bounds(_lower(ratio / peak.bound), peak.witnesses)


def _just_below(limit: arb, aim: Fraction) -> arb:
    """Leaves room for the rounding of what follows."""
    return (limit * (1 - ball(1 - aim) / 1024)).lower()


class Maximin:
    """Each scenario's optimum enters twice: its design bounds the optimal loss from above, and its proof from below."""

    def __init__(self, judge: Judge, terms: Sequence[Term], evidence: Exhibit) -> None:
        self._judge = judge
        self._terms = terms
        self._evidence = evidence
        self._locals = [_Local(judge, terms, j, optimum) for j, optimum in enumerate(evidence.optima)]

    def efficiencies(self, losses: Sequence[arb]) -> list[arb]:
        """Against the designs in the evidence, and so no lower than the true ones."""
        return [(local.loss - loss).exp() for local, loss in zip(self._locals, losses, strict=True)]

    def bounds(self, losses: Sequence[arb], lowest: Fraction, highest: Fraction, stops: bool) -> Bounds:
        """Tries to prove `lowest` for a design that has at most these losses, and `highest` for all designs."""
        judge = self._judge
        evidence = self._evidence
        room = min(lowest / highest, 1 - Fraction(1, 10 ** (judge.digits + 2)))
        with working_precision(judge.bits):
            shares = [ball(share / sum(evidence.shares)) for share in evidence.shares]
            own = zip(shares, self.efficiencies(judge.losses(evidence.design)), strict=True)
            mean = sum((share * each.log() for share, each in own if not share.is_zero()), arb(0)).exp()
            peak = judge.peak(evidence.design, shares, _just_below(ball(highest) / mean, room), stops)
            top = mean * peak.bound
            high = fraction(top.upper()) if top < 1 else Fraction(1)
            if stops and peak.witnesses:
                return Bounds(Fraction(0), peak.witnesses)
            lows: list[Fraction] = []
            for local, efficiency in zip(self._locals, self.efficiencies(losses), strict=True):
                report(f"proving the scenarios' own optima: {len(lows):,} of {len(losses):,}")
                aim = _just_below(efficiency / ball(lowest), room) if lowest else arb(2)
                lows.append(_lower(efficiency / local.highest(aim)))
        doubtful = tuple(j for j, low in enumerate(lows) if low < lowest)
        return Bounds(min(Fraction(1), min(lows) / high), peak.witnesses, (min(lows), high), doubtful)


class _Local:
    def __init__(self, judge: Judge, terms: Sequence[Term], j: int, optimum: LocalOptimum) -> None:
        self._ensemble = judge.ensemble.only(j)
        self._optimum = optimum
        self._term = terms[judge.ensemble.models[j]]
        design = optimum.design
        if design.on_orbits:
            if self._ensemble.axis is None:
                raise Undefined
            self._on_orbits = OnOrbits(self._ensemble, judge.lines, judge.digits)
            (self.loss,) = self._on_orbits.losses(design)
            return
        if min(design.weights) < 0 or any(judge.ensemble.region.squared_norm(point) > 1 for point in design.points):
            raise Undefined
        self._valuation = valued(self._ensemble.statement, typed_log_intensity(self._term), *design[:2])
        if self._valuation.loss is None:
            raise Undefined
        self.loss = self._valuation.loss

    def highest(self, aim: arb) -> arb:
        """A factor by which no design is better for this scenario."""
        if not aim > 1:
            return INFINITY
        if self._optimum.design.on_orbits:
            return self._on_orbits.peak(self._optimum.design, [arb(1)], aim).bound
        statement = self._ensemble.statement
        dual = self._optimum.dual
        if not dual and self._valuation.covariance is not None:
            with working_precision(statement.bits):
                dual = tuple(
                    tuple(map(fraction, row)) for row in (self._valuation.covariance * statement.gradients).tolist()
                )
        if (len(dual), set(map(len, dual))) != (len(statement.terms), {statement.gradients.ncols()}):
            return INFINITY
        proved = efficiency_bound(statement, self._term, self._valuation, dual, 1 / fraction(aim)).efficiency
        return 1 / ball(proved) if proved else INFINITY
