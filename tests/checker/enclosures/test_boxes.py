"""The sensitivity on boxes, for one beta and for many, against its value in many bits."""

import itertools
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_mat

from balldesign.checker.covers import many_predictors
from balldesign.checker.covers.boxes import Boxes, Model
from balldesign.checker.covers.cells import DIRECT, Cells, CellTable
from balldesign.checker.covers.many_predictors import Group, ManyPredictors
from balldesign.checker.covers.one_predictor import OnePredictor, Slices
from balldesign.checker.covers.quadratics import Quadratics
from balldesign.checker.formula.series import horner
from balldesign.checker.hints.box_search import searched_boxes
from tests.checker.enclosures.exact import (
    INTENSITIES,
    at_most,
    balls,
    boxes,
    curve_of,
    holds,
    many_bits,  # noqa: F401
    monomials_at,
    places_in_a_box,
    polynomial_part,
)

COUNT = 6
LINE = [(0,), (1,)]
PARABOLA = [(0,), (1,), (2,)]
PLANE = [(0, 0), (1, 0), (0, 1)]
IN_FOUR = [(0, 0, 0, 0), *map(tuple, np.eye(4, dtype=int).tolist())]


def constants(values, k=1):
    count = len(values)
    return Quadratics(
        np.array(values), np.zeros((count, k)), np.zeros((count, k, k)), np.zeros((count, k, k)), np.zeros(count)
    )


def upper_model(function, box, u):
    return polynomial_part(function, box, u) + float(function.rest[box])


class OneCell:
    """A table whose intensity is exactly a polynomial, plus the slack."""

    def __init__(self, polynomial, centre=0.0, reach=1.0, slack=0.0, highest=1e30, fall=0.0):
        self.numbers, self.polynomial = (
            [centre, reach, highest, slack, 0, fall],
            np.pad(np.array(polynomial, dtype=float), (0, 9 - len(polynomial))),
        )

    def __len__(self):
        return 1

    def around(self, positions, radii):
        self.radii = radii
        return Cells(
            *(np.full(len(positions), float(x)) for x in self.numbers),
            np.tile(self.polynomial[:, None], len(positions)),
        )

    def value(self, position):
        centre, reach, _, slack, _, fall = self.numbers
        t = (position - centre) / reach
        return horner(list(balls(self.polynomial)), t) + slack - fall * t.max(0)


def domain_with(position, squares):
    return SimpleNamespace(first_boxes=None, on=lambda *_: (position, squares))


def test_the_plain_bound_for_one_beta():
    random = np.random.default_rng(0)
    squares = constants([*random.random(30), 1e-250])
    position = constants(np.zeros(31), 3)._replace(linear=random.random((31, 3)) / 9)
    for highest in (0.7, 1e-170):
        table = OneCell([1.0], highest=highest)
        bounds = OnePredictor(domain_with(position, squares), table).model(None, None, 9.0).bounds
        assert all(
            at_most(arb(highest) * square, bound)
            for square, bound in zip(squares.constant.tolist(), bounds, strict=True)
        )
    assert all(at_most(balls(row).sum(), radius) for row, radius in zip(position.linear, table.radii, strict=True))


def test_one_beta_has_no_model_without_a_positive_intensity():
    model = OnePredictor(domain_with(constants([0.0]), constants([1.0])), OneCell([1e9], highest=np.inf)).model(
        None, None, 1.0
    )
    assert not len(model.close) and np.isinf(model.bounds).all()


