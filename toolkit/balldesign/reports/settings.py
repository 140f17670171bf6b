"""The factors' settings in a table or in JSON. A level is written exactly, and a category as its text."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.reports.blocks import fixed

Settings = Sequence[Sequence[Decimal]]


def written(problem: Problem, setting: Sequence[Decimal | Fraction]) -> list[str]:
    return problem.with_categories(setting, list(map(write_number, setting)))


def in_columns(problem: Problem, settings: Settings, places: Sequence[int]) -> list[list[str]]:
    """The ranges to these places, and the levels to as many as they have. A category is still its number."""
    places = list(places)
    for j in problem.statement.region.listed_factors:
        places[j] = max(len(write_number(setting[j]).partition(".")[2]) for setting in settings)
    return [list(map(fixed, setting, places)) for setting in settings]


def numeric_columns(problem: Problem, before: int, after: int) -> tuple[int, ...]:
    """Of a table that has so many numbers before the factors, and after them."""
    texts = problem.statement.region.categories
    return tuple(j for j in range(before + problem.k + after) if j - before not in texts)
