"""The tables of a design's orbits and points, with the places that they need."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from balldesign.checker.evidence import Support
from balldesign.designs.orbits import Case
from balldesign.designs.points import factor_places, has_listed_points
from balldesign.designs.record import DesignRecord, support_of
from balldesign.model.problem import Problem
from balldesign.model.scenarios import shown_beta
from balldesign.rating.rounding import allowance_of, sufficient_places
from balldesign.reports.blocks import Block, Symbols, Table, fixed
from balldesign.reports.settings import in_columns, numeric_columns
from balldesign.reports.symbols import CENTRAL_PREDICTOR, POSITION, PREDICTOR, RADIUS, WEIGHT, factor_symbols

_SHOWN_FACTORS = 12
_SHOWN_FACTORS_ON_ORBITS = 10
_SHOWN_FACTORS_WITH_SQUARES = 4
_SHOWN_POINTS_ON_ORBITS = 30
_SHOWN_POINTS_UNDER_A_PRIOR = 40
_PLACES_ON_ORBITS = 6
_PLACES = 4
"""Points are good to about the square root of the error in the efficiency."""
_LIGHT = Decimal("1e-6")
_THREE_ORBITS = "three orbits, outside the paper's conditions"
_STRUCTURES = {
    Case.POLE_ORBIT: "a pole and one orbit, as in Theorem 1 and Theorem 2 a)",
    Case.ORBIT_POLE: "one orbit and a pole, as in Theorem 2 b)",
    Case.ORBIT_ORBIT: "two orbits, as in Theorem 2 c)",
    Case.POLE_POLE: "both ends of the interval",
    Case.POLE_ORBIT_POLE: "both poles and one orbit, as in Lemma 4",
    Case.SIMPLEX: "a regular simplex; the slope is zero, so any rotation of it is as good",
}


def predictor_heading(problem: Problem) -> str:
    return CENTRAL_PREDICTOR if problem.is_uncertain else PREDICTOR


def usual_places(design: DesignRecord) -> int:
    return min(design.digits, _PLACES_ON_ORBITS) + design.hidden_places if design.orbits else _PLACES


def orbit_blocks(design: DesignRecord, asked: int | None) -> list[Block]:
    if design.span_orbits is not None:
        return _span_blocks(design, design.span_orbits, max(asked or 0, _PLACES))
    if not design.orbits:
        return []

    columns = {POSITION: [orbit.position for orbit in design.orbits]}
    if design.inner_radii:
        columns[RADIUS] = list(design.inner_radii)
    weights = [orbit.weight for orbit in design.orbits]

    def cells(places: int) -> list[tuple[str, ...]]:
        return [tuple(fixed(value, places) for value in row) for row in zip(*columns.values(), weights, strict=True)]

    places = table_places(design, design.support, cells, max(asked or 0, usual_places(design)), allowance_of(design))
    rows = [
        (str(number), *row[:-1], fixed(orbit.eta, places), row[-1])
        for number, (orbit, row) in enumerate(zip(design.orbits, cells(places), strict=True), 1)
    ]
    header = ("orbit", *columns, predictor_heading(design.problem), WEIGHT)
    return [_about_the_orbits(design), Table(header, rows, tuple(range(len(header))))]


def _span_blocks(design: DesignRecord, orbits: Support, first: int) -> list[Block]:
    def cells(places: int) -> list[tuple[str, ...]]:
        pairs = zip(orbits.points, orbits.weights, strict=True)
        return [(*(fixed(x, places) for x in u), fixed(weight, places + 2)) for u, weight in pairs]

    axes = design.span_axes
    lines = [
        f"The slopes span {len(axes)} directions. Rotations of the others leave the problem unchanged.",
        "An orbit is the part of the region's surface at one position along these axes:",
        *(f"  axis {j}  {shown_beta(tuple(map(Fraction, axis)))}" for j, axis in enumerate(axes, 1)),
    ]
    if len(orbits.points) > _SHOWN_POINTS_UNDER_A_PRIOR:
        return ["\n".join([*lines, f"The JSON lists the {len(orbits.points)} orbits."])]
    shown = cells(table_places(design, orbits, cells, first, allowance_of(design)))
    header = ("orbit", *(Symbols(f"position {j}", f"u_{j}") for j in range(1, len(axes) + 1)), WEIGHT)
    rows = [(str(number), *row) for number, row in enumerate(shown, 1)]
    return ["\n".join(lines), Table(header, rows, tuple(range(len(header))))]


def _about_the_orbits(design: DesignRecord) -> str:
    structure = "Rotations about the slope leave the problem unchanged, which reduces it to the axis."
    meaning = "the part of the region's surface at one position along the slope"
    if design.case is not None:
        structure = f"Case {design.case}: {_STRUCTURES.get(design.case, _THREE_ORBITS)}."
    elif design.k == 1:
        structure = "With one factor, the problem is on the axis."
    elif design.inner_radii:
        structure = "Rotations about one axis leave the problem unchanged, which reduces it to a half-disc."
        meaning = "the set of points at one position along that axis and one radius from it, in the unit ball"
    return f"{structure}\nAn orbit is {'a single point, since k = 1' if design.k == 1 else meaning}."


def point_blocks(design: DesignRecord) -> list[Block]:
    problem = design.problem
    if not _shows_its_points(design):
        if not design.is_on_orbits:
            return [f"The JSON lists the {len(design.support.points)} support points."]
        in_json = has_listed_points(problem, len(design.support.points), design.polytope, design.digits)
        listed = "The JSON lists" if in_json else "There are too many to list"
        kind = "with the moments up to order 4 of" if design.inner_radii else f"the vertices of a {design.polytope} on"
        return [f"Support points: {kind} each orbit. {listed} them."]
    points = design.points or ()
    first = usual_places(design)

    def cells(places: int) -> list[tuple[str, ...]]:
        rows = in_columns(problem, [point.x for point in points], factor_places(problem, places))
        return [
            (*row, _shown_weight(design, point.weight, places - first)) for row, point in zip(rows, points, strict=True)
        ]

    shown = cells(table_places(design, support_of(points), cells, first, allowance_of(design)))
    names = factor_symbols(problem.region.factor_names(design.k))
    if design.is_on_orbits:
        header = ("orbit", *names, WEIGHT)
        rows = [(str(point.orbit + 1), *row) for point, row in zip(points, shown, strict=True)]
    else:
        header = (*names, predictor_heading(problem), WEIGHT)
        etas = [fixed(problem.predictor(x), _PLACES) for x in design.support.points]
        triples = zip(points, etas, shown, strict=True)
        rows = [(*problem.with_categories(point.x, row), eta, row[-1]) for point, eta, row in triples]
    units = "" if problem.region.is_unit_ball else ", in natural units"
    return [
        f"Support points{units}; a weight is a share of the runs:",
        Table(header, rows, numeric_columns(problem, 0, 2)),
    ]


def _shows_its_points(design: DesignRecord) -> bool:
    most = (
        _SHOWN_FACTORS_WITH_SQUARES
        if design.inner_radii
        else _SHOWN_FACTORS_ON_ORBITS
        if design.is_on_orbits
        else _SHOWN_FACTORS
    )
    if design.k > most or design.points is None:
        return False
    if design.orbits:
        return len(design.points) <= _SHOWN_POINTS_ON_ORBITS
    return len(design.points) <= _SHOWN_POINTS_UNDER_A_PRIOR or not design.problem.is_uncertain


def _shown_weight(design: DesignRecord, weight: Decimal, extra_places: int) -> str:
    if design.orbits:
        return fixed(weight, usual_places(design) + extra_places)
    return fixed(weight, _PLACES + 2 + extra_places) if weight > _LIGHT else f"{weight:.{extra_places // 2}e}"


def table_places(
    optimum: DesignRecord, design: Support, cells: Callable[[int], list[tuple[str, ...]]], first: int, allowance: float
) -> int:
    """For a table whose rows are a point and its weight. It is the text of the cells that is rated."""

    def shown_with(places: int) -> Support:
        rows = [tuple(map(Fraction, row)) for row in cells(places)]
        return Support(tuple(row[:-1] for row in rows), tuple(row[-1] for row in rows), design.on_orbits)

    return sufficient_places(optimum, design, shown_with, first, allowance)
