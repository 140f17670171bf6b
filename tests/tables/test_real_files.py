"""Draws, covariances, candidates and pilots as other programs write them. The values are from NumPy."""

import json

import numpy as np
import pandas as pd
import pytest

import balldesign as bd
from tests.oracles import ROOT

INPUTS = ROOT / "tests/data/inputs"
FACTORS = ["--factor", "heat=20:80", "--factor", "soak=0:4"]
ASSAY = ["logit", "--beta", "-4.1,0.085", "--factor", "dose=10:90"]


@pytest.fixture
def answer(command):
    def call(*arguments):
        status, output, errors = command(*arguments, "--json")
        assert status == 0, errors
        return json.loads(output), errors

    return call


@pytest.mark.parametrize("name", ["clean", "cmdstan", "jags", "r-names", "arviz", "dispersion"])
def test_draws(name, command):
    status, output, _ = command("design", "logit", "--prior", INPUTS / f"draws-{name}.csv", *FACTORS)
    assert status == 0 and "Value 1.105146" in output
    assert ("is taken for the intercept" in output) == (name in ("cmdstan", "jags"))


@pytest.mark.filterwarnings("ignore::balldesign.InputWarning")
@pytest.mark.parametrize(
    ("header", "terms", "beta"),
    [
        ("beta.1,alpha,beta.2,y_rep.1", "a b", [2, 1, 3]),
        (
            "\"('posterior', 'beta[0]', 0)\",\"('posterior', 'beta[1]', 1)\",\"('posterior', 'Intercept')\",lp__",
            "a b",
            [3, 1, 2],
        ),
        ("b,X.Intercept.,a.b,a", "b a:b a", [2, 1, 3, 4]),
        ("X.Intercept.,a,I.a.2.,log.b.", "a I(a^2) log(b)", [1, 2, 3, 4]),
        ("b_Intercept,b_logb,b_a,b_sigma_Intercept", "log(b) a", [1, 2, 3]),
        ("(Intercept),a,b,mean_PPD", "a b", [1, 2, 3]),
        ("intercept,tau,a,b", "a b", [1, 3, 4]),
        ("intercept,a,mu[1],b", "a b", [1, 2, 4]),
    ],
)
def test_which_columns_are_coefficients(header, terms, beta, tmp_path):
    (tmp_path / "draws.csv").write_text(f"{header}\n1,2,3,4\n1,2,3,4\n")
    region = bd.Region.from_ranges({"a": (0, 0.1), "b": (1, 1.1)})
    for prior in (bd.Prior.read(tmp_path / "draws.csv"), bd.Prior.discrete(pd.read_csv(tmp_path / "draws.csv"))):
        stated = bd.optimal_design("linear", prior, region=region, digits=1).to_json()
        assert (stated.get("terms", [0, "a", "b"])[1:], stated["beta"]) == (terms.split(), list(map(str, beta)))


def test_a_dispersion_is_no_factor_and_a_factor_no_weight(answer):
    stated, errors = answer("design", "logit", "--prior", INPUTS / "draws-dispersion.csv", "--digits", 2)
    assert stated["k"] == 2 and "reciprocal_dispersion" in errors
    prior = ["--prior", INPUTS / "draws-factor-named-weight.csv"]
    stated, errors = answer("design", "logit", *prior, *FACTORS[:3], "weight=0:4")
    assert float(stated["value"]) == pytest.approx(1.1051457, abs=1e-6) and not errors
    assert "'weight' is taken for the scenarios' weights" in answer("design", "logit", *prior, "--digits", 2)[1]


def test_a_square_from_brms(answer):
    stated, _ = answer("design", "logit", "--prior", INPUTS / "draws-brms-square.csv", *FACTORS[:2], "--digits", 7)
    assert float(stated["value"]) == pytest.approx(12.4769342, abs=1e-6) and stated["terms"][2] == "I(heat^2)"


def test_a_covariance_and_a_summary_are_no_scenarios(answer, command):
    assert "--cov" in answer("design", "logit", "--prior", INPUTS / "vcov-r.csv", "--digits", 2)[1]
    status, _, errors = command("design", "logit", "--prior", INPUTS / "coef-summary-r.csv")
    assert status == 2 and all(word in errors for word in ("standard errors", "--beta", "--cov"))


