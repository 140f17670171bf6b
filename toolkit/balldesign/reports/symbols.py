"""The paper's symbols, for headings and for the columns of tables."""

import re
from collections.abc import Iterable

import sympy as sp

from balldesign.reports.blocks import Symbols
from balldesign.symbolic.printing import typed

BETA = Symbols("beta", r"\beta")
BETA0 = Symbols("beta0", r"\beta_0")
SLOPE = Symbols("slope", r"\beta_1")
INTENSITY = Symbols("intensity", r"\lambda(x)")
POSITION = Symbols("position", "x_1^*")
RADIUS = Symbols("radius", "r")
WEIGHT = Symbols("weight", "w")
PREDICTOR = Symbols("linear predictor", r"\eta")
CENTRAL_PREDICTOR = Symbols("predictor at the centre", r"\bar\eta")


def formula(expression: sp.Expr, text: str | None = None) -> Symbols:
    """`text` is the expression as it was typed."""

    def latex() -> str:
        from balldesign.reports.formulas import breakable_latex  # plain text needs no LaTeX printer

        return breakable_latex(expression)

    return Symbols(typed(expression) if text is None else text, latex)


def factor_symbols(names: Iterable[str]) -> list[str]:
    """Only x1, x2, ... are symbols. Other names are the user's text."""
    return [Symbols(name, f"x_{{{name[1:]}}}") if re.fullmatch("x[0-9]+", name) else name for name in names]


def numbered(symbol: Symbols, number: int) -> Symbols:
    """That of one orbit."""
    latex = f"x_{{1{number}}}^*" if symbol is POSITION else f"{symbol.latex}_{{{number}}}"
    return Symbols(f"{symbol} {number}", latex)
