"""The typed formula on intervals and as series, against mpmath."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from flint import arb

import balldesign as bd
from balldesign.checker.formula.series import horner
from balldesign.checker.formula.source import Source
from balldesign.checker.formula.typed import TypedCurve
from balldesign.expressions.names import ARITIES
from balldesign.model.intensity import reading_of
from balldesign.precision import working_precision
from balldesign.reals import exact_ball
from balldesign.symbolic.predictor import X
from tests.oracles import call_of, log_taylor

CANCELLING = [
    "1-Phi(x)",
    "1-exp(-exp(-x))",
    "log(1+exp(-x))",
    "1-tanh(x)^2",
    "(1+exp(-x))^2.5-1",
    "plogis(x)*(1-plogis(x))",
    "1/2-erf(x)/2",
]


def branch_of(model, point):
    curve = TypedCurve(reading_of(model).source.term(), Fraction(0), Fraction(1))
    return curve, curve.branches(point, point)[0]


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(ARITIES))
def test_every_function_has_its_values_and_its_series(name):
    model, width = bd.Intensity(f"9+{call_of(name, name)}"), 2.0**-7
    expected = [exact_ball(c) for c in log_taylor(model, 0.375, 3)]
    beside = exact_ball(log_taylor(model, 0.375 + width, 0)[0])
    with working_precision(200):
        point = arb(0.375)
        curve, branch = branch_of(model, point)
        assert all(abs(a - b) < 1e-40 for a, b in zip(branch.series(point, 4), expected, strict=True))
        for order in (3, 9):
            assert horner(branch.taylor_form(point, arb(0, width), order), arb(width)).overlaps(beside + arb(0, 1e-55))
        bounds = curve.enclose(point, point + 2 * width)
        assert bounds.low < beside < bounds.high and bounds.high - bounds.low < 1


@pytest.mark.parametrize("text", CANCELLING)
@pytest.mark.parametrize("x", [-2.5, 0.125, 3.0, 40.0])
def test_a_constant_that_cancels_costs_no_digits(text, x):
    model = bd.Intensity(text)
    with mpmath.workdps(1500):
        true = exact_ball(mpmath.log(sp.lambdify(X, model.expression, "mpmath")(mpmath.mpf(x))))
    with working_precision(128):
        curve = TypedCurve(reading_of(model).source.term(), Fraction(x), Fraction(1))
        value, bounds = curve.log_q(arb(0)), curve.enclose(arb(-1), arb(1))
        assert value.contains(true) and value.rad() < 1e-15 and bounds.low < true < bounds.high


def test_a_mean_is_differentiated_without_sympy():
    model = bd.Intensity.from_mean("1/2+sign(t)*(1-exp(-abs(t)))/a", "mu-mu^2", {"a": "sqrt(4)"})
    with working_precision(128):
        curve = TypedCurve(reading_of(model).source.term(), Fraction(0), Fraction(1))
        for x in (-0.5, 0, 0.75):
            assert abs(curve.log_q(arb(x)) + (2 * arb(abs(x)).exp() - 1).log()) < 1e-30


def test_only_the_side_of_ifelse_that_holds_need_be_defined():
    with working_precision(128):
        curve = TypedCurve(Source("ifelse(x >= 0, 1+sqrt(x), 1+log(1-x))").term(), Fraction(0), Fraction(1))
        assert abs(curve.enclose(arb(-1), arb(1)).high - arb(2).log()) < 1e-30
