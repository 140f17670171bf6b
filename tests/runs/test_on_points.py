import itertools

import numpy as np
import pytest
import statsmodels.api as sm

import balldesign as bd

BOX = bd.Region.from_ranges({"temp": (20, 80), "pH": (5, 8)}, box=True)


def test_a_linear_model_on_a_box_gets_the_factorial():
    sheet = bd.exact_design("linear", [0, 0, 0, 0], 4, terms="interactions", region=BOX, decimals=0)
    assert sorted(sheet.runs.tolist()) == [[20, 5], [20, 8], [80, 5], [80, 8]] and sheet.efficiency == 1


def test_added_runs_are_the_best_on_their_grid():
    options, kept = {"terms": "quadratic", "criterion": "I"}, [[-1.5], [0.1], [0.2]]
    sheet = bd.exact_design("logit", [0, 2, 1], 2, keep=kept, decimals=1, **options)

    def variance(runs):
        f = np.vander(np.array([*np.ravel(kept), *runs]), 3, increasing=True)
        matrix = f.T / (2 + 2 * np.cosh(f @ [0, 2, 1])) @ f / 5
        return np.trace(np.linalg.solve(matrix, [[1, 0, 1 / 3], [0, 1 / 3, 0], [1 / 3, 0, 1 / 5]]))

    best = min(map(variance, itertools.combinations_with_replacement(np.linspace(-1, 1, 21), 2)))
    assert float(sheet.value) == pytest.approx(best)
    again = bd.verify(sheet.to_json())
    assert again.certificate is None and again == sheet.efficiency
    assert bd.verify(sheet.to_json() | {"efficiency": "0.99"}).certificate.status == "rejected"


@pytest.mark.parametrize(("terms", "beta"), [("linear", [-4, 0.05, 0.2]), ("interactions", [-4, 0.05, 0.2, 0.002])])
def test_standard_errors_are_those_of_fits(terms, beta):
    region, trials = bd.Region.from_ranges({"temp": (20, 80), "pH": (5, 8)}), 5000
    sheet = bd.exact_design("logit", beta, 9, terms=terms, region=region, targets="b1/b2", trials=trials)
    assert bd.verify(sheet.to_json()).certificate is None
    assert bd.verify(sheet.to_json() | {"trials": 7}).certificate.status == "rejected"
    f = np.column_stack([np.ones(9), sheet.runs, sheet.runs.prod(axis=1)])[:, : len(beta)]
    successes = np.random.default_rng(2).binomial(trials, 1 / (1 + np.exp(-f @ beta)))
    fit = sm.GLM(np.column_stack([successes, trials - successes]), f, sm.families.Binomial()).fit()
    *coefficients, ratio = sheet.standard_errors.values()
    gradient = np.array([0, 1 / beta[2], -beta[1] / beta[2] ** 2, 0])[: len(beta)]
    assert np.allclose([*coefficients, ratio], [*fit.bse, np.sqrt(gradient @ fit.cov_params() @ gradient)], rtol=0.02)


def test_too_few_runs():
    with pytest.raises(bd.InputError, match="6 parameters need at least 6"):
        bd.exact_design("logit", [0, 1], 5, k=2, terms="quadratic")
