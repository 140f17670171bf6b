"""The JSON of a design under a prior, checked from the file alone."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from flint import arb

from balldesign import limits
from balldesign.checker.claims import Objection
from balldesign.checker.fields import Fields, object_at, whole_at
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.bounds import Judge, Maximin, bayesian_bounds, mean_loss, typed_lines
from balldesign.checker.priors.ensemble import Ensemble
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.fields import ensemble_of, exhibit_of, is_maximin, ranges_of, support_at
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.priors.on_points import OnPoints
from balldesign.checker.regional.ruling import VALUE_DIGITS, Finding, agrees, claimed_bound, plain_objections
from balldesign.checker.regional.statement import number_of_targets
from balldesign.checker.source import Source
from balldesign.checker.terms import Term
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.precision import ball, working_precision

_COMPARED_VALUES = 200
"""Of each intensity's two spellings."""


def examined_under_prior(record: Fields) -> Finding:
    """Raises InputError for a record that cannot be read."""
    ensemble, models = ensemble_of(record)
    digits = whole_at(record, "digits", limits.DIGITS)
    if digits is None or "certificate" not in record or any(model.typed is None for model in models):
        raise InputError('this is not the JSON of `balldesign design`, which has "typed", "digits" and "certificate"')
    terms = [Source.from_json(model.typed).term() for model in models]
    designs = [support_at(record, ensemble.k, key) for key in ("orbits", "points") if key in record]
    if not designs:
        raise InputError('the JSON has no "points" or "orbits"')
    objections = plain_objections(record, ensemble.region) + _about_the_ranges(record, ensemble)
    objections += [objection for design in designs if (objection := _about_the_design(design, ensemble))]
    if objections:
        return Finding(Fraction(0), objections)
    try:
        judge = (OnOrbits if designs[0].on_orbits else OnPoints)(ensemble, typed_lines(ensemble, terms), digits)
        with working_precision(judge.bits):
            objections = _about_the_spellings(judge, [Source(model.printed).term() for model in models], designs[0])
            found = _Examination(record, judge, terms, designs).finding()
    except Undefined:
        return Finding(Fraction(0), [Objection("certificate", "is about a design that could not be evaluated")])
    return Finding(found.bound, objections + found.objections)


def _about_the_design(design: Support, ensemble: Ensemble) -> Objection | None:
    key = "orbits" if design.on_orbits else "points"
    if design.on_orbits and ensemble.axis is None:
        return Objection(key, "have no meaning for these scenarios")
    if any((x[0] ** 2 if design.on_orbits else ensemble.region.squared_norm(x)) > 1 for x in design.points):
        return Objection(key, "lie outside the region")
    if min(design.weights) <= 0 or abs(sum(design.weights, Fraction(-1))) > Fraction(1, 10**VALUE_DIGITS):
        return Objection(key, "have weights that are not positive with the sum 1")
    return None


def _about_the_ranges(record: Fields, ensemble: Ensemble) -> list[Objection]:
    prior = object_at(record, "prior")
    objections = []
    is_continuous = prior.get("kind", "table") != "table" or bool({"low", "high", "cov"} & set(prior))
    low, high = ranges_of(record) or ((), ())
    is_within = all(a <= b <= c for beta in ensemble.betas for a, b, c in zip(low, beta, high, strict=False))
    if not is_within and "cov" not in prior:
        objections.append(Objection("prior", "has nodes outside its ranges"))
    if is_continuous and is_maximin(record) and object_at(record, "certificate").get("status") == "proved":
        objections.append(
            Objection("status", 'is "proved", but the worst beta within ranges is only sought numerically')
        )
    return objections


