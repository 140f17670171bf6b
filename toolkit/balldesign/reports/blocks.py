"""What reports are made of: paragraphs and tables, as plain text or as HTML."""

import html
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.precision import rounded


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    numeric: tuple[int, ...] = ()
    """The columns to align to the right."""


Block = str | Table


def fixed(value: Decimal | Fraction, places: int) -> str:
    """A number with that many decimal places, or with 16 significant digits and an exponent if it is huge."""
    if isinstance(value, Decimal) and value.adjusted() > 20 + places:
        return f"{value:.15e}"
    whole, _, decimals = format(rounded(value, places), "f").partition(".")
    return f"{whole}.{decimals.ljust(places, '0')}" if places > 0 else whole


def _block_text(block: Block) -> str:
    if isinstance(block, str):
        return block
    rows = [block.header, *block.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    justified = (
        (cell.rjust(widths[j]) if j in block.numeric else cell.ljust(widths[j]) for j, cell in enumerate(row))
        for row in rows
    )
    return "\n".join("  ".join(cells).rstrip() for cells in justified)


def _block_html(block: Block) -> str:
    if isinstance(block, str):
        return f'<p style="white-space: pre-wrap">{html.escape(block)}</p>'
    rows = [("th", block.header), *(("td", row) for row in block.rows)]
    cells = ("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def as_plain_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block_text, blocks))


def as_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_block_html, blocks))
