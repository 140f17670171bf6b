"""Sections of prose and equations as text, as Markdown and as LaTeX."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from balldesign.analysis.derive import Aim, DerivationRecord
from balldesign.analysis.sections import Equation, Section
from balldesign.arguments import JsonObject
from balldesign.expressions.names import function_named
from balldesign.reports import latex, markdown
from balldesign.reports.formulas import UNBROKEN, breakable_latex, formula_latex, formula_text
from balldesign.reports.problem import intensity_json

_TEXT_WIDTH = 110
_LONG_FORMULA = r"""% A formula that may be too wide for the page is broken at its signs.
\ifdefined\longformula\else
\newenvironment{longformula}{\par\medskip\noindent\hspace{1em}\hangindent=4em\rightskip=0pt plus 1fil\lineskip=6pt
  \lineskiplimit=6pt\binoppenalty=50\relpenalty=9000\(\displaystyle}{\)\par\medskip}
\fi"""
_SIGNS = {">=": r"\ge", "*": r"\,", "det": r"\det", "log": r"\log", "tr": r"\operatorname{tr}", "m_ab": "m_{ab}"}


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

    return " ".join(re.sub(r">=|\*|\^\([^()]*\)|\^\w+|[A-Za-z]\w*", word, text).split())


def _prose(text: str, escaped: Callable[[str], str]) -> str:
    parts = text.split("$")
    return "".join(f"${_mathematics(part)}$" if i % 2 else escaped(part) for i, part in enumerate(parts))


def _formula(equation: Equation, printer: Callable[[sp.Expr], str] = formula_latex) -> str:
    left, right = (_mathematics(side) if isinstance(side, str) else printer(side) for side in equation[:2])
    remark = equation.remark
    remark = _mathematics(remark.strip("$")) if remark.startswith("$") else remark and rf"\text{{{remark}}}"
    return f"{left} = {right}" + (rf" \qquad ({remark})" if remark else "")


def _side_as_text(side: sp.Expr | str) -> str:
    if isinstance(side, sp.MatrixBase):
        return "[" + "; ".join(", ".join(map(formula_text, row)) for row in side.tolist()) + "]"
    return side if isinstance(side, str) else formula_text(side)


def _line(equation: Equation) -> str:
    left, right = (_side_as_text(side) for side in equation[:2])
    remark = f"    ({equation.remark.replace('$', '')})" if equation.remark else ""
    return f"  {left} = {right}{remark}"


def as_text(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield f"{section.title}\n{textwrap.fill(section.text.replace('$', ''), _TEXT_WIDTH)}"
        yield "\n".join(map(_line, section.equations))


def as_markdown(sections: Sequence[Section]) -> str:
    parts = []
    for section in sections:
        parts += [f"## {section.title}", "\n".join(_sentences(_prose(section.text, markdown.escaped)))]
        parts += [f"$$\n{_folded(_formula(equation))}\n$$" for equation in section.equations]
    return "\n\n".join(parts) + "\n"


def as_latex(sections: Sequence[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", rf"\section*{{{section.title}}}", *_sentences(_prose(section.text, latex.escaped))]
        for equation in section.equations:
            if len(_line(equation)) <= UNBROKEN + 20 or isinstance(equation.right, sp.MatrixBase):
                lines.append(_folded(rf"\[ {_formula(equation)} \]"))
            else:
                lines += [r"\begin{longformula}", _folded(_formula(equation, breakable_latex)), r"\end{longformula}"]
    return "\n".join([_LONG_FORMULA, *lines]) + "\n"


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
    criterion, is_quadratic = derivation.aim
    aim = {"format": 2, "criterion": criterion, "terms": "quadratic" if is_quadratic else "linear"}
    return {**intensity_json(derivation.intensity), **({} if derivation.aim == Aim() else aim), "expressions": texts}
