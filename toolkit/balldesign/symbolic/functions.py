"""The SymPy expression for each function and constant that can be typed."""

from collections.abc import Callable

import sympy as sp

from balldesign.expressions.names import WITH_AN_ORDER
from balldesign.symbolic.distributions import OwenT, Phi, betainc, hyp2f1, pgamma, phi, pt, student_density
from balldesign.symbolic.implicit import OWN, inverse
from balldesign.symbolic.predictor import X, substituted


def absolute(z: sp.Expr) -> sp.Expr:
    # For an argument that may be complex, SymPy would expand into real and imaginary parts.
    return sp.Abs(z, evaluate=bool(z.is_extended_real))


def known_sign(switch: sp.Expr) -> int | None:
    """1 if the switch is positive wherever it is defined, -1 if it never is."""
    is_below_one = isinstance(1 - switch, Phi | pt)
    for form in (switch, sp.together(switch) if sp.count_ops(switch) < 40 else switch):
        if form.is_positive or is_below_one:
            return 1
        if form.is_nonpositive:
            return -1
    return None


def _chosen(switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
    if (sign := known_sign(switch)) is not None:
        return above if sign > 0 else below
    side = sp.sign(switch, evaluate=bool(switch.is_extended_real))
    return sp.Mul(sp.S.Half, 1 + side, above) + sp.Mul(sp.S.Half, 1 - side, below)


def _logistic(z: sp.Expr) -> sp.Expr:
    return 1 / (1 + sp.exp(-z))


_AS_IN_SYMPY = (
    *("exp", "sign", "erf", "erfc", "erfi", "gamma", "factorial", "loggamma", "Ei", "LambertW"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "asec", "acsc"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"),
)


def _unreflected(bessel: type) -> type:
    """SymPy would take the sign out of an argument such as 3 - x, by way of complex factors."""

    def at_numbers(_: type, order: sp.Expr, z: sp.Expr) -> sp.Expr | None:
        return None if z.free_symbols else bessel(order, z)

    return type(bessel.__name__, (bessel,), {"eval": classmethod(at_numbers), "__module__": __name__})


besseli = _unreflected(sp.besseli)
besselj = _unreflected(sp.besselj)

BUILDERS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in (*_AS_IN_SYMPY, *WITH_AN_ORDER)},
    "phi": phi,
    "Phi": Phi,
    "abs": absolute,
    "sqrt": sp.sqrt,
    "cbrt": lambda z: sp.sign(z) * sp.cbrt(absolute(z)),
    "ifelse": _chosen,
    "besseli": besseli,
    "besselj": besselj,
    "pt": pt,
    "dt": student_density,
    "pgamma": lambda z, shape: _chosen(z, pgamma(z, shape), sp.S.Zero),
    "betainc": betainc,
    "hyp2f1": hyp2f1,
    "OwenT": OwenT,
    "inverse": lambda function, z: inverse(substituted(function, {X: OWN}), z),
    "pow": sp.Pow,
    "log": sp.log,
    "log2": lambda z: sp.log(z, 2),
    "log10": lambda z: sp.log(z, 10),
    "log1p": lambda z: sp.log(1 + z),
    "expm1": lambda z: sp.exp(z) - 1,
    "max": lambda a, b: (a + b + absolute(a - b)) / 2,
    "min": lambda a, b: (a + b - absolute(a - b)) / 2,
    "plogis": _logistic,
    "dlogis": lambda z: sp.exp(z) / (1 + sp.exp(z)) ** 2,
    "pcauchy": lambda z: sp.S.Half + sp.atan(z) / sp.pi,
    "dcauchy": lambda z: 1 / (sp.pi * (1 + z**2)),
    "digamma": lambda z: sp.polygamma(0, z),
    "trigamma": lambda z: sp.polygamma(1, z),
}


CONSTANT_VALUES = {"e": sp.E, "pi": sp.pi, "EulerGamma": sp.EulerGamma}
