"""The sensitivity sum_j q_j(position_j(z)) P_j(z) on boxes, where no P_j is negative.

On a box each q_j is at most a polynomial of low degree. These are multiplied by the P_j and summed before anything is
bounded, since the scenarios' higher terms largely cancel. The rounding is bounded as in quadratics.py.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.covers.boxes import Boxes, Model
from balldesign.checker.covers.cells import CellTable
from balldesign.checker.covers.quadratics import LONG_SUM, ROUNDING, Products, Shift, moved_polynomial
from balldesign.checker.hints.multipliers import cusp_shares
from balldesign.checker.regions.region import Powers

_AT_ONCE = 2**13
"""Pairs of a box and a scenario, so that their arrays stay in the processor's cache."""
_ENTRIES_AT_ONCE = 2**22
_PARTS_OF_A_RANGE = 96
_NANOSECONDS_PER_CELL = 400_000
_NANOSECONDS = 40 * 10**9
_NANOSECONDS_IN_MANY_FACTORS = 6 * 10**9
"""The budget. Beyond three factors, more of it hardly improves the bound."""


class Group(NamedTuple):
    """Scenarios that share a table, with a row each."""

    table: CellTable
    positions: Array
    """On the terms' monomials."""
    position_errors: Array
    squares: Array
    """The P_j, as quadratic forms in those monomials."""
    square_errors: Array


class _Cusps(NamedTuple):
    """Pairs of a box and a scenario, from whose polynomial any share from 0 to 1 of another may be taken."""

    boxes: NDArray[np.intp]
    scenarios: NDArray[np.intp]
    polynomials: Array


