"""The locally D-optimal design of a problem."""

import functools
import itertools
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from balldesign import limits
from balldesign.checker.claims import around, case_of, encloses, is_optimal_log_det
from balldesign.checker.curve import Basis
from balldesign.designs.certificate import Certificate, Status, certify
from balldesign.designs.orbits import Case, Orbit, PrintedOrbit, leading_zeros, printed_orbits
from balldesign.designs.points import (
    Point,
    Polytope,
    PrintedPoint,
    can_be_listed,
    chosen_polytope,
    factor_places,
    support_points,
)
from balldesign.designs.proving import DEFAULT_TIMEOUT, Optimum, find_optimum
from balldesign.designs.statement import statement
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.errors import NoAnswerError
from balldesign.expressions.numbers import write_number
from balldesign.model.intensity import Formula, Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import ball, exclusive, rounded
from balldesign.reals import Real, mpf

_SHOWN_POINTS = 30
_STRUCTURES = {
    Case.POLE_ORBIT: "a pole and one orbit, as in Theorem 1 and Theorem 2 a)",
    Case.ORBIT_POLE: "one orbit and a pole, as in Theorem 2 b)",
    Case.ORBIT_ORBIT: "two orbits, as in Theorem 2 c)",
    Case.POLE_POLE: "both ends of the interval",
    Case.POLE_ORBIT_POLE: "both poles and one orbit, as in Lemma 4",
    Case.SIMPLEX: "a regular simplex; the slope is zero, so any rotation of it is as good",
}


@dataclass(frozen=True, repr=False)
class Design(Displayed):
    """An optimal design. Its numbers are mpmath numbers, right to `digits` decimal places."""

    digits: int
    case: Case
    certificate: Certificate
    polytope: Polytope
    _problem: Problem
    _orbits: tuple[PrintedOrbit, ...]
    _log_det: Decimal

    @property
    def intensity(self) -> Intensity:
        return self._problem.intensity

    @property
    def k(self) -> int:
        return self._problem.k

    @property
    def region(self) -> Region:
        return self._problem.region

    @property
    def orbits(self) -> tuple[Orbit, ...]:
        """By falling position."""
        return tuple(orbit.public(self.digits) for orbit in self._orbits)

    @property
    def log_det(self) -> Real:
        """log det M, in the region's units."""
        return mpf(self._log_det, self.digits)

    @property
    def points(self) -> tuple[Point, ...] | None:
        """Support points in the region's units, orbit by orbit. None where they are too many to list."""
        if self._points is None:
            return None
        number = functools.partial(mpf, places=self.digits + self._hidden_places())
        return tuple(Point(tuple(map(number, point.x)), number(point.weight)) for point in self._points)

    @functools.cached_property
    def _points(self) -> tuple[PrintedPoint, ...] | None:
        return support_points(self._problem, self._orbits, self.polytope, self.digits, self.certificate.basis)

    def to_json(self, *, points: bool = True) -> dict[str, Any]:
        """The object that `balldesign design --json` prints and `verify` reads."""
        result: dict[str, Any] = self._problem.to_json() | {
            "digits": self.digits,
            "case": self.case.value,
            "orbits": [orbit.to_json() for orbit in self._orbits],
            "log_det": write_number(self._log_det),
            "certificate": self.certificate.to_json(),
        }
        if self.certificate.digits_proved:
            result["certificate"]["enclosures"] = [
                {"position": self._around(orbit.position, -1), "weight": self._around(orbit.weight, 0)}
                for orbit in self._orbits
            ]
        if points and self._points is not None:
            result["polytope"] = self.polytope.value
            result["points"] = [
                {"x": [write_number(x) for x in point.x], "weight": write_number(point.weight)}
                for point in self._points
            ]
        return result

    def _around(self, value: Decimal, lowest: int) -> list[str]:
        ends = (Fraction(value) + Fraction(side, 10**self.digits) for side in (-1, 1))
        return [write_number(min(Fraction(1), max(Fraction(lowest), end))) for end in ends]

    def _report(self, places: int | None = None) -> list[Block]:
        short = min(self.digits, 6) + self._hidden_places()
        places = max(places or 0, short)
        rows = [
            (str(i), *(fixed(value, places) for value in (orbit.position, orbit.eta, orbit.weight)))
            for i, orbit in enumerate(self._orbits, 1)
        ]
        structure = _STRUCTURES.get(self.case, "three orbits, outside the paper's conditions")
        meaning = (
            "An orbit is a single point, since k = 1."
            if self.k == 1
            else "An orbit is the part of the region's surface at one position along the slope."
        )
        return [
            f"Locally D-optimal design\n{statement(self._problem)}",
            f"Case {self.case}: {structure}.\n{meaning}",
            Table(("orbit", "position", "linear predictor", "weight"), rows, (0, 1, 2, 3)),
            *self._point_blocks(short),
            f"log det M = {fixed(self._log_det, places)}\n{self._verdict()}",
        ]

    def _hidden_places(self) -> int:
        """The leading places in which two positions agree, or a weight is zero."""
        ends = sorted({Fraction(-1), Fraction(1), *(Fraction(orbit.position) for orbit in self._orbits)})
        sizes = [b - a for a, b in itertools.pairwise(ends)] + [Fraction(orbit.weight) for orbit in self._orbits]
        return max(0, leading_zeros(ball(min(sizes))) - 2)

    def _point_blocks(self, places: int) -> list[Block]:
        if self.k > 10 or self._points is None or len(self._points) > _SHOWN_POINTS:
            in_json = can_be_listed(self.k, len(self._orbits), self.polytope, self.digits)
            listed = "The JSON lists" if in_json else "There are too many to list"
            return [f"Support points: the vertices of a {self.polytope} on each orbit. {listed} them."]
        decimals = factor_places(self._problem, places)
        rows = [(str(p.orbit + 1), *map(fixed, p.x, decimals), fixed(p.weight, places)) for p in self._points]
        units = "" if self.region.is_unit_ball else ", in natural units"
        header = ("orbit", *self.region.factor_names(self.k), "weight")
        return [
            f"Support points{units}; a weight is a share of the runs:",
            Table(header, rows, tuple(range(self.k + 2))),
        ]

    def _verdict(self) -> str:
        certificate = self.certificate
        if certificate.status is not Status.PROVED:
            return f"NOT PROVED, only checked numerically: {certificate.reason}."
        digits = (
            f"Positions and weights are proved to {self.digits} places."
            if certificate.digits_proved
            else "The digits are not proved: other designs may be as good."
        )
        if Basis.REWRITTEN in (certificate.basis, certificate.digits_basis):
            proof = "The proof" if certificate.basis is Basis.REWRITTEN else "The proof of the digits"
            digits += f"\n{proof} rests on a rewritten formula, since the one typed cannot carry it here."
        return f"Proved optimal: D-efficiency at least 1 - 1e-{self.digits} among all designs on the region.\n{digits}"


