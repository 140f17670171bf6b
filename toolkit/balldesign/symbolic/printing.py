"""An expression as text that the parser reads back."""

import sympy as sp
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):
    def _print_Exp1(self, _: sp.Expr) -> str:
        return "e"

    def _print_Abs(self, expression: sp.Expr) -> str:
        return f"abs({self._print(expression.args[0])})"


def typed(expression: sp.Expr) -> str:
    """
    >>> typed(sp.Abs(sp.Symbol("x")) ** 3 * sp.E)
    'e*abs(x)^3'
    """
    return str(_Printer().doprint(expression)).replace("**", "^")
