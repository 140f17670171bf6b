"""Every pair of options, through the command line. A new option is one more entry in OPTIONS."""

import itertools
import json

import numpy as np
import pytest

from balldesign.checker.__main__ import main as checker

OPTIONS = {
    "prior": [
        "guess",
        "table",
        "parallel",
        "links",
        "ranges",
        "normal",
        "maximin table",
        "maximin ranges",
        "quantities",
    ],
    "criterion": ["D", "A", "I", "c", "Ds", "E"],
    "region": ["ball", "ellipsoid", "shape", "box", "levels", "category", "candidates", "scale"],
    "terms": ["linear", "interactions", "quadratic"],
    "command": ["design", "runs", "verify"],
    "output": ["text", "json", "plot", "latex"],
}
BETAS = {"linear": [0.2, 1, 0.5], "interactions": [0.2, 1, 0.5, -0.5], "quadratic": [0.2, 1, -0.5]}
"""Squares have one factor and the others two, which keeps each problem small."""
SCALED = {
    "linear": "log(dose) + time",
    "interactions": "log2(dose) * time",
    "quadratic": "sqrt(dose) + I(sqrt(dose)^2)",
}
SETTINGS = np.array([[0.7, -0.1], [-0.6, -0.3], [0.1, 0.6], [0.3, -0.8], [-0.2, 0.2]])


def pairs_of(row):
    return set(itertools.combinations(enumerate(row), 2))


def pairwise(options):
    """Greedily: each row covers the most pairs that no row before it has."""
    candidates = {row: pairs_of(row) for row in itertools.product(*options.values())}
    missing = set().union(*candidates.values())
    while missing:
        row = max(candidates, key=lambda row: len(candidates[row] & missing))
        missing -= candidates[row]
        yield dict(zip(options, row, strict=True))


ROWS = list(pairwise(OPTIONS))


def listed(values):
    return ",".join(map(str, values))


def prior_options(kind, beta, folder):
    intercept, slope, *rest = beta
    if kind == "guess":
        return ["--beta", listed(beta)]
    if kind == "quantities":
        return ["--beta", listed(["-m*b", "b", *rest]), "--set", f"m=-0.3:0,b={slope}", "--nodes", 4]
    if kind.endswith("ranges") or kind == "normal":
        uncertain = f"{intercept}~0.2" if kind == "normal" else f"{intercept - 0.3:g}:{intercept + 0.3:g}"
        return ["--beta", listed([uncertain, slope, *rest])]
    other = [2 * b for b in beta] if kind == "parallel" else [intercept - 0.5, 1.5 * slope, *(-b for b in rest)]
    rows = [[f"beta{j}" for j in range(len(beta))], beta, other]
    if kind == "links":
        rows = [[*row, model] for row, model in zip(rows, ["model", "logit", "probit"], strict=True)]
    (folder / "prior.csv").write_text("\n".join(map(listed, rows)))
    return ["--prior", folder / "prior.csv"]


def region_options(kind, k, folder):
    rows = itertools.product(SETTINGS[:, 0], *[SETTINGS[:, 1]][: k - 1])
    (folder / "list.csv").write_text("\n".join(map(listed, [["dose", "time"][:k], *rows])))
    return {
        "levels": [f"--factor=dose={listed(SETTINGS[:, 0])}", "--factor=time=-2:1"][:k],
        "category": ["--factor=dose=-1:2", "--factor=arm=old,new"],
        "candidates": ["--candidates", folder / "list.csv"],
        "scale": ["--factor=dose=0.2:5", "--factor=time=-2:1"][:k],
        "ball": [],
        "ellipsoid": ["--factor", "dose=-1:2", "--factor", "time=-2:1"][: 2 * k],
        "shape": ["--shape", "2,0.5;0.5,1.5" if k == 2 else "2"],
        "box": ["--box"],
    }[kind]


