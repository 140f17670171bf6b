"""Which rows of a table are its header, which its runs, and which only titles, units and footnotes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError
from balldesign.tables.cells import SPACES, TAB_RUNS, Grid, Row, is_numeric
from balldesign.tables.columns import Wanted
from balldesign.tables.headings import POSITIONS, is_bookkeeping, is_weight, key, named_factors, numbered_factors

TITLE_ROWS = 200
"""Stan writes some fifty lines of comments."""
_HEADER_ROWS = 4
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average", "avg", "median", "min", "max", "sd", "stdev"}
_MISSING = re.compile(r"#[A-Z/0]+[!?]?|#{3,}|(?i:n/?a|nan|null|none|-?inf)")
_DAMAGED_NUMBER = re.compile(r"[+-]?\.?\d(?!/[^\W\d])|.*\w[.,]\d")
"""Unlike the units 1/min and m2."""


class Layout(NamedTuple):
    headers: list[Row]
    body: list[Row]
    notes: list[str]


def layout_of(grid: Grid, wanted: Wanted) -> Layout:
    rows = grid.rows
    k = len(wanted.names)
    top = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if names_a_design(row, wanted)), None)
    if top is None:
        top, start = _unnamed_header(grid, wanted)
    else:
        start = top + 1
        while start < min(len(rows), top + _HEADER_ROWS) and _is_wordy(rows[start]):
            start += 1
    body = [row for row in rows[start:] if not (row.cells[0].startswith("#") and _is_comment(row))]
    notes = []
    if not body:
        raise InputError("the table has a header but no row of numbers")
    if start - top > 1:
        notes.append(f"Rows {rows[top].line} to {rows[start - 1].line} were taken for the header.")
    if (end := _end_of_runs(body, k)) < len(body):
        notes.append(f"From row {body[end].line} on, the text was taken for a footnote.")
    _refuse_totals(body[:end])
    return Layout(rows[top:start], body[:end], notes)


def names_a_design(row: Row, wanted: Wanted) -> bool:
    names = [name for name in wanted.columns if not name.isdigit()] or wanted.names
    if all(is_numeric(cell) for cell in row.cells if cell) and not all(map(is_numeric, names)):
        return False
    return bool(
        named_factors(row.cells, names)
        or numbered_factors(row.cells, len(wanted.names))
        or any(key(cell) in POSITIONS for cell in row.cells)
    )


def _is_wordy(row: Row) -> bool:
    """Whether it can hold headings or units, and is no run with missing or mistyped settings."""
    return not any(is_numeric(cell) or _MISSING.fullmatch(cell) or _DAMAGED_NUMBER.match(cell) for cell in row.cells)


def _is_comment(row: Row) -> bool:
    """Not a row whose first number has become #DIV/0! or #### in a spreadsheet."""
    first = row.cells[0]
    is_error = _MISSING.fullmatch(first) or (" " not in first and any(map(is_numeric, row.cells)))
    return first.startswith("#") and not is_error


def _unnamed_header(grid: Grid, wanted: Wanted) -> tuple[int, int]:
    """Where the header and the body start, if no row has the factors' names."""
    rows = grid.rows
    enough = min(len(wanted.names), 2)
    numbers = []
    for row in rows:
        numbers.append(0 if _is_comment(row) else sum(map(is_numeric, row.cells)))
        has_headings = len(numbers) > 1 and not numbers[-2] and len(rows[len(numbers) - 2].cells) == len(row.cells)
        if numbers[-1] >= enough and (has_headings or 2 * numbers[-1] >= row.filled):
            break
    else:
        raise InputError(f"the table has no row of numbers for {len(wanted.names)} factor(s)")
    start = len(numbers) - 1
    first = rows[start]
    for row, count in zip(rows[:start], numbers, strict=False):
        if count and row.filled >= first.filled:
            raise InputError(f"row {row.line} is neither a header nor a row of numbers")
    above = [i for i in range(max(0, start - _HEADER_ROWS), start) if rows[i].filled >= max(enough, first.filled - 1)]
    if grid.separator not in (SPACES, TAB_RUNS):
        above = [i for i in above if i == start - 1 or len(rows[i].cells) == len(first.cells)]
    above = [i for i in above if all(map(_is_wordy, rows[i + 1 : start]))]
    if not above and _may_number_the_columns(first, wanted):
        return start, start + 1

    def likeness(i: int) -> tuple[int, int]:
        known = sum(is_weight(cell) or is_bookkeeping(cell) for cell in rows[i].cells if cell)
        return -abs(len(rows[i].cells) - len(first.cells)), known

    return max(above, key=likeness, default=start), start


def _may_number_the_columns(row: Row, wanted: Wanted) -> bool:
    """pandas calls unnamed columns 0, 1, ..., which can also be a point."""
    cells = [cell for cell in row.cells if cell]
    if cells != [str(j) for j in range(len(cells))] or len(cells) < len(wanted.names):
        return False
    stated = {*wanted.columns, wanted.weights}
    if not row.cells[0] or "0" in stated:
        return True
    if str(len(cells)) in stated:
        return False
    raise InputError(
        f"row {row.line} may be a point or the columns' numbers. If it is a header, give --columns "
        f"{','.join(cells[: len(wanted.names)])}; if not, add one such as x1,x2"
    )


def _end_of_runs(body: Sequence[Row], k: int) -> int:
    """After a blank line a footer may hold more numbers than directly below the runs."""

    def before_footer(end: int, is_detached: bool) -> int:
        while end > 1 and _is_footer(body[end - 1], body[0], k, is_detached):
            end -= 1
        return end

    gaps = (i for i in range(before_footer(len(body), True), len(body)) if body[i].line > body[i - 1].line + 1)
    is_spaced_out = len(body) > 2 and body[1].line > body[0].line + 1
    return before_footer(len(body) if is_spaced_out else next(gaps, len(body)), False)


def _is_footer(row: Row, first: Row, k: int, is_detached: bool) -> bool:
    label = next(filter(None, row.cells))
    numbers = sum(map(is_numeric, row.cells))
    if key(label) in _SUMMARIES and key(first.cells[0]) not in _SUMMARIES:
        return True
    if is_numeric(label) or any(map(_MISSING.fullmatch, row.cells)) or not re.search(r"[^\W\d]{3}", "".join(row.cells)):
        return False
    if not numbers:
        return is_detached or row.filled < first.filled or (row.filled == 1 and " " in label)
    has_the_same_shape = list(map(is_numeric, row.cells)) == list(map(is_numeric, first.cells))
    may_be_a_run = numbers >= k and (has_the_same_shape or 2 * numbers >= row.filled or not is_detached)
    has_labels = not is_numeric(next(filter(None, first.cells)))
    return not may_be_a_run and (is_detached or (label.endswith(":") and not has_labels))


def _refuse_totals(body: Sequence[Row]) -> None:
    words = {cell for row in body for cell in row.cells if cell[:1].isalpha()}
    totals = {word for word in words if key(word) in ("total", "totals", "sum", "mean", "average")}
    for row in body if totals else ():
        if not totals.isdisjoint(row.cells):
            raise InputError(f"row {row.line} looks like a total and not a run; remove it")
