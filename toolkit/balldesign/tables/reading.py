"""A saved table as a design. Every way to read it is tried, and those that are consistent must agree."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from balldesign.errors import InputError, quoted
from balldesign.tables.alignment import Aligned, by_alignment, by_separators, may_be_shifted
from balldesign.tables.categories import as_typed, numbered, with_categories_as_numbers
from balldesign.tables.cells import SPACES, TAB_RUNS, Grid, Row, grids, is_numeric
from balldesign.tables.collector import collector_paused
from balldesign.tables.columns import Columns, Wanted, by_header, by_place
from balldesign.tables.decimals import plain_numbers
from balldesign.tables.formulas import despite_unsaved_formulas
from balldesign.tables.headings import places_of
from balldesign.tables.layout import Layout, layout_of, names_a_design
from balldesign.tables.listing import Listing

WAY_OUT = (
    "--columns and --weights (in Python, columns= and weights=) say which columns to use, by heading or by number; "
    "--weights none counts each row once"
)
_SEPARATORS = {"\t": "tabs", TAB_RUNS: "runs of tabs", SPACES: "spaces"}


class TableReading(NamedTuple):
    way: str
    values: list[list[str]]
    """The columns of the factors, and then that of the weights."""
    columns: Columns
    labels: list[str]
    notes: list[str]
    texts: list[str] | None
    weight_heading: str = ""


@collector_paused()
def read_table(table: str | Sequence[Grid], wanted: Wanted) -> Listing:
    """The design in a text, or in the sheets of a workbook."""
    reading = despite_unsaved_formulas(table, lambda each: read_cells(each, wanted, WAY_OUT), lambda each: each.values)
    values = reading.values
    columns = reading.columns
    weights = None if columns.weight is None else values[-1]
    factors = values[: len(columns.factors)]
    settings = factors if columns.on_orbits else numbered(factors, reading.labels, wanted)
    listing = Listing.of(settings, weights, reading.labels, columns.on_orbits, reading.notes)
    return replace(listing, weight_heading=reading.weight_heading, is_weight_stated=wanted.weights is not None)


def read_cells(table: str | Sequence[Grid], wanted: Wanted, way_out: str) -> TableReading:
    try:
        return _agreed(_of_text(table, wanted) if isinstance(table, str) else _of_sheets(table, wanted))
    except InputError as error:
        raise InputError(f"{error}. {way_out}") from None


def _agreed(readings: list[TableReading]) -> TableReading:
    first = readings[0]
    for other in readings[1:]:
        if (other.values, other.texts, other.columns.on_orbits) != (first.values, first.texts, first.columns.on_orbits):
            starts = [f"{each.way} it starts with {', '.join(c[0] for c in each.values)}" for each in (first, other)]
            raise InputError(f"the table can be read in two ways that differ: {starts[0]}, and {starts[1]}")
    return first


def _of_text(text: str, wanted: Wanted) -> list[TableReading]:
    readings: list[TableReading] = []
    errors: list[InputError] = []
    has_tabs = False
    for grid in (with_categories_as_numbers(each, wanted) for each in grids(text)):
        # Tabs are not overruled by the spaces inside their cells, nor a gap in a row by closing it.
        if has_tabs and grid.separator in (SPACES, TAB_RUNS) and (readings or _has_text(grid)):
            continue
        has_tabs |= grid.separator == "\t"
        for attempt in _attempts(grid, wanted, errors):
            try:
                readings.append(attempt())
            except InputError as error:
                errors.append(error)
    if not readings:
        raise errors[0]
    return readings


def _has_text(grid: Grid) -> bool:
    return grid.separator == SPACES and not all(map(is_numeric, grid.rows[-1].cells))


def _attempts(grid: Grid, wanted: Wanted, errors: list[InputError]) -> Iterator[Callable[[], TableReading]]:
    try:
        grid, layout = _with_decimal_commas(grid, layout_of(grid, wanted), len(wanted.names))
        yield functools.partial(_cell_by_cell, grid, layout, wanted)
        if (aligned := by_alignment(grid, layout, wanted)) is not None:
            yield functools.partial(_read, "by its alignment", grid, layout, aligned, wanted)
    except InputError as error:
        errors.append(error)


def _of_sheets(sheets: Sequence[Grid], wanted: Wanted) -> list[TableReading]:
    """Those that have the factors' names; failing that, all that have numbers."""

    def having(test: Callable[[Row], bool]) -> list[Grid]:
        return [sheet for sheet in sheets if any(map(test, sheet.rows[:100]))]

    sheets = [with_categories_as_numbers(sheet, wanted) for sheet in sheets]
    chosen = having(lambda row: names_a_design(row, wanted)) or having(lambda row: any(map(is_numeric, row.cells)))
    if not chosen:
        raise InputError("the workbook has no sheet with numbers")
    readings = []
    for sheet in chosen:
        try:
            readings.append(_cell_by_cell(sheet, layout_of(sheet, wanted), wanted))
        except InputError as error:
            raise InputError(f"on the sheet {quoted(sheet.sheet)}, {error}") from None
    return readings


