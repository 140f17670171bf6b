import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import balldesign as bd
from balldesign.model.stating import stated_problem
from balldesign.reports.frames import write_workbook

REGION = bd.Region.from_ranges({"temp": (20, 80), "pH": (5, 8)})


def scenarios(prior, model="logit", **options):
    found = stated_problem(model, prior, **options).prior
    return np.array(found.betas, dtype=float), np.array(found.weights, dtype=float)


def moments(prior, **options):
    betas, weights = scenarios(prior, **options)
    return weights @ betas, np.cov(betas.T, aweights=weights, bias=True)


@pytest.mark.parametrize(
    "prior",
    [
        "-1:1,0.5:2,3",
        "-1 : 1, 1/2:2, 3",
        "-1:1;0,5:2;3",
        "[−1:1 0.5:2 3]",
        ["-1:1", "0.5:2", 3],
        "pH=3,intercept=-1:1,temp=0.5:2",
        {"pH": 3, "const": "-1:1", "temp": "0.5:2"},
        bd.Prior.uniform([-1, 0.5, 3], np.array([1, 2, 3])),
        bd.Prior.uniform({"pH": 3, "const": -1, "temp": 0.5}, {"const": 1, "temp": 2, "pH": 3}),
    ],
    ids=str,
)
def test_ranges_in_any_spelling(prior):
    mean, covariance = moments(prior, region=REGION)
    assert np.allclose(mean, [0, 1.25, 3]) and np.allclose(covariance, np.diag([4, 2.25, 0]) / 12)


@pytest.mark.parametrize("size", [1, 3, 5, 9])
def test_the_nodes_of_a_normal_prior_have_its_mean_and_covariance(size):
    root = np.random.default_rng(size).normal(size=(size + 1, size))  # so the covariance is singular
    mean, covariance = moments(bd.Prior.normal(range(size + 1), root @ root.T))
    assert np.allclose(mean, range(size + 1), atol=1e-9) and np.allclose(covariance, root @ root.T, atol=1e-9)


def test_terms_by_name_and_mixed_entries():
    mean, covariance = moments("temp:pH=0~0.1,intercept=-1:1,pH=2,temp=1", terms="interactions", region=REGION)
    assert np.allclose(mean, [0, 1, 2, 0]) and np.allclose(covariance, np.diag([1 / 3, 0, 0, 0.01]))


def test_a_fit_goes_by_its_names():
    random = np.random.default_rng(0)
    data = pd.DataFrame(
        {"pH": random.uniform(5, 8, 80), "temp": random.uniform(20, 80, 80), "y": random.poisson(2, 80)}
    )
    fit = smf.glm("y ~ pH + temp", data, family=sm.families.Poisson()).fit()
    order = ["Intercept", "temp", "pH"]
    for prior in (bd.Prior.from_fit(fit), bd.Prior.normal(fit.params, fit.cov_params().iloc[::-1])):
        mean, covariance = moments(prior, region=REGION)
        assert np.allclose(mean, fit.params[order]) and np.allclose(covariance, fit.cov_params().loc[order, order])
    last = sm.GLM(
        data.y.to_numpy(), sm.add_constant(data[["temp", "pH"]].to_numpy(), prepend=False), sm.families.Poisson()
    )
    assert np.allclose(moments(bd.Prior.from_fit(last.fit()))[0], fit.params[order])


