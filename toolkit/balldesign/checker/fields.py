"""The parts of a design's JSON, as exact numbers. A part that cannot be read raises InputError."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from balldesign import limits
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_vector

Fields: TypeAlias = Mapping[str, object]

FORMATS = ("1", "1.0", "2", "2.0")
"""Format 2 is for what a reader of format 1 would misread: other terms, another criterion, a box or a prior."""


def require_known_format(record: Fields) -> None:
    if str(record.get("format", 1)) not in FORMATS:
        raise InputError(f"the file has format {quoted(record['format'])}; this version reads formats 1 and 2")


def is_under_a_prior(record: Fields) -> bool:
    """A prior of one point, at the file's own beta, is a guess."""
    return "prior" in record and list_at(object_at(record, "prior"), "nodes") != [record.get("beta")]


def object_at(record: Fields, key: str) -> Fields:
    if not isinstance(found := record.get(key, {}), Mapping):
        raise InputError(f'"{key}" in the JSON must be an object')
    return found


def is_on_points(record: Fields) -> bool:
    """Whatever its format says, a file with one of these is not about the paper's problem."""
    return any(key in record for key in ("terms", "powers", "criterion")) or "box" in region_at(record)


def whole_at(record: Fields, key: str, high: int) -> int | None:
    text = str(record.get(key, "")).removesuffix(".0")
    if not text:
        return None
    is_whole = text.isascii() and text.isdigit() and len(text) < 20
    return limits.whole_number(int(text) if is_whole else text, key, 1, high)


def list_at(record: Fields, key: str) -> list[object]:
    entries = record.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f'"{key}" in the JSON must be a list')
    return entries


def columns_at(record: Fields, key: str, *fields: str) -> list[list[object]]:
    """For a list of objects, each field's values."""
    entries = [entry for entry in list_at(record, key) if isinstance(entry, Mapping) and set(fields) <= set(entry)]
    if not entries or len(entries) < len(list_at(record, key)):
        raise InputError(f'"{key}" in the JSON must list objects with ' + " and ".join(f'"{f}"' for f in fields))
    return [[entry[name] for entry in entries] for name in fields]


def orbits_of(record: Fields) -> tuple[Vector, Vector]:
    """The positions and the weights."""
    positions, weights = columns_at(record, "orbits", "position", "weight")
    return read_vector(positions, "a position"), read_vector(weights, "a weight")


def region_at(record: Fields) -> Mapping[str, Any]:
    given = record.get("region")
    if given is not None and (
        not isinstance(given, Mapping) or set(given) - {"center", "radius", "shape", "names", "box"}
    ):
        raise InputError('the "region" in the JSON is not one that balldesign writes')
    return given or {}


def form_of(record: Fields) -> CanonicalForm:
    beta = read_vector(record.get("beta", ()), "beta")
    region = region_at(record)
    k = whole_at(record, "k", limits.K) or len(beta) - 1
    ellipsoid = Ellipsoid.read(region.get("center"), region.get("radius"), region.get("shape"))
    if k < max(1, len(beta) - 1) or not ellipsoid.fits(k):
        raise InputError("beta, k and the region do not agree on the number of factors")
    return CanonicalForm(beta, k, ellipsoid)
