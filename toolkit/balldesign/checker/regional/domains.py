"""The sensitivity q(position(z)) |B m(z)|^2, on the part of the region that can hold its maximum."""

import itertools
from typing import Protocol

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.hints.multipliers import slice_multiplier
from balldesign.checker.intervals import Undefined
from balldesign.checker.regional.cells import Cells, CellTable
from balldesign.checker.regional.quadratics import ROUNDING, Quadratics, Shifter, in_doubles, reciprocal_intensity
from balldesign.checker.regional.scan import Model
from balldesign.checker.regional.statement import Statement
from balldesign.precision import double_above

_BOXES_PER_CELL = 40
"""What a cell in ball arithmetic costs."""


class Domain(Protocol):
    is_ball: bool
    """Whether only the part of a box inside the unit ball counts."""

    def first_boxes(self) -> tuple[Array, Array]:
        """Centres and half-widths."""

    def on(self, centres: Array, halves: Array) -> tuple[Quadratics, Quadratics]:
        """The position, and an upper bound on |B m|^2."""

    def points(self, places: Array) -> Array:
        """Points of the region near which the sensitivity is as at these places. They are only hints."""


class OneBeta:
    """From p - aim / q <= excess follows q p <= aim + q excess."""

    def __init__(self, domain: Domain, table: CellTable) -> None:
        self._domain = domain
        self._table = table
        self.is_ball = domain.is_ball
        self.first_boxes = domain.first_boxes()

    def points(self, places: Array) -> Array:
        return self._domain.points(places)

    @property
    def overhead(self) -> int:
        return _BOXES_PER_CELL * len(self._table)

    def model(self, centres: Array, halves: Array, aim: float) -> Model:
        position, squares = self._domain.on(centres, halves)
        cells = self._table.around(position.constant, (position.linear_size + position.bend) * (1 + ROUNDING))
        bounds = cells.highest * squares.size * (1 + ROUNDING) + 1e-100
        close = np.flatnonzero((bounds > aim) & np.isfinite(cells.slack + cells.highest))
        cells = Cells(*(part[..., close] for part in cells))
        function = squares.among(close).plus(reciprocal_intensity(position.among(close), cells), -aim)
        return Model(bounds, close, function, cells.highest)


def domain_of(statement: Statement, position: arb_mat, rows: arb_mat) -> Domain:
    """`position` and `rows` have a column for each of the statement's monomials."""
    has_every_factor = len(statement.expansion[0]) == statement.k + 1
    if statement.is_linear and not statement.region.box and statement.k > 1 and has_every_factor:
        return Axis(position, rows)
    return Whole(statement, position, rows)


class Whole:
    """For linear terms on a box, only its edges: |B m|^2 is convex on each slice where the position is constant, and
    the corners of a slice lie on edges."""

    def __init__(self, statement: Statement, position: arb_mat, rows: arb_mat) -> None:
        self.is_ball = not statement.region.box and statement.k > 1
        self._k = statement.k
        self._has_only_edges = statement.is_linear and statement.region.box
        self._shifter = Shifter(statement.expansion[0])
        self._position = in_doubles(position)
        self._rows = in_doubles(rows)

    def first_boxes(self) -> tuple[Array, Array]:
        if not self._has_only_edges:
            return np.zeros((1, self._k)), np.ones((1, self._k))
        corners = list(itertools.product((-1.0, 1.0), repeat=self._k - 1))
        centres = np.array([(*corner[:j], 0, *corner[j:]) for corner in corners for j in range(self._k)], dtype=float)
        return centres, 1 - abs(centres)

    def on(self, centres: Array, halves: Array) -> tuple[Quadratics, Quadratics]:
        position, rows = (self._shifter.shifted(*part, centres, halves) for part in (self._position, self._rows))
        return self._shifter.single(*position), self._shifter.sum_of_squares(*rows)

    def points(self, places: Array) -> Array:
        return places


class Axis:
    """Linear terms on a ball, where the position depends only on the first coordinate t.

    Across it, |r + W y|^2 <= |r|^2 + sum (W' r)^2 / (mu - d) + mu |y|^2, if W' W <= diag(d) < mu. Here r is linear in
    t, and |y|^2 <= 1 - t^2.
    """

    is_ball = False

    def __init__(self, position: arb_mat, rows: arb_mat) -> None:
        start, slope, *across_position = position.tolist()[0]
        entries = rows.tolist()
        self._position = in_doubles(arb_mat([[start + arb(0, 1) * sum(map(abs, across_position)), slope]]))
        along = arb_mat([row[:2] for row in entries])
        across = arb_mat([row[2:] for row in entries])
        self._turn = np.linalg.eigh(in_doubles(across.transpose() * across)[0])[1]  # any regular matrix will do
        turn = arb_mat(self._turn.tolist())
        turned = (across * turn).transpose()
        # Gershgorin's theorem bounds what the turn leaves off the diagonals.
        diagonal = [sum(map(abs, row), arb(0)) for row in (turned * turned.transpose()).tolist()]
        lengths = (turn.transpose() * turn).tolist()
        shortest = min((2 * row[i] - sum(map(abs, row))).lower() for i, row in enumerate(lengths))
        if not shortest > 1 - 2.0**-36:
            raise Undefined
        self._stretch = float((1 / shortest).upper())
        self._diagonal = np.array([double_above(entry) for entry in diagonal])
        self._along = in_doubles(along)
        self._pulls = in_doubles(turned * along)
        self._shifter = Shifter([(0,), (1,)])

    def first_boxes(self) -> tuple[Array, Array]:
        return np.zeros((1, 1)), np.ones((1, 1))

    def on(self, centres: Array, halves: Array) -> tuple[Quadratics, Quadratics]:
        shifter = self._shifter
        t = centres[:, 0]
        h = halves[:, 0]
        position, along, (pulls, errors) = (
            shifter.shifted(*part, centres, halves) for part in (self._position, self._along, self._pulls)
        )
        mu = slice_multiplier(np.hypot(pulls[..., 0], pulls[..., 1] / 2), self._diagonal, 1 - t * t)
        scale = 1 / np.sqrt(mu[:, None] - self._diagonal)
        across = shifter.sum_of_squares(pulls * scale[..., None], errors * scale)
        mu = mu * self._stretch
        depth = (1 - t) * (1 + t)
        room = Quadratics(
            mu * depth,
            -(2 * mu * t * h)[:, None],
            -(mu * h * h)[:, None, None],
            np.zeros((len(t), 1, 1)),
            np.zeros(len(t)),  # nothing cancels, so the sum below allows for the rounding
        )
        return shifter.single(*position), shifter.sum_of_squares(*along).plus(across).plus(room)

    def points(self, places: Array) -> Array:
        t = places[:, 0]
        pulls = np.column_stack([np.ones_like(t), t]) @ self._pulls[0].T
        room = np.maximum(1 - t * t, 1e-30)
        y = pulls / (slice_multiplier(pulls, self._diagonal, room)[:, None] - self._diagonal)
        y[:, -1] = np.copysign(np.sqrt(np.maximum(room - (y[:, :-1] ** 2).sum(axis=1), 0)), y[:, -1])
        return np.column_stack([t, y @ self._turn.T])
