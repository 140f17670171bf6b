"""The design region: an ellipsoid {x : (x-c)' S^-1 (x-c) <= 1} or a box, with any levels; or a list of candidates."""

import functools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, cast

import sympy as sp

from balldesign.arguments import FilePath, JsonObject, Number, Numbers, Rows
from balldesign.checker.regions.reading import read_factors
from balldesign.checker.regions.region import ExactRegion, Radius, Vector, write_radius
from balldesign.checker.regions.variables import Variable
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import entries_of, read_lone_number, write_number
from balldesign.expressions.syntax import is_constant_expression
from balldesign.lock import exclusive
from balldesign.model.levels import Levels
from balldesign.symbolic.building import constant_of
from balldesign.tables.labels import in_order, labelled, order_of

if TYPE_CHECKING:
    from balldesign.checker.regions.coded import CodedRegion

_CONSTANT_DIGITS = 50
"""Well beyond the 30 places of a design by default. Results are about the rounded radius, which they record."""


@dataclass(frozen=True, init=False, repr=False)
class Region:
    """A ball, an ellipsoid or a box, in the experimenter's units. `Region()` is the unit ball of any dimension.

    `radius` is one number or one per factor; in its place, `shape` is the matrix S, as rows or as "a,b;b,c". A radius
    may be a constant such as "sqrt(2)". Parts whose entries have names go by them. `levels`, `categories` and
    `candidates` are as `to_json` gives them; `from_ranges` and `from_candidates` are the usual way to state those.

    >>> Region.from_ranges({"temperature": (20, 80), "pH": (5, 8)}).radius
    (Fraction(30, 1), Fraction(3, 2))
    """

    center: Vector
    """Empty for the origin. This and the next two are about the factors that have ranges."""
    radius: tuple[Radius, ...]
    """Empty where there is a shape."""
    shape: tuple[Vector, ...]
    names: tuple[str, ...]
    box: bool = False
    """Whether it is the box of the ranges or radii, in place of the ellipsoid inside that."""
    _exact: ExactRegion = field(init=False)

    def __init__(
        self,
        center: Numbers | None = None,
        radius: Numbers | None = None,
        shape: Rows | None = None,
        names: Iterable[str] = (),
        *,
        box: bool = False,
        levels: Mapping[str, Numbers] | None = None,
        categories: Mapping[str, Sequence[str]] | None = None,
        candidates: Rows | None = None,
    ) -> None:
        names = _read_names(names) or _read_names(_labels_of(center, radius, shape))
        listed = [name for part in (levels, categories) if isinstance(part, Mapping) for name in part]
        ranged = [name for name in names if name not in listed]
        radius = in_order(radius, ranged, "the radius")
        parts = {
            "center": in_order(center, ranged, "the center"),
            "radius": None if radius is None else _with_constants_evaluated(radius),
            "shape": _shape_in_order(shape, ranged),
            "box": box,
        }
        exact = read_factors(
            parts | {"names": names, "levels": levels, "categories": categories, "candidates": candidates}
        )
        ranges = getattr(exact, "ranges", exact)
        parts = {"center": exact.center, "radius": exact.radius, "shape": getattr(ranges, "shape", ())}
        vars(self).update(parts, names=names, box=box and ranges is not None, _exact=exact)
        if len(set(self._sizes().values())) > 1:
            counts = ", ".join(f"{size} by its {part}" for part, size in self._sizes().items())
            raise InputError(f"the region's number of factors is contradictory: {counts}")

    @classmethod
    def from_ranges(cls, ranges: Mapping[str, Sequence[Number] | Levels], *, box: bool = False) -> "Region":
        """The ellipsoid inscribed in the ranges (low, high) of named factors, or their box.

        It stands at each combination of the levels of the factors that have `Levels` in place of a range.
        """
        if not isinstance(ranges, Mapping) or not ranges:
            raise InputError("the ranges must map each factor's name to (low, high)")
        centers = []
        radii = []
        listed: dict[str, Any] = {}
        for name, ends in ranges.items():
            if isinstance(ends, Levels):
                listed.setdefault("categories" if ends.are_categories else "levels", {})[str(name).strip()] = (
                    ends.values
                )
                continue
            if isinstance(ends, str) or not isinstance(ends, Iterable) or len(ends) != 2:
                raise InputError(f"the range of {quoted(name)} must be a pair (low, high), or Levels(...)")
            low, high = (read_lone_number(end, f"the range of {quoted(name)}") for end in ends)
            if low >= high:
                raise InputError(f"the range of {quoted(name)} is empty: LOW must be below HIGH")
            centers.append((low + high) / 2)
            radii.append((high - low) / 2)
        return cls(centers or None, radii or None, names=ranges, box=box, **listed)

    @classmethod
    def from_candidates(cls, table: FilePath | Rows | Mapping[str, Iterable[object]]) -> "Region":
        """Only these rows, of a file, a data frame, an array or a dict of columns. The columns are the factors.

        A column of text has categories, in alphabetical order unless it is a pandas Categorical.
        """
        from balldesign.tables.candidates import read_candidates  # NumPy would double the time to start

        names, categories, rows = read_candidates(table)
        return cls(names=names, categories=categories, candidates=rows)

    def _sizes(self) -> dict[str, int]:
        radii = self.radius if len(self.radius) > 1 else ()
        parts = {"center": len(self.center), "radii": len(radii), "shape": len(self.shape), "names": len(self.names)}
        parts["names"] -= len(self._exact.listed_factors)
        return {part: size for part, size in parts.items() if size}

    @property
    def dimension(self) -> int | None:
        """The number of factors, or None for a ball about the origin, which fits any number."""
        return len(self.names) or next(iter(self._sizes().values()), None)

    @property
    def is_unit_ball(self) -> bool:
        return not any(self.center) and set(self.radius) == {1} and not self.box and not self._exact.is_coded

    def factor_names(self, k: int) -> tuple[str, ...]:
        return self.names or tuple(f"x{j + 1}" for j in range(k))

    def to_json(self) -> JsonObject:
        """The arguments that rebuild the region."""
        parts = {
            "center": [write_number(c) for c in self.center],
            "radius": [write_radius(r) for r in self.radius],
            "shape": [[write_number(entry) for entry in row] for row in self.shape],
            "names": list(self.names),
            "box": self.box,
        }
        if self._exact.is_coded:
            from balldesign.checker.regions.levels import levels_json  # NumPy would double the time to start

            parts |= levels_json(cast("CodedRegion", self._exact))
        return {part: value for part, value in parts.items() if value}

    def __repr__(self) -> str:
        shown = [f"{name}={getattr(self, name)!r}" for name in ("center", "radius", "shape", "names", "box")]
        if self._exact.is_coded:
            shown += cast("CodedRegion", self._exact).described_levels()
        return f"Region({', '.join(shown)})"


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


