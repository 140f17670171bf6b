"""Orbits about a span, against the full information matrix of points with their moments."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

import balldesign as bd
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.source import Source
from balldesign.checker.reductions.reduction import typed_lines
from balldesign.checker.reductions.span import OnASpan
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from tests.checker.enclosures.exact import many_bits  # noqa: F401

K = 5
RADIUS = 2
BETAS = np.array([[0, 1, 0, 0.5, 0, 0], [0.5, 0, 1, 0, 0.5, 0], [-1, 0.5, -0.5, 0.25, -0.25, 0]])
AXES = np.array([[2, 0, 1, 0, 0], [0, 2, 0, 1, 0]]) / np.sqrt(5)
ACROSS = np.linalg.svd(AXES)[2][2:]
RING = np.vstack([ACROSS, -ACROSS])
DISC = np.array([u for u in itertools.product(np.linspace(-1, 1, 201), repeat=2) if np.hypot(*u) <= 1])
GRADIENTS = {"A": np.eye(K + 1), "I": np.diag([1] + [RADIUS / np.sqrt(K + 2)] * K), "D": np.eye(K + 1)}
GRADIENTS |= {"Ds": np.eye(K + 1)[:, 1:], "E": np.eye(K + 1)}


def reduction_of(criterion):
    prior = bd.Prior.discrete(BETAS.tolist())
    statement = stated_problem(
        "exp(x)", prior, region=bd.Region(radius=RADIUS), goal=Goal.read(criterion, None)
    ).statement
    return OnASpan(statement, typed_lines(statement, [Source("exp(x)").term()]), 6)


def exactly(points, weights, on_orbits):
    return Support(tuple(tuple(map(Fraction, x)) for x in points), tuple(map(Fraction, weights)), on_orbits)


def terms_at(u):
    """By orbit, vertex and term."""
    x = RADIUS * ((u @ AXES)[:, None] + np.sqrt(np.maximum(0, 1 - (u**2).sum(axis=1)))[:, None, None] * RING)
    return np.concatenate([np.ones((*x.shape[:2], 1)), x], axis=-1)


def assessed(criterion, rows, weights, beta):
    """The loss, and the N of the sensitivity lambda f' N f."""
    inverse = np.linalg.inv(rows.T * (weights * np.exp(rows @ beta)) @ rows)
    gradients = GRADIENTS[criterion]
    covariance = gradients.T @ inverse @ gradients
    if criterion in ("D", "Ds"):
        middle = np.linalg.inv(covariance) / len(covariance)
        loss = np.linalg.slogdet(covariance)[1] / len(covariance)
    else:
        middle = np.eye(K + 1) / np.trace(covariance)
        loss = np.log(np.linalg.eigvalsh(covariance)[-1] if criterion == "E" else np.trace(covariance))
    return loss, inverse @ gradients @ middle @ gradients.T @ inverse


def random_orbits(seed, reach):
    random = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 6)[:-1] + random.uniform(0, 1, 5)
    u = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(reach - 0.1, reach, (5, 1))
    return u, random.dirichlet(np.full(5, 8))


@pytest.mark.parametrize("criterion", ["D", "Ds", "A", "I", "E"])
def test_the_losses_are_those_of_the_full_matrix(criterion):
    u, weights = random_orbits(0, 0.7)
    rows = terms_at(u).reshape(-1, K + 1)
    expected = [assessed(criterion, rows, np.repeat(weights, 6) / 6, beta)[0] for beta in BETAS]
    assert list(map(float, reduction_of(criterion).losses(exactly(u, weights, True)))) == pytest.approx(expected)


@pytest.mark.parametrize("criterion", ["D", "Ds", "A", "I"])
@pytest.mark.parametrize("reach", [0.5, 0.99])
def test_the_peak_is_that_of_the_full_sensitivity(criterion, reach):
    """Orbits near the rim leave the highest sensitivity inside, where the distance from the span decides."""
    u, weights = random_orbits(1, reach)
    rows = terms_at(u).reshape(-1, K + 1)
    places = terms_at(DISC)[:, 0]
    forms = (assessed(criterion, rows, np.repeat(weights, 6) / 6, beta)[1] for beta in BETAS)
    heights = (np.exp(places @ b) * (places @ form * places).sum(axis=1) for b, form in zip(BETAS, forms, strict=True))
    highest = sum(heights).max() / 3
    reduction = reduction_of(criterion)
    evidence = Evidence(exactly(u, weights, True))
    below, above = (reduction.peak(evidence, [arb(1) / 3] * 3, arb(highest * each)) for each in (0.9999, 1.05))
    assert below.bound > highest and below.witnesses and above.bound < 1.0501 * highest


def test_a_stated_dual_is_scaled_to_a_true_bound():
    """Whatever the duals are, the mean sensitivity of the design itself is at least 1."""
    u, weights = random_orbits(2, 0.7)
    duals = ((tuple(Fraction(x) for x in np.eye(4).ravel() / 1000),),) * 3
    peak = reduction_of("E").peak(Evidence(exactly(u, weights, True), duals), [arb(1) / 3] * 3, arb(1))
    assert peak.bound > 1


def test_an_orbit_beyond_the_ball_is_no_design():
    u, weights = random_orbits(0, 0.7)
    with pytest.raises(Undefined):
        reduction_of("D").losses(exactly([[0.8, 0.61], *u[1:]], weights, True))


@pytest.mark.parametrize(("shift", "shrink"), [(0, 1e-3), (-1e-12, 0)])
def test_points_that_miss_their_orbits_lose_no_more_than_is_said(shift, shrink):
    """The intensity is 1 at the orbits, and so steep there that its change outweighs that of the moments."""
    text = "exp(1e6*x*(2*x-1)*(4*x-1))"
    statement = stated_problem(text, bd.Prior.discrete([[0, 1, 0], [0, 0, 1]]), 4).statement
    u = np.array([[0, 0], [0.5, 0], [0, 0.5]])
    ring = np.vstack([np.eye(2), -np.eye(2)]) * (1 - shrink)
    x = np.array([[*(each + shift), *(np.sqrt(1 - each @ each) * vertex)] for each in u for vertex in ring])
    reduction = OnASpan(statement, typed_lines(statement, [Source(text).term()]), 2)
    bound = reduction.losses_of_points(exactly(x, [1] * 12, False), exactly(u, [1] * 3, True))[0]
    rows = np.column_stack([np.ones(12), x])
    masses = np.exp(1e6 * x[:, 0] * (2 * x[:, 0] - 1) * (4 * x[:, 0] - 1)) / 12
    assert -np.linalg.slogdet(rows.T * masses @ rows)[1] / 5 < bound.upper()
