"""Which columns of a saved table are the factors, and which the weights. What is ambiguous is refused."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError, quoted
from balldesign.tables.cells import is_numeric

_WEIGHTS = {"weight", "weights", "w", "wt", "wi", "alpha", "proportion", "share", "mass", "prob", "probability"}
_COUNTS = {"count", "counts", "n", "ni", "runs", "nruns", "reps", "replicates", "replications", "freq", "frequency"}
_POSITIONS = {"position", "positions", "pos", "orbitposition"}
_OTHERS = re.compile(
    r"|unnamed\d*|(run|std|standard|row|obs|trial|point|orbit)(no|nr|number|order|id|names?)?|no|nr|id|index|order"
    r"|observation|eta|η|linearpredictor|y|responses?|outcome|result|success(es)?|failures?|notes?|comments?|date|block"
)


class Columns(NamedTuple):
    factors: list[int]
    weight: int | None
    on_orbits: bool


def key(name: str) -> str:
    """A column's name without what R, spreadsheets and typists change: letter case, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKC", name).casefold() if c.isalnum())


def named_factors(header: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """The columns that carry the factors' names, or x1, x2, ..., if all are there."""
    generic = [f"x{j + 1}" for j in range(len(names))]
    for wanted, fold in ((names, lambda name: name.replace("'", "").casefold()), (names, key), (generic, key)):
        have, sought = [fold(cell) for cell in header], [fold(name) for name in wanted]
        if all(name and name in have for name in sought) and len(set(sought)) == len(sought):
            for name, folded in zip(wanted, sought, strict=True):
                if have.count(folded) > 1:
                    raise InputError(f"the table has two columns named {quoted(name)}")
            return [have.index(name) for name in sought]
    return None


def names_a_design(header: Sequence[str], names: Sequence[str]) -> bool:
    return named_factors(header, names) is not None or any(key(cell) in _POSITIONS for cell in header)


def _values(column: Sequence[str]) -> list[float]:
    try:
        parts = [cell.replace(",", ".").partition("/") for cell in column]
        return [float(top) / float(bottom or 1) for top, _, bottom in parts]
    except (ValueError, ZeroDivisionError):
        return []


def _counts_rows(column: Sequence[str]) -> bool:
    return len(column) > 1 and _values(column) in (list(range(1, len(column) + 1)), list(range(len(column))))


def _are_shares(column: Sequence[str]) -> bool:
    values = _values(column)
    return bool(values) and min(values) > 0 and max(values) < 1 and abs(sum(values) - 1) < 0.021


def by_header(header: Sequence[str], table: Sequence[Sequence[str]], names: Sequence[str], named: bool) -> Columns:
    """`table` is a list of columns. `named` says that the user gave the factors their names."""
    k, keys = len(names), [key(cell) for cell in header]
    factors = named_factors(header, names)
    if factors is None and 2 <= k <= 3 and all(axis in keys for axis in "xyz"[:k]) and (k == 3 or "z" not in keys):
        factors = [keys.index(axis) for axis in "xyz"[:k]]
    spare = [j for j in range(len(keys)) if j not in (factors or ()) and any(map(is_numeric, table[j]))]
    weight = _weight_column(
        header, table, [j for j, name in enumerate(keys) if name in _WEIGHTS | _COUNTS and j not in (factors or ())]
    )
    unknown = [
        j
        for j in spare
        if not (keys[j] in _WEIGHTS | _COUNTS or _OTHERS.fullmatch(keys[j]) or (j == 0 and _is_numbering(table[j])))
    ]
    for j in unknown if factors is not None else ():
        if keys[j] == f"x{k + 1}":
            raise InputError(f"the table has a column {quoted(header[j])}, but k = {k}")
        if weight is None and _are_shares(table[j]):
            raise InputError(f"the column {quoted(header[j])} sums to 1; if it holds the weights, name it weight")
    if factors is not None:
        return Columns(factors, weight, False)
    positions = [j for j in unknown if keys[j] in _POSITIONS]
    if len(positions) == 1 and (len(unknown) == 1 or weight is not None):
        return Columns(positions, weight, True)
    if len(unknown) == 1 < k and weight is not None and keys[unknown[0]] in ("x", "x1"):
        return Columns(unknown, weight, True)
    in_order = [keys[j] for j in unknown] == [f"v{j + 1}" for j in range(k)]
    if len(unknown) == k and (in_order or not named) and not ("x" in keys and "y" in keys and k > 1):
        return Columns(unknown, weight, False)
    raise InputError(
        f"cannot tell which columns are the {k} factor(s): the header is {', '.join(map(quoted, header[:12]))}. "
        f"Name them {', '.join(names[:12])}, or position and weight for orbits"
    )


def _is_numbering(column: Sequence[str]) -> bool:
    return len(column) > 2 and _counts_rows(column)


def _weight_column(header: Sequence[str], table: Sequence[Sequence[str]], found: list[int]) -> int | None:
    for j in found:
        if key(header[j]) in ("n", "runs") and _is_numbering(table[j]):
            raise InputError(f"the column {quoted(header[j])} may number the runs or count them; name it run or count")
    if len(found) > 1:
        first, second = (quoted(header[j]) for j in found[:2])
        raise InputError(f"both {first} and {second} could be the weights; remove or rename one")
    return found[0] if found else None


def by_place(table: Sequence[Sequence[str]], k: int) -> Columns:
    """The columns of a table without a header."""
    columns = [j for j in range(len(table)) if any(map(is_numeric, table[j]))]
    if len(columns) > k and len(columns) > 2 and _is_numbering(table[columns[0]]):
        columns.pop(0)
    last = table[columns[-1]]
    if len(columns) == k and not (k == 2 and _are_shares(last)):
        return Columns(columns, None, False)
    if len(columns) == k + 1 and _are_shares(last):
        return Columns(columns[:-1], columns[-1], False)
    if len(columns) == 2 < k and min(_values(last), default=0) > 0:
        return Columns(columns[:1], columns[1], True)
    raise InputError(
        f"the table has no header, and what its {len(table)} column(s) hold is ambiguous for k = {k}. Add a header: "
        f"{','.join(f'x{j + 1}' for j in range(min(k, 12)))} and then weight or count; or position,weight for orbits"
    )
