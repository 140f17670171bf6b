"""A table of which every column is wanted, under whatever headings it has."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError
from balldesign.tables.cells import Grid, Row, grids, is_meant_as_a_number, is_numeric
from balldesign.tables.collector import collector_paused
from balldesign.tables.columns import Wanted
from balldesign.tables.formulas import despite_unsaved_formulas
from balldesign.tables.headings import key
from balldesign.tables.layout import TITLE_ROWS
from balldesign.tables.reading import read_cells

_SAMPLED_LINES = 2 * TITLE_ROWS


class WholeTable(NamedTuple):
    names: tuple[str, ...]
    """Empty without a header."""
    columns: list[list[str]]
    texts: list[int]
    """The columns that are not numbers."""
    labels: list[str]
    """What a message calls each row."""
    row_names: list[str]
    """Those of the first rows, if they have any."""


@collector_paused()
def read_whole(table: str | Sequence[Grid], way_out: str) -> WholeTable:
    return despite_unsaved_formulas(table, lambda each: _read(each, way_out), lambda each: each.columns)


def _read(table: str | Sequence[Grid], way_out: str) -> WholeTable:
    if isinstance(table, str):
        lines = re.match(rf"(?:[^\r\n]*(?:\r\n?|\n|$)){{1,{_SAMPLED_LINES}}}", table)
        sheets = list(grids(lines[0] if lines else table))
    else:
        sheets = sorted(
            table, key=lambda sheet: -sum(is_numeric(c) for row in sheet.rows[:TITLE_ROWS] for c in row.cells)
        )
    rows = [row for row in sheets[0].rows[:_SAMPLED_LINES] if not row.cells[0].startswith("# ")] if sheets else []
    if not rows:
        raise InputError("the table is empty")
    if len(rows) == 1 and not any(map(is_numeric, rows[0].cells)):
        raise InputError("the table has a header but no rows")
    header, body = _header_and_body(rows)
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    body = [row for row in body if len(row.cells) == width]
    if header is None:
        places = [j for j in range(width) if any(row.cells[j] for row in body)]
        names = tuple(f"x{j + 1}" for j in range(len(places)))
    else:
        header = [""] * (width == len(header) + 1 and bool(body[0].cells[-1])) + header  # R writes none above row names
        places = [j for j, heading in enumerate(header[:width]) if not re.fullmatch(r"|unnamed\d*", key(heading))]
        names = tuple(header[j] for j in places)
    if not places:
        raise InputError(f"the table's columns have no headings. {way_out}")
    texts = [i for i, j in enumerate(places) if 2 * sum(is_meant_as_a_number(row.cells[j]) for row in body) < len(body)]
    if header is None and texts:
        raise InputError(f"the table has text, but no header. {way_out}")
    stated = () if header is None else names
    wanted = Wanted(names, header is not None, stated, "none", kind="rows", categories=dict.fromkeys(texts, ()))
    reading = read_cells(table, wanted, way_out)
    row_names = [row.cells[places[0] - 1] for row in body] if places[0] else []
    is_numbered = stated == tuple(map(str, range(len(stated))))
    return WholeTable(() if is_numbered else stated, reading.values, texts, reading.labels, row_names)


def _header_and_body(rows: Sequence[Row]) -> tuple[list[str] | None, Sequence[Row]]:
    """The header is the first row of the usual width, or the one above it. Rows before it are titles."""
    if len(rows) > 1 and rows[0].cells == ["", *map(str, range(len(rows[0].cells) - 1))]:  # pandas numbers its columns
        return rows[0].cells, rows[1:]
    usual = Counter(row.filled for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    first = next(i for i, row in enumerate(rows) if row.filled >= usual)
    if not any(map(is_numeric, rows[first].cells)) and first + 1 < len(rows):
        is_short = first and rows[first - 1].filled == usual - 1 and not rows[first - 1].cells[0]
        first += not is_short
    above = rows[first - 1] if first else None
    if above is None or above.filled < usual - 1 or any(map(is_numeric, above.cells)):
        return None, rows[first:]
    return above.cells, rows[first:]
