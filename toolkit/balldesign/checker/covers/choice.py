"""From a sum over scenarios of lambda |H' f|^2 to the cheapest set of boxes that can hold its maximum."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.covers.boxes import Boxes, Sensitivity
from balldesign.checker.covers.cells import DIRECT, RECIPROCAL, CellTable
from balldesign.checker.covers.edges import excess_over_the_edges
from balldesign.checker.covers.many_predictors import Group, ManyPredictors
from balldesign.checker.covers.one_predictor import OnePredictor, Polynomials, Slices
from balldesign.checker.covers.quadratics import Products, in_doubles
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.statement import Statement
from balldesign.precision import ball, fraction, magnitude, working_precision

_ALIKE = 0.01
"""Of the aim's excess over 1. Predictors that differ by less are taken as one, with that error."""
_MOST_ROWS = 1000
"""Of the stacked duals, for LONG_SUM."""
_LEVEL_STEP = 64
"""Scenarios whose log lambda differs by less share a table."""
_MOST_MONOMIALS = 1100
"""Of a square of the terms. Moving it to a box takes the square of this."""
_FOR_THE_EDGES = 0.25
"""The share of the aim's excess that may go to looking only at the edges."""


def sensitivity_on_boxes(
    statement: Statement, lines: Sequence[Line], duals: Mapping[int, arb_mat], levels: Sequence[arb], aim: arb
) -> tuple[Sensitivity, arb]:
    """With a factor by which the maximum on the region may exceed that on its boxes. Raises Undefined.

    The scenarios' `duals` are in orthonormal terms, and for lambda divided by exp(level).
    """
    regressors = statement.regressors
    monomials, coefficients = regressors.expansion
    with working_precision(regressors.bits):
        basis = regressors.to_orthonormal * coefficients
    rows = {j: dual.transpose() * basis for j, dual in duals.items()}
    predictors = statement.predictors.tolist()
    spread = max(_distance(row, predictors[0]) for row in predictors)
    is_alike = len(statement) == 1 or spread < _ALIKE * abs(aim - 1)
    if is_alike and len(set(statement.models)) == 1 and len(rows) * statement.size <= _MOST_ROWS:
        stacked = [row for j, each in rows.items() for row in (each * ((levels[0] - levels[j]) / 2).exp()).tolist()]
        predictor = [predictors[0][0] + arb(0, 1) * spread, *predictors[0][1:]]
        return _with_one_predictor(statement, lines[statement.models[0]], predictor, arb_mat(stacked), levels[0]), arb(
            1
        )
    if len(Products(monomials, monomials).powers) > _MOST_MONOMIALS:
        raise Undefined
    squares = {j: each.transpose() * each for j, each in rows.items()}
    edges, factor = _edges_that_suffice(statement, lines, squares, aim)
    groups = _groups(statement, lines, squares, levels)
    return ManyPredictors(monomials, Boxes.of(statement.region, statement.k, edges), groups), factor


def _distance(first: Sequence[arb], second: Sequence[arb]) -> arb:
    """A bound on the difference of two predictors on the canonical region, where no monomial exceeds 1."""
    return sum((abs(a - b) for a, b in zip(first, second, strict=True)), arb(0)).upper()


def _with_one_predictor(
    statement: Statement, line: Line, predictor: list[arb], rows: arb_mat, level: arb
) -> Sensitivity:
    """With linear terms, |H' f|^2 is convex on each slice on which the predictor is constant. So on a ball one
    multiplier bounds a whole slice, and on a box the edges suffice, since the corners of a slice lie on them."""
    regressors = statement.regressors
    monomials = regressors.expansion[0]
    curve, position = _centred(line, predictor)
    table = CellTable(curve, level, RECIPROCAL)
    has_every_factor = len(monomials) == statement.k + 1
    if regressors.is_linear and statement.region.is_round and statement.k > 1 and has_every_factor:
        return OnePredictor(Slices(position, rows), table)
    edges = statement.region.edges(statement.k) if regressors.is_linear else []
    return OnePredictor(Polynomials(monomials, Boxes.of(statement.region, statement.k, edges), position, rows), table)


def _centred(line: Line, predictor: list[arb]) -> tuple[TypedCurve, arb_mat]:
    """A curve on which the predictor's whole range has positions within 1/4 of 0, and the position's coefficients."""
    constant, *others = predictor
    reach = sum(map(abs, others), constant.rad())
    slope = Fraction(2) ** (2 + max(magnitude(reach), -60))
    intercept = round(fraction(constant) / slope * 2**20) * slope / 2**20
    if not (slope < 2**200 and isinstance(line.curve, TypedCurve)):
        raise Undefined
    position = arb_mat([[constant - ball(intercept), *others]]) / ball(slope)
    return TypedCurve(line.curve.term, intercept, slope**2), position


def _edges_that_suffice(
    statement: Statement, lines: Sequence[Line], squares: Mapping[int, arb_mat], aim: arb
) -> tuple[list[tuple[int, ...]], arb]:
    """None if the slopes are too far from parallel, or if two factors make the whole box as quick."""
    if statement.regressors.is_linear and statement.k > 2 and (edges := statement.region.edges(statement.k)):
        factor = excess_over_the_edges(statement, lines, squares)
        if factor - 1 < _FOR_THE_EDGES * abs(aim - 1):
            return edges, factor
    return [], arb(1)


def _groups(
    statement: Statement, lines: Sequence[Line], squares: Mapping[int, arb_mat], levels: Sequence[arb]
) -> list[Group]:
    members: dict[tuple[int, int], list[int]] = defaultdict(list)
    for j in squares:
        members[statement.models[j], _LEVEL_STEP * round(float(levels[j]) / _LEVEL_STEP)].append(j)
    predictors = statement.predictors.tolist()
    groups = []
    for (model, level), scenarios in members.items():
        intercept, slope = lines[model].curve.line()
        positions = arb_mat([[predictors[j][0] - intercept, *predictors[j][1:]] for j in scenarios]) / slope
        middles, radii = zip(*(in_doubles(squares[j] * (level - levels[j]).exp()) for j in scenarios), strict=True)
        groups.append(
            Group(_table(lines[model], level), *in_doubles(positions), np.array(middles), np.sum(radii, axis=1))
        )
    return groups


@functools.lru_cache(maxsize=32)
def _table(line: Line, level: int) -> CellTable:
    return CellTable(line.curve, arb(level), DIRECT)
