"""The figures in our own JSON that no proof covers, against those of a new rating."""

import json
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.checker.claims import Objection
from balldesign.checker.fields import Fields, list_at
from balldesign.checker.regional.ruling import plain_objections
from balldesign.checker.regional.statement import Criterion
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.designs.priors.record import RobustRecord, change_of_the_value
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.rating.outlook import Outlook, comparison_of
from balldesign.rating.record import SHEET_DIGITS, RatingRecord

_BETWEEN_OPTIMA = Fraction(2, 10**6)
"""Two optima that are proved to six digits differ by no more in efficiency."""
_NUMERICAL = Fraction(2, 1000)
"""What the scenarios' own optima are good to at worst."""


class _Figure(NamedTuple):
    true: Decimal | float | None
    error: Fraction
    is_relative: bool = False


def _false_figures(record: Fields, figures: Mapping[str, _Figure], prefix: str = "") -> list[Objection]:
    objections = []
    for name, (true, error, is_relative) in figures.items():
        try:
            stated = None if record.get(name) in (None, "-inf", "inf") else read_number(record[name], name)
        except InputError:
            stated = Fraction(10) ** 1000
        if true is None or stated is None:
            holds = (true is None and stated is None) or name not in record
        else:
            holds = abs(stated - Fraction(true)) <= error * (abs(Fraction(true)) if is_relative else 1)
        objections += [] if holds else [Objection(prefix + name, f"should be {'-inf' if true is None else true}")]
    return objections


def overstated(claimed: Fields, redone: CertificateRecord, prefix: str = "") -> list[Objection]:
    """What a certificate says of its own proof, beyond what the proof gives when it is redone."""
    truth = vars(redone)
    strongest = {"status": "proved", "basis": "typed", "digits_basis": "typed", "digits_proved": True}
    return [
        Objection(prefix + name, f"is {json.dumps(best)}, but the proof redone gives {json.dumps(truth[name])}")
        for name, best in strongest.items()
        if claimed.get(name) == best != truth[name] and (name != "digits_basis" or redone.digits_proved)
    ]


def false_claims_of_a_sheet(record: Fields, rating: RatingRecord) -> list[Objection]:
    optimum = rating.optimum
    problem = rating.optimum.problem
    runs = [read_vector(run, "a run") for run in list_at(record, "runs")]
    is_maximin = problem.is_uncertain and problem.prior.is_maximin
    own = between = Fraction(1, 10**SHEET_DIGITS)
    if not problem.is_the_papers:
        own = Fraction(1, 10**10)
        between = max(_BETWEEN_OPTIMA, 2 * (1 - Fraction(optimum.certificate.bound)))
    is_a_variance = not problem.goal.criterion.is_determinant and not is_maximin
    of_a_logarithm = between * (1 if problem.is_the_papers else problem.size)
    figures = {
        "n": _Figure(len(runs), Fraction(0)),
        "distinct_runs": _Figure(len(set(runs)), Fraction(0)),
        "efficiency": _Figure(rating.value, _NUMERICAL if is_maximin else between, rating.value > 1),
        "log_det": _Figure(rating.log_det, own),
        "value": _Figure(rating.criterion_value, _NUMERICAL if is_maximin else own, is_a_variance),
        "optimal_value": _Figure(optimum.value, between if is_a_variance else of_a_logarithm, is_a_variance),
    }
    if problem.goal.criterion is Criterion.D and not is_maximin:  # other optima need not agree on it
        figures["optimal_log_det"] = _Figure(optimum.log_det, of_a_logarithm)
    objections = _false_figures(record, figures) + plain_objections(record, problem.form.ellipsoid)
    if any(problem.form.ellipsoid.squared_norm(run) > 1 for run in runs):
        objections.append(Objection("runs", "lie outside the region"))
    if isinstance(claimed := record.get("optimum_certificate"), Mapping):
        objections += overstated(claimed, optimum.certificate, "optimum_certificate.")
        objections += _false_bounds(claimed, optimum.certificate)
    return objections + (false_claims_under_prior(record, rating) if problem.is_uncertain else [])


def _false_bounds(claimed: Fields, redone: CertificateRecord) -> list[Objection]:
    """A bound that is not of full digits depends on a budget, so it may come out a little differently."""
    objections = []
    for name, bound in (("efficiency_lower_bound", redone.bound), ("proved_lower_bound", redone.proved_bound)):
        shortfall = 1 - Fraction(redone.bound if bound is None else bound)
        limit = 1 - (shortfall if redone.status is Status.PROVED else shortfall / 2)
        try:
            holds = read_number(claimed.get(name, 0), name) <= limit
        except InputError:
            holds = False
        objections += [] if holds else [Objection(f"optimum_certificate.{name}", "is more than could be proved")]
    return objections


def false_claims_under_prior(record: Fields, rating: RatingRecord) -> list[Objection]:
    optimum = rating.optimum
    assert isinstance(optimum, RobustRecord)
    comparison = comparison_of(optimum)
    objections = _false_outlook(record, rating.outlook, "")
    for key, outlook in (("robust_design", comparison.design), ("local_design", comparison.local)):
        if isinstance(stated := record.get(key), Mapping) and outlook is not None:
            objections += _false_outlook(stated, outlook, f"{key}.")
    if isinstance(stated := record.get("finer_rule"), Mapping) and optimum.rule_check is not None:
        change = change_of_the_value(optimum)
        error = Fraction(abs(change)) / 4 + _NUMERICAL / 20 * (1 + abs(Fraction(optimum.value)))
        objections += _false_figures(stated, {"change": _Figure(change, error)}, "finer_rule.")
    return objections


def _false_outlook(record: Fields, outlook: Outlook, prefix: str) -> list[Objection]:
    """Of two optima that are equally good, one may be a little better in a scenario."""
    error = _NUMERICAL * (10 if prefix else 1)
    figures = {"mean_efficiency": _Figure(outlook.mean, error), "worst_efficiency": _Figure(outlook.worst, error)}
    objections = _false_figures(record, figures, prefix)
    stated = list_at(record, "efficiencies")
    pairs = zip(stated, outlook.efficiencies.tolist(), strict=False)
    is_false = any(abs(read_number(a, "an efficiency") - b) > error for a, b in pairs if a is not None)
    if is_false or len(stated) not in (0, len(outlook.efficiencies)):
        objections.append(Objection(f"{prefix}efficiencies", "are not those of the design"))
    return objections
