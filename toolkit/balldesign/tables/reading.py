"""A saved table as a design: its header and its numbers."""

import re
from collections.abc import Sequence

from balldesign.errors import InputError, quoted
from balldesign.tables.cells import Row, is_numeric, split_rows
from balldesign.tables.columns import by_header, by_place, key, names_a_design
from balldesign.tables.listing import Listing

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_table(text: str, names: Sequence[str], named: bool) -> Listing:
    """The design in a table of the factors `names`; `named` says that the user chose these names."""
    rows, separator = split_rows(text)
    header, body, notes = _header_and_body(rows, names)
    if len(names) == 1 and separator == "," and all(re.fullmatch(r"[+-]?\d+(,\d+)?", ",".join(r.cells)) for r in body):
        if header is None:
            raise InputError(f"row {body[0].line} may be one number with a decimal comma, or two; add a header")
        if len(header) == 1:
            body, separator = [Row(row.line, [",".join(row.cells)]) for row in body], ";"
    header, table = _rectangle(header, body)
    columns = by_place(table, len(names)) if header is None else by_header(header, table, names, named)
    used = [*columns.factors, *([] if columns.weight is None else [columns.weight])]
    labels = [f"row {row.line}" for row in body]
    titles = [quoted(header[j]) if header else str(j + 1) for j in range(len(table))]
    values = _numbers([table[j] for j in used], labels, [titles[j] for j in used], separator)
    kind = "orbit positions" if columns.on_orbits else "points"
    weights = "equal weights" if columns.weight is None else f"weights from column {titles[columns.weight]}"
    notes.insert(
        0, f"Read {len(body)} {kind} from column(s) {', '.join(titles[j] for j in columns.factors)}, with {weights}."
    )
    if ignored := [titles[j] for j in range(len(table)) if j not in used and any(table[j])]:
        notes[0] += f" Ignored: {', '.join(ignored)}."
    points = list(zip(*values[: len(columns.factors)], strict=True))
    return Listing.of(points, None if columns.weight is None else values[-1], labels, columns.on_orbits, notes)


def _header_and_body(rows: list[Row], names: Sequence[str]) -> tuple[list[str] | None, list[Row], list[str]]:
    def filled(row: Row) -> int:
        return sum(map(bool, row.cells))

    def is_comment(row: Row) -> bool:
        """Not a row whose first number has become #DIV/0! or #### in a spreadsheet."""
        first = row.cells[0]
        is_error = re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", first) or (
            first.count(" ") == 0 and any(map(is_numeric, row.cells))
        )
        return first.startswith("#") and not is_error

    enough = min(len(names), 2)
    start = next((i + 1 for i, row in enumerate(rows[:100]) if names_a_design(row.cells, names)), None)
    header = None if start is None else rows[start - 1].cells
    if start is None:
        numbers = [0 if is_comment(row) else sum(map(is_numeric, row.cells)) for row in rows]
        start = next((i for i, count in enumerate(numbers) if count >= enough and 2 * count >= filled(rows[i])), None)
        if start is None:
            raise InputError(f"the table has no row of numbers for {len(names)} factor(s)")
        for row, count in zip(rows[:start], numbers, strict=False):
            if count and filled(row) >= filled(rows[start]):
                raise InputError(f"row {row.line} is neither a header nor a row of numbers")
        if start and filled(rows[start - 1]) >= max(enough, filled(rows[start]) - 1):
            header = rows[start - 1].cells
        elif [cell for cell in rows[start].cells if cell] == [str(j) for j in range(len(names))]:
            header, start = _numbered_header(rows, start)
    body = [row for row in rows[start:] if not is_comment(row)]
    notes = []
    while (
        len(body) > 1
        and filled(body[-1]) == 1 < filled(body[0]) - 1
        and re.match(r"[^\W\d]{3}", "".join(body[-1].cells))
    ):
        notes.append(f"Row {body.pop().line} was taken for a footnote.")
    if not body:
        raise InputError("the table has a header but no rows")
    for row in body:
        if any(key(cell) in ("total", "totals", "sum", "mean", "average") for cell in row.cells):
            raise InputError(f"row {row.line} looks like a total and not a run; remove it")
    return header, body, notes


def _numbered_header(rows: list[Row], start: int) -> tuple[list[str] | None, int]:
    """pandas calls unnamed columns 0, 1, ..., which can also be a point."""
    cells = rows[start].cells
    if not cells[0]:
        return [cell and f"x{int(cell) + 1}" for cell in cells], start + 1
    if all(re.search("[.,e]", cell) for row in rows[start + 1 :] for cell in row.cells if cell):
        raise InputError(f"row {rows[start].line} may be a point or the columns' numbers; add a header such as x1,x2")
    return None, start


def _rectangle(header: list[str] | None, body: list[Row]) -> tuple[list[str] | None, list[list[str]]]:
    """The header and the columns, all of one length."""

    def length(cells: list[str]) -> int:
        return max(j for j, cell in enumerate(cells, 1) if cell)

    width = length(body[0].cells if header is None else header)
    if header is not None and all(length(row.cells) == width + 1 for row in body):
        firsts = [row.cells[0] for row in body]
        if len(set(firsts)) == len(firsts) and all(first.isdigit() or not is_numeric(first) for first in firsts):
            header, width = ["", *header], width + 1  # R writes no heading above its row names
    for row in body:
        short = len(row.cells) < width and len(row.cells) != len(body[0].cells)
        if length(row.cells) > width or (short and header is None):
            raise InputError(
                f"row {row.line} has {length(row.cells)} cells where {width} are expected; "
                "with decimal commas, separate the columns by semicolons"
            )
    if width * len(body) > 20_000_000:
        raise InputError("the table has more than 20,000,000 cells, which is the limit")
    columns = [[row.cells[j] if j < len(row.cells) else "" for row in body] for j in range(width)]
    return header and header[:width], columns


def _numbers(columns: list[list[str]], labels: list[str], titles: list[str], separator: str) -> list[list[str]]:
    """The cells with a decimal point and without digit groups."""
    evidence: dict[str, str] = {}
    doubtful: dict[str, str] = {}
    for column, title in zip(columns, titles, strict=True):
        for cell, label in zip(column, labels, strict=True):
            place = f"{label}, column {title}"
            if not is_numeric(cell):
                raise InputError(
                    f"{place} " + (f"is {quoted(cell)}, which is not a finite number" if cell else "is empty")
                )
            marks = re.findall("[.,]", cell)
            if marks and marks.count(marks[-1]) == 1:
                (doubtful if _GROUPED.fullmatch(cell) else evidence).setdefault(marks[-1], f"{quoted(cell)} in {place}")
    if len(evidence | doubtful) > 1:
        first, second = (evidence | doubtful).values()
        raise InputError(
            f"the table mixes points and commas in its numbers: {first}, and {second}; use one decimal mark and "
            "no digit groups"
        )
    mark = next(iter(evidence), "," if separator == ";" else ".")
    if doubtful and mark not in doubtful:
        raise InputError(
            f"{next(iter(doubtful.values()))} may be in thousands or a decimal; remove digit groups, or add a "
            "decimal place"
        )
    return [[_plain(cell, mark) for cell in column] for column in columns]


def _plain(cell: str, mark: str) -> str:
    digits = re.sub(r"[ '’%]|" + ("," if mark == "." else r"\."), "", cell).replace(",", ".")
    return f"{digits}e-2" if cell.endswith("%") else digits
