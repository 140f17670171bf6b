import pytest
import sympy as sp

import balldesign as bd
from tests.oracles import close, mp, typed_intensity

k, beta0, beta1, x_lim = sp.symbols("k beta0 beta1 x_lim")


def test_logit_has_the_papers_formula_and_its_mirror_image():
    found = bd.inner_point_limit("logit", k=6, digits=50)
    printed = (-1 + sp.sqrt(1 - 2 * beta1 / k + beta1**2)) / beta1
    assert (found.beta0_to_minus_infinity.expression, found.beta0_to_plus_infinity.expression) == (printed, -printed)
    assert close(found.beta0_to_minus_infinity.value, mp.sqrt(mp.mpf(5) / 3) - 1, 50)


@pytest.mark.parametrize("slope", [0, "1e-40"])
def test_a_vanishing_slope_gives_minus_one_over_k(slope):
    assert close(bd.inner_point_limit("logit", 4, slope).beta0_to_minus_infinity.value, -0.25, 30)


@pytest.mark.parametrize(
    ("model", "left", "right"),
    [
        ("probit", 1, -1),
        ("cauchit", -0.25, 0.25),
        ("1/sqrt(1+x^2)", 0.25, -0.25),
        ("exp(x)/(1+exp(x))", 0.5, -0.25),
        ("cloglog", 0.5, -1),
    ],
)
def test_the_solver_approaches_the_limit_as_the_leading_term_says(model, left, right):
    model = typed_intensity(model)
    found = bd.inner_point_limit(model, k=4, slope=2)
    for tail, limit, side in ((found.beta0_to_minus_infinity, left, -1), (found.beta0_to_plus_infinity, right, 1)):
        assert tail.value == limit
        intercept = side * (60 if tail.approach.has(sp.exp) else 10**4)
        inner = next(
            o for o in bd.optimal_design(model, [intercept, 2], k=4, digits=50).orbits if o.position not in (1, -1)
        )
        predicted = tail.approach.subs({k: 4, beta1: 2, beta0: intercept, x_lim: limit})
        assert float(mp.mpf(inner.position) - limit) == pytest.approx(float(predicted), rel=2e-3, abs=0)


@pytest.mark.parametrize(("model", "note"), [("exp(x)/(1-exp(x))", "not positive"), ("exp(x+sin(x)/100)", "no limit")])
def test_no_limit_is_invented(model, note):
    tail = bd.inner_point_limit(model, timeout=20).beta0_to_plus_infinity
    assert tail.expression is None and tail.value is None and note in tail.note
