"""Families whose parameters only shift or scale, and means that are distribution functions."""

import pytest
import sympy as sp

import balldesign as bd
from balldesign.analysis.distributions import by_the_mean
from balldesign.analysis.moves import removed_parameters
from balldesign.model.assumptions import Assumptions
from balldesign.model.domain import Domain
from balldesign.model.intensity import reading_of

mean = bd.Intensity.from_mean


def verdicts(found):
    statements = {**found.conditions, **found.theorems, "same": found.same_c, "symmetric": found.symmetric}
    return {name: each.verdict for name, each in statements.items()}


@pytest.mark.parametrize(
    ("family", "assume", "member"),
    [
        ("censored-type1", "c>0", {"c": 7}),
        ("1-exp(-c*exp(-x))", "c>0", {"c": "0.1"}),
        (mean("Phi(x/s)"), "s>0", {"s": 3}),
        (mean("1-exp(-exp((x-m)/s))"), "s<0, m>-5", {"s": -2, "m": 1}),
    ],
    ids=str,
)
def test_a_moved_family_has_the_verdicts_of_any_member(family, assume, member):
    found = bd.check(family, assume=assume)
    own = bd.check(bd.Intensity(family, member))
    assert verdicts(found) == verdicts(own) and "undecided" not in verdicts(found).values()


def test_the_mode_moves_with_the_parameters():
    mode = bd.check("dlogis((x-m)/s - 1)", assume="s>0, m>0").conditions["A2'"].exact_c
    assert sp.expand(mode - sum(sp.symbols("m s", real=True))) == 0


@pytest.mark.parametrize(
    ("family", "assume", "domain"),
    [
        ("censored-type1", "c>=0", Domain()),  # it is zero at the end
        (mean("Phi(x/s)"), "-1<s<1", Domain()),  # the orientation changes
        ("a*exp(x)", "-1<a<1", Domain()),
        ("tweedie", "1<p<=2", Domain()),
        ("exp(x)+c*exp(2*x)+exp(3*x)", "c>0", Domain()),
        ("exp(-(x-m)^2)", "m>0", Domain(sp.S.Zero, None)),  # the domain does not move with it
    ],
    ids=str,
)
def test_what_is_more_than_a_move_stays(family, assume, domain):
    intensity = bd.Intensity(family)
    assert removed_parameters(intensity.formula, Assumptions.read(assume, intensity).by_symbol, domain) is None


@pytest.mark.parametrize(
    ("text", "assume", "holds"),
    [
        ("1-(1+exp(x))^(-c)", "c>0", True),
        ("Phi(x)-2*OwenT(x,a)", "-inf<a<inf", True),
        ("pt(x,nu)", "nu>0", True),
        ("g+(1-g)*Phi(x)", "0<=g<1", True),
        ("g+(1-g)*Phi(x)", "0<g<=1", False),
        ("g+(1-g)*Phi(x)", "-1<g<1", False),
        ("g+Phi(x)", "0<g<1", False),
        ("1-(1+exp(x))^(-c)", "c>-1", False),
        ("Phi(x^3+a*x)", "a>=0", False),
        ("Phi(x+a*sin(x))", "0<a<1", False),
        ("Phi(x+a*abs(x))", "0<a<1", False),
        ("a*exp(x)", "a>0", False),
    ],
)
def test_a_distribution_function_is_told_from_other_means(text, assume, holds):
    intensity = mean(text)
    found = by_the_mean(reading_of(intensity).family, Assumptions.read(assume, intensity).by_symbol)
    assert sorted(found) == ["A1", "A5"] * holds


def test_robit_is_regular_and_symmetric_for_all_degrees_of_freedom():
    found = verdicts(bd.check("robit", assume="nu>0", timeout=3))
    assert [found[name] for name in ("A1", "A5", "symmetric")] == ["proved"] * 3
