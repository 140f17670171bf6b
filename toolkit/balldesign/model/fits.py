"""A fitted statsmodels model: its link, its estimates and its dispersion. The package is not imported."""

from collections.abc import Mapping, Sequence
from typing import Any

from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_number, write_number

_BINARY = {"Logit": "logit", "Probit": "probit"}
_LEAST_SQUARES = ("OLS", "WLS")
_COUNTS = ("Poisson", "NegativeBinomial", "NegativeBinomialP")
_NOT_MODELLED = {
    (
        "MNLogit",
        "OrderedModel",
        "NominalGEE",
        "OrdinalGEE",
    ): "a multinomial or ordinal fit has more than one linear predictor",
    ("ZeroInflated", "Hurdle", "BetaModel"): "the fit has more than one linear predictor",
    ("GEE", "MixedLM", "BayesMixed", "Conditional", "GLS"): "the fit's observations are not independent",
    ("GLMGam",): "the fit has splines, which are no polynomials",
}


def is_a_fit(thing: object) -> bool:
    return hasattr(thing, "params") and hasattr(thing, "model")


def _kind(fit: Any) -> str:
    """The name of its model's class. A subclass may compute anything."""
    cls = type(fit.model)
    return cls.__name__ if cls.__module__.startswith("statsmodels") else ""


def _reason_against(fit: Any) -> str | None:
    return next((why for kinds, why in _NOT_MODELLED.items() if any(kind in _kind(fit) for kind in kinds)), None)


def model_of(fit: Any) -> Any:
    """A family, the name of a built-in model, or the texts of a mean and a variance."""
    kind = _kind(fit)
    if kind == "GLM":
        return fit.model.family
    if kind in _BINARY:
        return _BINARY[kind]
    if kind in _LEAST_SQUARES:
        return "linear"
    if kind not in _COUNTS:
        reason = _reason_against(fit) or "it is none of GLM, Logit, Probit, Poisson, NegativeBinomial and OLS"
        raise InputError(f"a fit of {type(fit.model).__name__} cannot be the model: {reason}")
    method = getattr(fit.model, "loglike_method", "")
    if kind == "Poisson":
        return "poisson"
    if method == "geometric":
        return "exp(x)", "mu+mu^2"
    alpha = write_number(read_number(list(fit.params)[-1], "the fit's alpha"))
    if method != "nb2":
        raise InputError(
            f"a negative binomial fit of the kind {method} is no generalized linear model, since its coefficients and "
            "its alpha are correlated; fit nb2, or a Poisson GLM with scale='X2'"
        )
    return "exp(x)", f"mu+{alpha}*mu^2"


def _coefficients(fit: Any) -> int:
    """Their number. A dispersion may follow them."""
    try:
        count = int(fit.model.exog.shape[1])
        size = fit.params.size if hasattr(fit.params, "size") else len(fit.params)
    except (AttributeError, TypeError, ValueError, IndexError):
        raise InputError("this is no fitted statsmodels model, which has params and cov_params()") from None
    if (
        size > count + getattr(fit.model, "k_extra", 0)
        or getattr(fit.model, "k_inflate", 0)
        or _kind(fit) == "OrderedModel"
    ):
        reason = _reason_against(fit) or "the fit has more than one linear predictor"
        raise InputError(f"{reason}; give Prior.normal the part that is meant")
    return count


def estimates_of(fit: Any) -> dict[str, Any]:
    """By their labels."""
    count = _coefficients(fit)
    for name, meaning in (("offset", "an offset of 0"), ("exposure", "an exposure of 1")):
        if (values := getattr(fit.model, name, None)) is not None and bool(getattr(values, "any", lambda: values)()):
            warn(
                f"the fit has an {name}, and the design is for {meaning} in every run; for another, add "
                f"{'it' if name == 'offset' else 'its log'} to the intercept of beta"
            )
    return dict(zip(list(fit.model.exog_names)[:count], list(fit.params)[:count], strict=True))


def covariance_of(fit: Any) -> list[list[Any]]:
    count = _coefficients(fit)
    try:
        matrix = fit.cov_params()
    except (AttributeError, TypeError, ValueError):
        raise InputError("the fit has no covariance: its cov_params() fails") from None
    return [list(row)[:count] for row in list(getattr(matrix, "values", matrix))[:count]]


def dispersion_of(fit: Any) -> Any:
    """None for what is no fit."""
    return getattr(fit, "scale", 1) if is_a_fit(fit) else None


def require_its_categories(fit: Any, categories: Mapping[str, Sequence[str]]) -> None:
    """A category that the fit never saw would pass for its reference, which has no label."""
    design = getattr(fit.model.data, "design_info", None) or getattr(fit.model.data, "model_spec", None)
    for factor, info in getattr(design, "factor_infos", {}).items():
        seen = {str(level).casefold() for level in info.categories or ()}
        for name, texts in categories.items():
            is_its_own = seen and factor.name().removeprefix("C(").split(",")[0].rstrip(")") in (name, f"Q('{name}'")
            for text in (text for text in texts if is_its_own and text.casefold() not in seen):
                raise InputError(f"the fit says nothing about the category {quoted(text)} of {quoted(name)}")
