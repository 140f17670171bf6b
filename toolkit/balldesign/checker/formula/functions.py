"""What each function that can be typed means: a primitive of Arb with its derivative, or a formula in others.

In the formulas z is the last argument, and a, b and c are those before it. `choose(s, a, b)` is a where s > 0, else b.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from flint import arb, arb_series

from balldesign.checker.formula.special import beta_ratio, for_positive, gamma_ratio, owen_t, polygamma, student_cdf


class Primitive(NamedTuple):
    """A function of z. Its other arguments are constants."""

    value: Callable[..., arb]
    """On balls; not finite unless the function is real and finite on the whole ball."""
    derivative: str
    monotone: bool = False
    """Whether it is monotone, on a domain that is an interval."""
    series: Callable[[arb_series], arb_series] | None = None
    """Where flint has none, the series is the integral of the derivative's."""
    domain: tuple[float, float] = (-math.inf, math.inf)
    """Outside it, the function is certainly not real."""
    complement: str | None = None
    """1 minus a distribution function, in a form that does not cancel."""


_POSITIVE = (0, math.inf)
PRIMITIVES = {
    "exp": Primitive(arb.exp, "exp(z)", True, arb_series.exp),
    "log": Primitive(arb.log, "1/z", True, arb_series.log),
    "erfc": Primitive(arb.erfc, "-2*exp(-z^2)/sqrt(pi)", True, arb_series.erfc),
    "sin": Primitive(arb.sin, "cos(z)", False, arb_series.sin),
    "cos": Primitive(arb.cos, "-sin(z)", False, arb_series.cos),
    "asin": Primitive(arb.asin, "1/sqrt(1-z^2)", True, arb_series.asin, (-1, 1)),
    "atan": Primitive(arb.atan, "1/(1+z^2)", True, arb_series.atan),
    "asinh": Primitive(arb.asinh, "1/sqrt(1+z^2)", True),
    "erfi": Primitive(arb.erfi, "2*exp(z^2)/sqrt(pi)", True),
    "Ei": Primitive(arb.ei, "exp(z)/z"),
    "LambertW": Primitive(arb.lambertw, "1/(z+exp(LambertW(z)))", True, arb_series.lambertw, (-0.368, math.inf)),
    "gamma": Primitive(arb.gamma, "gamma(z)*digamma(z)", False, arb_series.gamma),
    "loggamma": Primitive(for_positive(arb.lgamma), "digamma(z)", False, arb_series.lgamma, _POSITIVE),
    "polygamma": Primitive(polygamma, "polygamma(a+1, z)"),
    "lowergamma": Primitive(for_positive(lambda a, z: z.gamma_lower(a)), "z^(a-1)*exp(-z)", True),
    "uppergamma": Primitive(for_positive(lambda a, z: z.gamma_upper(a)), "-z^(a-1)*exp(-z)", True),
    "besseli": Primitive(lambda a, z: z.bessel_i(a), "(besseli(a-1, z) + besseli(a+1, z))/2"),
    "besselj": Primitive(lambda a, z: z.bessel_j(a), "(besselj(a-1, z) - besselj(a+1, z))/2"),
    "besselk": Primitive(
        for_positive(lambda a, z: z.bessel_k(a)), "-(besselk(a-1, z) + besselk(a+1, z))/2", True, domain=_POSITIVE
    ),
    "bessely": Primitive(lambda a, z: z.bessel_y(a), "(bessely(a-1, z) - bessely(a+1, z))/2", domain=_POSITIVE),
    "hyp2f1": Primitive(
        lambda a, b, c, z: z.hypgeom_2f1(a, b, c) if z < 1 else arb.nan(), "a*b/c*hyp2f1(a+1, b+1, c+1, z)"
    ),
    "betainc": Primitive(
        beta_ratio,
        "z^(a-1)*(1-z)^(b-1)*gamma(a+b)/(gamma(a)*gamma(b))",
        True,
        domain=(0, 1),
        complement="betainc(b, a, 1-z)",
    ),
    "gammainc": Primitive(
        gamma_ratio, "z^(a-1)*exp(-z)/gamma(a)", True, domain=_POSITIVE, complement="uppergamma(a, z)/gamma(a)"
    ),
    "student": Primitive(student_cdf, "dt(z, a)", True, complement="student(a, -z)"),
    "owen": Primitive(owen_t, "-phi(z)*erf(a*z/sqrt(2))/2"),
}
INTERNAL = {"choose": (3,), "gammainc": (2,), "student": (2,), "owen": (2,)}
"""The functions that only these formulas can use."""

DEFINITIONS = {
    "pt": "student(z, a)",
    "dt": "gamma((z+1)/2)/(gamma(z/2)*sqrt(z*pi))*(1+a^2/z)^(-(z+1)/2)",
    "pgamma": "choose(a, gammainc(z, a), 0)",
    "OwenT": "owen(z, a)",
    "ifelse": "choose(a, b, z)",
    "abs": "choose(z, z, -z)",
    "max": "choose(a-z, a, z)",
    "min": "choose(a-z, z, a)",
    "sqrt": "z^(1/2)",
    "cbrt": "choose(z, z^(1/3), -(-z)^(1/3))",
    "expm1": "exp(z) - 1",
    "log1p": "log(1+z)",
    "log2": "log(z)/log(2)",
    "log10": "log(z)/log(10)",
    "tan": "sin(z)/cos(z)",
    "cot": "cos(z)/sin(z)",
    "sec": "1/cos(z)",
    "csc": "1/sin(z)",
    "acos": "pi/2 - asin(z)",
    "acot": "atan(1/z)",
    "asec": "acos(1/z)",
    "acsc": "asin(1/z)",
    "sinh": "(exp(z) - exp(-z))/2",
    "cosh": "(exp(z) + exp(-z))/2",
    "tanh": "1 - 2/(1+exp(2*z))",
    "coth": "1/tanh(z)",
    "sech": "1/cosh(z)",
    "csch": "1/sinh(z)",
    "acosh": "log(z + sqrt(z^2-1))",
    "atanh": "log((1+z)/(1-z))/2",
    "acoth": "atanh(1/z)",
    "asech": "acosh(1/z)",
    "acsch": "asinh(1/z)",
    "erf": "1 - erfc(z)",
    "phi": "exp(-z^2/2)/sqrt(2*pi)",
    "Phi": "erfc(-z/sqrt(2))/2",
    "plogis": "1/(1+exp(-z))",
    "dlogis": "plogis(z)*plogis(-z)",
    "pcauchy": "1/2 + atan(z)/pi",
    "dcauchy": "1/(pi*(1+z^2))",
    "factorial": "gamma(z+1)",
    "digamma": "polygamma(0, z)",
    "trigamma": "polygamma(1, z)",
}
