"""The equations and limits for other criteria and terms, against the solver's proved designs."""

import mpmath
import numpy as np
import pytest
import sympy as sp

import balldesign as bd


def value(expression, **values):
    numbers = {symbol: sp.Float(str(values[symbol.name]), 40) for symbol in expression.free_symbols}
    return float(expression.xreplace(numbers).evalf(30))


@pytest.mark.parametrize("k", [1, 2, 5])
@pytest.mark.parametrize("criterion", ["A", "I", "Ds"])
def test_the_optimal_orbits_solve_the_equations(criterion, k):
    found = bd.derive("cloglog", criterion=criterion).expressions
    design = bd.optimal_design("cloglog", ["0.1", 4], k=k, criterion=criterion)
    upper, lower = design.orbits
    place = {"beta0": 0.1, "beta1": 4, "k": k, "x": upper.position, "y": lower.position, "alpha": upper.weight}
    if k > 1:
        assert value(found["criterion"], **place) == pytest.approx(float(design.value), rel=1e-12)
    assert [value(each, **place) for each in found["system"]] == pytest.approx([0] * 3, abs=1e-9)
    assert all(abs(value(each, **place | {"x": 0.9})) > 1e-4 for each in found["system"])
    for pole, side in ((1, "plus"), (-1, "minus")):
        orbits = bd.optimal_design("cloglog", [-4 * pole, 4], k=k, criterion=criterion).orbits
        outer, inner = orbits[::pole]
        place = {"beta0": -4 * pole, "beta1": 4, "k": k, "x": inner.position}
        assert outer.position == pole
        assert value(found[f"pole_at_{side}_one{'_k1' * (k == 1)}"], **place) == pytest.approx(0, abs=1e-9)
        assert value(found[f"weight_pole_at_{side}_one"], **place) == pytest.approx(float(inner.weight))


@pytest.mark.long
@pytest.mark.parametrize("k", [2, 4])
@pytest.mark.parametrize("criterion", ["D", "I", "Ds"])
def test_the_blocks_give_the_value_and_the_stationarity_of_quadratic_designs(criterion, k):
    found = bd.derive("logit", criterion=criterion, terms="quadratic").expressions
    design = bd.optimal_design("logit", ["0.3", 2], k=k, criterion=criterion, terms="quadratic")
    with mpmath.workdps(30):
        moments = {
            f"m_{a}{b}": sum(
                o.weight * o.position**a * o.radius ** (2 * b) / (2 * mpmath.cosh(o.eta / 2)) ** 2
                for o in design.orbits
            )
            for a in range(5)
            for b in range(3)
        }
    known = {"beta0": 0.3, "beta1": 2, "k": k, **moments}
    assert value(found["criterion"], **known) == pytest.approx(float(design.value), rel=1e-10)
    level, on_the_surface, on_the_axis = found["system"]
    for orbit in design.orbits:
        place = known | {"x": orbit.position, "s": orbit.radius**2}
        assert value(level, **place) == pytest.approx(0, abs=1e-8)
        if abs(orbit.position) < 1:
            assert value(on_the_surface if orbit.radius else on_the_axis, **place) == pytest.approx(0, abs=1e-7)
    # The same sensitivity from the blocks, as the text gives it.
    blocks = [np.array([[float(moments[m.name]) for m in row] for row in each.tolist()]) for each in found["blocks"]]
    if criterion != "I":
        x, s = 0.2, 0.5
        vectors = (np.array([1, x, x * x, s]), np.sqrt(s) * np.array([1, x]), np.array([s]))
        rows = zip(found["copies"], vectors, blocks, strict=True)
        total = sum(value(copies, k=k) * v @ np.linalg.solve(block, v) for copies, v, block in rows)
        total, bound = (
            (total, (k + 1) * (k + 2) / 2) if criterion == "D" else (total - 1 / blocks[0][0, 0], k * (k + 3) / 2)
        )
        expected = total / bound / (2 * np.cosh((0.3 + 2 * x) / 2)) ** 2
        assert value(found["sensitivity"], **known, x=x, s=s) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["x^(1e-1999+pi)", "3*(x-1)/(9999+1e300)+1e8"])
def test_giant_numbers_get_their_equations_without_a_closed_form(model):
    keys = bd.derive(model, timeout=1).expressions
    assert "pole_at_plus_one" in keys and "inner_point_pole_at_plus_one" not in keys


@pytest.mark.parametrize(
    ("model", "p", "beta0", "side"),
    [
        ("x^p", 1.5, 3, "plus"),
        ("x^p", -0.5, 3, "minus"),
        ("x^p", -3, 3, "minus"),
        ("x^2", 0, -3, "minus"),
        ("x^2", 0, 3, "plus"),
        ("(1-x)^p", 0.5, -3, "minus"),
    ],
)
def test_a_power_has_a_closed_form(model, p, beta0, side):
    root = bd.derive(model).expressions[f"inner_point_pole_at_{side}_one"]
    orbits = bd.optimal_design(bd.Intensity(model, {"p": p} if p else {}), [beta0, 2], k=4).orbits
    outer, inner = orbits if side == "plus" else orbits[::-1]
    assert abs(outer.position) == 1
    assert value(root, p=p, beta0=beta0, beta1=2, k=4) == pytest.approx(float(inner.position), abs=1e-14)


def test_the_json_of_quadratic_terms_is_read_by_sympy():
    derivation = bd.derive("exp(s*x)", terms="quadratic")
    stated = derivation.to_json()["expressions"]
    assert sp.sympify(stated["blocks"][1]).shape == (2, 2) and "s_p" in stated["q"]


@pytest.mark.parametrize("options", [{"criterion": "E"}, {"criterion": "A", "terms": "quadratic"}, {"terms": "a*b"}])
def test_problems_without_equations_are_refused(options):
    with pytest.raises(bd.InputError, match="equations for linear terms"):
        bd.derive("logit", **options)


@pytest.mark.parametrize("criterion", ["A", "I", "Ds"])
def test_a_limit_is_the_root_of_its_equation_and_the_design_far_out(criterion):
    found = bd.inner_point_limit("negative-binomial", assume="a>0", criterion=criterion)
    equation = found.beta0_to_minus_infinity.equation
    assert found.beta0_to_plus_infinity.expression == -1 / sp.Symbol("k")
    tail = bd.inner_point_limit("logit", 4, 2, criterion=criterion).beta0_to_minus_infinity
    far = bd.optimal_design("logit", [-60, 2], k=4, criterion=criterion).orbits[1].position
    assert abs(tail.value - far) < 1e-22 and tail.equation == equation
    assert value(equation, x=tail.value, k=4, beta1=2) == pytest.approx(0, abs=1e-12)


def test_limits_are_in_plain_words_and_end_at_the_pole():
    found = bd.inner_point_limit(bd.Intensity.from_mean("Phi(sinh(x))"))
    assert "tends to infinity" in str(found) and " oo" not in str(found)
    assert [row["beta0"] for row in found.to_json()["beta0_to_plus_infinity"]["convergence"]] == ["5", "20"]
