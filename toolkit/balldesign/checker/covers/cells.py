"""The intensity on cells of the predictor's range: from ball arithmetic, once for each cell, into doubles."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.covers.cusps import cusp_of, located
from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import exponential_form, horner
from balldesign.precision import double_above, working_precision

_FINEST_LEVEL = 50
_FINER_LEVELS = (1, 3, 6, 10, 15, 22, _FINEST_LEVEL)
"""Beyond the usual one. A cell that is only a little finer serves many boxes."""
_NEGLIGIBLE = 1e-40
"""Against the level, a q that needs no polynomial."""
_BITS = (128, 1024)
_LARGEST_LOG = 400
"""Keeps the products of a few numbers within the range of doubles."""


class Fit(NamedTuple):
    """Which power of q a table approximates, and how finely."""

    power: int
    length: int
    """Of the polynomials."""
    order: int
    """Of the Taylor forms that they are cut from. A remainder on a ball is far above the true one."""
    usual_reach: float
    """In the predictor. Most intensities are smooth on such a cell."""
    smooth: float
    """A cell whose polynomial is this close needs no finer one."""


RECIPROCAL = Fit(-1, 7, 7, 1 / 32, 1e-11)
DIRECT = Fit(1, 9, 14, 1 / 8, 1e-9)
"""Many scenarios cover a long range, so their cells are wider."""


class Cells(NamedTuple):
    """With t = (position - centre) / reach in [-1, 1]: q <= highest, and q^power is within the slack of
    sum polynomial[j] t^j. Where `fall` is not 0, q is only known to be at most that sum less m (t - kink), for every m
    from 0 to `fall`."""

    centre: Array
    reach: Array
    highest: Array
    slack: Array
    kink: Array
    fall: Array
    polynomial: Array
    """A row for each coefficient."""


class CellTable:
    """q is the curve's, divided by exp(level). A finite `highest` proves it positive and finite on the cell."""

    def __init__(self, curve: Curve, level: arb, fit: Fit) -> None:
        self._curve = curve
        self._level = level
        self._fit = fit
        self.slope = float(curve.line()[1])
        """A hint: the predictor's change for a unit of the position."""
        self._usual_level = max(0, math.ceil(math.log2(self.slope / fit.usual_reach)))
        self._known = np.array([np.iinfo(np.int64).max]), np.full((6 + fit.length, 1), np.inf)
        """Sorted keys, with a column for each. The last is never asked for."""
        self._kinks: list[tuple[arb, arb]] = []

    def __len__(self) -> int:
        return len(self._known[0])

    def around(self, positions: Array, radii: Array) -> Cells:
        """For each position a cell that holds all within the radius of it."""
        levels = np.clip(-np.frexp(2.001 * radii + 1e-300)[1], 0, _FINEST_LEVEL).astype(np.int64)
        cells = self._looked_up(positions, np.minimum(levels, self._usual_level))
        rough = np.flatnonzero(self._is_rough(cells))
        for finer in _FINER_LEVELS:
            if not len(rough := rough[cells[1, rough] > np.ldexp(1.0, -levels[rough])]):
                break
            cells[:, rough] = self._looked_up(positions[rough], np.minimum(levels[rough], self._usual_level + finer))
            rough = rough[self._is_rough(cells[:, rough])]
        # The choice of the cells is not trusted.
        cells[2:4, ~((abs(positions - cells[0]) + radii) * (1 + 2.0**-40) <= cells[1])] = np.inf
        return Cells(cells[0], cells[1], cells[2], cells[3], cells[4], cells[5], cells[6:])

    def _is_rough(self, cells: Array) -> NDArray[np.bool_]:
        return np.asarray((~(cells[3] <= self._fit.smooth * cells[6]) | (cells[5] > 0)) & (cells[2] > _NEGLIGIBLE))

    def _looked_up(self, positions: Array, levels: NDArray[np.int64]) -> Array:
        """A cell's key is (6 + its centre) 2^level, so that those of two levels never meet."""
        counts = 1 << levels
        keys = 6 * counts + np.rint(np.fmax(np.fmin(positions, 1), -1) * counts).astype(np.int64)
        known, columns = self._known
        places = np.searchsorted(known, keys)
        if len(new := np.unique(keys[known[places] != keys])):
            at = np.searchsorted(known, new)
            added = np.array([self._computed(key) for key in new.tolist()]).T
            self._known = known, columns = np.insert(known, at, new), np.insert(columns, at, added, axis=1)
            places = np.searchsorted(known, keys)
        return np.asarray(columns.take(places, axis=1))

    def _computed(self, key: int) -> list[float]:
        depth = key.bit_length() - 3
        fit = self._fit
        centre = arb((key - (6 << depth), -depth))
        reach = arb((1, -depth))
        highest = arb.pos_inf()
        rest = [math.inf] + [0.0] * (2 + fit.length)
        for bits in _BITS:
            with working_precision(bits + self._curve.spare_bits), contextlib.suppress(Undefined):
                low = centre - reach
                high = centre + reach
                with contextlib.suppress(Undefined):
                    highest = min(highest, (self._curve.enclose(low, high).high - self._level).upper())
                if highest < -_LARGEST_LOG:
                    break
                if len(branches := self._curve.branches(low, high)) > 1:
                    rest = self._at_a_kink(centre, reach) if fit.power > 0 and highest < _LARGEST_LOG else rest
                    break
                form = branches[0].taylor_form(centre, arb(0, 1) * reach, fit.order)
                form[0] -= self._level
                highest = min(highest, horner(form, arb(0, 1) * reach).upper())
                rest = _exponential([fit.power * term * reach**j for j, term in enumerate(form)], fit.length) or rest
                if form[0].rad() < fit.smooth / 100:
                    break
        top = double_above(max(highest, arb(-_LARGEST_LOG)).exp()) if highest < _LARGEST_LOG else math.inf
        return [float(centre), float(reach), top, *rest]

    def _at_a_kink(self, centre: arb, reach: arb) -> list[float]:
        low = centre - reach
        high = centre + reach
        if (kink := next((each for each in self._kinks if each[1] >= low and each[0] <= high), None)) is None:
            self._kinks.append(kink := located(self._curve, low, high))
        place, height, left, right = cusp_of(self._curve, self._level, low, high, kink)
        numbers = (place - centre) / reach, (left - right) * reach, height + left * (centre - place), left * reach
        if not abs(numbers[0]) < 2:
            raise Undefined
        return [0.0, *map(float, numbers)] + [0.0] * (self._fit.length - 2)


def _exponential(form: list[arb], length: int) -> list[float] | None:
    """The slack and the polynomial of exp(form) on [-1, 1]."""
    if not (abs(form[-1]) < 1 and sum(map(abs, form)) < _LARGEST_LOG):
        return None
    terms = exponential_form(form, arb(0, 1))
    slack = sum(map(abs, terms[length:]), arb(0)) + sum(term.rad() for term in terms[:length])
    terms = terms[:length]
    return [float(slack.upper()), 0, 0, *(float(term.mid()) for term in terms)] if slack.is_finite() else None
