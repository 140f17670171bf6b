"""The few functions in which every intensity is evaluated.

Exp, Log and Erfc are classes of our own because SymPy would undo the stable forms, turning erfc(-z) into 2 - erfc(z).
"""

from collections.abc import Callable

import sympy as sp

from balldesign.checker.formula.intervals import Undefined
from balldesign.symbolic.distributions import OwenT, Phi, betainc, hyp2f1, pgamma, phi, pt
from balldesign.symbolic.implicit import Quotient, inverse
from balldesign.symbolic.predictor import X, substituted


class Exp(sp.Function):
    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return None if z.free_symbols else sp.exp(z)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self


class Log(sp.Function):
    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if z == 1 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / self.args[0]


class Expm1(sp.Function):
    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        if isinstance(z, Log1p):
            return z.args[0]
        return sp.S.Zero if z == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return Exp(self.args[0])


class Log1p(sp.Function):
    @classmethod
    def eval(cls, z: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if z == 0 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (1 + self.args[0])


class Erfc(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -2 / sp.sqrt(sp.pi) * Exp(-(self.args[0] ** 2))


class Size(sp.Function):
    """Roughly log |z|. It only chooses between equal forms, and is part of none."""


class Remainder(sp.Function):
    """What is left of a series after n terms, divided by its first term, so that it is close to 1."""

    def excess(self) -> sp.Expr:
        """The function minus 1, as a product that does not cancel."""
        raise NotImplementedError


class ExpRemainder(Remainder):
    """1F1(1; n+1; s) = (exp(s) - 1 - ... - s^(n-1)/(n-1)!) n!/s^n, which rises with s."""

    def excess(self) -> sp.Expr:
        n, s = self.args
        return s / (n + 1) * ExpRemainder(n + 1, s)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, s = self.args
        return self - n / (n + 1) * ExpRemainder(n + 1, s)


class LogRemainder(Remainder):
    """2F1(1, n; n+1; -r), which falls with r. It is log(1+r)/r for n = 1, and atan(t)/t at r = t^2 for n = 1/2."""

    def excess(self) -> sp.Expr:
        n, r = self.args
        return -n / (n + 1) * r * LogRemainder(n + 1, r)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, r = self.args
        return n**2 / (n + 1) * LogRemainder(n + 1, r) - n / (1 + r)


class Mills(Remainder):
    """The integral of exp(-t) (1 + t/z^2)^-(n+1/2) over t > 0, which rises with z from 0 to 1.

    For n = 0 it is sqrt(pi) z exp(z^2) erfc(z): Mills' ratio over its leading term.
    """

    def excess(self) -> sp.Expr:
        n, z = self.args
        return -(n + sp.S.Half) / z**2 * Mills(n + 1, z)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, z = self.args
        return (2 * n + 1) / z * (self - Mills(n + 1, z))


class BetaRemainder(Remainder):
    """2F1(a, 1; c; z) for positive a and c, which rises with z. It is what is left of an incomplete beta function."""

    def excess(self) -> sp.Expr:
        a, c, z = self.args
        return a / c * z * BetaRemainder(a + 1, c + 1, z)

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        a, c, z = self.args
        return (a * self - (c - 1) * a / c * BetaRemainder(a + 1, c + 1, z)) / (1 - z)


class GammaRemainder(Remainder):
    """The upper incomplete gamma function of a and z over z^(a-1) exp(-z). It is monotone in z, and tends to 1."""

    def excess(self) -> sp.Expr:
        a, z = self.args
        return (a - 1) / z * GammaRemainder(a - 1, z)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        a, z = self.args
        return (1 - a) / z * (self - GammaRemainder(a - 1, z))


class _LastVaries(sp.Function):
    """A named function with its variable argument moved to the end, where primitives have it."""

    named: type

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return self.named(*self.args[::-1]).fdiff()


class student(_LastVaries):
    named = pt


class gammainc(_LastVaries):
    named = pgamma


class owen(_LastVaries):
    named = OwenT


class Between(sp.Function):
    """An unknown constant from its first argument to its second; the third tells several apart. Its value is a ball."""

    is_number = False  # or SymPy would try to evaluate it

    def _eval_is_real(self) -> bool:
        return True

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_positive or None

    def _eval_is_extended_negative(self) -> bool | None:
        return self.args[1].is_negative or None


class Sampled(sp.Function):
    """An expression without a rule in ball arithmetic, whose values are mpmath's at a few points.

    Only `with_samples` makes one, so no later rewriting can bring sampled values into what counts as a proof.
    """

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        rate = self.args[0].diff(symbol)
        return rate if rate.is_Rational else Sampled(rate)

    def _eval_is_extended_real(self) -> bool:
        return True  # or else it has no value

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)


_KEPT = (
    *(Exp, Log, Expm1, Log1p, Erfc, Size, Remainder, sp.Abs, sp.sign, sp.sin, sp.cos, sp.asin, sp.atan),
    *(sp.gamma, sp.loggamma, sp.Ei, sp.erfi, sp.LambertW, sp.polygamma, sp.lowergamma, sp.uppergamma),
    *(
        sp.besseli,
        sp.besselj,
        sp.besselk,
        sp.bessely,
        student,
        gammainc,
        owen,
        betainc,
        hyp2f1,
        inverse,
        Quotient,
        Between,
    ),
)
_DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    pt: lambda z, df: student(df, z),
    pgamma: lambda z, shape: gammainc(shape, z),
    OwenT: lambda h, a: owen(a, h),
    sp.exp: Exp,
    sp.log: Log,
    sp.erfc: Erfc,
    sp.erf: lambda z: 1 - Erfc(z),
    Phi: lambda z: Erfc(-z / sp.sqrt(2)) / 2,
    phi: lambda z: Exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi),
    sp.factorial: lambda z: sp.gamma(z + 1),
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.acos: lambda z: sp.pi / 2 - sp.asin(z),
    sp.acot: lambda z: sp.atan(1 / z),
    sp.asec: lambda z: sp.pi / 2 - sp.asin(1 / z),
    sp.acsc: lambda z: sp.asin(1 / z),
    sp.sinh: lambda z: (Exp(z) - Exp(-z)) / 2,
    sp.cosh: lambda z: (Exp(z) + Exp(-z)) / 2,
    sp.tanh: lambda z: (Exp(z) - Exp(-z)) / (Exp(z) + Exp(-z)),
    sp.coth: lambda z: (Exp(z) + Exp(-z)) / (Exp(z) - Exp(-z)),
    sp.sech: lambda z: 2 / (Exp(z) + Exp(-z)),
    sp.csch: lambda z: 2 / (Exp(z) - Exp(-z)),
    sp.asinh: lambda z: Log(z + sp.sqrt(z**2 + 1)),
    sp.acosh: lambda z: Log(z + sp.sqrt(z**2 - 1)),
    sp.atanh: lambda z: Log((1 + z) / (1 - z)) / 2,
    sp.acoth: lambda z: Log((z + 1) / (z - 1)) / 2,
    sp.asech: lambda z: Log(1 / z + sp.sqrt(z**-2 - 1)),
    sp.acsch: lambda z: Log(1 / z + sp.sqrt(z**-2 + 1)),
}


