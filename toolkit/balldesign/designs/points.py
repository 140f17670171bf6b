"""Support points: the vertices of a regular polytope on each orbit, in the user's coordinates."""

import itertools
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, cast

from flint import arb

from balldesign import limits
from balldesign.checker.terms import AllQuadratic
from balldesign.designs.orbits import leading_zeros
from balldesign.errors import InputError, quoted
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded

if TYPE_CHECKING:
    from balldesign.checker.regions.coded import CodedRegion

_LARGEST_CUBE_K = 15
_SPARE_PLACES = 9
"""Few decimals lie on the surface of a span's ball. An orbit there is one point, if its squared radius shows only in
so many of the last places."""
_PLACES_OF_A_LEVEL = 47
"""The 17 digits of a double, for the smallest level that there can be."""


class Polytope(StrEnum):
    """Each has the information matrix of the uniform distribution on its orbit."""

    SIMPLEX = "simplex"
    CROSS_POLYTOPE = "cross-polytope"
    CUBE = "cube"


class PrintedPoint(NamedTuple):
    x: tuple[Decimal, ...]
    weight: Decimal
    orbit: int


def chosen_polytope(name: str, k: int) -> Polytope:
    if name not in list(Polytope):
        raise InputError(f"the polytope must be one of {', '.join(Polytope)}, not {quoted(name)}")
    if name == Polytope.CUBE and k > _LARGEST_CUBE_K:
        raise InputError(
            f"a cube on an orbit has 2^{k - 1} vertices for k = {k}, too many to list; the limit is k = "
            f"{_LARGEST_CUBE_K}. A simplex has the same information with {k} points"
        )
    return Polytope(name)


def _vertices(polytope: Polytope, d: int) -> list[list[arb]]:
    """Unit vectors in d dimensions with mean zero and second moments I/d."""
    zero = arb(0)
    if polytope is Polytope.CUBE:
        return [[sign * arb(d).rsqrt() for sign in signs] for signs in itertools.product((1, -1), repeat=d)]
    if polytope is Polytope.CROSS_POLYTOPE:
        return [[arb(sign) if i == j else zero for j in range(d)] for i in range(d) for sign in (1, -1)]
    heights = [(arb((d + 1) * (d - j)) / (d * (d - j + 1))).sqrt() for j in range(d)]
    return [[-h / (d - j) if j < i else h if j == i else zero for j, h in enumerate(heights)] for i in range(d + 1)]


def polytope_points(
    orbits: Iterable[tuple[Sequence[Decimal | Fraction], Decimal | Fraction]], k: int, polytope: Polytope, places: int
) -> tuple[list[list[arb]], list[tuple[Decimal, int]]]:
    """From positions and weights: canonical points, and each one's rounded weight with the number of its orbit."""
    canonical = []
    shares = []
    for index, (position, weight) in enumerate(orbits):
        across = k - len(position)
        square = 1 - sum(Fraction(x) ** 2 for x in position)
        is_a_point = not across or square <= (Fraction(10**_SPARE_PLACES, 10**places) if len(position) > 1 else 0)
        radius = arb(0) if is_a_point else ball(square).sqrt()
        vertices = [[arb(0)] * across] if is_a_point else _vertices(polytope, across)
        canonical += [[*map(ball, position), *(radius * z for z in vertex)] for vertex in vertices]
        shares += [(rounded(Fraction(weight) / len(vertices), places), index)] * len(vertices)
    return canonical, shares


def factor_places(problem: Problem, places: int) -> list[int]:
    """For each factor, the decimal places that resolve its range as `places` resolve [-1, 1]."""
    region = problem.form.region
    if region.is_coded:
        return [_coded_places(cast("CodedRegion", region), j, places) for j in range(problem.k)]
    squares = (ball(region.squared_half_range(j)) for j in range(problem.k))
    return [places + leading_zeros(square.sqrt()) for square in squares]


def _coded_places(region: "CodedRegion", factor: int, places: int) -> int:
    if region.ranges is None or factor not in region.ranged:
        return _PLACES_OF_A_LEVEL
    i = region.ranged.index(factor)
    half = ball(region.ranges.squared_half_range(i)).sqrt()
    if region.variables[i].scale and (low := region.ends(i)[0]):  # a step counts most at the low end
        half = half.min(ball(low))
    return places + leading_zeros(half)


def can_be_listed(k: int, orbits: int, polytope: Polytope, digits: int) -> bool:
    if k > limits.LISTED_K:
        return False
    count = orbits * (1 << (k - 1) if polytope is Polytope.CUBE else 2 * k)
    return count * k * digits <= 30 * limits.LISTED_COORDINATES


def has_listed_points(problem: Problem, orbits: int, polytope: Polytope, digits: int) -> bool:
    return not isinstance(problem.terms, AllQuadratic) and can_be_listed(problem.k, orbits, polytope, digits)
