"""Which columns of a table are the factors, and which the weights. What is ambiguous is refused."""

import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from balldesign.errors import InputError, quoted, warn
from balldesign.tables.cells import is_numeric
from balldesign.tables.headings import (
    POSITIONS,
    factor_number,
    is_bookkeeping,
    is_group_size,
    is_number_tested,
    is_run_number,
    is_weight,
    key,
    named_factors,
    numbered_factors,
    places_of,
)

Table = Sequence[Sequence[str]]
"""A list of columns."""


@dataclass(frozen=True)
class Wanted:
    """What is looked for in a table."""

    names: Sequence[str]
    must_be_named: bool = False
    """Whether the user chose the names, so that other headings will not do."""
    columns: tuple[str, ...] = ()
    """The factors' columns, by heading or by number from 1, if the user said which they are."""
    weights: str | None = None
    """Likewise the weights' column, or "none"."""
    text: str | None = None
    """The heading of a column to be read as text."""
    kind: str = "points"
    """What the rows are."""
    categories: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """By their places among the names, the factors that are text. One without a list may have any."""

    @staticmethod
    def read_columns(columns: str | Iterable[str | int] | None, k: int) -> tuple[str, ...]:
        if columns is None:
            return ()
        if not isinstance(columns, Iterable):
            raise InputError("the columns must be a list of headings")
        given = tuple(str(each).strip() for each in (columns.split(",") if isinstance(columns, str) else columns))
        if len(given) != k:
            raise InputError(f"--columns names {len(given)} column(s), but there are {k} factor(s)")
        return given


class Columns(NamedTuple):
    factors: list[int]
    weight: int | None
    on_orbits: bool = False
    notes: tuple[str, ...] = ()


def _values(column: Sequence[str]) -> list[float]:
    try:
        parts = (cell.replace(",", ".").partition("/") for cell in column)
        return [float(top) / float(bottom or 1) for top, _, bottom in parts]
    except (ValueError, ZeroDivisionError):
        return []


def counts_rows(column: Sequence[str]) -> bool:
    """Whether it holds each of 1 to n once, or each of 0 to n-1."""
    return sorted(_values(column)) in (list(range(1, len(column) + 1)), list(range(len(column))))


def _is_numbering(column: Sequence[str]) -> bool:
    return len(column) > 2 and column[0] in "01" and counts_rows(column) and _values(column) == sorted(_values(column))


def are_shares(column: Sequence[str]) -> bool:
    values = _values(column)
    # Twenty weights of two places each may be off by 0.02 together.
    return bool(values) and min(values) > 0 and max(values) < 1 and abs(sum(values) - 1) < 0.021


def _stated(given: Sequence[str], header: Sequence[str] | None, width: int) -> list[int]:
    places = [None] * len(given) if header is None else places_of(given, header)
    found = []
    for name, place in zip(given, places, strict=True):
        if place is None and not (name.isascii() and name.isdigit() and len(name) < 9 and 1 <= int(name) <= width):
            has = f"no header and {width} columns" if header is None else f"the headings {_listed(header)}"
            raise InputError(f"there is no column {quoted(name)}: the table has {has}")
        found.append(int(name) - 1 if place is None else place)
    if len(set(found)) < len(found):
        raise InputError("--columns and --weights name one column twice")
    return found


def _listed(header: Sequence[str]) -> str:
    return ", ".join(map(quoted, header[:12]))


def _stated_weight(wanted: Wanted, header: Sequence[str] | None, width: int) -> int | None:
    if wanted.weights is None or wanted.weights.casefold() == "none":
        return None
    return _stated([*wanted.columns, wanted.weights], header, width)[-1]


