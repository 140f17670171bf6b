import json

import numpy as np
import pytest

import balldesign as bd
from tests.oracles import ROOT, close, full_information, logit, mp

BETA = ["0.1", 1, 0, 0]


def polygon(x, corners):
    return [
        (x, np.sqrt(1 - x * x) * np.cos(t), np.sqrt(1 - x * x) * np.sin(t))
        for t in np.arange(corners) * 2 * np.pi / corners
    ]


@pytest.mark.parametrize(("counts", "expected", "places"), [((3, 4), 0.9793, 4), ((4, 3), 0.9999987, 7)])
def test_the_papers_seven_points(tmp_path, counts, expected, places):
    assert (
        round(bd.efficiency("logit", BETA, polygon(0.4239, counts[0]) + polygon(-0.6239, counts[1])), places)
        == expected
    )
    (tmp_path / "orbits.csv").write_text(f"position,count\n0.4239,{counts[0]}\n-0.6239,{counts[1]}\n")
    assert round(bd.verify(tmp_path / "orbits.csv", "logit", BETA), places) == expected


def test_log_det_is_that_of_the_full_matrix_and_the_further_run_is_the_best():
    random, beta = np.random.default_rng(1), ["0.3", "-1", "2", "0.5"]
    points, counts = (random.random((6, 3)) - 0.5).round(3).tolist(), [1, 2, 3, 1, 1, 4]
    result = bd.efficiency("logit", beta, points, counts)
    matrix = full_information(logit, beta, [map(str, p) for p in points], [mp.mpf(c) / 12 for c in counts])
    assert close(result.log_det, mp.log(mp.det(matrix)), 30)
    assert close(result.efficiency, mp.exp((mp.mpf(result.log_det) - result.optimal_log_det) / 4), 29)

    def sensitivity(x):
        f = np.column_stack([np.ones(len(x)), x])
        return (
            np.sum(f @ np.array((matrix**-1).tolist(), float) * f, axis=1)
            / 4
            / np.cosh(f @ np.array(beta, float) / 2) ** 2
        )

    rivals = random.standard_normal((50_000, 3))
    advised = sensitivity(np.array([result.to_json()["further_run"]["x"]], float))[0]
    assert 0.999 < advised / sensitivity(rivals / np.linalg.norm(rivals, axis=1, keepdims=True)).max() < 1.01


def test_intensities_that_differ_by_thousands_of_orders_are_not_taken_for_singular():
    result = bd.efficiency("poisson", [0, 10**5, 0], [[1, 0], [0, 1], [-1, 0]])
    assert close(result.log_det, mp.log(mp.mpf(4) / 27), 30)  # det F = 2, and the intensities multiply to 1


@pytest.mark.parametrize(
    ("design", "reason"),
    [
        ([[1, 0, 0], [0, 1, 0], [0, 0, 1], ["1/3", "1/3", "1/3"]], "span only 3 of the 4"),
        ({"orbits": [{"position": 0.5, "weight": 1}]}, "one orbit"),
        ({"orbits": [{"position": 1, "weight": 1}, {"position": -1, "weight": 1}]}, "poles"),
    ],
)
def test_a_singular_design_has_efficiency_zero(design, reason):
    result = bd.efficiency("logit", BETA, design)
    assert result == 0 and result.log_det == -mp.inf and reason in " ".join(result.notes)


def test_points_outside_are_refused_unless_rounding_explains_it():
    inner = [["-1.0000", "0.0000"], ["0.0000", "-1.0000"]]
    result = bd.efficiency("logit", [0, 1, 0], [*inner, ["0.6000", "0.8000"], ["0.3827", "0.9239"]])
    assert "row 4" in result.notes[0] and "row 3" not in result.notes[0]
    for point in (["0.3829", "0.9239"], ["0.8", "0.7"]):
        with pytest.raises(bd.InputError, match="row 3 lies outside"):
            bd.efficiency("logit", [0, 1, 0], [*inner, point])
    with pytest.raises(bd.InputError, match="row 1 lies outside"):
        bd.efficiency("logit", [0, 1, 0], [[1, 1], [1, -1], [-1, 1]])


