"""The objects of SciPy and statsmodels as formulas. Neither is imported: they are known by their classes' names."""

import re
import sys
from typing import Any

from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, write_number
from balldesign.model.fits import is_a_fit

_DISTRIBUTIONS = {
    "norm": "Phi({z})",
    "logistic": "plogis({z})",
    "cauchy": "pcauchy({z})",
    "laplace": "ifelse({z} < 0, exp({z})/2, 1-exp(-{z})/2)",
    "t": "pt({z}, {df})",
    "gumbel_r": "exp(-exp(-{z}))",
    "gumbel_l": "1-exp(-exp({z}))",
    "genextreme": "ifelse({c}*{z} < 1, exp(-(1-{c}*{z})^(1/{c})), (1+sign({c}))/2)",
    "genlogistic": "(1+exp(-{z}))^(-{c})",
    "hypsecant": "2/pi*atan(exp({z}))",
    "skewnorm": "Phi({z})-2*OwenT({z}, {a})",
    "loggamma": "pgamma(exp({z}), {c})",
    "expon": "pweibull({z}, 1)",
    "weibull_min": "pweibull({z}, {c})",
    "gamma": "pgamma({z}, {a})",
    "chi2": "pgamma({z}/2, {df}/2)",
    "lognorm": "Phi(log({z})/{s})",
    "fisk": "plogis({c}*log({z}))",
    "beta": "pbeta({z}, {a}, {b})",
    "uniform": "ifelse({z} > 0, ifelse({z} < 1, {z}, 1), 0)",
}
"""Distribution functions in the standardized variable, with SciPy's names for the shapes."""
_MEANS = {
    "logit": "plogis(x)",
    "cloglog": "1-exp(-exp(x))",
    "loglog": "exp(-exp(-x))",
    "log": "exp(x)",
    "logc": "1-exp(x)",
}
_POWERS = {"power", "identity", "sqrt", "inversepower", "inversesquared"}


def _kind(thing: object, package: str) -> str | None:
    """The name of its class, if that is the package's own. A subclass may compute anything."""
    cls = type(thing)
    return cls.__name__.lower().replace("_", "") if cls.__module__.startswith(package) else None


def _text(number: object) -> str:
    written = write_number(read_number(number, "a parameter"))
    return written if written.replace(".", "").isdigit() else f"({written})"


def is_family(model: object) -> bool:
    families = sys.modules.get("statsmodels.genmod.families.family")
    return families is not None and isinstance(model, families.Family)


def is_link(model: object) -> bool:
    links = sys.modules.get("statsmodels.genmod.families.links")
    return links is not None and isinstance(model, links.Link)


def mean_of(thing: Any) -> Any:
    """The formula of a distribution or of a statsmodels link. Anything else comes back as it is."""
    symbolic = sys.modules.get("sympy.stats")
    numeric = sys.modules.get("scipy.stats")
    if symbolic is not None and isinstance(thing, symbolic.rv.RandomSymbol):
        return symbolic.cdf(thing)
    if numeric is not None and isinstance(getattr(thing, "dist", thing), numeric.rv_continuous | numeric.rv_discrete):
        return _distribution_function(thing)
    if numeric is not None and type(thing).__module__.startswith("scipy.stats") and hasattr(thing, "icdf"):
        return _of_a_random_variable(thing)
    return _inverse_link(thing) if is_link(thing) else as_formula(thing)


def as_formula(thing: Any) -> Any:
    """Refuses what is Python code, or holds it."""
    is_symbolic = str(getattr(thing, "__module__", "")).startswith("sympy") or hasattr(thing, "free_symbols")
    if is_a_fit(thing):
        raise InputError("a fit is a whole model, and no mean or link; give it as the model")
    if hasattr(thing, "cdf") or is_link(thing):
        raise InputError("give a distribution or a link to Intensity.from_mean; it takes SciPy's frozen distributions")
    if callable(thing) and not is_symbolic:
        raise InputError(
            "a Python function cannot be differentiated exactly or proved. Give its formula as text, such as "
            "'exp(x)/(1+exp(x))^2', or as a SymPy expression; give a SciPy distribution itself and not its cdf, "
            "and a statsmodels family with brackets, as in Binomial()"
        )
    return thing


