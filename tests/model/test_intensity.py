import pytest
import sympy as sp

import balldesign as bd
from benchmarks import referee
from tests.oracles import close, mp, warning_if


def value(model, x):
    return model.expression.subs(model.variable, sp.Rational(x)).evalf(50)


@pytest.mark.parametrize("name", bd.MODELS)
@pytest.mark.parametrize("x", ["-1.25", "0.75"])
def test_built_ins_are_the_textbook_intensities(name, x):
    referee.mp.dps, model = 60, bd.MODELS[name]
    expected = mp.exp(referee.built_in(name, *model.example.values())(referee.mp.mpf(x)))
    ways = [bd.Intensity(name.upper(), model.example)]
    with warning_if(name in ("negative-binomial", "censored-type1", "censored-uniform")):
        ways.append(bd.Intensity(model.intensity, model.example))
    if model.mean is not None:
        ways.append(bd.Intensity.from_mean(model.mean, model.variance, model.example))
    assert all(close(value(way, x), expected, 40) for way in ways)


def test_a_variance_function_with_a_parameter():
    model = bd.Intensity.from_mean("exp(t)", "mu + a*mu^2", {"a": "log(2)"})
    assert close(value(model, 1), mp.e / (1 + mp.log(2) * mp.e), 40)


def test_sympy_expressions_are_made_exact():
    z = sp.Symbol("z")
    assert bd.Intensity(sp.exp(0.1 * z)) == bd.Intensity("exp(x/10)")
    piecewise = bd.Intensity(sp.Piecewise((sp.exp(z), z < 0), (1 + z, True)))
    assert (float(value(piecewise, 2)), float(value(piecewise, -1))) == (3.0, pytest.approx(0.36787944117))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bd.optimal_design("negative-binomial", [0, 1]), "parameter a .* has no value"),
        (lambda: bd.Intensity("logit", {"a": 1}), "does not occur"),
        (lambda: bd.Intensity("a*exp(b)"), "which of a, b"),
        (lambda: bd.Intensity.from_mean("exp(x)", "m^2"), "function of mu"),
        (lambda: bd.Intensity.from_mean("1/2"), "does not depend"),
        (lambda: bd.Intensity(sp.Function("f")(sp.Symbol("x"))), "cannot be evaluated"),
        (lambda: bd.optimal_design("logit", [0, 1, 1], k=1), "contradicts beta"),
        (lambda: bd.optimal_design("logit", [0, 1], digits=10_001), "digits must be"),
        (lambda: bd.optimal_design("logit", [0, 1], k=10**10), "k must be"),
    ],
)
def test_refusals_are_value_errors(call, message):
    with pytest.raises(ValueError, match=message) as caught:
        call()
    assert isinstance(caught.value, bd.BallDesignError)
