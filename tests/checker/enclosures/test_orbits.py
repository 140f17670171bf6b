"""The conditions on orbits, the cover of the half-disc and the proof of digits, each against values in many bits."""

import itertools
import random
from fractions import Fraction

import pytest
from flint import arb
from scipy import optimize

import balldesign as bd
from balldesign.api.view import record_of
from balldesign.checker.covers.interior import Interior
from balldesign.checker.formula.line import typed_line
from balldesign.checker.formula.source import Source
from balldesign.checker.hints.sites import unknowns_of
from balldesign.checker.hints.stationary_newton import sharpened_orbits
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.reductions.reduction import Optimum, typed_lines
from balldesign.checker.symmetry import unique
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.eigenvalue import EigenvalueForm
from balldesign.checker.symmetry.paths import Path, Site
from balldesign.checker.symmetry.sensitivity import Addend, OrbitSensitivity
from balldesign.checker.symmetry.stationary import Stationarity, Unknowns
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from tests.checker.enclosures.exact import at_most, many_bits  # noqa: F401

LOGIT = "exp(x)/(1+exp(x))^2"
STEP = 2.0**-100


def reduction_of(text, beta, k, terms=None, criterion=None):
    statement = stated_problem(text, beta, k, None, terms, Goal.read(criterion, None)).statement
    return OnOrbits(statement, typed_lines(statement, [Source(text).term()]), 30)


def evidence_of(text, beta, k, terms=None, criterion=None):
    return record_of(bd.optimal_design(text, beta, k=k, terms=terms, criterion=criterion)).evidence


@pytest.mark.parametrize(("terms", "criterion"), [(None, "A"), (None, "E"), ("quadratic", "Ds"), ("quadratic", "I")])
@pytest.mark.parametrize("is_maximin", [False, True])
def test_the_jacobian_is_that_of_the_conditions(terms, criterion, is_maximin):
    squares = [0, 0, 0, 0, 0, -0.5, 0.25, 0.25] if terms else []
    reduction = reduction_of(LOGIT, bd.Prior.discrete([[0.25, 1, *squares], [-1, 2, *squares]]), 3, terms, criterion)
    sites = [Site(Path.SURFACE, (arb(x),)) for x in (0.75, -0.5)] + [Site(Path.SURFACE, (arb(-1),), False)]
    sites += [Site(Path.AXIS, (arb(0.125),)), Site(None, (arb(0.25), arb(0.5)))] if terms else []
    parameters = [[arb(x) for x in (0.25, 0.5, 0.375, 0, 0.625)][: reduction.form.parameters]] * 2
    unknowns = Unknowns(sites, [arb(0.25)] * len(sites), parameters, [arb(0.5), arb(0.75)] if is_maximin else [])
    equations = Stationarity(
        reduction.form, reduction.scenarios(), reduction.statement.criterion.averages_logs, unknowns
    )
    here = equations.at(unknowns)
    for j in range(equations.size):
        moved = equations.moved(unknowns, [arb(STEP * (i == j)) for i in range(equations.size)])
        there = equations.at(moved)
        total = sum(moved.weights) - sum(unknowns.weights) - sum(moved.shares) + sum(unknowns.shares)
        assert abs((there.loss - here.loss + total) / STEP - here.gradient[j, 0]) < 1e-25
        for i in range(equations.size):
            assert abs((there.gradient[i, 0] - here.gradient[i, 0]) / STEP - here.hessian[i, j]) < 1e-25


def bump(text, coefficients):
    """A sensitivity whose predictor is t + s."""
    addend = Addend(
        typed_line(Source(text).term(), arb(4)), list(map(arb, (0, 1, 0, 1))), arb(0), list(map(arb, coefficients))
    )
    return OrbitSensitivity(Blocks(3, True), [addend])


PEAK = [1, 0.5, -1, 0.75, 0, 0, 0, 0, -1]
"""Highest at t = 1/4 and s = 3/8."""


@pytest.mark.parametrize(
    "text", ["exp(x/8)", "exp(-x^2/4)", "2+sin(x/2)", pytest.param("exp(-abs(x-0.6)/4)", marks=pytest.mark.long)]
)
@pytest.mark.parametrize("width", [0.25, 2.0**-5, 2.0**-9])
@pytest.mark.parametrize("has_an_orbit", [False, True])
def test_a_box_that_holds_a_local_maximum_is_bounded(text, width, has_an_orbit):
    sensitivity = bump(text, PEAK)

    def height(place):
        return sensitivity.at(Site(None, tuple(map(arb, place)), False)).value

    top = optimize.minimize(lambda z: -float(height(z)), [0.25, 0.375], method="Nelder-Mead", tol=1e-13).x.tolist()
    chance = random.Random(width)
    for _ in range(8):
        t, s = (x + chance.uniform(-0.9, 0.9) * width for x in top)
        orbits = [Site(None, (arb(t), arb(s)))] if has_an_orbit else []
        assert at_most(height(top), Interior(sensitivity, orbits, False).on(t, s, width, width)[0])
    assert at_most(height(top), Interior(sensitivity, [], False).bound((height(top) * (1 - 1e-6)).mid())[0])


