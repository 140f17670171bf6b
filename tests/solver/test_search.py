"""The designs that the solver finds, against published, closed-form and brute-force values."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings, strategies as st

import balldesign as bd
from benchmarks import referee, stress
from tests.oracles import brute_force_log_det, close, mp, rows, typed_intensity, warning_if

THRESHOLD = Fraction("0.403085506710668596440651664276")


@pytest.mark.parametrize(
    "row", rows("designs.csv"), ids=lambda row: f"{row['model']} {row['k']} {row['beta0']} {row['slope']}"
)
def test_reference_designs_to_50_digits(row):
    design = bd.optimal_design(typed_intensity(row["model"]), [row["beta0"], row["slope"]], k=int(row["k"]), digits=50)
    assert design.certificate.status == "proved"
    assert close(design.log_det, row["log_det"], 50)
    assert design.certificate.digits_proved == bool(row["positions"])
    if row["positions"]:
        for orbit, position, weight in zip(
            design.orbits, row["positions"].split(), row["weights"].split(), strict=True
        ):
            assert close(orbit.position, position, 50) and close(orbit.weight, weight, 50)


@pytest.mark.parametrize(("model", "eta", "digits"), [("logit", "1.5434046", 7), ("probit", "1.1381", 4)])
def test_published_one_dimensional_points(model, eta, digits):
    upper, lower = bd.optimal_design(model, [1, 1e12]).orbits
    assert close(upper.eta, eta, digits) and close(lower.eta, "-" + eta, digits)


@pytest.mark.parametrize("slope", ["1e-12", "0.5", "1", "7", "1e12"])
@pytest.mark.parametrize("k", [1, 2, 10**6])
def test_poisson_has_its_closed_form(slope, k):
    design, s = bd.optimal_design("poisson", [-700, slope], k=k), mp.mpf(slope)
    assert close(design.orbits[1].position, (mp.sqrt(1 - 2 * s / k + s * s) - 1) / s, 30)
    assert close(design.orbits[0].weight, mp.one / (k + 1), 30)
    assert design.certificate.digits_proved
    assert design.case == ("pole-pole" if k == 1 and s <= 1 else "pole-orbit")


@pytest.mark.parametrize(("offset", "case"), [(-1, "orbit-orbit"), (1, "orbit-pole")])
def test_the_case_is_right_1e_20_from_its_threshold(offset, case):
    design = bd.optimal_design("logit", [THRESHOLD + Fraction(offset, 10**20), 1], k=3)
    assert design.case == case
    assert (1e-21 < mp.mpf(design.orbits[1].position) + 1 < 1e-19) == (case == "orbit-orbit")


def test_a_vanishing_slope_leaves_the_orbits_at_one_over_root_k():
    upper, lower = bd.optimal_design("logit", [0, "1e-12"], k=4).orbits
    assert close(upper.position, 0.5, 23) and close(lower.position, -0.5, 23)


def test_zero_slope_gives_a_regular_simplex():
    design = bd.optimal_design("logit", [1, 0, 0, 0, 0])
    assert design.case == "simplex"
    assert all(close(mp.fdot(a.x, b.x), 1 if a == b else -0.25, 30) for a in design.points for b in design.points)


@pytest.mark.parametrize(
    ("name", "beta0", "slope", "k"),
    [
        ("cloglog", 500, 1, 3),
        ("cloglog", 0, "1e12", 2),
        ("probit", -900, 1, 1),
        ("cauchit", "0.3", "1e12", 5),
        ("laplace", 1, 1, 3),
        ("laplace", 0, "1e-12", 3),
        ("logit", "0.1", 1, 10**6),
        ("censored-type1", 500, 1, 3),
        ("censored-type1", 500, 1000, 3),
        ("censored-uniform", -800, 1, 2),
        ("negative-binomial", 700, 1, 3),
        ("skewed-logit", 900, 1, 3),
    ],
)
def test_extremes_are_right_and_proved(name, beta0, slope, k):
    values = dict.fromkeys(bd.MODELS[name].example, 2)
    design = bd.optimal_design(bd.Intensity(name, values), [beta0, slope], k=k)
    assert design.certificate.digits_proved
    assert (
        referee.objection(design.to_json() | {"beta": [beta0, slope]}, referee.built_in(name, *values.values())) is None
    )


def test_ten_thousand_digits():
    record = bd.optimal_design("logit", [0, 10], digits=10_000).to_json()
    assert record["certificate"]["digits_proved"]
    with mp.workdps(10_050):  # for k = 1 the point solves eta tanh(eta/2) = 1
        exact = Fraction(Decimal(record["orbits"][0]["eta"]))
        eta = mp.mpf(exact.numerator) / exact.denominator
        assert close(eta * mp.tanh(eta / 2), 1, 9999)


def test_a_peak_that_no_grid_sees_gets_an_orbit():
    design = bd.optimal_design("exp(x)/(1+exp(x))^2 + exp(-((x-0.8123)/0.0001)^2)/10", ["0.1", 1], k=3)
    assert design.certificate.digits_proved and close(design.orbits[0].eta, "0.8123", 7)

    def log_intensity(x):
        return referee.mp.log(referee.mp.sech(x / 2) ** 2 / 4 + referee.mp.exp(-((x * 10**4 - 8123) ** 2)) / 10)

    assert referee.objection(design.to_json(), log_intensity) is None


@pytest.mark.long
def test_a_peak_between_two_orbits_that_both_rise_is_found():
    text = "4*(sqrt(x^2+1)-x)*exp(-abs(x)) + exp(-(2x+6)^2)/(1+exp(-(16x+16)^2))"
    design, m = bd.optimal_design(text, ["-1.12e7", "1.6e7"], k=10**6), referee.mp

    def log_intensity(x):
        return m.log(4 * m.exp(-m.asinh(x) - abs(x)) + m.exp(-((2 * x + 6) ** 2)) / (1 + m.exp(-((16 * x + 16) ** 2))))

    assert design.certificate.digits_proved and referee.objection(design.to_json(), log_intensity) is None


MODELS = ["logit", "probit", "cloglog", "cauchit", "laplace", "poisson", "1/sqrt(1+x^2)", "2+sin(3x)", "exp(-x)+abs(x)"]


@settings(max_examples=40)
@given(st.sampled_from(MODELS), st.lists(st.integers(-15, 15), min_size=2, max_size=5))
def test_brute_force_on_the_full_problem_never_wins(text, tenths):
    beta, model = [n / 10 for n in tenths], bd.Intensity(text)
    shortfall = float(bd.optimal_design(model, beta).log_det) - brute_force_log_det(model, beta)
    assert -1e-10 < shortfall < 0.2 * len(beta)  # the upper bound shows that brute force is a serious rival


@pytest.mark.long
@pytest.mark.parametrize("seed", range(10_000, 10_050))
def test_a_slice_of_the_stress_run(seed):
    with warning_if(seed in (10_005, 10_021)):  # their intensities are 1 - Phi of a falling line
        outcome = stress.outcome(seed)
    assert outcome.verdict.startswith("proved"), outcome


def test_the_referee_objects_to_a_design_that_is_slightly_off():
    record = bd.optimal_design("logit", [0, 1], k=3).to_json()
    assert referee.objection(record, referee.built_in("logit")) is None
    record["orbits"][0]["position"] = record["orbits"][0]["position"][:22]
    assert referee.objection(record, referee.built_in("logit")) is not None
