"""Priors on named quantities."""

import json

import numpy as np
import pytest

import balldesign as bd
from balldesign.checker.__main__ import main as checker

EXAMPLE = ["logit", "--beta", "-b*m,b", "--set", "m=-0.3:0.3,b=6:8"]


def test_the_published_value_for_the_ed95(command, tmp_path):
    """Masoudi, Holling, Wong and Kim, R Journal 14(3), 2022."""
    status, output, _ = command("design", *EXAMPLE, "--criterion", "c", "--target", "(log(19)-b0)/b1", "--json")
    stated = json.loads(output)
    assert status == 0 and float(stated["value"]) == pytest.approx(0.6252608, abs=1e-6) and stated["format"] == 3
    (tmp_path / "d.json").write_text(output)
    assert checker([str(tmp_path / "d.json")]) == 0 and bd.verify(stated).certificate.status == "proved"
    stated["prior"]["quantities"]["high"][0] = "0.4"
    with pytest.raises(bd.InputError, match="do not give its nodes"):
        bd.verify(stated)


def test_the_value_is_the_mean_over_the_quantities():
    prior = bd.Prior.from_quantities({"intercept": "-m/s", "x1": "exp(-log(s))"}, {"m": "0~0.2", "s": "0.2:0.5"})
    design = bd.optimal_design("logit", prior)
    x, w = np.array([[point.x[0], point.weight] for point in design.points], dtype=float).T
    total = 0
    for m, first in zip(*np.polynomial.hermite_e.hermegauss(30), strict=True):
        for u, second in zip(*np.polynomial.legendre.leggauss(30), strict=True):
            q = w / (2 * np.cosh((x - 0.2 * m) / (0.35 + 0.15 * u) / 2)) ** 2
            total += first * second * np.log(q.sum() * (q @ x**2) - (q @ x) ** 2)
    assert float(design.value) == pytest.approx(total / (2 * np.sqrt(2 * np.pi)), abs=1e-4)


def test_quantities_that_are_the_coefficients_give_the_same_maximin_design():
    named = bd.optimal_design("logit", bd.Prior.from_quantities("a,b", "a=-1:1,b=1:3"), k=2, maximin=True)
    plain = bd.optimal_design("logit", "-1:1,1:3", k=2, maximin=True)
    assert named.certificate.status == "numerical" and float(named.value) == pytest.approx(float(plain.value), abs=1e-6)


def test_slopes_that_are_parallel_as_typed_keep_their_orbits():
    design = bd.optimal_design("logit", bd.Prior.from_quantities("0, exp(l), exp(l)/3*2", "l=0~0.3"), digits=8)
    assert design.orbits and design.certificate.status == "proved"


def test_fixed_values_are_a_guess_and_may_be_shared_with_the_model(command):
    status, output, _ = command("design", "robit", "--beta", "-m/nu,1", "--set", "m=1,nu=3", "--json")
    assert status == 0 and json.loads(output)["beta"] == ["-1/3", "1"]


def test_a_table_of_quantities_becomes_a_table_of_betas():
    prior = bd.Prior.from_quantities("-b*m,b", bd.Prior.discrete({"m": [0, 0.5], "b": [2, 4]}))
    assert bd.optimal_design("logit", prior).to_json()["prior"]["nodes"] == [["0", "2"], ["-2", "4"]]


@pytest.mark.parametrize(
    ("model", "beta", "values", "message"),
    [
        ("logit", "-b*m,b", "b=1:2", "no value or range"),
        ("logit", "-m/s,1/s", "m=0,s=-1:2", "divides by zero"),
        ("logit", "log(m),1", "m=-1:2", "no real value"),
        ("logit", "log(m),1", "m=2", "rational"),
        ("logit", "m,1:2", "m=0:1", "needs a name"),
        ("logit", "m,1", "m=0:1,z=1", "does not occur"),
        ("logit", "m,__import__('os')", "m=0:1", "error"),
        ("robit", "0,nu", "nu=1:2", "uncertain link"),
        ("robit", "0,1", "nu=1:2", "uncertain link"),
        ("gamma", "m^2,1", "m=-2:3", "within the ranges"),
    ],
)
def test_refusals(command, model, beta, values, message):
    status, _, errors = command("design", model, "--beta", beta, "--set", values)
    assert status == 2 and message in errors