@exclusive
def optimal_design(
    model: Intensity | Formula,
    beta: Any,
    *,
    k: int | None = None,
    digits: int = 30,
    region: Region | None = None,
    polytope: Polytope | str = Polytope.SIMPLEX,
    timeout: float = DEFAULT_TIMEOUT,
) -> Design:
    """The design that maximises det M at the guess `beta` = (beta0, beta1, ..., betak), with its proof.

    `k` pads beta with zeros. `polytope` is what `points` puts on each orbit. Raises InputError for input that is
    refused, and NoAnswerError if no design passes the equivalence theorem within `timeout` seconds.

    >>> design = optimal_design("logit", ["0.1", 1, 0, 0])
    >>> print(design.case, design.certificate.status, f"{float(design.orbits[0].position):.6f}")
    orbit-orbit proved 0.423925
    """
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    problem = Problem.stated(model, beta, k, region)
    polytope = chosen_polytope(polytope, problem.k)
    return printed_design(problem, find_optimum(problem, digits, limits.seconds(timeout)), digits, polytope)


def printed_design(problem: Problem, optimum: Optimum, digits: int, polytope: Polytope = Polytope.SIMPLEX) -> Design:
    orbits, factor = printed_orbits(optimum, digits)
    positions, weights = (around((Fraction(orbit[j]) for orbit in orbits), digits) for j in (0, 1))
    certificate = certify(optimum, factor, encloses(optimum.isolation, positions, weights, digits), digits)
    with optimum.outcome.precision(digits):
        log_det = rounded(optimum.outcome.design.log_det() + problem.form.ellipsoid.log_det(problem.k), digits + 2)
    if optimum.outcome.is_bounded and not is_optimal_log_det(optimum.outcome, problem.form, Fraction(log_det), digits):
        raise NoAnswerError(f"log det M could not be enclosed to {digits} places")
    case = Case(case_of((orbit.position for orbit in orbits), problem.form))
    return Design(digits, case, certificate, polytope, problem, orbits, log_det)
