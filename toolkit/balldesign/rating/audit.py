"""The claims in our own JSON, checked anew."""

import json
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.checker.claims import Audit, Objection
from balldesign.checker.fields import Fields, list_at, whole_at
from balldesign.checker.ruling import disagreement
from balldesign.checker.source import Source
from balldesign.checker.typed import TypedCurve
from balldesign.designs.certificate import CertificateRecord, certify
from balldesign.designs.design import printed_design
from balldesign.designs.proving import Optimum, find_optimum
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.precision import ball, exclusive, working_precision
from balldesign.rating.membership import inside
from balldesign.rating.record import SHEET_DIGITS, rated
from balldesign.tables.listing import Listing


@exclusive
def certificate_of_file(
    record: Fields, problem: Problem, listing: Listing, timeout: float, known: list[Objection]
) -> CertificateRecord | None:
    """For a design, the proof redone. A sheet claims no optimality, so it gets a certificate only if it is rejected."""
    if "certificate" in record:
        return _of_design(record, problem, timeout)
    return _of_sheet(record, problem, listing, timeout, known) if "runs" in record else None


def _of_design(record: Fields, problem: Problem, timeout: float) -> CertificateRecord:
    digits = whole_at(record, "digits", limits.DIGITS) or 30
    optimum = find_optimum(problem, digits, timeout)
    audit = Audit(record, optimum.outcome, optimum.isolation)
    objections = audit.objections() + _about_the_typed_formula(record, problem, optimum)
    redone = certify(optimum, audit.factor, audit.is_enclosed(), digits)
    objections = objections or _overstated(audit.certificate, redone)
    return certify(optimum, audit.factor, False, digits, objections) if objections else redone


def _about_the_typed_formula(record: Fields, problem: Problem, optimum: Optimum) -> list[Objection]:
    """The problem has the typed formula only if that prints as "intensity". Otherwise the two are compared."""
    try:
        if (
            "typed" not in record
            or (source := Source.from_json(record["typed"])) == reading_of(problem.intensity).source
        ):
            return []
        curve = TypedCurve(source.term(), problem.form.intercept, problem.form.slope_squared)
    except InputError as error:
        return [Objection("typed", f"cannot be read: {error}")]
    return disagreement(curve, optimum.outcome)


def _overstated(claimed: Fields, redone: CertificateRecord, prefix: str = "") -> list[Objection]:
    """What a certificate says of its own proof, beyond what the proof gives when it is redone."""
    truth = vars(redone)
    strongest = {"status": "proved", "basis": "typed", "digits_basis": "typed", "digits_proved": True}
    return [
        Objection(prefix + name, f"is {json.dumps(best)}, but the proof redone gives {json.dumps(truth[name])}")
        for name, best in strongest.items()
        if claimed.get(name) == best != truth[name] and (name != "digits_basis" or redone.digits_proved)
    ]


def _of_sheet(
    record: Fields, problem: Problem, listing: Listing, timeout: float, known: list[Objection]
) -> CertificateRecord | None:
    digits = SHEET_DIGITS + 4
    optimum = find_optimum(problem, digits, timeout)
    design = printed_design(problem, optimum, digits)
    whitening = design.whitening(digits)
    rating = rated(design, whitening, inside(listing, problem), digits)
    runs = [read_vector(run, "a run") for run in list_at(record, "runs")]
    figures: dict[str, Decimal | int | None] = {
        "n": len(runs),
        "distinct_runs": len(set(runs)),
        "efficiency": rating.value,
        "log_det": rating.log_det,
        "value": rating.log_det,
        "optimal_log_det": design.log_det,
        "optimal_value": design.log_det,
    }
    objections = [
        Objection(name, f"should be {'-inf' if true is None else true}")
        for name, true in figures.items()
        if name in record and not _agrees(record[name], true, name == "efficiency")
    ]
    if any(problem.form.ellipsoid.squared_norm(run) > 1 for run in runs):
        objections.append(Objection("runs", "lie outside the region"))
    if isinstance(claimed := record.get("optimum_certificate"), Mapping):
        objections += _overstated(claimed, design.certificate, "optimum_certificate.")
        if not _is_at_most(claimed.get("efficiency_lower_bound", 0), Fraction(design.certificate.bound)):
            objections.append(Objection("optimum_certificate.efficiency_lower_bound", "is more than could be proved"))
    objections += known + _about_the_typed_formula(record, problem, optimum)
    if not objections:
        return None
    with working_precision(whitening.bits):
        return certify(optimum, 1 / ball(rating.value), False, SHEET_DIGITS - 1, objections)


def _agrees(stated: object, true: Decimal | int | None, is_relative: bool = False) -> bool:
    if true is None:
        return False
    try:
        error = abs(read_number(stated, "a figure") - Fraction(true))
    except InputError:
        return False
    return bool(error * 10**SHEET_DIGITS <= (max(Fraction(1), Fraction(true)) if is_relative else 1))


def _is_at_most(stated: object, bound: Fraction) -> bool:
    try:
        return read_number(stated, "a figure") <= bound
    except InputError:
        return False
