"""A design as someone listed it: exact numbers, with the rounding that their digits suggest."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.errors import InputError
from balldesign.expressions.numbers import is_decimal, read_number, read_vector


@dataclass(frozen=True)
class Listing:
    points: list[tuple[Fraction, ...]]
    """For orbits, each has the position as its one coordinate."""
    roundings: list[tuple[Fraction, ...]]
    """Half a unit in the last digit that each coordinate shows."""
    weights: list[Fraction]
    labels: list[str]
    """What a message calls each point."""
    on_orbits: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        rows: Sequence[Sequence[object]],
        weights: Sequence[object] | None,
        labels: list[str],
        on_orbits: bool = False,
        notes: Iterable[str] = (),
    ) -> "Listing":
        if not rows:
            raise InputError("the design has no points")
        limits.whole_number(len(rows) * len(rows[0]), "the number of coordinates", 1, 2 * limits.RUN_COORDINATES)
        points = [tuple(read_number(x, label) for x in row) for row, label in zip(rows, labels, strict=True)]
        given = [1] * len(rows) if weights is None else weights
        if len(given) != len(rows):
            raise InputError(f"there are {len(rows)} points but {len(given)} weights")
        shares = [read_number(w, f"the weight in {label}") for w, label in zip(given, labels, strict=True)]
        for share, label in zip(shares, labels, strict=True):
            if share < 0:
                raise InputError(f"the weight in {label} is negative")
        if not any(shares):
            raise InputError("all weights are zero")
        roundings = list(zip(*map(_roundings, zip(*rows, strict=True)), strict=True))
        return cls(points, roundings, weights=shares, labels=labels, on_orbits=on_orbits, notes=tuple(notes))

    @classmethod
    def from_arrays(cls, points: object, weights: object, k: int) -> "Listing":
        points = points.to_numpy() if hasattr(points, "to_numpy") else points
        points = points.tolist() if hasattr(points, "tolist") and getattr(points, "dtype", "") != "float32" else points
        if not isinstance(points, Iterable):
            raise InputError("the points must be a list of points")
        rows = [list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in points]
        for number, row in enumerate(rows, 1):
            if len(row) != k:
                raise InputError(f"row {number} has {len(row)} coordinate(s), but k = {k}")
        shares = None if weights is None else read_vector(weights, "the weights")
        return cls.of(rows, shares, [f"row {number}" for number in range(1, len(rows) + 1)])


def _roundings(column: Sequence[object]) -> list[Fraction]:
    """Spreadsheets drop trailing zeros, so a cell counts as having as many digits as the longest in its column."""
    texts = [
        str(cell) if isinstance(cell, str | Decimal) or re.search("float", type(cell).__name__) else ""
        for cell in column
    ]
    shown = [Decimal(text) if is_decimal(text) else None for text in texts]
    parts = [number.as_tuple() for number in shown if number is not None]
    if not parts:
        return [Fraction(0)] * len(column)
    finest, longest = min(int(part.exponent) for part in parts), max(len(part.digits) for part in parts)
    last = [None if n is None else max(finest, n.adjusted() - longest + 1) if n else finest for n in shown]
    halves = {place: Fraction(0) if place is None else Fraction(10) ** place / 2 for place in set(last)}
    return [halves[place] for place in last]
