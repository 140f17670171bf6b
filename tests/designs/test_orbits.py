"""Orbits for every criterion and for quadratic terms, against reference values and the full information matrix."""

import itertools
import json
from fractions import Fraction

import numpy as np
import pytest

import balldesign as bd
from balldesign.checker.evidence import Support
from balldesign.checker.files.check import checked
from balldesign.designs.fourth_order import points_to_order_four
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from benchmarks.mixed import INTENSITIES
from benchmarks.points_referee import Judge
from tests.oracles import ROOT, close, mp

ROWS = json.loads((ROOT / "tests/data/orbits.json").read_text(encoding="utf-8"))
NATURAL = bd.Region.from_ranges({"T": (20, 80), "pH": (5, 8)})
QUADRATIC = {"terms": "quadratic"}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['terms']}-{row['criterion']}-{row['k']}")
def test_reference_values(row):
    options = {name: row[name] for name in ("k", "terms", "criterion")}
    design = bd.optimal_design(row["model"], [row["beta0"], row["slope"]], digits=35, **options)
    assert design.certificate.status == "proved" and design.certificate.digits_proved
    for orbit, expected in zip(design.orbits, row["orbits"], strict=True):
        assert all(close(getattr(orbit, name), value, 35) for name, value in expected.items())
    assert abs(design.value / mp.mpf(row["value"]) - 1) < mp.mpf(10) ** -35
    findings = checked(design.to_json())
    assert findings.is_proved and findings.is_enclosed


@pytest.mark.parametrize("k", [2, 12, 1000])
def test_kiefers_weight_at_the_centre(k):
    design = bd.optimal_design("linear", [0], k=k, **QUADRATIC)
    (centre,) = (orbit for orbit in design.orbits if orbit.position == orbit.radius == 0)
    assert close(centre.weight, mp.mpf(2) / ((k + 1) * (k + 2)), 30)
    assert design.certificate.status == "proved" and not design.certificate.digits_proved  # any axis will do
    assert bd.verify(design).certificate.status == "proved"


@pytest.mark.parametrize(
    ("model", "beta", "options"),
    [
        ("probit", [0.2, 1, -1, 0.5], {"criterion": "A", "region": bd.Region(radius=2)}),
        ("logit", [-4, 0.05, 0.2], {"criterion": "I", "region": NATURAL}),
        ("poisson", [0, 1, 1, 1, 1], {"criterion": "Ds"}),
        ("laplace", [0.1, 3], {"k": 3, "criterion": "A"}),
        ("logit", [0.2, 1, -0.5], QUADRATIC),
        ("logit", [0.1, 1, -2], {"k": 4, **QUADRATIC}),
        ("logit", [-4, 0.05, 0.2], {"k": 2, "criterion": "Ds", "region": NATURAL, **QUADRATIC}),
        ("probit", [0.3, 0.6, 0.8], {"k": 2, "criterion": "I", "region": bd.Region(radius=[2, 1]), **QUADRATIC}),
        ("logit", [0.1, 1, 1, 0, -1, 0, 0, -0.5, -0.5, 0], QUADRATIC),
        ("logit", [0.1, 1, 0, 0, -1, -2], QUADRATIC),
        ("logit", [0.5, 0, 0, 2, -1, -1], QUADRATIC),
        ("logit", [1, 0, 0, 0, -4, -4], QUADRATIC),
    ],
)
def test_the_full_matrix_of_the_points_confirms_the_orbits(model, beta, options):
    design = bd.optimal_design(model, beta, **options)
    assert design.orbits and (design.digits, design.certificate.status) == (30, "proved")
    record = design.to_json()
    assert checked(record).is_proved
    gradients = np.eye(len(record["beta"]))[:, 1:] if options.get("criterion") == "Ds" else None
    with np.errstate(all="ignore"):
        assert Judge(record, INTENSITIES[model], gradients).objection([0.0]) is None


@pytest.mark.parametrize(
    ("beta", "options"),
    [
        ([-4, 0.05, 0.2], {"criterion": "A", "region": NATURAL}),
        ([0.1, 1], {"k": 2, "criterion": "A", **QUADRATIC}),
        ([0.1, 1, 0, 1, 0, 0], QUADRATIC),
        ([0.1, 1, 0, 0, 0, 0, 0, -1, -1, -1.001], QUADRATIC),
    ],
)
def test_a_problem_without_the_symmetry_has_no_axis(beta, options):
    goal = Goal.read(options.get("criterion"), None)
    assert not stated_problem(
        "logit", beta, options.get("k"), options.get("region"), options.get("terms"), goal
    ).is_on_orbits


@pytest.mark.parametrize(
    ("model", "k", "options"),
    [("logit", 10**9, {"criterion": "I"}), ("poisson", 10**9, {"criterion": "E"}), ("poisson", 10**6, QUADRATIC)],
)
def test_a_huge_k(model, k, options):
    design = bd.optimal_design(model, [0.1, 1], k=k, **options)
    assert design.certificate.digits_proved and design.points is None
    assert bd.verify(json.loads(json.dumps(design.to_json()))).certificate.digits_proved


def test_an_ellipsoid_with_a_shape_has_the_orbits_of_the_ball():
    tilted = bd.optimal_design("logit", [0.1, 1, -1], k=2, region=bd.Region(shape="3,1;1,3"), **QUADRATIC)
    ball = bd.optimal_design("logit", [0.1, 2], k=2, **QUADRATIC)
    assert all(close(a.position, b.position, 29) for a, b in zip(tilted.orbits, ball.orbits, strict=True))
    assert close(tilted.value - ball.value, 4 * mp.log(8), 14) and checked(tilted.to_json()).is_proved


