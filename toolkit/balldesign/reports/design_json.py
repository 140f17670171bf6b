"""The JSON of an optimal design. docs/reference.md describes its keys, and checker/files/ reads them."""

from decimal import Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.arguments import JsonObject
from balldesign.checker.evidence import Corner, Evidence, Support
from balldesign.checker.files.problem import format_of
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.record import DesignRecord, support_of
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.reports.problem import one_point_json, problem_json
from balldesign.reports.settings import written


def design_json(design: DesignRecord, *, points: bool = True) -> JsonObject:
    result: JsonObject = problem_json(design.problem) | {
        "digits": design.digits,
        "reduction": design.reduction,
    }
    if design.case is not None:
        result["case"] = design.case.value
    if design.orbits:
        result["orbits"] = list(map(_orbit_json, design.orbits, design.radii))
    if design.span_orbits is not None:
        result["span_axes"] = [list(map(write_number, axis)) for axis in design.span_axes]
        result |= _support_json(design.problem, design.span_orbits)
    result["log_det"] = write_number(design.log_det)
    result["value"] = write_number(design.value)
    result["certificate"] = certificate_json(design.certificate) | _proof_json(design)
    result["format"] = max(result["format"], format_of(design.problem.statement, result))
    if design.evidence is not None:
        result["singular"] = design.is_singular
    if design.problem.is_uncertain:
        from balldesign.reports.priors import scenarios_json  # the paper's problem is printed without NumPy

        result |= scenarios_json(design)
    else:
        result |= one_point_json(design.problem, design.certificate.bound)
    if (points or not design.is_on_orbits) and design.points is not None:
        if design.orbits and design.problem.terms is None:
            result["polytope"] = design.polytope.value
        result |= _support_json(design.problem, support_of(design.points))
        if design.orbits and _has_a_natural_dual(design):
            from balldesign.designs.printing import natural_dual  # the paper's problem is printed without NumPy

            dual = natural_dual(design.problem, support_of(design.points))
            result["certificate"]["dual"] = [list(map(write_number, row)) for row in dual]
    return result


def _has_a_natural_dual(design: DesignRecord) -> bool:
    """One scenario's file has it even on orbits, whose proof does not need it."""
    problem = design.problem
    is_small = problem.k <= limits.POINTS_K_ON_A_BALL
    return is_small and design.case is None and not problem.is_uncertain and problem.goal.criterion.has_a_natural_dual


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
        result["witness"] = _support_json(design.problem, evidence.design)
    if (case := design.worst_case) is not None:
        result["worst_efficiency_bounds"] = [write_number(case.lowest), write_number(case.highest)]
        result["optima"] = [_support_json(design.problem, each.design) | _duals_json(each) for each in evidence.optima]
        if case.ranges is not None:
            corners = [_corner_json(design.problem, corner) for corner in case.ranges.corners]
            result["ranges"] = {"least_efficiency": write_number(case.ranges.lowest), "corners": corners}
    return result | _duals_json(evidence)


def _corner_json(problem: Problem, corner: Corner) -> JsonObject:
    head = {"beta": list(map(write_number, corner.beta)), "aim": write_number(corner.aim)}
    return head | _support_json(problem, corner.evidence.design) | _duals_json(corner.evidence)


def _around(design: DesignRecord, value: Decimal, lowest: int) -> list[str]:
    ends = (Fraction(value) + Fraction(side, 10**design.digits) for side in (-1, 1))
    return [write_number(min(Fraction(1), max(Fraction(lowest), end))) for end in ends]


def _support_json(problem: Problem, design: Support) -> JsonObject:
    pairs = zip(design.points, design.weights, strict=True)
    if design.on_orbits and problem.terms is None and len(design.points[0]) > 1:
        return {"span_orbits": [{"position": list(map(write_number, u)), "weight": write_number(w)} for u, w in pairs]}
    if design.on_orbits:
        places = [dict(zip(("position", "radius"), map(write_number, z), strict=False)) for z in design.points]
        return {
            "orbits": [place | {"weight": write_number(w)} for place, w in zip(places, design.weights, strict=True)]
        }
    return {"points": [{"x": written(problem, x), "weight": write_number(weight)} for x, weight in pairs]}


def _duals_json(evidence: Evidence) -> JsonObject:
    duals = [[list(map(write_number, row)) for row in dual] for dual in evidence.duals]
    if duals and evidence.design.on_orbits:
        return {"directions": [row for (row,) in duals]}
    if len(duals) == 1:
        return {"dual": duals[0]}
    return {"duals": duals} if duals else {}


def _orbit_json(orbit: PrintedOrbit, radius: Decimal) -> JsonObject:
    return {
        name: write_number(value)
        for name, value in (*zip(PrintedOrbit._fields, orbit, strict=True), ("radius", radius))
    }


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
