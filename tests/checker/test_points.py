"""The bound for designs on points, against sampling, and a file's claims."""

import copy
from fractions import Fraction

import numpy as np
import pytest

import balldesign as bd
from balldesign.checker.evidence import Evidence
from balldesign.checker.files.check import checked
from balldesign.checker.files.fields import points_at
from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.formula.source import Source
from balldesign.checker.kernel import bayesian_bounds
from balldesign.checker.reductions.points import OnPoints
from balldesign.checker.reductions.reduction import typed_lines
from benchmarks.mixed import INTENSITIES
from benchmarks.points_referee import Judge


@pytest.mark.parametrize(
    ("model", "terms", "k", "box"),
    [
        *(("logit", "linear", 4, box) for box in (False, True)),
        *(("probit", "quadratic", 2, box) for box in (False, True)),
        ("laplace", "interactions", 2, False),
        ("2+sin(3*x)", "x1+x2+x3+x1:I(x2^2)", 3, False),
        ("poisson", "quadratic", 1, False),
    ],
)
def test_the_bound_is_sharp_from_both_sides_for_any_dual(model, terms, k, box):
    beta = [0.3, 1, -0.7]
    record = bd.optimal_design(
        model, beta, k=k, terms=terms, criterion="A", region=bd.Region(box=box), digits=2
    ).to_json()
    statement = StoredProblem.read(record).statement
    design = points_at(record, statement)
    reduction = OnPoints(statement, typed_lines(statement, [Source.from_json(record["typed"]).term()]), 6)

    def proved(dual, aim):
        return bayesian_bounds(reduction, reduction.losses(design), Evidence(design, (dual,)), aim, True).efficiency

    judge, random = Judge(record, INTENSITIES[model], None), np.random.default_rng(k)
    for size in (1e-3, 0.1, 1):
        dual = np.array(record["certificate"]["dual"], dtype=float)
        dual += size * abs(dual).mean() * random.standard_normal(dual.shape)
        true = (
            np.trace(dual) ** 2
            / float(record["value"])
            / judge.highest(dual, np.array(design.points, dtype=float), [0])
        )
        exact = [tuple(map(Fraction, row)) for row in dual]
        below, above = (Fraction(true * factor) for factor in (1 - 1e-4, 1 + 1e-4))
        assert below * (1 - 1e-9) <= proved(exact, below) < above
        assert proved(exact, above) < above


@pytest.fixture(scope="module")
def record():
    return bd.optimal_design("logit", [0.2, 1, -1, 0.5], terms="interactions", criterion="I").to_json()


def test_a_true_file_is_proved(record):
    assert checked(record).is_proved and bd.verify(record).certificate.status == "proved"


SPIKE, HOLE = (f"exp(x)/(1+exp(x))^2*(1+{height}*exp(-1e12*(x-0.1)^2))" for height in (99, -2))


@pytest.mark.parametrize(
    "change",
    [
        lambda r: r.update(value="1"),
        lambda r: r.update(log_det="1"),
        lambda r: r.update(digits=14),
        lambda r: r.update(criterion="A"),
        lambda r: r["region"].update(box=True),
        lambda r: r["points"][0].update(weight="0.5"),
        lambda r: r["certificate"].update(proved_lower_bound="1"),
        lambda r: r.update(intensity=SPIKE, typed={"intensity": SPIKE}),
        pytest.param(lambda r: r.update(typed={"intensity": HOLE}), marks=pytest.mark.slow),
    ],
)
def test_a_false_claim_is_not_proved(record, change):
    change(changed := copy.deepcopy(record))
    assert not checked(changed).is_proved
