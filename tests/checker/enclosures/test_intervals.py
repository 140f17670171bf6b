"""Outward rounding and remainders in the formula's arithmetic: a result in few bits must hold that in many."""

import operator
import random

import pytest
from flint import arb, arb_series, fmpq

from balldesign.checker.formula import special
from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.checker.formula.series import Expansion, coefficients_of, exponential_form, horner
from balldesign.checker.formula.source import Source
from balldesign.checker.formula.tabulated import tabulated
from balldesign.checker.formula.values import Value
from balldesign.precision import working_precision
from tests.checker.enclosures.exact import INTENSITIES, curve_of, many_bits  # noqa: F401

FEW_BITS = 20
SMOOTH = [text for text in INTENSITIES if "abs" not in text]


def intervals(seed, low=-3.0, high=3.0):
    chance = random.Random(seed)
    for _ in range(20):
        yield Interval(*map(arb, sorted(chance.uniform(low, high) for _ in range(2))))


def is_inside(value, interval):
    return bool(interval.low <= value <= interval.high)


@pytest.mark.parametrize("operation", [operator.add, operator.mul])
@pytest.mark.parametrize("low", [-3.0, 0.1])
def test_two_intervals(operation, low):
    for first, second in zip(intervals(0, low), intervals(1, low), strict=True):
        with working_precision(FEW_BITS):
            result = operation(first, second)
        assert all(
            is_inside(operation(a, b), result) for a in (first.low, first.high) for b in (second.low, second.high)
        )


@pytest.mark.parametrize(
    ("on_intervals", "on_balls", "low", "high"),
    [
        (lambda z: z**3, lambda z: z**3, -3, 3),
        (lambda z: z**-2, lambda z: z**-2, 0.1, 3),
        (Interval.log, arb.log, 0.1, 3),
        (Interval.exp, arb.exp, -3, 3),
        (Interval.expm1, arb.expm1, -3, 3),
        (Interval.erfc, arb.erfc, -3, 3),
        (lambda z: Interval.around(z.low / 3, z.high / 3), lambda z: z / 3, -3, 3),
        (lambda z: Interval.around(z.ball()), lambda z: z, -3, 3),
        (lambda z: Value(z, 1).log().whole, arb.log1p, -0.2, 0.2),
        (lambda z: Value(z, fmpq(1, 3)).whole, lambda z: z + arb(1) / 3, -1e-9, 1e-9),
    ],
)
def test_one_interval(on_intervals, on_balls, low, high):
    for interval in intervals(2, low, high):
        with working_precision(FEW_BITS):
            result = on_intervals(interval)
        assert is_inside(on_balls(interval.low), result) and is_inside(on_balls(interval.high), result)


def test_what_is_not_a_number_gives_no_bound():
    total = Interval(-INFINITY, arb(0)) + Interval(arb(1), INFINITY)
    assert (total.low, total.high) == (-INFINITY, INFINITY)
    for ends in ([arb.nan()], [arb(1), arb.nan()]):
        with pytest.raises(Undefined):
            Interval.around(*ends)
    for series in (arb_series([1, arb.nan()], prec=3), arb_series([1, 2], prec=2)):
        with pytest.raises(Undefined):
            coefficients_of(series, 3)


@pytest.mark.parametrize("text", SMOOTH)
@pytest.mark.parametrize("order", [1, 3, 8])
@pytest.mark.parametrize("centre", [-0.5, 0.25])
def test_taylor_forms(text, order, centre):
    curve, x, reach = curve_of(text, 1), arb(centre), 2.0**-6
    offsets = arb(0, reach)
    (branch,) = curve.branches(x, x)
    of_the_log = branch.taylor_form(x, offsets, order)
    forms = [
        Expansion(x, arb(1), {}).taylor_form(Source(text).term(), offsets, order),
        exponential_form(of_the_log, offsets),
    ]
    for d in map(arb, (-reach, reach / 3, reach)):
        true = INTENSITIES[text](x + d)
        assert horner(of_the_log, d).overlaps(true.log()) and all(horner(form, d).overlaps(true) for form in forms)


def test_the_exponential_of_an_exact_line_has_a_remainder():
    form = exponential_form([arb(0), arb(3), arb(0)], arb(0, 1))
    assert all(horner(form, arb(d)).contains(arb(3 * d).exp()) for d in (-1, 1))


@pytest.mark.parametrize("text", SMOOTH)
def test_a_table_of_the_intensity(text):
    table = tabulated(curve_of(text, 1), 256, 2)
    for x in (*(arb(j / 37) for j in range(-30, 30)), arb(0.25, 0.2)):
        value = table(x)
        assert value is None or all(value.overlaps(INTENSITIES[text](end).log()) for end in (x.lower(), x.upper()))


@pytest.mark.parametrize("a", [0.25, 0.875, 3])
@pytest.mark.parametrize("h", [0.5, 2, 7.75, 8.5, 9])
def test_owens_function(a, h):
    with working_precision(32):
        rough = special._owen_at(arb(a), arb(h))
    assert rough.contains(special.owen_t(arb(a), arb(h)))