def test_an_inner_orbit_that_is_a_saddle_hides_nothing():
    sensitivity = bump("1+0*x", [1, 0, 0.0625, 0.75, 0, -4, 0, 0, -1])  # highest at t^2 = 1/128
    saddle = Site(None, (arb(0), arb(0.375)))
    assert Interior(sensitivity, [saddle], True).on(0.0625, 0.375, 0.0625, 0.0625)[0] > 1


def test_a_box_about_a_saddle_holds_the_peaks_beside_it():
    sensitivity = bump("1+0*x", [1, 0, 0.0625, 0.75, 0, -4, 0, 0, -1])
    highest = 1 + 0.375**2 + 0.0625 / 128 - 4 / 128**2
    assert Interior(sensitivity, [], False).on(0, 0.375, 0.125, 0.125)[0] >= highest


def solution_of(reduction, evidence):
    scenarios = reduction.scenarios()
    start = unknowns_of(reduction.statement, scenarios, evidence.design, reduction.parameters_of(evidence), arb(1e-20))
    return sharpened_orbits(reduction.form, scenarios, reduction.statement.criterion.averages_logs, start, 300, 200)[:2]


def test_no_solution_is_claimed_outside_the_box():
    problem = LOGIT, [0.1, 1], 3, None, "A"
    equations, near = solution_of(reduction_of(*problem), evidence_of(*problem))
    off = equations.moved(near, [arb(1e-30)] * equations.size)
    assert unique._only_solution(equations, off, [arb(1e-31)] * equations.size) is None
    found = unique._only_solution(equations, off, [arb(1e-29)] * equations.size)
    assert all(a.overlaps(b + arb(0, 1e-80)) for a, b in zip(found.weights, near.weights, strict=True))


@pytest.mark.parametrize(
    ("beta", "terms", "feature"),
    [
        ([0.1, 1], None, "exp(-1e14*(x-0.95)^2)"),
        ([0.1, 1], "quadratic", "1e-2*exp(-1e14*(x-0.12)^2)"),
        ([0.1, 1, 0, 0, -1, -2], "quadratic", "9*exp(-1e3*(x+1.2)^2)"),
    ],
)
def test_a_stationary_design_below_a_spike_is_not_the_optimum(beta, terms, feature):
    evidence = evidence_of(LOGIT, beta, 2, terms, "I")
    assert isinstance(reduction_of(LOGIT, beta, 2, terms, "I").optimum_near(evidence), Optimum)
    assert not isinstance(reduction_of(f"{LOGIT}*(1+{feature})", beta, 2, terms, "I").optimum_near(evidence), Optimum)


def test_a_sensitivity_that_is_high_only_inside_the_half_disc_is_found():
    statement = reduction_of(LOGIT, [0.1, 1, 0, 0, -1, -2], 2, "quadratic").statement
    sensitivity = bump("1+0*x", [0.81, *PEAK[1:]])
    assert unique._against(statement, sensitivity, [], arb(1e-9), arb(0.999)) is not None
    assert unique._against(statement, bump("1+0*x", [0.79, *PEAK[1:]]), [], arb(1e-9), arb(0.999)) is None


@pytest.mark.parametrize(
    ("text", "coefficients", "place", "is_free", "peaks"),
    [
        ("1+0*x", [1, 0, -1], 0, True, True),
        ("1+0*x", [1, 0, 1], 0, True, False),
        ("1+0*x", [1, 1, 0], 1, False, True),
        ("1+0*x", [3, 1, 0], -1, False, False),
        ("exp(-abs(x))", [1, 0.5, 0], 0, False, True),
        ("exp(-abs(x))", [1, 2, 0], 0, False, False),
        ("exp(-abs(x))", [1, -2, 0], 0, False, False),
    ],
)
def test_an_orbit_must_be_the_peak_of_its_core(text, coefficients, place, is_free, peaks):
    site = Site(Path.AXIS, (arb(place),), is_free)
    assert unique._peaks_in_its_core(bump(text, coefficients), site, arb(place, 1e-9)) == peaks


@pytest.mark.parametrize("parameters", [(0, 1, 0, 0, 0), (1, 0, 0, 0, 0), (0, 0, 0, 0, 1)])
def test_only_the_largest_eigenvalue_is_the_loss(parameters):
    form = EigenvalueForm(Blocks(2, False), Fraction(1))
    for variances in itertools.permutations([2, 3, 4]):
        moments = [arb(1) / variances[0], arb(0), arb(1) / variances[1], arb(1) / variances[2]]
        is_largest = variances[min(2, parameters.index(1))] == 4
        assert form.is_attained(moments, list(map(arb, parameters))) == is_largest


def test_a_kink_is_enclosed_only_where_it_is_alone():
    line = typed_line(Source("exp(-abs(x^2-2))").term(), arb(4))
    assert line.kink(arb(1.4, 0.1)).overlaps(arb(2).sqrt()) and line.kink(arb(1, 0.1)) is None
    with pytest.raises(ArithmeticError):
        line.kink(arb(0.5, 2))
