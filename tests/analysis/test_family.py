"""Conditions and limits for whole families, on part of the line, and for links with heavy tails."""

import pytest
import sympy as sp

import balldesign as bd
from tests.oracles import close

from_mean = bd.Intensity.from_mean


def verdicts(model, **options):
    """First letters, for (A1) to (A5), (A2') and (A3')."""
    return "".join(finding.verdict[0] for finding in bd.check(model, timeout=600, **options).conditions.values())


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "assume", "expected"),
    [
        ("negative-binomial", "a > 0", "pppprrp"),
        ("tweedie", "1 < p < 2", "pppprrp"),
        (from_mean("c+(1-c)*plogis(x)"), "0 < c < 1", "prrpppp"),
        ("bounded-logit", ["0<g<1/2", "0<l<1/2"], "prrpppp"),
    ],
)
def test_families(model, assume, expected):
    assert verdicts(model, assume=assume) == expected


def test_the_mode_of_the_logit_with_a_floor_is_birnbaums():
    mode = bd.check(from_mean("c+(1-c)*plogis(x)"), assume="0<c<1").conditions["A2'"].exact_c
    assert sp.simplify(mode.subs(dict.fromkeys(mode.free_symbols, sp.Rational(3, 8))) - sp.log(sp.Rational(3, 2))) == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "assume", "name"),
    [
        ("tweedie", "1 < p < 2.000001", "A2"),
        ("tweedie", "1 < p <= 2", "A2"),
        ("negative-binomial", "-1e-9 < a < 1", "A1"),
        ("exp(((a-0.3141)^2-1e-20)*x)", "0 < a < 1", "A2"),
        ("Phi(x)*((a-0.3141)^2-1e-20)", "0 < a < 1", "A1"),
    ],
)
def test_a_sliver_of_bad_values_is_not_proved_away(model, assume, name):
    finding = bd.check(model, assume=assume, timeout=4).conditions[name]
    assert finding.verdict != "proved" and (finding.verdict != "refuted" or finding.reason.startswith("for "))


def test_the_log_binomial_lives_on_a_half_line():
    assert verdicts(from_mean("exp(x)"), domain="-inf:0")[:3] == "ppp"
    assert "holds on (-infinity, 0)" in bd.check(from_mean("exp(x)")).conditions["A1"].reason


@pytest.mark.long
@pytest.mark.parametrize(
    "model",
    [
        bd.Intensity("robit", {"nu": 3}),
        from_mean("1/2+x*(x^2+6)/(2*(x^2+4)^(3/2))"),
        from_mean("1/2+(atan(x/sqrt(3))+sqrt(3)*x/(3+x^2))/pi"),
    ],
    ids=["pt", "algebraic", "atan"],
)
def test_t_links_are_decided(model):
    assert verdicts(model) == "prrrppp"
    assert bd.inner_point_limit(model).beta0_to_minus_infinity.expression == -1 / sp.Symbol("k")


def test_gev_is_decided_on_its_support():
    assert verdicts(bd.Intensity("gev", {"xi": "0.25"})) == "prrrppp"


def test_a_symbolic_limit_agrees_with_a_far_design():
    limit = bd.inner_point_limit("skewed-logit", assume="m > 0").beta0_to_minus_infinity.expression
    values = {symbol: {"k": 3, "beta1": 1, "m": 2}[symbol.name] for symbol in limit.free_symbols}
    design = bd.optimal_design(bd.Intensity("skewed-logit", {"m": 2}), [-80, 1], k=3)
    assert close(limit.subs(values).evalf(40), design.orbits[1].position, 25)
