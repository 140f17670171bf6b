"""The parts of a design's JSON, as exact numbers. A part that cannot be read raises InputError."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeAlias, cast

from balldesign import limits
from balldesign.checker.evidence import Corner, Evidence, Matrix, Support
from balldesign.checker.regions.reading import LEVEL_PARTS, RANGE_PARTS
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.statement import Statement
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_number, read_vector

Fields: TypeAlias = Mapping[str, object]

FORMATS = ("1", "1.0", "2", "2.0", "3", "3.0")
"""Format 2 is for what a reader of format 1 would misread: other terms, another criterion, a box or a prior. Format
3 is for what a reader of format 2 would, such as levels, scales, or quadratic terms on orbits without points."""


def require_known_format(record: Fields) -> None:
    if str(record.get("format", 1)) not in FORMATS:
        raise InputError(f"the file has format {quoted(record['format'])}; this version reads formats 1 to 3")


def object_at(record: Fields, key: str) -> Fields:
    if not isinstance(found := record.get(key, {}), Mapping):
        raise InputError(f'"{key}" in the JSON must be an object')
    return found


def list_at(record: Fields, key: str) -> list[object]:
    entries = record.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f'"{key}" in the JSON must be a list')
    return entries


def whole_at(record: Fields, key: str, high: int) -> int | None:
    text = str(record.get(key, "")).removesuffix(".0")
    if not text:
        return None
    is_whole = text.isascii() and text.isdigit() and len(text) < 20
    return limits.whole_number(int(text) if is_whole else text, key, 1, high)


def matrix_of(rows: object, name: str) -> Matrix:
    if not isinstance(rows, list):
        raise InputError(f"{name} in the JSON must be a list of rows")
    return tuple(read_vector(row, name) for row in rows)


def columns_at(record: Fields, key: str, *fields: str) -> list[list[object]]:
    """For a list of objects, each field's values."""
    entries = [entry for entry in list_at(record, key) if isinstance(entry, Mapping) and set(fields) <= set(entry)]
    if not entries or len(entries) < len(list_at(record, key)):
        raise InputError(f'"{key}" in the JSON must list objects with ' + " and ".join(f'"{f}"' for f in fields))
    return [[entry[name] for entry in entries] for name in fields]


def region_at(record: Fields) -> Mapping[str, Any]:
    given = record.get("region")
    if given is None:
        return {}
    if not isinstance(given, Mapping) or set(given) - {"names", *RANGE_PARTS, *LEVEL_PARTS}:
        raise InputError('the "region" in the JSON is not one that balldesign writes')
    return given


def orbits_at(record: Fields, statement: Statement) -> Support:
    form = statement.orbit_form
    names = ("position", "radius") if form is not None and form.blocks.has_inner_orbits else ("position",)
    *columns, weights = columns_at(record, "orbits", *names, "weight")
    places = zip(*(read_vector(column, f"a {name}") for column, name in zip(columns, names, strict=True)), strict=True)
    return Support(tuple(places), read_vector(weights, "a weight"), True)


def span_orbits_at(record: Fields, statement: Statement) -> Support:
    rows, weights = columns_at(record, "span_orbits", "position", "weight")
    positions = matrix_of(rows, "a position")
    if statement.span is None or {len(position) for position in positions} != {statement.span.rank}:
        raise InputError('the "span_orbits" in the JSON do not fit the span of its slopes')
    return Support(positions, read_vector(weights, "a weight"), True)


def settings_of(rows: object, region: ExactRegion, name: str) -> Matrix:
    """Points whose categories are text."""
    if region.categories and isinstance(rows, list):
        if not all(isinstance(row, list) for row in rows):
            raise InputError(f"{name} in the JSON must be a list")
        rows = [[region.numbered(j, setting) for j, setting in enumerate(row)] for row in rows]
    return matrix_of(rows, name)


def points_at(record: Fields, statement: Statement) -> Support:
    rows, weights = columns_at(record, "points", "x", "weight")
    points = settings_of(rows, statement.region, "a point")
    if {len(point) for point in points} != {statement.k}:
        raise InputError("the points in the JSON have the wrong size")
    return Support(points, read_vector(weights, "a weight"))


def design_at(record: object, statement: Statement) -> Support:
    """The orbits of an object if it has any, and else its points."""
    if not isinstance(record, Mapping):
        raise InputError("a design in the JSON's certificate must be an object")
    if "span_orbits" in record:
        return span_orbits_at(record, statement)
    return orbits_at(record, statement) if "orbits" in record else points_at(record, statement)


def evidence_at(record: Fields, statement: Statement, is_maximin: bool) -> Evidence:
    certificate = object_at(record, "certificate")
    design = design_at(certificate.get("witness", record), statement)
    evidence = Evidence(design, _duals_at(certificate, statement, len(statement), design.on_orbits))
    if not is_maximin:
        return evidence
    shares = read_vector(list_at(record, "least_favourable_weights"), "the least favourable weights")
    entries = cast(list[Fields], list_at(certificate, "optima"))
    if not len(shares) == len(entries) == len(statement) or min(shares) < 0 or not any(shares):
        raise InputError("the JSON needs a least favourable weight and an optimum for each scenario")
    optima = tuple(
        Evidence(design_at(each, statement), _duals_at(each, statement, 1, "orbits" in each)) for each in entries
    )
    return evidence._replace(shares=shares, optima=optima)


def corners_at(ranges: Fields, statement: Statement) -> list[Corner]:
    corners = []
    for entry in list_at(ranges, "corners"):
        design = design_at(entry, statement)
        own = cast(Fields, entry)
        beta = read_vector(own.get("beta", ()), "a corner's beta")
        if len(beta) != len(statement.centre) or not (aim := read_number(own.get("aim"), "a corner's aim")) > 0:
            raise InputError("a corner in the JSON needs a whole beta and a positive aim")
        corners.append(Corner(beta, Evidence(design, _duals_at(own, statement, 1, design.on_orbits)), aim))
    return corners


def _duals_at(record: Fields, statement: Statement, count: int, on_orbits: bool) -> tuple[Matrix, ...]:
    """One scenario has a "dual", and several have "duals". On orbits, each has a row in "directions"."""
    if on_orbits:
        rows = matrix_of(record.get("directions", []), "a direction")
        if len(rows) not in (0, count):
            raise InputError('the JSON needs one of its "directions" for each scenario')
        return tuple((row,) for row in rows)
    listed = [record["dual"]] if "dual" in record else list_at(record, "duals")
    duals = tuple(matrix_of(rows, "a dual") for rows in listed)
    shapes = {(len(dual), *set(map(len, dual))) for dual in duals}
    if duals and (len(duals) != count or shapes != {(statement.size, statement.number_of_targets)}):
        raise InputError("a dual in the JSON has the wrong size")
    return duals


def enclosures_at(certificate: Fields) -> tuple[list[tuple[Fraction, Fraction]], list[tuple[Fraction, Fraction]]]:
    """The ends for each position, and for each weight."""
    columns = [
        matrix_of(column, "an enclosure") for column in columns_at(certificate, "enclosures", "position", "weight")
    ]
    if any(len(ends) != 2 for column in columns for ends in column):
        raise InputError("they are not pairs of ends")
    positions, weights = ([(low, high) for low, high in column] for column in columns)
    return positions, weights