@pytest.mark.parametrize(
    "text",
    [
        (INPUTS / "vcov-r.csv").read_text(),
        "0.36,-0.0066\n-0.0066,0.00014\n",
        "0.36 -6.6e-3\n-6.6e-3 1.4e-4\n",
        '"V1","V2"\n0.36,-0.0066\n-0.0066,0.00014\n',
        ",0,1\n0,0.36,-0.0066\n1,-0.0066,0.00014\n",
        "            (Intercept)     dose\n(Intercept)      0.3600 -0.00660\ndose            -0.0066  0.00014\n",
        "term;dose;const\ndose;0,00014;-0,0066\nconst;-0,0066;0,36\n",
        ",Intercept,dose\ndose,-0.0066,0.00014\nIntercept,0.36,-0.0066\n",
    ],
)
def test_a_covariance_in_a_file(text, tmp_path):
    (tmp_path / "cov.txt").write_text(text)
    mean = {"intercept": -4.1, "dose": 0.085}
    assert bd.Prior.normal(mean, str(tmp_path / "cov.txt")) == bd.Prior.normal(mean, "0.36,-0.0066;-0.0066,0.00014")


def test_a_covariance_on_the_command_line(answer, command, tmp_path):
    typed, _ = answer("design", *ASSAY, "--cov", "0.36,-0.0066;-0.0066,0.00014", "--nodes", 9, "--digits", 4)
    assert answer("design", *ASSAY, "--cov", INPUTS / "vcov-r.csv", "--nodes", 9, "--digits", 4)[0] == typed
    (path := tmp_path / "cov.csv").write_text(",dose,_cons\ndose,0.00014,-0.0066\n_cons,-0.0066,0.36\n")
    assert "name beta's entries" in command("design", *ASSAY, "--cov", path)[2]
    assert command("runs", *ASSAY, "--cov", path, "-n", 4, "--out", path)[0] == 2 and "_cons" in path.read_text()


@pytest.mark.parametrize("heading", ["n.tested", "exposed", "Number treated", "N_total", "at risk"])
def test_group_sizes_beside_responders_are_weights(heading, answer, tmp_path):
    (tmp_path / "assay.csv").write_text((INPUTS / "assay-n-tested.csv").read_text().replace("n.tested", heading))
    stated, errors = answer("verify", *ASSAY, "--design", tmp_path / "assay.csv")
    assert float(stated["efficiency"]) == pytest.approx(0.6017531, abs=1e-7) and not errors


def test_trials_that_may_be_given_twice(answer):
    stated, errors = answer("verify", *ASSAY, "--design", INPUTS / "assay-total.csv")
    assert list(map(float, stated["standard_errors"].values())) == pytest.approx([0.5144, 0.009895], rel=1e-4)
    assert not errors and "twice" in answer("verify", *ASSAY, "--design", INPUTS / "assay-total.csv", "--trials", 50)[1]


@pytest.mark.parametrize(
    ("model", "beta", "name", "released", "right"),
    [
        ("poisson", "3.4,-0.35", "counts-response", 0.7469, 0.7638601),
        ("linear", "1.2,-0.35", "growth-response-weight", 0.6190, 0.7453560),
    ],
)
def test_a_response_that_is_taken_for_weights_gets_a_warning(model, beta, name, released, right, answer):
    arguments = ["verify", model, "--beta", beta, "--factor", "dose=0:3", "--design", INPUTS / f"{name}.csv"]
    stated, errors = answer(*arguments)
    assert float(stated["efficiency"]) == pytest.approx(released, abs=1e-4) and "--weights none" in errors
    stated, errors = answer(*arguments, "--weights", "none")
    assert float(stated["efficiency"]) == pytest.approx(right, abs=1e-7) and not errors


