import copy
import functools
import json
import subprocess
import sys

import numpy as np
import pytest
from flint import arb, arb_poly

import balldesign as bd
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.files.check import checked
from balldesign.checker.formula.line import typed_line
from balldesign.checker.formula.source import Source
from balldesign.designs.reductions import typed_reduction
from balldesign.expressions.numbers import read_vector
from balldesign.lock import exclusive
from balldesign.model.goal import Goal
from balldesign.model.stating import stated_problem
from balldesign.precision import working_precision
from balldesign.reports.problem import problem_json
from benchmarks import brackets
from benchmarks.mixed import INTENSITIES
from benchmarks.prior_referee import PriorJudge

ROWS = [[0, 2, 0], [0.5, 1, 1.5], [-1, 2, -1]]
PROBLEMS = {
    "points": ("logit", bd.Prior.discrete(ROWS, models=["logit", "probit", None]), False),
    "orbits": ("logit", "-1:1,2,0", False),
    "maximin": ("logit", bd.Prior.discrete(ROWS), True),
    "ranges": ("logit", "-1:1,2", True),
}


@functools.cache
def stored(name):
    model, beta, maximin = PROBLEMS[name]
    return bd.optimal_design(model, beta, maximin=maximin).to_json()


def changed(record, path, value):
    record = part = copy.deepcopy(record)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value(part[path[-1]]) if callable(value) else value
    return record


def nudged(size):
    return lambda text: f"{float(text) + size:.12f}"


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_file_stands_on_its_own(name):
    assert checked(stored(name)).is_proved
    assert bd.verify(stored(name)).certificate.status == stored(name)["certificate"]["status"]


def test_the_checker_needs_no_sympy_for_a_prior(tmp_path):
    (tmp_path / "design.json").write_text(json.dumps(stored("maximin")), encoding="utf-8")
    call = [sys.executable, "-X", "importtime", "-m", "balldesign.checker", tmp_path / "design.json"]
    result = subprocess.run(call, capture_output=True, text=True, check=True)
    assert not any(f" {name}\n" in result.stderr for name in ("sympy", "scipy", "mpmath"))


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("points", ["value"], nudged(1e-8)),
        ("points", ["log_det"], nudged(1e-8)),
        ("points", ["prior", "nodes", 1, 0], "0.6"),
        ("points", ["prior", "weights"], ["0.5", "0.25", "0.25"]),
        ("points", ["prior", "models"], lambda models: models[::-1][1:] + models[:1]),
        ("points", ["points", 0, "x", 0], "1.5"),
        ("points", ["certificate", "digits_proved"], True),
        ("points", ["digits"], 12),
        ("orbits", ["orbits", 0, "position"], nudged(1e-9)),
        ("orbits", ["orbits", 0, "eta"], nudged(1e-9)),
        ("orbits", ["points", 0, "x", 1], nudged(-1e-9)),
        ("orbits", ["prior", "nodes", 0, 2], "0.001"),
        ("orbits", ["prior", "high", 0], "0.5"),
        ("orbits", ["intensity"], "exp(x)/(exp(x) + 1.01)^2"),
        ("maximin", ["worst_efficiency"], nudged(1e-5)),
        ("maximin", ["certificate", "worst_efficiency_bounds", 0], nudged(1e-5)),
        ("maximin", ["certificate", "worst_efficiency_bounds", 1], nudged(-1e-5)),
        ("maximin", ["least_favourable_weights"], ["1", "0", "0"]),
        ("maximin", ["certificate", "optima", 1, "orbits", 0, "position"], nudged(-0.05)),
        ("maximin", ["maximin"], False),
        ("ranges", ["certificate"], lambda certificate: {k: v for k, v in certificate.items() if k != "ranges"}),
        ("ranges", ["certificate", "ranges", "least_efficiency"], nudged(1e-5)),
        ("ranges", ["certificate", "ranges", "corners"], lambda corners: corners[:2]),
    ],
)
def test_a_false_claim_is_not_proved(name, path, value):
    assert checked(changed(stored(name), path, value)).ledger.false_claims


@pytest.mark.parametrize(
    "path", [["worst_efficiency"], ["mean_efficiency"], ["finer_rule", "change"], ["efficiencies", 0]]
)
def test_verify_also_rejects_a_false_numerical_figure(path):
    certificate = bd.verify(changed(stored("orbits"), path, nudged(0.01))).certificate
    assert certificate.status == "rejected" and path[0] in certificate.reason


