import pytest

import balldesign as bd
from tests.oracles import close, full_information, logit, mp


@pytest.mark.parametrize(("polytope", "count"), [("simplex", 8), ("cross-polytope", 12), ("cube", 16)])
@pytest.mark.parametrize("slopes", [("0.6", 0, "-0.8", 0), (-1, 0, 0, 0), ("0.5", "0.5", "0.5", "-0.5")])
def test_the_points_have_lemma_3s_matrix_rotated(polytope, count, slopes):
    beta = ["0.1", *slopes]
    design = bd.optimal_design("logit", beta, polytope=polytope)
    matrix = full_information(logit, beta, [p.x for p in design.points], [p.weight for p in design.points])
    m0, m1, m2 = (
        mp.fsum(logit(mp.mpf(o.eta)) * o.weight * mp.mpf(o.position) ** n for o in design.orbits) for n in range(3)
    )
    d = mp.matrix([mp.mpf(s) for s in slopes])
    expected = mp.zeros(5)
    expected[0, 0], expected[1:, 0], expected[0, 1:] = m0, m1 * d, m1 * d.T
    expected[1:, 1:] = m2 * d * d.T + (m0 - m2) / 3 * (mp.eye(4) - d * d.T)
    assert len(design.points) == count and close(mp.mnorm(matrix - expected, 1), 0, 30)


def test_orbits_1e_40_apart_are_printed_with_more_digits():
    design = bd.optimal_design("logit", [0, "6e39", "8e39"], digits=10)
    matrix = full_information(
        logit, [0, "6e39", "8e39"], [p.x for p in design.points], [p.weight for p in design.points]
    )
    assert close(mp.log(mp.det(matrix)), design.log_det, 9)


def test_too_many_points_are_left_out_and_a_large_cube_is_refused():
    design = bd.optimal_design("logit", [0, 1], k=10**6)
    assert design.points is None and "points" not in design.to_json()
    with pytest.raises(bd.InputError, match="too many to list"):
        bd.optimal_design("logit", [0, 1], k=40, polytope="cube")


@pytest.mark.parametrize(("k", "digits", "listed"), [(11, 30, True), (200, 200, False), (201, 30, False)])
def test_the_table_says_truly_whether_the_json_has_the_points(k, digits, listed):
    design = bd.optimal_design("logit", [0, 1], k=k, digits=digits)
    assert ("points" in design.to_json()) is listed
    assert ("The JSON lists" in str(design)) is listed
