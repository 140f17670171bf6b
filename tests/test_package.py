"""Promises that hold for the package as a whole."""

import ast
import dataclasses
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

import balldesign as bd
from tests import interface
from tests.oracles import ROOT, close, mp

STAGES = [
    "expressions",
    "checker",
    "tables",
    "symbolic",
    "model",
    "evaluation",
    "solver",
    "designs",
    "geometry",
    "rating",
    "analysis",
    "runs",
    "sweeps",
    "reports",
    "plots",
    "api",
    "paper",
    "cli",
]
RESULTS = {
    "design": lambda: bd.optimal_design("probit", [0, 1, 1], region=bd.Region(names=["<b>", "a&b"])),
    "efficiency": lambda: bd.efficiency("logit", [0, 1], [-1, 0.5]),
    "runs": lambda: bd.exact_design("logit", [0, 1, 0], 4),
    "sweep": lambda: bd.sweep("logit", 3, 1, [0, 1]),
    "derivation": lambda: bd.derive("probit"),
    "conditions": lambda: bd.check("logit"),
    "limits": lambda: bd.inner_point_limit("logit"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_results_are_frozen_can_be_pickled_and_show_in_a_notebook(name):
    result = RESULTS[name]()
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(result, dataclasses.fields(result)[0].name, None)
    shown = result._repr_html_() or result._repr_markdown_()
    assert ("<table>" in shown or "$$" in shown) and "<b>" not in shown


def test_every_public_name_exists():
    assert all(getattr(bd, name) is not None for name in bd.__all__)


def test_threads_at_different_digits_leave_the_callers_precision_alone(monkeypatch):
    monkeypatch.setattr(mpmath.mp, "prec", 17)
    monkeypatch.setattr(flint.ctx, "prec", 19)
    monkeypatch.setattr(flint.ctx, "cap", 3)

    def solve(digits):
        bd.check("sech(x)")
        return bd.optimal_design(f"exp({digits}x)", [0, f"1/{digits}"], k=3, digits=digits)

    with ThreadPoolExecutor(4) as pool:
        designs = list(pool.map(solve, [5, 100, 20, 60] * 3))
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == (17, 19, 3)
    assert all(close(design.orbits[1].position, mp.sqrt(mp.mpf(4) / 3) - 1, design.digits) for design in designs)


@pytest.mark.parametrize("stage", STAGES)
def test_nothing_imports_from_a_later_stage(stage):
    forbidden = set(STAGES[STAGES.index(stage) + 1 :])
    for path in (ROOT / "toolkit" / "balldesign" / stage).rglob("*.py"):
        modules = [
            node.module
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
        ]
        assert not {module.split(".")[1] for module in modules if module.startswith("balldesign.")} & forbidden, path


def test_the_stages_are_all_the_folders():
    assert {path.parent.name for path in (ROOT / "toolkit" / "balldesign").glob("*/__init__.py")} == set(STAGES)


def test_no_module_reads_an_underscore_attribute_that_another_defines():
    of_libraries = {"_replace", "_fields", "_mpf_", "_prec", "_print", "_eval_evalf", "_eval_power", "_prop_handler"}
    of_libraries |= {"_assumptions"}
    for path in (ROOT / "toolkit").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)]
        own = {node.attr for node in attributes if getattr(node.value, "id", "") == "self"}
        own |= {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}
        assert {node.attr for node in attributes} <= own | of_libraries, path


@pytest.mark.long
def test_all_that_was_released_is_still_there():
    released = (ROOT / "tests/data/released.txt").read_text(encoding="utf-8").splitlines()
    assert len(released) > 400 and sorted(set(released) - set(interface.lines())) == []


def test_the_papers_problem_starts_without_numpy():
    program = "import sys, balldesign as bd; str(bd.optimal_design('logit', [0, 1])); assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
