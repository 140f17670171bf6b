"""The steps of the proof put together, for one design on orbits."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb

from balldesign.checker.digits.enclosures import gap_for, weight_enclosures, weights_by_theorem_1
from balldesign.checker.digits.reference import Reference
from balldesign.checker.digits.scan import Levels, Scanner
from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import PrecisionPlan, survey
from balldesign.precision import bits_for, whole_words, working_precision

MOST_BOXES = 60_000
_THIRD_BOXES = 400
"""For the sign of u'''. A true tie uses them all, so they are few."""


@dataclass(frozen=True)
class Outcome:
    """What a scan says about a design. Only a Proof may be called proved."""

    design: Reference
    plan: PrecisionPlan
    bound: arb
    """log(psi / (k+1)) stays at or below this on [-1, 1]."""
    witness: arb | None = None
    """A place at which it is too high, or at which q is not positive."""
    weights: list[arb] | None = None
    """If given, every optimal design has these weights within the plan's radius of the design's positions."""

    @property
    def is_bounded(self) -> bool:
        return bool(self.bound <= self.plan.tolerance)

    @property
    def is_enclosed(self) -> bool:
        return self.weights is not None and all(weight.rad() < self.plan.tolerance for weight in self.weights)

    def precision(self, places: int = 0) -> working_precision:
        """Enough to tell what rounding to that many places does; the scan itself needed about four times as much."""
        lost = self.design.bits - self.plan.proof_bits
        return working_precision(whole_words(max(bits_for(places), self.plan.radius_bits) + lost + 128))

    def optimal_log_det(self) -> arb:
        """In the unit ball. It is concave, so the optimum's exceeds the design's by at most (k+1) times the bound."""
        return self.design.log_det() + ((self.design.k + 1) * self.bound).union(arb(0))


class Proof(Outcome):
    """From a curve with rigorous values."""


class Estimate(Outcome):
    """From a curve with sampled values."""


def examine(
    curve: Curve,
    k: int,
    positions: Sequence[arb],
    weights: Sequence[arb],
    plan: PrecisionPlan,
    *,
    boxes: int = MOST_BOXES,
    enclose: bool = True,
    is_surveyed: bool = False,
) -> Outcome:
    """Bound the sensitivity of a design, and if `enclose`, the optimum. Raises Undefined where q has no value at an
    orbit. `is_surveyed` says that the plan is from this very curve."""
    lost_bits = plan.shape.lost_bits if is_surveyed else survey(curve, positions).lost_bits
    design = Reference(curve, k, positions, weights, plan.proof_bits + curve.spare_bits + lost_bits + 32)
    levels = _levels(k, plan)
    scan = Scanner(design, curve, levels, enclose).scan(boxes)
    outcome = (Estimate if curve.basis is None else Proof)(design, plan, scan.bound, scan.witness)
    if not (enclose and outcome.is_bounded):
        return outcome
    with outcome.precision(), contextlib.suppress(Undefined):
        lost_bits += curve.spare_bits + plan.shape.narrowness
        found = weight_enclosures(design, plan.radius, levels.gap, lost_bits) if scan.isolated else None
        return replace(
            outcome, weights=found or weights_by_theorem_1(design, plan.radius, min(boxes // 8, _THIRD_BOXES))
        )
    return outcome


def refutation(curve: Curve, outcome: Outcome, boxes: int) -> arb | None:
    """A place at which another spelling of q contradicts the outcome, if `boxes` boxes show one."""
    design = outcome.design
    for x in design.positions:
        with outcome.precision(), contextlib.suppress(Undefined):
            if abs(curve.log_q(x) - design.curve.log_q(x)) > 0:
                return x
    return Scanner(design, curve, _levels(design.k, outcome.plan), isolate=False).scan(boxes).witness


def _levels(k: int, plan: PrecisionPlan) -> Levels:
    return Levels(plan.radius, plan.slack, gap_for(k, plan.slack), plan.tolerance, plan.grain)