@pytest.mark.parametrize(
    ("model", "beta", "k"),
    [("probit", [40, 1, 2], 2), ("laplace", [0, 10], 3), ("gamma", [2, 1], 3), ("logit", [0, 1], 10**6)],
)
def test_our_json_is_proved_again_from_the_file_alone(tmp_path, model, beta, k):
    (tmp_path / "design.json").write_text(json.dumps(bd.optimal_design(model, beta, k=k).to_json()))
    result = bd.verify(tmp_path / "design.json")
    assert result.certificate.status == "proved" and close(result.efficiency, 1, 30)


@pytest.mark.parametrize("part", ["orbits", "points"])
def test_a_tampered_file_loses_its_proof(part):
    record = bd.optimal_design("logit", BETA).to_json()
    entries = record[part]
    entries[0]["weight"], entries[-1]["weight"] = entries[0]["weight"][:12], entries[-1]["weight"][:12]
    result = bd.verify(record)
    assert result.certificate.status == "rejected" and result.efficiency < 1


def test_a_wrong_guess_is_judged_by_the_points():
    design, truth = bd.optimal_design("logit", BETA), [1, 0, 2, 0]
    matrix = full_information(logit, truth, [p.x for p in design.points], [p.weight for p in design.points])
    result = bd.verify(design.to_json(), beta=truth)
    assert result.certificate is None and close(result.log_det, mp.log(mp.det(matrix)), 29)
    with pytest.raises(bd.InputError, match="only orbits"):
        bd.verify(design.to_json(points=False), beta=truth)


@pytest.mark.parametrize(
    "text",
    [
        "{",
        '{"format": 2}',
        '{"orbits": 3}',
        '{"points": [{"x": 1}]}',
        '{"runs": [[[1]]]}',
        '{"intensity": [], "beta": {}}',
        "",
    ],
)
def test_broken_files_are_refused(tmp_path, text):
    (tmp_path / "design.json").write_text(text)
    with pytest.raises(bd.InputError):
        bd.verify(tmp_path / "design.json", "logit", [0, 1])


@pytest.mark.parametrize("name", ["design.json", "runs.json", "runs.csv"])
def test_files_of_format_1_still_open(name):
    stated = json.loads((ROOT / "tests/data/format1/runs.json").read_text())
    result = bd.verify(
        ROOT / "tests/data/format1" / name, "logit", stated["beta"], region=bd.Region(**stated["region"])
    )
    assert close(result.efficiency, 1 if name == "design.json" else stated["efficiency"], 19)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/data").glob("format[23]/*.json")), ids=lambda path: path.stem)
def test_files_of_later_formats_still_open(path):
    stated, result = json.loads(path.read_text()), bd.verify(path)
    assert result.efficiency == pytest.approx(float(stated.get("efficiency", 1)), abs=1e-5)
    assert float(result.value) == pytest.approx(float(stated["value"]), rel=1e-5)
    assert (result.certificate and result.certificate.status) == stated.get("certificate", {}).get("status")


@pytest.mark.parametrize("model", ["probit", "laplace", "exp(9x)"])
def test_a_long_table_is_rated_like_its_distinct_rows(model):
    region = bd.Region([50, 7], [20, 2])
    points = np.round(np.random.default_rng(3).uniform(-0.7, 0.7, (300, 2)) * [20, 2] + [50, 7], 3)
    points[0], weights = [70, 7], np.arange(1, 301)
    short = bd.efficiency(model, [-5, 0.1, 0], points, weights, region=region)
    long = bd.efficiency(model, [-5, 0.1, 0], np.tile(points, (20, 1)), np.tile(weights, 20), region=region)
    assert close(long.log_det, short.log_det, 30) and long.to_json()["further_run"] == short.to_json()["further_run"]
