"""Bounds on lists and layers, against ball arithmetic at their points."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat

import balldesign as bd
from balldesign.checker.covers import rows as on_rows
from balldesign.checker.covers.cells import Cells
from balldesign.checker.covers.dual_sum import DualSum
from balldesign.checker.covers.layers import layers_of
from balldesign.checker.covers.many_predictors import Group
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.source import Source
from balldesign.checker.reductions.points import OnPoints
from balldesign.checker.reductions.reduction import typed_lines
from balldesign.model.stating import stated_problem
from tests.checker.enclosures.exact import many_bits  # noqa: F401


def sum_on(text, beta, table, terms, dual):
    statement = stated_problem(text, beta, region=bd.Region.from_candidates(table), terms=terms).statement
    lines = typed_lines(statement, [Source(text).term()])
    return DualSum(statement, lines, {0: arb_mat(dual)}, [arb(0)]), statement.region


@pytest.mark.parametrize("text", ["exp(x)/(1+exp(x))^2", "exp(-abs(x))", "1+1/(1+1e6*x^2)", "1"])
@pytest.mark.parametrize(("offset", "terms"), [(0, "quadratic"), (1e8, "quadratic"), (1e8, "log(x1)+I(log(x1)^2)")])
def test_each_row_is_below_its_bound(text, offset, terms):
    """Far from zero, a level's double is off by much of its distance from the next."""
    random = np.random.default_rng(0)
    slope = 10**9 if "log" in terms else 10
    centre = Fraction(str(np.log(offset + 0.5))) if "log" in terms else Fraction(offset) + Fraction(1, 2)
    summed, region = sum_on(text, [-slope * centre, slope, 0], offset + random.random(150), terms, [[0.1], [1], [-2]])
    with np.errstate(all="ignore"):
        bounds = on_rows.bounds_on_rows(summed, region)
    heights = [on_rows.height_at(summed, region, number) for number in range(150)]
    assert all(height < bound for height, bound in zip(heights, bounds.tolist(), strict=True))
    assert np.median(bounds / np.array(heights, dtype=float)) < 1.01


class OneCell:
    """q is within the slack of 1 + t."""

    def __init__(self, slack=0.0, highest=9.0):
        self.parts = [0.0, 1.0, highest, slack, 0.0, 0.0]

    def around(self, positions, radii):
        return Cells(*(np.full(len(positions), part) for part in self.parts), np.ones((2, len(positions))))


@pytest.mark.parametrize(
    ("cell", "position", "radius", "highest"),
    [
        (OneCell(0.25), 0, 0, 1.25),
        (OneCell(), 0, 0.5, 1.5),
        (OneCell(), 2.0**-54, 0, 1 + Fraction(1, 2**54)),
        (OneCell(0, np.inf), 0, 0, np.inf),
    ],
)
def test_the_intensity_at_a_row(cell, position, radius, highest):
    group = Group(cell, *[None] * 4)
    assert float(on_rows.above_the_intensity(group, np.array([position]), np.array([radius]))[0]) >= highest


@pytest.mark.parametrize(("position_error", "square_error", "error"), [(0.25, 0, 0), (0, 0.5, 0), (0, 0, 0.125)])
def test_the_errors_of_a_row(position_error, square_error, error):
    squares = np.array([[[0.0, 0.0], [0.0, 1.0]]])
    group = Group(OneCell(), np.array([[0.0, 1.0]]), np.array([position_error]), squares, np.array([square_error]))
    z = 0.875 + error
    assert on_rows._bounds(group, np.array([[1, 0.875]]), error)[0] >= (1 + z + position_error) * (z * z + square_error)


def test_rows_beyond_the_budget_keep_their_bounds(monkeypatch):
    monkeypatch.setattr(on_rows, "_MOST_WITNESSES", 1)
    monkeypatch.setattr(on_rows, "bounds_on_rows", lambda *_: np.array([50.0, 20.0, 10.0]))
    summed, region = sum_on("exp(x)", [0, 1], [0, 1, 2], None, [[1], [0]])
    assert on_rows.peak_on_rows(summed, region, arb(0.5)).bound > np.exp(2)


