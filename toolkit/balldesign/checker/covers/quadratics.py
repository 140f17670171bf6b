"""Functions on many boxes at once, each as a quadratic in u on [-1, 1]^k and a bound on all the rest.

The arithmetic is in doubles. A result that is reached through n roundings is off by at most n 2^-52 times the same
formula with every number replaced by its size.
Each step adds ROUNDING times such a size to `rest`. Underflow is covered by the scan's last margin, and an overflow
gives an infinity or NaN, which proves nothing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb_mat
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.covers.cells import Cells
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.region import Powers

ROUNDING = 2.0**-43
"""For up to 512 roundings in a row. The longest sums here have 130 monomials, or 100 entries of a matrix."""
LONG_SUM = 20
"""But 130 monomials have up to 8,515 products."""


class Quadratics(NamedTuple):
    """The function is within `rest` of constant + linear' u + u' square u + sum mixed[i, j] u[i] u[j]^2.

    `square` is symmetric. The cubic terms in `mixed` are kept because the sphere's multiplier can cancel them.
    """

    constant: Array
    linear: Array
    square: Array
    mixed: Array
    rest: Array

    @property
    def linear_size(self) -> Array:
        return np.asarray(abs(self.linear).sum(axis=-1))

    @property
    def beyond(self) -> Array:
        """The distance from the quadratic part."""
        return np.asarray(abs(self.mixed).sum(axis=(-1, -2)) + self.rest)

    @property
    def bend(self) -> Array:
        """The distance from the linear part."""
        return np.asarray(abs(self.square).sum(axis=(-1, -2)) + self.beyond)

    @property
    def size(self) -> Array:
        return np.asarray(abs(self.constant) + self.linear_size + self.bend)

    def among(self, boxes: NDArray[np.intp]) -> "Quadratics":
        return Quadratics(*(part[boxes] for part in self))

    def plus(self, other: "Quadratics", factor: float = 1) -> "Quadratics":
        rest = self.rest + abs(factor) * other.rest + ROUNDING * (self.size + abs(factor) * other.size)
        constant, linear, square, mixed = (a + factor * b for a, b in zip(self[:4], other[:4], strict=True))
        return Quadratics(constant, linear, square, mixed, rest)

    def at(self, u: Array) -> Array:
        return np.asarray(self.constant + ((self.linear + (self.square @ u[..., None])[..., 0]) * u).sum(axis=-1))


class Monomials:
    """A list that starts with 1."""

    def __init__(self, monomials: Sequence[Powers]) -> None:
        self.k = len(monomials[0])
        degree = max(2, *map(sum, monomials))
        factors = ([j + 1 for j, n in enumerate(powers) for _ in range(n)] for powers in monomials)
        self.factors = np.array([row + [0] * (degree - len(row)) for row in factors])
        """The places in (1, z) of each monomial's factors."""

    def at(self, z: Array) -> Array:
        columns = np.vstack([np.ones(len(z)), z.T])
        values = columns[self.factors[:, 0]]
        for factor in self.factors.T[1:]:
            values *= columns[factor]
        return np.asarray(values.T)

    def as_quadratics(self, coefficients: Array, error: Array) -> Quadratics:
        """Of polynomials in u, with a column of coefficients for each monomial."""
        degrees = (self.factors > 0).sum(axis=1)
        first, second = (self.factors[:, :2] - 1).T
        linear = np.zeros((len(coefficients), self.k))
        square = np.zeros((len(coefficients), self.k, self.k))
        linear[:, first[degrees == 1]] = coefficients[:, degrees == 1]
        square[:, first[degrees == 2], second[degrees == 2]] = coefficients[:, degrees == 2] / 2
        mixed = np.zeros_like(square)
        third = self.factors[:, min(2, self.factors.shape[1] - 1)] - 1
        is_mixed = (degrees == 3) & ((first == second) | (second == third))  # the factors are in order
        single = np.where(first == second, third, first)
        mixed[:, single[is_mixed], second[is_mixed]] = coefficients[:, is_mixed]
        rest = abs(coefficients[:, (degrees > 2) & ~is_mixed]).sum(axis=1) + error
        return Quadratics(coefficients[:, 0], linear, square + square.transpose(0, 2, 1), mixed, rest)


class Shift:
    """Polynomials in z on the unit cube, as polynomials in u on the boxes z = centre + half u."""

    def __init__(self, powers: Sequence[Powers]) -> None:
        """`powers` starts with 1, and has each divisor of each of its members."""
        self.monomials = Monomials(powers)
        table = np.array(powers)
        base = int(table.max()) + 1
        pascal = np.array([[math.comb(n, j) for j in range(base)] for n in range(base)], dtype=float)
        self._binomials = math.prod(pascal[column[:, None], column] for column in table.T)
        places = {each: j for j, each in enumerate(powers)}
        self._quotients = np.zeros((len(powers),) * 2, dtype=int)
        for a, b in np.argwhere(self._binomials):
            self._quotients[a, b] = places[tuple(table[a] - table[b])]

    def matrices(self, centres: Array, halves: Array) -> Array:
        """For each box, a row for each monomial. The box lies in the cube, so a row's sizes sum to at most 1."""
        at = self.monomials.at
        return np.asarray(self._binomials * at(centres)[:, self._quotients] * at(halves)[:, None, :])


