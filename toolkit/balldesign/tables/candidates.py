"""A list of candidates: from a file, a data frame, a dict of columns or an array."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_number
from balldesign.tables.categories import require_present
from balldesign.tables.cells import is_numeric
from balldesign.tables.headings import key
from balldesign.tables.whole import read_whole
from balldesign.tables.workbook import read_file

_WAY_OUT = "A list of candidates has a header with the factors' names, and then a row for each setting that can be run"


class Candidates(NamedTuple):
    names: list[str]
    categories: dict[str, list[str]]
    rows: Array
    """With the number of each category."""


def read_candidates(table: Any) -> Candidates:
    if isinstance(table, str | os.PathLike):
        labels: Sequence[str]
        names, cells, texts, labels, _ = read_whole(read_file(table), _WAY_OUT)
        header = list(names) or _numbered(len(cells))
        coded = [
            _categories(column, labels, name) if j in texts else (_numbers(column, labels, name), [])
            for j, (name, column) in enumerate(zip(header, cells, strict=True))
        ]
    else:
        columns = _columns_of(table)
        header = list(columns)
        labels = _Rows(range(len(next(iter(columns.values())))))
        coded = [_of_a_column(column, labels, name) for name, column in columns.items()]
    categories = {name.strip(): texts for name, (_, texts) in zip(header, coded, strict=True) if texts}
    return Candidates(header, categories, np.column_stack([values for values, _ in coded]))


class _Rows(Sequence[str]):
    """What a message calls each."""

    def __init__(self, numbers: range) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, i: Any) -> Any:
        return f"row {self._numbers[i] + 1}"


def _numbered(count: int) -> list[str]:
    return [f"x{j + 1}" for j in range(count)]


def _columns_of(table: Any) -> dict[str, Any]:
    header = getattr(getattr(table, "dtype", None), "names", None)
    if header is None and (isinstance(table, Mapping) or hasattr(table, "columns")):
        header = list(getattr(table, "columns", table))
    try:
        if header is None:
            rows = table if isinstance(table, np.ndarray) else np.array(list(table), dtype=object)
            rows = rows[:, None] if rows.ndim == 1 and not any(np.ndim(row) for row in rows[:100]) else rows
            columns = dict(zip(_numbered(rows.shape[1]), rows.T, strict=True))
        else:
            are_numbers = list(header) == list(range(len(header)))
            names = _numbered(len(header)) if are_numbers else list(map(str, header))
            if len(set(names)) < len(names):
                raise InputError(f"two factors are named {quoted(max(names, key=names.count))}")
            pairs = zip(names, header, strict=True)
            columns = {name: table[own] for name, own in pairs if not re.fullmatch(r"unnamed\d+", key(name))}
        (length,) = set(map(len, columns.values()))
    except InputError:
        raise
    except (TypeError, ValueError, IndexError):
        raise InputError(
            "the candidates must be a file, a data frame, or rows or named columns of one length"
        ) from None
    if not length:
        raise InputError("there are no candidates")
    return columns


def _of_a_column(column: Any, labels: Sequence[str], name: str) -> tuple[Array, list[str]]:
    values = np.asarray(column if hasattr(column, "dtype") else np.array(list(column), dtype=object))
    if values.ndim != 1:
        raise InputError(f"the column {quoted(name)} of the candidates must have one value in each row")
    if hasattr(column, "cat"):
        return _categories(list(map(str, values)), labels, name, list(map(str, column.cat.categories)))
    if values.dtype.kind in "iu" or values.dtype == float:
        return _numbers(values, labels, name), []
    texts = ["" if cell is None else str(cell).strip() for cell in values]
    if 2 * sum(map(is_numeric, texts[:1000])) < len(texts[:1000]):
        return _categories(texts, labels, name)
    return _numbers(texts, labels, name), []


def _numbers(column: Any, labels: Sequence[str], name: str) -> Array:
    try:
        values = np.array(column, dtype=float)
    except ValueError:
        numbers = (read_number(cell, f"{quoted(name)} in {labels[i]}") for i, cell in enumerate(column))
        values = np.array([max(-1e40, min(1e40, number)) for number in numbers], dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"{labels[int(np.isfinite(values).argmin())]} has no finite value for {quoted(name)}")
    return values


def _categories(
    column: list[str], labels: Sequence[str], name: str, order: Sequence[str] = ()
) -> tuple[Array, list[str]]:
    """Without an order, they are sorted as R does it."""
    require_present(column, labels, name)
    present = set(column)
    texts = [text for text in order if text in present] or sorted(present, key=lambda text: (text.casefold(), text))
    spellings: dict[str, str] = {}
    for text in texts:
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)) != text:
            warn(f"{quoted(name)} has both {quoted(other)} and {quoted(text)}, which are taken for two categories")
            break
    numbers = {text: n for n, text in enumerate(texts)}
    return np.array([numbers[text] for text in column], dtype=float), texts
