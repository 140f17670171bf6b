"""A report as Markdown, with pipe tables and with formulas between dollar signs."""

import re
from collections.abc import Iterable

from balldesign.reports.blocks import Block, Heading, Symbols, Table

_MARKUP = re.compile(r"[\\`*_<\[\]$|~^&]|^[#>+=-](?![0-9])|(?<=^[0-9])[.)](?= )")
"""At the start of a line, some more signs begin a heading, a quotation or a list."""


def escaped(text: str) -> str:
    """Text that stays text, on one line."""
    return _MARKUP.sub(lambda match: "\\" + match[0], " ".join(text.splitlines()))


def _text(text: str) -> str:
    return "$" + text.latex.replace("|", r"\vert ") + "$" if isinstance(text, Symbols) else escaped(text.strip())


def _table(table: Table) -> str:
    rows = [list(map(_text, row)) for row in (table.header, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + (":" if j in table.numeric else "-") for j, width in enumerate(widths)])
    justified = (
        (cell.rjust(widths[j]) if j in table.numeric else cell.ljust(widths[j]) for j, cell in enumerate(row))
        for row in rows
    )
    return "\n".join(f"| {' | '.join(cells)} |" for cells in justified)


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Heading):
        items = (
            f"- {_text(label)}{' = ' if isinstance(label, Symbols) else ': ' * bool(label)}{_text(text)}"
            for label, text in block.lines
        )
        return "\n".join([f"**{_text(block.title)}**", "", *items])
    return "\n".join("- " * line.startswith(" ") + _text(line) for line in block.splitlines())


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_block(block) for block in blocks if block) + "\n"
