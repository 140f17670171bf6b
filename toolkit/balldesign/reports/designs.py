"""An optimal design and its certificate."""

from decimal import Decimal
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.checker.curve import Basis
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.designs.design import DesignRecord
from balldesign.designs.orbits import Case, PrintedOrbit
from balldesign.designs.points import can_be_listed, factor_places
from balldesign.expressions.numbers import write_number
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.problem import one_point_json, problem_json, statement

_SHOWN_POINTS = 30
_STRUCTURES = {
    Case.POLE_ORBIT: "a pole and one orbit, as in Theorem 1 and Theorem 2 a)",
    Case.ORBIT_POLE: "one orbit and a pole, as in Theorem 2 b)",
    Case.ORBIT_ORBIT: "two orbits, as in Theorem 2 c)",
    Case.POLE_POLE: "both ends of the interval",
    Case.POLE_ORBIT_POLE: "both poles and one orbit, as in Lemma 4",
    Case.SIMPLEX: "a regular simplex; the slope is zero, so any rotation of it is as good",
}


def design_report(design: DesignRecord, places: int | None = None) -> list[Block]:
    short = min(design.digits, 6) + design.hidden_places
    places = max(places or 0, short)
    rows = [
        (str(i), *(fixed(value, places) for value in (orbit.position, orbit.eta, orbit.weight)))
        for i, orbit in enumerate(design.orbits, 1)
    ]
    structure = _STRUCTURES.get(design.case, "three orbits, outside the paper's conditions")
    meaning = (
        "An orbit is a single point, since k = 1."
        if design.k == 1
        else "An orbit is the part of the region's surface at one position along the slope."
    )
    return [
        f"Locally D-optimal design\n{statement(design.problem)}",
        f"Case {design.case}: {structure}.\n{meaning}",
        Table(("orbit", "position", "linear predictor", "weight"), rows, (0, 1, 2, 3)),
        *_point_blocks(design, short),
        f"log det M = {fixed(design.log_det, places)}\n{_verdict(design)}",
    ]


def _point_blocks(design: DesignRecord, places: int) -> list[Block]:
    if design.k > 10 or design.points is None or len(design.points) > _SHOWN_POINTS:
        in_json = can_be_listed(design.k, len(design.orbits), design.polytope, design.digits)
        listed = "The JSON lists" if in_json else "There are too many to list"
        return [f"Support points: the vertices of a {design.polytope} on each orbit. {listed} them."]
    decimals = factor_places(design.problem, places)
    rows = [(str(p.orbit + 1), *map(fixed, p.x, decimals), fixed(p.weight, places)) for p in design.points]
    units = "" if design.problem.region.is_unit_ball else ", in natural units"
    header = ("orbit", *design.problem.region.factor_names(design.k), "weight")
    return [
        f"Support points{units}; a weight is a share of the runs:",
        Table(header, rows, tuple(range(design.k + 2))),
    ]


def _verdict(design: DesignRecord) -> str:
    certificate = design.certificate
    if certificate.status is not Status.PROVED:
        return f"NOT PROVED, only checked numerically: {certificate.reason}."
    digits = (
        f"Positions and weights are proved to {design.digits} places."
        if certificate.digits_proved
        else "The digits are not proved: other designs may be as good."
    )
    if Basis.REWRITTEN in (certificate.basis, certificate.digits_basis):
        proof = "The proof" if certificate.basis is Basis.REWRITTEN else "The proof of the digits"
        digits += f"\n{proof} rests on a rewritten formula, since the one typed cannot carry it here."
    return f"Proved optimal: D-efficiency at least 1 - 1e-{design.digits} among all designs on the region.\n{digits}"


def design_json(design: DesignRecord, *, points: bool = True) -> JsonObject:
    result: JsonObject = problem_json(design.problem) | {
        "digits": design.digits,
        "case": design.case.value,
        "orbits": [orbit_json(orbit) for orbit in design.orbits],
        "log_det": write_number(design.log_det),
        "value": write_number(design.log_det),
        "certificate": certificate_json(design.certificate),
    }
    result |= one_point_json(design.problem, design.certificate.bound)
    if design.certificate.digits_proved:
        result["certificate"]["enclosures"] = [
            {"position": _around(design, orbit.position, -1), "weight": _around(design, orbit.weight, 0)}
            for orbit in design.orbits
        ]
    if points and design.points is not None:
        result["polytope"] = design.polytope.value
        result["points"] = [
            {"x": [write_number(x) for x in point.x], "weight": write_number(point.weight)} for point in design.points
        ]
    return result


def _around(design: DesignRecord, value: Decimal, lowest: int) -> list[str]:
    ends = (Fraction(value) + Fraction(side, 10**design.digits) for side in (-1, 1))
    return [write_number(min(Fraction(1), max(Fraction(lowest), end))) for end in ends]


def orbit_json(orbit: PrintedOrbit) -> JsonObject:
    return {name: write_number(value) for name, value in zip(PrintedOrbit._fields, orbit, strict=True)}


def certificate_json(certificate: CertificateRecord) -> JsonObject:
    proved = {} if certificate.proved_bound is None else {"proved_lower_bound": write_number(certificate.proved_bound)}
    return {
        "status": certificate.status.value,
        "efficiency_lower_bound": write_number(certificate.bound),
        **proved,
        "reason": certificate.reason,
        "digits_proved": certificate.digits_proved,
        "basis": certificate.basis and certificate.basis.value,
        "digits_basis": certificate.digits_basis and certificate.digits_basis.value,
    }
