"""The bounds between the corners of a box of betas, against the losses themselves."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import balldesign as bd
from balldesign.checker.covers.ranges import BetaBox, RangeCover
from balldesign.checker.evidence import Corner, Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.source import Source
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.reduction import typed_lines
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from tests.checker.enclosures.exact import many_bits  # noqa: F401

HALF = Fraction(1, 2)
ENDS = Support(((Fraction(-1),), (Fraction(1),)), (HALF, HALF))
INTERCEPTS = BetaBox((Fraction(0), Fraction(1, 4)), (Fraction(1), Fraction(0)))
"""For exp(-x^2), the ends are optimal in all of it, and their loss is b0^2 + 1/16. So no allowance has any slack."""


def cover_of(text, box, criterion="D", target=None):
    statement = stated_problem(text, bd.Prior.discrete(box.corners), goal=Goal.read(criterion, target)).statement
    cover = RangeCover(reduction_for(statement, typed_lines(statement, [Source(text).term()]), 9, False), ENDS, box)
    cover.value([*box.corners, box.centre])
    return cover


def with_its_corners(cover, box, design=ENDS, aim=1 + Fraction(1, 10**6)):
    return all(cover.enter(Corner(corner, Evidence(design), aim)) for corner in box.corners)


def test_the_bound_on_a_box_is_sharp_where_the_curvature_is_constant():
    cover = cover_of("exp(-x^2)", INTERCEPTS)
    assert with_its_corners(cover, INTERCEPTS)
    cover.tighten(INTERCEPTS)
    assert 0.9999 < cover.lowest <= 1


def test_a_new_corner_has_at_least_the_loss_that_it_inherits():
    cover = cover_of("exp(-x^2)", INTERCEPTS)
    assert with_its_corners(cover, INTERCEPTS)
    cover.split(INTERCEPTS, 0)
    assert 1 / 16 - 1e-5 < cover.optimal[INTERCEPTS.centre] <= 1 / 16


def test_a_corner_is_bounded_only_as_far_as_its_design_is_optimal():
    uneven = ENDS._replace(weights=(Fraction(2, 5), Fraction(3, 5)))
    cover = cover_of("exp(-x^2)", INTERCEPTS)
    assert not with_its_corners(cover, INTERCEPTS, uneven, Fraction(6, 5))
    assert with_its_corners(cover, INTERCEPTS, uneven, Fraction(13, 10))
    assert all(cover.optimal[corner] <= 17 / 16 for corner in INTERCEPTS.corners)


def test_a_corners_design_must_be_on_the_region():
    beyond = ENDS._replace(points=((Fraction(-1),), (Fraction(11, 10),)))
    with pytest.raises(Undefined):
        with_its_corners(cover_of("exp(-x^2)", INTERCEPTS), INTERCEPTS, beyond, Fraction(2))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("exp(x)", {"criterion": "A"}),
        ("exp(x)", {"criterion": "Ds"}),
        ("exp(x)", {"criterion": "c", "target": "b0"}),
        ("exp(-exp(x))", {}),
        ("3*exp(-exp(-x))", {}),
        ("2+sin(9*x)", {"criterion": "I"}),
    ],
)
def test_no_loss_bends_more_than_is_said(text, options):
    box = BetaBox((Fraction(0), Fraction(0)), (Fraction(2), Fraction(1, 2)))
    cover = cover_of(text, box, **options)
    step = Fraction(1, 1000)
    for b0, b1, i in itertools.product(np.linspace(-1.9, 1.9, 9), (-0.4, 0, 0.4), (0, 1)):
        betas = [(Fraction(b0) + side * step * (1 - i), Fraction(b1) + side * step * i) for side in (-1, 0, 1)]
        cover.value(betas)
        before, at, after = (float(cover.losses[beta]) for beta in betas)
        assert (before - 2 * at + after) / step**2 < cover.curvature(box) * cover.sizes[i] ** 2 + 1e-6


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("exp(-abs(x))", {}),
        ("exp(x)", {"criterion": "E"}),
        ("exp(x)", {"criterion": "c", "target": "b0*b1"}),
        ("exp(x)", {"criterion": "c", "target": "b0/b1"}),
    ],
)
def test_there_is_no_bound_where_a_loss_may_bend_without_limit(text, options):
    with pytest.raises(Undefined):
        cover_of(text, INTERCEPTS, **options).curvature(INTERCEPTS)
