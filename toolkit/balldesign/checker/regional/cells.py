"""The intensity on cells of the predictor's range: from ball arithmetic, once for each cell, into doubles."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, arb_series, ctx

from balldesign.arrays import Array
from balldesign.checker.curve import Curve
from balldesign.checker.intervals import Undefined
from balldesign.checker.series import coefficients_of, horner
from balldesign.precision import working_precision

ORDER = 7
_SMOOTH = 1e-11
"""A cell whose polynomial is this close needs no finer one."""
_USUAL_REACH = 1 / 32
"""In the predictor. Most intensities are smooth on such a cell."""
_FINEST_LEVEL = 50
_BITS = (128, 1024)
_LARGEST_LOG = 400
"""Keeps the products of a few numbers within the range of doubles."""


class Cells(NamedTuple):
    """With t = (position - centre) / reach in [-1, 1]: q <= highest, and 1/q >= sum polynomial[j] t^j - slack."""

    centre: Array
    reach: Array
    highest: Array
    slack: Array
    polynomial: Array


class CellTable:
    """q is the curve's, divided by exp(level). A finite `highest` proves it positive and finite on the cell."""

    def __init__(self, curve: Curve, level: arb) -> None:
        self._curve, self._level = curve, level
        self._usual_level = max(0, math.ceil(math.log2(float(curve.line()[1]) / _USUAL_REACH)))
        self._known: dict[complex, list[float]] = {}

    def __len__(self) -> int:
        return len(self._known)

    def around(self, positions: Array, radii: Array) -> Cells:
        """For each position a cell that holds all within the radius of it."""
        levels = np.clip(np.floor(-np.log2(2.001 * radii + 1e-300)), 0, _FINEST_LEVEL)
        rows = self._looked_up(positions, np.minimum(levels, self._usual_level))
        is_rough = ~(rows[:, 3] <= _SMOOTH * rows[:, 4]) & (levels > self._usual_level)
        if is_rough.any():
            rows[is_rough] = self._looked_up(positions[is_rough], levels[is_rough])
        # The choice of the cells is not trusted.
        rows[~((abs(positions - rows[:, 0]) + radii) * (1 + 2.0**-40) <= rows[:, 1]), 2:4] = np.inf
        return Cells(rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:])

    def _looked_up(self, positions: Array, levels: Array) -> Array:
        reaches = np.ldexp(1.0, -levels.astype(int))
        keys, places = np.unique(np.round(positions / reaches) * reaches + 1j * reaches, return_inverse=True)
        for key in keys.tolist():
            if key not in self._known:
                self._known[key] = [key.real, key.imag, *self._computed(arb(key.real), arb(key.imag))]
        return np.array([self._known[key] for key in keys.tolist()])[places]

    def _computed(self, centre: arb, reach: arb) -> list[float]:
        highest, rest = arb.pos_inf(), [math.inf] + [0.0] * ORDER
        for bits in _BITS:
            with working_precision(bits + self._curve.spare_bits), contextlib.suppress(Undefined):
                low, high = centre - reach, centre + reach
                with contextlib.suppress(Undefined):
                    highest = min(highest, (self._curve.enclose(low, high).high - self._level).upper())
                if highest < -_LARGEST_LOG or len(branches := self._curve.branches(low, high)) > 1:
                    break
                form = branches[0].taylor_form(centre, arb(0, 1) * reach, ORDER)
                form[0] -= self._level
                highest = min(highest, horner(form, arb(0, 1) * reach).upper())
                rest = _reciprocal([term * reach**j for j, term in enumerate(form)]) or rest
                if form[0].rad() < _SMOOTH / 100:
                    break
        return [float(max(highest, arb(-_LARGEST_LOG)).exp().upper()) if highest < _LARGEST_LOG else math.inf, *rest]


def _reciprocal(form: list[arb]) -> list[float] | None:
    """The slack and the polynomial of exp(-form) on [-1, 1]."""
    whole, middles = arb(0, 1), [term.mid() for term in form[:ORDER]]
    error = sum((term.rad() for term in form[:ORDER]), abs(form[ORDER]))
    if not (error < 1 and sum(map(abs, middles)) < _LARGEST_LOG):
        return None
    exponent = -arb_poly(middles)
    cap, ctx.cap = ctx.cap, max(ctx.cap, ORDER + 1)
    try:
        at_centre, anywhere = (
            coefficients_of(arb_series(exponent(arb_poly([place, 1])).coeffs(), prec=ORDER + 1).exp(), ORDER + 1)
            for place in (arb(0), whole)
        )
    finally:
        ctx.cap = cap
    # Lagrange's remainder; and exp(-error) >= 1 - error.
    slack = abs(anywhere[ORDER]) + error * abs(anywhere[0]) + sum(term.rad() for term in at_centre)
    return [float(slack.upper()), *(float(term.mid()) for term in at_centre[:ORDER])] if slack.is_finite() else None
