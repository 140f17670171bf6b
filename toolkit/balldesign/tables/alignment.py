"""The ways in which the rows of a table line up with its header."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from balldesign import limits
from balldesign.errors import InputError
from balldesign.tables.cells import SPACES, TAB_RUNS, Grid, Row, cut_at_gaps, is_numeric
from balldesign.tables.columns import Wanted, counts_rows
from balldesign.tables.headings import is_run_number, is_weight, key, named_factors, numbered_factors
from balldesign.tables.layout import Layout


class Aligned(NamedTuple):
    header: list[str] | None
    numbers: list[str]
    """A row above the header that numbers the factors, as Design-Expert writes it."""
    columns: list[list[str]]


def by_separators(grid: Grid, layout: Layout, wanted: Wanted) -> Aligned:
    """Cell after cell."""
    body = layout.body
    collapses = grid.separator in (SPACES, TAB_RUNS)
    headers = [_joined(row.cells, wanted) if grid.separator == SPACES else row.cells for row in layout.headers]
    if collapses and len({len(cells) for cells in headers}) > 1:  # nothing says which cells a shorter row leaves out
        headers = [
            next((cells for cells in headers if named_factors(cells, wanted.columns or wanted.names)), headers[0])
        ]
    header, numbers = _header(headers, wanted)
    lengths = {_length(row.cells) for row in body}
    by_number = wanted.columns and all(name.isdigit() and name not in (header or ()) for name in wanted.columns)
    if header is not None and by_number and len(lengths) == 1 and lengths != {_length(header)} and collapses:
        header = None
    width = _length(body[0].cells if header is None else header)
    if header is not None and lengths == {width + 1} and _has_row_names(grid, layout, header):
        header = ["", *header]
        numbers = ["", *numbers]
        width = width + 1
    if header is None and not collapses and len({len(row.cells) for row in body}) == 1:
        width = max(lengths)
    for row in body if lengths != {width} else ():
        is_short = len(row.cells) < width and (collapses or (header is None and len(row.cells) != len(body[0].cells)))
        if _length(row.cells) > width or is_short:
            raise InputError(_misfit(row, width, grid.separator))
    return _as_columns(header, numbers, [row.cells for row in body], width)


def by_alignment(grid: Grid, layout: Layout, wanted: Wanted) -> Aligned | None:
    """Each cell under the heading that stands above it on the page, if spaces pad the text into columns."""
    count = len(layout.headers)
    if grid.separator != SPACES or not count:
        return None
    rows = cut_at_gaps([grid.lines[row.line - 1] for row in (*layout.headers, *layout.body)], count)
    return None if rows is None else _as_columns(*_header(rows[:count], wanted), rows[count:], len(rows[0]))


def _length(cells: Sequence[str]) -> int:
    return len(cells) if cells[-1] else max(j for j, cell in enumerate(cells, 1) if cell)


def _joined(words: list[str], wanted: Wanted) -> list[str]:
    """The headings among words that spaces separate: a factor's name, a unit and a number stay with their word."""
    names = [name.casefold().split() for name in (*wanted.names, *wanted.columns) if " " in name]
    headings: list[str] = []
    rest = list(words)
    while rest:
        count = max((len(name) for name in names if [word.casefold() for word in rest[: len(name)]] == name), default=1)
        word = " ".join(rest[:count])
        rest = rest[count:]
        last = headings[-1] if headings else ""
        is_in_a_unit = word.startswith(("(", "[")) or last.count("(") + last.count("[") > last.count(")") + last.count(
            "]"
        )
        if last and (is_in_a_unit or (word.isdigit() and key(last) in ("factor", "response"))):
            word = f"{headings.pop()} {word}"
        headings.append(word)
    return headings