@pytest.mark.parametrize("depth", [0, 2, 6, 36])
@pytest.mark.parametrize("kind", ["any", "no pull", "wide", "crooked", "unturned"])
def test_a_slices_multiplier(depth, kind, monkeypatch):
    random = np.random.default_rng(depth)
    rows = random.standard_normal((4, 4))
    radius = 1e-3 * (kind == "wide")
    if kind != "any":  # the bound is then mu (1 - t^2), and all but reached
        rows = np.diag([0, 0, 0.9, 0.4])
    if kind == "crooked":  # the turn is only a hint
        monkeypatch.setattr(np.linalg, "eigh", lambda _: (None, np.eye(2) * (1 - 0.95 * 2.0**-37)))
    if kind == "unturned":
        rows[2, 3] = 0.5
        monkeypatch.setattr(np.linalg, "eigh", lambda _: (None, np.eye(2)))
    position = arb_mat([[0.01, 0.2, 1e-3, -2e-3]])
    axis = Slices(position, arb_mat([[arb(x, radius * (j < 2)) for j, x in enumerate(row)] for row in rows.tolist()]))
    centres, halves = boxes(random, COUNT, 1, depth)
    with np.errstate(all="ignore"):
        places, squares = axis.on(centres, halves)
    for box, u in itertools.product(range(COUNT), places_in_a_box(random, 1, 1)):
        t = centres[box, 0] + halves[box, 0] * u[0]
        angles = np.linspace(0, 2 * np.pi, 2000)
        room = float(1 - t * t) ** 0.5
        sample = np.array([np.ones_like(angles), float(t) + 0 * angles, room * np.cos(angles), room * np.sin(angles)])
        angle = arb(angles[((rows @ sample) ** 2).sum(axis=0).argmax()])
        z = np.array(
            [arb(1), t, *((1 - t * t).nonnegative_part().sqrt().mid() * each for each in (angle.cos(), angle.sin()))]
        )
        values = abs(balls(rows) @ z) + radius * abs(z[:2]).sum()
        assert at_most(values @ values, upper_model(squares, box, u))
        assert holds(places, box, u, np.array(position.entries()) @ z)


def test_the_diagonal_across_the_axis_is_rounded_up():
    for n in range(3, 20):
        axis = Slices(arb_mat([[0, 0.1, 0]]), arb_mat([[0, 0, arb(n).rsqrt()]]))
        assert at_most(arb(1) / n, axis._diagonal[0])


def sensitivity_is_below_its_model(powers, groups, intensities, centres, halves, aim=0.0, position_side=0):
    random, k = np.random.default_rng(0), len(powers[0])
    with np.errstate(all="ignore"):
        model = ManyPredictors(powers, Boxes(np.zeros((1, k)), np.ones((1, k))), groups).model(centres, halves, aim)
    assert len(model.close) == len(centres)
    for box, u in itertools.product(range(len(centres)), places_in_a_box(random, k, 4)):
        m = monomials_at(powers, balls(centres[box]) + balls(halves[box]) * u)
        total = sum(
            intensity(balls(position) @ m + position_side * position_error) * (m @ balls(square) @ m + square_error)
            for group, intensity in zip(groups, intensities, strict=True)
            for position, position_error, square, square_error in zip(*group[1:], strict=True)
        )
        if not at_most(total - aim, upper_model(model.function, box, u)):
            return False
    return True


def group_of(table, positions, roots, position_error=0.0, square_error=0.0):
    positions, roots = np.atleast_2d(positions), np.array(roots, dtype=float)
    errors = np.ones(len(positions))
    return Group(table, positions, position_error * errors, roots.transpose(0, 2, 1) @ roots, square_error * errors)


def unit_root(size):
    return np.eye(size)[None, :1]


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("powers", [LINE, PARABOLA, PLANE], ids=["line", "parabola", "plane"])
@pytest.mark.parametrize("depth", [1, 3, 6])
def test_many_betas(text, powers, depth):
    random = np.random.default_rng(depth)
    centres, halves = boxes(random, COUNT, len(powers[0]), depth)
    positions = random.uniform(-0.08, 0.08, (2, len(powers)))
    # The first box holds a kink.
    kink = 1 / 56 * ("x-1/7" in text) - 1 / 56 * ("x+1/7" in text)
    positions[0, 0] += kink - float(balls(positions[0]) @ monomials_at(powers, balls(centres[0] + halves[0] / 3)))
    group = group_of(
        CellTable(curve_of(text, 8), arb(0), DIRECT), positions, random.standard_normal((2, 2, len(powers)))
    )
    assert sensitivity_is_below_its_model(powers, [group], [lambda x: INTENSITIES[text](8 * x)], centres, halves)


