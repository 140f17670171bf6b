"""Sweeps over the slope and over a parameter, for other criteria and terms, and with efficiency curves."""

import json
from fractions import Fraction

import numpy as np
import pytest

import balldesign as bd
from tests.oracles import close


def design_at(result, model, at, **options):
    """What `design` gives for one value of the sweep."""
    head = result.to_json()
    beta = [at if result.over == name else head[name] for name in ("beta0", "slope")]
    model = model if result.over in ("beta0", "slope") else bd.Intensity(model, {result.over: at})
    return bd.optimal_design(model, beta, k=head["k"], **options)


def poles_of(design):
    return [(int(orbit.position) if abs(orbit.position) == 1 else 0) for orbit in design.orbits]


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "slope", "beta0", "parameters", "options", "changes"),
    [
        ("logit", "0:4:9", -1, None, {}, 1),
        ("laplace", [0.5, 3, 1], "0.7", None, {}, 3),
        ("skewed-logit", 1, 0, {"m": "0.5:2:4"}, {}, 2),
        ("logit", 1, [-1, 0], None, {"criterion": "A"}, 1),
        ("logit", 1, [0.5, 0], None, {"criterion": "E"}, 1),
        ("probit", np.array([0.5, 3]), 1, None, {"criterion": "I"}, 1),
        ("aranda-ordaz", 1, 0, {"a": [1, 4]}, {"criterion": "Ds"}, 1),
        ("logit", 2, "-1:0:2", None, {"terms": "quadratic"}, 1),
    ],
)
def test_rows_and_thresholds_are_those_of_single_designs(model, slope, beta0, parameters, options, changes):
    result = bd.sweep(model, 3, slope, beta0, parameters=parameters, **options)
    stated = result.to_json()
    for row, positions, radii, weights in zip(
        stated["rows"], result.positions, result.radii, result.weights, strict=True
    ):
        orbits = design_at(result, model, row["at"], digits=12, **options).orbits
        expected = np.array([[orbit.position, orbit.radius, orbit.weight] for orbit in orbits], dtype=float)
        assert np.array([positions, radii, weights]).T[: len(orbits)] == pytest.approx(expected, abs=1e-8)
    assert len(stated["thresholds"]) == changes
    for threshold, (low, high) in zip(stated["thresholds"], stated["threshold_bounds"], strict=True):
        assert 0 < Fraction(high) - Fraction(low) < 1e-30
        below, above = (
            design_at(result, model, Fraction(threshold) + Fraction(side, 10**29), digits=70, **options)
            for side in (-1, 1)
        )
        assert below.certificate.digits_proved and above.certificate.digits_proved
        assert poles_of(below) != poles_of(above)


def test_a_threshold_in_the_slope_is_the_papers_in_the_intercept():
    (slope,) = bd.sweep("logit", 3, "0.5:2:3", "-0.403085506710668596440651664276").thresholds
    assert close(slope, 1, 28)


def test_a_parameter_that_shifts_has_the_intercepts_thresholds():
    result = bd.sweep("dlogis(x + m)", 3, 1, 0, parameters={"m": "0:1:2"})
    assert close(result.thresholds[0], "0.403085506710668596440651664276", 29) and result.over == "m"


def test_a_threshold_that_cannot_be_narrowed_is_given_with_its_bounds(monkeypatch):
    monkeypatch.setattr("balldesign.sweeps.thresholds._SHARE_FOR_A_PROBE", 0)
    result = bd.sweep("logit", 3, 1, [-1, 0], criterion="A")
    assert result.to_json()["threshold_bounds"] == [["-0.5", "-0.25"]] and "between about -0.5 and -0.25" in str(result)


@pytest.mark.parametrize("criterion", ["D", "A"])
def test_the_efficiency_of_a_fixed_design_is_that_of_the_full_matrix(criterion):
    points = np.array([[0.6, 0.8], [0.6, -0.8], [-1, 0], [0, 1]])
    result = bd.sweep("logit", 2, [1, 2], "0.3", design=points, criterion=criterion)
    f = np.column_stack([np.ones(4), points])
    for slope, row, design in zip((1, 2), result.to_json()["rows"], result.designs, strict=True):
        matrix = f.T / (16 * np.cosh((0.3 + slope * points[:, 0]) / 2) ** 2) @ f
        value = float(design.value)
        of_d = (np.linalg.det(matrix) / np.exp(value)) ** (1 / 3)
        expected = of_d if criterion == "D" else value / np.trace(np.linalg.inv(matrix))
        assert float(row["efficiency"]) == pytest.approx(expected, abs=1e-7)


def test_both_curves_from_the_command_line(command, tmp_path):
    (path := tmp_path / "d.json").write_text(json.dumps(bd.optimal_design("poisson", [0, 1, 0]).to_json()))
    options = ["poisson", "-k", 2, "--beta0", 0, "--slope", "1:3:3", "--design", path, "-n", 4]
    status, output, _ = command("sweep", *options, "--json", "--out", tmp_path / "t.csv", "--plot", tmp_path / "t.png")
    rows = json.loads(output)["rows"]
    assert status == 0 and [row["at"] for row in rows] == ["1", "2", "3"] and {row["beta0"] for row in rows} == {"0"}
    assert float(rows[0]["efficiency"]) == 1 > float(rows[1]["efficiency"]) > float(rows[2]["efficiency"])
    best = bd.exact_design("poisson", [0, 2, 0], 4).efficiency
    assert float(rows[1]["efficiency_of_runs"]) == pytest.approx(best, abs=1e-7)
    assert (tmp_path / "t.csv").read_text().startswith("slope,case,position1,weight1,position2,weight2,efficiency,")


def test_a_design_along_another_slope_is_taken_as_it_is_with_a_warning():
    with pytest.warns(bd.InputWarning, match="first factor"):
        bd.sweep("logit", 2, 1, [0], design=bd.optimal_design("logit", [0, 0, 1]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("logit --slope 1:2:3 --beta0 0:1:2", "one range"),
        ("logit --slope 1:2:3 --beta0 0,5", "one range"),
        ("robit --slope 1:2:3 --beta0 0 --set nu=1:2:2", "one range"),
        ("logit --slope -1:2:3 --beta0 0", "below 0"),
        ("logit --slope 1 --beta0 0 --set m=1:2:2", "not a parameter"),
        ("bounded-logit --slope 1 --beta0 0 --set g=0:0.5:2", "parameter l"),
        ("robit --slope 1 --beta0 0 --set nu=-1:2:2", "at nu = -1"),
        ("logit --slope 1 --beta0 0:1:2 --terms quadratic --criterion A", "follows orbits"),
        ("logit --slope 1 --beta0 0:1:2 --terms interactions", "follows orbits"),
        ("logit --slope 1 --beta0 0:1:2 -n 3", "too few runs"),
    ],
)
def test_refusals(command, options, message):
    status, _, errors = command("sweep", "-k", 3, *options.split())
    assert status == 2 and message in errors


@pytest.mark.long
def test_dask_shares_the_rows():
    distributed = pytest.importorskip("distributed")
    arguments = ("skewed-logit", 2, 1, -2)
    options = {"parameters": {"m": [1, 2]}, "criterion": "A", "n": 3}
    with distributed.Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as client:
        result = bd.sweep(*arguments, executor=client.get_executor(), **options)
    assert result.to_json() == bd.sweep(*arguments, **options).to_json()
