import itertools

import numpy as np
import pytest

import balldesign as bd
from benchmarks.mixed import INTENSITIES

BETAS = np.array([[-1, 3], [1.5, 2], [0, 5]])
PRIOR = bd.Prior.discrete(BETAS)


def log_dets(runs):
    """By sheet and scenario."""
    masses = INTENSITIES["logit"](BETAS[:, :1] + BETAS[:, 1:] * runs[:, None])
    moments = [(masses * runs[:, None] ** n).mean(axis=2) for n in range(3)]
    return np.log(np.maximum(moments[0] * moments[2] - moments[1] ** 2, 1e-300))


@pytest.mark.parametrize("kept", [(), (1.2, 0.9)], ids=["alone", "with runs kept, one of them outside"])
@pytest.mark.parametrize("maximin", [False, True])
def test_three_runs_are_the_best_on_their_grid(maximin, kept):
    sheet = bd.exact_design("logit", PRIOR, 3, maximin=maximin, decimals=1, keep=list(kept) or None)
    optimal = np.array([float(bd.optimal_design("logit", beta).log_det) for beta in BETAS])
    sheets = np.array([(*runs, *kept) for runs in itertools.combinations_with_replacement(np.arange(-10, 11) / 10, 3)])
    best = (
        np.exp((log_dets(sheets) - optimal).min(axis=1) / 2).max() if maximin else log_dets(sheets).mean(axis=1).max()
    )
    assert float(sheet.value) == pytest.approx(best, abs=1e-6)
    assert bd.verify(sheet.to_json()).certificate is None


@pytest.mark.long
def test_a_sheet_for_ranges_is_rated_over_the_whole_ranges():
    sheet = bd.exact_design("logit", "-4:4,6", 5, maximin=True)
    along = [bd.efficiency("logit", [b / 4, 6], sheet.runs, digits=8) for b in range(-16, 17)]
    assert -1e-6 < min(along) - sheet.worst_efficiency < 2e-3 and sheet.efficiency > 0.96


def test_a_false_figure_in_a_sheet_is_rejected():
    record = bd.exact_design("logit", "-1:1,1:2,0:1", 5, criterion="A").to_json()
    for name in ("efficiency", "value", "optimal_value", "worst_efficiency"):
        certificate = bd.verify(record | {name: str(float(record[name]) * 1.01)}).certificate
        assert certificate.status == "rejected" and f'"{name}"' in certificate.reason


def test_a_singular_design_has_no_efficiency():
    rating = bd.efficiency("logit", "-1:1,1,0:1", [[0, 0], [0.5, 0.5], [-0.5, -0.5]], maximin=True)
    assert rating == rating.worst_efficiency == rating.value == 0 and "singular" in rating.notes[0]


def test_a_stored_prior_follows_the_factors_into_another_order():
    ranges = {"a": (-1, 1), "b": (0, 4)}
    design = bd.optimal_design("logit", "-1:1,1:2,0.3", region=bd.Region.from_ranges(ranges))
    assert bd.verify(design.to_json(), region=bd.Region.from_ranges(dict(reversed(ranges.items())))) > 1 - 2e-6
