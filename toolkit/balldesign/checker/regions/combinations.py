"""The combinations of levels that can be run: all of some factors' levels, or a list of candidates.

They are kept as doubles. A level is exactly the shortest decimal that rounds to its double.
"""

import functools
import hashlib
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign import limits
from balldesign.arrays import Array
from balldesign.checker.hints.nearest import NearestRow
from balldesign.checker.regions.region import Vector
from balldesign.checker.regions.variables import LOG_BASES, Variable
from balldesign.errors import InputError, quoted
from balldesign.precision import working_precision

_SIZES = 1e-30, 1e30
"""Of a level other than 0, so that a fixed number of places prints every level exactly."""
_NARROWEST = 1e-9
"""Of a factor's levels, against their size. Doubles would blur closer ones."""
_ERROR = 2.0**-50
"""Of a variable in doubles, against its size: a few roundings."""


def exactly(level: float) -> Fraction:
    return Fraction(repr(float(level)))


class Combinations:
    """`values` has a row for each, and a column for each of the `factors`. Categories are numbered from 0."""

    def __init__(
        self,
        factors: Mapping[int, str],
        values: Array,
        categories: Mapping[int, Sequence[str]],
        levels: Sequence[Sequence[float]] = (),
    ) -> None:
        """`factors` has the names by their places among all factors. A list of candidates has no `levels`."""
        self.factors = tuple(factors)
        self.values = values + 0.0  # a copy, without negative zeros
        self.categories = {j: tuple(texts) for j, texts in categories.items()}
        self.levels = tuple(map(tuple, levels))
        for name, column in zip(factors.values(), self.values.T, strict=True):
            _require_doubles(name, column)
        digest = hashlib.sha256(self.values.tobytes()).digest()
        self._identity = self.factors, tuple(sorted(self.categories.items())), self.is_a_list, digest

    @classmethod
    def crossed(
        cls, factors: Mapping[int, str], levels: Sequence[Sequence[float]], categories: Mapping[int, Sequence[str]]
    ) -> "Combinations":
        count = math.prod(map(len, levels))
        most = min(limits.CANDIDATES, limits.TABLE_CELLS // max(1, len(levels)))
        limits.whole_number(count, "the number of combinations of levels", 1, most)
        columns = np.meshgrid(*(np.array(each, dtype=float) for each in levels), indexing="ij")
        return cls(factors, np.array(columns).reshape(len(levels), count).T, categories, levels)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Combinations) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def is_a_list(self) -> bool:
        return len(self.levels) < len(self.factors)

    def column(self, factor: int) -> Array:
        return self.values[:, self.factors.index(factor)]

    def distinct(self, factor: int) -> list[float]:
        """Its levels: in the order given, or for candidates rising."""
        if self.is_a_list:
            return list(map(float, np.unique(self.column(factor))))
        return list(self.levels[self.factors.index(factor)])

    def row(self, number: int) -> dict[int, Fraction]:
        """By factor."""
        return dict(zip(self.factors, map(exactly, self.values[number].tolist()), strict=True))

    @functools.cached_property
    def nearest(self) -> NearestRow:
        return NearestRow(self.values)

    def holds(self, point: Vector | Sequence[Fraction]) -> bool:
        """Whether the point's levels are one of the combinations."""
        if not all(abs(point[j]) <= _SIZES[1] for j in self.factors):
            return False
        row = self.row(self.nearest(np.array([float(point[j]) for j in self.factors])))
        return all(point[j] == level for j, level in row.items())

    def in_doubles(self, variable: Variable) -> tuple[Array, float]:
        """Its value in each row, and how far any of them may be off."""
        column = self.column(variable.factor)
        if variable.level is not None:
            return (column == float(variable.level)).astype(float), 0.0
        if variable.scale:
            distinct, places = np.unique(column, return_inverse=True)
            with working_precision(64):
                column = np.array([float(variable.scaled(arb(x))) for x in distinct.tolist()])[places]
        # A level differs from its double by a share, which a logarithm turns into an amount.
        return column, _ERROR * (float(abs(column).max()) + (variable.scale in LOG_BASES))


def _require_doubles(name: str, column: Array) -> None:
    sizes = abs(column[column != 0])
    if not np.isfinite(sizes).all() or not ((sizes >= _SIZES[0]) & (sizes <= _SIZES[1])).all():
        raise InputError(f"the levels of {quoted(name)} must be 0, or between 1e-30 and 1e30 in size")
    if 0 < np.ptp(column) < _NARROWEST * sizes.max(initial=0):
        raise InputError(f"the levels of {quoted(name)} agree in their first nine digits; subtract a common amount")
