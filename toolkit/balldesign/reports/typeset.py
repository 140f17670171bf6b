"""Sections of equations as text, as Markdown and as a LaTeX document."""

import re
from collections.abc import Iterator, Sequence

import sympy as sp

from balldesign.analysis.derive import DerivationRecord, Equation, Section
from balldesign.arguments import JsonObject
from balldesign.reports.problem import intensity_json
from balldesign.symbolic.printing import typed

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,graphicx}
\setlength{\oddsidemargin}{0pt}\setlength{\textwidth}{6.5in}
% A formula that is too wide for the page is scaled down to fit.
\newcommand{\fitted}[1]{\sbox0{$\displaystyle #1$}%
  \[\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\]}
\begin{document}
"""
_LABELS = {"lambda(x)": r"\lambda(x)", "q'(x)/q(x)": r"\frac{q'(x)}{q(x)}", "log det M": r"\log\det M"}
_REMARKS = {"k >= 2": r"k \ge 2", "k = 1": "k = 1"}
_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", ">": "$>$", "<": "$<$"}


def _escaped(text: str) -> str:
    return re.sub(r"[\\^~<>_&%$#{}]", lambda match: _SPECIAL.get(match[0], "\\" + match[0]), text)


def _formula(equation: Equation) -> str:
    def side(part: sp.Expr | str) -> str:
        if isinstance(part, str):
            return _LABELS.get(part, part)
        # A name is typed text. Only the simplest ones are safe to leave to SymPy.
        odd = (s for s in part.free_symbols if not re.fullmatch(r"[A-Za-z]+(_?[0-9]+|_[a-z])?", s.name))
        names = {s: rf"\mathit{{{re.sub('[^A-Za-z0-9]', '', s.name) or 'p'}}}" for s in odd}
        return str(sp.latex(part, symbol_names=names))

    remark = _REMARKS.get(equation.remark, rf"\text{{{equation.remark}}}")
    return f"{side(equation.left)} = {side(equation.right)}" + (rf"\qquad ({remark})" if equation.remark else "")


def _line(equation: Equation) -> str:
    left = equation.left if isinstance(equation.left, str) else typed(equation.left)
    return f"  {left} = {typed(equation.right)}" + (f"    ({equation.remark})" if equation.remark else "")


def as_text(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield f"{section.title}\n{section.text}"
        yield "\n".join(map(_line, section.equations))


def as_markdown(sections: Sequence[Section]) -> str:
    parts = []
    for section in sections:
        text = re.sub(r"[\\`*_<\[\]$]", lambda match: "\\" + match[0], section.text)
        parts += [f"## {section.title}", text, *(f"$$\n{_formula(equation)}\n$$" for equation in section.equations)]
    return "\n\n".join(parts) + "\n"


def as_latex(sections: Sequence[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", rf"\section*{{{section.title}}}", _escaped(section.text)]
        lines += [rf"\fitted{{{_formula(equation)}}}" for equation in section.equations]
    return _PREAMBLE + "\n".join(lines) + "\n\n\\end{document}\n"


def derivation_json(derivation: DerivationRecord) -> JsonObject:
    texts = {
        name: list(map(str, value)) if isinstance(value, tuple) else str(value)
        for name, value in derivation.expressions
    }
    return {**intensity_json(derivation.intensity), "expressions": texts}
