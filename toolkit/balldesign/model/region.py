"""The design region: a ball or an ellipsoid {x : (x-c)' S^-1 (x-c) <= 1}."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from balldesign import limits
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_lone_number, read_vector, write_number
from balldesign.precision import ball

Vector = tuple[Fraction, ...]


@dataclass(frozen=True, init=False)
class Region:
    """A ball or an ellipsoid, in the experimenter's units. `Region()` is the unit ball of any dimension.

    `radius` is one number or one per factor; in its place, `shape` is the matrix S, as rows or as "a,b;b,c".

    >>> Region.from_ranges({"temperature": (20, 80), "pH": (5, 8)}).radius
    (Fraction(30, 1), Fraction(3, 2))
    """

    center: Vector
    """Empty for the origin."""
    radius: Vector
    """Empty where there is a shape."""
    shape: tuple[Vector, ...]
    names: tuple[str, ...]

    def __init__(self, center: Any = None, radius: Any = None, shape: Any = None, names: Iterable[str] = ()) -> None:
        if radius is not None and shape is not None:
            raise InputError("give the region a radius or a shape, not both")
        radii = () if shape is not None else read_vector(1 if radius is None else radius, "the radius")
        if any(r <= 0 for r in radii):
            raise InputError(f"the radius must be positive, not {quoted(write_number(min(radii)))}")
        object.__setattr__(self, "center", () if center is None else read_vector(center, "the center"))
        object.__setattr__(self, "radius", radii)
        object.__setattr__(self, "shape", () if shape is None else _read_shape(shape))
        object.__setattr__(self, "names", _read_names(names))
        if len(set(self._sizes().values())) > 1:
            counts = ", ".join(f"{size} by its {part}" for part, size in self._sizes().items())
            raise InputError(f"the region's number of factors is contradictory: {counts}")

    @classmethod
    def from_ranges(cls, ranges: Mapping[str, Sequence[Any]]) -> "Region":
        """The ellipsoid inscribed in the ranges (low, high) of named factors."""
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError("the ranges must map each factor's name to (low, high)")
        centers, radii = [], []
        for name, ends in ranges.items():
            if isinstance(ends, str) or not isinstance(ends, Iterable) or len(ends) != 2:
                raise InputError(f"the range of {quoted(name)} must be a pair (low, high)")
            low, high = (read_lone_number(end, f"the range of {quoted(name)}") for end in ends)
            if low >= high:
                raise InputError(f"the range of {quoted(name)} is empty: LOW must be below HIGH")
            centers.append((low + high) / 2)
            radii.append((high - low) / 2)
        return cls(centers, radii, names=ranges)

    def _sizes(self) -> dict[str, int]:
        radii = self.radius if len(self.radius) > 1 else ()
        parts = {"center": len(self.center), "radii": len(radii), "shape": len(self.shape), "names": len(self.names)}
        return {part: size for part, size in parts.items() if size}

    @property
    def dimension(self) -> int | None:
        """The number of factors, or None for a ball about the origin, which fits any number."""
        return next(iter(self._sizes().values()), None)

    @property
    def is_unit_ball(self) -> bool:
        return not any(self.center) and set(self.radius) == {1}

    def factor_names(self, k: int) -> tuple[str, ...]:
        return self.names or tuple(f"x{j + 1}" for j in range(k))

    def _squared_half_range(self, j: int) -> Fraction:
        return self.shape[j][j] if self.shape else self.radius[j % len(self.radius)] ** 2

    def _squared_slope(self, b: Vector) -> Fraction:
        """b' S b, where b may lack trailing zeros."""
        if self.shape:
            return Fraction(sum(u * self.shape[i][j] * v for i, u in enumerate(b) for j, v in enumerate(b)))
        return Fraction(sum(u * u * self._squared_half_range(j) for j, u in enumerate(b) if u))

    def _root(self, k: int) -> arb_mat:
        """A lower triangular L with L L' = S, which maps the unit ball onto the centred region."""
        root = arb_mat(k, k)
        if not self.shape:
            for j in range(k):
                root[j, j] = ball(self.radius[j % len(self.radius)])
            return root
        for j, column in enumerate(_eliminated(self.shape)):
            scale = ball(column[0]).rsqrt()
            for i, entry in enumerate(column, j):
                root[i, j] = ball(entry) * scale
        return root

    def _log_det(self, k: int) -> arb:
        """log det S, which the change of units adds to every log det M."""
        if self.shape:
            return sum((ball(column[0]).log() for column in _eliminated(self.shape)), arb(0))
        return 2 * (k // len(self.radius)) * sum((ball(r).log() for r in self.radius), arb(0))

    def _squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        """(x-c)' S^-1 (x-c), exactly."""
        offset = [x - c for x, c in zip(point, self.center, strict=True)] if self.center else list(point)
        if not self.shape:
            return Fraction(sum(x * x / self._squared_half_range(j) for j, x in enumerate(offset)))
        total = Fraction(0)
        for j, column in enumerate(_eliminated(self.shape)):
            step = offset[j] / column[0]
            total += offset[j] * step
            for i, entry in enumerate(column, j):
                offset[i] -= step * entry
        return total

    def to_json(self) -> dict[str, Any]:
        """The arguments that rebuild the region."""
        parts = {
            "center": [write_number(c) for c in self.center],
            "radius": [write_number(r) for r in self.radius],
            "shape": [[write_number(entry) for entry in row] for row in self.shape],
            "names": list(self.names),
        }
        return {part: value for part, value in parts.items() if value}


@functools.lru_cache(maxsize=8)
def _eliminated(shape: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """The columns of exact Gaussian elimination, each from its pivot down. Positive pivots mean positive definite."""
    rows, columns = [list(row) for row in shape], []
    for j in range(len(rows)):
        if rows[j][j] <= 0:
            raise InputError(f"the shape matrix is not positive definite: its leading minor of order {j + 1} is <= 0")
        columns.append(tuple(row[j] for row in rows[j:]))
        for row in rows[j + 1 :]:
            if factor := row[j] / rows[j][j]:
                row[j:] = [a - factor * b for a, b in zip(row[j:], rows[j][j:], strict=True)]
    return tuple(columns)


def _read_shape(shape: Any) -> tuple[Vector, ...]:
    if isinstance(shape, str):
        shape = shape.strip().removesuffix(";").split(";")
    elif hasattr(shape, "tolist"):
        shape = shape.tolist()
    if not isinstance(shape, Iterable):
        raise InputError("the shape must be a matrix")
    rows = tuple(read_vector(row, "the shape") for row in shape)
    limits.whole_number(len(rows), "the number of rows of the shape matrix", 1, limits.LISTED_K)
    if any(len(row) != len(rows) for row in rows):
        raise InputError('the shape matrix must be square, as in "4,1;1,2"')
    for i, row in enumerate(rows):
        for j in range(i):
            if row[j] != rows[j][i]:
                entries = f"({i + 1},{j + 1}) and ({j + 1},{i + 1})"
                raise InputError(f"the shape matrix is not symmetric: its entries {entries} differ")
    _eliminated(rows)
    return rows


def _read_names(given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("the factors' names must be a list")
    names = tuple(str(name).strip() for name in given)
    seen = set()
    for name in names:
        if not name or len(name) > 100 or not name.isprintable():
            raise InputError(f"a factor's name must be 1 to 100 printable characters, not {quoted(name)}")
        if name.casefold() in seen:
            raise InputError(f"two factors are named {quoted(name)}")
        seen.add(name.casefold())
    return names
