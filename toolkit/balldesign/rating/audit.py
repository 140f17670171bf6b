"""A stored design rated, with the claims in our own JSON checked anew."""

import itertools
import json
from dataclasses import replace
from fractions import Fraction

from balldesign import limits
from balldesign.checker.files.check import Findings, checked, problem_ledger
from balldesign.checker.files.digits import Outcomes
from balldesign.checker.files.fields import Fields, object_at, whole_at
from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.files.schema import Ledger, Standing
from balldesign.checker.formula.curve import Basis
from balldesign.designs.certificate import CertificateRecord, Status, certificate_of
from balldesign.designs.loop import best_proposal
from balldesign.designs.paper.certificate import certify
from balldesign.designs.paper.proposals import paper_proposals
from balldesign.designs.solve import DEFAULT_DIGITS, USUAL_DIGITS
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number
from balldesign.lock import exclusive
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.rating.claims import check_efficiencies, check_sheet, check_standard_errors
from balldesign.rating.comparison import optimum_for, poorest, rate, rated, rating_digits, usable
from balldesign.rating.record import SHEET_DIGITS, RatingRecord
from balldesign.rating.stored import Stored
from balldesign.rating.stored_optimum import stored_optimum
from balldesign.tables.columns import Wanted
from balldesign.tables.listing import Listing

_CLOSE = 1 - Fraction(2, 10**DEFAULT_DIGITS)
"""A file's design that is shown to be this good is the optimum against which it is rated."""
_STRONGEST = {"status": "proved", "basis": "typed", "digits_basis": "typed", "digits_proved": True}


@exclusive
def rate_stored(
    stored: Stored, own: Problem | None, problem: Problem, wanted: Wanted, digits: int | None, timeout: float
) -> RatingRecord:
    """`own` is the problem that the file records. If it is also the one asked about, the file's claims are checked."""
    record = stored.record
    listings = stored.listings(problem, wanted)
    is_the_same = own is not None and _is_the_same(own, problem)
    if digits is None and (own is None or is_the_same or (own.is_the_papers and problem.is_the_papers)):
        digits = whole_at(record, "digits", limits.DIGITS)
    digits = rating_digits(problem, digits)
    if own is None:
        return rate(problem, listings, digits, timeout)
    if not is_the_same:
        if listings[-1].is_about_the_span:
            return rate(problem, listings, digits, timeout)
        if listings[0].on_orbits and not _has_the_same_axis(own, problem):
            raise InputError(
                "the file lists only orbits, which cannot be judged for another region or direction of beta"
            )
        wants_orbits = problem.is_uncertain and problem.terms == own.terms and _has_the_same_axis(own, problem)
        return rate(problem, listings[-1:] if wants_orbits else listings[:1], digits, timeout)
    problem = replace(problem, scenarios=own.scenarios) if own.is_uncertain else problem
    if "certificate" in record:
        has_orbits = "orbits" in record or "span_orbits" in record
        problem = replace(problem, keeps_to_points=not (has_orbits or problem.is_the_papers))
        return _of_a_design(record, problem, usable(problem, listings), digits, timeout)
    rating = replace(rate(problem, listings, digits, timeout), inference=stored.inference())
    return _of_a_sheet(record, own, rating, digits, timeout) if "runs" in record else rating


def _is_the_same(own: Problem, other: Problem) -> bool:
    """The factors' names, the spelling of the intensity, and targets that only get standard errors do not matter."""

    def parts(each: Problem) -> tuple[object, ...]:
        targets = each.goal.targets if each.statement.has_own_gradients else ()
        beta = each.prior.content() if each.is_uncertain else (str(each.intensity), each.beta)
        return beta, each.k, each.form.region, each.terms, each.goal.criterion, targets

    if other.prior.keeps_its_rule and other.prior.rule != own.prior.rule:
        return False
    is_reordered = own.region.names != other.region.names and set(own.region.names) == set(other.region.names)
    return parts(own) == parts(other) and not is_reordered


def _has_the_same_axis(own: Problem, other: Problem) -> bool:
    first, second = (None if each.statement.axis is None else each.statement.axis.form for each in (own, other))
    if first is None or second is None:
        return False
    pairs = list(itertools.zip_longest(first.beta[1:], second.beta[1:], fillvalue=Fraction(0)))
    ratios = {b / a for a, b in pairs if a}
    is_parallel = all(bool(a) == bool(b) for a, b in pairs) and len(ratios) <= 1
    return is_parallel and min(ratios, default=1) > 0 and (own.k, own.region) == (other.k, other.region)


