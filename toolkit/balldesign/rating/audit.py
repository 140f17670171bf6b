"""The claims in our own JSON, checked anew."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from balldesign import limits
from balldesign.checker.claims import Audit, Objection
from balldesign.checker.fields import Fields, object_at, whole_at
from balldesign.checker.priors.fields import ensemble_of
from balldesign.checker.priors.ruling import examined_under_prior
from balldesign.checker.regional.ruling import examined
from balldesign.checker.ruling import disagreement
from balldesign.checker.source import Source
from balldesign.checker.typed import TypedCurve
from balldesign.designs.certificate import CertificateRecord, Status, certificate_of, certify
from balldesign.designs.design import printed_design
from balldesign.designs.points_record import DEFAULT_DIGITS
from balldesign.designs.priors.trial import certificate_under
from balldesign.designs.proving import Optimum, find_optimum
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number
from balldesign.lock import exclusive
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.rating.claims import false_claims_of_a_sheet, false_claims_under_prior, overstated
from balldesign.rating.record import SHEET_DIGITS, RatingRecord, rated
from balldesign.rating.variances import false_errors

_SHEET_PROOF_DIGITS = SHEET_DIGITS + 4


@exclusive
def certificate_of_file(
    record: Fields, problem: Problem, rating: RatingRecord, timeout: float
) -> CertificateRecord | None:
    """For a design, the proof redone. A sheet claims no optimality, so it gets a certificate only if it is rejected.

    `problem` is the file's own, and differs from the rating's at most in its spelling and in targets for standard
    errors.
    """
    if "certificate" in record:
        return _of_design(record, problem, timeout) if problem.is_the_papers else _beyond_the_paper(record, rating)
    if "runs" not in record:
        return None
    has_its_targets = problem.goal == rating.optimum.problem.goal
    objections = false_errors(record, rating.standard_errors) if has_its_targets else []
    if problem.is_the_papers:
        optimum = find_optimum(problem, _SHEET_PROOF_DIGITS, timeout)
        design = printed_design(problem, optimum, _SHEET_PROOF_DIGITS)
        rating = rated(design, design.whitening(_SHEET_PROOF_DIGITS), rating.listing, _SHEET_PROOF_DIGITS)
        objections += _about_the_typed_formula(record, problem, optimum)
    if not (objections := false_claims_of_a_sheet(record, rating) + objections):
        return None
    return _rejected(certificate_of(Fraction(0), _least_efficiency(rating), DEFAULT_DIGITS), objections)


def _least_efficiency(rating: RatingRecord) -> Fraction:
    return min(Fraction(1), Fraction(rating.value)) * Fraction(rating.optimum.certificate.bound)


def _rejected(certificate: CertificateRecord, objections: Sequence[Objection]) -> CertificateRecord:
    return replace(certificate, status=Status.REJECTED, reason="; ".join(map(str, objections)))


def _beyond_the_paper(record: Fields, rating: RatingRecord) -> CertificateRecord:
    claimed = object_at(record, "certificate")
    problem = rating.optimum.problem
    digits = whole_at(record, "digits", limits.DIGITS) or rating.optimum.digits
    if problem.is_uncertain:
        is_typed = all(model.typed is not None for model in ensemble_of(record)[1])
        proved, objections = examined_under_prior(record) if is_typed else (Fraction(0), [])
        objections += false_claims_under_prior(record, rating)
        redone = certificate_under(problem.prior, proved, _least_efficiency(rating), digits)
    else:
        is_typed = "typed" in record
        proved, objections = examined(record) if is_typed else (Fraction(0), [])
        redone = certificate_of(proved, _least_efficiency(rating), digits)
    if not is_typed and (
        claimed.get("status") == "proved" or read_number(claimed.get("proved_lower_bound", 0), "the bound") > 0
    ):
        objections.append(
            Objection("certificate", "claims a proof, but the file has no typed formula to prove it from")
        )
    if read_number(claimed.get("efficiency_lower_bound", 0), "the bound") > Fraction(rating.value) + Fraction(1, 10**6):
        objections.append(Objection("efficiency_lower_bound", "is above the design's efficiency"))
    return _rejected(redone, objections) if objections else redone


def _of_design(record: Fields, problem: Problem, timeout: float) -> CertificateRecord:
    digits = whole_at(record, "digits", limits.DIGITS) or 30
    optimum = find_optimum(problem, digits, timeout)
    audit = Audit(record, optimum.outcome, optimum.isolation)
    objections = audit.objections() + _about_the_typed_formula(record, problem, optimum)
    redone = certify(optimum, audit.factor, audit.is_enclosed(), digits)
    objections = objections or overstated(audit.certificate, redone)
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
