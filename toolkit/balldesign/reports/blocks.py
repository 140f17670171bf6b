"""What reports are made of: a heading, paragraphs and tables. Here they become plain text or HTML."""

import html
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Self

from balldesign.precision import rounded


class Symbols(str):
    """Text that a paper would set as mathematics. Any other text stays text in every format."""

    _latex: str | Callable[[], str]

    def __new__(cls, text: str, latex: str | Callable[[], str] = "") -> Self:
        """A function is called only if the formula is typeset."""
        symbols = super().__new__(cls, text)
        symbols._latex = latex
        return symbols

    @property
    def latex(self) -> str:
        """Without dollar signs."""
        return self._latex() if callable(self._latex) else self._latex


class Remark(str):
    """The package's own words, in which a name such as lambda' or beta0 is a symbol."""


class Heading(NamedTuple):
    title: str
    lines: Sequence[tuple[str, str]]
    """The problem as it was understood, with a label for each part."""

    def __str__(self) -> str:
        return "\n".join([self.title, *(f"  {label:<9}  {text}" for label, text in self.lines)])


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    numeric: tuple[int, ...] = ()
    """The columns to align to the right."""


Block = str | Heading | Table


def fixed(value: Decimal | Fraction, places: int) -> str:
    """A number with that many decimal places, or with 16 significant digits and an exponent if it is huge."""
    if isinstance(value, Decimal) and value.adjusted() > 20 + places:
        return f"{value:.15e}"
    whole, _, decimals = format(rounded(value, places), "f").partition(".")
    return f"{whole}.{decimals.ljust(places, '0')}" if places > 0 else whole


def _block_text(block: Block) -> str:
    if not isinstance(block, Table):
        return str(block)
    rows = [block.header, *block.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    justified = (
        (cell.rjust(widths[j]) if j in block.numeric else cell.ljust(widths[j]) for j, cell in enumerate(row))
        for row in rows
    )
    return "\n".join("  ".join(cells).rstrip() for cells in justified)


def _block_html(block: Block) -> str:
    if not isinstance(block, Table):
        return f'<p style="white-space: pre-wrap">{html.escape(str(block))}</p>'
    rows = [("th", block.header), *(("td", row) for row in block.rows)]
    cells = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def as_plain_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block_text, blocks))


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_block_html, blocks))