def _of_a_design(
    record: Fields, problem: Problem, listings: list[Listing], digits: int, timeout: float
) -> RatingRecord:
    """Where the file's proof holds, its design is the optimum, and nothing is solved."""
    findings = _from_the_file_alone(record, problem)
    optimum = None
    if findings is not None and findings.reaches_its_digits:
        optimum = stored_optimum(record, problem, findings)
    certificate = None if optimum is None else optimum.certificate
    is_enough = optimum is not None and optimum.digits >= digits
    if optimum is None or not (is_enough and (problem.is_the_papers or optimum.certificate.bound >= _CLOSE)):
        optimum = optimum_for(problem, digits, timeout)
    rating = poorest(optimum, listings, digits)
    if findings is None or (certificate is None and problem.is_the_papers and "orbits" in record):
        findings, certificate = _with_the_solvers_proof(record, problem, timeout)
    ledger = findings.ledger
    certificate = certificate or _redone(rating, findings.efficiency, findings.digits, findings.ranges is not None)
    claimed = object_at(record, "certificate")
    if not ledger.false_claims:
        _check_strength(claimed, certificate, "certificate.", ledger)
        error = Fraction(1, 10 ** min(digits, DEFAULT_DIGITS))
        highest = Fraction(rating.value) + error
        is_reached = read_number(claimed.get("efficiency_lower_bound", 0), "the bound") <= highest
        ledger.require("certificate.efficiency_lower_bound", lambda: is_reached, "is above the design's efficiency")
        check_efficiencies(record, rating, max(error, Fraction(1, 10**findings.digits)), ledger)
    return _concluded(rating, certificate, ledger)


def _from_the_file_alone(record: Fields, problem: Problem) -> Findings | None:
    """None for the paper's problem if the file says that the formula as typed cannot carry the proof."""
    claimed = object_at(record, "certificate")
    if not (problem.is_the_papers and "orbits" in record):
        return checked(record)
    is_typed = reading_of(problem.intensity).source is not None and claimed.get("status") == "proved"
    if is_typed and Basis.REWRITTEN not in (claimed.get("basis"), claimed.get("digits_basis")):
        return checked(record)
    return None


def _with_the_solvers_proof(record: Fields, problem: Problem, timeout: float) -> tuple[Findings, CertificateRecord]:
    """The paper's solver may rewrite a formula, and can say of any orbits how far they are from the optimum."""
    digits = whole_at(record, "digits", limits.DIGITS) or int(USUAL_DIGITS)
    optimum = best_proposal(paper_proposals(problem, digits), timeout).optimum
    assert optimum is not None
    findings = checked(record, Outcomes(optimum.outcome, optimum.isolation))
    return findings, certify(optimum, findings.efficiency, findings.is_enclosed, digits)


def _of_a_sheet(record: Fields, own: Problem, rating: RatingRecord, digits: int, timeout: float) -> RatingRecord:
    """A sheet claims no optimality, so it gets a certificate only if it is rejected."""
    ledger = problem_ledger(record, StoredProblem.read(record))
    problem = rating.optimum.problem
    sharp = rating
    if problem.is_the_papers and digits < SHEET_DIGITS + 2:
        sharp = rated(optimum_for(problem, SHEET_DIGITS + 2, timeout), rating.listing, SHEET_DIGITS + 2)
    check_sheet(record, sharp, ledger)
    _check_strength(object_at(record, "optimum_certificate"), sharp.optimum.certificate, "optimum_certificate.", ledger)
    if own.goal == problem.goal:
        check_standard_errors(record, rating, ledger)
    certificate = _redone(rating, Fraction(0), DEFAULT_DIGITS) if ledger.false_claims else None
    return _concluded(rating, certificate, ledger)


def _redone(rating: RatingRecord, proved: Fraction, digits: int, is_whole: bool = False) -> CertificateRecord:
    estimate = min(Fraction(1), Fraction(rating.value)) * Fraction(rating.optimum.certificate.bound)
    return certificate_of(rating.optimum.problem.prior, proved, estimate, digits, 0, is_whole)


def _check_strength(claimed: Fields, redone: CertificateRecord, prefix: str, ledger: Ledger) -> None:
    """What a certificate says of its own proof must not go beyond what the proof gives when it is redone."""
    for name, strongest in _STRONGEST.items():
        true = getattr(redone, name)
        if name == "digits_basis" and redone.digits_proved and claimed.get("digits_proved") is not True:
            continue  # it is the basis of no claim
        if claimed.get(name) == true:
            ledger.settle(prefix + name)
        elif claimed.get(name) == strongest and (name != "digits_basis" or redone.digits_proved):
            ledger.reject(prefix + name, f"is {json.dumps(strongest)}, but the proof redone gives {json.dumps(true)}")


def _concluded(rating: RatingRecord, certificate: CertificateRecord | None, ledger: Ledger) -> RatingRecord:
    if certificate is not None and ledger.false_claims:
        reason = "; ".join(map(str, ledger.false_claims))
        rejected = replace(certificate, status=Status.REJECTED, reason=reason, digits_proved=False, digits_basis=None)
        return replace(rating, certificate=rejected)
    unchecked = [key for standing, keys in ledger.unproved().items() if standing is not Standing.BOUND for key in keys]
    return replace(rating, certificate=certificate, unchecked=tuple(unchecked))
