import pytest
import sympy as sp

from balldesign.symbolic.equations import ORBITS, WEIGHTS, K, jacobian, stationarity
from tests.oracles import close, mp


def q(x):
    return mp.exp(-x * x + mp.sin(x))


def log_det(k, positions, weights):
    masses = [w * q(x) for x, w in zip(positions, [*weights, 1 - sum(weights)], strict=True)]
    m0, m1, m2 = (sum(a * x**n for a, x in zip(masses, positions, strict=True)) for n in range(3))
    return mp.log(m0 * m2 - m1 * m1) + (k - 1) * mp.log(m0 - m2)


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("k", [1, 5])
def test_equations_and_jacobian_match_numerical_derivatives(count, k):
    point = [mp.mpf(v) for v in ["0.7", "0.1", "-0.6"][:count] + ["0.3", "0.45"][: count - 1]]
    symbols = [K, *(s for orbit in ORBITS[:count] for s in orbit), *WEIGHTS[: count - 1]]
    dimension = sp.S.One if k == 1 else K

    def evaluate(expression, values):
        jets = [v for x in values[:count] for v in (x, q(x), -2 * x + mp.cos(x), -2 - mp.sin(x))]
        return sp.lambdify(symbols, expression, "math")(k, *jets, *values[count:])

    def partial(function, j):
        return mp.diff(lambda t: function([*point[:j], t, *point[j + 1 :]]), point[j])

    for i, (equation, row) in enumerate(zip(stationarity(count, dimension), jacobian(count, dimension), strict=True)):
        divisor = [*point[3:], 1 - sum(point[3:])][i] if count == 3 and i < 3 else 1
        assert close(evaluate(equation, point) * divisor, partial(lambda v: log_det(k, v[:count], v[count:]), i), 50)
        for j, entry in enumerate(row):
            assert close(evaluate(entry, point), partial(lambda v, e=equation: evaluate(e, v), j), 50)