def test_a_row_without_an_intensity_has_no_bound():
    summed, region = sum_on("x", [0, 1], [-1, 1, 2], None, [[1], [0]])
    with np.errstate(all="ignore"):
        assert on_rows.peak_on_rows(summed, region, arb(100)).bound == arb.pos_inf()


@pytest.mark.parametrize("ranges", [{}, {"a": (1, 9)}, {"a": (1, 9), "b": (0, 1)}])
@pytest.mark.parametrize("order", [(0, 1, 3), (3, 0, 1), (0, 3, 1)])
@pytest.mark.parametrize("scenarios", [1, 2])
def test_the_highest_level_decides_wherever_it_is_listed(ranges, order, scenarios):
    k = len(ranges)
    betas = np.array([[0.1, *[0.05, -0.4][:k], 0.3], [0, *[0.1, 0.2][:k], 0.2]])[:scenarios]
    region = bd.Region.from_ranges({**ranges, "c": bd.Levels(order)})
    statement = stated_problem("exp(x)", bd.Prior.discrete(betas), region=region).statement
    points = np.array([[5, 0.5, 0], [5, 0.5, 1], [2, 0.5, 0], [5, 0.875, 1]])[: k + 2][:, [*range(k), 2]]
    angles = np.linspace(0, 2 * np.pi, 20001)
    grid = np.column_stack([np.ones(20001), 5 + 4 * np.cos(angles), (1 + np.sin(angles)) / 2, np.full(20001, 3)])
    grid = grid[:, [*range(k + 1), 3]]
    own = np.column_stack([np.ones(k + 2), points])
    forms = [np.linalg.inv(own.T * np.exp(own @ beta) @ own) for beta in betas]
    true = np.mean(
        [np.exp(grid @ b) * ((grid @ f) * grid).sum(axis=1) for b, f in zip(betas, forms, strict=True)], axis=0
    ).max()
    reduction = OnPoints(statement, typed_lines(statement, [Source("exp(x)").term()]), 6)
    evidence = Evidence(
        Support(tuple(tuple(map(Fraction, point)) for point in points.tolist()), (Fraction(1),) * (k + 2))
    )
    shares = [arb(1) / scenarios] * scenarios
    assert true < reduction.peak(evidence, shares, arb(true * (1 + 1e-5))).bound < true * (1 + 2e-5)
    assert reduction.peak(evidence, shares, arb(true * (1 - 1e-5))).bound > true * (1 - 1e-12)


def test_a_layer_keeps_the_unit_ball_and_its_levels_stay_in_the_cube():
    region = bd.Region.from_ranges({"a": (1, 9), "b": (0, 1), "c": bd.Levels(0.1, 0.3, 0.7)})
    statement = stated_problem("1", [0, 1, -3, 1], region=region, terms="a+b+log(c)").statement
    for layer in layers_of(statement):
        turn = layer.turned_along(statement.predictors).turn
        assert all(abs(level) < 1 for level in layer.levels)
        assert (turn * turn.transpose()).contains(arb_mat(np.eye(3).tolist()))
        assert abs((layer.restricted(statement.predictors) * turn)[0, 2]) < 1e-30


@pytest.mark.parametrize(
    ("point", "is_inside"),
    [
        (("100", "2", "0.1"), True),
        (("10", "4", "0.3"), True),
        (("10.00001", "4", "0.3"), False),
        (("1.5", "3.2", "0.1"), False),
        (("60", "3.2", "0.1"), True),
        (("70", "3.2", "0.1"), False),
        (("0", "2", "0.1"), False),
        (("10", "2", "0.2"), False),
        (("10", "2", "0.10000000000000000001"), False),
    ],
)
def test_membership_is_exact(point, is_inside):
    region = bd.Region.from_ranges({"a": (1, 100), "b": (0, 4), "c": bd.Levels(0.1, 0.3)})
    statement = stated_problem("1", [0, 1, 1, 1], region=region, terms="log(a)+b+c").statement
    assert statement.region.contains(tuple(map(Fraction, point))) == is_inside
