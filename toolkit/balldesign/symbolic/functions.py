"""The SymPy expression for each function and constant that can be typed."""

from collections.abc import Callable

import sympy as sp

from balldesign.expressions.names import WITH_AN_ORDER
from balldesign.symbolic.normal import Phi, phi


def absolute(z: sp.Expr) -> sp.Expr:
    # For an argument that may be complex, SymPy would expand into real and imaginary parts.
    return sp.Abs(z, evaluate=bool(z.is_extended_real))


def _chosen(switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
    if switch.is_number:
        return above if switch > 0 else below
    side = sp.sign(switch, evaluate=bool(switch.is_extended_real))
    return (1 + side) * above / 2 + (1 - side) * below / 2


def _logistic(z: sp.Expr) -> sp.Expr:
    return 1 / (1 + sp.exp(-z))


_AS_IN_SYMPY = (
    *("exp", "sign", "erf", "erfc", "erfi", "gamma", "factorial", "loggamma", "Ei", "LambertW"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "asec", "acsc"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"),
)

BUILDERS: dict[str, Callable[..., sp.Expr]] = {
    **{name: getattr(sp, name) for name in (*_AS_IN_SYMPY, *WITH_AN_ORDER)},
    "phi": phi,
    "Phi": Phi,
    "abs": absolute,
    "sqrt": sp.sqrt,
    "cbrt": lambda z: sp.sign(z) * sp.cbrt(absolute(z)),
    "ifelse": _chosen,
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