def lacks_a_rule(node: sp.Expr) -> bool:
    """Whether the node is a function or constant for which there is no rule in ball arithmetic."""
    if node.is_Atom:
        return isinstance(node, sp.NumberSymbol) and node not in (sp.pi, sp.E, sp.EulerGamma)
    if node.is_Add or node.is_Mul or node.is_Pow or node.func in _DEFINITIONS:
        return False
    if isinstance(node, sp.Tuple):  # the parameters of a hypergeometric function
        return False
    other_branch = isinstance(node, sp.LambertW) and len(node.args) > 1
    return other_branch or not isinstance(node, _KEPT) or any(order.has(X) for order in node.args[:-1])


def with_samples(expression: sp.Expr) -> sp.Expr:
    """The user's expression, with each outermost function that has no rule marked as sampled."""
    unruled = {node: Sampled(node) for node in sp.preorder_traversal(expression) if lacks_a_rule(node)}
    return substituted(expression, unruled) if unruled else expression


def sampled_names(expression: sp.Expr) -> list[str]:
    inner = (part for node in expression.atoms(Sampled) for part in sp.preorder_traversal(node.args[0]))
    return sorted({type(part).__name__ for part in inner if lacks_a_rule(part)})


def lowered(expression: sp.Expr) -> sp.Expr:
    """The same function from sums, products, constant powers and primitives of one argument."""
    done: dict[sp.Expr, sp.Expr] = {}

    def lower(node: sp.Expr) -> sp.Expr:
        if node.is_Atom or isinstance(node, Sampled):
            return node
        if lacks_a_rule(node):  # SymPy has brought in a function of its own, such as re
            raise Undefined
        if node not in done:
            own = int(isinstance(node, inverse | Quotient))
            parts = [*node.args[:own], *map(lower, node.args[own:])]
            if node.is_Pow and node.exp.has(X):
                done[node] = Exp(parts[1] * Log(parts[0]))
            elif node.func in _DEFINITIONS:
                done[node] = _DEFINITIONS[node.func](*parts)
            elif isinstance(node, sp.Abs | sp.sign):
                done[node] = node.func(*parts, evaluate=False)
            else:
                done[node] = node if tuple(parts) == node.args else node.func(*parts)
        return done[node]

    return lower(expression)
