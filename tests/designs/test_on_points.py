"""Other terms, criteria and boxes."""

import json

import numpy as np
import pytest

import balldesign as bd
from balldesign.designs.loop import best_proposal
from balldesign.designs.searches import proposals_in_doubles
from balldesign.lock import exclusive
from balldesign.model.stating import stated_problem
from benchmarks import mixed
from benchmarks.points_referee import Judge
from tests.oracles import ROOT, close

REFERENCES = json.loads((ROOT / "tests/data/general.json").read_text())


@pytest.mark.parametrize("row", REFERENCES, ids=lambda row: str(row["value"]))
def test_reference_values_are_met_and_proved(row):
    design = bd.optimal_design(
        row["model"],
        row["betas"][0],
        k=row["k"],
        region=bd.Region(box=row.get("region") == "box"),
        terms=row.get("terms"),
        criterion=row.get("criterion"),
        targets=[f"b{j}" for j in row.get("of", [])],
    )
    assert design.certificate.status == "proved" and float(design.value) == pytest.approx(row["value"], rel=1e-6)


@pytest.mark.parametrize("k", [2, 4])
def test_kiefers_weight_at_the_centre(k):
    design = bd.optimal_design("linear", [0], k=k, terms="quadratic", digits=6 if k == 2 else 1)
    (centre,) = (point for point in design.points if max(map(abs, point.x)) < 1e-3)
    assert close(centre.weight, 2 / ((k + 1) * (k + 2)), 5)


@pytest.mark.parametrize(("model", "beta"), [("logit", [0.1, 1, 0, 0]), ("poisson", [0, 1, 2]), ("laplace", [1, 3])])
def test_the_points_agree_with_the_orbits(model, beta):
    problem = stated_problem(model, beta, None, None)
    record = exclusive(best_proposal)(proposals_in_doubles(problem, 7), 60).record()
    assert record.certificate.status == "proved" and close(str(record.value), bd.optimal_design(model, beta).log_det, 6)


def test_the_candidates_stay_regular_near_a_singular_optimum():
    beta = [-0.51, -0.07, 0.31, -0.02, 0.03, 0.29, 0.39]
    options = {"terms": "interactions", "criterion": "c", "targets": "(3-b0)/b1", "region": bd.Region(box=True)}
    record = bd.optimal_design("poisson", beta, **options).to_json()
    gradients = np.array([[-1 / beta[1]], [(beta[0] - 3) / beta[1] ** 2], *[[0]] * 5])
    assert record["certificate"]["status"] == "proved"
    assert Judge(record, np.exp, gradients).objection([]) is None


def test_the_ed50_takes_one_dose_and_is_explained():
    design = bd.optimal_design("logit", [1, 4], criterion="c", targets="-b0/b1")
    assert design.certificate.status == "proved" and "singular" in str(design)
    assert close(design.points[0].x[0], -0.25, 6) and close(design.value, 4 / 4**2, 6)
    options = {"criterion": "c", "targets": "-b0/b1"}
    assert (bd.efficiency("logit", [1, 4], [-0.25], **options), bd.efficiency("logit", [1, 4], [0], **options)) == (
        1,
        0,
    )


def test_ranges_far_from_zero_cost_no_accuracy():
    far = bd.Region.from_ranges({"year": (10**6 - 1, 10**6 + 1), "t": (-1, 1)})
    shifted = bd.optimal_design("logit", [-(10**6), 1, 0, 0, 0, 0], terms="quadratic", region=far)
    coded = bd.optimal_design("logit", [0, 1], k=2, terms="quadratic")
    assert shifted.certificate.status == "proved" and close(shifted.value, coded.value, 5)


def test_many_factors_with_linear_terms():
    # With no slope, the variances are 1 for the intercept and k for each slope.
    assert float(bd.optimal_design("linear", [0], k=20, criterion="A").value) == pytest.approx(401, rel=1e-6)


