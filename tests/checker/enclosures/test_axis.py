"""Bounds on the axis, for random designs on orbits, against the full information matrix in many bits."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_mat, arb_poly

import balldesign as bd
from balldesign.checker.covers.axis import Summand
from balldesign.checker.digits.enclosures import weight_enclosures
from balldesign.checker.digits.points import points_ratio
from balldesign.checker.digits.proof import Outcome
from balldesign.checker.digits.reference import Reference
from balldesign.checker.digits.scan import Levels, Scanner
from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import INFINITY
from balldesign.checker.formula.line import typed_line
from balldesign.checker.formula.series import horner, quadratic_maximum
from balldesign.checker.formula.source import Source
from balldesign.checker.hints.axis_search import AxisSearch
from balldesign.checker.hints.boxes import Box
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.reductions.reduction import relative_intensities, typed_lines
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.reading import read_region
from balldesign.model.stating import stated_problem
from balldesign.precision import ball, fraction
from balldesign.reals import exact_ball
from tests.checker.enclosures.exact import INTENSITIES, at_most, curve_of, many_bits  # noqa: F401

SLOPE = 2
LOGIT = "exp(x)/(1+exp(x))^2"


def between(low, high, count=9):
    return [(low + (high - low) * j / (count - 1)).mid() for j in range(count)]


def information(text, positions, weights):
    """For k = 2, an orbit is two points."""
    total = arb_mat(3, 3)
    for x, weight in zip(positions, weights, strict=True):
        for side in (-1, 1):
            f = arb_mat([[1, x, side * (1 - x * x).sqrt()]])
            total += f.transpose() * f * (weight * INTENSITIES[text](SLOPE * x) / 2 / sum(weights))
    return total


def sensitivity(text, matrix, x):
    return (information(text, [x], [arb(1)]) * matrix.inv()).trace() / 3


def least_ratio(matrix, other):
    """The least eigenvalue of matrix^-1 other."""
    return min(np.linalg.eigvals(np.array((matrix.inv() * other).tolist(), dtype=float)).real)


def random_orbits(chance):
    return sorted(arb(chance.uniform(-0.95, 0.95)) for _ in range(2)), [arb(chance.uniform(0.2, 1)) for _ in range(2)]


def scanner_for(text, orbits, tolerance, isolate=False):
    curve = curve_of(text, SLOPE)
    levels = Levels(arb(2.0**-20), arb(2.0**-90), arb(2.0**-42), arb(tolerance), arb(2.0**-99))
    return Scanner(Reference(curve, 2, *orbits, 600), curve, levels, isolate)


@pytest.mark.parametrize("seed", range(30))
def test_the_maximum_of_a_quadratic(seed):
    chance = random.Random(seed)
    terms, radius = [chance.gauss(0, 1) for _ in range(3)], chance.choice([0, 0.5])
    top = quadratic_maximum(*(arb(term, radius) for term in terms), arb(-1), arb(1))
    for d in between(arb(-1), arb(1), 41):
        assert at_most(terms[0] + terms[1] * d + terms[2] * d * d + radius * (1 + abs(d) + d * d), top)


def test_a_quadratic_without_a_value_has_no_bound():
    assert quadratic_maximum(arb(0), arb.nan(), arb(1), arb(-1), arb(1)) == INFINITY


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("order", [3, 6])
@pytest.mark.parametrize("width", [0.5, 0.1, 0.02])
def test_a_box_of_the_papers_scan(text, order, width):
    chance = random.Random(width)
    orbits = random_orbits(chance)
    matrix, scanner = information(text, *orbits), scanner_for(text, orbits, 1e9)
    for low in (0.03, -0.1, *(chance.uniform(-1, 1 - width) for _ in range(3))):
        box = Box(arb(low), arb(low + width), order=order)
        offsets = (box.low - box.centre).union(box.high - box.centre)
        plain = scanner._plain_bound(box)
        try:
            forms = [scanner._taylor_form(each, box, offsets)[0] for each in scanner.curve.branches(box.low, box.high)]
        except ArithmeticError:
            forms = [[arb(0, np.inf)]]
        for x in between(box.low, box.high, 5):
            true = sensitivity(text, matrix, x).log()
            assert at_most(true, plain)
            assert any(horner(form, x - box.centre).overlaps(true) for form in forms)


def test_the_plain_bound_at_the_top_of_the_parabola():
    orbits = [arb(-0.9375), arb(0.9375)], [arb(1), arb(1)]
    plain = scanner_for("exp(-x^2)", orbits, 1e9)._plain_bound(Box(arb(-0.5), arb(0.5)))
    assert at_most(sensitivity("exp(-x^2)", information("exp(-x^2)", *orbits), arb(0)).log(), plain)


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("budget", [0, 400])
def test_the_papers_scan_proves_nothing_below_the_maximum(text, seed, budget):
    orbits = random_orbits(random.Random(seed))
    matrix = information(text, *orbits)
    true = max(
        sensitivity(text, matrix, x).log().mid() for x in [*between(arb(-1), arb(1), 41), arb(1 / 14), arb(1 / 6)]
    )
    scanner = scanner_for(text, orbits, float(true) - 1e-6)
    scanner._note = lambda *_: None  # it would end at the first witness
    assert at_most(true, scanner.scan(budget).bound)


@pytest.mark.parametrize("text", ["1/x^2", "1/(x-1/3)^2"])
def test_the_papers_scan_proves_nothing_across_a_pole(text):
    scanner = scanner_for(text, ([arb(-0.5), arb(0.75)], [arb(1), arb(1)]), 1e300)
    assert not scanner.scan(4000).bound.is_finite()


def test_a_cubic_is_not_taken_for_a_quadratic():
    """The parabola of the design is that of a flat intensity, and lies below 1/q only to second order."""
    text, orbits = "1/(1+x^2-(x+1)^3/9)", ([arb(-0.5), arb(0.5)], [arb(1), arb(1)])
    curve = curve_of(text, 1)
    design = Reference(curve_of("1/(1+x^2)", 1), 2, *orbits, 600)
    scanner = Scanner(design, curve, Levels(*map(arb, (1e-6, 1e-27, 1e-12, 0.9, 1e-30))), False)
    (branch,) = curve.branches(arb(-1), arb(1))
    assert not scanner._is_below_its_reciprocal(branch, Box(arb(-1), arb(0.875), may_be_quadratic=True))


@pytest.mark.parametrize("seed", range(40))
def test_the_ratio_of_two_designs(seed):
    chance = random.Random(seed)
    positions, weights = [arb(chance.uniform(-0.99, -0.2)), arb(chance.uniform(0.2, 0.99))], [arb(1), arb(1)]
    moved = [x + chance.uniform(-0.01, 0.01) for x in positions], [w * chance.uniform(0.9, 1.1) for w in weights]
    design = Reference(curve_of(LOGIT, SLOPE), 2, positions, weights, 600)
    true = 1 / least_ratio(information(LOGIT, positions, weights), information(LOGIT, *moved))
    assert design.ratio(*moved) > true - 1e-12
    points = [(Fraction(float(x)), Fraction(side * float(1 - x * x) ** 0.5)) for x in moved[0] for side in (-1, 1)]
    form = CanonicalForm((Fraction(0), Fraction(SLOPE)), 2, read_region())
    assert points_ratio(design, form, points, [Fraction(float(w)) for w in moved[1] for _ in "ab"]) > true - 1e-12


def test_a_far_design_has_no_ratio():
    design = Reference(curve_of(LOGIT, SLOPE), 2, [arb(-0.5), arb(0.5)], [arb(1), arb(1)], 600)
    form = CanonicalForm((Fraction(0), Fraction(SLOPE)), 2, read_region())
    assert design.ratio([arb(0.75), arb(0.875)], [arb(1), arb(1)]).is_nan()
    assert points_ratio(design, form, [(Fraction(1), Fraction(0))], [Fraction(1)]).is_nan()


def test_the_optimal_log_det_allows_for_the_bound():
    orbits = [arb(-0.25), arb(0.5)], [arb(1), arb(1)]
    matrix = information(LOGIT, *orbits)
    bound = max(sensitivity(LOGIT, matrix, x).log().upper() for x in between(arb(-1), arb(1), 41))
    outcome = Outcome(Reference(curve_of(LOGIT, SLOPE), 2, *orbits, 600), None, bound)
    assert outcome.optimal_log_det().contains(exact_ball(bd.optimal_design(LOGIT, [0, SLOPE, 0]).log_det))


@pytest.mark.parametrize(("radius", "gap"), [(0, 0.01), (0.001, 0)])
@pytest.mark.parametrize("text", [LOGIT, "exp(9*x)"])
def test_the_weights_of_a_nearby_design_are_enclosed(text, radius, gap):
    """With the mass and the mean that the gap allows, and orbits anywhere within the radius."""
    positions, weights = [arb(0.25), arb(0.125)], [arb(0.5), arb(0.5)]
    design = Reference(curve_of(text, SLOPE), 2, positions, weights, 600)
    enclosures = weight_enclosures(design, arb(radius), arb(gap), 0)
    for side in (-0.999, 0.999):
        moved = [positions[0] + side * radius, positions[1]]
        # The weight that keeps the integral of q (x - other)^2.
        heights = [INTENSITIES[text](SLOPE * x) * (x - positions[1]) ** 2 for x in (positions[0], moved[0])]
        assert enclosures[0].contains(weights[0] * heights[0] / heights[1] * (1 + side * gap))


def test_the_other_orbits_share_of_a_moment_counts():
    design = Reference(curve_of("exp(9*x)", SLOPE), 2, [arb(0.75), arb(-0.25)], [arb(0.5), arb(0.5)], 600)
    radius = arb(2.0**-16)
    leak = (9 * SLOPE * (1 + radius)).exp() * radius**2 / 2
    assert weight_enclosures(design, radius, arb(0), 0)[1].contains(0.5 - leak)


def summands_for(text, chance, count=2):
    line = typed_line(Source(text).term(), arb(4))
    summands = []
    for j in range(count):
        predictor = arb_poly([chance.uniform(-0.3, 0.3), chance.choice([-2, 0.7, 2]), chance.uniform(-1, 1) * (j % 2)])
        root = arb_poly([chance.uniform(-1, 1) for _ in range(3)])
        summands.append(Summand(line, predictor, arb(0.5), root * root + chance.random()))
    return summands


def value_of(text, summand, x):
    return INTENSITIES[text](summand.predictor(x)) / summand.level.exp() * summand.factor(x)


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize("width", [1, 0.1, 0.01])
def test_a_taylor_form_on_the_axis(text, order, width):
    chance = random.Random(order)
    for summand in summands_for(text, chance, 4):
        kink = (arb(1) / 7 * (("x-1/7" in text) - ("x+1/7" in text)) - summand.predictor[0]) / summand.predictor[1]
        low = min(max(-1, float(kink) - width / 3), 1 - width)
        ends, middle = (arb(low), arb(low + width)), arb(low + width / 2)
        polynomial, _ = summand.polynomial(*ends, middle, order)
        for x in between(*ends, 5):
            true = value_of(text, summand, x)
            assert polynomial(x - middle).overlaps(true) and summand.enclosure(*ends).overlaps(true)


def test_a_form_about_a_wide_predictor_holds_all_of_it():
    form, _ = typed_line(Source("exp(9*x)").term(), arb(4)).form(arb(1, 0.25), arb(1), arb(0), arb(0.125), 2)
    assert form[0].contains(arb(9 * 1.24))


@pytest.mark.parametrize("text", INTENSITIES)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("budget", [0, 3000])
def test_the_axis_scan_proves_nothing_below_the_maximum(text, seed, budget):
    summands = summands_for(text, random.Random(seed))
    true = max(sum(value_of(text, each, x) for each in summands).mid() for x in between(arb(-1), arb(1), 81))
    assert at_most(true, AxisSearch(summands, (true * (1 - 1e-6)).mid()).run([arb(-0.5), arb(0.25)], budget)[0].bound)


def test_an_intensity_far_in_a_tail_is_bounded_and_not_dropped():
    line, etas = typed_line(Source("exp(9*x)").term(), arb(4)), [arb(1), arb(-2, 0.5)]
    level, values = relative_intensities(line, etas, [line.at(eta) for eta in etas])
    assert values[1].contains((9 * arb(-1.51) - level).exp()) and values[1].contains((9 * arb(-2.49) - level).exp())


@pytest.mark.parametrize(("shift", "shrink"), [(0, "1e-3"), ("-1e-12", 0)])
def test_points_that_miss_their_orbits_lose_no_more_than_is_said(shift, shrink):
    """The intensity is 1 at the orbits, and so steep there that its change outweighs that of the moments."""
    text = "exp(1e6*x*(2*x-1)*(4*x-1))"
    statement = stated_problem(text, bd.Prior.discrete([[0, 1], [0, 1 - Fraction(1, 10**9)]]), 2).statement
    positions = [Fraction(0), Fraction(1, 2)]
    orbits = Support(tuple((x,) for x in positions), (Fraction(1, 2),) * 2, True)
    heights = [fraction((1 - ball(x) ** 2).sqrt()) * (1 - Fraction(shrink)) for x in positions]
    listed = [(x + Fraction(shift), side * y) for x, y in zip(positions, heights, strict=True) for side in (-1, 1)]
    points = Support(tuple(listed), (Fraction(1, 4),) * 4)
    evaluator = OnOrbits(statement, typed_lines(statement, [Source(text).term()]), 2)
    matrix = arb_mat(3, 3)
    for x, y in listed:
        f = arb_mat([[1, ball(x), ball(y)]])
        matrix += f.transpose() * f * ball(10**6 * x * (2 * x - 1) * (4 * x - 1)).exp() / 4
    assert at_most(-matrix.det().log() / 3, evaluator.losses_of_points(points, orbits)[0].upper())