def arguments(row, folder):
    has_a_category = row["region"] == "category"
    k = 1 if row["terms"] == "quadratic" and not has_a_category else 2
    terms = SCALED[row["terms"]] if row["region"] == "scale" else row["terms"]
    beta = BETAS[row["terms"]] + [0.3, -0.2] * (has_a_category and terms == "quadratic")
    own = []
    if row["command"] == "runs":
        own = ["-n", 6]
    elif row["command"] == "verify":
        points = (SETTINGS + np.array([1.5 * (row["region"] == "scale"), 0])).round(1)[:, :k].tolist()
        points = [[x, ["old", "new"][t > 0]] for x, t in points] + [[0, "new"]] if has_a_category else points
        (folder / "points.csv").write_text("\n".join(map(listed, [["x1", "x2"][:k], *points])))
        own = ["--design", folder / "points.csv", "--columns", listed(range(1, k + 1))]
    return [
        row["command"],
        "logit",
        *own,
        *prior_options(row["prior"], beta, folder),
        *(["--maximin"] if row["prior"].startswith("maximin") else []),
        *region_options(row["region"], k, folder),
        *["--terms", terms, "--criterion", row["criterion"]],
        *(["--target", "b1"] if row["criterion"] == "c" else []),
    ]


def stays_numerical(row):
    """The least eigenvalue can bend without limit, so there is no proof between the nodes."""
    return row["prior"] == "maximin ranges" and row["criterion"] == "E"


def check_row(row, command, folder, capsys):
    extra = {"text": [], "json": ["--json"], "plot": ["--plot", folder / "plot.png"], "latex": ["--format", "latex"]}[
        row["output"]
    ]
    status, output, errors = command(*arguments(row, folder), *extra)
    assert (status, [line for line in errors.splitlines() if line.startswith("warning")]) == (0, []), errors
    if row["output"] == "plot":
        assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    if row["output"] != "json":
        assert "efficiency" in output and ("NOT PROVED" in output) == stays_numerical(row)
    elif row["command"] == "verify":
        assert 0 < float(json.loads(output)["efficiency"]) < 1
    else:
        check_file(row, output, command, folder, capsys)


def check_file(row, text, command, folder, capsys):
    path, stated = folder / "result.json", json.loads(text)
    path.write_text(text)
    status, output, errors = command("verify", "--design", path, "--json")
    assert status == 0, errors
    found = json.loads(output)
    assert float(found["efficiency"]) == pytest.approx(float(stated.get("efficiency", 1)), abs=1e-5)
    assert found.get("certificate", {}).get("status") == stated.get("certificate", {}).get("status"), found
    # A sheet claims no optimality, so it is no file for the checker.
    expected = 2 if row["command"] == "runs" else int(stays_numerical(row))
    assert checker([str(path)]) == expected, capsys.readouterr()


def name_of(row):
    return "-".join(row.values())


def timed(row):
    is_long = row["prior"] != "guess"
    return pytest.param(row, marks=[pytest.mark.long] * is_long)


@pytest.mark.parametrize("row", list(map(timed, ROWS)), ids=name_of)
def test_every_pair_of_options_works(row, command, tmp_path, capsys):
    check_row(row, command, tmp_path, capsys)


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=name_of)
@pytest.mark.parametrize("name", OPTIONS["command"])
def test_every_problem_with_every_command_and_output(row, name, command, tmp_path, capsys):
    for output in OPTIONS["output"]:
        check_row(row | {"command": name, "output": output}, command, tmp_path, capsys)
        capsys.readouterr()


@pytest.mark.parametrize("criterion", ["c", "A", "I", "Ds"])
def test_a_prior_on_points_prints_under_each_criterion(criterion, command):
    options = ["--beta", "-1:1,6:8", "--criterion", criterion, "--target", "b1", "--digits", 3]
    status, output, _ = command("design", "logit", *options, *(["--terms", "quadratic", "-k", 1] * (criterion == "I")))
    assert status == 0 and "Proved optimal" in output