class Products:
    """The products of two lists of monomials."""

    def __init__(self, first: Sequence[Powers], second: Sequence[Powers]) -> None:
        pairs = (np.array(first)[:, None] + np.array(second)).reshape(-1, len(first[0]))
        products, kinds = np.unique(pairs, axis=0, return_inverse=True)
        kinds = kinds.ravel()  # NumPy 2.0.0 gives a column
        self.powers: list[Powers] = list(map(tuple, products.tolist()))
        self.monomials = Monomials(self.powers)
        self._order = np.argsort(kinds, kind="stable")
        self._starts = np.searchsorted(kinds[self._order], np.arange(len(products)))

    def collected(self, pairs: Array) -> Array:
        """From a matrix of coefficients for each polynomial, a row."""
        return np.add.reduceat(pairs.reshape(len(pairs), -1)[:, self._order], self._starts, axis=1)


class Shifter:
    """A position and a sum of squares on boxes."""

    def __init__(self, powers: Sequence[Powers]) -> None:
        self._shift = Shift(powers)
        self._products = Products(powers, powers)

    def shifted(self, rows: Array, errors: Array, centres: Array, halves: Array) -> tuple[Array, Array]:
        """The coefficients by box and row, and how far each row may be off anywhere on a box."""
        return rows @ self._shift.matrices(centres, halves), errors + ROUNDING * abs(rows).sum(axis=1)

    def single(self, rows: Array, errors: Array) -> Quadratics:
        return self._shift.monomials.as_quadratics(rows[:, 0], errors)

    def sum_of_squares(self, rows: Array, errors: Array) -> Quadratics:
        """Multiplied out before anything is bounded, since the rows' higher terms largely cancel."""
        coefficients = self._products.collected(rows.transpose(0, 2, 1) @ rows)
        sizes = abs(rows).sum(axis=2)
        error = (2 * sizes + errors) * errors + LONG_SUM * ROUNDING * (sizes + errors) ** 2
        return self._products.monomials.as_quadratics(coefficients, error.sum(axis=1))


def in_doubles(matrix: arb_mat) -> tuple[Array, Array]:
    """The midpoints, and the sum of each row's radii. Rounding the midpoints counts among the later roundings."""
    rows = matrix.tolist()
    middles = np.array([[float(entry) for entry in row] for row in rows])
    errors = 2 * np.array([[float(entry.rad()) for entry in row] for row in rows]).sum(axis=1)
    if not (abs(middles).max() < 1e80 and errors.max() < 1e80):
        raise Undefined
    return middles, errors


def moved_polynomial(cells: Cells, start: Array, length: int) -> Array:
    """Horner's scheme: the first `length` rows are the Taylor coefficients of the cells' polynomials at `start`."""
    terms = cells.polynomial.copy()
    for low in range(length):
        for j in range(len(terms) - 2, low - 1, -1):
            terms[j] += start * terms[j + 1]
    return terms


def reciprocal_intensity(position: Quadratics, cells: Cells) -> Quadratics:
    """1/q of the position, whose range each cell holds. Only its lower bound is valid."""
    start = (position.constant - cells.centre) / cells.reach
    scale = 1 / cells.reach
    terms = moved_polynomial(cells, start, len(cells.polynomial))
    linear = position.linear * scale[:, None]
    bend = position.bend * scale
    steep = position.linear_size * scale
    rest = abs(terms[1]) * position.beyond * scale + abs(terms[2]) * (2 * steep + bend) * bend + cells.slack
    rest += sum(abs(terms[j]) * (steep + bend) ** j for j in range(3, len(terms)))
    square = (terms[1] * scale)[:, None, None] * position.square
    square += terms[2][:, None, None] * linear[:, :, None] * linear[:, None, :]
    rest += ROUNDING * (abs(cells.polynomial).sum(axis=0) + rest)
    return Quadratics(terms[0], terms[1][:, None] * linear, square, np.zeros_like(square), rest)


def with_multiplier(
    function: Quadratics, centres: Array, halves: Array, factor: Array, tilt: Array, curl: Array
) -> Quadratics:
    """The function plus (factor + tilt' u + curl |half u|^2)(1 - |z|^2), which is no smaller inside the unit ball."""
    depth = 1 - (centres**2).sum(axis=1)
    normal = 2 * centres * halves
    bend = halves**2
    curl_size = abs(curl) * bend.sum(axis=1)
    factor = np.maximum(factor, (abs(tilt).sum(axis=1) + curl_size) * (1 + ROUNDING))
    cross = tilt[:, :, None] * normal[:, None, :] / 2
    diagonal = (curl * depth - factor)[:, None, None] * bend[:, :, None] * np.eye(centres.shape[1])
    mixed = -(tilt + curl[:, None] * normal)[:, :, None] * bend[:, None, :]
    rest = curl_size * bend.sum(axis=1) + 2 * ROUNDING * factor * (1 + ((abs(centres) + halves) ** 2).sum(axis=1))
    linear = tilt * depth[:, None] - factor[:, None] * normal
    square = diagonal - cross - cross.transpose(0, 2, 1)
    return function.plus(Quadratics(factor * depth, linear, square, mixed, rest))


def upper_bound(function: Quadratics, root: Array, top: Array) -> Array:
    """On the whole box, for any matrices `root`, and any points `top`.

    With y = root' top, -|root' u|^2 <= |y|^2 - 2 y' root' u. So the bound is sharp where the square is -root root',
    and the function is highest at `top`.
    """
    y = np.einsum("nij,ni->nj", root, top)
    remainder = function.square + root @ root.transpose(0, 2, 1)
    slope = function.linear - 2 * np.einsum("nij,nj->ni", root, y)
    bound = function.constant + (y**2).sum(axis=1) + abs(slope).sum(axis=1) + abs(remainder).sum(axis=(1, 2))
    size = function.size + ((abs(root).sum(axis=1) + abs(y)) ** 2).sum(axis=1)
    return np.asarray(bound + function.beyond + ROUNDING * size)
