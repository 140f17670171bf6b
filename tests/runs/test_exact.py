import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize

import balldesign as bd
from tests.oracles import in_doubles, rows

REGION = bd.Region.from_ranges({"temperature": (20, 80), "pH": (5, 8)})
GUESS = [-4, 0.05, 0.2]


def information(model, beta, runs):
    f = np.column_stack([np.ones(len(runs)), runs])
    return f.T * in_doubles(bd.Intensity(model))(f @ np.array(beta, float)) @ f


def efficiency(model, beta, runs, design):
    log_det = np.linalg.slogdet(information(model, beta, runs) / len(runs))[1]
    return np.exp((log_det - float(design.optimum.log_det)) / len(beta))


@pytest.mark.parametrize("row", rows("runs.csv"), ids=lambda row: " ".join(row.values()))
def test_reference_efficiencies_are_reached(row):
    beta = [row["beta0"], row["slope"], *[0] * (int(row["k"]) - 1)]
    design = bd.exact_design(row["model"], beta, int(row["n"]))
    assert design.efficiency > float(row["efficiency"]) - 1e-6
    assert design.efficiency == pytest.approx(efficiency(row["model"], beta, design.runs, design), abs=1e-12)
    assert np.linalg.norm(design.runs, axis=1).max() <= 1 + 1e-15


@pytest.mark.parametrize(
    ("model", "beta", "n"),
    [
        ("1/sqrt(1+x^2)", [-0.51, 0.5, 0], 5),
        ("laplace", [0, 10], 2),
        ("laplace", [0.2, 3, 0, 1], 5),
        ("poisson", [0, 1, 1, 1], 6),
        ("cauchit", [0.3, 3], 5),
    ],
)
def test_no_worse_than_plain_random_starts(model, beta, n):
    design, random, k = bd.exact_design(model, beta, n), np.random.default_rng(0), len(beta) - 1
    intensity = in_doubles(bd.Intensity(model))

    def loss(vector):
        points = vector.reshape(n, -1)
        f = np.column_stack([np.ones(n), (points / np.linalg.norm(points, axis=1, keepdims=True))[:, :k]])
        return -np.linalg.slogdet(f.T * intensity(f @ np.array(beta)) @ f / n + 1e-14 * np.eye(k + 1))[1]

    best = min(minimize(loss, random.standard_normal(n * max(k, 2))).fun for _ in range(8))
    assert float(design.log_det) > -best - 1e-6


def test_a_large_design():
    assert bd.exact_design("logit", ["0.1", 1], 1000, k=20).efficiency > 0.99999


@pytest.mark.parametrize(("model", "beta"), [("logit", [0, "6e11", "8e11", 0]), ("cloglog", [500, 1, 0, 0])])
def test_scales_beyond_doubles(model, beta):
    design = bd.exact_design(model, beta, 4)
    assert design.efficiency > 1 - 1e-9 and bd.verify(design.to_json()) == pytest.approx(design.efficiency, abs=1e-15)


def test_the_seed_decides_the_sheet():
    first, again, other = (bd.exact_design("logit", GUESS, 9, region=REGION, seed=seed).to_csv() for seed in (1, 1, 2))
    assert first == again != other


def test_rounded_runs_stay_inside_and_are_rated_as_written():
    design = bd.exact_design("logit", GUESS, 12, region=REGION, decimals=[-1, 0])
    sheet = pd.read_csv(io.StringIO(design.to_csv()))
    assert list(sheet) == ["run", "temperature", "pH", "eta"] and sheet.run.tolist() == list(range(1, 13))
    assert (sheet.temperature % 10 == 0).all() and (sheet.pH % 1 == 0).all()
    assert (((sheet.temperature - 50) / 30) ** 2 + ((sheet.pH - 6.5) / 1.5) ** 2 <= 1).all()
    assert sheet.eta.tolist() == pytest.approx((-4 + 0.05 * sheet.temperature + 0.2 * sheet.pH).tolist())
    assert design.efficiency == pytest.approx(efficiency("logit", GUESS, design.runs, design), abs=1e-12)
    assert "replicate of run" in str(design) and "better ones may exist" in str(design)


def test_kept_runs_are_completed():
    whole = bd.exact_design("logit", [0, 1, 0, 0], 6)
    added = bd.exact_design("logit", [0, 1, 0, 0], 2, keep=whole.runs[:4])
    assert added.runs.shape == (2, 3) and added.efficiency > 1 - 1e-8
    assert efficiency("logit", [0, 1, 0, 0], np.vstack([whole.runs[:4], added.runs]), added) == pytest.approx(
        added.efficiency
    )
    assert bd.verify(added) == pytest.approx(added.efficiency)


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "-2+3", 'a;=cmd|"x"', "run", "Température, °C", "weight"])
def test_any_factor_name_stays_text_and_reads_back(tmp_path, name):
    region = bd.Region.from_ranges({name: (20, 80), "pH": (5, 8)})
    design = bd.exact_design("logit", GUESS, 4, region=region)
    (tmp_path / "runs.csv").write_text(design.to_csv(), encoding="utf-8")
    headings = list(pd.read_csv(tmp_path / "runs.csv"))
    assert len(set(headings)) == 4 and not any(part[0] in "=+-@" for heading in headings for part in heading.split(";"))
    assert bd.verify(tmp_path / "runs.csv", "logit", GUESS, region=region) == pytest.approx(
        design.efficiency, abs=1e-15
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 2}, "too few runs"),
        ({"n": 1, "keep": [[50, 6.5], [50, 6.5]]}, "at least 2 beside"),
        ({"n": 10**6}, "100,000"),
        ({"n": 5, "decimals": -2}, "few decimals"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(bd.InputError, match=message):
        bd.exact_design("logit", GUESS, region=REGION, **options)


def test_fitted_covariance_matches_the_predicted_one():
    """Each of the 12 runs has 200 trials. With 400 experiments, a variance has a standard error of 7%."""
    design, random = bd.exact_design("logit", GUESS, 12, region=REGION), np.random.default_rng(7)
    f = sm.add_constant(design.runs)
    successes = random.binomial(200, 1 / (1 + np.exp(-f @ GUESS)), (400, 12))
    fits = [sm.GLM(np.column_stack([y, 200 - y]), f, sm.families.Binomial()).fit() for y in successes]
    root = np.linalg.cholesky(200 * information("logit", GUESS, design.runs))
    assert root.T @ np.cov([fit.params for fit in fits], rowvar=False) @ root == pytest.approx(np.eye(3), abs=0.2)
    predicted = -(float(design.log_det) + 3 * np.log(2400))
    assert np.mean([np.linalg.slogdet(fit.cov_params())[1] for fit in fits]) == pytest.approx(predicted, abs=0.02)
