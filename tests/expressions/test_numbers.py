from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from balldesign import InputError
from balldesign.expressions.numbers import read_number, read_vector, write_number


@pytest.mark.parametrize(
    "given",
    ["0.1, -1", "0.1 -1", "[0.1,-1]", "c(0.1,−1)", "0,1;-1", "1/10, -1e0", [0.1, -1], np.array([0.1, -1], np.float32)],
)
def test_beta_is_read_exactly(given):
    assert read_vector(given, "beta") == (Fraction(1, 10), -1)


def test_other_number_types_keep_their_value():
    assert read_vector([Decimal("0.3"), mpmath.mpf(-0.375), np.int64(2)], "beta") == (Fraction(3, 10), -0.375, 2)


@pytest.mark.parametrize(
    "given", ["nan,1", [np.inf, 1], [mpmath.nan], "1,,2", "0,1 1", "1/0", "1e999999999", "", [None]]
)
def test_refusals(given):
    with pytest.raises(InputError, match="beta"):
        read_vector(given, "beta")


@pytest.mark.parametrize("text", ["0.1", "-1/3", "1200", "0", "0." + "123456789" * 2000])
def test_numbers_round_trip_past_pythons_digit_limit(text):
    assert write_number(read_number(text, "x")) == text
