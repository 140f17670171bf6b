"""A region from its parts, as a user or a file gives them."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from balldesign import limits
from balldesign.checker.regions.box import Cuboid
from balldesign.checker.regions.ellipsoid import Ellipsoid, TiltedEllipsoid
from balldesign.checker.regions.region import ExactRegion, Radius, Root, Vector
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import entries_of, read_number, read_vector, write_number

RANGE_PARTS = ("center", "radius", "shape", "box")
LEVEL_PARTS = ("levels", "categories", "candidates")


def read_region(center: object = None, radius: object = None, shape: object = None, box: object = False) -> ExactRegion:
    if not isinstance(box, bool):
        raise InputError("box must be true or false")
    if box and shape is not None:
        raise InputError("a box has ranges or radii, and no shape matrix")
    if radius is not None and shape is not None:
        raise InputError("give the region a radius or a shape, not both")
    centre = () if center is None else read_vector(center, "the center")
    if shape is not None:
        return TiltedEllipsoid(centre, (), _read_shape(shape))
    radii = tuple(map(_read_radius, entries_of(1 if radius is None else radius, "the radius")))
    return Cuboid(centre, radii) if box else Ellipsoid(centre, radii)


def read_factors(parts: Mapping[str, Any]) -> ExactRegion:
    """From the parts that a file has, which may give some of the named factors levels in place of a range."""
    region = read_region(**{name: parts[name] for name in RANGE_PARTS if name in parts})
    if all(parts.get(name) is None for name in LEVEL_PARTS):
        return region
    from balldesign.checker.regions.levels import with_levels  # only this one needs NumPy

    names = parts.get("names")
    if not isinstance(names, list | tuple) or not names or len(set(map(str, names))) < len(names):
        raise InputError("a region with levels or candidates needs a name for each factor")
    return with_levels(region, list(map(str, names)), *map(parts.get, LEVEL_PARTS))


def _read_radius(given: object) -> Radius:
    root = re.fullmatch(r"sqrt\(([0-9./]+)\)", str(given)) if isinstance(given, str | Root) else None
    number = read_number(root[1] if root else given, "the radius")
    if number <= 0:
        raise InputError(f"the radius must be positive, not {quoted(write_number(number))}")
    if not root:
        return number
    rational = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
    return rational if rational**2 == number else Root(number)


def _read_shape(shape: object) -> tuple[Vector, ...]:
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
    return rows
