"""Categories in a table. Its layout is told from where the numbers are, so they pass for numbers until it is known."""

import re
from collections.abc import Sequence
from typing import Self

from balldesign.errors import InputError, quoted
from balldesign.tables.cells import Grid, Row, is_numeric, with_plain_signs
from balldesign.tables.columns import Wanted
from balldesign.tables.layout import TITLE_ROWS, names_a_design

_MISSING = re.compile(r"|#[A-Z/0]+[!?]?|NA|<NA>|N/A|[nN]a[nN]")


class _Category(str):
    text: str

    def __new__(cls, text: str) -> Self:
        cell = super().__new__(cls, "0")
        cell.text = text
        return cell


def with_categories_as_numbers(grid: Grid, wanted: Wanted) -> Grid:
    if not wanted.categories:
        return grid
    start = next((i + 1 for i, row in enumerate(grid.rows[:TITLE_ROWS]) if names_a_design(row, wanted)), 0)
    known = {_folded(text) for texts in wanted.categories.values() for text in texts}
    takes_any = not all(wanted.categories.values())

    def marked(row: Row) -> Row:
        is_a_run = takes_any and row.filled >= len(wanted.names) and not row.cells[0].startswith("# ")
        are_texts = (cell and not is_numeric(cell) and (is_a_run or _folded(cell) in known) for cell in row.cells)
        return Row(
            row.line, [_Category(cell) if is_text else cell for cell, is_text in zip(row.cells, are_texts, strict=True)]
        )

    return grid._replace(rows=[*grid.rows[:start], *map(marked, grid.rows[start:])])


def as_typed(column: list[str]) -> list[str]:
    return [cell.text if isinstance(cell, _Category) else cell for cell in column]


def _folded(text: str) -> str:
    return with_plain_signs(text).removeprefix("'").casefold()


def require_present(column: Sequence[str], labels: Sequence[str], name: str) -> None:
    for text in (text for text in set(column) if _MISSING.fullmatch(text)):
        raise InputError(f"{labels[column.index(text)]} has no value for {quoted(name)}")


def numbered(columns: Sequence[Sequence[object]], labels: Sequence[str], wanted: Wanted) -> list[Sequence[object]]:
    """The factors' columns, with its number in place of each category. Letter case counts only where it must."""
    found = list(columns)
    for j, texts in wanted.categories.items() if columns else ():
        folded = list(map(_folded, texts))
        numbers = {text: n for n, text in enumerate(folded) if folded.count(text) == 1} if len(texts) < 1000 else {}
        exact = {text: n for n, text in enumerate(texts)}
        found[j] = [exact.get(text := str(cell).strip(), numbers.get(_folded(text))) for cell in columns[j]]
        if None in found[j]:
            row = found[j].index(None)
            raise InputError(
                f"{labels[row]} has {quoted(columns[j][row])} for {quoted(wanted.names[j])}, which is none of its "
                f"categories: {', '.join(texts[:12])}"
            )
    return found
