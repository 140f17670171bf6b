"""Rows as a pandas data frame, or as an .xlsx workbook."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, TypeAlias

from balldesign import limits
from balldesign.arguments import FilePath
from balldesign.errors import BallDesignError, InputError
from balldesign.reports.files import require_writable, write_atomically

if TYPE_CHECKING:
    from pandas import DataFrame

Cells: TypeAlias = Sequence[str | int | Decimal | None]

_SHEET_DIGITS = 15
"""What a spreadsheet keeps of a number."""


def data_frame(header: Sequence[str], rows: Iterable[Cells]) -> "DataFrame":
    try:
        import pandas
    except ImportError:
        raise BallDesignError("to_pandas needs pandas, which is not installed") from None
    numbers = [[float("nan" if c is None else c) if isinstance(c, Decimal | None) else c for c in row] for row in rows]
    return pandas.DataFrame(numbers, columns=list(header))


def write_workbook(path: FilePath, header: Sequence[str], rows: Iterable[Cells], exact: bool = True) -> None:
    """Text stays text, whatever it starts with. So does a number with more digits than a cell holds, if `exact`."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    require_writable(path)
    table = [header, *rows]
    if len(table) > limits.SHEET_ROWS:
        raise InputError(f"a workbook holds at most {limits.SHEET_ROWS - 1:,} rows; write CSV")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("balldesign")
    sheet.freeze_panes = "A2"

    def cell(value: str | int | Decimal | None) -> object:
        if isinstance(value, Decimal):
            fits = Decimal(f"{float(value):.{_SHEET_DIGITS}g}") == value
            value = value if fits or not exact else format(value, "f")
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"
        text.quotePrefix = True  # the second keeps it text when the cell is edited
        return text

    for row in table:
        sheet.append([cell(value) for value in row])
    packed = io.BytesIO()
    book.save(packed)
    write_atomically(path, [packed.getvalue()])
