"""The values that a sweep runs through, exactly and as doubles."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign import limits
from balldesign.arguments import Numbers
from balldesign.arrays import Array
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_lone_number, read_number, read_vector


class Values(NamedTuple):
    doubles: Array
    exact: Callable[[int], Fraction]
    low: Fraction
    high: Fraction


def as_double(value: Fraction, name: str) -> float:
    if value and not Fraction(1, 10**300) < abs(value) < 10**300:
        raise InputError(f"in a sweep, {name} must be zero or between 1e-300 and 1e300 in size")
    return float(value)


def is_a_range(given: object) -> bool:
    """As opposed to one number."""
    if isinstance(given, str):
        return ":" in given
    return isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0


def read_values(given: Numbers, name: str) -> Values:
    """From "LOW:HIGH:COUNT", an array or a list."""
    if isinstance(given, str) and ":" in given:
        return _evenly_spaced(given, name)
    if getattr(given, "dtype", None) == np.float64:
        values = np.array(given, ndmin=1)
        limits.whole_number(values.size, "the number of rows", 1, limits.SWEEP_ROWS)
        if values.ndim != 1 or not np.all(np.isfinite(values)):
            raise InputError(f"{name} must be a one-dimensional array of finite numbers")
        low, high = (read_number(float(end), name) for end in (values.min(), values.max()))
        return Values(values, lambda i: read_number(float(values[i]), name), low, high)
    listed = read_vector(given, name)
    return Values(np.array([as_double(b, name) for b in listed]), listed.__getitem__, min(listed), max(listed))


def _evenly_spaced(text: str, name: str) -> Values:
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"{name} must be LOW:HIGH:COUNT, as in -1.2:1.2:25, not {quoted(text)}")
    low, high, number = (read_lone_number(part, name) for part in parts)
    whole = int(number) if number.denominator == 1 else parts[2]
    count = limits.whole_number(whole, f"the COUNT of {name}", 1, limits.SWEEP_ROWS)
    if low > high or (low == high) != (count == 1):
        raise InputError(f"in {name}, LOW must be below HIGH and COUNT at least 2; or LOW equal to HIGH and COUNT 1")
    step = (high - low) / max(1, count - 1)
    values = np.linspace(as_double(low, name), as_double(high, name), count)
    denominator = math.lcm(low.denominator, step.denominator)
    # One division of whole numbers gives 0.3, and not 0.30000000000000004.
    if (abs(low) + abs(high) + 1) * denominator < 2**52:
        values = (int(low * denominator) + int(step * denominator) * np.arange(count)) / denominator
    return Values(values, lambda i: low + int(i) * step, low, high)
