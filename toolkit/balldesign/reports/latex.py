"""A report as LaTeX. Its tables need booktabs, and nothing floats, so that it can be pasted anywhere."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from balldesign.reports.blocks import Block, Heading, Remark, Symbols, Table

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,booktabs}
\setlength{\oddsidemargin}{0pt}\setlength{\textwidth}{6.5in}
"""
_ROWS_ON_A_PAGE = 40
_LONGEST_CELL = 30
"""In characters. A column of prose with a longer cell is wrapped."""
_NUMBER = re.compile(r"(-?[0-9]+)(\.[0-9]+)?(?:[eE]([-+]?[0-9]+))?")
_NEARLY_ONE = re.compile(r"\b1 - 1e-([0-9]+)\b")
_IN_A_REMARK = (
    (r"\blambda\b('*)", r"$\\lambda\1$"),
    (r"\bu('+)", r"$u\1$"),
    (r"\bbeta([01])\b", r"$\\beta_\1$"),
    (r"\bx\\\^\{\}2\b", "$x^2$"),
    (r"\$([<>])\$=", r"$\1=$"),
    (r"\\`\{\}(\w+)\\`\{\}", r"\\texttt{\1}"),
)
_SPECIAL = {
    **{sign: "\\" + sign for sign in "_&%$#{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after the end of a row they would be its arguments
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"$\sim$",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "µ": r"$\mu$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_KNOWN_TO_LATEX = "°²³¹±×·÷§ßøØæÆœŒłŁ–—‘’“”‰€£"
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"
"""The others look like Latin letters, and have no commands."""


def as_document(body: str) -> str:
    return f"{_PREAMBLE}\\begin{{document}}\n\n{body}\n\\end{{document}}\n"


def escaped(text: str) -> str:
    """Text that stays text. A character that pdfLaTeX has no font for becomes its code point."""
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~" or character in _KNOWN_TO_LATEX:
        return character
    if character.isspace():
        return " "
    if _ACCENTED.fullmatch(parts := unicodedata.normalize("NFD", character)):
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if ("α" <= character <= "ω" and character not in "ος") or character in _GREEK_CAPITALS:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _text(text: str) -> str:
    if isinstance(text, Symbols):
        return "$" + text.latex.replace(r"\operatorname", r"\mathrm") + "$"  # so that amsmath is not needed
    latex = _NEARLY_ONE.sub(r"$1 - 10^{-\1}$", re.sub(r"(?<![^ (])-(?=[0-9])", "$-$", escaped(text)))
    for pattern, symbols in _IN_A_REMARK if isinstance(text, Remark) else ():
        latex = re.sub(pattern, symbols, latex)
    return latex


def _aligned(cells: Sequence[str]) -> list[str]:
    """For a column that is flush right. Invisible digits put the decimal points below each other."""
    numbers = [_NUMBER.fullmatch(cell) for cell in cells]
    longest = max((len(number[2] or "") for number in numbers if number and not number[3]), default=0)
    found = []
    for cell, number in zip(cells, numbers, strict=True):
        if number is None:
            found.append(_text(cell))
        elif number[3]:
            found.append(rf"${number[1]}{number[2] or ''} \cdot 10^{{{int(number[3])}}}$")
        else:
            padding = ".".ljust(longest, "0")[len(number[2] or "") : longest]
            found.append(rf"${cell}\phantom{{{padding}}}$" if padding else f"${cell}$")
    return found


def _column_types(table: Table) -> str:
    """The wrapped columns share what the others leave of the line, by the roots of their lengths."""
    lengths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    shares = [0 if j in table.numeric or n <= _LONGEST_CELL else min(n, 200) ** 0.5 for j, n in enumerate(lengths)]
    # A line has room for some 75 characters, and the gap between two columns takes three.
    room = max(0.3, 1 - sum(3 + (0 if share else n) for share, n in zip(shares, lengths, strict=True)) / 75)
    return "".join(
        "r" if j in table.numeric else rf"p{{{room * share / sum(shares):.2f}\linewidth}}" if share else "l"
        for j, share in enumerate(shares)
    )


def _tabulars(table: Table) -> Iterator[str]:
    """A long table goes on in another, so that it needs no package to break across pages."""
    types = _column_types(table)
    start = r"\raggedright " * ("p" in types)
    end = r" \tabularnewline" if start else r" \\"
    columns = [
        _aligned(cells) if j in table.numeric else [start + _text(cell) for cell in cells]
        for j, cells in enumerate(zip(*table.rows, strict=True))
    ]
    rows = [" & ".join(row) + end for row in zip(*columns, strict=True)]
    header = " & ".join(map(_text, table.header)) + end
    for first in range(0, max(1, len(rows)), _ROWS_ON_A_PAGE):
        body = [r"\toprule", header, r"\midrule", *rows[first : first + _ROWS_ON_A_PAGE], r"\bottomrule"]
        yield "\n".join([r"\begin{center}", rf"\begin{{tabular}}{{{types}}}", *body, r"\end{tabular}", r"\end{center}"])


def _block(block: Block) -> str:
    if isinstance(block, Table):
        return "\n\n".join(_tabulars(block))
    if isinstance(block, Heading):
        parts = (
            f"{_text(label)}{' = ' if isinstance(label, Symbols) else ': ' * bool(label)}{_text(text)}"
            for label, text in block.lines
        )
        return rf"\noindent\textbf{{{_text(block.title)}.}}" + "\n" + ";\n".join(parts) + "."
    # A line that was indented is an item of a list, and the others are sentences.
    lines = block.splitlines()
    starts = (r"\newline\hspace*{1em}" * line.startswith(" ") for line in lines)
    texts = (_text(Remark(line.strip()) if isinstance(block, Remark) else line.strip()) for line in lines)
    return r"\noindent " + "\n".join(start + text for start, text in zip(starts, texts, strict=True))


def as_latex(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_block(block) for block in blocks if block) + "\n"
