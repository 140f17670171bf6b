"""The intercepts of a sweep, exactly and as doubles."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.arrays import Array
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_lone_number, read_number, read_vector


class Intercepts(NamedTuple):
    values: Array
    exact: Callable[[int], Fraction]
    low: Fraction
    high: Fraction


def as_double(value: Fraction, name: str) -> float:
    if value and not Fraction(1, 10**300) < abs(value) < 10**300:
        raise InputError(f"in a sweep, {name} must be zero or between 1e-300 and 1e300 in size")
    return float(value)


def read_intercepts(beta0: Numbers) -> Intercepts:
    """From "LOW:HIGH:COUNT", an array or a list."""
    if isinstance(beta0, str) and ":" in beta0:
        return _evenly_spaced(beta0)
    if getattr(beta0, "dtype", None) == np.float64:
        values = np.array(beta0, ndmin=1)
        limits.whole_number(values.size, "the number of intercepts", 1, limits.SWEEP_ROWS)
        if values.ndim != 1 or not np.all(np.isfinite(values)):
            raise InputError("beta0 must be a one-dimensional array of finite numbers")
        low, high = (read_number(float(end), "beta0") for end in (values.min(), values.max()))
        return Intercepts(values, lambda i: read_number(float(values[i]), "beta0"), low, high)
    listed = read_vector(beta0, "beta0")
    return Intercepts(np.array([as_double(b, "beta0") for b in listed]), listed.__getitem__, min(listed), max(listed))


def _evenly_spaced(text: str) -> Intercepts:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"beta0 must be LOW:HIGH:COUNT, as in -1.2:1.2:25, not {quoted(text)}")
    low, high, number = (read_lone_number(part, "beta0") for part in parts)
    whole = int(number) if number.denominator == 1 else parts[2]
    count = limits.whole_number(whole, "the COUNT of beta0", 1, limits.SWEEP_ROWS)
    if low > high or (low == high) != (count == 1):
        raise InputError("in beta0, LOW must be below HIGH and COUNT at least 2; or LOW equal to HIGH and COUNT 1")
    step = (high - low) / max(1, count - 1)
    values = np.linspace(as_double(low, "beta0"), as_double(high, "beta0"), count)
    denominator = math.lcm(low.denominator, step.denominator)
    if (
        abs(low) + abs(high) + 1
    ) * denominator < 2**52:  # one division of whole numbers gives 0.3, not 0.30000000000000004
        values = (int(low * denominator) + int(step * denominator) * np.arange(count)) / denominator
    return Intercepts(values, lambda i: low + int(i) * step, low, high)