class ManyPredictors:
    def __init__(self, monomials: Sequence[Powers], first_boxes: Boxes, groups: Sequence[Group]) -> None:
        k = len(monomials[0])
        self.first_boxes = first_boxes
        self._degree = 3 if k <= 3 else 2  # a cubic in ten factors has 286 terms
        self._jets = _monomials_up_to(self._degree, k)
        squares = Products(monomials, monomials)
        self._shift = Shift(monomials)
        self._square_shift = Shift(squares.powers)
        self._products = Products(self._jets, squares.powers)
        self._degrees = np.sum(monomials, axis=1)
        places = {powers: j for j, powers in enumerate(self._jets)}
        self._steps = [
            (sum(a) + sum(b), places[a], j, places[product])
            for a, (j, b) in itertools.product(self._jets, enumerate(monomials))
            if j and (product := tuple(map(sum, zip(a, b, strict=True)))) in places
        ]
        """For a product with a position less its constant: the degree, the two factors' places and the product's."""
        count = sum(len(group.positions) for group in groups)
        self._roundings = LONG_SUM + count / 128
        """Of a square's coefficients, and of the sum over the scenarios."""
        self._groups = [self._prepared(group, squares) for group in groups]
        self._cells = sum(len(group.table) for group in groups)
        size = len(squares.powers)
        self._cost = 5000 + count * (150 + 5 * len(self._steps)) + size * (10 * size + 12 * len(self._jets))
        """Of a box, roughly in nanoseconds."""
        self._boxes_at_once = max(1, _ENTRIES_AT_ONCE // (size * max(size, len(self._jets))))

    def _prepared(self, group: Group, squares: Products) -> tuple[Group, Array]:
        """With the P_j multiplied out, the errors of all later roundings, and the highest q on the region."""
        positions = group.positions
        count = len(group.positions)
        position_errors = group.position_errors + ROUNDING * abs(positions).sum(axis=1)
        square_errors = group.square_errors + self._roundings * ROUNDING * abs(group.squares).sum(axis=(1, 2))
        is_round = self.first_boxes.is_ball and self._degrees.max() == 1
        reach = np.linalg.norm(positions[:, 1:], 2 if is_round else 1, axis=1) + 2 * position_errors
        middles = positions[:, :1] + reach[:, None] * ((2 * np.arange(_PARTS_OF_A_RANGE) + 1) / _PARTS_OF_A_RANGE - 1)
        radii = np.repeat(reach / _PARTS_OF_A_RANGE + position_errors, _PARTS_OF_A_RANGE)
        tops = group.table.around(middles.ravel(), radii).highest.reshape(count, -1).max(axis=1)
        return Group(group.table, positions, position_errors, squares.collected(group.squares), square_errors), tops

    def points(self, places: Array) -> Array:
        return places

    @property
    def budget(self) -> int:
        cells = sum(len(group.table) for group, _ in self._groups) - self._cells
        nanoseconds = _NANOSECONDS if len(self._jets[0]) <= 3 else _NANOSECONDS_IN_MANY_FACTORS
        return (nanoseconds - cells * _NANOSECONDS_PER_CELL) // self._cost

    def model(self, centres: Array, halves: Array, aim: float) -> Model:
        parts = [
            self._sum(centres[start : start + self._boxes_at_once], halves[start : start + self._boxes_at_once])
            for start in range(0, len(centres), self._boxes_at_once)
        ]
        coefficients, errors = (np.concatenate(each) for each in zip(*parts, strict=True))
        coefficients[:, 0] -= aim
        function = self._products.monomials.as_quadratics(coefficients, errors + ROUNDING * aim + 1e-100)
        close = np.flatnonzero(np.isfinite(function.size))
        return Model(np.full(len(centres), np.inf), close, function.among(close), 1.0)

    def _sum(self, centres: Array, halves: Array) -> tuple[Array, Array]:
        """The coefficients of a polynomial for each box, and by how much the sensitivity may exceed it."""
        shifts = self._shift.matrices(centres, halves).transpose(2, 0, 1)
        sums = np.zeros((len(self._jets), len(centres), self._groups[0][0].squares.shape[1]))
        errors = np.zeros(len(centres))
        at_cusps: list[tuple[NDArray[np.intp], Array]] = []
        for group, tops in self._groups:
            step = max(1, _AT_ONCE // len(tops))
            for boxes in (slice(start, start + step) for start in range(0, len(centres), step)):
                positions = np.ascontiguousarray(shifts[:, boxes]) @ group.positions.T
                above, cusps = self._above_q(group, tops, positions)
                sums[:, boxes] += (above.reshape(-1, len(tops)) @ group.squares).reshape(len(above), -1, sums.shape[2])
                errors[boxes] += abs(above).sum(axis=0) @ group.square_errors
                if len(owners := boxes.start + cusps.boxes):
                    np.add.at(errors, owners, abs(cusps.polynomials).sum(axis=1) * group.square_errors[cusps.scenarios])
                    at_cusps.append((owners, cusps.polynomials[:, :, None] * group.squares[cusps.scenarios, None]))
        square_shifts = self._square_shift.matrices(centres, halves)
        coefficients = self._products.collected(sums.transpose(1, 0, 2) @ square_shifts)
        if at_cusps:
            owners, pairs = (np.concatenate(each) for each in zip(*at_cusps, strict=True))
            options = self._products.collected(pairs @ square_shifts[owners])
            own, other = (self._products.monomials.as_quadratics(each, np.zeros(1)) for each in (coefficients, options))
            shares = cusp_shares(
                own.linear, owners, other.constant, other.linear, centres, halves, self.first_boxes.is_ball
            )
            np.subtract.at(coefficients, owners, np.clip(np.nan_to_num(shares), 0, 1)[:, None] * options)
        return coefficients, errors

    def _above_q(self, group: Group, tops: Array, positions: Array) -> tuple[Array, _Cusps]:
        """By monomial, box and scenario, as the positions are."""
        degree = self._degree
        shape = positions.shape[1:]
        sizes = [abs(positions[self._degrees == n]).sum(axis=0) for n in (1, 2, 3)]
        radii = sum(sizes) + abs(positions[self._degrees > 3]).sum(axis=0) + group.position_errors
        cells = group.table.around(positions[0].ravel(), radii.ravel())
        start = (positions[0].ravel() - cells.centre) / cells.reach
        terms = moved_polynomial(cells, start, degree + 1)[: degree + 1].reshape(-1, *shape)
        scale = 1 / cells.reach.reshape(shape)
        changes = positions * scale
        size = radii * scale
        first = sizes[0] * scale

        # Lagrange's remainder, with the next derivative's bound on the whole cell.
        binomials = np.array([math.comb(n, degree + 1) for n in range(len(cells.polynomial))], dtype=float)
        tail, whole = (np.array([binomials, np.ones_like(binomials)]) @ abs(cells.polynomial)).reshape(2, *shape)
        rest = tail * (size * size) * (size * size if degree == 3 else size) + cells.slack.reshape(shape)
        # What the powers of the position have beyond the degree.
        kept = [
            sum(sizes[:degree]) * scale,
            first * (first + 2 * (degree - 2) * sizes[1] * scale),
            first * first * first,
        ]
        power = size
        for term, part in zip(terms[1:], kept, strict=False):
            rest = rest + abs(term) * (power - part)
            power = power * size
        if (fall := cells.fall.reshape(shape)).any():
            rest = rest + fall * (size - kept[0])
            whole = whole + 4 * fall
        rest += ROUNDING * (whole + rest)  # the box lies in the cell, so `whole` bounds each sum of sizes

        polynomial = terms[degree:]
        for n in range(1, degree + 1):
            product = np.zeros((math.comb(len(self._jets[0]) + n, n), *shape))
            product[0] = terms[degree - n]
            for _, a, b, place in (step for step in self._steps if step[0] <= n and step[1] < len(polynomial)):
                product[place] += polynomial[a] * changes[b]
            polynomial = product
        polynomial[0] += rest
        highest = np.minimum(cells.highest.reshape(shape), tops)
        if (is_plain := ~((polynomial[0] < highest + terms[0] / 16) & (rest < highest / 4))).any():
            polynomial[:, is_plain] = 0
            polynomial[0, is_plain] = highest[is_plain]
        boxes, scenarios = np.nonzero((fall > 0) & ~is_plain)
        options = np.zeros((len(boxes), len(polynomial)))
        if len(boxes):
            options[:, 0] = (start - cells.kink).reshape(shape)[boxes, scenarios]
            for _, _, b, place in (step for step in self._steps if step[1] == 0):
                options[:, place] = changes[b, boxes, scenarios]
        return polynomial, _Cusps(boxes, scenarios, fall[boxes, scenarios, None] * options)


def _monomials_up_to(degree: int, k: int) -> list[Powers]:
    """By rising degree."""
    choices = (each for n in range(degree + 1) for each in itertools.combinations_with_replacement(range(k), n))
    return [tuple(factors.count(j) for j in range(k)) for factors in choices]
