"""Every claim in a file, checked by `python -m balldesign.checker` and by `verify`."""

import copy
import json
import subprocess
import sys
from fractions import Fraction

import pytest

import balldesign as bd
from balldesign.checker.__main__ import main
from balldesign.expressions.numbers import write_number
from tests.oracles import ROOT, typed_intensity

REGION = bd.Region.from_ranges({"T": (20, 80), "pH": (5, 8)})
HONEST = bd.optimal_design("logit", ["0.1", 1, 0, 0]).to_json()


@pytest.fixture
def check(tmp_path, capsys):
    def call(record):
        (tmp_path / "design.json").write_text(record if isinstance(record, str) else json.dumps(record))
        return main([str(tmp_path / "design.json")]), "".join(capsys.readouterr())

    return call


def shifted(text, amount):
    return write_number(Fraction(text) + Fraction(amount))


def changed(path, change, record=HONEST):
    record = copy.deepcopy(record)
    *parents, last = path
    holder = record
    for key in parents:
        holder = holder[key]
    holder[last] = change(holder[last]) if callable(change) else change
    return record


@pytest.mark.parametrize(
    ("model", "beta", "options"),
    [
        ("logit", ["-4", "0.05", "0.2"], {"region": REGION}),
        ("probit", [25, 3, 4], {"region": bd.Region(shape="2,1;1,2"), "polytope": "cube"}),
        ("laplace", ["0.3", 10], {"k": 3, "digits": 100}),
        ("exp(-abs(x^3-2))", [1, 9], {"k": 2}),
        ("exp(-sqrt(abs(x)))", [0, 3], {"k": 3}),
        ("gamma", [2, 1], {"k": 3}),
        ("logit", [1, 0, 0], {}),
        ("logit", [0, "1e12"], {"k": 10**6, "digits": 1}),
        ("poisson", [0, 1], {}),
        (bd.Intensity.from_mean("1-(1+a*exp(t))^(-1/a)", parameters={"a": "log(2)"}), [0, 2, 1], {}),
    ],
)
def test_our_designs_pass(check, model, beta, options):
    record = bd.optimal_design(model, beta, **options).to_json()
    status, output = check(record)
    assert status == 0 and output.startswith("proved"), output
    assert bd.verify(record).certificate.status == "proved"


def test_the_json_keeps_what_was_typed():
    record = bd.optimal_design(bd.Intensity.from_mean("e^η", "mu + a·mu²", {"a": "0,5"}), [0, 1]).to_json()
    assert record["typed"] == {"mean": "e^η", "variance": "mu + a·mu²", "variable": "eta", "parameters": {"a": "0.5"}}
    assert bd.verify(record).to_json()["typed"] == record["typed"]


@pytest.mark.parametrize(
    ("field", "path", "change"),
    [
        ("log_det", ["log_det"], "123"),
        ("log_det", ["log_det"], lambda text: shifted(text, "1e-29")),
        ("log_det", ["log_det"], "much"),
        ("eta", ["orbits", 1, "eta"], lambda text: shifted(text, "1e-29")),
        ("case", ["case"], "pole-orbit"),
        ("units", ["units"], "natural"),
        ("polytope", ["polytope"], "cube"),
        ("orbits", ["orbits", 0, "weight"], lambda text: shifted(text, "1e-29")),
        ("orbits", ["orbits", 0, "position"], lambda text: shifted(text, "1e-29")),
        ("points", ["points", 0, "x", 1], lambda text: shifted(text, "1e-14")),
        ("points", ["points", 0, "x", 1], lambda text: shifted(text, "-1e-28")),
        ("points", ["points", 0, "weight"], lambda text: shifted(text, "1e-29")),
        ("efficiency_lower_bound", ["certificate", "efficiency_lower_bound"], "1"),
        ("enclosures", ["certificate", "enclosures", 0, "position"], ["0.5", "0.6"]),
        ("enclosures", ["certificate", "enclosures", 1, "weight"], lambda ends: [shifted(e, "1e-29") for e in ends]),
        ("orbits|points", ["digits"], 40),
        ("intensity", ["intensity"], lambda text: text + "+exp(-1e12*(x-0.77)^2)"),
        ("intensity", ["intensity"], lambda text: "2*" + text),
        ("intensity|orbits", ["typed", "intensity"], lambda text: text + "+exp(-1e12*(x-0.77)^2)"),
    ],
)
def test_a_false_claim_is_rejected_by_name(check, field, path, change):
    record, names = changed(path, change), [f'"{name}"' for name in field.split("|")]
    certificate = bd.verify(record).certificate
    assert certificate.status == "rejected" and not certificate.digits_proved
    assert any(name in certificate.reason for name in names), certificate.reason
    status, output = check(record)
    assert status == 1 and output.startswith("NOT PROVED") and any(name in output for name in names), output


def test_digits_that_are_only_claimed_are_rejected(check):
    record = changed(["certificate", "digits_proved"], True, bd.optimal_design("gamma", [2, 1, 0]).to_json())
    assert '"digits_proved"' in bd.verify(record).certificate.reason and check(record)[0] == 1


@pytest.mark.long
def test_digits_that_need_rewriting_are_said_to_be_unchecked(check):
    design = bd.optimal_design(typed_intensity("1-exp(-exp(x))"), [29, 1, 0])
    assert (design.certificate.basis, design.certificate.digits_basis) == ("typed", "rewritten")
    status, output = check(design.to_json())
    assert status == 0 and "right to" not in output and '"certificate.digits_proved"' in output
    overstated = changed(["certificate", "digits_basis"], "typed", design.to_json())
    assert '"digits_basis"' in bd.verify(overstated).certificate.reason and check(overstated)[0] == 1


@pytest.mark.parametrize(
    ("field", "change"),
    [("efficiency", "1"), ("log_det", "123"), ("optimal_log_det", "0"), ("n", 7), ("distinct_runs", 1)],
)
def test_a_sheets_figures_are_checked_too(field, change):
    record = json.loads((ROOT / "tests/data/format1/runs.json").read_text())
    assert bd.verify(record).certificate is None
    certificate = bd.verify(record | {field: change}).certificate
    assert certificate.status == "rejected" and f'"{field}"' in certificate.reason


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        "x1,x2\n1,0\n",
        json.dumps(HONEST | {"format": 99}),
        json.dumps(HONEST | {"orbits": 3}),
        json.dumps(HONEST | {"k": 2}),
        json.dumps(HONEST | {"typed": {"intensity": "__import__('os')"}}),
        json.dumps(HONEST).replace('"log_det"', '"log_det": "123", "log_det"'),
    ],
)
def test_what_cannot_be_read_has_status_2(check, text):
    status, output = check(text)
    assert status == 2 and output.startswith("error")


def test_it_stands_alone_and_reads_format_1():
    line = [sys.executable, "-X", "importtime", "-m", "balldesign.checker", ROOT / "tests/data/format1/design.json"]
    result = subprocess.run(line, capture_output=True, text=True)
    assert result.returncode == 0 and "right to 30 places" in result.stdout
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert not {name.split(".")[0] for name in imported} & {"sympy", "mpmath", "scipy", "numpy"}
    ours = {name.split(".")[1] for name in imported if name.startswith("balldesign.")}
    assert ours == {"checker", "expressions", "errors", "limits", "lock", "precision", "progress"}
