"""A saved table as rows of text cells, whatever its encoding and its separator."""

import codecs
import csv
import io
import os
import re
from pathlib import Path
from typing import NamedTuple

from balldesign import limits
from balldesign.errors import InputError
from balldesign.expressions.numbers import MINUS_SIGNS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMERIC = re.compile(r"[+-]?(?:[0-9]{1,3}(?:[., '’][0-9]{3})+|[0-9]*)(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]+|/[0-9]+| ?%)?")
_BLANKS = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009", " ") | dict.fromkeys("\u200b\ufeff\x1a", ""))


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: str | os.PathLike[str]) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {os.fspath(path)!r}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"{path} is larger than {limits.FILE_BYTES:,} bytes, which is the limit")
    return decode(data)


def decode(data: bytes) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("the file is a spreadsheet workbook; save the sheet as CSV")
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:200].count(0) > len(data[:200]) / 4:
        encodings = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff")
    raise InputError("the file is not text in UTF-8, UTF-16 or Windows-1252")


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None and re.match(r"[+-]?[.,]?[0-9]", cell) is not None


def _split(lines: list[str], separator: str) -> list[Row]:
    if separator == " ":
        lines = [" ".join(line.split()) + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    rows = []
    try:
        for cells in reader:
            trimmed = [cell.strip().removeprefix("'") for cell in cells]
            if any(trimmed):
                rows.append(Row(reader.line_num, trimmed))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} cannot be read: {error}") from None
    return rows


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator: the one under which the cells look most like numbers."""
    lines = list(io.StringIO(text.translate(_BLANKS).translate(MINUS_SIGNS), newline=None))
    if lines and (stated := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0], re.IGNORECASE)):
        return _split(["\n", *lines[1:]], stated[1]), stated[1]
    sample = [line for line in lines if line.strip()][:200]

    def merit(separator: str) -> float:
        rows = [[cell for cell in row.cells if cell] for row in _split(sample, separator) if len(row.cells) > 1]
        return sum(sum(map(is_numeric, cells)) / len(cells) for cells in rows)

    separator = max("\t;,| ", key=merit)
    # A lone column has no separator; any comma in it is then a decimal comma.
    separator = separator if merit(separator) else ";"
    return _split(lines, separator), separator
