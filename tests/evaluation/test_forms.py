"""The log forms in every arithmetic, against the expression as typed in 1,500-digit mpmath."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb

import balldesign as bd
from balldesign.checker.formula.intervals import INFINITY, Interval
from balldesign.checker.formula.series import horner
from balldesign.evaluation.doubles import log_intensity
from balldesign.evaluation.intervals import INTERVALS, interval_function
from balldesign.evaluation.smooth import smooth
from balldesign.evaluation.taylor import series, taylor_form
from balldesign.expressions.names import SPELLINGS
from balldesign.precision import working_precision
from balldesign.reals import exact_ball
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Exp
from tests.oracles import call_of, log_taylor, typed_intensity

TEXTS = [
    *("logit", "probit", "cauchit", "1-(1-exp(-exp(x/9)))/exp(x/9)", "exp(2x/9)/(exp(exp(x/9))-1)", "1-tanh(x)^2"),
    *("Phi(x+1)-Phi(x-1)", "sqrt(1+x^2)-x", "log(1+exp(x))", "1-erf(x/3)^2", "1-(1+exp(-x))^-2.5", "atan(exp(x))"),
    *("exp(-(x-3)^2)+exp(-(x+3)^2)/2", "(x^2-2x+1.01)^(-3/2)", "cosh(x)-x^2/2", "asinh(x)^2+1", "(2+sin(x))^x"),
]


def exactly(model, x):
    with mpmath.workdps(1500):
        function = sp.lambdify(X, model.expression, "mpmath")
        return exact_ball(mpmath.log(function(mpmath.mpf(x))))


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("x", [-45.0, -9.5, -2.875, -0.25, 0.0, 1.5, 3.125, 12.0, 45.0])
def test_each_arithmetic_encloses_the_true_value(text, x):
    model = typed_intensity(text)
    function, width = smooth(model.formula), 2.0**-12
    true = [exactly(model, x + offset) for offset in (-width, 0, width)]
    with working_precision(200):
        program, point = function.form_at(arb(x)).program, arb(x)
        jet = series(program, point, arb(1), 3)
        assert (jet[0] + arb(0, 1e-300)).contains(true[1]) and jet[0].rad() < 1e-45
        bounds = program.run(INTERVALS, Interval(point - width, point + width))[0]
        assert all(bounds.low <= value <= bounds.high for value in true)
        form = taylor_form(program, point, arb(1), arb(0, width), 4)
        assert horner(form, arb(-width)).contains(true[0]) and horner(form, arb(width)).contains(true[2])
        expected = [float(jet[0]), float(jet[1]), 2 * float(jet[2])]
        assert log_intensity(function, np.array([x]), 2)[:, 0] == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("name", "x", "expected"), [("probit", 1000, -499994.0111823), ("cloglog", -900, -900), ("logit", 1e6, -1e6)]
)
def test_doubles_survive_the_tails(name, x, expected):
    # probit: -x^2/2 + log(x) - log(2 pi)/2 + 1/x^2
    with working_precision(128):
        assert log_intensity(smooth(bd.Intensity(name).formula), np.array([float(x)]), 0)[0, 0] == pytest.approx(
            expected, abs=1e-6
        )


@pytest.mark.parametrize("name", sorted(set(SPELLINGS) - {"ifelse", "pbeta", "dbeta", "dgamma", "pweibull"}))
def test_every_smooth_function_that_can_be_typed_has_a_rule(name):
    model = bd.Intensity(f"9+{call_of(name, SPELLINGS[name])}")
    with working_precision(200):
        value = series(smooth(model.formula).log_as_typed, arb(0.375), arb(1), 2)
    assert all(abs(a - exact_ball(b)) < 1e-40 for a, b in zip(value, log_taylor(model, 0.375, 1), strict=True))


def test_intervals_with_infinite_ends():
    with working_precision(64):
        tail = Interval(arb(2), INFINITY)
        decay = interval_function(Exp(X))(-tail)
        assert decay.low == 0 and 0.1353 < decay.high < 0.1354
        product, inverse = decay * -tail, interval_function(X**-3)(tail)
        assert not product.low.is_finite() and product.low < 0 == product.high
        assert (inverse.low, inverse.high) == (0, 0.125)
