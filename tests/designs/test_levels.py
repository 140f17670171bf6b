"""Levels, categories, candidates and scales, against the full information matrix on a fine grid."""

import itertools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import balldesign as bd
from balldesign import Levels, Region
from balldesign.checker.__main__ import main as checker

SOILS = Region.from_ranges({"dose": (1, 60), "soil": Levels("clay", "loam", "sand")})
BETA = {"intercept": -3, "log(dose)": 1.5, "soilloam": 0.8, "soilsand": -0.5}


def logit(eta):
    return special.expit(eta) * special.expit(-eta)


def information(rows, weights, beta):
    return rows.T * (weights * logit(rows @ beta)) @ rows


def rows_of(design, terms):
    points = [[x if isinstance(x, str) else float(x) for x in point.x] for point in design.points]
    return np.array([terms(*x) for x in points], dtype=float), np.array([float(p.weight) for p in design.points])


def highest(design, terms, grid, betas, criterion="D"):
    """The sensitivity's maximum on the grid, and the criterion's value."""
    own, weights = rows_of(design, terms)
    rows = np.array([terms(*x) for x in grid], dtype=float)
    inverses = [np.linalg.inv(information(own, weights, beta)) for beta in betas]
    if criterion == "D":
        forms = [inverse / len(inverse) for inverse in inverses]
        value = -np.mean([np.linalg.slogdet(inverse)[1] for inverse in inverses])
    else:
        mean = np.eye(rows.shape[1]) if criterion == "A" else rows.T @ rows / len(rows)
        value = np.mean([np.trace(mean @ inverse) for inverse in inverses])
        forms = [inverse @ mean @ inverse / value for inverse in inverses]
    heights = [logit(rows @ b) * ((rows @ form) * rows).sum(axis=1) for b, form in zip(betas, forms, strict=True)]
    return np.mean(heights, axis=0).max(), value


def soil_terms(dose, soil):
    return 1, np.log(dose), soil == "loam", soil == "sand"


def test_a_log_dose():
    design = bd.optimal_design("logit", "intercept=-5.2,log(dose)=3.3", region=Region.from_ranges({"dose": (1, 20)}))
    assert [float(point.x[0]) for point in design.points] == pytest.approx([7.717233, 3.028475], abs=1e-6)
    assert design.certificate.status == "proved"


def test_fixed_doses():
    design = bd.optimal_design("logit", [-2, 0.2], region=Region.from_ranges({"dose": Levels(0, 1, 2, 5, 10, 25, 50)}))
    assert [point.x[0] for point in design.points] == [25, 10, 2]
    assert [float(point.weight) for point in design.points] == pytest.approx([0.39445, 0.23231, 0.37324], abs=1e-5)
    assert float(design.log_det) == pytest.approx(-0.0850047, abs=1e-7)


@pytest.mark.parametrize("label", ["sexM", "sex[T.M]", "C(sex)[T.M]", "factor(sex)M", "C(sex, Treatment('F'))[T.M]"])
def test_two_sexes(label):
    region = Region.from_ranges({"dose": (0, 60), "sex": Levels("F", "M")})
    design = bd.optimal_design("logit", {label: 0.8, "intercept": -3, "dose": 0.1}, region=region)
    assert float(design.log_det) == pytest.approx(-1.5955428, abs=1e-7)
    assert {point.x[1] for point in design.points} == {"F", "M"}


@pytest.mark.parametrize("criterion", ["D", "A"])
@pytest.mark.parametrize("betas", [[[-3, 1.5, 0.8, -0.5]], [[-3, 1.5, 0.8, -0.5], [-2, 1, -1, 0]]])
def test_a_category_beside_a_scale(criterion, betas):
    prior = bd.Prior.discrete(betas)
    design = bd.optimal_design("logit", prior, terms="log(dose) + soil", region=SOILS, criterion=criterion)
    grid = itertools.product(np.geomspace(1, 60, 2000), ["clay", "loam", "sand"])
    top, value = highest(design, soil_terms, grid, np.array(betas), criterion)
    assert top < 1 + 1e-5 and float(design.value) == pytest.approx(value, rel=1e-9)
    assert design.certificate.status == "proved"


