"""The sheets of an .xlsx workbook as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from balldesign import limits
from balldesign.arguments import FilePath
from balldesign.errors import InputError, InputWarning, quoted
from balldesign.tables.cells import Grid, Row, with_plain_signs
from balldesign.tables.formulas import padded, with_its_marks
from balldesign.tables.text import decode, read_bytes

_SMALL = 5_000_000
"""Bytes that any workbook may unpack to. A real one packs by a factor of about ten."""


def _sheets(data: bytes) -> list[Grid]:
    """The visible ones. A formula counts with the value that was saved beside it."""
    try:
        _require_a_size_within_limits(data)
        return _visible_sheets(data)
    except (InputError, InputWarning):
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML readers raise
        raise InputError(
            f"the file cannot be read as an .xlsx workbook ({quoted(error)}); save the sheet as CSV"
        ) from None


def _require_a_size_within_limits(data: bytes) -> None:
    """By the sizes that the archive states, beyond which nothing is unpacked."""
    size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limit = min(limits.UNPACKED_BYTES, _SMALL + limits.PACKING_RATIO * len(data))
    if size > limit:
        raise InputError(f"unpacked, the workbook is larger than {limit:,} bytes, which is the limit for its size")


def _visible_sheets(data: bytes) -> list[Grid]:
    from openpyxl.reader.excel import ExcelReader

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        sheets = [sheet for sheet in reader.wb.worksheets if sheet.sheet_state == "visible"]
        grids = _grids(sheets)
    archive = zipfile.ZipFile(io.BytesIO(data))
    return [with_its_marks(grid, archive.read(parts[grid.sheet])) for grid in grids]


def _grids(sheets: Iterable[Any]) -> list[Grid]:
    found = []
    count = 0
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record a size that leaves rows out
        rows = []
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += 1 + len(values)
            if line > limits.SHEET_ROWS:
                raise InputError(f"a sheet has more than {limits.SHEET_ROWS:,} rows, which is the limit")
            if count > limits.TABLE_CELLS:
                raise InputError(f"the workbook has more than {limits.TABLE_CELLS:,} cells, which is the limit")
            cells = ["" if value is None else with_plain_signs(str(value)).strip() for value in values]
            rows += [Row(line, cells)] if any(cells) else []
        found.append(Grid(padded(rows), "\t", sheet=sheet.title))
    return found


def read_file(path: FilePath) -> str | list[Grid]:
    """A text, or the sheets of a workbook."""
    data = read_bytes(path)
    return _sheets(data) if data.startswith(b"PK\x03\x04") else decode(data)
