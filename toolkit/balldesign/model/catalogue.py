"""The built-in models. Each is only stored text, and takes the same path as text that a user types."""

import dataclasses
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
    _: dataclasses.KW_ONLY
    mean: str | None = None
    variance: str = "mu*(1-mu)"
    where_positive: str | None = None
    """A linear expression, if the model is defined only where that is positive."""
    is_given_by_its_mean: bool = False
    """Whether the mean is what is read, because derivations are shorter in its parts. The intensity is then the
    same."""


def _binary(
    name: str, *, mean: str, intensity: str, description: str, where_positive: str | None = None, **example: str
) -> Model:
    return Model(
        name,
        intensity,
        f"binary response, {description}",
        example,
        mean=mean,
        where_positive=where_positive,
        is_given_by_its_mean=True,
    )


_STUKEL = (
    "ifelse(x > 0, ifelse(a1 > 0, (exp(a1*x)-1)/a1, ifelse(a1 < 0, -log(1-a1*x)/a1, x)), "
    "ifelse(a2 > 0, (1-exp(-a2*x))/a2, ifelse(a2 < 0, log(1+a2*x)/a2, x)))"
)
_STUKEL_SLOPE = "ifelse(x > 0, ifelse(a1 > 0, exp(a1*x), 1/(1-a1*x)), ifelse(a2 > 0, exp(-a2*x), 1/(1+a2*x)))"


MODELS = MappingProxyType(
    {
        model.name: model
        for model in (
            Model("logit", "exp(x)/(1+exp(x))^2", "binary response, logistic link", mean="plogis(x)"),
            Model("probit", "phi(x)^2/(Phi(x)*(1-Phi(x)))", "binary response, normal link", mean="Phi(x)"),
            Model("cloglog", "exp(2*x)/(exp(exp(x))-1)", "binary response, mean 1-exp(-exp(x))", mean="1-exp(-exp(x))"),
            Model("loglog", "exp(-2*x)/(exp(exp(-x))-1)", "binary response, mean exp(-exp(-x))", mean="exp(-exp(-x))"),
            Model("cauchit", "1/((1+x^2)^2*(pi^2/4-atan(x)^2))", "binary response, Cauchy link", mean="1/2+atan(x)/pi"),
            Model(
                "laplace",
                "1/(2*exp(abs(x))-1)",
                "binary response, double-exponential link",
                mean="ifelse(x < 0, exp(x)/2, 1-exp(-x)/2)",
            ),
            Model(
                "skewed-logit",
                "m^2/((1+exp(x))^2*((1+exp(-x))^m-1))",
                "binary response, mean (1+exp(-x))^-m",
                {"m": "2"},
                mean="(1+exp(-x))^-m",
            ),
            _binary(
                "robit",
                mean="pt(x, nu)",
                intensity="dt(x, nu)^2/(pt(x, nu)*pt(-x, nu))",
                description="Student's t link",
                nu="7",
            ),
            _binary(
                "aranda-ordaz",
                mean="1-(1+a*exp(x))^(-1/a)",
                intensity="exp(2*x)/((1+a*exp(x))^2*((1+a*exp(x))^(1/a)-1))",
                description="Aranda-Ordaz's asymmetric link",
                a="2",
            ),
            _binary(
                "stukel",
                mean=f"plogis({_STUKEL})",
                intensity=f"{_STUKEL_SLOPE}^2*dlogis({_STUKEL})",
                description="Stukel's generalized logit",
                a1="0.5",
                a2="-0.5",
            ),
            _binary(
                "gev",
                mean="exp(-(1+xi*x)^(-1/xi))",
                intensity="(1+xi*x)^(-2/xi-2)/(exp((1+xi*x)^(-1/xi))-1)",
                description="generalized extreme value link",
                where_positive="1+xi*x",
                xi="0.25",
            ),
            _binary(
                "prentice",
                mean="pbeta(plogis(x), m1, m2)",
                intensity="(dbeta(plogis(x), m1, m2)*dlogis(x))^2/(pbeta(plogis(x), m1, m2)*pbeta(plogis(-x), m2, m1))",
                description="Prentice's beta link",
                m1="2",
                m2="0.5",
            ),
            _binary(
                "bounded-logit",
                mean="g+(1-g-l)*plogis(x)",
                intensity="((1-g-l)*dlogis(x))^2/((g+(1-g-l)*plogis(x))*(l+(1-g-l)*plogis(-x)))",
                description="logit from the floor g to the ceiling 1-l",
                g="0.25",
                l="0.02",
            ),
            _binary(
                "bounded-probit",
                mean="g+(1-g-l)*Phi(x)",
                intensity="((1-g-l)*phi(x))^2/((g+(1-g-l)*Phi(x))*(l+(1-g-l)*Phi(-x)))",
                description="probit from the floor g to the ceiling 1-l",
                g="0.25",
                l="0.02",
            ),
            Model("poisson", "exp(x)", "counts, log link", mean="exp(x)", variance="mu"),
            Model(
                "negative-binomial",
                "exp(x)/(1+a*exp(x))",
                "overdispersed counts, log link",
                {"a": "1"},
                mean="exp(x)",
                variance="mu+a*mu^2",
            ),
            Model(
                "zero-truncated-poisson",
                "exp(x)*(1-exp(x-exp(x))/(1-exp(-exp(x))))/(1-exp(-exp(x)))",
                "counts above zero, log link for the untruncated rate",
            ),
            Model(
                "zero-inflated-poisson",
                "(1-p)*exp(x)*(1-p*exp(x-exp(x))/(p+(1-p)*exp(-exp(x))))",
                "counts with a known share p of extra zeros, log link for the rate",
                {"p": "0.25"},
            ),
            Model("tweedie", "exp((2-p)*x)", "variance mu^p, log link", {"p": "1.5"}, mean="exp(x)", variance="mu^p"),
            Model("censored-type1", "1-exp(-c*exp(x))", "proportional hazards, censored at time c", {"c": "1"}),
            Model(
                "censored-uniform",
                "1-(1-exp(-c*exp(x)))/(c*exp(x))",
                "proportional hazards, censored uniformly on [0, c]",
                {"c": "1"},
            ),
            Model("gamma", "1/x^2", "gamma response, inverse link", mean="1/x", variance="mu^2"),
            Model("linear", "1", "linear regression", mean="x", variance="1"),
        )
    }
)


def model_named(text: str) -> Model | None:
    return MODELS.get("-".join(text.lower().replace("_", " ").split()))