def by_header(header: Sequence[str], table: Table, wanted: Wanted, numbers: Sequence[str] = ()) -> Columns:
    """`numbers` is a row above the header that numbers the factors."""
    weight = _stated_weight(wanted, header, len(table))
    factors = _stated(wanted.columns, header, len(table)) or _labelled_factors(header, wanted, numbers)
    spare = [j for j in range(len(table)) if j not in (factors or ()) and j != weight]
    notes: list[str] = []
    if wanted.weights is None:
        weight = _weight_column(header, table, factors or [], [j for j in spare if is_weight(header[j])], notes)
        if factors is not None and not notes:
            weight = _with_the_assays_names(header, table, spare, weight)
    elif weight in (factors or ()):
        raise InputError(f"the column {quoted(wanted.weights)} is a factor, and cannot also be the weights")
    unknown = [
        j
        for j in spare
        if not (is_weight(header[j]) or is_bookkeeping(header[j]) or (j == 0 and _is_numbering(table[j])))
        and any(map(is_numeric, table[j]))
    ]
    if factors is None:
        return _unlabelled_factors(header, unknown, weight, wanted)._replace(notes=tuple(notes))
    for j in unknown:
        if not wanted.columns and len(factors) in map(factor_number, [header[j], *numbers[j : j + 1]]):
            raise InputError(f"the table has a column {quoted(header[j])}, but k = {len(factors)}")
        if weight is None and wanted.weights is None and not notes and are_shares(table[j]):
            raise InputError(f"the column {quoted(header[j])} sums to 1; if it holds the weights, name it weight")
    return Columns(factors, weight, notes=tuple(notes))


def _labelled_factors(header: Sequence[str], wanted: Wanted, numbers: Sequence[str]) -> list[int] | None:
    k = len(wanted.names)
    keys = [key(heading) for heading in header]
    if factors := named_factors(header, wanted.names):
        return factors
    factors = numbered_factors(header, k) or numbered_factors(numbers, k)
    if factors is None and 2 <= k <= 3 and all(axis in keys for axis in "xyz"[:k]) and (k == 3 or "z" not in keys):
        factors = [keys.index(axis) for axis in "xyz"[:k]]
    return factors and _unless_contradicted(factors, header, wanted)


def _unless_contradicted(factors: list[int], header: Sequence[str], wanted: Wanted) -> list[int]:
    """Columns that were not found by name, unless one of the names stands elsewhere."""
    places = places_of(wanted.names, header)
    if any(place not in (None, factor) for place, factor in zip(places, factors, strict=True)):
        missing = wanted.names[places.index(None)]
        raise InputError(f"no column is named {quoted(missing)}: the header is {_listed(header)}")
    return factors


def _unlabelled_factors(header: Sequence[str], unknown: list[int], weight: int | None, wanted: Wanted) -> Columns:
    k = len(wanted.names)
    keys = [key(heading) for heading in header]
    positions = [j for j in unknown if keys[j] in POSITIONS]
    if len(positions) == 1 and (len(unknown) == 1 or weight is not None):
        return Columns(positions, weight, True)
    if len(unknown) == 1 < k and weight is not None and keys[unknown[0]] in ("x", "x1"):
        return Columns(unknown, weight, True)
    in_order = sorted(unknown, key=lambda j: (len(keys[j]), keys[j]))
    own = {keys[j] for j in unknown}
    if len(unknown) == k and own == {f"v{j + 1}" for j in range(k)}:
        return Columns(in_order, weight)
    if len(unknown) == k and not wanted.must_be_named and not ("x" in keys and "y" in keys and k > 1):
        is_lettered = own == set("abcdefghjklmnopqrstuvwxyz"[:k])
        return Columns(_unless_contradicted(in_order if is_lettered else unknown, header, wanted), weight)
    raise InputError(
        f"cannot tell which columns are the {k} factor(s): the header is {_listed(header)}. "
        f"Name them {', '.join(wanted.names[:12])}, or position and weight for orbits"
    )


