"""A design's JSON, checked from the file alone."""

import contextlib
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.digits.printed import is_between
from balldesign.checker.evidence import RangeProof
from balldesign.checker.files.digits import NOT_ENCLOSED, Outcomes, proved_digits, typed_outcomes
from balldesign.checker.files.efficiency import proved_efficiency
from balldesign.checker.files.fields import Fields, design_at, enclosures_at, object_at, whole_at
from balldesign.checker.files.prior import check_prior, is_continuous
from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.files.schema import Ledger
from balldesign.checker.files.spellings import check_spellings
from balldesign.checker.files.support import check_support
from balldesign.checker.formula.curve import Basis
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.kernel import efficiency_below, has_these_digits
from balldesign.checker.reductions.reduction import Optimum
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number
from balldesign.lock import exclusive
from balldesign.precision import bits_for, working_precision

_SUPPORTS = {"orbits", "span_orbits", "points"}


class Findings(NamedTuple):
    problem: StoredProblem
    digits: int
    ledger: Ledger
    efficiency: Fraction = Fraction(0)
    """Proved, among the recorded scenarios or over the `ranges`."""
    is_enclosed: bool = False
    """Whether the optimal positions and weights are within the digits."""
    is_over_ranges: bool = False
    """Whether it is maximin over ranges that the proof does not cover."""
    optimum: Optimum | None = None
    """Where the kernel has enclosed it."""
    ranges: RangeProof | None = None

    @property
    def reaches_its_digits(self) -> bool:
        return not self.ledger.false_claims and self.efficiency >= 1 - Fraction(1, 10**self.digits)

    @property
    def is_proved(self) -> bool:
        return self.reaches_its_digits and not self.is_over_ranges

    def lines(self) -> list[str]:
        if self.ledger.false_claims:
            return [f"{claim}." for claim in self.ledger.false_claims]
        return [*self._verdict(), *self.ledger.lines(), "The problem:", *(f"  {line}" for line in self.problem.lines())]

    def _verdict(self) -> list[str]:
        statement = self.problem.statement
        if not self.reaches_its_digits:
            return [f"The file's claims hold, but its efficiency is only proved to be {float(self.efficiency):.12g}."]
        kind = "maximin" if self.problem.is_maximin else "Bayesian"
        scope = "The" if len(statement) == 1 else f"Over the {len(statement)} recorded nodes, the {kind}"
        scope = scope if self.ranges is None else "Over the whole ranges, the maximin"
        lines = [
            "The intensity is positive and finite on the region.",
            f"{scope} {statement.criterion}-efficiency is at least 1 - 1e-{self.digits}.",
        ]
        if self.is_over_ranges:
            lines.insert(0, "The file's claims hold, but the worst beta within its ranges is only numerical.")
        if self.ranges is not None and statement.has_orbits:
            lines.append("Between the nodes that is proved of the orbits, and not of the points that stand for them.")
        if self.is_enclosed:
            return [*lines, f"Positions and weights are right to {self.digits} places."]
        return [*lines, "The digits of the support are not proved here: other designs may be as good."]


@exclusive
def checked(record: Fields, outcomes: Outcomes | None = None) -> Findings:
    """Raises InputError for a record that cannot be read.

    For the paper's problem, `outcomes` may come from a solver, which has formulas that the checker cannot make.
    """
    problem = StoredProblem.read(record)
    digits = whole_at(record, "digits", limits.DIGITS)
    if digits is None or not {"intensity", "certificate"} <= set(record) or not _SUPPORTS & set(record):
        raise InputError(
            'this is not the JSON of `balldesign design`, which has "intensity", "digits" and "certificate"'
        )
    ledger = problem_ledger(record, problem)
    check_support(record, problem.statement, digits, ledger)
    findings = Findings(problem, digits, ledger, is_over_ranges=problem.is_maximin and is_continuous(record))
    if ledger.false_claims:
        return findings
    try:
        findings = _with_a_proof(record, findings, outcomes)
    except (Undefined, RecursionError):
        ledger.reject("orbits" if "orbits" in record else "points", "are no regular design that could be evaluated")
    if not ledger.false_claims:
        _check_certificate(object_at(record, "certificate"), findings, outcomes)
    return findings


def problem_ledger(record: Fields, problem: StoredProblem) -> Ledger:
    """With all that a design's file and a sheet's say about their problem."""
    ledger = Ledger(record)
    problem.settle(record, ledger)
    check_prior(record, problem, ledger)
    for key in ("certificate", "optimum_certificate"):
        certificate = object_at(record, key)
        if certificate.get("digits_proved") is True and certificate.get("digits_basis", Basis.TYPED) is None:
            ledger.reject(f"{key}.digits_proved", 'is true, but "digits_basis" says that no digits were proved')
    with contextlib.suppress(Undefined, RecursionError):
        check_spellings(problem, ledger)
    return ledger


