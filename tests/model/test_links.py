"""Links as researchers write them."""

import json

import pytest
import sympy as sp
from sympy import stats

import balldesign as bd
from tests.oracles import ROOT, close, mp

REFERENCES = json.loads((ROOT / "tests/data/links.json").read_text())
PREGIBON = REFERENCES[-1]["link"]
BETA = ("0.1", 1, 0, 0)
x = sp.Symbol("x")


@pytest.mark.long
@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: case.get("mean", "link"))
def test_reference_links_are_proved_and_read_back(case):
    model = bd.Intensity.from_mean(case["mean"]) if "mean" in case else bd.Intensity.from_link(case["link"])
    design = bd.optimal_design(model, [case["beta0"], case["slope"]], k=case["k"], digits=20)
    assert (design.certificate.digits_proved, design.certificate.basis) == (True, "typed")
    ours = [*(o.position for o in design.orbits), *(o.weight for o in design.orbits), design.log_det]
    theirs = [*case["positions"], *case["weights"], case["log_det"]]
    assert all(close(a, b, 20) for a, b in zip(ours, theirs, strict=True))
    assert bd.verify(design.to_json()).certificate.status == "proved"


@pytest.mark.long
@pytest.mark.parametrize(
    "given",
    [
        pytest.param(("--link", PREGIBON), marks=pytest.mark.slow),
        ("--mean", "pt(x, 2.5)"),
        ("stukel", "--set", "a1=.5,a2=-.5"),
    ],
)
def test_every_command_takes_a_link(given, command, tmp_path):
    sheet, beta = tmp_path / "sheet.csv", ("--beta", "0.1,1,0")
    assert command("runs", *given, *beta, "-n", 6, "--out", sheet)[0] == 0
    assert float(json.loads(command("verify", *given, *beta, "--design", sheet, "--json")[1])["efficiency"]) > 0.95
    design = json.loads(command("design", *given, *beta, "--json")[1])
    row = json.loads(command("sweep", *given, "-k", 2, "--slope", 1, "--beta0", "0.1:0.101:2", "--json")[1])["rows"][0]
    assert close(row["orbits"][1]["position"], design["orbits"][1]["position"], 8)
    assert all(command(name, *given, "--timeout", 1)[0] == 0 for name in ("check", "limit", "derive"))


@pytest.mark.parametrize(
    ("foreign", "typed"),
    [
        (sp.betainc_regularized(2, 2, 0, 1 / (1 + sp.exp(-x))), "3*plogis(x)^2 - 2*plogis(x)^3"),
        (sp.Rational(1, 2) + x * sp.hyper([0.5, 1], [1.5], -(x**2)) / sp.pi, "pcauchy(x)"),
        (stats.StudentT("T", 2), "1/2 + x/(2*sqrt(2+x^2))"),
    ],
    ids=["betainc", "hyper", "StudentT"],
)
def test_sympy_objects_equal_their_closed_forms(foreign, typed):
    ours, theirs = (bd.optimal_design(bd.Intensity.from_mean(mean), BETA, digits=15) for mean in (foreign, typed))
    assert close(ours.log_det, theirs.log_det, 14)


@pytest.mark.long
def test_a_removable_quotient_is_its_limit():
    with pytest.warns(bd.InputWarning, match="not monotone"):
        constant = bd.optimal_design(bd.Intensity.from_mean("sin(x)^2"), [0, 1])
    assert close(constant.log_det, 2 * mp.log(4), 29)
    at_the_end = bd.optimal_design(bd.Intensity.from_mean("1-(1+x^2)^-3"), [1, 1, 0, 0])
    assert close(at_the_end.log_det, bd.optimal_design("36/((1+x^2)^2*(3+3x^2+x^4))", [1, 1, 0, 0]).log_det, 29)


@pytest.mark.long
@pytest.mark.parametrize(
    ("given", "words"),
    [
        (("--mean", "log(mu)", "--variance", "1", "--beta", "3,1"), "--link"),
        (("Phi(x)", "--beta", "0,1"), "--mean"),
        (("--mean", "1/2+sin(x)/4+x/100", "--variance", "1", "--beta", "0,1"), None),
        (("--mean", "1-(1+x^2)^-3", "--beta", "0,1"), "monotone"),
    ],
)
def test_doubtful_input_is_answered_with_a_warning(given, words, command):
    status, _, messages = command("design", *given)
    assert status == 0 and (words in messages if words else not messages)


def test_a_mean_outside_the_unit_interval_is_named():
    with pytest.raises(bd.InputError, match=r"mean .*\(0, 1\)"):
        bd.optimal_design(bd.Intensity.from_mean("exp(x)"), [0, 1])


def test_the_header_shows_the_mean_as_typed(command):
    assert (
        "c + (1-c)*plogis(x)" in command("design", "--mean", "c + (1-c)*plogis(x)", "--set", "c=.2", "--beta", "0,1")[1]
    )
    assert close(
        bd.optimal_design(bd.Intensity.from_mean("probit"), BETA).log_det, bd.optimal_design("probit", BETA).log_det, 29
    )
