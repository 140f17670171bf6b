"""Quadratic models of boxes against exact values. Inputs without a rest show each step's own rounding."""

import itertools

import numpy as np
import pytest
from flint import arb, arb_mat

from balldesign.checker.covers.cells import Cells
from balldesign.checker.covers.quadratics import (
    Quadratics,
    Shifter,
    in_doubles,
    reciprocal_intensity,
    upper_bound,
    with_multiplier,
)
from balldesign.checker.formula.intervals import Undefined
from tests.checker.enclosures.exact import (
    at_most,
    balls,
    boxes,
    holds,
    many_bits,  # noqa: F401
    monomials_at,
    places_in_a_box,
    polynomial_part,
)

COUNT = 12
PARTS = ["constant", "linear", "square", "mixed", "rest"]
SOME_PARTS = [PARTS[:1], PARTS[:2], PARTS[:3], *(["constant", part] for part in PARTS[2:]), PARTS]


def models(random, k, parts, size=1.0):
    square = random.standard_normal((COUNT, k, k))
    drawn = [
        random.standard_normal(COUNT),
        random.standard_normal((COUNT, k)),
        square + square.transpose(0, 2, 1),
        random.standard_normal((COUNT, k, k)),
        random.random(COUNT),
    ]
    return Quadratics(*(size * part * (name in parts) for name, part in zip(PARTS, drawn, strict=True)))


def extremes(function, box, u):
    """The lowest and the highest function that the model stands for."""
    return [polynomial_part(function, box, u) + side * float(function.rest[box]) for side in (-1, 1)]


def cases(random, k):
    return itertools.product(range(COUNT), places_in_a_box(random, k))


def up_to(degree, k):
    return sorted((row for row in itertools.product(range(degree + 1), repeat=k) if sum(row) <= degree), key=sum)


@pytest.mark.parametrize("parts", SOME_PARTS, ids="-".join)
def test_a_sum(parts):
    random = np.random.default_rng(0)
    first, second = models(random, 2, parts), models(random, 2, parts)
    total = first.plus(second, -0.7)
    for box, u in cases(random, 2):
        for a, b in itertools.product(extremes(first, box, u), extremes(second, box, u)):
            assert holds(total, box, u, a - 0.7 * b)


@pytest.mark.parametrize(("k", "degree"), [(1, 1), (2, 1), (2, 2), (1, 4), (3, 2)])
@pytest.mark.parametrize("depth", [0, 2, 30])
@pytest.mark.parametrize("error", [0, 1e-3, 5])
def test_polynomials_moved_to_boxes_and_their_squares(k, degree, depth, error):
    random, powers = np.random.default_rng(depth), up_to(degree, k)
    centres, halves = boxes(random, 4, k, depth)
    rows, shifter = random.standard_normal((2, len(powers))), Shifter(powers)
    moved = shifter.shifted(rows, np.full(2, error), centres, halves)
    single = shifter.single(moved[0][:, :1], moved[1][:1])
    squares = shifter.sum_of_squares(*moved)
    for box, u in itertools.product(range(4), places_in_a_box(random, k)):
        values = balls(rows) @ monomials_at(powers, balls(centres[box]) + balls(halves[box]) * u)
        assert all(holds(single, box, u, values[0] + side * error) for side in (-1, 1))
        assert holds(squares, box, u, (abs(values) + error) @ (abs(values) + error))


def test_the_rounding_of_squares_alone():
    random = np.random.default_rng(0)
    rows = random.standard_normal((COUNT, 5, 3))
    squares = Shifter([(0, 0), (1, 0), (0, 1)]).sum_of_squares(rows, np.zeros(5))
    for box, u in cases(random, 2):
        values = balls(rows[box]) @ np.array([arb(1), *u])
        assert holds(squares, box, u, values @ values)


def test_balls_as_doubles():
    middles, errors = in_doubles(arb_mat([[arb(1, 0.25), arb(-3, 0.5)]]))
    assert middles.tolist() == [[1, -3]] and errors[0] >= 0.75
    for entry in (arb.nan(), arb(10) ** 400, arb(0, np.inf)):
        with pytest.raises(Undefined):
            in_doubles(arb_mat([[entry]]))


@pytest.mark.parametrize("parts", SOME_PARTS, ids="-".join)
@pytest.mark.parametrize("degrees", [[0, 1], [2], [0, 1, 2], [3], [6], range(7)], ids=str)
@pytest.mark.parametrize("slack", [0, 0.1])
def test_a_cells_polynomial_of_the_position(parts, degrees, slack):
    random = np.random.default_rng(1)
    position = models(random, 1, parts, 0.02)
    polynomial = random.standard_normal((7, COUNT)) * np.isin(np.arange(7), degrees)[:, None]
    centre, reach, zeros = np.full(COUNT, 2.0**-7), np.full(COUNT, 0.5), np.zeros(COUNT)
    function = reciprocal_intensity(position, Cells(centre, reach, zeros, zeros + slack, zeros, zeros, polynomial))
    for box, u in cases(random, 1):
        for place in extremes(position, box, u):
            value = balls(polynomial[:, box]) @ monomials_at([(n,) for n in range(7)], [(place - 2.0**-7) * 2])
            assert holds(function, box, u, value - slack)


@pytest.mark.parametrize("depth", [1, 2, 4, 35])
@pytest.mark.parametrize("sizes", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, -1), (-1, 0, 0), (1, 1, 1)], ids=str)
def test_a_multiplier_never_lowers_a_function_inside_the_ball(depth, sizes):
    random = np.random.default_rng(depth)
    centres, halves = boxes(random, COUNT, 2, depth)
    if depth > 30:  # on the sphere, where 1 - |z|^2 cancels
        centres[:, 1] = np.round(np.sqrt(1 - centres[:, 0] ** 2) * 2.0**depth) / 2.0**depth
    drawn = random.random(COUNT), random.standard_normal((COUNT, 2)), random.random(COUNT)
    factor, tilt, curl = (size * part for size, part in zip(sizes, drawn, strict=True))
    raised = with_multiplier(models(random, 2, []), centres, halves, factor, tilt, curl)
    for box, u in cases(random, 2):
        step = balls(halves[box]) * u
        z = balls(centres[box]) + step
        assert z @ z > 1 or at_most(0, extremes(raised, box, u)[1])
        if sizes[0] > 0 and not any(sizes[1:]):
            assert holds(raised, box, u, float(factor[box]) * (1 - z @ z))


@pytest.mark.parametrize("parts", SOME_PARTS, ids="-".join)
@pytest.mark.parametrize("hints", [0, 1])
def test_the_upper_bound_for_any_hints(parts, hints):
    random = np.random.default_rng(2)
    function = models(random, 2, parts)
    root, top = hints * random.standard_normal((COUNT, 2, 2)), hints * random.uniform(-1, 1, (COUNT, 2))
    bounds = upper_bound(function, root, top)
    assert all(at_most(extremes(function, box, u)[1], bounds[box]) for box, u in cases(random, 2))


def test_the_upper_bound_where_it_is_sharp():
    random = np.random.default_rng(3)
    root, top = random.standard_normal((COUNT, 2, 2)), random.uniform(-1, 1, (COUNT, 2))
    square = -root @ root.transpose(0, 2, 1)
    function = models(random, 2, [])._replace(linear=-2 * (square @ top[..., None])[..., 0], square=square)
    bounds = upper_bound(function, root, top)
    assert all(at_most(polynomial_part(function, box, balls(top[box])), bounds[box]) for box in range(COUNT))
