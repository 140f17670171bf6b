"""A file's claims about the paper's problem, where the optimum itself is proved to its digits."""

import functools
from dataclasses import replace
from typing import NamedTuple

from flint import arb

from balldesign.checker.digits.printed import around, encloses, is_optimal_log_det, orbits_factor, points_factor
from balldesign.checker.digits.proof import Outcome
from balldesign.checker.files.fields import (
    Fields,
    enclosures_at,
    object_at,
    orbits_at,
    points_at,
)
from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.files.schema import Ledger
from balldesign.checker.files.support import check_structure
from balldesign.checker.formula.curve import Basis
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.reference import outcome_near
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.statement import Statement
from balldesign.expressions.numbers import read_number

NOT_ENCLOSED = "could not be shown to hold the optimum"


class Outcomes(NamedTuple):
    bounding: Outcome
    """It bounds the sensitivity."""
    isolating: Outcome
    """It encloses the optimum, if anything does. It is the first, unless this needed a rewritten formula."""


def typed_outcomes(record: Fields, problem: StoredProblem, digits: int, ledger: Ledger) -> Outcomes | None:
    """From the file alone. None, with a false claim in the ledger, if they bound nothing."""
    form = problem.statement.form
    certificate = object_at(record, "certificate")
    curve = TypedCurve(problem.models[0].source().term(), form.intercept, form.slope_squared)
    wants_digits = certificate.get("digits_proved") is not False or "enclosures" in certificate
    outcome = outcome_near(curve, form.k, orbits_at(record, problem.statement), digits, wants_digits)
    if outcome.is_bounded:
        return Outcomes(outcome, outcome)
    if outcome.witness is not None:
        eta = float(curve.eta(outcome.witness))
        ledger.reject("orbits", f"have a sensitivity above k+1, or the intensity is not positive, at x = {eta:.10g}")
    else:
        excuse = "; the file says that it needs a rewritten one" if certificate.get("basis") == Basis.REWRITTEN else ""
        ledger.reject("orbits", f"got neither a proof nor a refutation from the formula as typed{excuse}")
    return None


def proved_digits(
    record: Fields, statement: Statement, outcomes: Outcomes, digits: int, ledger: Ledger
) -> tuple[arb, bool]:
    """A bound on psi / (k+1) for the orbits and the points; and whether the optimum is enclosed within the digits."""
    outcome, isolating = outcomes
    form = statement.form
    certificate = object_at(record, "certificate")
    is_numerical = certificate.get("status") == "numerical"
    orbits = orbits_at(record, statement)
    positions = [x for (x,) in orbits.points]
    with outcome.precision(digits):
        factors = {"orbits": orbits_factor(outcome, positions, orbits.weights)}
        if "points" in record:
            factors["points"] = points_factor(outcome, form, points_at(record, statement), digits)
        for key, factor in factors.items():
            if not (factor < 1 + arb(10) ** -digits or (is_numerical and factor.is_finite())):
                ledger.reject(key, f"have a sensitivity that could not be bounded by (k+1)(1 + 1e-{digits})")
        check_structure(record, statement, digits, ledger)
        # Without a proof, the figure is the design's own.
        valued = replace(outcome, bound=arb(0)) if is_numerical else outcome
        for key in ("log_det", "value"):
            holds = functools.partial(_is_optimal_log_det, record, key, valued, form, digits)
            ledger.require(key, holds, f"is not the optimum's to {digits} places")
        is_enclosed = encloses(isolating, around(positions, digits), around(orbits.weights, digits), digits)
        needs_rewriting = certificate.get("digits_basis") == Basis.REWRITTEN and isolating is outcome
        if isolating.is_enclosed or not needs_rewriting:
            _check_digits(certificate, isolating, is_enclosed, digits, ledger)
        return functools.reduce(arb.max, factors.values()), is_enclosed


def _is_optimal_log_det(record: Fields, key: str, outcome: Outcome, form: CanonicalForm, digits: int) -> bool:
    return is_optimal_log_det(outcome, form, read_number(record[key], key), digits)


def _check_digits(certificate: Fields, isolating: Outcome, is_enclosed: bool, digits: int, ledger: Ledger) -> None:
    reason = f"is claimed, but the optimum could not be enclosed within 1e-{digits} of the orbits"
    if certificate.get("digits_proved") is not False or not is_enclosed:
        ledger.require("certificate.digits_proved", lambda: certificate["digits_proved"] is is_enclosed, reason)
    ledger.require(
        "certificate.enclosures", lambda: encloses(isolating, *enclosures_at(certificate), digits), NOT_ENCLOSED
    )
