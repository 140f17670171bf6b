"""Numbers that SymPy would write out with billions of digits. A failure here may show as a test that never ends."""

import inspect
import math
import pickle
import subprocess
import sys

import mpmath
import pytest
import sympy as sp

import balldesign as bd
import balldesign.symbolic  # it sets the guards
from balldesign.lock import exclusive

LONG = sp.Rational(7234567891, 10**10)


@pytest.mark.parametrize("base", [24, sp.Rational(27, 20), sp.Rational(1, 54), -24])
@pytest.mark.parametrize("exponent", [LONG, -LONG, 3 + LONG, sp.Integer(10**9 + 1), -(10**9) - LONG])
def test_a_giant_power_keeps_its_value_in_a_product(base, exponent):
    product = exclusive(lambda: sp.expand(3 * sp.sqrt(6) * (1 + sp.Pow(base, exponent)) - 3 * sp.sqrt(6)))()
    with mpmath.workdps(60):
        right = 3 * mpmath.sqrt(6) * mpmath.power(mpmath.mpmathify(base), mpmath.mpmathify(exponent))
        assert abs(mpmath.mpmathify(exclusive(product.evalf)(40)) / right - 1) < 1e-25


def test_a_program_keeps_the_exact_numbers_of_sympy():
    bd.optimal_design("24^0.7234567891*exp(x)*(3^150)^(1/150)", [0, 1])
    assert sp.root(3**150, 150) == 3
    assert sp.Integer(3) ** 300_001 == 3**300_001
    assert sp.gamma(10_003) == math.factorial(10_002)


@pytest.mark.parametrize(
    ("text", "twin"),
    [
        ("24^0.7234567891*exp(x)", "exp(x)"),
        ("(1.35*x)^0.7234567891", "exp(0.7234567891*log(x))"),
        ("x^x/(1000000000-x)", "exp(x*log(x)-log(1000000000-x))"),
        ("gamma(x)/(1000000000-x)", "exp(lgamma(x)-log(1000000000-x))"),
        ("gamma(x)/(1000000000.5+x)", "exp(lgamma(x)-log(1000000000.5+x))"),
    ],
)
def test_a_design_is_that_of_a_plainer_twin(text, twin):
    design, plain = (bd.optimal_design(each, [3, 1, 0]) for each in (text, twin))
    assert design.certificate.status == "proved"
    assert [orbit.position for orbit in design.orbits] == [orbit.position for orbit in plain.orbits]


def test_check_takes_a_long_root_as_a_constant():
    conditions = bd.check("1/(2^0.7234567891+x^2)").conditions
    assert [conditions[name].verdict for name in ("A1", "A2", "A2'")] == ["proved", "refuted", "proved"]


def test_a_constant_whose_sign_needs_a_giant_polynomial_is_refused():
    with pytest.raises(bd.InputError, match="cannot evaluate this constant"):
        bd.Intensity("x+logit(0.001^1e-1999)")


def test_a_long_radicand_is_not_factored_but_an_exact_root_is_taken():
    root = exclusive(sp.sqrt)
    assert root(4 * (10**1990 + 1)).args == (4 * (10**1990 + 1), sp.S.Half)
    assert root((10**995 + 1) ** 2) == 10**995 + 1


def test_a_constant_whose_size_cannot_be_judged_is_refused():
    with pytest.raises(bd.InputError):
        bd.Intensity("pweibull(log1p(1e-1699),pweibull(2+1e-1999,2+besselk(2,24)^2,2+1e-1999))")


def test_a_long_number_is_tested_for_a_prime_only_at_a_programs_wish():
    ours, theirs = sp.Integer(2**4253 - 1), sp.Integer(2**3217 - 1)  # Mersenne primes
    assert exclusive(lambda: (ours.is_prime, ours.is_composite, ours.is_negative))() == (None, None, False)
    assert theirs.is_prime


def state_of_sympy():
    owners = (sp.Integer, sp.Rational, sp.Add, sp.gamma, sp.loggamma, sp.polygamma, sp.factorial, sp.polys.polyutils)
    return [dict(vars(owner)) for owner in owners], dict(sp.Integer._prop_handler)


def test_a_call_leaves_sympy_as_it_was_imported():
    program = (
        f"import sympy as sp\n{inspect.getsource(state_of_sympy)}\nbefore = state_of_sympy()\n"
        "import balldesign as bd\nstr(bd.optimal_design('24^0.7234567891*exp(x)', [0, 1]))\n"
        "assert state_of_sympy() == before"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_sympy_remembers_nothing_that_a_guard_made():
    prime = sp.Integer(2**4423 - 1)
    inside = exclusive(lambda: (sp.root(5**120, 120), sp.gamma(10_005), prime.is_prime))()
    assert (inside[0].is_Pow, inside[1].func, inside[2]) == (True, sp.gamma, None)
    assert (sp.root(5**120, 120), sp.gamma(10_005), prime.is_prime) == (5, math.factorial(10_004), True)


@pytest.mark.parametrize(
    "result",
    [
        lambda model: model,
        lambda model: bd.optimal_design(model, [0, 1]),
        lambda model: bd.sweep(model, 2, 1, [0, 1]),
        bd.derive,
        bd.check,
        bd.inner_point_limit,
    ],
)
def test_a_result_with_a_long_root_can_be_shown_and_pickled(result):
    model = bd.Intensity("exp(x/24^0.7234567891)/Phi(1)")
    found = result(model)
    assert "24" in repr(found) and repr(pickle.loads(pickle.dumps(found))) == repr(found)
    assert model.expression.has(sp.erfc) and "24" in model._repr_latex_()
