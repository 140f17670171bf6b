"""The cells of the intensity, and the lines above a kink, against the intensity in many bits."""

import numpy as np
import pytest
from flint import arb

from balldesign.checker.covers import cells as cells_module
from balldesign.checker.covers.cells import DIRECT, RECIPROCAL, CellTable
from balldesign.checker.covers.cusps import cusp_of
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import horner
from tests.checker.enclosures.exact import INTENSITIES, at_most, balls, curve_of, many_bits  # noqa: F401

SLOPE = 8


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("fit", [RECIPROCAL, DIRECT], ids=["reciprocal", "direct"])
@pytest.mark.parametrize("radius", [0.2, 0.01, 1e-6])
def test_a_cell_holds_the_intensity(text, fit, radius):
    random, level = np.random.default_rng(0), arb(0.25)
    positions = np.array([0, 1 / 56, -1 / 56, 1 / 24, *random.uniform(-0.2, 0.2, 4)])
    wide = fit._replace(usual_reach=8 * fit.usual_reach, smooth=1e-3)  # so that the remainder is far above rounding
    cells = CellTable(curve_of(text, SLOPE), level, wide).around(positions, np.full(len(positions), radius))
    for i, position in enumerate(positions):
        polynomial = list(balls(cells.polynomial[:, i]))
        slack = cells.slack[i] + 2.0**-50 * (abs(cells.polynomial[:, i]).sum() + cells.fall[i] + cells.slack[i])
        for x in balls(
            [position - radius, position + radius, *(cells.centre[i] + np.linspace(-1, 1, 9) * cells.reach[i])]
        ):
            q, t = INTENSITIES[text](SLOPE * x) / level.exp(), (x - cells.centre[i]) / cells.reach[i]
            assert at_most(q, cells.highest[i])
            if cells.fall[i]:
                assert all(
                    at_most(q, horner(polynomial, t) - m * (t - cells.kink[i]) + slack) for m in (0, cells.fall[i])
                )
            elif np.isfinite(slack):
                assert at_most(abs(q**fit.power - horner(polynomial, t)), slack)


def test_a_cell_that_is_too_small_gives_no_bound():
    cells = CellTable(curve_of("exp(x)", SLOPE), arb(0), DIRECT).around(
        np.array([0.0, 3.0, np.nan]), np.array([2.0, 0, 0])
    )
    assert np.isinf(cells.highest).all() and np.isinf(cells.slack).all()


@pytest.mark.parametrize("text", ["1/x^2", "x", "sqrt(x)", "exp(900+x)"])
def test_a_cell_without_a_positive_and_finite_intensity_gives_no_bound(text):
    assert np.isinf(CellTable(curve_of(text, SLOPE), arb(0), DIRECT).around(np.zeros(1), np.full(1, 1e-3)).highest)


def test_wide_coefficients_count_in_the_slack():
    slack, _, _, *polynomial = cells_module._exponential([arb(0, 0.01), arb(0), arb(0), arb(0)], 3)
    assert at_most(arb(0.01).exp() - polynomial[0], slack)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("exp(-abs(x))", lambda x: (-abs(x)).exp()),
        ("3-abs(x)+x^3", lambda x: 3 - abs(x) + x**3),
        ("3-abs(x)+x^2", lambda x: 3 - abs(x) + x * x),
        ("3-abs(x)+3*x", lambda x: 3 - abs(x) + 3 * x),
        ("3-abs(x)-3*x", lambda x: 3 - abs(x) - 3 * x),
        ("3-abs(x)+max(0, 1-900*abs(x))", lambda x: 3 - abs(x) + (1 - 900 * abs(x)).max(0)),
    ],
)
@pytest.mark.parametrize("kink", [(-0.02, 0.003), (-0.003, 0.02)])
def test_the_lines_above_a_kink(text, function, kink):
    place, height, left, right = cusp_of(curve_of(text, 1), arb(0), arb(-0.125), arb(0.125), tuple(map(arb, kink)))
    for x in balls([*np.linspace(-0.125, 0.125, 21), *kink]):
        assert all(at_most(function(x), height + slope * (x - place)) for slope in (left, right))


def test_there_are_no_such_lines_where_the_slope_rises():
    with pytest.raises(Undefined):
        cusp_of(curve_of("1+abs(x)", 1), arb(0), arb(-0.125), arb(0.125), (arb(-1e-9), arb(1e-9)))
