"""The ways in which a text can be split into rows of cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from balldesign.errors import InputError
from balldesign.expressions.numbers import MINUS_SIGNS

SPACES = " "
TAB_RUNS = "\t+"
"""The separators that cannot leave a cell empty, so that one missing cell shifts all the others."""
_NUMERIC = re.compile(
    r"(?=[+-]?[.,]?[0-9])[+-]?(?:[0-9]{1,3}(?:[., '’][0-9]{3})+|[0-9]*)(?:[.,][0-9]*)?(?:[eE][+-]?[0-9]+|/[0-9]+| ?%)?"
)
_SIGNS = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009", " ") | dict.fromkeys("\u200b\ufeff\x1a", "")) | MINUS_SIGNS
_DECORATION = re.compile(r"^[ \t]*(?:(?:```|~~~).*|(?=.*[-=]{3}|.*\|.*-)[-=+|: \t]+)$", re.MULTILINE)
"""Markdown's fences, and rules between rows."""
_SAMPLED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Grid(NamedTuple):
    """The rows that are not blank."""

    rows: list[Row]
    separator: str
    lines: Sequence[str] = ()
    """The text, of which `Row.line` counts from 1. A sheet of a workbook has none."""
    sheet: str = ""
    unsaved: Sequence[tuple[int, int]] = ()
    """The line and the column, from 1, of each formula in a sheet that has no value saved beside it."""


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def is_meant_as_a_number(cell: str) -> bool:
    """Also a negative one as accountants write it, which is then refused and not taken for text."""
    return is_numeric(cell) or re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", cell) is not None


def with_plain_signs(text: str) -> str:
    return text if text.isascii() and "\x1a" not in text else text.translate(_SIGNS)


def _split(lines: Sequence[str], separator: str) -> list[Row]:
    if separator == SPACES:
        lines = [" ".join(line.split()) + "\n" for line in lines]
    elif separator == TAB_RUNS:
        lines = [re.sub(r"\t\s+", "\t", line.strip()) + "\n" for line in lines]
    elif separator == "|":
        lines = [_without_markdown(line) for line in lines]
    reader = csv.reader(lines, delimiter=separator[0], skipinitialspace=True, strict=False)
    rows = []
    try:
        for cells in reader:
            trimmed = [cell.strip().removeprefix("'") for cell in cells]
            if any(trimmed):
                rows.append(Row(reader.line_num, trimmed))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num} cannot be read: {error}") from None
    return rows


def _without_markdown(line: str) -> str:
    line = line.strip().replace("\\|", "¦").replace("**", "").replace("`", "")
    return (line[1:-1] if line.startswith("|") and line.endswith("|") else line) + "\n"


def grids(text: str) -> Iterator[Grid]:
    """One for each separator that yields numbers, starting with the one under which the cells look most like them."""
    lines = list(io.StringIO(_DECORATION.sub("", io.StringIO(with_plain_signs(text), newline=None).read())))
    if lines and (stated := re.fullmatch(r'"?sep=([^"\n])"?\s*', lines[0], re.IGNORECASE)):
        lines[0] = "\n"
        yield Grid(_split(lines, stated[1]), stated[1], lines)
        return
    sample = list(itertools.islice((line for line in lines if line.strip()), _SAMPLED_LINES))
    splits = {separator: _split(sample, separator) for separator in ("\t", ";", ",", "|", TAB_RUNS, SPACES)}
    merits = {separator: _merit(rows) for separator, rows in splits.items()}
    if any(_is_regular(splits[separator]) for separator in "\t;,|"):
        merits[SPACES] = min(merits[SPACES], max(merits[separator] for separator in "\t;,|") / 2)
    seen: list[list[Row]] = []
    ranked = sorted(merits, key=lambda each: -merits[each])
    for separator in ranked:
        is_stray = merits[separator] <= max(merits.values()) / 4  # found only in a title, a note or a few cells
        if not is_stray and not _tears(splits[separator], separator, ranked[0]) and splits[separator] not in seen:
            seen.append(splits[separator])
            yield Grid(_split(lines, separator), separator, lines)
    if not seen:  # text alone; or a lone column, which has no separator, so that any comma in it is a decimal comma
        even = (each for each in "\t,|" if len(widths := {len(row.cells) for row in splits[each]}) == 1 < min(widths))
        separator = ";" if any(merits.values()) else next(even, ";")
        yield Grid(_split(lines, separator), separator, lines)


def _merit(rows: list[Row]) -> float:
    return sum(sum(map(is_numeric, row.cells)) / row.filled for row in rows if len(row.cells) > 1)


def _tears(rows: list[Row], separator: str, best: str) -> bool:
    """Whether most rows have pieces of two numbers in one cell, as when decimal commas are taken for separators."""
    joint = re.compile(rf"\d{re.escape(best[0])}")
    return separator != best and 2 * sum(any(map(joint.search, row.cells)) for row in rows) >= len(rows)


def _is_regular(rows: list[Row]) -> bool:
    """Whether a row of headings is followed by one of as many cells, with numbers."""
    return any(
        len(above.cells) == len(row.cells) > 1 and any(map(is_numeric, row.cells)) and not _merit([above])
        for above, row in itertools.pairwise(rows)
    )


def cut_at_gaps(lines: Sequence[str], headings: int) -> list[list[str]] | None:
    """The cells of lines that are padded into columns, of which the first `headings` are the header."""
    lines = [line.rstrip() for line in lines]
    if not any("  " in line for line in lines[:_SAMPLED_LINES]) or any("\t" in line for line in lines):
        return None

    def inked(some: Sequence[str]) -> set[int]:
        shapes = set(re.sub(r"\S", "x", "\n".join(some)).split("\n"))
        return {j for shape in shapes for j, character in enumerate(shape) if character == "x"}

    in_body = inked(lines[headings:])
    anywhere = in_body | inked(lines[:headings])
    spans: list[range] = []
    for match in re.finditer("x+", "".join("x" if j in anywhere else " " for j in range(max(anywhere) + 1))):
        span = range(*match.span())
        is_next_word = spans and spans[-1].stop + 1 == span.start
        if is_next_word and (in_body.isdisjoint(span) or in_body.isdisjoint(spans[-1])):
            span = range(spans.pop().start, span.stop)
        spans.append(span)
    return [[line[span.start : span.stop].strip().strip('"') for span in spans] for line in lines]
