"""Every leaf of every sample file is changed in turn. The change is rejected, or the output names the key."""

import contextlib
import copy
import json
from fractions import Fraction

import pytest

import balldesign as bd
from balldesign.checker.__main__ import main
from balldesign.expressions.numbers import write_number
from tests.oracles import ROOT

SAMPLES = {f"{path.parent.name}/{path.stem}": path for path in sorted((ROOT / "tests/data").glob("format*/*.json"))}
SHEETS = [name for name in SAMPLES if "runs" in name]
DESIGNS = [name for name in SAMPLES if name not in SHEETS]
BUMP = " + 5*max(0, 1 - 400*(x - 0.6)^2)"
BUMPS = BUMP + " + 5*max(0, 1 - 400*(x + 0.6)^2)"  # one of them is within each sample's predictors


def sample(name):
    return json.loads(SAMPLES[name].read_text(encoding="utf-8"))


def leaves(part, path=()):
    if not isinstance(part, dict | list):
        yield path
        return
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        yield from leaves(value, (*path, key))


def one_of_each_kind(paths):
    """The last leaf among those whose paths differ only in their places in lists."""
    return list({tuple(key for key in path if isinstance(key, str)): path for path in paths}.values())


def other(value):
    if isinstance(value, bool):
        return not value
    if value is None:
        return "typed"
    try:
        return type(value)(write_number(Fraction(value) + (1 if isinstance(value, int) else Fraction(-1, 16))))
    except ValueError:
        return value + (BUMPS if "x" in value and "(" in value else "z")


def changed(record, path, change=other):
    record = part = copy.deepcopy(record)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = change(part.get(path[-1]) if isinstance(part, dict) else part[path[-1]])
    return record


def is_named(path, names):
    keys = [key for key in path if isinstance(key, str)]
    return keys[0] in names or ".".join(keys[:2]) in names


@pytest.fixture
def check(tmp_path, capsys):
    def call(record):
        (tmp_path / "design.json").write_text(json.dumps(record), encoding="utf-8")
        return main([str(tmp_path / "design.json")]), "".join(capsys.readouterr())

    return call


def unnoticed_by_the_checker(check, record, paths):
    for path in paths:
        _, output = check(changed(record, path))
        names = [name for line in output.splitlines() if "NOT " in line for name in line.split('"')[1::2]]
        if "The problem:" in output and not is_named(path, names):
            yield path


def unnoticed_by_verify(record, paths):
    for path in paths:
        try:
            result = bd.verify(changed(record, path)).to_json()
        except bd.InputError:
            continue
        is_rejected = result.get("certificate", {}).get("status") == "rejected"
        if not is_rejected and not is_named(path, result["unchecked"]) and "bound" not in str(path[-1]):
            yield path


@pytest.mark.parametrize("name", DESIGNS)
def test_a_sample_holds_and_has_no_unknown_key(check, name):
    status, output = check(sample(name))
    assert "The problem:" in output and status == (name == "format2/ranges"), output
    assert "unknown" not in output


@pytest.mark.long
@pytest.mark.parametrize("name", DESIGNS)
def test_each_kind_of_leaf_of_a_design(check, name):
    record = sample(name)
    assert list(unnoticed_by_the_checker(check, record, one_of_each_kind(leaves(record)))) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", DESIGNS)
def test_every_leaf_of_a_design(check, name):
    assert list(unnoticed_by_the_checker(check, sample(name), leaves(sample(name)))) == []


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::balldesign.InputWarning")
@pytest.mark.parametrize("name", SHEETS)
def test_every_leaf_of_a_sheet(name):
    assert list(unnoticed_by_verify(sample(name), leaves(sample(name)))) == []


def with_one_node_and_wide_ranges(record):
    prior = {"kind": "uniform", "rule": {"gauss": [1] * 4}, "nodes": [record["beta"]], "weights": ["1"]}
    ends = {end: [str(float(b) + shift) for b in record["beta"]] for end, shift in (("low", -4), ("high", 4))}
    return record | {"maximin": True, "prior": prior | ends}


@pytest.mark.parametrize(
    ("name", "change", "field"),
    [
        ("points", lambda r: changed(r, ["intensity"], lambda text: text + BUMP), "intensity"),
        ("points", lambda r: changed(r, ["intensity"], lambda text: f"-({text})"), "intensity"),
        ("points", lambda r: changed(r, ["intensity"], lambda text: text + "+exp(-1e12*(x-0.77)^2)"), "intensity"),
        ("table", lambda r: changed(r, ["intensity"], lambda text: text + BUMP), "intensity"),
        ("normal", lambda r: r | {"intensity": "exp(x)", "typed": {"intensity": "exp(x)"}}, "intensity|value"),
        ("maximin", lambda r: r | {"intensity": "exp(x)", "typed": {"intensity": "exp(x)"}}, "intensity"),
        ("points", with_one_node_and_wide_ranges, "prior.low"),
        (
            "parallel",
            lambda r: changed(changed(r, ["prior", "low", 0], lambda _: "-3"), ["prior", "high", 0], lambda _: "3"),
            "prior.low",
        ),
        ("mixed", lambda r: changed(r, ["prior", "cov", 0, 0], lambda _: "1"), "prior.cov"),
        ("mixed", lambda r: changed(r, ["prior", "mean", 0]), "prior.mean"),
        ("points", lambda r: r | {"singular": True}, "singular"),
        ("singular", lambda r: r | {"singular": False}, "singular"),
        ("table", lambda r: r | {"worst_beta": r["prior"]["nodes"][0]}, "worst_beta"),
        ("maximin-box", lambda r: r | {"worst_beta": ["9", "9", "9"]}, "worst_beta"),
        ("points", lambda r: r | {"orbits": [{"position": "0.5", "weight": "1"}]}, "orbits"),
    ],
)
@pytest.mark.filterwarnings("ignore::balldesign.InputWarning")
def test_a_false_field_is_rejected_by_name(check, name, change, field):
    record = change(sample(f"format2/{name}"))
    status, output = check(record)
    assert status == 1 and any(f'"{each}"' in output for each in field.split("|")) and "The problem:" not in output
    with contextlib.suppress(bd.InputError):  # for an intensity that is not positive
        assert bd.verify(record).certificate.status == "rejected"


def test_a_sheets_typed_formula_is_compared():
    record = changed(sample("format2/runs"), ["typed", "intensity"], lambda text: text + BUMP)
    assert '"typed" differ' in bd.verify(record).certificate.reason


@pytest.mark.parametrize("key", ["remark", "certificate.status"])
def test_an_unknown_key_is_named(check, key):
    record = changed(sample("format2/points") | {key: "x"}, ["points", 0, "colour"], lambda _: "red")
    status, output = check(record)
    (line,) = (line for line in output.splitlines() if "unknown" in line)
    assert status == 0 and key.replace(".", "..") in line and "points.colour" in line


def test_the_problem_that_is_printed_is_that_of_the_nodes(check):
    output = check(sample("format2/maximin-box"))[1]
    assert "the 3 recorded nodes, maximin" in output and "the box about (0) of half-width 1; k = 2" in output


@pytest.mark.parametrize("name", DESIGNS)
def test_verify_solves_nothing_for_a_file_whose_proof_holds(name, monkeypatch):
    record = sample(name)
    if record["digits"] >= 6:
        monkeypatch.setattr("balldesign.rating.comparison.solve", None)
        monkeypatch.setattr("balldesign.rating.audit.best_proposal", None)
    rating = bd.verify(record)
    assert rating.certificate.status == record["certificate"]["status"] and rating > 1 - 1e-4
