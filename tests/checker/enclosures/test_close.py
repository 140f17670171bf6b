"""The shorter ways for scenarios that are close to each other, against the sensitivity itself."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat

import balldesign as bd
from balldesign.checker.covers import edges, one_predictor
from balldesign.checker.covers.choice import sensitivities_on_boxes
from balldesign.checker.covers.dual_sum import DualSum
from balldesign.checker.covers.layers import layers_of
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Interval
from balldesign.checker.formula.line import typed_line
from balldesign.checker.formula.source import Source
from balldesign.checker.hints.box_search import searched_boxes
from balldesign.checker.reductions.points import OnPoints
from balldesign.checker.reductions.reduction import typed_lines
from balldesign.model.stating import stated_problem
from tests.checker.enclosures.exact import many_bits  # noqa: F401

GRID = np.array(list(itertools.product(np.linspace(-1, 1, 41), repeat=3)))
ON_EDGES = (abs(GRID) == 1).sum(axis=1) >= 2
FLAT = [1, 0, 0, 0]


def cube_with(text, betas):
    statement = stated_problem(text, bd.Prior.discrete(betas), region=bd.Region(box=True)).statement
    return statement, typed_lines(statement, [Source(text).term()])


def pulled_both_ways(rate):
    """Each scenario's r falls as its intensity rises, so the sum is highest at the centre."""
    steps = [side * rate * unit for unit in np.eye(3) for side in (-1, 1)]
    return [[0, 0, 0, 0], *([0, *step] for step in steps)], [None, *([1, *-step] for step in steps)]


@pytest.mark.parametrize(
    ("text", "intensity", "betas", "roots"),
    [
        ("exp(-x^2)", lambda x: np.exp(-x * x), [[0, 0.1, 0, 0], [0, 0.1, 0.01, 0]], [FLAT, FLAT]),
        ("exp(x)", np.exp, *pulled_both_ways(0.125)),
    ],
)
def test_the_maximum_exceeds_that_on_the_edges_by_no_more_than_is_said(text, intensity, betas, roots):
    statement, lines = cube_with(text, betas)
    rows = np.column_stack([np.ones(len(GRID)), GRID])
    used = {j: np.array([root], dtype=float) for j, root in enumerate(roots) if root is not None}
    heights = sum(intensity(rows @ betas[j]) * (rows @ root[0]) ** 2 for j, root in used.items())
    factor = edges.excess_over_the_edges(
        statement, lines, statement.predictors.tolist(), {j: arb_mat((r.T @ r).tolist()) for j, r in used.items()}
    )
    assert 1 < heights.max() / heights[ON_EDGES].max() < factor < 1.1


@pytest.mark.parametrize("text", ["exp(x)/(1+exp(x))^2", "2+sin(9*x)", "exp(-x^4)", "1/(1+400*(x-1/3)^2)"])
def test_the_derivatives_of_the_log_intensity(text):
    line = typed_line(Source(text).term(), arb(4))
    growth, bending = line.derivative_bounds(Interval.around(arb(-1), arb(2)))
    step = arb(2) ** -60
    for x in map(arb, np.linspace(-1, 2, 301).tolist()):
        before, at, after = (line.at(x + side * step) for side in (-1, 0, 1))
        assert abs(after - before) / (2 * step) < growth + 1e-20
        assert (2 * at - before - after) / step**2 < bending + 1e-20


def test_the_edges_do_not_suffice_across_a_kink():
    statement, lines = cube_with("exp(-abs(x))", [[0, 0.1, 0, 0], [0, 0.1, 0.01, 0]])
    assert not edges.excess_over_the_edges(
        statement, lines, statement.predictors.tolist(), {1: arb_mat(4, 4, [1] + [0] * 15)}
    ).is_finite()


@pytest.mark.parametrize("seed", range(10))
def test_the_least_rate_of_a_dual(seed):
    root = np.random.default_rng(seed).standard_normal((4, 4)) * [0.01, 1, 1, 1]
    root = np.eye(4) * [0.01, 1, 1, 1] if seed == 0 else root
    largest = np.linalg.norm(np.column_stack([np.ones(len(GRID)), GRID]) @ root.T, axis=1).max()
    assert (
        0 < edges._least_rate(arb_mat((root.T @ root).tolist())) < np.linalg.svd(root[:, 1:])[1].min() / largest + 1e-15
    )


@pytest.mark.parametrize("other", [[0.002, 1], [0, 1.002], [-0.002, 1.002]])
def test_predictors_that_are_taken_as_one_keep_their_difference(other, monkeypatch):
    """All the share is on the second scenario, whose sensitivity is highest at x = 1."""
    monkeypatch.setattr(one_predictor, "_WORK", 10**7)  # the aim is out of reach, so all of the budget is used
    betas = [[0, 1], other]
    statement = stated_problem("exp(x)", bd.Prior.discrete(betas)).statement
    design = Support(((Fraction(-1),), (Fraction(0),)), (Fraction(1, 2),) * 2)
    rows = np.array([[1, -1], [1, 0], [1, 1]])
    weighted = rows * np.exp(rows @ other / 2)[:, None]
    true = weighted[2] @ np.linalg.solve(weighted[:2].T @ weighted[:2] / 2, weighted[2]) / 2
    reduction = OnPoints(statement, typed_lines(statement, [Source("exp(x)").term()]), 6)
    assert true < reduction.peak(Evidence(design), [arb(0), arb(1)], arb(true * (1 - 1e-6)), False).bound < 1.1 * true


def test_scenarios_that_are_taken_as_one_keep_their_own_levels():
    statement = stated_problem("exp(x)", bd.Prior.discrete([[0, 1], [1e-9, 1]])).statement
    lines = typed_lines(statement, [Source("exp(x)").term()])
    duals = {1: arb_mat([[1], [0]])}  # the first orthonormal term is 1, so the sensitivity is lambda / exp(level)
    summed = DualSum(statement, lines, duals, [arb(0), arb(-1)])
    ((_, sensitivity, _),) = sensitivities_on_boxes(summed, layers_of(statement), arb(2))
    with np.errstate(all="ignore"):
        assert searched_boxes(sensitivity, 7.3, False, share=0.01)[0].bound > np.exp(2)
