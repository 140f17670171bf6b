"""Priors whose slopes keep to two or three of many directions."""

import json

import numpy as np
import pytest

import balldesign as bd
from balldesign.checker.files.check import checked
from benchmarks.mixed import INTENSITIES
from benchmarks.prior_referee import PriorJudge

ROWS = [[0, 2, 0, 1, 0, 0], [0.5, 0, 2, 0, 1, 0], [-1, 1, 1, 0.5, 0.5, 0]]
PLANE = bd.Prior.discrete(ROWS)
SPACE = bd.Prior.discrete([*ROWS, [0, 1, 0, 0, 0, -1]])
NATURAL = bd.Region([0.5, 0, -0.5, 0, 1], [1, 0.5, 1, 2, 1])


@pytest.mark.long
@pytest.mark.parametrize(
    ("prior", "options"),
    [
        (SPACE, {}),
        (PLANE, {"maximin": True}),
        (PLANE, {"criterion": "I", "region": NATURAL}),
        (PLANE, {"criterion": "Ds", "region": NATURAL}),
        (PLANE, {"criterion": "A", "region": bd.Region(radius=2)}),
    ],
)
def test_the_full_matrix_confirms_the_points(prior, options):
    record = bd.optimal_design("logit", prior, **options).to_json()
    assert (record["reduction"], record["certificate"]["status"], record["format"]) == ("span", "proved", 3)
    with np.errstate(all="ignore"):
        assert PriorJudge(record, [INTENSITIES["logit"]] * len(record["prior"]["nodes"])).objection() is None
    assert bd.verify(json.loads(json.dumps(record))).certificate.status == "proved"


def test_a_tilted_ellipsoid_has_the_value_of_its_ball():
    root = np.eye(5) + np.diag([0.5, 0, -0.5, 0.25], -1)
    rows = np.array(ROWS)
    in_the_ball = bd.Prior.discrete(np.column_stack([rows[:, 0], rows[:, 1:] @ root]).tolist())
    tilted = bd.optimal_design("probit", PLANE, region=bd.Region(shape=(root @ root.T).tolist()))
    assert float(tilted.value) == pytest.approx(float(bd.optimal_design("probit", in_the_ball).value), abs=1e-5)
    assert checked(tilted.to_json()).is_proved


def test_two_hundred_factors():
    design = bd.optimal_design("poisson", bd.Prior.discrete([[0, 1, 0], [0, 0, 1], [1, 1, 1]]), k=200)
    record = design.to_json(points=False)
    u, weights = (np.array([orbit[key] for orbit in record["span_orbits"]], float) for key in ("position", "weight"))
    rows = np.column_stack([np.ones(len(u)), u])
    log_dets = []
    for beta in ([0, 1, 0], [0, 0, 1], [1, 1, 1]):
        masses = weights * np.exp(rows @ beta)
        across = masses @ (1 - (u**2).sum(axis=1)) / 198
        log_dets.append(np.linalg.slogdet(rows.T * masses @ rows)[1] + 198 * np.log(across))
    assert design.certificate.status == "proved" and float(design.value) == pytest.approx(np.mean(log_dets))
    assert design.to_pandas(points=False).shape == (len(u), 3) and checked(record).is_proved


def test_a_planted_spike_gets_an_orbit():
    design = bd.optimal_design("exp(x)/(1+exp(x))^2*(1+5*exp(-(200*(x-1.9))^2))", PLANE)
    etas = np.array([point.x for point in design.points], float) @ np.array(ROWS)[:, 1:].T + np.array(ROWS)[:, 0]
    assert abs(etas - 1.9).min() < 1e-3 and design.certificate.efficiency_lower_bound > 0.999


def test_its_orbits_are_not_taken_for_those_of_another_span():
    record = bd.optimal_design("logit", PLANE).to_json()
    other = bd.Prior.discrete([[0, 2, 0, 0, 0, 0], [0, 0, 0, 0, 0, 2]])
    points = [point["x"] for point in record["points"]], [point["weight"] for point in record["points"]]
    assert float(bd.verify(record, beta=other)) == pytest.approx(float(bd.efficiency("logit", other, *points)))
    del record["points"]
    with pytest.raises(bd.InputError):
        bd.verify(record, beta=other)
