"""Power and sample size."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import balldesign as bd
from tests.oracles import ROOT

REGION = bd.Region.from_ranges({"dose": (0, 60), "sex": bd.Levels("F", "M")})
BETA = [-3, 0.1, 0.8]


def test_the_power_of_an_assay(command):
    options = ["--design", ROOT / "tests/data/inputs/assay-total.csv", "--weights", "none", "--trials", 3, "--json"]
    stated = json.loads(command("verify", "logit", "--beta", "-4.1,0.085", "--factor", "dose=10:90", *options)[1])
    assert {name: round(float(p), 5) for name, p in stated["power"].items()} == {"intercept": 0.49694, "dose": 0.55736}


def test_a_simulation_has_the_predicted_power():
    sheet = bd.exact_design("logit", BETA, power=0.8, region=REGION, trials=20)
    rows = np.array([[1, dose, sex == "M"] for dose, sex in sheet.runs], dtype=float)
    random = np.random.default_rng(0)
    draws = random.binomial(20, special.expit(rows @ BETA), (600, len(rows)))
    fits = (sm.GLM(np.column_stack([y, 20 - y]), rows, sm.families.Binomial()).fit() for y in draws)
    found = np.mean([fit.pvalues[2] < 0.05 for fit in fits])
    assert found == pytest.approx(sheet.power["sex[T.M]"], abs=3 * np.sqrt(0.16 / 600))
    fewer = bd.exact_design("logit", BETA, len(rows) - 1, region=REGION, trials=20)
    assert fewer.power["sex[T.M]"] < 0.8 <= sheet.power["sex[T.M]"]


@pytest.mark.parametrize(("alpha", "dispersion"), [(0.05, 1), (0.01, 2.5)])
def test_the_textbook_size_for_two_groups(alpha, dispersion):
    n = 4 * dispersion * (stats.norm.isf(alpha / 2) + stats.norm.ppf(0.9)) ** 2 / 0.5**2
    region = bd.Region.from_ranges({"arm": bd.Levels("control", "drug")})
    sheet = bd.exact_design("linear", [0, 0.5], power=0.9, region=region, alpha=alpha, dispersion=dispersion)
    assert len(sheet.runs) == np.ceil(n)
    assert sheet.to_json()["format"] == 3 and bd.verify(sheet).power == sheet.power


def test_targets_decide_and_kept_runs_count():
    options = {"power": 0.9, "targets": "b0+b1", "trials": 5}
    sheet = bd.exact_design("logit", [0.1, 1, 0], **options)
    assert sheet.power["b0+b1"] >= 0.9 and sheet.power["x2"] == pytest.approx(0.05)
    assert (
        abs(len(bd.exact_design("logit", [0.1, 1, 0], keep=sheet.runs[:10], **options).runs) + 10 - len(sheet.runs)) < 4
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power": 0.9, "k": 2}, "'x2' is 0 at this beta"),
        ({"power": 90}, "between alpha and 1"),
        ({"power": 0.9, "n": 4}, "either"),
        ({}, "either"),
        ({"power": 0.9, "dispersion": 1e9}, "needs about"),
        ({"n": 4, "alpha": 5}, "alpha must lie"),
        ({"n": 4, "dispersion": 0}, "must be positive"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(bd.InputError, match=cause):
        bd.exact_design("logit", [0, 1], **options)


def test_a_false_power_in_a_sheet_is_rejected():
    record = bd.exact_design("logit", [0, 1], 30).to_json()
    record["power"]["x1"] = "0.99"
    assert '"power"' in bd.verify(record).certificate.reason
