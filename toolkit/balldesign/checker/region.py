"""An ellipsoid and a beta, reduced to the canonical form: the unit ball with the slope along the first coordinate."""

import functools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign import limits
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import entries_of, read_number, read_vector, write_number
from balldesign.precision import ball, magnitude, working_precision

Vector = tuple[Fraction, ...]


@dataclass(frozen=True)
class Root:
    """A radius that is the square root of a rational number, and not rational itself."""

    square: Fraction

    def __float__(self) -> float:
        return math.sqrt(self.square)

    def __repr__(self) -> str:
        return f"sqrt({write_number(self.square)})"


Radius = Fraction | Root


def _read_radius(given: object) -> Radius:
    root = re.fullmatch(r"sqrt\(([0-9./]+)\)", str(given)) if isinstance(given, str | Root) else None
    number = read_number(root[1] if root else given, "the radius")
    if number <= 0:
        raise InputError(f"the radius must be positive, not {quoted(write_number(number))}")
    if not root:
        return number
    rational = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
    return rational if rational**2 == number else Root(number)


def write_radius(radius: Radius) -> str:
    return str(radius) if isinstance(radius, Root) else write_number(radius)


def _length(radius: Radius) -> arb:
    return ball(radius.square).sqrt() if isinstance(radius, Root) else ball(radius)