@pytest.mark.parametrize(
    ("model", "warns"), [("poisson", True), ("negative-binomial", True), ("logit", False), ("cloglog", False)]
)
def test_a_count_is_doubtful_only_under_a_count_model(model, warns, answer, tmp_path):
    (tmp_path / "pilot.csv").write_text("x1,count\n-1,3\n0,5\n1,8\n")
    values = ["--set", "a=1"] * (model == "negative-binomial")
    assert bool(answer("verify", model, *values, "--beta", "0,1", "--design", tmp_path / "pilot.csv")[1]) == warns


def test_our_json_in_a_markdown_fence(tmp_path):
    text = json.dumps(bd.optimal_design("logit", [0, 1], digits=8).to_json(), indent=1)
    (tmp_path / "note.md").write_text(f"The design:\n\n```json\n{text}\n```\n\nIt is proved.\n")
    assert bd.verify(tmp_path / "note.md").certificate.status == "proved"


@pytest.mark.parametrize(
    "text",
    [
        "soil,dose\nsand,1.5\nclay,2\nsand,4\n",
        '"","soil","dose"\n"1","sand",1.5\n"2","clay",2\n"3","sand",4\n',
        '"soil" "dose"\n"1" "sand" 1.5\n"2" "clay" 2\n"3" "sand" 4\n',
        "Settings that can be run\n\nsoil;dose\nsand;1,5\nclay;2\nsand;4\n",
        "| soil | dose |\n|---|---|\n| sand | 1.5 |\n| clay | 2 |\n| sand | 4 |\n",
    ],
)
def test_candidates_in_a_file(text, tmp_path):
    (tmp_path / "list.txt").write_text(text)
    region = bd.Region.from_candidates(tmp_path / "list.txt")
    assert region == bd.Region.from_candidates({"soil": ["sand", "clay", "sand"], "dose": [1.5, 2, 4]})
    assert region.to_json()["categories"] == {"soil": ["clay", "sand"]} and bd.Region(**region.to_json()) == region


def test_a_table_of_categories_alone(tmp_path):
    (path := tmp_path / "list.csv").write_text("soil,sex\nsand,F\nclay,M\nsand,M\n")
    assert bd.efficiency("linear", [0, 0, 0], path, region=bd.Region.from_candidates(path)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("a,b\n1,2\n3,\n5,6\n", "row 3, column 'b' is empty"),
        ("a,b\n1,2\n3,NA\n5,6\n", "row 3, column 'b' is 'NA'"),
        ("a,b\n1,x\n3,NA\n5,y\n", "row 3 has no value for 'b'"),
        ("", "empty"),
        (np.array([[1, 2], [3, np.nan]]), "row 2 has no finite value for 'x2'"),
        ([[1, 2], [3]], "of one length"),
        (pd.DataFrame({"a": [1e12, 1e12 + 1]}), "first nine digits"),
    ],
)
def test_broken_candidates(table, cause, tmp_path):
    if isinstance(table, str):
        (tmp_path / "list.csv").write_text(table)
        table = tmp_path / "list.csv"
    with pytest.raises(bd.InputError, match=cause):
        bd.Region.from_candidates(table)


@pytest.mark.parametrize("cell", ["silt", "1"])
def test_a_run_with_another_category_is_refused(cell, tmp_path):
    (tmp_path / "runs.csv").write_text(f"soil,dose\nClay,1\nsand,2\n{cell},3\n")
    region = bd.Region.from_ranges({"dose": (0, 5), "soil": bd.Levels("clay", "sand")})
    with pytest.raises(bd.InputError, match=f"row 4 has '{cell}' for 'soil'"):
        bd.verify(tmp_path / "runs.csv", "logit", [0, 1, 1], region=region)


def test_categories_that_differ_only_in_their_spelling():
    with pytest.warns(bd.InputWarning, match="both 'CLAY' and 'clay'"):
        bd.Region.from_candidates({"soil": ["clay", "sand", "CLAY"]})


def test_a_column_of_accountants_negatives_is_not_dropped(tmp_path):
    (tmp_path / "draws.csv").write_text("intercept,a,b\n1,2,(3.5)\n2,3,(4)\n")
    for read in (bd.Prior.read, bd.Region.from_candidates):
        with pytest.raises(bd.InputError, match=r"column 'b' is '\(3.5\)'"):
            read(tmp_path / "draws.csv")
