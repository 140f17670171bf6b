import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.text import Text

import balldesign as bd
from balldesign.checker.files.check import checked
from benchmarks.mixed import INTENSITIES
from benchmarks.prior_referee import PriorJudge
from benchmarks.priors import outcome
from tests.oracles import ROOT, close, full_information, logit, mp

REFERENCE = json.loads((ROOT / "tests/data/priors.json").read_text(encoding="utf-8"))
PARALLEL = bd.Prior.discrete([[-1, 2], [0.5, 3], [0, -1]], [1, 2, 1])


def refereed(design, *names):
    record = design.to_json()
    count = len(record["prior"]["nodes"])
    with np.errstate(all="ignore"):
        assert PriorJudge(record, [INTENSITIES[name] for name in names * (count // len(names))]).objection() is None
    return record


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"k{row['k']}-{len(row['betas'])}")
def test_the_reference_values_are_met_and_proved(row):
    models = row["model"] if isinstance(row["model"], list) else None
    design = bd.optimal_design(
        None if models else row["model"], bd.Prior.discrete(row["betas"], models=models), k=row["k"]
    )
    assert design.certificate.status == "proved" and abs(design.value - row["value"]) < 1e-6 * (row["k"] + 1)


@pytest.mark.long
def test_the_81_gauss_nodes():
    design = bd.optimal_design("logit", "-1:1,1:3,-1:1,0:2")
    record = design.to_json()
    assert (len(record["prior"]["nodes"]), record["certificate"]["status"]) == (81, "proved")
    assert abs(design.value + 10.310218) < 1e-6 and abs(float(record["finer_rule"]["change"])) < 1e-3


def test_maximin_reaches_what_a_convex_solver_finds_on_a_grid():
    scenarios = bd.Prior.discrete([(0, 3, 0), (0, 0, 3), (2, 4, 1), (-1.5, 2, -2)])
    design = bd.optimal_design("logit", scenarios, maximin=True)
    record = refereed(design, "logit")
    low, high = map(float, record["certificate"]["worst_efficiency_bounds"])
    assert design.certificate.status == "proved" and 0.76843 < low <= design.worst_efficiency <= high < low + 1e-6
    assert float(record["local_design"]["worst_efficiency"]) < low


@pytest.mark.parametrize("prior", ["0.1:0.1,1,0,0", "0.1~0,1,0,0", bd.Prior.discrete([[0.1, 1, 0, 0]] * 2)])
@pytest.mark.parametrize("maximin", [False, True])
def test_a_prior_of_one_point_gives_the_local_design(prior, maximin):
    design, local = bd.optimal_design("logit", prior, maximin=maximin), bd.optimal_design("logit", [0.1, 1, 0, 0])
    assert design.orbits == local.orbits and design.certificate.digits_proved and design.worst_efficiency == 1
    assert design.to_json()["prior"]["nodes"] == [["0.1", "1", "0", "0"]]
    assert bd.verify(design.to_json()).certificate.status == "proved"


def test_an_uncertain_intercept_leaves_the_poisson_design_alone():
    design = bd.optimal_design("poisson", "-1:1,2", k=3, digits=60)
    assert close(design.orbits[1].position, (mp.sqrt(1 - mp.mpf(4) / 3 + 4) - 1) / 2, 58)  # the paper's closed form
    assert design.mean_efficiency == pytest.approx(1, abs=1e-6)


def test_the_value_on_orbits_is_that_of_the_full_matrices_to_all_digits():
    design = bd.optimal_design("logit", PARALLEL, k=3, digits=50)
    points, weights = zip(*((point.x, point.weight) for point in design.points), strict=True)
    logs = [
        mp.log(mp.det(full_information(logit, [*beta, 0, 0], points, weights))) for beta in ([-1, 2], [0.5, 3], [0, -1])
    ]
    assert design.certificate.status == "proved" and close(design.value, (logs[0] + 2 * logs[1] + logs[2]) / 4, 50)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "beta", "options"),
    [
        ("logit", PARALLEL, {"k": 10**6}),
        ("logit", "-0.3:0.3,1", {"k": 10**6}),  # two orbits that are 0.002 apart
        ("gamma", "3:4,1:2", {"k": 2}),  # the sensitivity is flat to eight digits
        ("laplace", bd.Prior.discrete([[0, 2], [0.5, 3]]), {}),  # orbits on both kinks
        ("probit", PARALLEL, {"k": 40, "criterion": "I", "maximin": True}),
        ("cloglog", PARALLEL, {"k": 4, "criterion": "A", "region": bd.Region(radius=2)}),
        ("logit", bd.Prior.normal([0, 1, 2], [[1, 0, 0], [0, 0.04, 0.08], [0, 0.08, 0.16]]), {"criterion": "Ds"}),
    ],
)
def test_parallel_slopes_stay_on_orbits_and_are_proved_to_30_digits(model, beta, options):
    design = bd.optimal_design(model, beta, **options)
    assert design.orbits and (design.digits, design.certificate.status) == (30, "proved")
    assert checked(design.to_json()).is_proved


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 7, 9, 11, 12, 15])
def test_seeded_priors_pass_the_referee(seed):
    assert outcome(seed).verdict.startswith("proved")


