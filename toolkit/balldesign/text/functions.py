"""The names that an expression may use."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from balldesign.text.normal import Phi, phi


class Function(NamedTuple):
    build: Callable[..., sp.Expr]
    arities: tuple[int, ...] = (1,)


def absolute(z: sp.Expr) -> sp.Expr:
    # For an argument that may be complex, SymPy would expand into real and imaginary parts.
    return sp.Abs(z, evaluate=bool(z.is_extended_real))


def _logistic(z: sp.Expr) -> sp.Expr:
    return 1 / (1 + sp.exp(-z))


_AS_IN_SYMPY = (
    *("exp", "sign", "erf", "erfc", "erfi", "gamma", "factorial", "loggamma", "Ei", "LambertW"),
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "acot", "asec", "acsc"),
    *("sinh", "cosh", "tanh", "coth", "sech", "csch", "asinh", "acosh", "atanh", "acoth", "asech", "acsch"),
)
WITH_AN_ORDER = ("besseli", "besselj", "besselk", "bessely", "polygamma", "lowergamma", "uppergamma")

_FUNCTIONS = {
    **{name.lower(): Function(getattr(sp, name)) for name in _AS_IN_SYMPY},
    **{name: Function(getattr(sp, name), (2,)) for name in WITH_AN_ORDER},
    "phi": Function(phi),
    "Phi": Function(Phi),
    "abs": Function(absolute),
    "sqrt": Function(sp.sqrt),
    "cbrt": Function(lambda z: sp.sign(z) * sp.cbrt(absolute(z))),
    "pow": Function(sp.Pow, (2,)),
    "log": Function(sp.log, (1, 2)),
    "log2": Function(lambda z: sp.log(z, 2)),
    "log10": Function(lambda z: sp.log(z, 10)),
    "log1p": Function(lambda z: sp.log(1 + z)),
    "expm1": Function(lambda z: sp.exp(z) - 1),
    "max": Function(lambda a, b: (a + b + absolute(a - b)) / 2, (2,)),
    "min": Function(lambda a, b: (a + b - absolute(a - b)) / 2, (2,)),
    "plogis": Function(_logistic),
    "dlogis": Function(lambda z: sp.exp(z) / (1 + sp.exp(z)) ** 2),
    "pcauchy": Function(lambda z: sp.S.Half + sp.atan(z) / sp.pi),
    "dcauchy": Function(lambda z: 1 / (sp.pi * (1 + z**2))),
    "digamma": Function(lambda z: sp.polygamma(0, z)),
    "trigamma": Function(lambda z: sp.polygamma(1, z)),
}
_SYNONYMS = {
    "Phi": ("pnorm", "ndtr", "normcdf", "norm.cdf"),
    "phi": ("dnorm", "normpdf", "norm.pdf"),
    "plogis": ("expit", "logistic", "sigmoid"),
    "log": ("ln",),
    "abs": ("fabs", "absolute"),
    "sign": ("sgn",),
    "pow": ("power",),
    "max": ("pmax", "maximum"),
    "min": ("pmin", "minimum"),
    "loggamma": ("lgamma", "gammaln"),
    **{name: ("arc" + name[1:], "ar" + name[1:]) for name in _AS_IN_SYMPY if name.startswith("a")},
}
FUNCTIONS = _FUNCTIONS | {synonym: _FUNCTIONS[name] for name, synonyms in _SYNONYMS.items() for synonym in synonyms}
CONSTANTS = {"e": sp.E, "E": sp.E, "pi": sp.pi, "Pi": sp.pi, "PI": sp.pi, "EulerGamma": sp.EulerGamma}


def function_named(name: str) -> Function | None:
    """Letter case is ignored, except that it is all that tells phi from Phi."""
    return FUNCTIONS.get(name if name.lower() == "phi" else name.lower())
