"""The information of any points, in coordinates in which a printed design on orbits has the identity matrix."""

import contextlib
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat, ctx

from balldesign.checker.digits.points import whitened
from balldesign.checker.digits.reference import Reference
from balldesign.checker.formula.curve import Basis, Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import survey
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.paper.optimum import rewritten_curve, typed_curve
from balldesign.designs.record import DesignRecord
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.model.problem import Problem
from balldesign.precision import ball, bits_for, working_precision


class Whitening:
    """Its methods are to be called at a working precision of `bits` or more."""

    def __init__(
        self, problem: Problem, orbits: Sequence[PrintedOrbit], digits: int, basis: Basis | None = None
    ) -> None:
        """Values come from the formula as typed if that is the `basis` of the design's proof."""
        self.problem = problem
        self.curve = rewritten_curve(problem)
        checked: Curve = (typed_curve(problem) if basis is Basis.TYPED else None) or self.curve
        places = max(digits, *(-int(orbit.position.as_tuple().exponent) for orbit in orbits))
        self.bits = bits_for(places + digits) + 128 + self.curve.spare_bits + problem.form.region.lost_bits()
        with working_precision(self.bits):
            self.bits += survey(checked, [ball(orbit.position).mid() for orbit in orbits], bits_for(places)).lost_bits
        with working_precision(self.bits):
            self.positions = [ball(orbit.position).mid() for orbit in orbits]
            self.design = Reference(checked, problem.k, self.positions, [ball(o.weight) for o in orbits], self.bits)
        self.reference = self.design.level
        self.information = self.design.information

    def q(self, x: arb) -> arb:
        return (self.log_q(x) - self.reference).exp()

    def log_q(self, x: arb) -> arb:
        """Far from the orbits the typed formula may give only an upper bound; the rewritten one then gives the
        value."""
        with contextlib.suppress(Undefined):
            if (value := self.design.curve.log_q(x)).is_finite():
                return value
        return self.curve.log_q(x)

    def logs(self, points: Sequence[Sequence[Fraction]], canonical: Sequence[Sequence[arb]]) -> list[arb]:
        """log q at points, which may lie outside the region; `canonical` has their canonical coordinates."""
        form = self.problem.form
        logs = []
        for point, (x, *_) in zip(points, canonical, strict=True):
            eta = None if abs(x) < 1 else form.predictor(tuple(point))
            if eta is None or (eta - form.intercept) ** 2 <= form.slope_squared:
                logs.append(self.log_q(x if form.slope_squared else arb(0)))
            else:
                curve = RewrittenCurve(self.problem.intensity.formula, eta, Fraction(0))
                logs += curve.sharpened(ctx.prec, lambda curve=curve: [curve.log_q(arb(0))])  # type: ignore[misc]
        return logs

    def matrix(self, canonical: Sequence[Sequence[arb]], logs: Sequence[arb], weights: Sequence[arb]) -> arb_mat:
        """The whitened information matrix of points with their log q and their weights."""
        root_masses = [((log - self.reference) / 2).exp() * w.sqrt() for log, w in zip(logs, weights, strict=True)]
        return whitened(self.information, canonical, root_masses)


def whitening_of(design: DesignRecord, digits: int) -> Whitening:
    return Whitening(design.problem, design.orbits, digits, design.certificate.basis)
