"""Terms of degree 2 and one predictor: a cover by slabs, in each of which the predictor lies in a short interval.

Boxes are too many in more than three factors. On a slab, let u be a quadratic in the predictor with u <= 1/q, and
P = |B m|^2. If S u - P + excess is a sum of squares, plus such sums times polynomials that are not negative on the
slab, then q P <= S + q excess. The sums come from a semidefinite solver, which is not trusted: what they leave over is
added to the excess.
"""

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.covers.cells import CellTable
from balldesign.checker.covers.layers import Layer
from balldesign.checker.covers.quadratics import ROUNDING, moved_polynomial
from balldesign.checker.regions.region import Powers
from balldesign.precision import double_above

_NARROWEST = 2.0**-50
"""Down to here, centres and ends are exact."""


class Slab(NamedTuple):
    """The points of a box at which the position is within an interval. The interval is the last of each list."""

    centres: tuple[float, ...]
    halves: tuple[float, ...]

    @classmethod
    def whole(cls, k: int) -> "Slab":
        """A centred curve has its positions well within 1/2."""
        return cls((0.0,) * (k + 1), (*[1.0] * k, 0.5))

    @property
    def centre(self) -> float:
        return self.centres[-1]

    @property
    def half(self) -> float:
        return self.halves[-1]

    def halved(self, j: int) -> list["Slab"]:
        """Exactly, since each half-width is a power of 2."""
        half = self.halves[j] / 2
        halves = (*self.halves[:j], half, *self.halves[j + 1 :])
        return [
            Slab((*self.centres[:j], self.centres[j] + step, *self.centres[j + 1 :]), halves) for step in (-half, half)
        ]


class Reciprocal(NamedTuple):
    """On a slab, q <= highest and 1/q >= c0 + c1 s + c2 s^2, where s = (position - centre) / half."""

    coefficients: tuple[float, float, float]
    highest: float
    error: float
    """A hint: the share by which that may fall short of 1/q."""


class Squares(NamedTuple):
    """Any numbers will do. Each root has a column for each polynomial that is squared."""

    root: Array
    roots: Sequence[Array]
    """For each constraint, on the monomials up to degree 1."""
    products: Array
    """For each pair of constraints, a multiple of their product."""


def reciprocal_on(table: CellTable, slab: Slab) -> Reciprocal:
    cells = table.around(np.array([slab.centre]), np.array([slab.half]))
    highest = float(cells.highest[0])
    flat = Reciprocal(((1 - ROUNDING) / highest, 0.0, 0.0), highest, 1.0)
    terms = moved_polynomial(cells, (slab.centre - cells.centre) / cells.reach, len(cells.polynomial))[:, 0]
    terms = terms * (slab.half / cells.reach[0]) ** np.arange(len(terms))
    # s^3 is within 1/4 of 3 s / 4.
    rest = abs(terms[3]) / 4 + abs(terms[4:]).sum() + cells.slack[0]
    rest += ROUNDING * (abs(cells.polynomial).sum() + rest)
    if not 2 * rest < terms[0]:
        return flat
    return Reciprocal((terms[0] - rest, terms[1] + 0.75 * terms[3], terms[2]), highest, 2 * rest / terms[0])


