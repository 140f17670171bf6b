import numpy as np
import pytest

import balldesign as bd


def curve(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label).get_data()


def test_the_sensitivity_drawn_is_the_true_one():
    x, psi = curve(bd.plot(bd.efficiency("logit", [0, 2], [-1, 0.5])), "this design")
    f = np.array([[1, -1], [1, 0.5]])
    inverse = np.linalg.inv(f.T / (8 * np.cosh(f[:, 1]) ** 2) @ f)
    assert psi == pytest.approx(
        (inverse[0, 0] + 2 * inverse[0, 1] * x + inverse[1, 1] * x * x) / (4 * np.cosh(x) ** 2), rel=1e-5
    )


def test_a_sweep_has_its_corner_at_the_threshold():
    x, upper = curve(bd.plot(bd.sweep("logit", 3, 1, "-1:1:5")), "$x_{11}^*$")
    assert x[upper > 1 - 1e-12].max() == pytest.approx(-0.4030855067, abs=1e-9)


RESULTS = {
    "k = 1": lambda: bd.optimal_design("logit", [0, 1000]),
    "k = 3": lambda: bd.optimal_design("laplace", [0, 10, 0, 0]),
    "k = 10^6": lambda: bd.optimal_design("logit", [0, 1], k=10**6),
    "tail": lambda: bd.optimal_design("cloglog", [500, 1, 0]),
    "singular": lambda: bd.efficiency("logit", [0, 1, 0], [[0, 1]]),
    "odd names": lambda: bd.exact_design(
        "logit", [0, 1, 0], 5, region=bd.Region(names=["$\\bad{$", "温度"]), keep=[[0, 0]]
    ),
    "runs, k = 5": lambda: bd.exact_design("poisson", [0, 1], 12, k=5),
    "one row": lambda: bd.sweep("logit", 3, 1, [0]),
}


def test_beyond_two_factors_the_support_touches_the_bound_at_its_predictor():
    design = bd.optimal_design("logit", [0.5, 1, -1, 2], region=bd.Region(box=True))
    etas, heights = curve(figure := bd.plot(design), "optimal design")
    assert sorted(etas) == pytest.approx(sorted(float(0.5 + a - b + 2 * c) for a, b, c in (p.x for p in design.points)))
    assert heights == pytest.approx(1, abs=1e-4) and max(curve(figure, "sample of the region")[1]) < 1 + 1e-5


@pytest.mark.parametrize("name", RESULTS)
def test_every_kind_of_result_is_saved(tmp_path, name):
    bd.plot(RESULTS[name](), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("beta", "options"),
    [
        ("-2:2,1:3,0", {"maximin": True}),
        ("-1:1,4,0", {"criterion": "A", "digits": 8}),
        (bd.Prior.discrete([[0, 1], [1, 3]]), {"criterion": "E", "k": 2, "digits": 8}),
        (bd.Prior.discrete([[0, 1], [1, 3]]), {"criterion": "E", "region": bd.Region([1], 2)}),
        (bd.Prior.discrete([[0, 1], [1, 3]]), {"criterion": "c", "targets": "b0/b1", "maximin": True}),
        ([1, -3], {"criterion": "I", "region": bd.Region([1], 2)}),
    ],
    ids=str,
)
def test_the_sensitivity_touches_its_bound_at_the_support_and_nowhere_exceeds_it(beta, options):
    design = bd.optimal_design("logit", beta, **options)
    figure = bd.plot(design)
    x, heights = curve(figure, "optimal design")
    places = [orbit.position for orbit in design.orbits] if design.k > 1 else [point.x[0] for point in design.points]
    assert sorted(x) == pytest.approx(sorted(map(float, places)))
    assert heights == pytest.approx(1, abs=1e-3) and max(curve(figure, "sensitivity")[1]) < 1 + 1e-3


def test_a_figure_fits_a_column_and_has_a_typeset_title():
    figure = bd.plot(bd.optimal_design("probit", [0, 1, 0], terms="quadratic", k=2))
    assert figure.get_figwidth() <= 3.5 and r"\Phi" in figure.get_suptitle()
