"""The record of a design whose file has been checked."""

from fractions import Fraction

from balldesign.checker.digits.printed import case_of
from balldesign.checker.evidence import Support
from balldesign.checker.files.check import Findings
from balldesign.checker.files.fields import Fields, design_at, evidence_at, object_at
from balldesign.checker.formula.curve import Basis
from balldesign.checker.kernel import Bounds, Maximin
from balldesign.designs.admission import admit
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.orbits import Case
from balldesign.designs.paper.certificate import proved_certificate
from balldesign.designs.paper.optimum import is_flat_curve, rewritten_curve
from balldesign.designs.paper.printing import record_of_orbits
from balldesign.designs.points import Polytope, PrintedPoint
from balldesign.designs.printing import exact_decimal, printed_orbits_of
from balldesign.designs.record import DesignRecord
from balldesign.designs.reductions import typed_reduction
from balldesign.designs.valued import RoundedDesign, ValuedDesign
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.model.problem import Problem
from balldesign.precision import bits_for, working_precision
from balldesign.threads import numpy_settings


@numpy_settings()
def stored_optimum(record: Fields, problem: Problem, findings: Findings) -> DesignRecord | None:
    """None if the file has its support in a form that only a new solution would match."""
    digits = findings.digits
    design = design_at(record, problem.statement)
    if design.on_orbits != problem.is_on_orbits:
        return None
    polytope = Polytope(str(record["polytope"])) if record.get("polytope") in list(Polytope) else Polytope.SIMPLEX
    if design.on_orbits and list(design.points) != sorted(design.points, reverse=True):
        return None
    if problem.is_the_papers:
        return _of_the_paper(record, problem, findings, design, polytope)
    is_maximin = problem.prior.is_maximin
    evidence = evidence_at(record, findings.problem.statement, is_maximin)
    points = None
    if not design.on_orbits:
        listed = zip(design.points, design.weights, strict=True)
        points = tuple(PrintedPoint(tuple(map(exact_decimal, x)), exact_decimal(weight), 0) for x, weight in listed)
    typed = typed_reduction(problem, digits, design.on_orbits)
    if typed is None:
        return None
    bounds = Bounds(findings.efficiency, [], optimum=findings.optimum, ranges=findings.ranges)
    optimal_losses = []
    if is_maximin:
        low, high = read_vector(object_at(record, "certificate")["worst_efficiency_bounds"], "the bounds")
        bounds = bounds._replace(worst=(low, high))
        optimal_losses = Maximin(typed, evidence).optimal_losses()
    rounded_design = RoundedDesign(design, points, evidence, record.get("singular") is True)
    numerical = numerical_problem(problem, design.on_orbits)
    return ValuedDesign(numerical, rounded_design, digits, typed, polytope, optimal_losses).record(bounds, Fraction(0))


def _of_the_paper(
    record: Fields, problem: Problem, findings: Findings, design: Support, polytope: Polytope
) -> DesignRecord | None:
    positions = [x for (x,) in design.points]
    if "log_det" not in record or case_of(positions, problem.form) not in list(Case):
        return None
    digits = findings.digits
    curve = rewritten_curve(problem)
    admit(problem.intensity, curve, is_proved_positive=True)
    with working_precision(bits_for(digits) + 64 + curve.spare_bits):
        orbits = printed_orbits_of(problem, design, digits)
    certificate = proved_certificate(
        digits, Basis.TYPED, Basis.TYPED if findings.is_enclosed else None, is_flat_curve(curve)
    )
    log_det = exact_decimal(read_number(record["log_det"], "log_det"))
    return record_of_orbits(problem, orbits, log_det, certificate, digits, polytope)
