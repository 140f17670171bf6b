"""A fitted statsmodels model as the model, against statsmodels' own matrices and standard errors."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import balldesign as bd

REGION = bd.Region.from_ranges({"soil": bd.Levels("sand", "clay", "loam"), "dose": (1, 20)})
FORMULA = "~ np.log(dose) + C(soil) + I(np.log(dose)**2)"


@pytest.fixture(scope="module")
def pilot():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"dose": random.uniform(1, 20, 400), "soil": random.choice(["clay", "loam", "sand"], 400)})
    eta = -2 + np.log(frame.dose) + 0.5 * (frame.soil == "loam")
    return frame.assign(
        dead=(random.random(400) < stats.logistic.cdf(eta)).astype(int),
        eggs=random.negative_binomial(3, 3 / (3 + np.exp(eta + 1))),
        mass=random.gamma(5, np.exp(eta) / 5),
    )


@pytest.mark.parametrize(
    "fitted",
    [
        lambda data: smf.glm("dead" + FORMULA, data, family=sm.families.Binomial(sm.families.links.CLogLog())).fit(),
        lambda data: smf.glm("mass" + FORMULA, data, family=sm.families.Gamma(sm.families.links.Log())).fit(),
        lambda data: smf.glm("eggs" + FORMULA, data, family=sm.families.Poisson()).fit(scale="X2"),
        lambda data: smf.logit("dead ~ np.sqrt(dose) * soil", data).fit(disp=0),
        lambda data: smf.poisson("eggs ~ dose + C(soil, Treatment('sand'))", data).fit(disp=0),
        lambda data: smf.ols("mass ~ np.log10(dose) + soil", data).fit(),
    ],
)
def test_the_pilots_own_standard_errors_are_predicted(fitted, pilot):
    fit = fitted(pilot)
    rating = bd.verify(pilot[["dose", "soil"]], fit, region=REGION)
    assert list(rating.standard_errors.values()) == pytest.approx(fit.bse.tolist(), rel=2e-4)


def test_fits_whose_own_errors_are_from_the_observed_information(pilot):
    probit = smf.probit("dead" + FORMULA, pilot).fit(disp=0)
    counts = smf.negativebinomial("eggs" + FORMULA, pilot).fit(disp=0, method="newton", maxiter=200)
    families = (
        sm.families.Binomial(sm.families.links.Probit()),
        sm.families.NegativeBinomial(alpha=counts.params["alpha"]),
    )
    for fit, family in zip((probit, counts), families, strict=True):
        expected = sm.GLM(fit.model.endog, fit.model.exog, family).fit().bse
        rating = bd.efficiency(fit, points=pilot[["soil", "dose"]], region=REGION)
        assert list(rating.standard_errors.values()) == pytest.approx(expected, rel=1e-3)


def test_a_fit_is_enough_for_a_sheet_and_for_a_prior(pilot):
    fit = smf.logit("dead ~ np.log(dose) + soil", pilot).fit(disp=0)
    sheet = bd.exact_design(fit, n=12, region=REGION).to_pandas()
    assert fit.predict(sheet, which="linear").tolist() == pytest.approx(sheet.eta.tolist(), abs=1e-9)
    robust = bd.optimal_design(fit, bd.Prior.from_fit(fit), region=REGION, nodes=16, digits=3)
    assert robust.certificate.status == "proved" and robust.to_json()["prior"]["kind"] == "normal"


@pytest.mark.parametrize("name", ["offset", "exposure"])
def test_an_offset_is_not_dropped_without_a_word(name, pilot):
    fit = smf.poisson("eggs ~ dose + soil", pilot, **{name: pilot.dose}).fit(disp=0, method="bfgs", maxiter=500)
    for use in (lambda: bd.optimal_design(fit, region=REGION, digits=2), lambda: bd.Prior.from_fit(fit)):
        with pytest.warns(bd.InputWarning, match=f"has an {name}"):
            use()


@pytest.mark.parametrize(
    ("fitted", "cause"),
    [
        (lambda data: smf.mnlogit("I(dead + (eggs > 3)) ~ dose", data).fit(disp=0), "multinomial"),
        (lambda data: smf.logit("dead ~ dose + C(soil, Sum)", data).fit(disp=0), "contrast coding"),
        (lambda data: smf.logit("dead ~ dose + C(soil, Helmert)", data).fit(disp=0), "contrast coding"),
        (lambda data: smf.logit("dead ~ bs(dose, df=4) + soil", data).fit(disp=0), "spline"),
        (lambda data: smf.logit("dead ~ I(dose / (5 + dose)) + soil", data).fit(disp=0), "Emax"),
        (lambda data: smf.logit("dead ~ standardize(dose) + soil", data).fit(disp=0), "standardised"),
        (lambda data: smf.logit("dead ~ np.exp(-dose) + soil", data).fit(disp=0), "only products"),
        (lambda data: smf.gee("dead ~ dose", "soil", data).fit(), "not independent"),
        (lambda data: smf.logit("dead ~ dose + soil", data[data.soil != "clay"]).fit(disp=0), "category 'clay'"),
    ],
)
def test_what_cannot_be_modelled_is_refused_as_that(fitted, cause, pilot):
    with pytest.raises(bd.InputError, match=cause):
        bd.optimal_design(fitted(pilot), region=REGION)


def test_a_label_with_a_function_never_goes_by_its_order():
    region = bd.Region.from_ranges({"dose": (1, 20)})
    design = bd.optimal_design("logit", pd.Series({"Intercept": -5.2, "np.log(dose)": 3.3}), region=region)
    assert [float(point.x[0]) for point in design.points] == pytest.approx([7.717233, 3.028475], abs=1e-6)
    with pytest.warns(bd.InputWarning, match="natural logarithm"):
        assert bd.optimal_design("logit", {"const": -5.2, "log.dose.": 3.3}, region=region).points == design.points
    with pytest.raises(bd.InputError, match="'dose' is none of the factors"):
        bd.optimal_design(
            "logit", pd.Series({"const": 0, "np.log(dose)": 1}), region=bd.Region(5, 1, names=["dose_mg"])
        )


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy has had these since 1.15")
def test_scipys_random_variables_are_means():
    frozen = bd.Intensity.from_mean(stats.norm(1, 2))
    assert (
        bd.Intensity.from_mean(stats.Normal(mu=1, sigma=2)) == bd.Intensity.from_mean(2 * stats.Normal() + 1) == frozen
    )
    assert bd.Intensity.from_mean(stats.Normal()) == bd.Intensity("probit")