SPIKE = "exp(x)/(1+exp(x))^2*(1+0.3*exp(-((x-0.4)/0.0001)^2))"


def spike(eta):
    return INTENSITIES["logit"](eta) * (1 + 0.3 * np.exp(-(((eta - 0.4) / 0.0001) ** 2)))


@pytest.mark.parametrize(
    ("model", "terms", "criterion", "k", "shape"),
    [
        (SPIKE, None, "D", 3, "orbits"),
        ("laplace", None, "I", 2, "orbits"),
        (SPIKE, None, "D", 2, "ball"),
        ("laplace", None, "A", 2, "box"),
        ("probit", None, "Ds", 3, "ball"),
        ("2+sin(3*x)", "quadratic", "D", 2, "ball"),
        ("cloglog", "x1+I(x1^2)+I(x1^3)+I(x1^4)", "I", 1, "ball"),
        ("poisson", "interactions", "D", 4, "box"),
    ],
)
@exclusive
def test_a_scan_brackets_the_highest_sensitivity_of_any_design(model, terms, criterion, k, shape):
    """Just above the referee's maximum the aim must be proved, and just below it must not."""
    random, region = np.random.default_rng(k), bd.Region(box=shape == "box")
    size = stated_problem("logit", [0], k, region, terms).size
    betas = random.normal(0, 0.7, (3, 2 if shape == "orbits" else size)).round(2)
    problem = stated_problem(model, bd.Prior.discrete(betas), k, region, terms, Goal.read(criterion, None))
    record = problem_json(problem)
    referee = PriorJudge(record, [INTENSITIES.get(model, spike)] * 3, None, [0.4, 0.0])
    if shape == "orbits":
        part = {"orbits": [{"position": x, "weight": "1"} for x in ("0.9", "0.1", "-0.7")]}
        design = Support(
            tuple(read_vector([orbit["position"]], "") for orbit in part["orbits"]), read_vector([1] * 3, ""), True
        )
    else:
        rows = (0.99 * referee.judges[0].inside(random.normal(0, 1, (8 * size, k)))).round(4).tolist()
        part = {"points": [{"x": list(map(str, x)), "weight": "1"} for x in rows]}
        design = Support(tuple(read_vector(x, "") for x in rows), read_vector([1] * len(rows), ""))
    with np.errstate(all="ignore"):
        true = referee.highest(referee.design(part), referee.weights)
    reduction = typed_reduction(problem, 6, shape == "orbits")
    above, below = (reduction.peak(Evidence(design), [arb(1) / 3] * 3, arb(true * f)) for f in (1 + 1e-4, 1 - 1e-7))
    assert above.bound <= true * (1 + 1e-4) and below.bound >= true and below.witnesses


@pytest.mark.long
@pytest.mark.parametrize("seed", [20, 122, *range(12)])  # the first two have a falling slope on orbits
def test_a_bound_just_below_the_highest_sensitivity_is_never_proved(seed):
    assert (found := brackets.outcome(seed)).verdict == "refused", found.detail


@pytest.mark.parametrize("slope", [-3, 3])
def test_a_line_encloses_the_intensity_whichever_way_the_predictor_runs(slope):
    with working_precision(128):
        line, ends = typed_line(Source("1/(2*exp(abs(x))-1)").term(), arb(4)), (arb(-0.125), arb(0.125))
        assert line.highest(*(slope * end for end in ends)) >= 0  # log lambda(0)
        terms, is_smooth = line.form(arb(0.25), arb(slope), *ends, 4)
        assert not is_smooth
        for d in ends:
            assert arb_poly(terms)(d).overlaps(-(2 * abs(0.25 + slope * d).exp() - 1).log())


@pytest.mark.long
def test_a_maximum_on_a_kink_in_three_factors_is_proved():
    design = bd.optimal_design(
        "laplace", bd.Prior.discrete([[0, 2, 0, 0.5], [0.5, 1, 1, 0]]), region=bd.Region(box=True)
    )
    with np.errstate(all="ignore"):
        assert PriorJudge(design.to_json(), [INTENSITIES["laplace"]] * 2, None, [0.0]).objection() is None
    assert design.certificate.status == "proved"
