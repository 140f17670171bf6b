"""The sheets of an .xlsx workbook as rows of cells."""

import io
import warnings
import zipfile

from balldesign import limits
from balldesign.arguments import FilePath
from balldesign.errors import InputError, quoted
from balldesign.tables.cells import Grid, Row, with_plain_signs
from balldesign.tables.text import decode, read_bytes

_SMALL = 5_000_000
"""Bytes that any workbook may unpack to. A real one packs by a factor of about ten."""


def _sheets(data: bytes) -> list[Grid]:
    """The visible ones. A formula counts with the value that was saved beside it."""
    try:
        _require_a_size_within_limits(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            return _visible_sheets(data)
    except InputError:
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
    import openpyxl

    found, count = [], 0
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state != "visible":
            continue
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
        width = max((len(row.cells) for row in rows), default=0)
        if width * len(rows) > limits.TABLE_CELLS:
            raise InputError(f"the workbook has more than {limits.TABLE_CELLS:,} cells, which is the limit")
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
        found.append(Grid(rows, "\t", sheet=sheet.title))
    return found


def read_file(path: FilePath) -> str | list[Grid]:
    """A text, or the sheets of a workbook."""
    data = read_bytes(path)
    return _sheets(data) if data.startswith(b"PK\x03\x04") else decode(data)
