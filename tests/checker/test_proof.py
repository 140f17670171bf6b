"""The checker on its own, given designs that the solver never saw."""

from fractions import Fraction

import pytest
import sympy as sp
from flint import arb

import balldesign as bd
from balldesign.checker.digits.enclosures import pole_growth, weights_by_theorem_1
from balldesign.checker.digits.proof import Proof, examine
from balldesign.checker.formula import typed
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import quadratic_maximum
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.boxes import Planner
from balldesign.checker.hints.plan import PrecisionPlan, Shape
from balldesign.designs.paper import proposals
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.smooth import smooth
from balldesign.model.intensity import reading_of
from balldesign.precision import working_precision
from balldesign.symbolic.equations import ORBITS, K, pole_equation
from balldesign.symbolic.predictor import X
from benchmarks import planted
from tests.oracles import LIKE_A_MEAN, rows, typed_intensity

PLAN = PrecisionPlan(digits=6, k=3, shape=Shape(0, 0, 0, 0, 0))
"""It asks for less than the 55 digits of the reference designs can give."""
MODELS = ["probit", "1/sqrt(1+x^2)", "1/(2*exp(abs(x))-1)"]


@pytest.fixture(autouse=True)
def precision():
    with working_precision(400):
        yield


def curve_of(model, intercept, slope_squared, basis="typed"):
    intensity = bd.Intensity(model)
    if basis == "typed":
        return TypedCurve(reading_of(intensity).source.term(), intercept, slope_squared)
    return RewrittenCurve(intensity.formula, intercept, slope_squared)


def reference(model, basis="typed"):
    row = next(row for row in rows("designs.csv") if row["model"] == model)
    curve = curve_of(model, Fraction(row["beta0"]), Fraction(row["slope"]) ** 2, basis)
    return curve, int(row["k"]), *([arb(v).mid() for v in row[key].split()] for key in ("positions", "weights"))


@pytest.mark.parametrize("basis", ["typed", "rewritten"])
@pytest.mark.parametrize("model", MODELS)
def test_the_optimum_is_accepted_and_its_weights_are_enclosed(model, basis):
    curve, k, positions, weights = reference(model, basis)
    outcome = examine(curve, k, positions, weights, PLAN)
    assert isinstance(outcome, Proof) and outcome.bound < 1e-30
    assert all(ball.contains(w) and ball.rad() < 1e-6 for ball, w in zip(outcome.weights, weights, strict=True))


