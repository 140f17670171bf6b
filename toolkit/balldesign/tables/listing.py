"""A design as someone listed it: exact numbers, with the rounding that their digits suggest."""

import functools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError
from balldesign.expressions.numbers import is_decimal, read_number

_SHORT_DECIMAL = re.compile(r"([+-]?[0-9]{1,40})(?:\.([0-9]{0,40}))?")


@dataclass(frozen=True)
class Listing:
    points: list[tuple[Fraction, ...]]
    """For orbits, each has the position as its one coordinate."""
    weights: list[Fraction]
    labels: Sequence[str] = ()
    """What a message calls each point."""
    shown: Sequence[Sequence[object]] = ()
    """The columns of the coordinates, as they were given."""
    on_orbits: bool = False
    is_about_the_span: bool = field(default=False, kw_only=True)
    """Whether its orbits have positions in the span of the slopes for which it was read."""
    made: int = 0
    """So many of the first points are runs that were already made, which count even outside the region."""
    notes: tuple[str, ...] = ()
    weight_heading: str = ""
    """Of the column that held the weights."""
    is_weight_stated: bool = False
    """Whether the user chose that column."""

    @classmethod
    def of(
        cls,
        columns: Sequence[Sequence[object]],
        weights: Sequence[object] | None,
        labels: Sequence[str],
        on_orbits: bool = False,
        notes: Iterable[str] = (),
    ) -> "Listing":
        if not labels:
            raise InputError("the design has no points")
        limits.whole_number(len(labels) * len(columns), "the number of coordinates", 1, limits.TABLE_CELLS // 2)
        points = list(zip(*(_exact(column, labels, "") for column in columns), strict=True))
        if weights is not None and len(weights) != len(labels):
            raise InputError(f"there are {len(labels)} points but {len(weights)} weights")
        shares = [Fraction(1)] * len(labels) if weights is None else _exact(weights, labels, "the weight in ")
        for share, label in zip(shares, labels, strict=True):
            if share.numerator < 0:
                raise InputError(f"the weight in {label} is negative")
        if not any(shares):
            raise InputError("all weights are zero")
        return cls(points, shares, labels, columns, on_orbits, notes=tuple(notes))

    @functools.cached_property
    def roundings(self) -> list[list[Fraction]]:
        """By columns, half a unit in the last digit that each coordinate shows."""
        return [_roundings(column) for column in self.shown]


def _exact(column: Sequence[object], labels: Sequence[str], prefix: str) -> list[Fraction]:
    """Designs repeat their levels, so each text is read once."""
    known: dict[str, Fraction] = {}
    numbers = []
    for cell, label in zip(column, labels, strict=True):
        text = repr(cell) if type(cell) is float else cell
        if not isinstance(text, str):
            numbers.append(read_number(cell, prefix + label))
            continue
        if text not in known:
            if match := _SHORT_DECIMAL.fullmatch(text):
                whole, places = match.groups("")
                known[text] = Fraction(int(whole + places), 10 ** len(places))
            else:
                known[text] = read_number(text, prefix + label)
        numbers.append(known[text])
    return numbers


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
    finest = min(int(part.exponent) for part in parts)
    longest = max(len(part.digits) for part in parts)
    last = [None if n is None else max(finest, n.adjusted() - longest + 1) if n else finest for n in shown]
    halves = {place: Fraction(0) if place is None else Fraction(10) ** place / 2 for place in set(last)}
    return [halves[place] for place in last]


def support_of_listing(listing: Listing) -> Support:
    """Each distinct point once, with its share."""
    shares: dict[Vector, Fraction] = {}
    total = sum(listing.weights)
    for point, weight in zip(listing.points, listing.weights, strict=True):
        if weight:
            shares[point] = shares.get(point, 0) + weight
    return Support(tuple(shares), tuple(share / total for share in shares.values()), listing.on_orbits)


def are_shares_or_counts(weights: Sequence[Fraction]) -> bool:
    """Or all the same. Twenty shares of two places each may be off by 0.02 together."""
    if all(weight.denominator == 1 for weight in weights) or len(set(weights)) == 1:
        return True
    total = sum(map(float, (min(weight, Fraction(1000)) for weight in weights)))
    return min(abs(total - 1), abs(total / 100 - 1)) < 0.021
