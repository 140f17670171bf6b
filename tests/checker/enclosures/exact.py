"""Values in 600 bits, against which the roundings of doubles show."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from balldesign.checker.formula.source import Source
from balldesign.checker.formula.typed import TypedCurve
from balldesign.precision import working_precision

INTENSITIES = {
    "exp(x)/(1+exp(x))^2": lambda x: x.exp() / (1 + x.exp()) ** 2,
    "exp(-x^2)": lambda x: (-x * x).exp(),
    "exp(9*x)": lambda x: (9 * x).exp(),
    "2+sin(7*x)": lambda x: 2 + (7 * x).sin(),
    "1/(1+900*(x-1/3)^2)": lambda x: 1 / (1 + 100 * (3 * x - 1) * (3 * x - 1)),
    "exp(-abs(x-1/7))": lambda x: (-abs(x - arb(1) / 7)).exp(),
    "exp(abs(x+1/7))": lambda x: abs(x + arb(1) / 7).exp(),
    "3-abs(x)/9+sin(3*x)/40": lambda x: 3 - abs(x) / 9 + (3 * x).sin() / 40,
}
"""Gentle, steep, wavy and narrow ones, and kinks at which the slope falls and rises."""


@pytest.fixture(autouse=True)
def many_bits():
    with working_precision(600):
        yield


def curve_of(text, slope):
    return TypedCurve(Source(text).term(), Fraction(0), Fraction(slope) ** 2)


def balls(array):
    return np.frompyfunc(lambda x: arb(float(x)), 1, 1)(np.asarray(array))


def places_in_a_box(random, k, count=3):
    """The corners, where remainders are largest, and a few others."""
    return balls([*itertools.product((-1, 1), repeat=k), *random.uniform(-1, 1, (count, k))])


def boxes(random, count, k, depth):
    """Centres and half-widths, as `depth` halvings of each side make them."""
    half = 2.0**-depth
    return (2 * random.integers(2**depth, size=(count, k)) + 1) * half - 1, np.full((count, k), half)


def monomials_at(powers, z):
    return np.array([np.prod([arb(1), *(x for x, n in zip(z, row, strict=True) for _ in range(n))]) for row in powers])


def polynomial_part(function, box, u):
    """Of quadratic models, without their rest."""
    constant, linear, square, mixed = (balls(part[box]) for part in function[:4])
    return constant + linear @ u + u @ square @ u + u @ mixed @ (u * u)


def at_most(value, bound):
    """Equality may hold, which balls of any precision leave open."""
    return not arb(value).is_nan() and not arb(bound).is_nan() and not arb(value) > arb(bound)


def holds(function, box, u, value):
    return at_most(abs(value - polynomial_part(function, box, u)), float(function.rest[box]))
