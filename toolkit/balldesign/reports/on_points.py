"""An optimal design on points."""

from decimal import Decimal
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.designs.points import factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.designs import certificate_json
from balldesign.reports.problem import meaning_of_the_value, problem_json, statement

_SHOWN_FACTORS = 12
_LIGHT = Decimal("1e-6")
_PLACES = 4
"""Points and weights are good to about the square root of the error in the efficiency."""


def points_report(design: PointsRecord) -> list[Block]:
    problem, certificate, criterion = design.problem, design.certificate, design.problem.goal.criterion
    lines = [f"Value {shown_value(problem, design.value)}: {meaning_of_the_value(problem)}, for one observation."]
    if certificate.status is Status.PROVED:
        lines.append(
            f"Proved optimal: {criterion}-efficiency at least 1 - 1e-{design.digits} among all designs on the region."
        )
    else:
        lines.append(f"NOT PROVED to {design.digits} digits: {certificate.reason}.")
    lines.append("The digits of the points and weights are not proved: other designs may be as good.")
    if design.is_singular:
        lines.append(
            "The optimum is singular: it estimates the targets, but not all of beta, and only if the guess is right. "
            "The points with tiny weights make this design regular; a real experiment needs more runs there."
        )
    return [f"Locally {criterion}-optimal design\n{statement(problem)}", *_point_blocks(design), "\n".join(lines)]


def shown_value(problem: Problem, value: Decimal) -> str:
    return fixed(value, 6) if problem.goal.criterion.is_determinant else f"{value:.7g}"


def _point_blocks(design: PointsRecord) -> list[Block]:
    problem = design.problem
    if design.k > _SHOWN_FACTORS:
        return [f"The JSON lists the {len(design.points)} support points."]
    rows = [
        (
            *map(fixed, point.x, factor_places(problem, _PLACES)),
            fixed(problem.predictor(tuple(map(Fraction, point.x))), _PLACES),
            fixed(point.weight, _PLACES + 2) if point.weight > _LIGHT else f"{point.weight:.0e}",
        )
        for point in design.points
    ]
    header = (*problem.region.factor_names(design.k), "linear predictor", "weight")
    return ["Support points; a weight is a share of the runs:", Table(header, rows, tuple(range(design.k + 2)))]


def points_json(design: PointsRecord) -> JsonObject:
    dual = [[str(entry) for entry in row] for row in design.dual]
    return problem_json(design.problem) | {
        "digits": design.digits,
        "value": write_number(design.value),
        "log_det": write_number(design.log_det),
        "singular": design.is_singular,
        "points": [
            {"x": list(map(write_number, point.x)), "weight": write_number(point.weight)} for point in design.points
        ],
        "certificate": certificate_json(design.certificate) | {"dual": dual},
    }
