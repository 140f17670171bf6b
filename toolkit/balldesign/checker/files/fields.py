"""The parts of a design's JSON, as exact numbers. A part that cannot be read raises InputError."""

from collections.abc import Mapping
from typing import Any, TypeAlias, cast

from balldesign import limits
from balldesign.checker.evidence import Evidence, Matrix, Support
from balldesign.checker.statement import Statement
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_vector

Fields: TypeAlias = Mapping[str, object]

FORMATS = ("1", "1.0", "2", "2.0")
"""Format 2 is for what a reader of format 1 would misread: other terms, another criterion, a box or a prior."""


def require_known_format(record: Fields) -> None:
    if str(record.get("format", 1)) not in FORMATS:
        raise InputError(f"the file has format {quoted(record['format'])}; this version reads formats 1 and 2")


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
    if not isinstance(given, Mapping) or set(given) - {"center", "radius", "shape", "names", "box"}:
        raise InputError('the "region" in the JSON is not one that balldesign writes')
    return given


def orbits_at(record: Fields) -> Support:
    positions, weights = columns_at(record, "orbits", "position", "weight")
    return Support(tuple((x,) for x in read_vector(positions, "a position")), read_vector(weights, "a weight"), True)


def points_at(record: Fields, k: int) -> Support:
    rows, weights = columns_at(record, "points", "x", "weight")
    points = matrix_of(rows, "a point")
    if {len(point) for point in points} != {k}:
        raise InputError("the points in the JSON have the wrong size")
    return Support(points, read_vector(weights, "a weight"))


def design_at(record: object, k: int) -> Support:
    """The orbits of an object if it has any, and else its points."""
    if not isinstance(record, Mapping):
        raise InputError("a design in the JSON's certificate must be an object")
    return orbits_at(record) if "orbits" in record else points_at(record, k)


def evidence_at(record: Fields, statement: Statement, is_maximin: bool) -> Evidence:
    certificate = object_at(record, "certificate")
    design = design_at(certificate.get("witness", record), statement.k)
    evidence = Evidence(design, _duals_at(certificate, statement, len(statement)))
    if not is_maximin:
        return evidence
    shares = read_vector(list_at(record, "least_favourable_weights"), "the least favourable weights")
    entries = cast(list[Fields], list_at(certificate, "optima"))
    if not len(shares) == len(entries) == len(statement) or min(shares) < 0 or not any(shares):
        raise InputError("the JSON needs a least favourable weight and an optimum for each scenario")
    optima = tuple(Evidence(design_at(each, statement.k), _duals_at(each, statement, 1)) for each in entries)
    return evidence._replace(shares=shares, optima=optima)


def _duals_at(record: Fields, statement: Statement, count: int) -> tuple[Matrix, ...]:
    """One scenario has a "dual", and several have "duals"."""
    listed = [record["dual"]] if "dual" in record else list_at(record, "duals")
    duals = tuple(matrix_of(rows, "a dual") for rows in listed)
    shapes = {(len(dual), *set(map(len, dual))) for dual in duals}
    if duals and (len(duals) != count or shapes != {(statement.size, statement.number_of_targets)}):
        raise InputError("a dual in the JSON has the wrong size")
    return duals
