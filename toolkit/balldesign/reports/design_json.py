"""The JSON of an optimal design. docs/reference.md describes its keys, and checker/files/ reads them."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.checker.evidence import Matrix, Support
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.record import DesignRecord, support_of
from balldesign.expressions.numbers import write_number
from balldesign.reports.problem import one_point_json, problem_json


def design_json(design: DesignRecord, *, points: bool = True) -> JsonObject:
    result: JsonObject = problem_json(design.problem) | {"digits": design.digits}
    if design.case is not None:
        result["case"] = design.case.value
    if design.orbits:
        result["orbits"] = list(map(orbit_json, design.orbits))
    result["log_det"] = write_number(design.log_det)
    result["value"] = write_number(design.value)
    result["certificate"] = certificate_json(design.certificate) | _proof_json(design)
    if design.evidence is not None:
        result["singular"] = design.is_singular
    if design.problem.is_uncertain:
        from balldesign.reports.priors import scenarios_json  # the paper's problem is printed without NumPy

        result |= scenarios_json(design)
    else:
        result |= one_point_json(design.problem, design.certificate.bound)
    if (points or not design.orbits) and design.points is not None:
        if design.orbits:
            result["polytope"] = design.polytope.value
        result |= _support_json(support_of(design.points))
    return result


def _proof_json(design: DesignRecord) -> JsonObject:
    result: JsonObject = {}
    if design.certificate.digits_proved:
        result["enclosures"] = [
            {"position": _around(design, orbit.position, -1), "weight": _around(design, orbit.weight, 0)}
            for orbit in design.orbits
        ]
    if (evidence := design.evidence) is None:
        return result
    if evidence.design != design.support:
        result["witness"] = _support_json(evidence.design)
    if (case := design.worst_case) is not None:
        result["worst_efficiency_bounds"] = [write_number(case.lowest), write_number(case.highest)]
        result["optima"] = [_support_json(each.design) | _duals_json(each.duals) for each in evidence.optima]
    return result | _duals_json(evidence.duals)


def _around(design: DesignRecord, value: Decimal, lowest: int) -> list[str]:
    ends = (Fraction(value) + Fraction(side, 10**design.digits) for side in (-1, 1))
    return [write_number(min(Fraction(1), max(Fraction(lowest), end))) for end in ends]


def _support_json(design: Support) -> JsonObject:
    pairs = zip(design.points, design.weights, strict=True)
    if design.on_orbits:
        return {"orbits": [{"position": write_number(x), "weight": write_number(weight)} for (x,), weight in pairs]}
    return {"points": [{"x": list(map(write_number, x)), "weight": write_number(weight)} for x, weight in pairs]}


def _duals_json(duals: Sequence[Matrix]) -> JsonObject:
    written = [[list(map(write_number, row)) for row in dual] for dual in duals]
    if len(written) == 1:
        return {"dual": written[0]}
    return {"duals": written} if written else {}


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