def test_a_huge_k_without_the_symmetry_is_refused_with_the_reason():
    with pytest.raises(bd.InputError, match="needs orbits"):
        bd.optimal_design("logit", [0.1, 1], k=12, criterion="A", **QUADRATIC)


def test_a_thousand_digits_of_a_closed_form():
    """For a constant intensity and I with k = 1, the centre has the weight 1/2."""
    design = bd.optimal_design("linear", [0, 0, 0], criterion="I", digits=1000, **QUADRATIC)
    assert design.certificate.digits_proved and close(design.orbits[1].weight, "0.5", 1000)


def test_a_prior_that_keeps_the_symmetry():
    betas = [[0, 1, 0, 0, 0, 0], [1, -2, 0, 0, -1, 0]]
    design = bd.optimal_design("logit", bd.Prior.discrete(betas), **QUADRATIC)
    record = design.to_json()
    assert design.certificate.digits_proved and record["format"] == 3 and checked(record).is_enclosed
    rows = np.array([[1, x, y, x * y, x * x, y * y] for x, y in (map(float, point.x) for point in design.points)])
    weights = np.array([float(point.weight) for point in design.points])
    log_dets = [np.linalg.slogdet(rows.T * weights * INTENSITIES["logit"](rows @ beta) @ rows)[1] for beta in betas]
    assert abs(np.mean(log_dets) - design.value) < 1e-11


@pytest.mark.parametrize("k", range(2, 11))
def test_points_have_an_orbits_moments_to_order_four(k):
    points, shares = points_to_order_four(Support(((Fraction(0), Fraction(1)),), (Fraction(1),), True), k, 20)
    u = np.array(points, dtype=float)[:, 1:]
    weights = np.array([float(weight) for weight, _ in shares])
    n = k - 1
    assert weights.min() > 0
    for order in range(1, 5):
        for factors in itertools.combinations_with_replacement(range(n), order):
            counts = sorted(map(factors.count, set(factors)))
            expected = {(2,): 1 / n, (2, 2): 1 / (n * (n + 2)), (4,): 3 / (n * (n + 2))}.get(tuple(counts), 0)
            assert abs(weights @ u[:, factors].prod(axis=1) - expected) < 1e-14


def test_an_orbit_just_beside_a_pole_is_found_where_the_sensitivity_is_flat():
    design = bd.optimal_design(bd.Intensity("aranda-ordaz", {"a": "2.83055"}), [0, 1], k=3, criterion="Ds")
    assert design.certificate.digits_proved and 0.9999 < design.orbits[0].position < 1


@pytest.mark.parametrize(("model", "beta", "pole"), [("logit", [1.28, 0.1], -1), ("poisson", [-0.04, 0.1], 1)])
def test_under_a_flat_sensitivity_either_pole_may_be_the_optimums(model, beta, pole):
    """For a slope of 0, the pole has the weight 1/4 and the orbit lies at 1/3 on the other side."""
    design = bd.optimal_design(model, beta, k=3, criterion="E")
    own, other = sorted(design.orbits, key=lambda orbit: orbit.weight)
    assert design.certificate.digits_proved and own.position == pole
    assert abs(own.weight - 1 / 4) < 0.02 and abs(other.position + pole / 3) < 0.03


@pytest.mark.long
def test_a_sheet_starts_from_the_orbits():
    assert bd.exact_design("logit", [0.1, 1], 24, k=3, **QUADRATIC).efficiency > 0.98


def test_the_support_is_that_of_the_prior_and_not_of_its_rule():
    design = bd.optimal_design("logit", "-7:7,7")
    assert [round(float(orbit.position), 4) for orbit in design.orbits[:4]] == [0.9503, 0.5538, 0.2491, 0]
    assert len(design.orbits) == 7 and float(design.to_json()["finer_rule"]["movement"]) < 5e-5


@pytest.mark.slow
def test_a_very_wide_prior_is_proved():
    assert bd.optimal_design("logit", "-20:20,20").certificate.status == "proved"


@pytest.mark.parametrize(
    ("beta", "nodes", "rule"), [("-1:1,2", 4, [4]), ("-1:1,1:2", 12, [4, 3]), ("-1:1,1:2", 10, [3, 3])]
)
def test_the_size_of_the_rule_can_be_chosen(beta, nodes, rule):
    assert bd.optimal_design("logit", beta, nodes=nodes).to_json()["prior"]["rule"] == {"gauss": rule}


def test_nodes_need_a_continuous_prior():
    with pytest.raises(bd.InputError, match="continuous prior"):
        bd.optimal_design("logit", [0, 1], nodes=5)


@pytest.mark.parametrize(
    ("options", "feature", "place"),
    [
        ({"criterion": "A"}, "40*exp(-1e10*(x-0.9)^2)", 0.9),
        ({"criterion": "E"}, "9*exp(-1e5*abs(x+0.3))", -0.3),
        (QUADRATIC, "9*exp(-1e10*(x-0.5)^2)", 0.5),
    ],
)
def test_a_planted_spike_gets_an_orbit(options, feature, place):
    design = bd.optimal_design(f"exp(x)/(1+exp(x))^2*(1+{feature})", [0.1, 1, 0], k=2, **options)
    assert design.certificate.status == "proved"
    assert any(abs(0.1 + point.x[0] - place) < 1e-4 and point.weight > 1e-3 for point in design.points)
