"""Designs on orbits about one axis. The sensitivity then depends only on the position and the radius."""

import contextlib
from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.covers.interior import Interior
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.hints.axis_search import searched_axis
from balldesign.checker.hints.sites import unknowns_of
from balldesign.checker.hints.stationary_newton import sharpened_orbits, unknowns_scales
from balldesign.checker.reductions.reduction import Optimum, Peak, Reduction, Valuation, relative_intensities
from balldesign.checker.statement import Statement
from balldesign.checker.symmetry.paths import Path, Site
from balldesign.checker.symmetry.realised import distance_of_points
from balldesign.checker.symmetry.sensitivity import Addend, OrbitSensitivity, dot
from balldesign.checker.symmetry.stationary import OrbitScenario
from balldesign.checker.symmetry.unique import canonical_place, unique_optimum
from balldesign.precision import ball, bits_for, whole_words, working_precision

_EXTRA_BITS = (0, 256, 2048, 2**14)
_COVER_BITS = (192, 512)
"""For the proof of digits. More tell a flat sensitivity from 1 closer to the orbits."""
_MOST_UNKNOWNS = 250
"""Of the proof of digits, whose cost grows with their cube."""


class OnOrbits(Reduction):
    """A valuation's information is the list of the moments."""

    def __init__(self, statement: Statement, lines: Sequence[Line], digits: int) -> None:
        super().__init__(statement, lines, digits)
        if statement.orbit_form is None or statement.axis is None:
            raise Undefined
        self.form = statement.orbit_form
        self._axis = statement.axis
        # For a large k the orbits lie within 1/sqrt(k) of each other, and the sensitivity is flat to a high order.
        spare = max(line.curve.spare_bits for line in lines)
        self.lost_bits = (2 if self.form.blocks.is_quadratic else 1) * (4 * statement.k.bit_length() + 2 * spare)
        self.bits = whole_words(bits_for(digits) + 96 + self.lost_bits)

    def contains(self, design: Support) -> bool:
        size = 2 if self.form.blocks.has_inner_orbits else 1
        return design.on_orbits and all(len(z) == size and sum(x * x for x in z) <= 1 for z in design.points)

    def _monomials(self, design: Support, as_spheres: bool = False) -> list[list[arb]]:
        """For each orbit, or for the sphere through it."""
        rows = []
        for t, *radius in design.points:
            s = radius[0] ** 2 if radius else (1 - t * t if self.statement.k > 1 else Fraction(0))
            site = Site(Path.SPHERES, (ball(2 * (t * t + s) - 1),)) if as_spheres else Site(None, (ball(t), ball(s)))
            rows.append(site.monomials(self.form.blocks))
        return rows

    def _valuations(self, design: Support) -> list[Valuation]:
        return self._valued(design, self.digits + 4 + len(str(self.statement.size)))

    def _valued(
        self, design: Support, digits: int, reach: arb | None = None, as_spheres: bool = False
    ) -> list[Valuation]:
        """With a `reach`, lambda is taken anywhere within it of each orbit's position."""
        if not self.contains(design):
            raise Undefined
        statement = self.statement
        blocks = self.form.blocks
        total = sum(design.weights)
        found: dict[int, Valuation] = {}
        for extra in _EXTRA_BITS:
            with working_precision(self.bits + extra):
                monomials = self._monomials(design, as_spheres)
                weighted = arb_mat(
                    [
                        [ball(w / total) * value for value in row]
                        for w, row in zip(design.weights, monomials, strict=True)
                    ]
                )
                units = self.form.units(statement.region)
                volume = blocks.log_volume(statement.region)
                for j, predictor in enumerate(statement.along_the_axis()):
                    if j in found:
                        continue
                    etas = [dot(predictor, row) + (0 if reach is None else predictor[1] * reach) for row in monomials]
                    level, values = relative_intensities(self.line_of(j), etas, list(map(self.line_of(j).at, etas)))
                    moments = (arb_mat([values]) * weighted).entries()
                    loss = self.form.loss(moments) - level + units
                    log_det = blocks.log_det(moments) + statement.size * level + volume
                    if loss.rad() + log_det.rad() / statement.size < arb(10) ** -digits:
                        found[j] = Valuation(loss, log_det, level, moments)
            if len(found) == len(statement):
                return [found[j] for j in range(len(statement))]
        raise Undefined

    def parameters_of(self, evidence: Evidence) -> list[list[arb]]:
        """Of the criterion's form, for each scenario."""
        if not self.form.parameters:
            return [[] for _ in self.statement.betas]
        if {tuple(map(len, dual)) for dual in evidence.duals} != {(self.form.parameters,)}:
            raise Undefined
        return [[ball(value).mid() for value in row] for (row,) in evidence.duals]

    def sensitivity(self, evidence: Evidence, shares: Sequence[arb]) -> OrbitSensitivity:
        """Where every axis is as good, it is that of the design's mean over all rotations."""
        statement = self.statement
        losses = self.losses(evidence.design)
        valuations = self.valued(evidence.design)
        if Path.SPHERES in statement.paths:
            valuations = self._valued(evidence.design, self.digits + 4, as_spheres=True)
        with working_precision(self.bits):
            units = self.form.units(statement.region)
            addends = []
            for j, (predictor, parameters) in enumerate(
                zip(statement.along_the_axis(), self.parameters_of(evidence), strict=True)
            ):
                if not shares[j].is_zero():
                    _, _, level, moments = valuations[j]
                    value, gradient, _ = self.form.jet(moments, parameters, False)
                    factor = -shares[j] * (losses[j] - (value - level + units)).exp()
                    addends.append(
                        Addend(self.line_of(j), predictor, level, [factor * g for g in gradient[: len(moments)]])
                    )
        return OrbitSensitivity(self.form.blocks, addends)

    def peak(self, evidence: Evidence, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        sensitivity = self.sensitivity(evidence, shares)
        with working_precision(self.bits):
            sites = unknowns_of(self.statement, [], evidence.design, [], arb(10) ** -max(9, self.digits + 2)).sites
            return self._highest(sensitivity, sites, aim, stops_at_witness)

    def _highest(self, sensitivity: OrbitSensitivity, sites: Sequence[Site], aim: arb, stops_at_witness: bool) -> Peak:
        bounds = [aim.upper()]  # so that a figure which is recorded from it has room to be proved again
        witnesses = []
        for path in self.statement.paths:
            orbits = [site.place[0] for site in sites if site.path is path or (site.path and not site.is_free)]
            cover, witness = searched_axis(sensitivity.along(path), orbits, aim, stops_at_witness)
            bounds.append(cover.bound)
            witnesses += [] if witness is None else [Site(path, (witness,))]
        if self.statement.may_peak_inside:
            bound, inner = Interior(sensitivity, [site for site in sites if site.path is None], False).bound(aim)
            bounds.append(bound)
            witnesses += [] if inner is None else [inner]
        return Peak(max(bounds), [canonical_place(self.statement, site) for site in witnesses])

    def scenarios(self) -> list[OrbitScenario]:
        """At the working precision."""
        statement = self.statement
        units = self.form.units(statement.region)
        rows = enumerate(zip(statement.along_the_axis(), statement.weights, strict=True))
        return [OrbitScenario(self.line_of(j), predictor, ball(weight), units) for j, (predictor, weight) in rows]

    def optimum_near(self, evidence: Evidence) -> Optimum | Peak | None:
        statement = self.statement
        unknowns = 2 * len(evidence.design.points) + 4 * len(statement) * bool(self.form.parameters)
        if Path.SPHERES in statement.paths or not all(statement.weights) or unknowns > _MOST_UNKNOWNS:
            return None
        for cover_bits in _COVER_BITS:
            cover_bits += self.lost_bits
            bits = max(bits_for(self.digits) + 32 + self.lost_bits, cover_bits)
            guard = cover_bits // 2 + self.lost_bits
            with working_precision(whole_words(bits + guard)):
                scenarios = self.scenarios()
                reach = arb(10) ** -(max(self.digits, 6) + 3)
                start = unknowns_of(statement, scenarios, evidence.design, self.parameters_of(evidence), reach)
                try:
                    averages_logs = statement.criterion.averages_logs
                    equations, near, _ = sharpened_orbits(self.form, scenarios, averages_logs, start, bits, guard)
                except Undefined:
                    return None
                radii = [scale * arb((1, 16 - bits)) for scale in unknowns_scales(equations, near)]
                with contextlib.suppress(Undefined):
                    if (found := unique_optimum(statement, equations, near, radii, cover_bits)) is not None:
                        return found
        return None

    def losses_of_points(self, points: Support, orbits: Support) -> list[arb]:
        if self.form.blocks.is_quadratic:
            from balldesign.checker.reductions.points import OnPoints  # only this needs NumPy

            return OnPoints(self.statement, self.lines, self.digits).losses(points)
        form = self._axis.form
        with working_precision(self.bits + 4 * form.region.lost_bits() + 64):
            reach, error = distance_of_points(form, points, orbits)
            bounds = []
            for loss, _, _, moments in self._valued(orbits, self.digits + 1, reach):
                blocks = self.form.blocks.each
                trace = sum(ball(b.copies / b.factor) * b.of(moments).inv(nonstop=True).trace() for b in blocks)
                bounds.append(loss - (1 - error * moments[0] * trace).log())
            return bounds
