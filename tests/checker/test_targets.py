from fractions import Fraction

import pytest
from flint import arb

import balldesign as bd
from balldesign.checker.formula.targets import target_gradient
from balldesign.precision import working_precision

BETA = (Fraction(0), Fraction(2), Fraction(0))


@pytest.mark.parametrize(
    "target",
    [
        "sign(b0)+b1",
        "1e-60*sign(b0)+b1",
        "ifelse(b1>2, b1, b1+1)",
        "abs(b0)+b1",
        "1e-60*abs(b0)+b1",
        "max(b1, 2)",
        "sqrt(b0)+b1",
        "b1/b0",
        "sign(b0*b2)+b1",
        "min(abs(b0), abs(b2))+b1",
        "sqrt(abs(b0*b2))+b1",
        "sqrt(b0*b2)+b1",
        "(b0^2*b2^2)^(1/4)+b1",
    ],
)
def test_a_target_without_a_gradient_is_refused(target):
    with working_precision(320), pytest.raises(bd.InputError, match="no gradient"):
        target_gradient(target, BETA)


@pytest.mark.parametrize(
    ("target", "gradient"),
    [("b0*abs(b0)+b1^2", [0, 4, 0]), ("abs(b1)*b0-b2", [2, 0, -1]), ("sign(b1)*exp(b0)/b1", [0.5, -0.25, 0])],
)
def test_a_kink_elsewhere_does_no_harm(target, gradient):
    with working_precision(320):
        found = target_gradient(target, BETA)
    assert all(abs(a - arb(b)) < 1e-60 for a, b in zip(found, gradient, strict=True))


def test_a_design_for_a_jump_is_refused(command):
    status, _, error = command("design", "logit", "--beta", "0,1", "--criterion", "c", "--target", "sign(b0)+b1")
    assert status == 2 and "no gradient" in error
