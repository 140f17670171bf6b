"""Sections of prose and equations as text, as Markdown and as a LaTeX document."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from balldesign.analysis.derive import DerivationRecord
from balldesign.analysis.sections import Equation, Section
from balldesign.arguments import JsonObject
from balldesign.expressions.names import function_named
from balldesign.reports.formulas import UNBROKEN, breakable_latex, formula_latex, formula_text
from balldesign.reports.problem import intensity_json

_TEXT_WIDTH = 110
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\oddsidemargin}{0pt}\setlength{\textwidth}{6.5in}
% A formula that may be too wide for the page is broken at its signs.
\newenvironment{longformula}{\par\medskip\noindent\hspace{1em}\hangindent=4em\rightskip=0pt plus 1fil\lineskip=6pt
  \lineskiplimit=6pt\binoppenalty=50\relpenalty=9000\(\displaystyle}{\)\par\medskip}
\begin{document}
"""
_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", ">": "$>$", "<": "$<$"}
_SIGNS = {">=": r"\ge", "*": r"\,", "log det M": r"\log\det M"}


def _mathematics(text: str) -> str:
    """A short formula in prose as LaTeX."""

    def word(match: re.Match[str]) -> str:
        name = match[0]
        if name in _SIGNS:
            return _SIGNS[name] + " "
        if name.startswith("^"):
            return f"^{{{_mathematics(name[1:].strip('()'))}}}"
        if len(name) > 1 and function_named(name) and name.lower() != "phi":
            return rf"\operatorname{{{name}}}"
        return formula_latex(sp.Symbol(name)) + " " * (len(name) > 1)

    return re.sub(r"log det M|>=|\*|\^\([^()]*\)|\^\w+|[A-Za-z]\w*", word, text).strip()


def _prose(text: str, escaped: Callable[[str], str]) -> str:
    parts = text.split("$")
    return "".join(f"${_mathematics(part)}$" if i % 2 else escaped(part) for i, part in enumerate(parts))


def _for_latex(text: str) -> str:
    return re.sub(r"[\\^~<>_&%$#{}]", lambda match: _SPECIAL.get(match[0], "\\" + match[0]), text)


def _for_markdown(text: str) -> str:
    return re.sub(r"[\\`*_<\[\]$]", lambda match: "\\" + match[0], text)


def _formula(equation: Equation, printer: Callable[[sp.Expr], str] = formula_latex) -> str:
    left = _mathematics(equation.left) if isinstance(equation.left, str) else printer(equation.left)
    remark = equation.remark
    remark = _mathematics(remark.strip("$")) if remark.startswith("$") else remark and rf"\text{{{remark}}}"
    return f"{left} = {printer(equation.right)}" + (rf" \qquad ({remark})" if remark else "")


def _line(equation: Equation) -> str:
    left = equation.left if isinstance(equation.left, str) else formula_text(equation.left)
    remark = f"    ({equation.remark.replace('$', '')})" if equation.remark else ""
    return f"  {left} = {formula_text(equation.right)}{remark}"


def as_text(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield f"{section.title}\n{textwrap.fill(section.text.replace('$', ''), _TEXT_WIDTH)}"
        yield "\n".join(map(_line, section.equations))


def as_markdown(sections: Sequence[Section]) -> str:
    parts = []
    for section in sections:
        parts += [f"## {section.title}", "\n".join(_sentences(_prose(section.text, _for_markdown)))]
        parts += [f"$$\n{_folded(_formula(equation))}\n$$" for equation in section.equations]
    return "\n\n".join(parts) + "\n"


def as_latex(sections: Sequence[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", rf"\section*{{{section.title}}}", *_sentences(_prose(section.text, _for_latex))]
        for equation in section.equations:
            if len(_line(equation)) <= UNBROKEN + 20:
                lines.append(_folded(rf"\[ {_formula(equation)} \]"))
            else:
                lines += [r"\begin{longformula}", _folded(_formula(equation, breakable_latex)), r"\end{longformula}"]
    return _PREAMBLE + "\n".join(lines) + "\n\n\\end{document}\n"


def _sentences(prose: str) -> list[str]:
    return re.split(r"(?<=\.) (?=[A-Z$])", prose)


def _folded(formula: str) -> str:
    """In the source only. A line must not start with a sign, which Markdown would take for a list."""
    joined = re.sub(r" ([-+=]) ", "\0\\1 ", formula)
    return textwrap.fill(joined, _TEXT_WIDTH, break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def derivation_json(derivation: DerivationRecord) -> JsonObject:
    texts = {
        name: list(map(str, value)) if isinstance(value, tuple) else str(value)
        for name, value in derivation.expressions
    }
    return {**intensity_json(derivation.intensity), "expressions": texts}