def _labels_of(center: object, radius: object, shape: object) -> list[str]:
    entries = labelled(center) or labelled(radius) or []
    return [label for label, _ in entries] or [name for name in getattr(shape, "columns", ()) if isinstance(name, str)]


def _shape_in_order(shape: Any, names: Sequence[str]) -> object:
    if not hasattr(shape, "iloc"):
        return shape

    def order(labels: list[object]) -> list[int] | None:
        return order_of(list(map(str, labels)), names, "the shape") if isinstance(labels[0], str) else None

    columns = order(list(shape.columns)) or list(range(shape.shape[1]))
    return shape.iloc[order(list(shape.index)) or columns, columns].to_numpy()


def _with_constants_evaluated(radius: object) -> list[object]:
    """The square root of a rational stays exact. Any other irrational constant is rounded up to a decimal."""
    if isinstance(radius, str):
        radius = re.sub(r" *([*^]) *| +([+-]) +", r"\1\2", radius)
        if "(" in radius[2:] and len(radius.split()) > 1 and not re.search("[,;]", radius):
            raise InputError(
                f"the radius {quoted(radius)} is ambiguous; write * in a product, and commas between radii"
            )
    entries = entries_of(radius, "the radius")
    for j, entry in enumerate(entries):
        is_constant = isinstance(entry, sp.Expr) or (isinstance(entry, str) and is_constant_expression(entry))
        if is_constant and not isinstance(entry, sp.Number):
            entries[j] = _evaluated(constant_of(entry, "the radius"))
    return entries


@exclusive
def _evaluated(constant: sp.Expr) -> object:
    if constant.is_Rational:
        return constant
    value = constant.evalf(_CONSTANT_DIGITS + 20)
    if not (value.is_Float and value > 0):
        raise InputError(f"the radius must be positive, not {quoted(constant)}")
    if (constant**2).is_Rational:
        return f"sqrt({constant**2})"
    return Context(prec=_CONSTANT_DIGITS, rounding=ROUND_CEILING).create_decimal(str(value))


def exact_region(region: Region, variables: tuple[Variable, ...] = ()) -> ExactRegion:
    """As the checker has it, for terms in these variables if they are not the factors themselves."""
    return _coded(region, variables) if variables else cast(ExactRegion, vars(region)["_exact"])


@functools.lru_cache(maxsize=4)
def _coded(region: Region, variables: tuple[Variable, ...]) -> ExactRegion:
    from balldesign.checker.regions.levels import with_variables  # NumPy would double the time to start

    count = 1 + max(variable.factor for variable in variables)
    return with_variables(exact_region(region), region.factor_names(count), variables)
