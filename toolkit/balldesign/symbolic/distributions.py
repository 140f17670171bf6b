"""Distribution functions and their kin, which keep their names inside a SymPy expression."""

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


class _Named(sp.Function):
    """A function that SymPy spells at greater length, or would simplify into a form that cancels."""

    def spelled_out(self) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.spelled_out()._eval_evalf(prec)

    def _eval_is_real(self) -> bool | None:
        return all(argument.is_real for argument in self.args) or None

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        arguments = ", ".join(map(printer._print, self.args))
        return rf"\operatorname{{{type(self).__name__}}}{power}{{\left({arguments} \right)}}"


def student_density(z: sp.Expr, df: sp.Expr) -> sp.Expr:
    return sp.gamma((df + 1) / 2) / (sp.gamma(df / 2) * sp.sqrt(df * sp.pi)) * (1 + z**2 / df) ** (-(df + 1) / 2)


def beta_density(a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    return z ** (a - 1) * (1 - z) ** (b - 1) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))


class pt(_Named):
    """Student's distribution function at z, with df degrees of freedom."""

    @classmethod
    def eval(cls, z: sp.Expr, df: sp.Expr) -> sp.Expr | None:
        return sp.S.Half if z == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return student_density(*self.args)

    def spelled_out(self) -> sp.Expr:
        z, df = self.args
        series = sp.hyper((sp.S.Half, (df + 1) / 2), (sp.Rational(3, 2),), -(z**2) / df)
        return sp.S.Half + z * student_density(sp.S.Zero, df) * series

    _eval_is_extended_positive = phi._eval_is_extended_positive


class betainc(_Named):
    """The regularized incomplete beta function of a, b and z."""

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return z if z in (0, 1) else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        return beta_density(*self.args)

    def spelled_out(self) -> sp.Expr:
        """Not as betainc_regularized, which lambdify would evaluate without its regularization."""
        a, b, z = self.args
        return sp.betainc(a, b, 0, z) * sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))


class pgamma(_Named):
    """The gamma distribution function at z >= 0, with a shape."""

    @classmethod
    def eval(cls, z: sp.Expr, shape: sp.Expr) -> sp.Expr | None:
        return z if z == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z, shape = self.args
        return z ** (shape - 1) * sp.exp(-z) / sp.gamma(shape)

    def spelled_out(self) -> sp.Expr:
        return sp.lowergamma(self.args[1], self.args[0]) / sp.gamma(self.args[1])


class hyp2f1(_Named):
    """Gauss's hypergeometric function of a, b, c and z < 1."""

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, c: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return sp.S.One if z == 0 else None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        a, b, c, z = self.args
        return a * b / c * hyp2f1(a + 1, b + 1, c + 1, z)

    def spelled_out(self) -> sp.Expr:
        return sp.hyper(self.args[:2], self.args[2:3], self.args[3])


class OwenT(_Named):
    """Owen's T(h, a)."""

    @classmethod
    def eval(cls, h: sp.Expr, a: sp.Expr) -> sp.Expr | None:
        return sp.atan(a) / (2 * sp.pi) if h == 0 or a == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        h, a = self.args
        return -phi(h) * (Phi(a * h) - sp.S.Half)

    def spelled_out(self) -> sp.Expr:
        h, a = self.args
        t = sp.Symbol("t_", real=True)
        return sp.Integral(sp.exp(-(h**2) * (1 + t**2) / 2) / (1 + t**2), (t, 0, a)) / (2 * sp.pi)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return self.spelled_out().evalf(prec // 3) if self.is_number else None


def plain(expression: sp.Expr) -> sp.Expr:
    """The same expression in SymPy's own functions, as far as it has them."""
    expression = expression.replace(phi, lambda z: sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi))
    expression = expression.replace(Phi, lambda z: sp.erfc(-z / sp.sqrt(2)) / 2)
    return expression.replace(lambda node: isinstance(node, _Named), lambda node: node.spelled_out())
