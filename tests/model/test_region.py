import pytest

import balldesign as bd
from tests.oracles import close, full_information, logit, mp

REGIONS = {
    "ball": (bd.Region([1, -2, 3], 2), mp.eye(3) * 4, ["0.3", "0.2", "-0.1", "-0.2"]),
    "ranges 1e9 apart": (
        bd.Region.from_ranges({"a": (0, "2e-6"), "b": (1000, 3000), "c": (-1, 1)}),
        mp.diag([mp.mpf("1e-12"), 10**6, 1]),
        ["-2.3", "500000", "0.001", "0"],
    ),
    "ellipsoid": (
        bd.Region([1, 0, 0], shape="4,1,0;1,2,1;0,1,3"),
        mp.matrix([[4, 1, 0], [1, 2, 1], [0, 1, 3]]),
        [0, "-0.2", 1, 0],
    ),
}


@pytest.mark.parametrize("name", REGIONS)
def test_points_are_on_the_surface_and_optimal_in_natural_units(name):
    region, shape, beta = REGIONS[name]
    design = bd.optimal_design("logit", beta, region=region)
    matrix = full_information(logit, beta, [p.x for p in design.points], [p.weight for p in design.points])
    assert close(mp.log(mp.det(matrix)), design.log_det, 29)
    centre = mp.matrix([mp.mpf(c.numerator) / c.denominator for c in region.center])
    for point in design.points:
        offset = mp.matrix(point.x) - centre
        assert close((offset.T * shape**-1 * offset)[0], 1, 29)
    for _ in range(200):  # the equivalence theorem at places all over the surface
        direction = mp.matrix([mp.sin(_ * j) for j in (1, 2.3, 3.7)]) + mp.matrix([0.01, 0, 0])
        x = centre + mp.cholesky(shape) * direction / mp.norm(direction)
        single = full_information(logit, beta, [list(x)], [1])
        assert sum((matrix**-1 * single)[i, i] for i in range(4)) < 4 + 1e-25
    assert design.to_json()["units"] == "natural"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bd.Region(shape="1,2;3,4"), "not symmetric"),
        (lambda: bd.Region(shape="1,2;2,4"), "not positive definite"),
        (lambda: bd.Region(shape="1,2"), "square"),
        (lambda: bd.Region(radius=0), "positive"),
        (lambda: bd.Region([0, 0], [1, 2, 3]), "contradictory"),
        (lambda: bd.Region.from_ranges({"a": (2, 2)}), "LOW must be below HIGH"),
        (lambda: bd.Region.from_ranges({"a": (0, 1), "A": (0, 1)}), "two factors are named"),
        (lambda: bd.optimal_design("logit", [0, 1], region=bd.Region([0, 0])), "2 factor.*1 slope"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(bd.InputError, match=message):
        call()


def test_a_radius_may_be_a_constant():
    design = bd.optimal_design("logit", [0, 1, 0], region=bd.Region(radius="sqrt(2)"), digits=80)
    same = bd.optimal_design("logit", [0, 1, 0], region=bd.Region(shape="2,0;0,2"), digits=80)
    assert close(design.log_det, same.log_det, 80) and bd.verify(design.to_json()).certificate.status == "proved"
    (radius,) = bd.Region(radius="2 ^ (3/4)").radius
    assert 0 < radius**4 - 8 < 1e-47
