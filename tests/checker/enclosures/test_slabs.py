"""Bounds on slabs, whatever sums of squares they are given."""

from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat

import balldesign as bd
from balldesign.checker.covers.cells import RECIPROCAL, Cells, CellTable
from balldesign.checker.covers.layers import Layer
from balldesign.checker.covers.slabs import Quartics, Slab, SlabCover, Squares, reciprocal_on
from balldesign.checker.formula.source import Source
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.slab_search import searched_slabs
from balldesign.checker.regions.reading import read_region
from benchmarks.points_referee import Judge
from tests.checker.enclosures.exact import many_bits  # noqa: F401

MONOMIALS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 401)] * 2), axis=-1).reshape(-1, 2)


def table_of(text, intercept=0):
    return CellTable(TypedCurve(Source(text).term(), Fraction(intercept), Fraction(64)), arb(0), RECIPROCAL)


def quartics_of(position, rows, box=True):
    return Quartics(Layer(read_region(box=box), MONOMIALS, MONOMIALS), arb_mat([position]), arb_mat(rows))


class OneCell:
    def __init__(self, polynomial, slack=0.0):
        self.cells = Cells(*np.array([[0.0], [1], [9], [slack], [0], [0]]), np.array([[*polynomial, 0.0, 0.0]]).T)

    def around(self, positions, radii):
        return self.cells


@pytest.mark.parametrize(
    ("polynomial", "slack"),
    [([1, 0, 0, 0.25, 0], 0), ([1, 0, 0, 0, -0.25], 0), ([1, 0, 0, 0, 0], 0.25), ([1, -(2.0**-55), 0, 0, 0], 0)],
)
@pytest.mark.parametrize("slab", [Slab((0.0,), (1.0,)), Slab((0.5,), (0.5,))])
def test_the_quadratic_is_below_the_reciprocal(polynomial, slack, slab):
    coefficients = list(map(Fraction, reciprocal_on(OneCell(polynomial, slack), slab).coefficients))
    for s in (Fraction(n, 8) for n in range(-8, 9)):
        t = Fraction(slab.centre) + Fraction(slab.half) * s
        true = sum(Fraction(c) * t**j for j, c in enumerate(polynomial)) - Fraction(slack)
        assert true - Fraction(3, 5) < sum(c * s**j for j, c in enumerate(coefficients)) <= true


@pytest.mark.parametrize("box", [False, True])
@pytest.mark.parametrize(
    ("text", "intensity", "intercept"),
    [
        ("exp(x)/(1+exp(x))^2", lambda x: 0.25 / np.cosh(x / 2) ** 2, 0),
        ("1+3*exp(-(50*(x-0.3))^2)", lambda x: 1 + 3 * np.exp(-((50 * (x - 0.3)) ** 2)), 0),
        ("1/x^2", lambda x: x**-2.0, 3),  # its pole is among the positions, but not on the region
    ],
)
def test_the_cover_is_sharp_and_never_below_the_maximum(box, text, intensity, intercept):
    random = np.random.default_rng(box)
    position = random.uniform(-0.06, 0.06, 6)
    rows = random.standard_normal((3, 6))
    z = GRID if box else GRID / np.maximum(1, np.linalg.norm(GRID, axis=1))[:, None]
    monomials = np.prod(z[:, None] ** np.array(MONOMIALS), axis=2)
    top = (intensity(intercept + 8 * monomials @ position) * ((monomials @ rows.T) ** 2).sum(axis=1)).max()
    quartics = quartics_of(position.tolist(), (rows / np.sqrt(top)).tolist(), box)
    with np.errstate(all="ignore"):
        high, low = (
            searched_slabs(quartics, table_of(text, intercept), aim, lambda z: z[:0], False, 1e-9)[0].bound
            for aim in (1.02, 0.9999)
        )
    assert high <= 1.021 and low >= 1


def nothing(quartics, slab, products=0.0):
    count = len(quartics.constraints(slab))
    return Squares(np.zeros((6, 1)), [np.zeros((3, 1))] * count, np.full(count * (count - 1) // 2, products))


def test_what_the_squares_leave_over_counts():
    quartics = quartics_of([0] * 6, [[0, 1, 0, 0, 0, -1]])  # P reaches 4, and has no constant
    cover = SlabCover(quartics, table_of("2"))
    (slab,) = cover.bounds
    cover.tighten(slab, 1e-9, nothing(quartics, slab))
    assert 8 <= cover.bound < 8.1


@pytest.mark.parametrize("seed", range(6))
def test_no_squares_prove_what_is_false(seed):
    """Each term of a certificate is tried alone, with the sign that would help."""
    quartics = quartics_of([0, 0.1, 0, 0, 0, 0], [[1, 0, 0, 0, 0, 0]], box=seed % 2 == 0)
    slab = Slab.whole(2)
    squares = nothing(quartics, slab, -(seed // 2) / 10)
    cover = SlabCover(quartics, table_of("1"))
    cover.drop(slab, squares)
    cover.tighten(slab, 0.5, squares)
    assert cover.bound >= 1
    if seed > 1:
        constraints = quartics.constraints(slab)
        negative = sum(
            (a.transpose() * b for i, a in enumerate(constraints) for b in constraints[i + 1 :]), arb_mat(6, 6)
        )
        assert quartics.shortfall(negative * (-(seed // 2) / 10), slab, squares) > 0.01


def test_a_slab_without_an_intensity_has_no_bound():
    quartics = quartics_of([0, 0.1, 0, 0, 0, 0], [[0] * 6])
    cover = SlabCover(quartics, table_of("x"))
    (slab,) = cover.bounds
    with np.errstate(all="ignore"):
        cover.tighten(slab, 1.0, nothing(quartics, slab))
    assert cover.bound == np.inf


def test_the_halves_of_a_slab_hold_its_points():
    quartics = quartics_of([0, 0.25, 0, 0, 0, 0], [[1] * 6], box=False)
    slabs = [part for half in Slab.whole(2).halved(2) for part in half.halved(1)]
    z = GRID[::37][np.linalg.norm(GRID[::37], axis=1) <= 1]
    monomials = np.prod(z[:, None] ** np.array(MONOMIALS), axis=2)
    rows = (np.array([each.entries() for each in quartics.constraints(slab)], dtype=float) for slab in slabs)
    assert np.any([(monomials @ own.T >= -1e-15).all(axis=1) for own in rows], axis=0).all()


@pytest.mark.slow
def test_four_factors_with_squares_and_a_spike():
    beta = [0.2, 0.6, -0.4, 0.3, 0.5, 0.2, 0, -0.3, 0.1, 0, 0.2, -0.3, 0.1, 0.2, -0.1]
    text = "exp(x/4)*(1+0.3*exp(-((x-0.7)/0.02)^2))"
    design = bd.optimal_design(text, beta, terms="quadratic", region=bd.Region(box=True), digits=2)
    judge = Judge(design.to_json(), lambda x: np.exp(x / 4) * (1 + 0.3 * np.exp(-(((x - 0.7) / 0.02) ** 2))), None)
    assert design.certificate.status == "proved" and judge.objection([0.7]) is None


def test_four_factors_with_interactions():
    beta = [0.2, 0.6, -0.4, 0.3, 0.5, 0.2, 0, -0.3, 0.1, 0, 0.2]
    design = bd.optimal_design("poisson", beta, terms="interactions", digits=3)
    assert design.certificate.status == "proved" and Judge(design.to_json(), np.exp, None).objection() is None
