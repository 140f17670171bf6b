"""The sensitivity on a finite list: a bound for each row in doubles, and ball arithmetic for the few near the top."""

import math

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.covers.dual_sum import DualSum
from balldesign.checker.covers.many_predictors import Group
from balldesign.checker.covers.quadratics import ROUNDING, Monomials, moved_polynomial
from balldesign.checker.formula.intervals import INFINITY
from balldesign.checker.reductions.reduction import Peak
from balldesign.checker.regions.coded import CodedRegion
from balldesign.progress import report

_AT_ONCE = 2**15
"""Pairs of a row and a scenario."""
_IN_BALLS = 50_000
"""Such pairs, for some seconds."""
_MOST_WITNESSES = 100


def peak_on_rows(sensitivity: DualSum, region: CodedRegion, aim: arb) -> Peak:
    bounds = bounds_on_rows(sensitivity, region)
    waiting = np.flatnonzero(~(bounds < float(aim.lower()) * (1 - ROUNDING)))
    waiting = waiting[np.argsort(-bounds[waiting])][: 1 + _IN_BALLS // len(sensitivity.rows)]
    highest = arb(0)
    witnesses = []
    for number in waiting.tolist():
        height = height_at(sensitivity, region, number)
        if height.is_finite():
            highest = highest.max(height.upper())
            bounds[number] = 0
        if height > aim:
            witnesses.append(region.canonical_rows.rows[number].tolist())
        if len(witnesses) == _MOST_WITNESSES:
            break
    return Peak(highest.max(arb(bounds.max())) if bounds.max() < np.inf else INFINITY, witnesses)


def height_at(sensitivity: DualSum, region: CodedRegion, number: int) -> arb:
    statement = sensitivity.statement
    z = region.exact_row(number)
    factors = (
        [x for x, n in zip(z, powers, strict=True) for _ in range(n)] for powers in statement.regressors.expansion[0]
    )
    monomials = arb_mat([[math.prod(each, start=arb(1))] for each in factors])
    etas = statement.predictors * monomials
    total = arb(0)
    for j, rows in sensitivity.rows.items():
        parts = rows * monomials
        log = sensitivity.lines[statement.models[j]].at(etas[j, 0])
        total += (log - sensitivity.levels[j]).exp() * (parts.transpose() * parts)[0, 0]
    return total


def bounds_on_rows(sensitivity: DualSum, region: CodedRegion) -> Array:
    """A finite bound also proves the intensities positive and finite at its row."""
    statement = sensitivity.statement
    powers = statement.regressors.expansion[0]
    monomials = Monomials(powers)
    squares = {j: rows.transpose() * rows for j, rows in sensitivity.rows.items()}
    _, _, rows, error = region.canonical_rows
    # Coordinates and their doubles are at most 1, so a monomial is off by no more than its factors together.
    error = max(map(sum, powers)) * error + ROUNDING
    bounds = np.zeros(len(rows))
    for group in sensitivity.groups(statement.predictors.tolist(), squares):
        step = max(1, _AT_ONCE // len(group.positions))
        for start in range(0, len(rows), step):
            report(f"proving: {start:,} of {len(rows):,} candidates")
            bounds[start : start + step] += _bounds(group, monomials.at(rows[start : start + step]), error)
    return np.where(np.isnan(bounds), np.inf, bounds * (1 + ROUNDING * (2 + len(squares) / 256)) + 1e-100)


def _bounds(group: Group, monomials: Array, error: float) -> Array:
    """From a row of monomials for each point, each of which may be off by the error."""
    positions = group.positions @ monomials.T
    radii = group.position_errors + error * abs(group.positions).sum(axis=1)
    intensities = above_the_intensity(group, positions.ravel(), np.repeat(radii, len(monomials)))
    squares = np.einsum("jna,na->jn", monomials @ group.squares, monomials)
    squares += (group.square_errors + 2 * error * abs(group.squares).sum(axis=(1, 2)))[:, None]
    return np.asarray((intensities.reshape(positions.shape) * squares).sum(axis=0))


def above_the_intensity(group: Group, positions: Array, radii: Array) -> Array:
    """Within the radius of each position."""
    cells = group.table.around(positions, radii)
    value = moved_polynomial(cells, (positions - cells.centre) / cells.reach, 1)[0]
    sizes = abs(cells.polynomial)
    steepest = np.arange(len(sizes)) @ sizes
    value += cells.slack + steepest * radii / cells.reach + ROUNDING * (sizes.sum(axis=0) + cells.slack)
    return np.asarray(np.where(np.isfinite(cells.highest), np.fmin(value, cells.highest), np.inf))