def _with_a_proof(record: Fields, findings: Findings, outcomes: Outcomes | None) -> Findings:
    problem, digits, ledger = findings[:3]
    certificate = object_at(record, "certificate")
    if outcomes is None and not _can_be_read(problem, certificate):
        return findings
    ledger.settle("orbits.position", "orbits.weight", "span_orbits.position", "span_orbits.weight")
    ledger.settle("points.x", "points.weight")
    if not (problem.statement.is_the_papers and "orbits" in record):
        claim = _claimed_bound(certificate, digits)
        bounds = proved_efficiency(record, problem, digits, claim, ledger)
        optimum = bounds.optimum
        is_enclosed = optimum is not None and has_these_digits(optimum, design_at(record, problem.statement), digits)
        ledger.require(
            "certificate.digits_proved", lambda: certificate["digits_proved"] is is_enclosed, "could not be proved"
        )
        ledger.require(
            "certificate.enclosures", lambda: optimum is not None and _holds(certificate, optimum, digits), NOT_ENCLOSED
        )
        findings = findings._replace(
            is_over_ranges=findings.is_over_ranges and bounds.ranges is None, ranges=bounds.ranges
        )
        return findings._replace(efficiency=bounds.whole, is_enclosed=is_enclosed, optimum=optimum)
    if (outcomes := outcomes or typed_outcomes(record, problem, digits, ledger)) is None:
        return findings
    factor, is_enclosed = proved_digits(record, problem.statement, outcomes, digits, ledger)
    with outcomes.bounding.precision(digits):
        efficiency = efficiency_below(1 / factor)
    return findings._replace(efficiency=efficiency, is_enclosed=is_enclosed)


def _holds(certificate: Fields, optimum: Optimum, digits: int) -> bool:
    positions, weights = enclosures_at(certificate)
    if len(positions) != len(optimum.orbits):
        return False
    with working_precision(bits_for(2 * digits) + 64):
        rows = zip(optimum.orbits, positions, weights, strict=True)
        return all(is_between(t, *ends, -1) and is_between(weight, *range_, 0) for (t, _, weight), ends, range_ in rows)


def _can_be_read(problem: StoredProblem, certificate: Fields) -> bool:
    """A file that claims no proof may have a function that only SymPy knows."""
    try:
        return all(model.source().term() for model in problem.models)
    except InputError:
        if certificate.get("status") != "numerical":
            raise
        return False


def _claimed_bound(certificate: Fields, digits: int) -> Fraction:
    claim = read_number(certificate.get("proved_lower_bound", 0), "the proved bound")
    if certificate.get("status") != "proved":
        return claim
    estimate = read_number(certificate.get("efficiency_lower_bound", 0), "the bound")
    return max(claim, estimate, 1 - Fraction(1, 10**digits))


def _check_certificate(certificate: Fields, findings: Findings, outcomes: Outcomes | None) -> None:
    """A certificate may claim less than is proved. Such a key is then left unchecked."""
    ledger = findings.ledger
    status = certificate.get("status")

    def is_reached(key: str) -> bool:
        return read_number(certificate[key], "the bound") <= findings.efficiency

    reason = f"is more than could be proved, which is {float(findings.efficiency):.12g}"
    ledger.require("certificate.proved_lower_bound", lambda: is_reached("proved_lower_bound"), reason)
    if status != "numerical" or outcomes is not None:
        ledger.require("certificate.efficiency_lower_bound", lambda: is_reached("efficiency_lower_bound"), reason)
    if findings.is_over_ranges:
        reason = 'must be "numerical", since the worst beta within ranges is only sought numerically'
    else:
        reason = f"claims an efficiency of 1 - 1e-{findings.digits}, which was not proved"
    if status != "numerical" or not findings.is_proved:
        expected = "proved" if findings.is_proved else "numerical"
        ledger.require("certificate.status", lambda: status == expected, reason)
    if findings.reaches_its_digits:
        ledger.settle("digits")
    digits_basis = Basis.TYPED if findings.is_enclosed else None
    for key, basis in (("basis", Basis.TYPED if findings.efficiency else None), ("digits_basis", digits_basis)):
        if outcomes is None and certificate.get(key) == basis:
            ledger.settle(f"certificate.{key}")