@pytest.mark.parametrize("box", [False, True])
def test_the_ellipsoid_is_placed_on_the_scales_at_each_level(box):
    region = Region.from_ranges({"on": Levels(0, 1), "a": (1, 100), "b": (0, 4), "c": (-1, 3)}, box=box)
    beta = np.array([-2, 0.5, 1, 0.7, -0.3, -1.5])
    design = bd.optimal_design("logit", beta, terms="on + log10(a) + sqrt(b) + c + on:log10(a)", region=region)
    z = np.array(list(itertools.product(np.linspace(-1, 1, 31), repeat=3)))
    z = z if box else z / np.maximum(1, np.linalg.norm(z, axis=1))[:, None]
    grid = [(on, 10 ** (1 + u), (1 + v) ** 2, 1 + 2 * w) for on in (0, 1) for u, v, w in z]

    def terms(on, a, b, c):
        return 1, on, np.log10(a), np.sqrt(b), c, on * np.log10(a)

    top, value = highest(design, terms, grid, [beta])
    assert 0.99 < top < 1 + 1e-5 and float(design.value) == pytest.approx(value, abs=1e-9)
    own = (rows_of(design, terms)[0][:, 2:5] - 1) / [1, 1, 2]
    assert np.linalg.norm(own, np.inf if box else 2, axis=1) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("criterion", ["D", "I"])
@pytest.mark.parametrize("scenarios", [1, 3])
def test_candidates(criterion, scenarios):
    random = np.random.default_rng(scenarios)
    frame = pd.DataFrame(
        {"a": random.uniform(1, 9, 3000), "g": random.choice(["y", "x"], 3000), "b": random.random(3000)}
    )
    frame.loc[7, "g"] = "z"  # one row alone has this category
    betas = np.array([-1, 0.2, 0.5, -0.5, 1, 0.3]) + 0.2 * random.standard_normal((scenarios, 6))
    options = {"terms": "a + g + b + log(a)", "region": Region.from_candidates(frame), "criterion": criterion}
    design = bd.optimal_design("logit", bd.Prior.discrete(betas), **options)
    rows = list(frame.itertuples(index=False, name=None))
    top, value = highest(design, lambda a, g, b: (1, a, g == "y", g == "z", b, np.log(a)), rows, betas, criterion)
    assert top < 1 + 1e-5 and float(design.value) == pytest.approx(value, rel=1e-9)
    assert design.certificate.status == "proved"
    if scenarios > 1:
        own = [bd.verify(design, "logit", beta, **options) for beta in betas]
        assert design.mean_efficiency == pytest.approx(np.mean(own), abs=1e-4)


def test_a_sheet_on_levels_is_the_best_of_all():
    doses = np.array([0, 1, 2, 5, 10, 25, 50])
    rows = np.column_stack([np.ones(7), doses, doses**2])
    beta = np.array([-2, 0.2, -0.002])
    sheets = itertools.combinations_with_replacement(range(7), 5)
    best = max(np.linalg.det(information(rows[list(each)], 1 / 5, beta)) for each in sheets)
    sheet = bd.exact_design("logit", beta, 5, terms="quadratic", region=Region.from_ranges({"dose": Levels(doses)}))
    assert float(sheet.log_det) == pytest.approx(np.log(best), abs=1e-9) and set(sheet.runs[:, 0]) <= set(doses)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_sheet_has_its_categories_as_text_and_is_read_back(ending, command, tmp_path):
    problem = ["logit", "--beta", "-3,1.5,0.8,-0.5", "--terms", "log(dose)+soil", "--factor", "dose=1:60"]
    problem += ["--factor", "soil=sandy, wet;-SUM(A1);n"]
    path = tmp_path / f"runs.{ending}"
    status, output, _ = command("runs", *problem, "-n", 7, "--decimals", 1, "--out", path, "--json")
    assert status == 0 and {run[1] for run in json.loads(output)["runs"]} == {"sandy, wet", "-SUM(A1)", "n"}
    if ending == "csv":
        assert ",-SUM" not in path.read_text()
    again = json.loads(command("verify", *problem, "--design", path, "--json")[1])
    assert again["efficiency"] == json.loads(output)["efficiency"] and "certificate" not in again


def test_the_reference_is_the_level_that_beta_leaves_out():
    other = {"intercept": -3.5, "log(dose)": 1.5, "soil[T.clay]": 0.5, "soil[T.loam]": 1.3}
    first = bd.optimal_design("logit", BETA, region=SOILS)
    assert bd.verify(first, beta=other, terms="linear") == pytest.approx(1, abs=2e-6)
    assert pickle.loads(pickle.dumps(first)).to_json() == first.to_json()


