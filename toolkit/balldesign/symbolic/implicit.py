"""Functions that are defined by another function: an inverse, and a quotient with its 0/0 removed."""

import sympy as sp
from sympy.printing.str import StrPrinter

from balldesign.symbolic.predictor import X, substituted

OWN = sp.Symbol("own variable", real=True)
"""The variable of that other function. No typed name has a space."""


class _OfAFunction(sp.Function):
    """The first argument is a function of OWN, and the last is where this function is taken."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[0].free_symbols - {OWN}).union(*(argument.free_symbols for argument in self.args[1:]))  # type: ignore[no-any-return]

    @property
    def function(self) -> sp.Expr:
        """As a function of X."""
        return substituted(self.args[0], {OWN: X})

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.fdiff() * self.args[-1].diff(symbol)

    def _eval_is_real(self) -> bool:
        return True  # or else it has no value


class inverse(_OfAFunction):
    """The t at which a function that is monotone on the whole line has the value z."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return 1 / self.args[0].diff(OWN).xreplace({OWN: self})

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        function, z = self.args
        return sp.nsolve(
            function - z, OWN, _bracket(function - z), solver="anderson", prec=prec // 3 + 10, verify=False
        )

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"inverse({printer._print(self.function)}, {printer._print(self.args[1])})"


def _bracket(excess: sp.Expr) -> tuple[float, float]:
    def sign(t: float) -> bool:
        return bool(excess.evalf(20, subs={OWN: sp.Rational(t)}) > 0)

    reach = next((2.0**j for j in range(24) if sign(-(2.0**j)) != sign(2.0**j)), None)
    if reach is None:
        raise ValueError("the function does not take this value")
    low = -reach
    high = reach
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (middle, high) if sign(middle) == sign(low) else (low, middle)
    return low, high


class Quotient(_OfAFunction):
    """f(z) / (z - c)^m for the arguments f, c, m and z, where f is analytic at c and vanishes there to the order m."""

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        f, c, m, z = self.args
        return Quotient(f.diff(OWN) * (OWN - c) - m * f, c, m + 1, z)

    @property
    def as_a_fraction(self) -> sp.Expr:
        f, c, m, z = self.args
        return substituted(f, {OWN: z}) / (z - c) ** m
