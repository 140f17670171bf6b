"""The E-criterion, against reference values, closed forms and the full information matrix."""

import json

import numpy as np
import pytest
from flint import arb, arb_mat

import balldesign as bd
from balldesign.checker.criteria.eigenvalue import ECriterion, largest_eigenvalue
from balldesign.checker.files.check import checked
from balldesign.precision import working_precision
from balldesign.solver.criteria.criterion import curvature_features
from balldesign.solver.criteria.determinant import Determinant
from balldesign.solver.criteria.eigenvalue import Eigenvalue
from balldesign.solver.criteria.trace import Trace
from tests.oracles import ROOT

ROWS = json.loads((ROOT / "tests/data/eigenvalues.json").read_text(encoding="utf-8"))


def least_eigenvalue(points, weights, beta):
    rows = np.column_stack([np.ones(len(points)), np.array(points, dtype=float)])
    masses = np.array(weights, dtype=float) / (2 + 2 * np.cosh(rows @ beta))
    return np.linalg.eigvalsh(rows.T * masses @ rows)[0]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['region']}")
def test_reference_values(row):
    design = bd.optimal_design(row["model"], row["beta"], criterion="E", region=bd.Region(box=row["region"] == "box"))
    assert design.certificate.status == "proved" and abs(design.value / row["value"] - 1) < 1e-6
    assert checked(design.to_json()).is_proved


def test_quadratic_regression_on_the_square_has_the_least_eigenvalue_one_fifth():
    """Galil and Kiefer (1977). It is a multiple eigenvalue."""
    design = bd.optimal_design("linear", [0], k=2, terms="quadratic", criterion="E", region=bd.Region(box=True))
    assert design.certificate.status == "proved" and abs(design.value - 0.2) < 2e-7


def test_under_a_prior_the_value_is_the_harmonic_mean():
    betas = [[0, 2, 0], [0.5, 1, 1.5]]
    design = bd.optimal_design("logit", bd.Prior.discrete(betas), criterion="E", region=bd.Region(box=True))
    points, weights = zip(*((point.x, point.weight) for point in design.points), strict=True)
    harmonic = 1 / np.mean([1 / least_eigenvalue(points, weights, beta) for beta in betas])
    assert design.certificate.status == "proved" and abs(design.value / harmonic - 1) < 1e-9


def test_a_sheet_is_rated_by_its_least_eigenvalue():
    sheet = bd.exact_design("logit", [0.2, 1, 2], 12, criterion="E", region=bd.Region(box=True))
    true = least_eigenvalue(sheet.runs, [1 / 12] * 12, [0.2, 1, 2])
    assert abs(sheet.efficiency - true / ROWS[2]["value"]) < 2e-6 and sheet.efficiency > 0.97
    assert bd.efficiency("logit", [0, 1], [0.5], criterion="E").value == 0


@pytest.mark.parametrize("values", [[3, 1, 2], [2, 2, 1], [2, 2, 2], [1, 1 - 1e-15, 1e-12]])
def test_the_largest_eigenvalue_is_enclosed(values):
    with working_precision(192):
        normal = arb_mat([[1], [2], [arb(3).sqrt()]])
        identity, diagonal = (arb_mat(np.diag(each).tolist()) for each in ([1.0] * 3, values))
        reflection = identity - normal * normal.transpose() / 4
        found = largest_eigenvalue(reflection * diagonal * reflection)
        assert found.contains(max(values)) and found.rad() < 1e-25


def test_a_wrong_hint_of_the_eigenvector_encloses_nothing(monkeypatch):
    monkeypatch.setattr("balldesign.checker.criteria.eigenvalue.max", lambda *a, **k: min(*a, **k), raising=False)
    assert largest_eigenvalue(arb_mat([[2, 1], [1, 2]])).is_nan()


@pytest.mark.parametrize("seed", range(10))
def test_no_design_beats_the_bound_of_a_dual(seed):
    rows, dual = np.split(np.random.default_rng(seed).standard_normal((6, 3)), 2)
    matrix = rows.T @ rows / ((rows @ dual) ** 2).sum()
    assert ECriterion().least_loss(arb_mat(dual.T.tolist())) < -np.log(np.linalg.eigvalsh(matrix)[0])


@pytest.mark.parametrize("criterion", [Determinant(), Trace(), Eigenvalue(0.1)], ids=lambda each: type(each).__name__)
def test_the_solvers_derivatives_are_those_of_its_loss(criterion):
    random = np.random.default_rng(0)
    rows, gradients, weights = random.standard_normal((9, 4)), random.standard_normal((4, 3)), random.random(9) + 0.1

    def assessed(weights):
        whitening = np.linalg.inv(np.linalg.cholesky(rows.T * weights @ rows))
        loss, dual = criterion.assess(whitening @ gradients)
        return loss, -((rows @ whitening.T @ dual) ** 2).sum(axis=1), whitening @ rows.T, dual @ dual.T

    step = 1e-6 * random.standard_normal(9)
    before, (_, gradient, white, form), after = (assessed(weights + side * step) for side in (-1, 0, 1))
    (features,) = curvature_features([(white[None], form[None], 1)], criterion.stiffness(3))
    assert np.isclose(after[0] - before[0], 2 * gradient @ step, rtol=1e-6, atol=0)
    assert np.allclose(after[1] - before[1], 2 * features.T @ features @ step, rtol=0, atol=1e-13)