@pytest.mark.parametrize(
    ("terms", "labels"),
    [
        ("dose*soil", "dose soil[T.loam] soil[T.sand] dose:soil[T.loam] dose:soil[T.sand]"),
        ("soil + dose:soil", "soil[T.loam] soil[T.sand] dose:soil[T.clay] dose:soil[T.loam] dose:soil[T.sand]"),
        ("quadratic", "dose soil[T.loam] soil[T.sand] dose:soil[T.loam] dose:soil[T.sand] I(dose^2)"),
    ],
)
def test_categories_are_expanded_as_in_r(terms, labels):
    design = bd.optimal_design("linear", [0], k=2, terms=terms, region=SOILS, digits=3)
    assert design.to_json()["terms"] == ["intercept", *labels.split()]


def test_runs_that_were_made_count_at_any_dose_and_others_must_be_settings():
    region = Region.from_ranges({"dose": Levels(1, 2, 5, "10/3")})
    assert len(bd.exact_design("logit", [-2, 0.5], 2, region=region, keep=[3, 7]).runs) == 2
    assert bd.efficiency("logit", [-2, 0.5], ["1", "3.333"], region=region).notes
    with pytest.raises(bd.InputError, match="row 2 is no setting of the region; the nearest is 5"):
        bd.efficiency("logit", [-2, 0.5], [1, 4.9], region=region)


@pytest.mark.parametrize(
    ("beta", "factors", "cause"),
    [
        ("intercept=1,log(d)=1", ["d=0:5"], "reaches 0, where log.d. has no finite value"),
        ("intercept=1,log2(d)=1", ["d=0,1,5"], "reaches 0"),
        ("intercept=1,sqrt(d)=1", ["d=-1:5"], "reaches -1"),
        ("intercept=1,d=1,log(d)=1", ["d=1:5"], "both d and log.d."),
        ("intercept=1,exp(d)=1", ["d=1:5"], "only products and whole powers"),
        ("intercept=1,log(d+1)=1", ["d=1:5"], "only products and whole powers"),
        ("intercept=1,scale.d.=1", ["d=1:5"], "standardised"),
        ("intercept=1,I(d/(5+d))=1", ["d=1:5"], "Emax"),
        ("intercept=1,d=1,I(d^2)=1", ["d=1,5"], "no design can estimate the term 'I.d.2.'"),
        ("intercept=1,sb=1", ["s=a,b,c"], "no entry for the levels a, c"),
        ("intercept=1,sd=1", ["s=a,b"], "'d' is none of the levels of 's'"),
        ("intercept=1,s=1", ["s=a,b"], "an entry for each but one"),
        ("intercept=1,s[T.b]=1", ["s=0:1"], "needs its levels"),
        ("intercept=1,log(s)=1", ["s=a,b"], "categories, which have no log"),
        ("1,1", ["s=a,b,c"], "there are 3 terms: intercept, sb, sc"),
        ("1,1", ["d=1,2,1.0"], "level 1 twice"),
        ("1,1", ["s=a,,b"], "1 to 100 printable"),
    ],
)
def test_refusals_name_their_cause(beta, factors, cause, command):
    status, _, errors = command("design", "logit", "--beta", beta, *(f"--factor={text}" for text in factors))
    assert status == 2 and pd.Series([errors]).str.contains(cause)[0], errors


@pytest.mark.parametrize(
    ("region", "change"),
    [
        ({"dose": Levels(1, 2, 50), "soil": Levels("a", "b")}, lambda region: region["levels"]["dose"].append("14")),
        ({"dose": (1, 50), "soil": Levels("a", "b")}, lambda region: region["categories"]["soil"].reverse()),
        ({"dose": (1, 10), "on": Levels(0, 1)}, lambda region: region["levels"]["on"].insert(1, "2")),
    ],
)
def test_the_checker_looks_at_every_level(region, change, tmp_path):
    record = bd.optimal_design("logit", [-2, 0.2, 0.5], region=Region.from_ranges(region)).to_json()
    statuses = []
    for _ in range(2):
        (tmp_path / "design.json").write_text(json.dumps(record))
        statuses.append(checker([str(tmp_path / "design.json")]))
        change(record["region"])
    # The order of categories means nothing once the file names each indicator's own.
    assert statuses == [0, int("levels" in record["region"])] and record["format"] == 3
