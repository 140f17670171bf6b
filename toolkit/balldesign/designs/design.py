"""The locally D-optimal design of a problem, as it is printed."""

import functools
import itertools
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from balldesign.checker.claims import around, case_of, encloses, is_optimal_log_det
from balldesign.designs.certificate import CertificateRecord, certify
from balldesign.designs.orbits import Case, PrintedOrbit, leading_zeros, printed_orbits
from balldesign.designs.points import (
    Polytope,
    PrintedPoint,
    support_points,
)
from balldesign.designs.proving import DEFAULT_TIMEOUT, Optimum, find_optimum
from balldesign.designs.whitening import Whitening
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded


@dataclass(frozen=True)
class DesignRecord:
    """Its decimals are what the certificate is about."""

    problem: Problem
    digits: int
    case: Case
    orbits: tuple[PrintedOrbit, ...]
    log_det: Decimal
    certificate: CertificateRecord
    polytope: Polytope

    @property
    def k(self) -> int:
        return self.problem.k

    @property
    def value(self) -> Decimal:
        return self.log_det

    @functools.cached_property
    def points(self) -> tuple[PrintedPoint, ...] | None:
        """None where they are too many to list."""
        return support_points(self.problem, self.orbits, self.polytope, self.digits, self.certificate.basis)

    def whitening(self, digits: int) -> Whitening:
        return Whitening(self.problem, self.orbits, digits, self.certificate.basis)

    @property
    def hidden_places(self) -> int:
        """The leading places in which two positions agree, or a weight is zero."""
        ends = sorted({Fraction(-1), Fraction(1), *(Fraction(orbit.position) for orbit in self.orbits)})
        sizes = [b - a for a, b in itertools.pairwise(ends)] + [Fraction(orbit.weight) for orbit in self.orbits]
        return max(0, leading_zeros(ball(min(sizes))) - 2)


@exclusive
def proved_design(
    problem: Problem, digits: int, timeout: float = DEFAULT_TIMEOUT, polytope: Polytope = Polytope.SIMPLEX
) -> DesignRecord:
    return printed_design(problem, find_optimum(problem, digits, timeout), digits, polytope)


def printed_design(
    problem: Problem, optimum: Optimum, digits: int, polytope: Polytope = Polytope.SIMPLEX
) -> DesignRecord:
    orbits, exact, factor = printed_orbits(optimum, digits)
    positions, weights = (around(values, digits) for values in exact)
    certificate = certify(optimum, factor, encloses(optimum.isolation, positions, weights, digits), digits)
    with optimum.outcome.precision(digits):
        log_det = rounded(optimum.outcome.design.log_det() + problem.form.ellipsoid.log_det(problem.k), digits + 2)
    if optimum.outcome.is_bounded and not is_optimal_log_det(optimum.outcome, problem.form, Fraction(log_det), digits):
        raise NoAnswerError(f"log det M could not be enclosed to {digits} places")
    case = Case(case_of((orbit.position for orbit in orbits), problem.form))
    return DesignRecord(
        problem=problem,
        digits=digits,
        case=case,
        orbits=orbits,
        log_det=log_det,
        certificate=certificate,
        polytope=polytope,
    )