def _with_decimal_commas(grid: Grid, layout: Layout, k: int) -> tuple[Grid, Layout]:
    """A lone column, whose decimal commas were taken for separators."""
    body = layout.body
    if k == 1 and grid.separator == "," and all(re.fullmatch(r"[+-]?\d+(,\d+)?", ",".join(row.cells)) for row in body):
        if not layout.headers:
            raise InputError(f"row {body[0].line} may be one number with a decimal comma, or two; add a header")
        if len(layout.headers[0].cells) == 1:
            joined = [Row(row.line, [",".join(row.cells)]) for row in body]
            return grid._replace(separator=";"), layout._replace(body=joined)
    return grid, layout


def _cell_by_cell(grid: Grid, layout: Layout, wanted: Wanted) -> TableReading:
    split = f"split at {_SEPARATORS.get(grid.separator, quoted(grid.separator))}"
    aligned = by_separators(grid, layout, wanted)
    reading = _read(f"on the sheet {quoted(grid.sheet)}" if grid.sheet else split, grid, layout, aligned, wanted)
    is_settled = wanted.columns and all(map(str.isdigit, wanted.columns))
    if not is_settled and may_be_shifted(grid, layout, aligned, _used(reading.columns)):
        raise InputError(
            "spaces separate the columns, but may also stand inside a heading and a text, which would shift them; "
            "separate the columns by tabs or commas"
        )
    return reading


def _used(columns: Columns) -> list[int]:
    return [*columns.factors, *([] if columns.weight is None else [columns.weight])]


def _read(way: str, grid: Grid, layout: Layout, aligned: Aligned, wanted: Wanted) -> TableReading:
    header = aligned.header
    table = aligned.columns
    columns = by_place(table, wanted) if header is None else by_header(header, table, wanted, aligned.numbers)
    used = _used(columns)
    labels = [f"row {row.line}" for row in layout.body]
    titles = [quoted(header[j]) if header and header[j] else str(j + 1) for j in range(len(table))]
    values = [as_typed(table[j]) if wanted.categories else table[j] for j in used]
    numeric = [i for i in range(len(used)) if i not in wanted.categories]
    plain = plain_numbers([values[i] for i in numeric], labels, [titles[used[i]] for i in numeric], grid.separator)
    for i, column in zip(numeric, plain, strict=True):
        values[i] = column
    (text,) = places_of([wanted.text], header or ()) if wanted.text else (None,)
    if wanted.text and text is None:
        raise InputError(f"there is no column {quoted(wanted.text)}")
    ignored = (j for j in range(len(table)) if j not in (*used, text) and any(table[j]))
    account = account_of(columns, titles, len(labels), ignored, grid.sheet, wanted.kind)
    notes = [account, *columns.notes, *layout.notes]
    heading = "" if header is None or columns.weight is None else header[columns.weight]
    return TableReading(way, values, columns, labels, notes, None if text is None else table[text], heading)


def account_of(
    columns: Columns, titles: Sequence[str], count: int, ignored: Iterable[int], sheet: str = "", kind: str = "points"
) -> str:
    kind = "orbit positions" if columns.on_orbits else kind
    source = ", ".join(titles[j] for j in columns.factors) + (f" of the sheet {quoted(sheet)}" if sheet else "")
    weights = "equal weights" if columns.weight is None else f"weights from column {titles[columns.weight]}"
    rest = ", ".join(titles[j] for j in ignored)
    return f"Read {count} {kind} from column(s) {source}, with {weights}." + (f" Ignored: {rest}." if rest else "")