@pytest.mark.long
def test_a_singular_maximin_design_keeps_the_light_points_that_prove_it():
    assert outcome(268).verdict == "proved"


@pytest.mark.long
def test_a_wide_prior_gets_more_nodes_where_it_needs_them():
    record = bd.optimal_design("logit", "-8:8,7.9:8.1", digits=6).to_json()
    wide, narrow = record["prior"]["rule"]["gauss"]
    x, weights = (np.array([float(orbit[key]) for orbit in record["orbits"]]) for key in ("position", "weight"))
    intercepts, slopes = np.meshgrid(np.arange(-799, 800, 2) / 100, [7.925, 7.975, 8.025, 8.075])
    masses = weights * INTENSITIES["logit"](intercepts[..., None] + slopes[..., None] * x)
    true = np.log(masses.sum(axis=2) * (masses @ x**2) - (masses @ x) ** 2).mean()
    assert wide > narrow == 5 and abs(true - float(record["value"]) - float(record["finer_rule"]["change"])) < 1e-4


@pytest.mark.long
def test_the_worst_beta_of_a_range_may_be_inside_it():
    design = bd.optimal_design("logit", "-6:6,8", maximin=True)
    points, weights = zip(*((float(point.x[0]), float(point.weight)) for point in design.points), strict=True)
    along = [bd.efficiency("logit", [b / 4, 8], points, weights, digits=8) for b in range(-24, 25)]
    assert -1e-6 < min(along) - design.worst_efficiency < 1e-3 and design.certificate.status == "proved"
    record = design.to_json()
    assert float(record["certificate"]["ranges"]["least_efficiency"]) < min(along)
    shares = zip(record["prior"]["nodes"], record["least_favourable_weights"], strict=True)
    assert sum(float(share) for (b0, _), share in shares if abs(float(b0)) < 5.9) > 0.2


@pytest.mark.long
@pytest.mark.parametrize("hope", [True, False])
def test_ranges_that_reach_far_into_a_steep_tail_are_only_searched(hope, monkeypatch):
    """If the proof is tried at all, its bound may be too small for any fraction to hold."""
    if hope:
        monkeypatch.setattr("balldesign.checker.hints.range_search._fewest_boxes", lambda *_: 1)
        monkeypatch.setattr("balldesign.checker.hints.range_search._MOST_BOXES", 4)
    certificate = bd.optimal_design("cloglog", "0.9:1.1,-8.1:-7.9", maximin=True).to_json()["certificate"]
    assert certificate["status"] == "numerical" and "ranges" not in certificate
    assert float(certificate["proved_lower_bound"]) >= 1 - 1e-6


@pytest.mark.long
def test_many_factors_and_draws_get_a_proved_and_a_numerical_bound(monkeypatch):
    monkeypatch.setattr("balldesign.checker.covers.many_predictors._NANOSECONDS_IN_MANY_FACTORS", 2 * 10**8)
    draws = np.random.default_rng(0).normal([0, 1.5, 0.5, 0.5, 0, 0], 0.3, (320, 6)).round(2)
    design = bd.optimal_design("logit", bd.Prior.discrete(draws), digits=3)
    assert 0.4 < design.certificate.proved_lower_bound < 0.998 < design.certificate.efficiency_lower_bound
    assert design.certificate.status == "numerical"


def test_verify_shows_what_a_wrong_guess_costs():
    local = bd.optimal_design("logit", [0, 3, 0, 0])
    rating = bd.verify(local, beta=bd.Prior.discrete([[1.5, 3, 0, 0], [0, 0, 3, 0]]))
    each = [bd.verify(local, beta=beta) for beta in ([1.5, 3, 0, 0], [0, 0, 3, 0])]
    assert round(each[0], 2) == 0.78 and rating.worst_efficiency == pytest.approx(min(each), abs=1e-6)
    assert rating.mean_efficiency == pytest.approx(sum(each) / 2, abs=1e-6)


