"""The objects of pandas, statsmodels and SciPy."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import balldesign as bd
from tests.oracles import close

REGION = bd.Region.from_ranges({"temp": (0, 4), "dose": (0, 1)})
BETA = [-1, 0.5, 2]
POINTS = pd.DataFrame({"temp": [0, 4, 2, 2], "dose": [0.5, 0.5, 1, 0.25]})
links, families = sm.families.links, sm.families
LINKS = [
    *(links.Logit(), links.Probit(), links.Cauchy(), links.CLogLog(), links.LogLog(), links.Log(), links.LogC()),
    *(links.Identity(), links.Sqrt(), links.InversePower(), links.InverseSquared(), links.Power(0.3)),
    *(links.NegativeBinomial(0.7), links.CDFLink(stats.t(4))),
]
FAMILIES = [
    *((kind, {}) for kind in (families.Binomial, families.Poisson, families.Gaussian, families.Gamma)),
    *((families.InverseGaussian, {}), (families.NegativeBinomial, {"alpha": 0.7})),
    (families.Tweedie, {"var_power": 1.4}),
]


def value(model, x):
    return float(model.expression.subs(model.variable, x).evalf(30))


@pytest.mark.parametrize("link", LINKS, ids=lambda link: type(link).__name__)
@pytest.mark.filterwarnings("ignore")
def test_the_intensity_is_the_familys_own_weight(link):
    mean = 0.3
    for kind, options in FAMILIES:
        family = kind(link=link, check_link=False, **options)
        assert value(bd.Intensity(family), float(link(mean))) == pytest.approx(family.weights(np.array([mean]))[0])


@pytest.mark.parametrize(
    "frozen",
    [
        *(getattr(stats, name)(0.5, 2) for name in ("norm", "logistic", "cauchy", "laplace", "expon", "uniform")),
        *(getattr(stats, name)(loc=-1, scale=3) for name in ("gumbel_r", "gumbel_l", "hypsecant")),
        *(getattr(stats, name)(2.5, -1, 2) for name in ("t", "genlogistic", "skewnorm", "loggamma", "weibull_min")),
        *(getattr(stats, name)(1.5, scale=2) for name in ("gamma", "chi2", "lognorm", "fisk")),
        *(stats.beta(a=2, b=0.5, scale=3), stats.genextreme(0.25), stats.genextreme(-0.3, 1), stats.genextreme(0)),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_scipy_distributions(frozen):
    expected = frozen.pdf(1.25) ** 2 / (frozen.cdf(1.25) * frozen.sf(1.25))
    assert value(bd.Intensity.from_mean(frozen), 1.25) == pytest.approx(expected, rel=1e-9)


def test_from_a_pilot_fit_to_the_next_experiment():
    random = np.random.default_rng(1)
    pilot = pd.DataFrame({"dose": random.random(80), "temp": 4 * random.random(80)})
    pilot["y"] = random.poisson(np.exp(-1 + 2 * pilot.dose + pilot.temp / 2))
    fit = smf.glm("y ~ dose + temp", pilot, family=families.Poisson()).fit()
    sheet = bd.exact_design(fit.family, fit.params, 6, region=REGION).to_pandas()
    assert np.allclose(np.log(fit.predict(sheet)), sheet.eta)
    assert bd.efficiency(fit.family, fit.params, sheet, region=REGION) > 0.9999
    assert bd.exact_design(fit.family, fit.params, 2, region=REGION, keep=pilot).to_json()["kept_counts"] == ["1"] * 80
    crossed = smf.glm("y ~ dose * temp", pilot, family=fit.family).fit()
    sheet = bd.exact_design(crossed.family, crossed.params, 6, region=REGION).to_pandas()
    assert np.allclose(np.log(crossed.predict(sheet)), sheet.eta)


@pytest.mark.parametrize(
    "beta",
    [
        pd.Series({"dose": 2, "temp": 0.5, "const": -1}),
        {"(Intercept)": -1, "Dose": 2, "Q('temp')": 0.5},
        pd.Series({"x2": 2, "const": -1, "x1": 0.5}),
        "dose=2, intercept=-1, temp=1/2",
        "dose=2;intercept=-1;temp=0,5",
    ],
)
def test_beta_by_name(beta):
    assert bd.optimal_design("logit", beta, region=REGION).to_json()["beta"] == ["-1", "0.5", "2"]


@pytest.mark.parametrize(
    ("beta", "message"),
    [
        (pd.Series({"temp": 0.5, "dose": 2}), "no intercept"),
        (pd.Series({"const": -1, "dose": 2, "heat": 0.5}), "'temp' is missing"),
        ({"const": -1, "dose": 2}, "'temp' is missing"),
        ("intercept=-1,temp=0,5,dose=2", "semicolons"),
        ("intercept=-1,temp=1,temp=2", "twice"),
    ],
)
def test_names_that_do_not_fit_are_refused(beta, message):
    with pytest.raises(bd.InputError, match=message):
        bd.optimal_design("logit", beta, region=REGION)


def test_labels_decide_the_order_everywhere():
    expected = bd.efficiency("logit", BETA, POINTS.to_numpy(), [1, 2, 3, 4], region=REGION)
    swapped, weights = POINTS[["dose", "temp"]], pd.Series([1, 2, 3, 4])
    labelled = bd.Region(pd.Series({"temp": 2, "dose": 0.5}), {"dose": 0.5, "temp": 2})
    for points, given in [
        (swapped, weights),
        (swapped, weights[::-1]),
        (swapped.assign(count=weights, y=0), None),
        (swapped.assign(plants=weights), "plants"),
        (swapped.to_dict("records"), weights),
    ]:
        assert bd.efficiency("logit", BETA, points, given, region=labelled) == expected
    sheet = bd.exact_design("logit", BETA, 5, region=REGION)
    other = bd.Region.from_ranges({"dose": (0, 1), "temp": (0, 4)})
    assert close(bd.verify(sheet.to_json(), region=other), sheet.efficiency, 14)


def test_results_as_data_frames():
    design = bd.optimal_design("logit", {"const": -1, "temp": 0.5, "dose": 2})
    assert list(design.to_pandas()) == ["temp", "dose", "weight"]
    assert bd.efficiency("logit", BETA, design.to_pandas()) == pytest.approx(1)
    sweep = bd.sweep("logit", 3, 1, "-1:1:5")
    assert np.array_equal(sweep.to_pandas().position1, sweep.positions[:, 0])
    assert set(bd.check("poisson").to_pandas().verdict) == {"proved", "refuted"}


@pytest.mark.parametrize("make", [bd.Intensity, bd.Intensity.from_mean, bd.Intensity.from_link])
@pytest.mark.parametrize("function", [lambda x: x, np.exp, stats.norm.cdf])
def test_a_python_function_is_refused_with_the_way_forward(make, function):
    with pytest.raises(bd.InputError, match="Give its formula as text"):
        make(function)


def test_optional_packages_are_not_imported():
    program = (
        "import sys, balldesign as bd; bd.exact_design('logit', {'const': 0, 'a': 1}, 2, keep=[[0]]);"
        "assert not {'pandas', 'statsmodels', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_labels_that_are_passed_over_get_a_warning():
    with pytest.warns(bd.InputWarning, match="out of order"):
        bd.optimal_design("logit", pd.Series([2, -1, 0.5], index=[2, 0, 1]))
    with pytest.warns(bd.InputWarning, match="'count', which is taken for a factor"):
        bd.efficiency("logit", [0, 1, 1], pd.DataFrame({"x1": [0, 0.5, 0.2], "count": [1, 0, 0]}))