@pytest.mark.parametrize(
    "powers", [LINE, PARABOLA, [(n,) for n in range(5)], IN_FOUR], ids=["1", "2", "4", "four factors"]
)
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("errors", [(0, 0, 0), (0.01, 0, 0), (0, 0.01, 0), (0, 0, 0.01)], ids=str)
def test_each_remainder_for_many_betas(powers, degree, errors):
    """With one power of a position whose coefficients are all positive, a corner reaches each remainder."""
    table = OneCell(np.eye(9)[0] * 9 + np.eye(9)[degree], slack=errors[2])
    group = group_of(table, [0] + [0.1] * (len(powers) - 1), unit_root(len(powers)), *errors[:2])
    box = boxes(np.random.default_rng(0), 1, len(powers[0]), 0)
    assert sensitivity_is_below_its_model(powers, [group], [table.value], *box, position_side=1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("cancelling", ["position", "intensity", "square", "aim"])
def test_each_rounding_for_many_betas(seed, cancelling):
    random = np.random.default_rng(seed)
    centres, halves = boxes(random, 1, 1, 44)
    z, slope, place = centres[0, 0], random.uniform(0.1, 0.2), random.uniform(0.1, 0.9)
    table, position, root, aim = OneCell([place]), [0, 0], unit_root(2), 0.0
    if cancelling == "position":
        table, position = OneCell([2, 1], reach=2.0**-30), [-slope * z, slope]
    elif cancelling == "intensity":
        table = OneCell([place * place + 1e-9, 2 * place, 1], centre=place)
    elif cancelling == "square":
        root = [[[-slope * z + 1e-5, slope]]]
    else:
        table, aim = OneCell([1e-20]), 1.0
    assert sensitivity_is_below_its_model(LINE, [group_of(table, position, root)], [table.value], centres, halves, aim)


@pytest.mark.parametrize("share", [None, -5, 5])
@pytest.mark.parametrize("place", [-0.3, 0, 0.3])
def test_a_kink_with_any_hint_of_its_share(share, place, monkeypatch):
    if share is not None:
        monkeypatch.setattr(many_predictors, "cusp_shares", lambda _, owners, *__: np.full(len(owners), float(share)))
    table = OneCell([9], fall=1.0)
    group = group_of(table, [place, 0.1], unit_root(2), position_error=0.01)
    box = boxes(np.random.default_rng(0), 1, 1, 0)
    assert sensitivity_is_below_its_model(LINE, [group], [table.value], *box, position_side=-1)


def bound_of(model, budget):
    first = Boxes(np.zeros((1, 1)), np.ones((1, 1)))
    sensitivity = SimpleNamespace(first_boxes=first, points=lambda z: z, budget=budget, model=model)
    with np.errstate(all="ignore"):
        return searched_boxes(sensitivity, 1.0, False)[0].bound


def plain(bounds):
    return lambda centres, halves, _: Model(bounds(centres, halves), np.arange(0), constants([], centres.shape[1]), 1.0)


@pytest.mark.parametrize(("excess", "factor"), [*((1e-3 / n, 0.7) for n in range(1, 12)), (-1e-250, 1e200)])
def test_a_models_excess_counts_with_its_rounding_and_underflow(excess, factor):
    def model(centres, *_):
        return Model(np.full(len(centres), np.inf), np.arange(len(centres)), constants([excess] * len(centres)), factor)

    assert at_most(1 + (arb(excess) + 2e-250) * factor, bound_of(model, 0))


def test_a_box_without_a_bound_proves_nothing():
    assert bound_of(plain(lambda centres, _: np.full(len(centres), np.nan)), 50) == np.inf


@pytest.mark.parametrize("budget", [5, 10**4])
def test_boxes_that_are_left_or_cannot_be_split_count(budget):
    spike = plain(lambda centres, halves: np.where(abs(centres - 0.3) <= halves, 7.0, 0.5)[:, 0])
    assert bound_of(spike, budget) == 7


def test_no_box_that_meets_the_ball_is_dropped():
    """Its nearest corner is inside by less than the rounding of the sum of its squares."""
    random, half, found = np.random.default_rng(0), 2.0**-43, 0
    corners = random.uniform(0.1, 0.3, (2000, 9))
    corners = np.round(corners / np.linalg.norm(corners[:, :-1], axis=1)[:, None] * (1 - 1e-11) / half) * half
    for corner in corners:
        corner[-1] = np.floor(float(1 - sum(Fraction(x) ** 2 for x in corner[:-1])) ** 0.5 / half) * half
        if (corner**2).sum() > 1 >= sum(Fraction(x) ** 2 for x in corner):
            box = Boxes((corner + half)[None], np.full((1, 9), half), True)
            found += 1
            assert len(box.halved()[0].centres)
    assert found
