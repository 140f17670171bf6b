"""The built-in models. Each is only stored text, and takes the same path as text that a user types."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType


@dataclass(frozen=True)
class Model:
    """A name for an intensity, with example values of its parameters for the documentation."""

    name: str
    intensity: str
    description: str
    example: Mapping[str, str] = field(default_factory=dict)


MODELS = MappingProxyType(
    {
        model.name: model
        for model in (
            Model("logit", "exp(x)/(1+exp(x))^2", "binary response, logistic link"),
            Model("probit", "phi(x)^2/(Phi(x)*(1-Phi(x)))", "binary response, normal link"),
            Model("cloglog", "exp(2*x)/(exp(exp(x))-1)", "binary response, mean 1-exp(-exp(x))"),
            Model("loglog", "exp(-2*x)/(exp(exp(-x))-1)", "binary response, mean exp(-exp(-x))"),
            Model("cauchit", "1/((1+x^2)^2*(pi^2/4-atan(x)^2))", "binary response, Cauchy link"),
            Model("laplace", "1/(2*exp(abs(x))-1)", "binary response, double-exponential link"),
            Model(
                "skewed-logit",
                "m^2/((1+exp(x))^2*((1+exp(-x))^m-1))",
                "binary response, mean (1+exp(-x))^-m",
                {"m": "2"},
            ),
            Model("poisson", "exp(x)", "counts, log link"),
            Model("negative-binomial", "exp(x)/(1+a*exp(x))", "overdispersed counts, log link", {"a": "1"}),
            Model("censored-type1", "1-exp(-c*exp(x))", "proportional hazards, censored at time c", {"c": "1"}),
            Model(
                "censored-uniform",
                "1-(1-exp(-c*exp(x)))/(c*exp(x))",
                "proportional hazards, censored uniformly on [0, c]",
                {"c": "1"},
            ),
            Model("gamma", "1/x^2", "gamma response, inverse link"),
            Model("linear", "1", "linear regression"),
        )
    }
)


def model_named(text: str) -> Model | None:
    return MODELS.get("-".join(text.lower().replace("_", " ").split()))
