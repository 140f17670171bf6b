"""The functions and constants that an expression may use."""

_INVERTED = ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch")
_OF_ONE_ARGUMENT = (
    *("exp", "expm1", "log2", "log10", "log1p", "sqrt", "cbrt", "abs", "sign"),
    *(*_INVERTED, *(f"a{name}" for name in _INVERTED)),
    *("phi", "Phi", "erf", "erfc", "erfi", "plogis", "dlogis", "pcauchy", "dcauchy"),
    *("gamma", "factorial", "loggamma", "digamma", "trigamma", "Ei", "LambertW"),
)
WITH_AN_ORDER = ("besseli", "besselj", "besselk", "bessely", "polygamma", "lowergamma", "uppergamma")

ARITIES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(_OF_ONE_ARGUMENT, (1,)),
    **dict.fromkeys((*WITH_AN_ORDER, "pow", "max", "min"), (2,)),
    "log": (1, 2),
    "ifelse": (3,),
}
"""How many arguments each function takes, by the name that it has in a syntax tree."""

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
