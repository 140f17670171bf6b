"""The sensitivity q(position(z)) |B m(z)|^2, for scenarios that share their predictor."""

from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.covers.boxes import Boxes, Model
from balldesign.checker.covers.cells import Cells, CellTable
from balldesign.checker.covers.quadratics import ROUNDING, Quadratics, Shifter, in_doubles, reciprocal_intensity
from balldesign.checker.covers.slabs import Quartics
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.multipliers import slice_multiplier
from balldesign.checker.regions.region import Powers
from balldesign.precision import double_above

_WORK = 6 * 10**8
"""Divided by the cost of a box, it gives a budget of some ten seconds."""
_FIXED_COST = 150
_BOXES_PER_CELL = 40
"""What a cell in ball arithmetic costs."""


class OnePredictor:
    """From p - aim / q <= excess follows q p <= aim + q excess."""

    def __init__(self, parts: "Polynomials | Slices", table: CellTable, quartics: Quartics | None = None) -> None:
        """With `quartics`, slabs can bound it too."""
        self.quartics = quartics
        self._parts = parts
        self.table = table
        self.first_boxes = parts.first_boxes

    def points(self, places: Array) -> Array:
        return self._parts.points(places)

    @property
    def budget(self) -> int:
        return _WORK // (_FIXED_COST + self._parts.cost) - _BOXES_PER_CELL * len(self.table)

    def model(self, centres: Array, halves: Array, aim: float) -> Model:
        position, squares = self._parts.on(centres, halves)
        cells = self.table.around(position.constant, (position.linear_size + position.bend) * (1 + ROUNDING))
        bounds = cells.highest * squares.size * (1 + ROUNDING) + 1e-100
        close = np.flatnonzero((bounds > aim) & np.isfinite(cells.slack + cells.highest))
        cells = Cells(*(part[..., close] for part in cells))
        function = squares.among(close).plus(reciprocal_intensity(position.among(close), cells), -aim)
        return Model(bounds, close, function, cells.highest)


class Polynomials:
    """`position` and `rows` have a column for each monomial."""

    def __init__(self, monomials: Sequence[Powers], first_boxes: Boxes, position: arb_mat, rows: arb_mat) -> None:
        self.first_boxes = first_boxes
        self.cost = _cost(len(monomials), len(monomials[0]), max(map(sum, monomials)) == 1)
        self._shifter = Shifter(monomials)
        self._position = in_doubles(position)
        self._rows = in_doubles(rows)

    def on(self, centres: Array, halves: Array) -> tuple[Quadratics, Quadratics]:
        """The position, and |B m|^2."""
        position = self._shifter.shifted(*self._position, centres, halves)
        rows = self._shifter.shifted(*self._rows, centres, halves)
        return self._shifter.single(*position), self._shifter.sum_of_squares(*rows)

    def points(self, places: Array) -> Array:
        return places


class Slices:
    """Linear terms on a ball, where the position depends only on the first coordinate t.

    Across it, |r + W y|^2 <= |r|^2 + sum (W' r)^2 / (mu - d) + mu |y|^2, if W' W <= diag(d) < mu. Here r is linear in
    t, and |y|^2 <= 1 - t^2.
    """

    first_boxes = Boxes(np.zeros((1, 1)), np.ones((1, 1)))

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
        self.cost = _cost(rows.ncols(), rows.ncols() - 1, True)

    def on(self, centres: Array, halves: Array) -> tuple[Quadratics, Quadratics]:
        """The position, and an upper bound on |B m|^2."""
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


def _cost(monomials: int, k: int, is_linear: bool) -> int:
    """Of a box."""
    return monomials * (monomials + k**2) // (8 if is_linear else 1)
