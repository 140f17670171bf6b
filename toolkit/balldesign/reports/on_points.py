"""An optimal design on points."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.designs.points import PrintedPoint, factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.designs import certificate_json
from balldesign.reports.problem import meaning_of_the_value, one_point_json, problem_json, statement

_SHOWN_FACTORS = 12
_SHOWN_POINTS = 40
_LIGHT = Decimal("1e-6")
_PLACES = 4
"""Points and weights are good to about the square root of the error in the efficiency."""
ABOUT_A_SINGULAR_OPTIMUM = (
    "The optimum is singular: it estimates the targets, but not all of beta, and only if the guess is right. "
    "The points with tiny weights make this design regular; a real experiment needs more runs there."
)


def points_report(design: PointsRecord) -> list[Block]:
    problem = design.problem
    certificate = design.certificate
    criterion = design.problem.goal.criterion
    lines = [f"Value {shown_value(problem, design.value)}: {meaning_of_the_value(problem)}, for one observation."]
    if certificate.status is Status.PROVED:
        lines.append(
            f"Proved optimal: {criterion}-efficiency at least 1 - 1e-{design.digits} among all designs on the region."
        )
    else:
        lines.append(f"NOT PROVED to {design.digits} digits: {certificate.reason}.")
    lines.append("The digits of the points and weights are not proved: other designs may be as good.")
    if design.is_singular:
        lines.append(ABOUT_A_SINGULAR_OPTIMUM)
    return [
        f"Locally {criterion}-optimal design\n{statement(problem)}",
        *point_blocks(problem, design.points),
        "\n".join(lines),
    ]


def shown_value(problem: Problem, value: Decimal) -> str:
    return fixed(value, 6) if problem.goal.criterion.is_determinant else f"{value:.7g}"


def point_blocks(problem: Problem, points: Sequence[PrintedPoint]) -> list[Block]:
    if problem.k > _SHOWN_FACTORS or (problem.is_uncertain and len(points) > _SHOWN_POINTS):
        return [f"The JSON lists the {len(points)} support points."]
    rows = [
        (
            *map(fixed, point.x, factor_places(problem, _PLACES)),
            fixed(problem.predictor(tuple(map(Fraction, point.x))), _PLACES),
            fixed(point.weight, _PLACES + 2) if point.weight > _LIGHT else f"{point.weight:.0e}",
        )
        for point in points
    ]
    header = (*problem.region.factor_names(problem.k), predictor_heading(problem), "weight")
    return ["Support points; a weight is a share of the runs:", Table(header, rows, tuple(range(problem.k + 2)))]


def predictor_heading(problem: Problem) -> str:
    return "predictor at the centre" if problem.is_uncertain else "linear predictor"


def listed_json(points: Iterable[tuple[Sequence[Decimal | Fraction], Decimal | Fraction]]) -> list[JsonObject]:
    return [{"x": list(map(write_number, x)), "weight": write_number(weight)} for x, weight in points]


def points_json(design: PointsRecord) -> JsonObject:
    dual = [[str(entry) for entry in row] for row in design.dual]
    return problem_json(design.problem) | {
        "digits": design.digits,
        "value": write_number(design.value),
        "log_det": write_number(design.log_det),
        "singular": design.is_singular,
        "points": listed_json(point[:2] for point in design.points),
        **one_point_json(design.problem, design.certificate.bound),
        "certificate": certificate_json(design.certificate) | {"dual": dual},
    }
