"""A draft of a design before the checker, and the record that comes of it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.bounds import Bounds, Judge, Maximin, bayesian_bounds, mean_loss
from balldesign.checker.priors.evidence import Exhibit, Support
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.regional.ruling import VALUE_DIGITS
from balldesign.checker.terms import Term
from balldesign.designs.certificate import CertificateRecord, Status, certificate_of, rounded_down
from balldesign.designs.on_points import printed_value
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.points import Polytope, PrintedPoint
from balldesign.designs.priors.maximin import MaximinSearch
from balldesign.designs.priors.mixtures import Mixtures, losses_of
from balldesign.designs.priors.printing import listed_points, printed_orbits_of
from balldesign.designs.priors.ranges import dips_of
from balldesign.designs.priors.record import RobustRecord, WorstCase
from balldesign.designs.priors.rule import checked_rule
from balldesign.model.quadrature import betas_at
from balldesign.model.scenarios import Scenarios
from balldesign.precision import ball, fraction, rounded, scaled_decimal, working_precision
from balldesign.solver.priors.search import MixtureSearch

_AGREEMENT = 1e-5
"""Between a loss in doubles and the checker's. Beyond it, the search's estimate of the efficiency is worthless."""


class Draft(NamedTuple):
    design: Support
    points: tuple[PrintedPoint, ...] | None
    evidence: Exhibit
    is_singular: bool = False
    gap: float | None = None
    """From its own sensitivity in doubles, for a design that is better than the search's."""


class Trial:
    def __init__(
        self, mixtures: Mixtures, judge: Judge, draft: Draft, polytope: Polytope, maximin: MaximinSearch | None
    ) -> None:
        self._mixtures = mixtures
        self._problem = mixtures.problem
        self.judge = judge
        self._draft = draft
        self._polytope = polytope
        self._points = draft.points
        self._losses = judge.losses(draft.design)
        if isinstance(judge, OnOrbits):
            self._points, self._losses = listed_points(self._problem, judge, draft.design, polytope)
        z = mixtures.canonical(draft.design.points)
        weights = np.array(draft.design.weights, dtype=float)
        self._in_doubles = losses_of(mixtures.mixture, z, weights)
        prior = self._problem.prior
        self._rule_check = None if prior.spread is None or prior.is_maximin else checked_rule(mixtures, z, weights)
        self._shortfall = 0.0
        self._worst = prior.betas[0]
        """By how much the log of the least efficiency within ranges is below that among the scenarios."""
        with working_precision(judge.bits):
            if maximin is None:
                self._loss = mean_loss(judge.ensemble, judge.losses(draft.design))
                return
            regrets = [a - b for a, b in zip(judge.losses(draft.design), maximin.exact_losses(judge.bits), strict=True)]
            worst = max(range(len(regrets)), key=lambda j: regrets[j].mid())
            self._loss = regrets[worst]
            self._worst = prior.betas[worst]
        if prior.spread is not None:
            dips = dips_of(mixtures, z, weights)
            if (shortfall := -float(self._loss) - dips.log_efficiencies[0]) > 1e-9:
                self._shortfall = shortfall
                (self._worst,) = betas_at(prior.spread, dips.nodes[:1])

    def estimate(self, search: MixtureSearch) -> Fraction:
        """The efficiency among the scenarios, as far as the search shows."""
        errors = abs(np.array(self._losses, dtype=float) - self._in_doubles)
        if not self._mixtures.mixture.blend.weights @ np.minimum(errors, 1e9) < _AGREEMENT:
            return Fraction(0)
        if self._draft.gap is not None:
            return 1 - Fraction(self._draft.gap)
        return Fraction(min(1.0, float(np.exp(search.best.loss - search.gap - float(self._loss)))))

    def bounds(self, terms: Sequence[Term], aim: Fraction, stops: bool) -> Bounds:
        judge = self.judge
        evidence = self._draft.evidence
        if not self._problem.prior.is_maximin:
            return bayesian_bounds(judge, self._losses, evidence, aim, stops)
        # The search of the region gets most of the room, and the scenarios' own optima the rest.
        with working_precision(judge.bits):
            lowest = fraction((-self._loss).exp()) * (1 - (1 - aim) / 4)
        return Maximin(judge, terms, evidence).bounds(
            self._losses, lowest, lowest / (1 - (1 - aim) * Fraction(19, 20)), stops
        )

    def record(self, bounds: Bounds, estimate: Fraction) -> RobustRecord:
        problem = self._problem
        prior = self._problem.prior
        judge = self.judge
        design = self._draft.design
        digits = max(VALUE_DIGITS, judge.digits + 2) if design.on_orbits else VALUE_DIGITS
        with working_precision(judge.bits):
            loss = self._loss + self._shortfall
            log_dets = zip(prior.weights, judge.log_dets(design), strict=True)
            if (
                not (log_det := sum((ball(w) * each for w, each in log_dets if w), arb(0))).is_finite()
                or not loss.is_finite()
            ):
                raise Undefined
            return RobustRecord(
                problem=problem,
                digits=judge.digits,
                orbits=printed_orbits_of(problem, design, digits) if design.on_orbits else (),
                points=self._points,
                polytope=self._polytope,
                value=rounded((-loss).exp(), judge.digits + 2)
                if prior.is_maximin
                else printed_value(problem, loss, digits),
                log_det=rounded(log_det, digits),
                loss=fraction(loss),
                certificate=certificate_under(prior, bounds.efficiency, estimate, judge.digits, self._shortfall),
                evidence=self._draft.evidence,
                is_singular=self._draft.is_singular,
                worst_case=self._worst_case(bounds) if prior.is_maximin else None,
                rule_check=self._rule_check,
            )

    def _worst_case(self, bounds: Bounds) -> WorstCase:
        """Rounded outwards, by so little that their ratio still gives the efficiency."""
        low, high = bounds.worst
        places = self.judge.digits + 3 + leading_zeros((-self._loss).exp())
        if bounds.efficiency < 1 - Fraction(1, 10**self.judge.digits):  # as the certificate does
            low, high = max(Fraction(0), low - (high - low) / 50), min(Fraction(1), high + (high - low) / 50)
        lowest = math.floor(low * 10**places)
        highest = math.ceil(high * 10**places)
        return WorstCase(self._worst, scaled_decimal(lowest, places), scaled_decimal(highest, places))


def certificate_under(
    prior: Scenarios, proved: Fraction, estimate: Fraction, digits: int, shortfall: float = 0
) -> CertificateRecord:
    """For ranges, `shortfall` is what a search between the scenarios takes from the log of the least efficiency."""
    scope = f"for the {len(prior):,} recorded {'scenarios' if prior.spread is None or prior.is_maximin else 'nodes'}, "
    certificate = certificate_of(proved, estimate, digits, scope)
    if not prior.is_over_ranges:
        return certificate
    bound = rounded_down(min(Fraction(certificate.bound), max(estimate, proved) * Fraction(math.exp(-shortfall))))
    reason = f"the search of the whole ranges for the worst beta is numerical; {certificate.reason}"
    return replace(
        certificate,
        status=Status.NUMERICAL,
        bound=bound,
        reason=reason,
        proved_bound=min(bound, certificate.proved_bound or Decimal(0)),
    )