def _header(rows: list[list[str]], wanted: Wanted) -> tuple[list[str] | None, list[str]]:
    """One heading for each column out of several rows, of which those below the names hold units."""
    if not rows:
        return None, []
    k = len(wanted.names)
    top = rows[0]
    if [cell for cell in top if cell] == [str(j) for j in range(k)] and not wanted.columns:
        return [cell and f"x{int(cell) + 1}" for cell in top], []
    has_numbers = len(rows) > 1 and numbered_factors(top, k) and any(key(cell) == "factor1" for cell in top)
    named = [cells for cells in rows if named_factors(cells, wanted.columns or wanted.names)]
    names = named[0] if named else rows[1] if has_numbers and _has_names(rows[1], top) else top
    if names is top:
        below = rows[1] if len(rows) > 1 else []
        return [cell or under for cell, under in itertools.zip_longest(top, below, fillvalue="")], []
    pairs = itertools.zip_longest(top, names, fillvalue="")
    header = [f"{over} {cell}".strip() if key(over).startswith("response") else cell or over for over, cell in pairs]
    return header, top


def _has_names(row: list[str], top: list[str]) -> bool:
    """Whether the row below `Factor 1` has headings of its own, and not units."""
    return any(cell and not over for cell, over in zip(row, top, strict=False)) or any(":" in cell for cell in row)


def _has_row_names(grid: Grid, layout: Layout, header: list[str]) -> bool:
    """R writes no heading above its row names. But it may as well be the last column that has none."""
    body = layout.body
    firsts = [row.cells[0] for row in body]
    if len(set(firsts)) < len(firsts) or not all(first.isdigit() or not is_numeric(first) for first in firsts):
        return False
    if not grid.lines:
        return False
    is_indented = grid.lines[layout.headers[0].line - 1][0].isspace() and not grid.lines[body[0].line - 1][0].isspace()
    if is_indented or grid.lines[body[0].line - 1].startswith('"'):
        return True
    if is_run_number(header[0]):
        return all(row.cells[1] == row.cells[0] for row in body)
    is_text = not any(map(is_numeric, firsts)) and all(is_numeric(row.cells[1]) for row in body)
    return is_text or (len(firsts) > 1 and counts_rows(firsts))


def _misfit(row: Row, width: int, separator: str) -> str:
    message = f"row {row.line} has {_length(row.cells)} cells where {width} are expected"
    if separator == SPACES:
        return (
            f"{message}; if a heading or a cell has a space in it or is empty, separate the columns by tabs or commas"
        )
    is_torn = all(re.fullmatch(r"[+-]?\d*", cell) or not is_numeric(cell) for cell in row.cells)
    tears = sum(is_numeric(whole) and part.isdigit() for whole, part in itertools.pairwise(row.cells))
    has_a_sign = (
        any(cell in ("0", "-0") or re.match(r"0\d", cell) for cell in row.cells) or len(row.cells) >= 2 * width - 1
    )
    if separator == "," and is_torn and has_a_sign and tears >= _length(row.cells) - width > 0:
        return f"{message}; with decimal commas, separate the columns by semicolons"
    return message


def _as_columns(header: list[str] | None, numbers: list[str], rows: list[list[str]], width: int) -> Aligned:
    if width * len(rows) > limits.TABLE_CELLS:
        raise InputError(f"the table has more than {limits.TABLE_CELLS:,} cells, which is the limit")
    columns = [[cells[j] if j < len(cells) else "" for cells in rows] for j in range(width)]
    return Aligned(header and header[:width], numbers[:width], columns)


def may_be_shifted(grid: Grid, layout: Layout, aligned: Aligned, used: Sequence[int]) -> bool:
    """Whether words that spaces separate could also be grouped so that a column in use holds other numbers.

    That takes a text of two words in each row, and a heading of two words on another side of such a column.
    """
    if grid.separator != SPACES or not aligned.header or '"' in grid.lines[layout.body[0].line - 1]:
        return False

    used = [*used, *(j for j, heading in enumerate(aligned.header) if is_weight(heading) and j not in used)]

    def side(j: int) -> int:
        return sum(i < j for i in used)

    spare = [j for j in range(len(aligned.columns)) if j not in used]
    texts = {
        side(j) if j in spare else -2  # text where a weight should be is on no side
        for j, column in enumerate(aligned.columns)
        if all(not is_numeric(cell) and cell != "NA" for cell in column)
    }
    pairs = {side(j) for j in spare if j + 1 in spare and aligned.header[j]}
    if not aligned.header[0] and side(0) not in texts:  # the supposed row names may instead be the first heading's
        pairs.add(-1)
    return any(text != pair for text in texts for pair in pairs)