TABLES = {
    "plain": "beta0,beta1,beta2,weight\n-1,0.5,2,1\n0,1.5,3,3\n",
    "shuffled": "Weight;b2;b0;b1\n0,25;2;-1;0,5\n0,75;3;0;1,5\n",
    "named": "My prior\n\n| scenario | pH | (Intercept) | temp | prob |\n|--|--|--|--|--|\n"
    "| low | 2 | -1 | .5 | 25% |\n| high | 3 | 0 | 1.5 | 75% |\n",
    "R": '"(Intercept)" "temp" "pH" "weight"\n"1" -1 0.5 2 1\n"2" 0 1.5 3 3\n',
    "Stan": "# a comment\nlp__,accept_stat__,beta.0,beta.1,beta.2\n# step size\n-7,1,-1,0.5,2\n" + "-8,1,0,1.5,3\n" * 3,
    "brms": "b_Intercept,b_temp,b_pH,lp__,.chain,.draw\n-1,0.5,2,-7,1,1\n" + "0,1.5,3,-8,1,2\n" * 3,
    "pandas": ",0,1,2\n0,-1,0.5,2\n1,0,1.5,3\n2,0,1.5,3\n3,0,1.5,3\n",
    "bare": "-1\t0.5\t2\n" + "0\t1.5\t3\n" * 3,
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_of_scenarios(name, tmp_path):
    (tmp_path / "prior.txt").write_text(TABLES[name], encoding="utf-16")
    betas, weights = scenarios(bd.Prior.read(tmp_path / "prior.txt"), region=REGION)
    assert betas[:2].tolist() == [[-1, 0.5, 2], [0, 1.5, 3]] and weights[0] == 0.25


def test_models_in_a_workbook_a_frame_and_on_the_command_line(command, tmp_path):
    header, rows = ["beta0", "beta1", "model"], [[0, 1, "robit"], [1, 2, ""], [2, 3, "pnorm(x, 0, 2) + 1"]]
    write_workbook(tmp_path / "prior.xlsx", header, rows)
    expected = [bd.Intensity("robit", {"nu": 4}), bd.Intensity("logit"), bd.Intensity(rows[2][2])]
    frame = pd.DataFrame([[0, 1, expected[0]], [1, 2, math.nan], rows[2]], columns=header)
    for prior in (bd.Prior.read(tmp_path / "prior.xlsx", {"nu": 4}), bd.Prior.discrete(frame)):
        assert list(stated_problem("logit", prior).prior.intensities) == expected
    status, output, _ = command("design", "logit", "--prior", tmp_path / "prior.xlsx", "--set", "nu=4", "--digits", 6)
    assert status == 0 and "3 scenarios" in output


def test_a_column_that_is_no_coefficient_is_named():
    with pytest.warns(bd.InputWarning, match="'sigma'"):
        prior = bd.Prior.discrete(pd.DataFrame({"Intercept": [0, 1], "dose": [1, 2], "sigma": [3, 4]}))
    assert stated_problem("logit", prior).prior.betas == ((0, 1), (1, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta0,beta1,weight\n0,1,1\n0,2,-1\n", "the weight in row 3 is negative"),
        ("beta0,beta1,weight\n0,1,0\n0,2,0\n", "all weights are zero"),
        ("beta0,beta1\n0,1\n0,NA\n", "row 3, column 'beta1' is 'NA'"),
        ("beta0,beta2\n0,1\n", "without a gap"),
        ("beta[2],beta[3]\n0,1\n", "numbered from 0"),
        ("a,b\n0,1\n", "no heading names the intercept"),
        ("0,2,0.4\n1,1,0.6\n", "may hold the weights"),
        ("beta0,beta1,p\n0,1,0.4\n1,1,0.6\n", "name it weight"),
        ("beta0,beta1,model\n0,1,logit\n0,2,exp(\n", "the model in row 3"),
        ("beta0,beta1,model\n0,1,logit\n0,2,__import__('os')\n", "the model in row 3"),
        ("beta0,beta1\n", "no row of numbers"),
        ("", "empty"),
    ],
)
def test_a_faulty_table_is_refused(text, message, tmp_path):
    (tmp_path / "prior.csv").write_text(text, encoding="utf-8")
    with pytest.raises(bd.InputError, match=message):
        bd.Prior.read(tmp_path / "prior.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--beta", "1:-1,2"], "the range '1:-1' is empty"),
        (["--beta", "0~-1,2"], "negative standard deviation"),
        (["--beta", "0:1:2,2"], "must be a number, LOW:HIGH or MEAN~SD"),
        (["--beta", "1e400~3,2", "--maximin"], "above 1e100"),
        (["--beta", "0:,2"], "must be a number, LOW:HIGH or MEAN~SD"),
        (["--beta", "0,1", "--cov", "1,2;2,1"], "not positive semidefinite: in row 2"),
        (["--beta", "0,1", "--cov", "0,1;1,1"], "not positive semidefinite: in row 1"),
        (["--beta", "0,1", "--cov", "1,0;0,-1"], "in row 2, the variance is negative"),
        (["--beta", "0,1", "--cov", "1,0.5;0.4,1"], "not symmetric"),
        (["--beta", "0,1", "--cov", "1"], "2 rows of 2"),
        (["--beta", "0:1,1", "--cov", "1,0;0,1"], "beta is the mean"),
        (["--beta", "0,1", "--cov", "1,0;0,1", "--maximin"], "normal prior"),
        (["--beta", "0,1", "--prior", "prior.csv"], "cannot be combined"),
        ([], "Missing option '--beta'"),
    ],
)
def test_a_faulty_prior_is_refused_on_the_command_line(command, arguments, message):
    status, _, error = command("design", "logit", *arguments)
    assert status == 2 and message in error


def test_a_value_for_no_model_is_refused(command, tmp_path):
    (path := tmp_path / "prior.csv").write_text("beta0,beta1,model\n0,1,negative-binomial\n0,2,poisson\n")
    assert command("design", "--prior", str(path), "--set", "a=2")[0] == 0
    status, _, error = command("design", "--prior", str(path), "--set", "a=2,b=1")
    assert status == 2 and "'b'" in error


def test_weights_keep_their_exact_ratios_in_the_json():
    record = bd.optimal_design("logit", bd.Prior.discrete([[0, 1], [1, 2]], ["1/3", "4/7"])).to_json()
    first, second = map(Fraction, record["prior"]["weights"])
    assert first / second == Fraction(7, 12) and "/" not in "".join(record["prior"]["weights"] + record["beta"])
