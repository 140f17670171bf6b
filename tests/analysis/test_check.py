import re

import pytest
import sympy as sp

import balldesign as bd
from tests.oracles import close, mp, typed_intensity

ORDER = ["A1", "A2", "A3", "A4", "A5", "A2'", "A3'"]
BELL, RISING = "prrpppp", "pppprrp"


def verdicts(model):
    found = bd.check(typed_intensity(model), timeout=600).conditions
    return "".join(found[name].verdict[0] for name in ORDER)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        *(
            (text, BELL)
            for text in ("logit", "1/(2+2cosh(x))", "sech(x)", "exp(-x^2)", "exp(-x^4)", "probit", "cloglog", "loglog")
        ),
        *((text, RISING) for text in ("poisson", "exp(x)/(1+2exp(x))", "1-exp(-exp(x))")),
        ("cauchit", "prrrppp"),
        ("laplace", "rrrrppr"),
        ("1/sqrt(1+x^2)", "prrrrpp"),
        ("1/(1+x^2)", "prrrrpr"),
        ("exp(-(x-3)^2)+exp(-(x+3)^2)/2", "prrrprr"),
        ("exp(-abs(x)^3)", BELL),
        ("linear", "prrprrr"),
        ("gamma", "rrrrrrr"),
    ],
)
def test_verdicts(model, expected):
    assert verdicts(model) == expected


@pytest.mark.long
@pytest.mark.parametrize(
    "mean", ["Phi(2x-3)", "(1+erf((x-1)/3))/2", "1-exp(-exp(x/2+1))", "exp(-exp(-3x))", "(1+tanh(x-2))/2"]
)
def test_shifted_scaled_and_respelled_links_are_proved(mean):
    assert verdicts(bd.Intensity.from_mean(mean)) == BELL


def test_cloglog_has_two_different_c():
    found = bd.check("cloglog")
    assert close(found.conditions["A2'"].c, mp.findroot(lambda x: 2 - mp.exp(x) / -mp.expm1(-mp.exp(x)), 0.5), 29)
    assert close(found.conditions["A3'"].c, "0.04908408191811", 14)
    assert (found.same_c.verdict, found.symmetric.verdict, found.theorems["Theorem 2"].verdict) == ("refuted",) * 3


def test_exact_c_and_the_theorem_that_applies():
    found = bd.check("3exp(x)/(1+3exp(x))^2")
    assert found.conditions["A2'"].exact_c == found.conditions["A3'"].exact_c == found.symmetric.exact_c == -sp.log(3)
    assert [finding.verdict for finding in found.theorems.values()] == ["refuted", "proved", "proved"]
    assert "mirrored" in bd.check("exp(-x)").theorems["Theorem 1"].reason


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(-x^2) + exp(-(x-1000000)^2)/1000", lambda x: mp.exp(-x * x) + mp.exp(-((x - 10**6) ** 2)) / 1000),
        ("sech(x) + exp(-((x-5.3)*100000)^2)", lambda x: mp.sech(x) + mp.exp(-((x * 10**5 - 530000) ** 2))),
        ("1/(1+x^2) + 1/(1+(x-10^30)^2)", lambda x: 1 / (1 + x * x) + 1 / (1 + (x - 10**30) ** 2)),
    ],
)
def test_a_far_or_narrow_second_mode_is_found_and_its_witness_holds(text, function):
    finding = bd.check(text, timeout=600).conditions["A2'"]
    assert finding.verdict == "refuted"
    witnesses = re.findall(r"([<>]) 0 at x = (-?[\d.]+)", finding.reason)
    assert [sign for sign, _ in witnesses] == [">", "<", ">"]
    assert all(
        (mp.diff(lambda x: mp.log(function(x)), mp.mpf(place)) > 0) == (sign == ">") for sign, place in witnesses
    )


def test_a_tail_that_resists_is_only_supported():
    finding = bd.check("exp(2x + sin(x) + cos(x) + sin(x)/3)", timeout=600).conditions["A2"]
    assert finding.verdict == "supported" and "[-64, 64]" in finding.reason


