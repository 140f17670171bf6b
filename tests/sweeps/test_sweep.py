from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import balldesign as bd
from balldesign.model.goal import Goal
from balldesign.sweeps.family import Family
from balldesign.sweeps.rows import RowSolver
from tests.oracles import close

SPIKED = "exp(x)/(1+exp(x))^2 + exp(-((x-0.8123)/0.0001)^2)/10"


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "k", "low", "high"),
    [
        ("logit", 3, "-0.403085506710668596440651664276", "0.403085506710668596440651664276"),
        ("logit", 6, "-0.480125458494961737129643088722", "0.480125458494961737129643088722"),
        ("probit", 3, "-0.435805643109949041801443094346", "0.435805643109949041801443094346"),
        ("probit", 6, "-0.507292864984679152095737193528", "0.507292864984679152095737193528"),
        ("cloglog", 3, "-0.494892120239129347632634476031", "0.355886286108119383449473667616"),
    ],
)
def test_thresholds_do_not_depend_on_the_grid(model, k, low, high):
    first, second = bd.sweep(model, k, 1, "-50:70:2").thresholds
    assert close(first, low, 29) and close(second, high, 29)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "k", "slope", "beta0"),
    [
        ("probit", 3, 1, "-300:300:2001"),
        ("cloglog", 2, 1, "-900:45:300"),
        ("logit", 1, -2, "-5:5:201"),
        ("logit", 1000, 1, "-1:1:201"),
        ("logit", 3, "1e-4", "-0.0001:0.0001:9"),
        ("laplace", 3, 1, "-2:2:201"),
        ("1/sqrt(1+x^2)", 2, 2, "-3:3:201"),
        ("exp(-(x-3)^2)+exp(-(x+3)^2)/2", 3, 2, "-8:8:401"),
        ("gamma", 3, 1, "2:9:50"),
        pytest.param(SPIKED, 3, 1, "-1:3:101", marks=pytest.mark.slow),
    ],
)
def test_rows_in_doubles_are_the_proved_designs(model, k, slope, beta0):
    result = bd.sweep(model, k, slope, beta0)
    for i in range(0, len(result.beta0), 1 + len(result.beta0) // 14):
        design = bd.optimal_design(model, [result.beta0[i], slope], k=k, digits=12)
        assert result.cases[i] == design.case
        assert result.positions[i, : len(design.orbits)] == pytest.approx(
            [float(o.position) for o in design.orbits], abs=1e-9
        )
        assert result.weights[i, : len(design.orbits)] == pytest.approx(
            [float(o.weight) for o in design.orbits], abs=1e-9
        )
    for threshold in result.to_json()["thresholds"][:3]:
        below, above = (
            bd.optimal_design(model, [Fraction(threshold) + Fraction(s, 10**29), slope], k=k) for s in (-1, 1)
        )
        assert below.case != above.case


def test_the_check_of_a_row_sees_a_narrow_peak():
    plain = bd.sweep("logit", 3, 1, [0.1])
    for model, expected in (("logit", True), (SPIKED, False)):
        rows = RowSolver(
            Family(bd.Intensity(model), 3, Fraction(0), Fraction(1), "beta0", Fraction(0), Fraction(1), Goal())
        )
        assert rows.is_optimal(plain.beta0, np.ones(1), plain.positions.T, plain.weights.T).tolist() == [expected]


def test_an_array_keeps_its_order():
    result = bd.sweep("logit", k=3, slope=1, beta0=np.array([2.0, -0.5, 0.1, 2.0]))
    assert result.positions[:, 0] == pytest.approx([-0.04228000935338, 1, 0.42392450994681, -0.04228000935338])


@pytest.mark.long
@pytest.mark.parametrize("pool", [ProcessPoolExecutor, ThreadPoolExecutor])
def test_an_executor_shares_the_proved_rows(pool):
    seen = []
    with pool(2) as executor:
        result = bd.sweep(
            "probit", 3, 1, "-0.9:0.1:3", digits=50, executor=executor, progress=lambda *call: seen.append(call)
        )
    assert close(result.designs[2].orbits[0].position, "0.3969549534245913187150041635305148763717472237296389057", 50)
    assert seen == [(1, 3), (2, 3), (3, 3)]
    assert result.to_json() == bd.sweep("probit", 3, 1, "-0.9:0.1:3", digits=50).to_json()


@pytest.mark.parametrize("beta0", ["1:0:5", "0:1:1", "0:1", "0:1:2.5", "0:1:1e9", np.array([np.nan]), [], "-3:3:2"])
def test_refusals(beta0):
    with pytest.raises(bd.InputError):
        bd.sweep("gamma" if str(beta0) == "-3:3:2" else "logit", 3, 1, beta0)


def test_a_search_for_bumps_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr("balldesign.sweeps.rows._BUMP_SECONDS", 0)
    with pytest.warns(bd.InputWarning, match="narrow bumps"):
        assert "narrow bumps" in bd.sweep("poisson", 2, 1, [0, 1]).to_json()["method"]