def test_the_same_input_gives_the_same_design():
    first, second = (bd.optimal_design("probit", [0, 1, 1, 1], terms="interactions").to_json() for _ in range(2))
    assert first == second and first["format"] == 2 and first["terms"] == ["intercept", "x1", "x2", "x1:x2"]


def test_more_digits_than_doubles_give_are_not_called_proved():
    certificate = bd.optimal_design("logit", [0, 1], criterion="A", targets=["b0", "b1"], digits=20).certificate
    assert certificate.status == "numerical" and 0.9999999 < certificate.proved_lower_bound < 1


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_a_slice_of_the_mixed_run(seed):
    result = mixed.outcome(seed)
    assert result.verdict == "proved", result.detail


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("a*b + I(a^2)", "a b a:b I(a^2)"),
        ("y ~ 1 + (a+b+c)^2 - b:c", "a b c a:b a:c"),
        ("a*b*c", "a b c a:b a:c b:c a:b:c"),
        ("x2 + x1:I(x2**2)", "x2 x1:I(x2^2)"),
    ],
)
def test_terms_as_r_writes_them(text, labels):
    beta = np.zeros(len(labels.split()) + 1)
    assert stated_problem("logit", beta, None, None, text).labels()[1:] == labels.split()


def test_named_coefficients_find_their_terms():
    problem = stated_problem("logit", {"b:a": 3, "const": 0, "I(a ** 2)": 4, "a": 1, "b": 2}, None, None, "a*b+I(a^2)")
    assert problem.beta == (0, 1, 2, 3, 4)


@pytest.mark.parametrize(
    ("beta", "options", "message"),
    [
        ([0, 1, 1, 1], {"terms": "quadratic"}, "6 terms: intercept, x1, x2, x1:x2"),
        ([0, 1, 1], {"terms": "a:b + b:a"}, "repeated"),
        ([0, 1], {"terms": "a - 1"}, "always has an intercept"),
        ([0, 1], {"terms": "exp(a)"}, "only products"),
        ([0, 1], {"terms": "quadratc"}, "did you mean quadratic"),
        ([0, 1], {"criterion": "c"}, "one --target"),
        ([0, 1], {"criterion": "c", "targets": "b1-b1"}, "no gradient"),
        ([0, 1], {"criterion": "c", "targets": "abs(b0)+b1"}, "no gradient"),
        ([0, 1], {"criterion": "c", "targets": "b1/b0"}, "no gradient"),
        ([0, 1], {"criterion": "c", "targets": "b2"}, "b0 to b1"),
        ([0, 1], {"criterion": "Ds", "targets": ["b1", "2*b1"]}, "independent"),
        ([0, 1], {"criterion": "A", "k": 51, "targets": "b1"}, "to 50"),
        ([0, 1], {"region": bd.Region(box=True), "k": 11}, "to 10"),
    ],
)
def test_refusals_name_the_cause(beta, options, message):
    with pytest.raises(bd.InputError, match=message):
        bd.optimal_design("logit", beta, **options)


def test_a_stored_design_is_rated_at_the_usual_digits():
    design = bd.optimal_design("poisson", [0, 1, 1], criterion="A")
    rating = bd.efficiency("poisson", [0, 1, 1], design, criterion="A")
    assert (rating, rating.optimum.certificate.status, rating.certificate.status) == (1, "proved", "proved")


@pytest.mark.parametrize(
    ("target", "is_estimable"), [("b0+b1/2", True), ("plogis(b0+b1/2)", True), ("b0+(1/2+1e-200)*b1", False)]
)
def test_whether_one_point_estimates_a_target_is_decided_exactly(target, is_estimable):
    rating = bd.efficiency("logit", [0, 1], ["0.5"], criterion="c", targets=target)
    assert (rating > 0.9) if is_estimable else (rating == 0)


def test_what_only_balls_could_say_of_a_singular_design_is_undecided():
    with pytest.raises(bd.NoAnswerError, match="could not be decided"):
        bd.efficiency("logit", [0, 1], ["0.5"], criterion="c", targets="b0+(1/2+exp(-999))*b1")