def test_a_hidden_kink_is_not_called_smooth():
    assert bd.check("2 + asin(sin(x))", timeout=3).conditions["A1"].verdict != "proved"


def test_without_time_everything_is_undecided():
    found = bd.check("Phi(x)^3*phi(x-1)/(1+atan(x)^2)", timeout=1e-6)
    assert {finding.verdict for finding in found.conditions.values()} == {"undecided"}


def test_a_zero_beyond_the_range_of_doubles_is_found():
    found = bd.check("1e400 - x").conditions
    assert (found["A1"].verdict, found["A5"].verdict) == ("refuted", "refuted")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("exp(-abs(x)^2.5)", BELL),
        ("exp(-abs(2x-1)^pi)", BELL),
        ("exp(-abs(x)^1.5)", "rrrpppr"),
        ("exp(-x)*(1+1e120*exp(x))^2/(1+exp(x))^2", "prrrprr"),
        ("exp(x)/(1+1e200*exp(x))^2/(1+exp(x))", BELL),
        ("exp(-abs(x))*(1+1e-200*sign(x))", "rrrrprr"),
    ],
)
def test_cusps_cancelling_roots_and_tiny_jumps(text, expected):
    assert verdicts(text) == expected


def test_a_mode_at_a_root_that_cancels_has_its_digits():
    c = bd.check("exp(x)/(1+1e200*exp(x))^2/(1+exp(x))").conditions["A2'"].c
    assert close(c, -200 * mp.log(10), 29)


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "name", "false"),
    [
        ("1+sqrt(sin(x)^2+cos(x)^2-1+1e-200)", "A1", "refuted"),
        ("exp(-x^2)*(2+sqrt((1-exp(x-100))*(4-4*exp(x-100)))/(1-exp(x-100))/2)", "A1", "proved"),
        ("exp(-abs(x))*(1+sign(x)*exp(-4000)*exp(-4000+x))", "A2'", "proved"),
        ("2+besselj(1/2, x^2)", "A1", "proved"),
        ("2+sin(x)/x", "A1", "refuted"),
        ("Phi(1/x^2)", "A1", "refuted"),
    ],
)
def test_what_only_seems_so_is_no_verdict(text, name, false):
    assert bd.check(text, timeout=8).conditions[name].verdict != false


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "assume", "verdicts"),
    [
        ("1-exp(-c*exp(-x))", "c>0", {"proved", "undecided"}),
        ("exp(-c*x)", "c>0", {"proved"}),
        ("exp((c^2-2)*x)", "1<=c<=2", {"undecided", "refuted"}),  # for c^2 = 2 it is constant
        ("exp(c*x)", "-1<c<1", {"refuted"}),
        ("exp(-x^2)", None, {"refuted"}),
    ],
)
def test_theorem_1_is_refuted_only_if_it_fails_in_both_orientations(model, assume, verdicts):
    theorem = bd.check(model, assume=assume, timeout=600).theorems["Theorem 1"]
    assert theorem.verdict in verdicts
    assert theorem.verdict != "proved" or "mirrored" in theorem.reason


@pytest.mark.parametrize("sign", ["+", "-"])
def test_theorem_2_needs_its_tail_at_either_end(sign):
    # u = exp(+-x) + x^2 has u''' of one sign, and outgrows x^2 on one side only.
    found = bd.check(f"1/(exp({sign}x)+x^2)", timeout=600)
    assert found.conditions["A5"].verdict == ("proved" if sign == "+" else "refuted")
    assert found.theorems["Theorem 2"].verdict == "proved"
    assert ("mirrored" in found.theorems["Theorem 2"].reason) == (sign == "-")


def test_theorem_2_is_refuted_without_a_tail_at_both_ends():
    assert bd.check("1/(1+x^2+1/(4+x^2))^(1/2)", timeout=600).theorems["Theorem 2"].verdict == "refuted"


def test_a_formula_that_is_not_real_as_typed_fails_a1():
    assert bd.check("exp(2*log(x))+1").conditions["A1"].verdict == "refuted"
    assert bd.check("exp(2*log(x))+1", domain="0:inf").conditions["A1"].verdict == "proved"
