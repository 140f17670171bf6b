"""The figures in our own JSON that no proof covers, against those of a new rating."""

import functools
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.checker.files.fields import Fields, list_at, object_at, settings_of
from balldesign.checker.files.schema import Ledger
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number
from balldesign.rating.efficiencies import Efficiencies, comparison_of
from balldesign.rating.record import SHEET_DIGITS, RatingRecord

_BETWEEN_OPTIMA = Fraction(2, 10**6)
"""Two optima that are proved to six digits differ by no more in efficiency."""
_NUMERICAL = Fraction(2, 1000)
"""What the scenarios' own optima are good to at worst."""
_OF_A_VALUE = Fraction(1, 10**10)
_OF_A_STANDARD_ERROR = 1e-5


class _Figure(NamedTuple):
    true: Decimal | float | None
    error: Fraction
    is_relative: bool = False

    def is_stated_by(self, stated: object) -> bool:
        if stated in (None, "-inf", "inf") or self.true is None:
            return stated in (None, "-inf", "inf") and self.true is None
        true = Fraction(self.true)
        return abs(read_number(stated, "a figure") - true) <= self.error * (abs(true) if self.is_relative else 1)


def _compare(record: Fields, figures: Mapping[str, _Figure], ledger: Ledger, prefix: str = "") -> None:
    for name, figure in figures.items():
        try:
            holds = name not in record or figure.is_stated_by(record[name])
        except InputError:
            holds = False
        if holds:
            ledger.settle(prefix + name)
        else:
            ledger.reject(prefix + name, f"should be {'-inf' if figure.true is None else figure.true}")


def check_sheet(record: Fields, rating: RatingRecord, ledger: Ledger) -> None:
    optimum = rating.optimum
    problem = optimum.problem
    criterion = problem.goal.criterion
    runs = settings_of(record["runs"], problem.form.region, "a run")
    is_maximin = problem.prior.is_maximin
    is_a_variance = not criterion.averages_logs and not is_maximin
    own = between = of_a_logarithm = Fraction(1, 10**SHEET_DIGITS)
    if not problem.is_the_papers:
        own = _OF_A_VALUE
        between = max(_BETWEEN_OPTIMA, 2 * (1 - Fraction(optimum.certificate.bound)))
        of_a_logarithm = between * problem.size
    figures = {
        "n": _Figure(len(runs), Fraction(0)),
        "distinct_runs": _Figure(len(set(runs)), Fraction(0)),
        "efficiency": _Figure(rating.value, _NUMERICAL if is_maximin else between, rating.value > 1),
        "log_det": _Figure(rating.log_det, own),
        "value": _Figure(rating.criterion_value, _NUMERICAL if is_maximin else own, is_a_variance),
        "optimal_value": _Figure(optimum.value, between if is_a_variance else of_a_logarithm, is_a_variance),
    }
    if criterion.is_log_det and not is_maximin:  # other optima need not agree on it
        figures["optimal_log_det"] = _Figure(optimum.log_det, of_a_logarithm)
    _compare(record, figures, ledger)
    ledger.require("runs", lambda: all(map(problem.form.region.contains, runs)), "lie outside the region")
    ledger.settle("kept", "kept_counts")
    _check_bounds(object_at(record, "optimum_certificate"), optimum.certificate, ledger)
    check_efficiencies(record, rating, between, ledger)


def _check_bounds(claimed: Fields, redone: CertificateRecord, ledger: Ledger) -> None:
    """A bound that is not of full digits depends on a budget, so it may come out a little differently."""

    def is_reached(name: str, bound: Decimal | None) -> bool:
        shortfall = 1 - Fraction(redone.bound if bound is None else bound)
        return read_number(claimed[name], name) <= 1 - (shortfall if redone.status is Status.PROVED else shortfall / 2)

    for name, bound in (("efficiency_lower_bound", redone.bound), ("proved_lower_bound", redone.proved_bound)):
        ledger.require(
            f"optimum_certificate.{name}", functools.partial(is_reached, name, bound), "is more than could be proved"
        )


def check_standard_errors(record: Fields, rating: RatingRecord, ledger: Ledger) -> None:
    stated = record.get("standard_errors")
    true = rating.standard_errors

    def are_true() -> bool:
        if not isinstance(stated, Mapping) or set(stated) != set(true):
            return False
        ratios = (read_number(stated[name], "a standard error") / Fraction(true[name]) for name in true)
        return all(abs(ratio - 1) < _OF_A_STANDARD_ERROR for ratio in ratios)

    if stated:
        ledger.require("standard_errors", are_true, "are not those of the runs")
        ledger.settle("trials", "targets", "dispersion")
    if stated and (powers := record.get("power")):
        ledger.require("power", lambda: _are_true_powers(powers, rating.power), "is not that of the runs")
        ledger.settle("alpha")


def _are_true_powers(stated: object, true: Mapping[str, float]) -> bool:
    if not isinstance(stated, Mapping) or set(stated) != set(true):
        return False
    return all(abs(read_number(stated[name], "a power") - Fraction(true[name])) < _OF_A_STANDARD_ERROR for name in true)


def check_efficiencies(record: Fields, rating: RatingRecord, error: Fraction, ledger: Ledger) -> None:
    """Those against each scenario's own optimum. With one scenario they are the efficiency, within `error`."""
    optimum = rating.optimum
    if not optimum.problem.is_uncertain:
        _check_efficiencies(record, rating.efficiencies, max(_NUMERICAL, 2 * error), ledger)
        return
    _check_efficiencies(record, rating.efficiencies, _NUMERICAL, ledger)
    comparison = comparison_of(optimum)
    for key, true in (("robust_design", comparison.design), ("local_design", comparison.local)):
        if isinstance(stated := record.get(key), Mapping) and true is not None:
            # Of two optima that are equally good, one may be a little better in a scenario.
            _check_efficiencies(stated, true, 10 * _NUMERICAL, ledger, f"{key}.")
    if isinstance(stated := record.get("finer_rule"), Mapping) and optimum.rule_check is not None:
        change = optimum.change_of_the_value
        error = Fraction(abs(change)) / 4 + _NUMERICAL / 20 * (1 + abs(Fraction(optimum.value)))
        _compare(stated, {"change": _Figure(change, error)}, ledger, "finer_rule.")


def _check_efficiencies(record: Fields, true: Efficiencies, error: Fraction, ledger: Ledger, prefix: str = "") -> None:
    """They stay named as numerical even where they agree."""
    own = Ledger({})
    _compare(
        record,
        {"mean_efficiency": _Figure(true.mean, error), "worst_efficiency": _Figure(true.worst, error)},
        own,
        prefix,
    )
    ledger.false_claims += own.false_claims
    stated = list_at(record, "efficiencies")
    pairs = zip(stated, true.efficiencies.tolist(), strict=False)
    is_false = any(abs(read_number(a, "an efficiency") - b) > error for a, b in pairs if a is not None)
    if is_false or len(stated) not in (0, len(true.efficiencies)):
        ledger.reject(f"{prefix}efficiencies", "are not those of the design")
