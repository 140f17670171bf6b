"""An expression as text that the parser reads back."""

import functools

import sympy as sp
from sympy.printing.str import StrPrinter

from balldesign.lock import exclusive


class TypedPrinter(StrPrinter):
    def _print_Exp1(self, _: sp.Expr) -> str:
        return "e"

    def _print_Abs(self, expression: sp.Expr) -> str:
        return f"abs({self._print(expression.args[0])})"


@exclusive
def typed(expression: sp.Expr) -> str:
    """
    >>> typed(sp.Abs(sp.Symbol("x")) ** 3 * sp.E)
    'e*abs(x)^3'
    """
    return str(TypedPrinter().doprint(expression)).replace("**", "^")


class _VerbatimPrinter(TypedPrinter):
    """For a caller's own expression: nothing is rebuilt, so SymPy simplifies nothing further."""

    def _print_Float(self, number: sp.Float) -> str:
        return f"({float(number)!r})" if number._prec <= 53 else f"({number})"

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    def _print_Heaviside(self, step: sp.Expr) -> str:
        return f"((1 + sign({self._print(step.args[0])}))/2)"

    def _print_LatticeOp(self, extreme: sp.Expr) -> str:
        name = type(extreme).__name__.lower()
        return str(functools.reduce(lambda a, b: f"{name}({a}, {b})", map(self._print, extreme.args)))

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        text = self._print(cases.args[-1].expr)
        for value, condition in reversed(cases.args[:-1]):
            text = self._chosen(condition, self._print(value), text)
        return str(text)

    def _chosen(self, condition: sp.Basic, yes: str, no: str) -> str:
        if isinstance(condition, sp.And):
            return functools.reduce(lambda inner, part: self._chosen(part, inner, no), condition.args, yes)
        if isinstance(condition, sp.Or):
            return functools.reduce(lambda inner, part: self._chosen(part, yes, inner), condition.args, no)
        return f"ifelse({self._print(condition)}, {yes}, {no})"


def as_typed(expression: sp.Expr | float) -> str:
    """
    >>> z = sp.Symbol("z")
    >>> as_typed(sp.Piecewise((sp.exp(0.1 * z), z < 0), (sp.Max(z, 1), True)))
    'ifelse(z < 0, exp((0.1)*z), max(1, z))'
    """
    if not isinstance(expression, sp.Expr):
        return repr(expression)
    return str(_VerbatimPrinter().doprint(expression)).replace("**", "^")