def _about_the_spellings(judge: Judge, printed: Sequence[Term], design: Support) -> list[Objection]:
    """A model's "intensity" and its "typed" claim to be one function. They are compared at the design."""
    ensemble = judge.ensemble
    for model, other in enumerate(typed_lines(ensemble, printed)):
        betas = [beta for beta, own in zip(ensemble.betas, ensemble.models, strict=True) if own == model]
        betas = betas[: 1 + _COMPARED_VALUES // len(design.points)]
        if design.on_orbits:
            etas = [a + b * ball(x) for a, b in ensemble.along_the_axis(betas) for (x,) in design.points]
        else:
            rows = [ensemble.statement.regressors(point) for point in design.points]
            etas = [ball(sum(b * f for b, f in zip(beta, row, strict=False))) for beta in betas for row in rows]
        if any(abs(other.at(eta) - judge.lines[model].at(eta)) > 0 for eta in etas):
            return [Objection("intensity", 'and "typed" differ at the design')]
    return []


class _Examination:
    def __init__(self, record: Fields, judge: Judge, terms: Sequence[Term], designs: Sequence[Support]) -> None:
        self._record = record
        self._judge = judge
        self._terms = terms
        self._design = designs[0]
        self._certificate = object_at(record, "certificate")
        self._exhibit = exhibit_of(record, judge.ensemble)
        witness = self._exhibit.design
        if witness.on_orbits != self._design.on_orbits or min(witness.weights) <= 0:
            raise Undefined
        self._losses = judge.losses(self._design)
        """They bound those of the orbits and of the points."""
        if isinstance(judge, OnOrbits) and len(designs) > 1:
            of_points = judge.losses_of_points(designs[1], self._design)
            self._losses = [a.max(b) for a, b in zip(self._losses, of_points, strict=True)]
        self._claim = claimed_bound(self._certificate, judge.digits)
        self._digits = max(VALUE_DIGITS - 1, judge.digits * self._design.on_orbits)

    def finding(self) -> Finding:
        judge = self._judge
        ensemble = self._judge.ensemble
        log_dets = zip(ensemble.weights, judge.log_dets(self._design), strict=True)
        log_det = sum((ball(weight) * each for weight, each in log_dets if weight), arb(0))
        bound, objections = self._maximin() if is_maximin(self._record) else self._bayesian()
        if not agrees(self._record.get("log_det"), log_det, False, self._digits):
            objections.append(Objection("log_det", "is not the design's mean"))
        if self._design.on_orbits and not self._has_true_etas():
            objections.append(Objection("eta", "is not the linear predictor at its orbit"))
        if bound < self._claim:
            objections.append(
                Objection("certificate", f"claims an efficiency of {float(self._claim):.12g}, which was not proved")
            )
        return Finding(bound, objections)

    def _has_true_etas(self) -> bool:
        ((intercept, slope),) = self._judge.ensemble.along_the_axis([self._judge.ensemble.centre])
        pairs = zip(cast(list[Fields], self._record["orbits"]), self._design.points, strict=True)
        return all(
            agrees(orbit["eta"], intercept + slope * ball(x), False, self._digits)
            for orbit, (x,) in pairs
            if "eta" in orbit
        )

    def _bayesian(self) -> Finding:
        judge = self._judge
        ensemble = self._judge.ensemble
        loss = mean_loss(ensemble, judge.losses(self._design))
        is_determinant = ensemble.criterion.is_determinant
        size = ensemble.k + 1 if ensemble.terms is None else len(ensemble.terms)
        value = -loss * number_of_targets(ensemble.criterion, ensemble.targets, size) if is_determinant else loss.exp()
        holds = agrees(self._record.get("value"), value, not is_determinant, self._digits)
        objections = [] if holds else [Objection("value", "is not the design's mean")]
        if not 0 < self._claim < 1:
            return Finding(Fraction(0), objections)
        return Finding(bayesian_bounds(judge, self._losses, self._exhibit, self._claim, True).efficiency, objections)

    def _maximin(self) -> Finding:
        judge = self._judge
        record = self._record
        objections = []
        maximin = Maximin(judge, self._terms, self._exhibit)
        stated = read_vector(self._certificate.get("worst_efficiency_bounds", [0, 1]), "the bounds")
        if len(stated) != 2 or not stated[1] > 0:
            raise InputError('"worst_efficiency_bounds" in the JSON must be a lower and an upper bound')
        least = functools.reduce(arb.min, maximin.efficiencies(judge.losses(self._design)))
        for name in ("value", "worst_efficiency"):
            excess = ball(read_number(record.get(name), name)) - least  # within ranges, a beta may be worse still
            if not (excess if ranges_of(record) else abs(excess)) < arb(10) ** -judge.digits:
                objections.append(Objection(name, "is not the design's least efficiency"))
        if stated[0] <= 0 and stated[1] >= 1:
            return Finding(Fraction(0), objections)
        bounds = maximin.bounds(self._losses, max(Fraction(0), stated[0]), stated[1], stated[1] < 1)
        if not stated[0] <= bounds.worst[0] or not bounds.worst[1] <= stated[1]:
            objections.append(Objection("worst_efficiency_bounds", "could not be proved"))
        return Finding(bounds.efficiency, objections)
