"""A factor that can only be set to some levels."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from balldesign.arguments import Number
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_lone_number, write_number


@dataclass(frozen=True, init=False, repr=False)
class Levels:
    """Numbers, or categories of which the first is the reference.

    >>> Levels(0, 1, "2.5"), Levels("clay", "loam")
    (Levels(0, 1, 2.5), Levels('clay', 'loam'))
    """

    values: tuple[Fraction, ...] | tuple[str, ...]

    def __init__(self, *values: Number | Iterable[Number]) -> None:
        is_one_list = len(values) == 1 and isinstance(values[0], Iterable) and not isinstance(values[0], str)
        given: list[object] = list(values[0]) if is_one_list else list(values)  # type: ignore[arg-type]
        if len(given) < 2:
            raise InputError("a factor needs at least two levels")
        numbers = [number for number in map(_as_a_number, given) if number is not None]
        texts = tuple(str(each).strip() for each in given)
        if 0 < len(numbers) < len(given):
            warn(f"the levels {quoted(', '.join(texts))} are not all numbers, so all are taken for categories")
        object.__setattr__(self, "values", tuple(numbers) if len(numbers) == len(given) else texts)

    @property
    def are_categories(self) -> bool:
        return isinstance(self.values[0], str)

    def __repr__(self) -> str:
        return f"Levels({', '.join(repr(v) if isinstance(v, str) else write_number(v) for v in self.values)})"


def _as_a_number(level: object) -> Fraction | None:
    """None for text and for truth values."""
    if type(level).__name__ in ("bool", "bool_"):
        return None
    try:
        return read_lone_number(level, "a level")
    except InputError as error:
        if isinstance(level, str) and "ambiguous" not in str(error):
            return None
        raise