@pytest.mark.parametrize("basis", ["typed", "rewritten"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fault", ["moved", "swapped", "missing"])
def test_a_wrong_design_is_rejected(model, fault, basis):
    curve, k, positions, weights = reference(model, basis)
    if fault == "moved":
        positions[1] = (positions[1] + 1e-5).mid()  # ten times the plan's last place
    elif fault == "swapped":
        weights[:2] = weights[1::-1]
    else:
        positions, weights = positions[:-1], weights[:-1]
    try:
        outcome = examine(curve, k, positions, weights, PLAN)
    except Undefined:
        assert len(positions) == 1  # it is singular
    else:
        assert not outcome.is_enclosed and (fault == "moved" or not outcome.is_bounded)


def test_a_false_root_of_the_equations_is_rejected():
    """With a pole and Theorem 1's inner point, all equations hold, but here the optimum has two inner orbits."""
    curve, _, _, _ = reference("probit")
    low, high = arb(-0.9), arb(0.9)
    for _ in range(300):
        y = ((low + high) / 2).mid()
        rises = curve.branches(y, y)[0].series(y, 2)[1] > 2 * (1 + 3 * y) / (3 * (1 - y * y))
        low, high = (y, high) if rises else (low, y)
    outcome = examine(curve, 3, [arb(1), y], [arb(0.25), arb(0.75)], PLAN)
    assert outcome.witness is not None
    assert weights_by_theorem_1(outcome.design, PLAN.radius, 400) is None


@pytest.mark.parametrize("k", [1, 2, 7])
@pytest.mark.parametrize("pole", [1, -1])
def test_theorem_1s_equation_is_the_one_that_sympy_derives(k, pole):
    derived = pole_equation(pole, sp.S.One if k == 1 else K).subs({K: k, ORBITS[0].position: sp.Rational(1, 4)})
    assert float(pole_growth(pole, k, arb(0.25))) == pytest.approx(float(derived), rel=1e-15)


@pytest.mark.parametrize("where", [0, 1])
def test_a_nan_ball_is_rejected(where):
    curve, k, *design = reference("probit")
    design[where][0] = arb.nan()
    with pytest.raises(Undefined):
        examine(curve, k, *design, PLAN)


@pytest.mark.parametrize("nan", [0, 1, 2])
def test_a_nan_coefficient_bounds_nothing(nan):
    terms = [arb.nan() if j == nan else arb(-1) for j in range(3)]
    assert not quadratic_maximum(*terms, arb(0), arb(1)) < 1e300


def test_a_nan_from_the_intensity_proves_nothing(monkeypatch):
    monkeypatch.setattr(typed.TypedBranch, "taylor_form", lambda self, x, offsets, order: [arb.nan()] * (order + 1))
    assert not examine(*reference("probit"), PLAN, boxes=50).is_bounded


@pytest.mark.parametrize("basis", ["typed", "rewritten"])
def test_a_narrow_peak_is_found(basis):
    curve, *design = reference("probit")
    spiked = curve_of("phi(x)^2/(Phi(x)*Phi(-x)) + exp(-((x+0.1)*10^9)^2)", curve.intercept, Fraction(1), basis)
    assert abs(examine(spiked, *design, PLAN).witness + 0.2) < 1e-8


def test_bad_advice_cannot_hide_a_peak(monkeypatch):
    """A planner that cuts outside the box, and answers with other boxes, still leaves nothing out."""
    curve, *design = reference("probit")
    spiked = curve_of("phi(x)^2/(Phi(x)*Phi(-x)) + exp(-((x+0.1)*10^9)^2)", curve.intercept, Fraction(1))
    monkeypatch.setattr(Planner, "cut", lambda self, box: arb(5))
    monkeypatch.setattr(Planner, "part", lambda self, box, low, high: box._replace(low=arb(1), high=arb(1)))
    assert not examine(spiked, *design, PLAN, boxes=200).is_bounded


@pytest.mark.parametrize(
    ("text", "log_det"),
    [
        ("exp(x)*(10+sqrt((1-50*exp(-1e8*(x-0.3)^2)/(x+5))^2))", 7.119668),
        ("abs(exp(abs(x)+gamma(2+9*exp(-1e8*(x-0.3)^2)/(x+5))))", 9.443835),
    ],
)
def test_a_spike_under_a_root_or_an_abs_gets_its_orbit(text, log_det):
    design = bd.optimal_design(text, [0, 1, 0])
    assert (design.certificate.status, design.certificate.basis) == ("proved", "typed")
    assert float(design.log_det) == pytest.approx(log_det, abs=1e-6)


def test_a_fault_in_the_rewriting_costs_the_answer_but_cannot_make_it_false(monkeypatch):
    blind = bd.Intensity("exp(x)").formula
    monkeypatch.setattr(proposals, "rewritten_curve", lambda problem: RewrittenCurve(blind, Fraction(0), Fraction(1)))
    with pytest.raises(bd.NoAnswerError):
        bd.optimal_design("exp(x)*(1+50*exp(-1e8*(x-0.3)^2))", [0, 1, 0])


@pytest.mark.long
def test_a_rewritten_proof_says_so_and_has_been_searched_for_a_refutation(monkeypatch):
    text = "1-(1-exp(-exp(x)))/exp(x)"
    design = bd.optimal_design(typed_intensity(text), [-3000, 1, 0])
    assert (design.certificate.status, design.certificate.basis) == ("proved", "rewritten")
    assert "rewritten formula" in str(design) and design.to_json()["certificate"]["basis"] == "rewritten"
    blind = typed_intensity(text).formula
    monkeypatch.setattr(
        proposals, "rewritten_curve", lambda problem: RewrittenCurve(blind, Fraction(0), Fraction(10**8))
    )
    monkeypatch.setattr(proposals, "_MOST_HINTS", 2)
    with pytest.raises(bd.NoAnswerError), pytest.warns(bd.InputWarning, match=LIKE_A_MEAN):
        bd.optimal_design(text + " + 9*exp(-1e8*(x-3)^2)", [0, 10**4, 0])


@pytest.mark.parametrize("name", bd.MODELS)
@pytest.mark.parametrize("beta", [(0, 30), (-29, 1), (29, 1), (-15, 15), ("29.9", "0.001")])
def test_built_ins_are_proved_as_typed_up_to_30(name, beta):
    model = bd.Intensity(name, bd.MODELS[name].example)
    try:
        certificate = bd.optimal_design(model, beta, k=3).certificate
    except bd.InputError as error:
        has_a_pole = "at x = 0" in str(error) and model.formula.subs(model.variable, 0) == sp.zoo
        assert has_a_pole or (bd.MODELS[name].where_positive and "(-4, infinity)" in str(error))
    else:
        assert (certificate.status, certificate.basis) == ("proved", "typed")


def test_a_positive_function_is_not_refused_for_want_of_an_enclosure():
    assert bd.optimal_design("polygamma(1,x)", ["-1.5", "0.4", 0]).certificate.status == "proved"
    with pytest.raises(bd.NoAnswerError, match="could not be shown"):
        bd.optimal_design("1+sqrt(sin(x)^2+cos(x)^2-1+1e-200)", [0, 1, 0])


def test_a_jump_below_the_digits_is_allowed_for_on_both_sides():
    text = "exp(-abs(x))*(1+1e-200*sign(x))"
    assert bd.optimal_design(text, [0, 9, 0]).certificate.status == "proved"


def test_a_sign_that_is_zero_on_a_whole_stretch_counts():
    design = bd.optimal_design("exp(x)*(2-sign(max(x-5,0))^2)", [0, 1])
    assert design.certificate.basis == "typed"
    assert float(design.log_det) == pytest.approx(1.3862943611)  # at +-1, det M = 4 q(1) q(-1) / 4


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1, 7, 9, 14, 19, 23, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 80])
def test_a_slice_of_the_planted_run(seed):
    result = planted.outcome(seed, with_check=seed % 14 == 0)
    assert result.faults == []
    if planted.plant(seed).wrapper.is_valid:
        assert any(each.startswith("proved") for each in result.results)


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
    def allow(boxes):
        monkeypatch.setattr(
            proposals, "examine", lambda *design, **options: examine(*design, **options | {"boxes": boxes})
        )

    allow(150)
    design = bd.optimal_design("sin(x)^2 + cos(x)^2", [0, 1, 0], digits=1000)
    assert design.certificate.status == "numerical" and "budget" in design.certificate.reason
    assert 1 - 1e-9 < design.certificate.efficiency_lower_bound <= 1
    allow(1)
    with pytest.raises(bd.NoAnswerError):
        bd.optimal_design("logit", [0, 30, 0])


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


def test_a_function_that_rewriting_brings_in_is_never_sampled():
    with pytest.raises(Undefined):
        smooth(sp.re(sp.gamma(X), evaluate=False))