class Quartics:
    """The position and P on a ball or a cube. A quadratic is a row, and a polynomial of degree 4 a square matrix."""

    def __init__(self, layer: Layer, position: arb_mat, rows: arb_mat) -> None:
        """Both are on the layer's monomials."""
        k = layer.k
        factors = (each for n in range(3) for each in itertools.combinations_with_replacement(range(k), n))
        self.monomials: list[Powers] = [tuple(each.count(j) for j in range(k)) for each in factors]
        self.k = k
        embedding = arb_mat([[int(own == other) for other in self.monomials] for own in layer.monomials])
        self.position = position * embedding
        self.squares = (rows * embedding).transpose() * (rows * embedding)
        self.one = self._monomial((0,) * k)
        self._coordinates = [self._monomial(tuple(int(i == j) for j in range(k))) for i in range(k)]
        self._coordinates_squared = [self._monomial(tuple(2 * (i == j) for j in range(k))) for i in range(k)]
        self._is_ball = layer.region.is_round
        places: dict[Powers, int] = {}
        sums = (tuple(map(sum, zip(a, b, strict=True))) for a, b in itertools.product(self.monomials, repeat=2))
        self.places = [places.setdefault(powers, len(places)) for powers in sums]
        """For each entry of a square matrix, the number of its monomial. Those up to degree 2 keep theirs."""

    def _monomial(self, powers: Powers) -> arb_mat:
        return arb_mat([[int(powers == other) for other in self.monomials]])

    def constraints(self, slab: Slab) -> list[arb_mat]:
        """Polynomials that are not negative on the slab."""
        found = [functools.reduce(operator.sub, self._coordinates_squared, self.one)] if self._is_ball else []
        for z, square, centre, half in zip(self._coordinates, self._coordinates_squared, *slab, strict=False):
            if half < 1 or not self._is_ball:
                found.append(self.one * (arb(half - centre) * (half + centre)) + z * (2 * centre) - square)
        offset = self.position - self.one * slab.centre
        return [*found, self.one * slab.half - offset, self.one * slab.half + offset]

    def margin(self, slab: Slab, reciprocal: Reciprocal, aim: float) -> arb_mat:
        """S u - P."""
        s = (self.position - self.one * slab.centre) / slab.half
        constant, linear, square = reciprocal.coefficients
        u = self.one.transpose() * (self.one * constant + s * linear) + s.transpose() * s * square
        return u * aim - self.squares

    def shortfall(self, polynomial: arb_mat, slab: Slab, squares: Squares) -> arb:
        """On the slab, the polynomial is at least minus this."""
        constraints = self.constraints(slab)
        root = arb_mat(squares.root.tolist())
        rest = polynomial - root * root.transpose()
        for constraint, own in zip(constraints, squares.roots, strict=True):
            rest -= constraint.transpose() * self._sum_of_squares(own)
        for (first, second), multiple in zip(itertools.combinations(constraints, 2), squares.products, strict=True):
            rest -= first.transpose() * second * abs(float(multiple))
        constant, *others = self._collected(rest.entries(), self.places)
        return sum(map(abs, others), -constant)  # no monomial exceeds 1

    def _sum_of_squares(self, root: Array) -> arb_mat:
        """Of polynomials of degree 1."""
        size = len(self.monomials)
        exact = arb_mat(root.tolist())
        places = [self.places[i * size + j] for i in range(self.k + 1) for j in range(self.k + 1)]
        return arb_mat([self._collected((exact * exact.transpose()).entries(), places)])

    @staticmethod
    def _collected(entries: Sequence[arb], places: Sequence[int]) -> list[arb]:
        sums = [arb(0)] * (1 + max(places))
        for entry, place in zip(entries, places, strict=True):
            sums[place] += entry
        return sums


class SlabCover:
    """Slabs that hold all positions, each with a bound."""

    def __init__(self, quartics: Quartics, table: CellTable) -> None:
        self._quartics = quartics
        self._table = table
        self.bounds = {Slab.whole(quartics.k): math.inf}

    @property
    def bound(self) -> float:
        return max(self.bounds.values())

    def reciprocal(self, slab: Slab) -> Reciprocal:
        return reciprocal_on(self._table, slab)

    def split(self, slab: Slab, j: int) -> None:
        """Along a coordinate, or for j = k along the position."""
        assert slab.halves[j] > _NARROWEST
        self.bounds |= dict.fromkeys(slab.halved(j), self.bounds.pop(slab))

    def tighten(self, slab: Slab, aim: float, squares: Squares) -> None:
        """With squares for the margin. A finite bound also proves q positive and finite."""
        reciprocal = self.reciprocal(slab)
        excess = self._quartics.shortfall(self._quartics.margin(slab, reciprocal, aim), slab, squares)
        bound = aim + excess.max(arb(0)) * reciprocal.highest
        if bound.is_finite():
            self.bounds[slab] = min(self.bounds[slab], double_above(bound))

    def drop(self, slab: Slab, squares: Squares) -> None:
        """If the squares show that 0 would be positive on it, so that it is empty."""
        size = len(self._quartics.monomials)
        if self._quartics.shortfall(arb_mat(size, size), slab, squares) < 0:
            self.bounds[slab] = 0.0