def _distribution_function(frozen: Any) -> str:
    distribution = getattr(frozen, "dist", frozen)
    name = distribution.name
    if name not in _DISTRIBUTIONS or _kind(distribution, "scipy.stats") != f"{name}gen".replace("_", ""):
        raise InputError(
            f"there is no formula here for the distribution {name}; type its distribution function, or use one of "
            f"{', '.join(_DISTRIBUTIONS)}"
        )
    shapes = (distribution.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], getattr(frozen, "args", ()), strict=False)) | getattr(
        frozen, "kwds", {}
    )
    if not set(shapes) <= set(given):
        raise InputError(f"give the distribution {name} its shape, as in {name}({', '.join(shapes)})")
    location = given.pop("loc", 0)
    scale = given.pop("scale", 1)
    template = _DISTRIBUTIONS["gumbel_r" if name == "genextreme" and given["c"] == 0 else name]
    return _moved(template, location, scale, **{shape: _text(value) for shape, value in given.items()})


def _of_a_random_variable(variable: Any) -> str:
    """SciPy's newer classes, such as Normal(mu=1, sigma=2), with any shift and positive factor."""
    kind = type(variable).__name__
    if kind in ("Normal", "StandardNormal"):
        return _moved("Phi({z})", variable.mean(), variable.standard_deviation())
    if kind == "Logistic":
        return "plogis(x)"
    if kind == "Uniform":
        low, high = (read_number(end, "the support") for end in variable.support())
        return _moved(_DISTRIBUTIONS["uniform"], low, high - low)
    if kind == "ShiftedScaledDistribution" and (inner := vars(variable).get("_dist")) is not None:
        return _moved(re.sub(r"\bx\b", "{z}", _of_a_random_variable(inner)), variable.loc, variable.scale)
    raise InputError(
        f"there is no formula here for the distribution {kind}; type its distribution function, or give the frozen "
        f"form of one of {', '.join(_DISTRIBUTIONS)}"
    )


def _moved(template: str, location: object, scale: object, **shapes: str) -> str:
    if read_number(scale, "the scale") <= 0:
        raise InputError("the distribution's scale must be positive")
    z = "x" if read_number(location, "the location") == 0 else f"(x-{_text(location)})"
    return template.format(z=z if scale == 1 else f"({z}/{_text(scale)})", **shapes)


def _inverse_link(link: Any) -> str:
    kind = _kind(link, "statsmodels")
    if kind in _MEANS:
        return _MEANS[kind]
    if kind in ("cdflink", "probit", "cauchy"):
        return _distribution_function(link.dbn)
    if kind in _POWERS and link.power != 0:
        return "x" if link.power == 1 else f"x^(1/{_text(link.power)})"
    if kind in ("negativebinomial", "nbinom"):
        return f"exp(x)/({_text(link.alpha)}*(1-exp(x)))"
    raise InputError(f"there is no formula here for the link {type(link).__name__}; type it for Intensity.from_link")


def variance_of(family: Any) -> str:
    """Up to the dispersion, which changes no design."""
    variance = family.variance
    match _kind(variance, "statsmodels") if _kind(family, "statsmodels") else None:
        case "variancefunction":
            return "1"
        case "power":
            return "mu" if variance.power == 1 else f"mu^{_text(variance.power)}"
        case "binomial":
            return "mu*(1-mu)" if variance.n == 1 else f"mu*(1-mu/{_text(variance.n)})"
        case "negativebinomial":
            return f"mu+{_text(variance.alpha)}*mu^2"
    raise InputError(
        f"there is no formula here for the family {type(family).__name__}; type its mean and its variance for "
        "Intensity.from_mean"
    )