def _weight_column(
    header: Sequence[str], table: Table, factors: list[int], found: list[int], notes: list[str]
) -> int | None:
    others = [heading for j, heading in enumerate(header) if j not in factors]
    is_our_sheet = any(map(is_run_number, others)) and {"eta", "linearpredictor"} & set(map(key, others))
    for j in list(found):
        if is_our_sheet or (is_group_size(header[j]) and not _are_group_sizes(table[j], [table[i] for i in factors])):
            found.remove(j)
            why = "this is a run sheet, with a row for each run" if is_our_sheet else "it does not hold counts"
            notes.append(
                f"The column {quoted(header[j])} was taken for a response, since {why}; to count it, give --weights."
            )
        elif key(header[j]) in ("n", "runs", "trials") and _is_numbering(table[j]):
            raise InputError(f"the column {quoted(header[j])} may number the runs or count them")
    sizes = [j for j in found if is_group_size(header[j])]
    if len(found) > 1 and not (sizes and all(_are_proportional(table[j], table[sizes[0]]) for j in found)):
        first, second = (quoted(header[j]) for j in found[:2])
        raise InputError(f"both {first} and {second} could be the weights")
    return next(iter(sizes or found), None)


def _with_the_assays_names(header: Sequence[str], table: Table, spare: list[int], weight: int | None) -> int | None:
    """A column such as `exposed` holds the weights if another holds counts of responders that are no higher."""

    def counts(j: int) -> list[float]:
        values = _values(table[j])
        return values if all(value.is_integer() and value >= 0 for value in values) else []

    def has_responders(j: int) -> bool:
        others = (counts(i) for i in spare if i != j and not is_run_number(header[i]) and header[i])
        sizes = counts(j)
        return max(sizes, default=0) > 1 and any(each and all(map(operator.le, each, sizes)) for each in others)

    named = [j for j in spare if is_number_tested(header[j])]
    sizes = [j for j in named if has_responders(j)]
    if weight is None and sizes and all(table[j] == table[sizes[0]] for j in sizes):
        return sizes[0]
    for j in (j for j in named if counts(j) and (weight is None or table[j] != table[weight])):
        warn(f"the column {quoted(header[j])} is not counted; if it holds group sizes, give --weights {header[j]}")
    return weight


def _are_group_sizes(column: Sequence[str], factors: Table) -> bool:
    """Not if it is empty, has fractions, or is the total of the factors. A cell that is broken, or that may have
    digit groups, is judged later."""
    values = _values([re.sub(r"[., '’](?=\d{3}(?!\d))(?<!\b0.)", "", cell) for cell in column if is_numeric(cell)])
    totals = map(sum, zip(*map(_values, factors), strict=False))
    is_their_sum = len(factors) > 1 and len(set(values)) > 1 and values == [round(total, 9) for total in totals]
    return any(map(is_numeric, column)) and all(value.is_integer() for value in values) and not is_their_sum


def _are_proportional(first: Sequence[str], second: Sequence[str]) -> bool:
    a = _values(first)
    b = _values(second)
    total_a = sum(a)
    total_b = sum(b)
    # Shares are often printed with three digits.
    return len(a) == len(b) > 0 and all(
        math.isclose(x * total_b, y * total_a, rel_tol=0.005) for x, y in zip(a, b, strict=True)
    )


def by_place(table: Table, wanted: Wanted) -> Columns:
    """The columns of a table without a header."""
    k = len(wanted.names)
    weight = _stated_weight(wanted, None, len(table))
    stated = _stated(wanted.columns, None, len(table))
    columns = [j for j in range(len(table)) if j != weight and any(map(is_numeric, table[j]))]
    if stated:
        for j in set(columns) - set(stated) if wanted.weights is None else ():
            if are_shares(table[j]):
                raise InputError(f"column {j + 1} sums to 1, and may hold the weights")
        return Columns(stated, weight)
    if len(columns) > k and len(columns) > 2 and _is_numbering(table[columns[0]]):
        columns.pop(0)
    last = table[columns[-1]] if columns and wanted.weights is None else []
    if len(columns) == k and not (k == 2 and are_shares(last)):
        return Columns(columns, weight)
    if len(columns) == k + 1 and are_shares(last):
        return Columns(columns[:-1], columns[-1])
    if len(columns) == 2 < k and min(_values(last), default=0) > 0:
        return Columns(columns[:1], columns[1], True)
    raise InputError(
        f"the table has no header, and what its {len(table)} column(s) hold is ambiguous for k = {k}. Add a header: "
        f"{','.join(f'x{j + 1}' for j in range(min(k, 12)))} and then weight or count; or position,weight for orbits"
    )
