"""The loss after each swap, against the whole matrices; and a sheet that plain descent misses."""

import json

import numpy as np
import pytest

import balldesign as bd
from balldesign.solver.criteria.determinant import Determinant
from balldesign.solver.criteria.trace import Trace
from balldesign.solver.points.swaps import Pool, Swaps
from tests.oracles import ROOT


@pytest.mark.parametrize(
    ("criterion", "targets", "power"), [(Determinant(), 0, 0), (Determinant(), 2, 0), (Trace(), 3, 1)]
)
def test_each_swaps_loss(criterion, targets, power):
    random = np.random.default_rng(0)
    rows = random.standard_normal((2, 9, 4))
    gradients = random.standard_normal((2, 4, targets)) if targets else None
    fixed = np.array([0.1 * np.eye(4)] * 2)
    swaps = Swaps(Pool(rows, fixed, gradients, criterion, np.array([0.25, 0.75]), power), 7)
    used, counts = np.arange(5), np.array([1, 2, 1, 2, 1])

    def loss(counts):
        inverses = np.linalg.inv(fixed + rows.transpose(0, 2, 1) * counts / 7 @ rows)
        own = np.eye(4)[None] if gradients is None else gradients
        new, old = (own.transpose(0, 2, 1) @ middle @ own for middle in (inverses, np.eye(4)))
        if power:
            return np.log([0.25, 0.75] @ (np.einsum("jaa->j", new) / np.einsum("jaa->j", old)))
        return [0.25, 0.75] @ np.log(np.linalg.det(new) / np.linalg.det(old)) / own.shape[2]

    whole = np.append(counts, [0] * 4)
    expected = [[loss(whole - np.eye(9)[i] + np.eye(9)[j]) for j in range(9)] for i in used]
    assert swaps._assessed(used, counts)[1] == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.long
def test_seven_runs_for_six_factors_are_as_good_as_the_best_known():
    row = json.loads((ROOT / "tests/data/sheets.json").read_text())[-1]
    sheet = bd.exact_design(row["model"], row["beta"], row["n"], criterion=row["criterion"], region=bd.Region(box=True))
    assert sheet.value < 1.001 * row["value"]
