"""The design that a proof is about: orbits from anywhere, to far more digits than are printed."""

import functools
from collections.abc import Sequence

from flint import arb

from balldesign.checker.formula.curve import Branch, Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.information import Information
from balldesign.precision import working_precision


class Reference:
    """Its masses and its information are those for q exp(-level), which keeps them within range."""

    def __init__(self, curve: Curve, k: int, positions: Sequence[arb], weights: Sequence[arb], bits: int) -> None:
        if not (all(x.is_exact() and -1 <= x <= 1 for x in positions) and all(w > 0 for w in weights)):
            raise Undefined
        self.curve = curve
        self.k = k
        self.positions = positions
        self.bits = bits
        self._jets: dict[tuple[Branch, int], list[arb]] = {}
        with working_precision(bits):
            logs = [curve.log_q(x, functools.partial(self.jet, orbit=x)) for x in positions]
            self.level = max(value.mid() for value in logs)
            self._values = [(log_q - self.level).exp() for log_q in logs]
            self.masses = _masses(weights, self._values)
            self.information = Information.of(k, positions, self.masses)
        if not (self.information.spread > 0 and (k == 1 or self.information.transverse > 0)):
            raise Undefined

    def jet(self, branch: Branch, orbit: arb) -> list[arb]:
        """log q and its slope at one of the positions: the only numbers that need the full precision."""
        key = branch, [x is orbit for x in self.positions].index(True)
        if key not in self._jets:
            with working_precision(self.bits):
                self._jets[key] = branch.series(orbit, 2)
        return self._jets[key]

    def q_on(self, branch: Branch, orbit: arb) -> arb:
        """q exp(-level) at one of the positions, as that branch has it."""
        if self.curve.has_kinks:
            return (self.jet(branch, orbit)[0] - self.level).exp()
        return self._values[[x is orbit for x in self.positions].index(True)]

    def log_det(self) -> arb:
        scaled: arb = self.information.log_det(arb.log)
        return scaled + (self.k + 1) * self.level

    def excess(self, x: arb) -> arb:
        """h = log(psi / (k+1)) at a point."""
        parabola: arb = self.information.parabola(x)[0]
        return self.curve.log_q(x) - self.level + (parabola / (self.k + 1)).log()

    def ratio(self, positions: Sequence[arb], weights: Sequence[arb]) -> arb:
        """A number rho with M(other) >= M / rho for other orbits, so that psi(other) <= rho psi everywhere."""
        masses = _masses(weights, [(self.curve.log_q(x) - self.level).exp() for x in positions])
        own = self.information
        other = Information.of(self.k, positions, masses)
        shift = other.mean - own.mean
        diagonal = [other.mass / own.mass, (other.spread + other.mass * shift * shift) / own.spread]
        off_diagonal = abs(other.mass * shift) / (own.mass * own.spread).sqrt()
        lowest = diagonal[0].min(diagonal[1]) - off_diagonal  # Gershgorin, in coordinates that whiten M
        if self.k > 1:
            lowest = lowest.min(other.transverse / own.transverse)
        return 1 / lowest if lowest > 0 else arb.nan()


def _masses(weights: Sequence[arb], values: Sequence[arb]) -> list[arb]:
    total = sum(weights)
    return [w / total * q for w, q in zip(weights, values, strict=True)]