@pytest.mark.long
def test_results_can_be_pickled_and_drawn(tmp_path):
    for result in (bd.optimal_design("logit", PARALLEL, maximin=True), bd.exact_design("logit", "-1:1,1,0:1", 4)):
        assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
        texts = bd.plot(result, tmp_path / "prior.png").findobj(Text)
        labels = [text.get_text() for text in texts]
        assert any(f"worst {result.worst_efficiency:.3f}" in label for label in labels)
        assert any(label.startswith("local design") for label in labels)


@pytest.mark.parametrize(
    ("model", "beta", "options", "message"),
    [
        ("gamma", bd.Prior.discrete([[3, 1], [-3, 1], [0.5, 1]]), {}, "for row 3 of the prior, the intensity must be"),
        ("gamma", "1:4,0.5:1.01", {}, r"within the ranges 1:4, 0.5:1.01, at beta = \(1, 1.01\)"),  # no node is there
        ("gamma", "3~1,1", {}, r"for the node \(.*\) of the prior 3~1, 1"),
        ("logit", "0~1,1", {"maximin": True}, "the normal prior 0~1 is unbounded"),
        ("logit", [0, 1], {"maximin": True}, "needs an uncertain beta"),
        (
            "logit",
            bd.Prior.discrete([[0, 1], [1, 0]]),
            {"criterion": "c", "targets": "-b0/b1"},
            "for row 2 .* no gradient",
        ),
        (None, bd.Prior.discrete([[0, 1], [1, 2]], models=["logit", None]), {}, "row 2 has no model"),
        ("logit", "0:1,1:2,0:1", {"k": 201}, "from 1 to 20,"),
        ("logit", "0,1:2,0:1,0:1,0:1", {"k": 21}, "from 1 to 20,"),
    ],
)
def test_refusals_name_the_row_or_the_range(model, beta, options, message):
    with pytest.raises(bd.InputError, match=message):
        bd.optimal_design(model, beta, **options)


def test_scenarios_on_both_sides_of_a_pole_are_fine():
    assert bd.optimal_design("gamma", bd.Prior.discrete([[3, 1], [-3, 2]])).certificate.status == "proved"


@pytest.mark.long
def test_maximin_over_more_rows_than_take_part_at_once():
    betas = np.random.default_rng(1).normal([0, 2], 0.5, (130, 2)).round(2)
    design = bd.optimal_design("logit", bd.Prior.discrete(betas), k=2, maximin=True)
    record = refereed(design, "logit")
    assert (
        design.certificate.status == "proved"
        and 2 <= sum(float(w) > 0 for w in record["least_favourable_weights"]) <= 6
    )


def test_a_huge_k_is_proved_where_doubles_cannot_see_the_light_orbit():
    rows, k = [[0.05, 0.5], [-0.55, 2.82], [1, -2]], 10**9
    design = bd.optimal_design("logit", bd.Prior.discrete(rows), k=k)
    assert design.certificate.status == "proved"

    def growth(x):  # of what is left of the mean log det as k grows
        return sum(-b * np.tanh((a + b * x) / 2) for a, b in rows) / len(rows) - 2 * x / (1 - x * x)

    assert growth(float(sum(o.weight * o.position for o in design.orbits))) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("distance", ["1e-12", "1e-7", "1e-4"])
def test_close_scenarios_are_proved_as_one_is(distance):
    beta = [Fraction(b) for b in ["0.2", "1", "-1", "0.5", "0.3", "2"]]
    rows = [beta, [b + Fraction(distance) * (-1) ** j for j, b in enumerate(beta)]]
    design = bd.optimal_design("logit", bd.Prior.discrete(rows), region=bd.Region(box=True))
    alone = bd.optimal_design("logit", beta, region=bd.Region(box=True))
    assert design.certificate.status == "proved" and abs(design.value - alone.value) < 1e-5 + 10 * float(distance)


@pytest.mark.long
@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.slow)])
def test_peaks_where_the_ridges_of_a_kink_cross_are_found_and_proved(count):
    draws = np.random.default_rng(1).normal([0, 1.5, 0.5, 0.5], 0.4, (count, 4)).round(2)
    assert bd.optimal_design("laplace", bd.Prior.discrete(draws)).certificate.status == "proved"
