"""Independent computations that the tests compare with."""

import contextlib
import csv
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp

import balldesign as bd
from balldesign.expressions.names import ARITIES

ROOT = Path(__file__).parent.parent
mp = mpmath.MPContext()
mp.dps = 120


def rows(name):
    with (ROOT / "tests" / "data" / name).open() as file:
        return list(csv.DictReader(file))


def close(a, b, digits):
    return abs(mp.mpf(a) - mp.mpf(b)) <= mp.mpf(10) ** -digits


def logit(eta):
    return mp.exp(eta) / (1 + mp.exp(eta)) ** 2


def full_information(intensity, beta, points, weights):
    """The sum of w lambda f f', in mpmath."""
    beta = [mp.mpf(Fraction(b).numerator) / Fraction(b).denominator for b in map(str, beta)]
    total = mp.zeros(len(beta))
    for point, weight in zip(points, weights, strict=True):
        f = mp.matrix([1, *map(mp.mpf, point)])
        total += mp.mpf(weight) * intensity(mp.fdot(f, beta)) * f * f.T
    return total


def in_doubles(intensity):
    function = sp.lambdify(intensity.variable, intensity.expression, "scipy")
    return lambda eta: function(eta) + 0 * eta


def brute_force_log_det(intensity, beta, seed=0):
    """The multiplicative algorithm on random points of the ball and of its surface. It knows nothing of orbits."""
    beta, random = np.array(beta, dtype=float), np.random.default_rng(seed)
    points = random.standard_normal((1500, len(beta) - 1))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    points[:400] *= random.random((400, 1))
    f = np.column_stack([np.ones(len(points)), points])
    f *= np.sqrt(in_doubles(intensity)(f @ beta))[:, None]
    weights = np.full(len(f), 1 / len(f))
    for _ in range(400):
        matrix = f.T * weights @ f
        weights *= np.sum(f @ np.linalg.inv(matrix) * f, axis=1) / len(beta)
    return np.linalg.slogdet(matrix)[1]


def call_of(name, function):
    """A call in x of a function that can be typed, defined and smooth around x = 0.375."""
    special = {
        **dict.fromkeys(("acosh", "acoth", "asec", "acsc"), "x+1"),
        **dict.fromkeys(("pt", "dt", "OwenT", "pgamma", "dgamma", "pweibull"), "x, 5/3"),
        **dict.fromkeys(("pbeta", "dbeta"), "x, 5/3, 2/3"),
        "polygamma": "3, x",
        "ifelse": "x > 0, x^2, 1",
        "inverse": "x + x^3, x",
    }
    return f"{name}({special.get(function, '2/3, ' * (min(ARITIES[function]) - 1) + 'x')})"


def log_taylor(model, x, order):
    """Taylor coefficients of log lambda, by differences of SymPy's own values."""

    def function(t):
        return mp.log(mp.mpf(sp.re(model.expression.subs(model.variable, sp.Float(t, 130)).evalf(125))))

    return [mp.diff(function, x, n, h=mp.mpf("1e-25")) / mp.factorial(n) for n in range(order + 1)]


LIKE_A_MEAN = "rises from 0 to 1 like a distribution function"
_DISTRIBUTION_FUNCTIONS = {
    "exp(x)/(1+exp(x))",
    "1-exp(-exp(x))",
    "1-(1-exp(-exp(x)))/exp(x)",
    "1-(1-exp(-exp(x/9)))/exp(x/9)",
}


def warning_if(is_due, message=LIKE_A_MEAN):
    """Any warning that a test does not expect is an error."""
    return pytest.warns(bd.InputWarning, match=message) if is_due else contextlib.nullcontext()


def typed_intensity(text):
    with warning_if(text in _DISTRIBUTION_FUNCTIONS):
        return bd.Intensity(text)
