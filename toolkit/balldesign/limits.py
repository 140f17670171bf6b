"""Limits on input, which docs/input.md lists."""

import operator

from balldesign.errors import InputError, quoted

EXPRESSION_LENGTH = 10_000
NESTING = 40
EXPONENT = 10_000
CONSTANT_DIGITS = 2000
NUMBER_DIGITS = 50_000
K = 10**9
DIGITS = 10_000
LISTED_K = 200
LISTED_COORDINATES = 1_000_000
TERMS = 66
DEGREE = 8
MONOMIALS = 130
POINTS_K_ON_A_BALL = 50
POINTS_K = 10
POINTS_K_UNDER_A_PRIOR = 20
COMBINATIONS = 4096
CANDIDATES = 2_000_000
SCENARIO_COMBINATIONS = 200_000
SCENARIO_CANDIDATES = 100_000_000
SCENARIOS = 20_000
SCENARIO_ENTRIES = 20_000_000
SCENARIO_MODELS = 200
TRIALS = 10**12
RUNS = 100_000
RUN_COORDINATES = 2_000_000
SWEEP_ROWS = 10_000_000
FILE_BYTES = 200_000_000
UNPACKED_BYTES = 400_000_000
PACKING_RATIO = 100
SHEET_ROWS = 2**20
TABLE_CELLS = 20_000_000


def whole_number(value: object, name: str, low: int, high: int) -> int:
    """`value` as an int, refused unless it is a whole number from `low` to `high`."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {quoted(value)}") from None
    if isinstance(value, bool) or not low <= number <= high:
        shown = value if abs(number) < 10**30 else "a number of that size"
        raise InputError(f"{name} must be from {low:,} to {high:,}, not {shown}")
    return number


def seconds(value: object) -> float:
    """`value` as a time budget."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value <= 1e6:
        raise InputError(f"timeout must be a number of seconds above 0 and at most 1,000,000, not {quoted(value)}")
    return float(value)