@dataclass(frozen=True)
class Ellipsoid:
    """{x : (x-c)' S^-1 (x-c) <= 1}, where S is the shape, or is diagonal with the squares of the radii."""

    center: Vector
    """Empty for the origin."""
    radius: tuple[Radius, ...]
    """One for all factors or one for each; empty where there is a shape."""
    shape: tuple[Vector, ...]
    box: bool = False
    """Whether the region is instead the box around it, with the radii as half-widths."""

    @classmethod
    def read(
        cls, center: object = None, radius: object = None, shape: object = None, box: object = False
    ) -> "Ellipsoid":
        if not isinstance(box, bool):
            raise InputError("box must be true or false")
        if box and shape is not None:
            raise InputError("a box has ranges or radii, and no shape matrix")
        if radius is not None and shape is not None:
            raise InputError("give the region a radius or a shape, not both")
        radii = (
            ()
            if shape is not None
            else tuple(map(_read_radius, entries_of(1 if radius is None else radius, "the radius")))
        )
        centre = () if center is None else read_vector(center, "the center")
        return cls(centre, radii, () if shape is None else _read_shape(shape), box)

    @property
    def is_unit_ball(self) -> bool:
        return not any(self.center) and set(self.radius) == {1} and not self.box

    def fits(self, k: int) -> bool:
        return len(self.center) in (0, k) and len(self.radius) in (0, 1, k) and len(self.shape) in (0, k)

    def squared_half_range(self, j: int) -> Fraction:
        if self.shape:
            return self.shape[j][j]
        radius = self.radius[j % len(self.radius)]
        return radius.square if isinstance(radius, Root) else radius**2

    def squared_slope(self, b: Vector) -> Fraction:
        """b' S b, where b may lack trailing zeros."""
        if self.shape:
            return Fraction(sum(u * self.shape[i][j] * v for i, u in enumerate(b) for j, v in enumerate(b)))
        return Fraction(sum(u * u * self.squared_half_range(j) for j, u in enumerate(b) if u))

    def root(self, k: int) -> arb_mat:
        """A lower triangular L with L L' = S, which maps the unit ball onto the centred region."""
        root = arb_mat(k, k)
        if not self.shape:
            for j in range(k):
                root[j, j] = _length(self.radius[j % len(self.radius)])
            return root
        for j, column in enumerate(_eliminated(self.shape)):
            scale = ball(column[0]).rsqrt()
            for i, entry in enumerate(column, j):
                root[i, j] = ball(entry) * scale
        return root

    def log_det(self, k: int) -> arb:
        """log det S, which the change of units adds to every log det M."""
        if self.shape:
            return sum((ball(column[0]).log() for column in _eliminated(self.shape)), arb(0))
        return 2 * (k // len(self.radius)) * sum((_length(r).log() for r in self.radius), arb(0))

    def squared_norm(self, point: Sequence[Fraction]) -> Fraction:
        """(x-c)' S^-1 (x-c), exactly; for a box, the largest of its summands. The region is where it is at most 1."""
        offset = [x - c for x, c in zip(point, self.center, strict=True)] if self.center else list(point)
        if not self.shape:
            squares = [x * x / self.squared_half_range(j) for j, x in enumerate(offset)]
            return Fraction(max(squares) if self.box else sum(squares))
        total = Fraction(0)
        for j, column in enumerate(_eliminated(self.shape)):
            step = offset[j] / column[0]
            total += offset[j] * step
            for i, entry in enumerate(column, j):
                offset[i] -= step * entry
        return total


@functools.lru_cache(maxsize=8)
def _eliminated(shape: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """The columns of exact Gaussian elimination, each from its pivot down. Positive pivots mean positive definite."""
    rows = [list(row) for row in shape]
    columns = []
    for j in range(len(rows)):
        if rows[j][j] <= 0:
            raise InputError(f"the shape matrix is not positive definite: its leading minor of order {j + 1} is <= 0")
        columns.append(tuple(row[j] for row in rows[j:]))
        for row in rows[j + 1 :]:
            if factor := row[j] / rows[j][j]:
                row[j:] = [a - factor * b for a, b in zip(row[j:], rows[j][j:], strict=True)]
    return tuple(columns)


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
    _eliminated(rows)
    return rows


@dataclass(frozen=True)
class CanonicalForm:
    beta: Vector
    """It may lack trailing zeros, so that a large k costs nothing."""
    k: int
    ellipsoid: Ellipsoid

    @functools.cached_property
    def intercept(self) -> Fraction:
        """The linear predictor at the region's centre."""
        return self.predictor(self.ellipsoid.center)

    @functools.cached_property
    def slope_squared(self) -> Fraction:
        """The square of the predictor's rise from the centre to a pole, which unlike the rise itself is rational."""
        return self.ellipsoid.squared_slope(self.beta[1:])

    @property
    def full_beta(self) -> Vector:
        return self.beta + (Fraction(0),) * (self.k + 1 - len(self.beta))

    def predictor(self, point: Vector) -> Fraction:
        return self.beta[0] + sum(b * x for b, x in zip(self.beta[1:], point, strict=False))

    def frame(self) -> arb_mat:
        """The matrix A for which x = center + A z takes canonical coordinates z to the user's."""
        k = self.k
        root = self.ellipsoid.root(self.k)
        if not self.slope_squared:
            return root
        direction = arb_mat([[ball(b) for b in self.full_beta[1:]]]) * root / ball(self.slope_squared).sqrt()
        # A Householder reflection, with the sign that does not cancel; its first column is then +-direction.
        sign = 1 if direction[0, 0].mid() >= 0 else -1
        normal = direction * sign
        normal[0, 0] += 1
        frame = root - (root * normal.transpose()) * (normal / normal[0, 0])
        for i in range(k):
            frame[i, 0] *= -sign
        return frame

    def centers(self) -> list[arb]:
        return [ball(c) for c in self.ellipsoid.center] or [arb(0)] * self.k

    def canonical(self, points: Sequence[Sequence[Fraction | Decimal]]) -> list[list[arb]]:
        centers = self.centers()
        offsets = arb_mat([[ball(x) - c for x, c in zip(point, centers, strict=True)] for point in points])
        return (offsets * self.frame().inv().transpose()).tolist()

    def natural(self, canonical: Sequence[Sequence[arb]]) -> list[list[arb]]:
        centers = self.centers()
        offsets = arb_mat(canonical) * self.frame().transpose()
        return [[c + x for c, x in zip(centers, row, strict=True)] for row in offsets.tolist()]

    def lost_bits(self) -> int:
        """Roughly what is lost in going between the user's units and the unit ball."""
        ellipsoid = self.ellipsoid
        with working_precision(64):
            size = max((magnitude(ball(c)) for c in ellipsoid.center if c), default=0)
            factors = range(len(ellipsoid.shape or ellipsoid.radius))
            widths = [magnitude(ball(ellipsoid.squared_half_range(j))) // 2 for j in factors]
            volume_bits = int(float(ellipsoid.log_det(len(widths))) / math.log(2))
        thinness = max(0, 2 * sum(widths) - volume_bits) if ellipsoid.shape else 0
        return max(0, size - min(widths)) + 2 * (max(widths) - min(widths)) + thinness
