"""What a sheet's values do not show: formulas without a saved value, and hidden rows."""

import io
import re
from collections.abc import Callable, Sequence
from typing import TypeVar
from xml.etree import ElementTree

from balldesign import limits
from balldesign.errors import InputError, quoted, warn
from balldesign.tables.cells import Grid, Row

Read = TypeVar("Read")

_NAMED = 8
"""Cells or rows in a message."""
_HAS_MARKS = re.compile(rb"hidden\s*=|<(?:\w+:)?f[\s/>]|\x00")
"""Without any of these a sheet's XML need not be parsed again. A zero byte means UTF-16."""
_REMEDY = "open the workbook in a spreadsheet program and save it, or write values in place of formulas"


def padded(rows: list[Row]) -> list[Row]:
    """With the same number of cells in each row."""
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > limits.TABLE_CELLS:
        raise InputError(f"the workbook has more than {limits.TABLE_CELLS:,} cells, which is the limit")
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return rows


def with_its_marks(grid: Grid, xml: bytes) -> Grid:
    """The grid with its unsaved formulas, after a warning about hidden rows and about formulas that all hold 0."""
    if not _HAS_MARKS.search(xml):
        return grid
    hidden: set[int] = set()
    formulas: dict[tuple[int, int], str | None] = {}
    line = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            line = int(float(element.get("r", line + 1)))
            if element.get("hidden") in ("1", "true"):
                hidden.add(line)
            formulas |= {(line, column): value for column, value in _formulas_in(element).items()}
            element.clear()
    if counted := [str(row.line) for row in grid.rows if row.line in hidden]:
        warn(f"the hidden row(s) {_listed(counted)} of the sheet {quoted(grid.sheet)} are counted like the others")
    if set(formulas.values()) == {"0"}:  # some libraries save 0 beside each formula that they write
        warn(f"all formulas on the sheet {quoted(grid.sheet)} hold the value 0; if they were never computed, {_REMEDY}")
    return grid._replace(unsaved=[place for place, value in formulas.items() if value is None])


def _formulas_in(row: ElementTree.Element) -> dict[int, str | None]:
    """The saved values, by column. An empty text is a value."""
    from openpyxl.utils import coordinate_to_tuple

    values = {}
    column = 0
    for cell in row.iterfind("{*}c"):
        column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        if cell.find("{*}f") is not None:
            value = cell.findtext("{*}v")
            values[column] = value if value or cell.get("t") == "str" else None
    return values


def despite_unsaved_formulas(
    table: str | Sequence[Grid], read: Callable[[str | Sequence[Grid]], Read], numbers: Callable[[Read], object]
) -> Read:
    """What `read` makes of the table. It is refused unless its `numbers` are the same whatever those formulas give."""
    if isinstance(table, str) or not any(grid.unsaved for grid in table):
        return read(table)
    problem = f"the formula(s) in {_cells(table)} have no saved value"
    try:
        result = read(table)
        is_independent = numbers(result) == numbers(read([_with_values(grid) for grid in table]))
    except InputError:
        is_independent = False
    if not is_independent:
        raise InputError(f"{problem}; {_REMEDY}")
    warn(f"{problem}, and are not used")
    return result


def _with_values(grid: Grid) -> Grid:
    """With a number for each unsaved formula."""
    rows = {row.line: list(row.cells) for row in grid.rows}
    for line, column in grid.unsaved:
        cells = rows.setdefault(line, [])
        cells.extend([""] * (column - len(cells)))
        cells[column - 1] = "1"
    return grid._replace(rows=padded([Row(line, rows[line]) for line in sorted(rows)]))


def _cells(sheets: Sequence[Grid]) -> str:
    from openpyxl.utils import get_column_letter

    parts = []
    for sheet in sheets:
        if names := [f"{get_column_letter(column)}{line}" for line, column in sheet.unsaved]:
            parts.append(f"{_listed(names)} of the sheet {quoted(sheet.sheet)}")
    return " and ".join(parts)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")
