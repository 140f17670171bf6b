"""A rounded design with its values in ball arithmetic, from which its proof and its record are made."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.files.problem import VALUE_DIGITS
from balldesign.checker.files.support import rests_on_light_points
from balldesign.checker.formula.curve import Basis
from balldesign.checker.kernel import Bounds, Maximin, bayesian_bounds, has_these_digits
from balldesign.checker.reductions.reduction import Reduction
from balldesign.designs.certificate import CertificateRecord, Status, certificate_of
from balldesign.designs.doubles import NumericalProblem
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.points import Polytope
from balldesign.designs.printing import exact_decimal, listed_points, printed_orbits_of
from balldesign.designs.record import DesignRecord, Points, RuleCheck, WorstCase, printed_value
from balldesign.designs.reductions import valuing_reduction
from balldesign.model.beliefs import Spread
from balldesign.model.quadrature import betas_at
from balldesign.precision import fraction, rounded, scaled_decimal, working_precision


class RoundedDesign(NamedTuple):
    design: Support
    points: Points
    """None for orbits, whose points are listed from them."""
    evidence: Evidence
    is_singular: bool = False
    is_stationary: bool = False
    """Whether Newton's method has made it, so that its digits may be proved."""


class ValuedDesign:
    """Raises Undefined for a design that cannot be evaluated."""

    def __init__(
        self,
        numerical: NumericalProblem,
        rounded_design: RoundedDesign,
        digits: int,
        typed: Reduction | None,
        polytope: Polytope = Polytope.SIMPLEX,
        optimal_losses: Sequence[arb] = (),
    ) -> None:
        """For maximin, it needs the scenarios' `optimal_losses`."""
        problem = numerical.problem
        prior = problem.prior
        design = rounded_design.design
        self.problem = problem
        self.digits = digits
        self._rounded = rounded_design
        self._polytope = polytope
        self._reduction = valuing_reduction(problem, digits, design, typed)
        self.can_be_proved = self._reduction is typed
        self.losses = self._reduction.losses(design)
        with working_precision(self._reduction.bits):
            regrets = [loss - optimal for loss, optimal in zip(self.losses, optimal_losses, strict=False)]
            worst = max(range(len(regrets)), key=lambda j: regrets[j].mid(), default=0)
            self.loss = regrets[worst] if prior.is_maximin else problem.statement.mean_loss(self.losses)
        self._worst_beta = prior.betas[worst]
        self._shortfall = 0.0
        """By how much the log of the least efficiency within ranges is below that among the scenarios."""
        self._rule_check: RuleCheck | None = None
        if prior.spread is not None:
            self._look_between_the_nodes(numerical, prior.spread, design)

    def _look_between_the_nodes(self, numerical: NumericalProblem, spread: Spread, design: Support) -> None:
        # These two ask for the scenarios' own optima, which are valued here.
        from balldesign.designs.priors.ranges import dips_of
        from balldesign.designs.priors.rule import checked_rule

        z = numerical.canonical(design.points)
        weights = np.array(design.weights, dtype=float)
        if not self.problem.prior.is_maximin:
            self._rule_check = checked_rule(numerical, z, weights)
            return
        dips = dips_of(numerical, z, weights)
        if (shortfall := -float(self.loss) - dips.log_efficiencies[0]) > 1e-9:
            self._shortfall = shortfall
            (self._worst_beta,) = betas_at(spread, dips.nodes[:1])

    def bounds(self, aim: Fraction, stops_at_witness: bool) -> Bounds:
        evidence = self._rounded.evidence
        if not self.problem.prior.is_maximin:
            return bayesian_bounds(
                self._reduction, self.losses, evidence, aim, stops_at_witness, seeks_digits=self._rounded.is_stationary
            )
        # The search of the region gets most of the room, and the scenarios' own optima the rest.
        with working_precision(self._reduction.bits):
            lowest = fraction((-self.loss).exp()) * (1 - (1 - aim) / 4)
        # Over ranges, the betas between the scenarios need some too.
        is_over_ranges = self.problem.prior.is_over_ranges
        highest = lowest / (1 - (1 - aim) * (Fraction(7, 10) if is_over_ranges else Fraction(19, 20)))
        bounds = Maximin(self._reduction, evidence).bounds(self.losses, lowest, highest, stops_at_witness)
        if not is_over_ranges or bounds.efficiency < aim:
            return bounds
        from balldesign.designs.priors.corners import proof_over_the_ranges  # it asks for optima, which are valued here

        least = bounds.worst[1] * (1 - (1 - aim) * Fraction(19, 20))
        return bounds._replace(ranges=proof_over_the_ranges(self.problem, self._reduction, self._rounded.design, least))

    def certificate(self, bounds: Bounds, estimate: Fraction) -> CertificateRecord:
        certificate = certificate_of(
            self.problem.prior, bounds.whole, estimate, self.digits, self._shortfall, bounds.ranges is not None
        )
        design = self._rounded.design
        if (
            certificate.status is not Status.PROVED
            or bounds.optimum is None
            or not has_these_digits(bounds.optimum, design, self.digits)
        ):
            return certificate
        reason = f"{certificate.reason}; the one optimal design is enclosed within 1e-{self.digits} of the orbits given"
        return replace(certificate, reason=reason, digits_proved=True, digits_basis=Basis.TYPED)

    def record(self, bounds: Bounds, estimate: Fraction) -> DesignRecord:
        problem = self.problem
        is_maximin = problem.prior.is_maximin
        design, points, evidence, is_singular, _ = self._rounded
        places = value_places(self.digits, design.on_orbits)
        on_an_axis = design.on_orbits and problem.statement.span is None
        with working_precision(self._reduction.bits):
            loss = self.loss + self._shortfall
            return DesignRecord(
                problem=problem,
                digits=self.digits,
                value=rounded((-loss).exp(), self.digits + 2)
                if is_maximin
                else printed_value(problem.statement, loss, places),
                log_det=rounded(self._reduction.mean_log_det(design), places),
                loss=fraction(loss),
                certificate=self.certificate(bounds, estimate),
                orbits=printed_orbits_of(problem, design, places) if on_an_axis else (),
                inner_radii=tuple(exact_decimal(radius) for _, *rest in design.points for radius in rest if on_an_axis),
                span_orbits=design if design.on_orbits and not on_an_axis else None,
                listed=points or functools.partial(listed_points, problem, design, self._polytope, self.digits),
                polytope=self._polytope,
                evidence=evidence,
                is_singular=is_singular or rests_on_light_points(problem.statement, design, self.digits),
                worst_case=self._worst_case(bounds) if is_maximin else None,
                rule_check=self._rule_check,
            )

    def _worst_case(self, bounds: Bounds) -> WorstCase:
        """Rounded outwards, by so little that their ratio still gives the efficiency."""
        low, high = bounds.worst
        places = self.digits + 3 + leading_zeros((-self.loss).exp())
        if bounds.efficiency < 1 - Fraction(1, 10**self.digits):  # a little is given away, as by the certificate
            margin = (high - low) / 50
            low = max(Fraction(0), low - margin)
            high = min(Fraction(1), high + margin)
        lowest = scaled_decimal(math.floor(low * 10**places), places)
        highest = scaled_decimal(math.ceil(high * 10**places), places)
        if (ranges := bounds.ranges) is not None:
            ranges = ranges._replace(lowest=Fraction(math.floor(ranges.lowest * 10**places) - 1, 10**places))
        return WorstCase(self._worst_beta, lowest, highest, ranges)


def value_places(digits: int, on_orbits: bool) -> int:
    return max(VALUE_DIGITS, digits + 2) if on_orbits else VALUE_DIGITS
