"""The prover on its own, given designs that the solver never saw."""

from fractions import Fraction

import pytest
import sympy as sp
from flint import arb

import balldesign as bd
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.precision import working_precision
from balldesign.proof import sensitivity
from balldesign.proof.judgement import Judge
from balldesign.proof.theorem1 import weights_by_theorem_1
from tests.oracles import rows

TOLERANCE, RADIUS = arb(1e-30), arb(2.0**-30)


@pytest.fixture(autouse=True)
def precision():
    with working_precision(400):
        yield


def reference(model):
    row = next(row for row in rows("designs.csv") if row["model"] == model)
    curve = Curve(bd.Intensity(model).formula, Fraction(row["beta0"]), Fraction(row["slope"]) ** 2)
    return curve, int(row["k"]), *([arb(v).mid() for v in row[key].split()] for key in ("positions", "weights"))


def judged(curve, k, positions, weights):
    return Judge(curve, k, positions, weights, 400).judge(RADIUS, arb(2.0**-160), TOLERANCE)


@pytest.mark.parametrize("model", ["probit", "1/sqrt(1+x^2)", "1/(2*exp(abs(x))-1)"])
def test_the_optimum_is_accepted_and_its_weights_are_enclosed(model):
    curve, k, positions, weights = reference(model)
    judgement = judged(curve, k, positions, weights)
    assert judgement.bound < TOLERANCE
    assert all(ball.contains(w) and ball.rad() < 1e-6 for ball, w in zip(judgement.weights, weights, strict=True))


@pytest.mark.parametrize("model", ["probit", "1/sqrt(1+x^2)", "1/(2*exp(abs(x))-1)"])
@pytest.mark.parametrize("fault", ["moved", "swapped", "missing"])
def test_a_wrong_design_is_rejected(model, fault):
    curve, k, positions, weights = reference(model)
    if fault == "moved":
        positions[1] = (positions[1] + 1e-10).mid()
    elif fault == "swapped":
        weights[:2] = weights[1::-1]
    else:
        positions, weights = positions[:-1], weights[:-1]
    judgement = judged(curve, k, positions, weights)
    assert not judgement.bound <= TOLERANCE and judgement.weights is None


def test_a_false_root_of_the_equations_is_rejected():
    """With a pole and Theorem 1's inner point, all equations hold, but here the optimum has two inner orbits."""
    curve, _, _, _ = reference("probit")
    low, high = arb(-0.9), arb(0.9)
    for _ in range(300):
        y = ((low + high) / 2).mid()
        low, high = (
            (y, high) if curve.series(curve.pieces[0], y, 2)[1] > 2 * (1 + 3 * y) / (3 * (1 - y * y)) else (low, y)
        )
    assert judged(curve, 3, [arb(1), y], [arb(0.25), arb(0.75)]).witness is not None
    assert weights_by_theorem_1(curve, 3, [arb(1), y], RADIUS) is None


@pytest.mark.parametrize("where", [0, 1])
def test_a_nan_ball_is_rejected(where):
    curve, k, *design = reference("probit")
    design[where][0] = arb.nan()
    with pytest.raises(Undefined):
        judged(curve, k, *design)


@pytest.mark.parametrize("nan", [0, 1, 2])
def test_a_nan_coefficient_bounds_nothing(nan):
    terms = [arb.nan() if j == nan else arb(-1) for j in range(3)]
    assert not sensitivity.quadratic_maximum(*terms, arb(0), arb(1)) < 1e300


def test_a_nan_from_the_intensity_proves_nothing(monkeypatch):
    curve, k, positions, weights = reference("probit")
    judge = Judge(curve, k, positions, weights, 400)
    monkeypatch.setattr(sensitivity, "MAX_BOXES", 50)
    monkeypatch.setattr(curve, "taylor_form", lambda piece, x, offsets, order: [arb.nan()] * (order + 1))
    assert not judge.judge(RADIUS, arb(2.0**-160), TOLERANCE).bound <= TOLERANCE


def test_a_narrow_peak_is_found():
    curve, k, positions, weights = reference("probit")
    spiked = Curve(
        bd.Intensity("phi(x)^2/(Phi(x)*Phi(-x)) + exp(-((x+0.1)*10^9)^2)").formula, curve.intercept, Fraction(1)
    )
    assert abs(judged(spiked, k, positions, weights).witness + 0.2) < 1e-8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x", "negative at x = -"),
        ("x^2 - 0.6x + 0.09", "zero at x = 0.3"),
        ("1/x^2", "not finite at x = 0"),
        ("sqrt(x)", "not real"),
        ("1 + cos(4x)", "zero at x = -pi/4"),
        ("(x^2 - 1/2)^2", "0.70710678"),
        ("1 - 2exp(-((x-0.77)*10^8)^2)", "0.7[67]"),
        ("2 + sign(x)", "jumps at x = 0"),
    ],
)
def test_an_intensity_that_is_not_positive_is_refused_with_the_place(text, message):
    with pytest.raises(bd.InputError, match=message):
        bd.optimal_design(text, ["0.1", 1, 0])


def test_a_function_that_arb_lacks_is_not_called_proved():
    design = bd.optimal_design(sp.elliptic_k(sp.Symbol("x") / 2), [0, 1, 0], digits=10)
    assert (design.certificate.status, design.certificate.digits_proved) == ("numerical", False)
    assert "elliptic_k" in design.certificate.reason and "NOT PROVED" in str(design)


def test_an_exhausted_budget_is_not_called_proved(monkeypatch):
    monkeypatch.setattr(sensitivity, "MAX_BOXES", 150)
    design = bd.optimal_design("sin(x)^2 + cos(x)^2", [0, 1, 0], digits=1000)
    assert design.certificate.status == "numerical" and "budget" in design.certificate.reason
    assert 1 - 1e-9 < design.certificate.efficiency_lower_bound <= 1
    monkeypatch.setattr(sensitivity, "MAX_BOXES", 1)
    with pytest.raises(bd.NoAnswerError):
        bd.optimal_design("logit", [0, 1, 0])


def test_a_tie_is_proved_optimal_without_its_digits():
    certificate = bd.optimal_design("2 + sin(x)", [0, 20, 0]).certificate  # every peak of the sine serves equally
    assert (certificate.status, certificate.digits_proved) == ("proved", False)


def test_a_near_tie_is_decided_as_a_clear_one_is():
    clear, near = (bd.optimal_design(f"(2+sin(x))*(1+{size}*exp(x/20))", [0, 20, 0]) for size in ("1e-9", "1e-60"))
    assert near.certificate.digits_proved
    assert [float(o.position) for o in near.orbits] == pytest.approx([float(o.position) for o in clear.orbits])


@pytest.mark.parametrize(("text", "intercept"), [("exp(x)*(101 - 100sign(x)^2)", 0), ("exp(x)*(2 + sign(x))", -3)])
def test_the_value_at_a_kink_is_the_limit_from_within_the_range(text, intercept):
    pole, orbit = bd.optimal_design(text, [intercept, 3, 0]).orbits
    assert pole.position == 1
    assert float(orbit.position) == pytest.approx((28**0.5 - 2) / 6, abs=1e-14)  # Poisson's closed form for k = 2
