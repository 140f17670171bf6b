"""The steps of the proof put together, for one design on orbits."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.evaluation.intervals import INFINITY
from balldesign.precision import magnitude, working_precision
from balldesign.proof.enclosure import gap_for, sensitivity_ratio, weight_enclosures
from balldesign.proof.sensitivity import Levels, Scanner
from balldesign.proof.theorem1 import weights_by_theorem_1
from balldesign.symbolic.information import Information


class Judgement(NamedTuple):
    bound: arb
    """log(psi / (k+1)) is proved to stay at or below this on [-1, 1]."""
    witness: arb | None = None
    """A place at which it is above the tolerance."""
    weights: list[arb] | None = None
    """If given, every optimal design has these weights within the radius of the design's positions."""


class Judge:
    """Judges a design whose positions are exact binary numbers, once `require_positive` has passed."""

    def __init__(self, curve: Curve, k: int, positions: Sequence[arb], weights: Sequence[arb], bits: int) -> None:
        self.curve, self.k, self.positions, self.bits = curve, k, positions, bits
        valid = all(x.is_exact() and -1 <= x <= 1 for x in positions) and all(w > 0 for w in weights)
        if not valid:
            raise Undefined
        with working_precision(bits):
            logs = [curve.log_q(x) for x in positions]
            self.reference = max(value.mid() for value in logs)
            total = sum(weights)
            self.masses = [w / total * (g - self.reference).exp() for w, g in zip(weights, logs, strict=True)]
            self.information = Information.of(k, positions, self.masses)

    def ratio(self, positions: Sequence[arb], weights: Sequence[arb]) -> arb:
        """A bound on the ratio of another design's sensitivity to this one's, at the working precision."""
        total = sum(weights)
        masses = [
            w / total * (self.curve.log_q(x) - self.reference).exp() for x, w in zip(positions, weights, strict=True)
        ]
        return sensitivity_ratio(Information.of(self.k, positions, masses), self.information)

    def judge(self, radius: arb, slack: arb, tolerance: arb) -> Judgement:
        information = self.information
        if not (information.spread > 0 and (self.k == 1 or information.transverse > 0)):
            return Judgement(INFINITY)
        levels = Levels(radius, slack, gap_for(self.k, slack), tolerance)
        scan = Scanner(self.curve, self.positions, information, self.reference, levels, self.bits).scan()
        if not scan.bound <= tolerance:
            return Judgement(scan.bound, scan.witness)
        with working_precision(
            min(self.bits, 128 + self.curve.spare_bits + max(0, magnitude(self.reference)) - magnitude(radius))
        ):
            if scan.isolated and len(self.positions) <= 3 and self._apart(radius):
                weights = weight_enclosures(self.curve, self.reference, self.positions, self.masses, radius, levels.gap)
                return Judgement(scan.bound, weights=weights)
            return Judgement(scan.bound, weights=weights_by_theorem_1(self.curve, self.k, self.positions, radius))

    def _apart(self, radius: arb) -> bool:
        return all(abs(x - y) > 2 * radius for i, x in enumerate(self.positions) for y in self.positions[:i])
