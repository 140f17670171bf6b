"""The standard normal density and distribution function, which keep their names inside a SymPy expression."""

import sympy as sp
from sympy.printing.latex import LatexPrinter


class phi(sp.Function):
    """exp(-z^2/2) / sqrt(2 pi)."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return cls(-z) if z.could_extract_minus_sign() else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_real or None

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return plain(self)._eval_evalf(prec)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\{type(self).__name__}{power}{{\left({printer._print(self.args[0])} \right)}}"


class Phi(sp.Function):
    """(1 + erf(z / sqrt(2))) / 2."""

    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.S.Half if z == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return phi(self.args[0])

    _eval_is_extended_positive = phi._eval_is_extended_positive
    _eval_evalf = phi._eval_evalf
    _latex = phi._latex


def plain(expression: sp.Expr) -> sp.Expr:
    """The same expression in SymPy's own functions."""
    expression = expression.replace(phi, lambda z: sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi))
    return expression.replace(Phi, lambda z: sp.erfc(-z / sp.sqrt(2)) / 2)
