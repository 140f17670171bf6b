"""The functions and constants that an expression may use."""

_INVERTED = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
_OF_ONE_ARGUMENT = (
    *("exp", "expm1", "log2", "log10", "log1p", "sqrt", "cbrt", "abs", "sign"),
    *(*_INVERTED, *(f"a{name}" for name in _INVERTED)),
    *("erf", "erfc", "erfi"),
    *("gamma", "factorial", "loggamma", "digamma", "trigamma", "Ei", "LambertW"),
)
WITH_AN_ORDER = ("besseli", "besselj", "besselk", "bessely", "polygamma", "lowergamma", "uppergamma")

OF_LINKS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("logit", "softplus"), (1,)),
    **dict.fromkeys(("pt", "dt", "OwenT", "inverse"), (2,)),
    **dict.fromkeys(("pgamma", "dgamma", "pweibull"), (2, 3)),
    **dict.fromkeys(("pbeta", "dbeta", "betainc", "ifelse"), (3,)),
    "hyp2f1": (4,),
}
"""Without a bracket after it, each of these names is free for a parameter."""

ARITIES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_OF_ONE_ARGUMENT, (1,)),
    **dict.fromkeys((*WITH_AN_ORDER, "pow", "max", "min"), (2,)),
    "log": (1, 2),
    **dict.fromkeys(("phi", "Phi", "plogis", "dlogis", "pcauchy", "dcauchy"), (1, 2, 3)),
    **OF_LINKS,
}
"""How many arguments each function takes, by the name that it has in a syntax tree."""

_SYNONYMS = {
    "Phi": ("pnorm", "ndtr", "normcdf", "norm.cdf"),
    "phi": ("dnorm", "normpdf", "norm.pdf"),
    "plogis": ("expit", "logistic", "sigmoid"),
    "logit": ("qlogis",),
    "OwenT": ("owens_t",),
    "log": ("ln",),
    "abs": ("fabs", "absolute"),
    "sign": ("sgn",),
    "pow": ("power",),
    "max": ("pmax", "maximum"),
    "min": ("pmin", "minimum"),
    "loggamma": ("lgamma", "gammaln"),
    **{f"a{name}": (f"arc{name}", f"ar{name}") for name in _INVERTED},
}
SPELLINGS = {
    **{name if name == "Phi" else name.lower(): name for name in ARITIES},
    **{synonym: name for name, synonyms in _SYNONYMS.items() for synonym in synonyms},
}
CONSTANTS = {"e": "e", "E": "e", "pi": "pi", "Pi": "pi", "PI": "pi", "EulerGamma": "EulerGamma"}


def function_named(spelling: str) -> str | None:
    """Letter case is ignored, except that it is all that tells phi from Phi."""
    return SPELLINGS.get(spelling if spelling.lower() == "phi" else spelling.lower())


SHORTHANDS = {
    **{(name, 2): f"{name}(a-z)" for name in ("phi", "Phi", "plogis", "dlogis", "pcauchy", "dcauchy")},
    **{(name, 3): f"{name}((a-b)/z)" for name in ("Phi", "plogis", "pcauchy")},
    **{(name, 3): f"{name}((a-b)/z)/z" for name in ("phi", "dlogis", "dcauchy")},
    ("pgamma", 3): "pgamma(a*z, b)",
    ("dgamma", 3): "z*dgamma(a*z, b)",
    ("pweibull", 3): "pweibull(a/z, b)",
    ("pweibull", 2): "ifelse(a > 0, 1 - exp(-a^z), 0)",
    ("dgamma", 2): "ifelse(a > 0, a^(z-1)*exp(-a)/gamma(z), 0)",
    ("dbeta", 3): "ifelse(a > 0, ifelse(a < 1, a^(b-1)*(1-a)^(z-1)*gamma(b+z)/(gamma(b)*gamma(z)), 0), 0)",
    ("pbeta", 3): "ifelse(a > 0, ifelse(a < 1, betainc(b, z, a), 1), 0)",
    ("logit", 1): "log(z/(1-z))",
    ("softplus", 1): "log(1+exp(z))",
}
"""By name and number of arguments, calls that stand for a formula; z is the last argument, and a and b come before it.
The distributions have R's arguments, and R's values outside their supports."""

POSITIVE_ARGUMENTS = {
    **dict.fromkeys(("phi", "Phi", "plogis", "dlogis", "pcauchy", "dcauchy"), (2,)),
    **dict.fromkeys(("pt", "dt"), (1,)),
    **dict.fromkeys(("pgamma", "dgamma", "pweibull", "pbeta", "dbeta"), (1, 2)),
    "betainc": (0, 1),
}
"""The places of the scales, shapes and degrees of freedom."""
