"""From a sum over scenarios of lambda |H' f|^2 to the cheapest set of boxes that can hold its maximum."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.covers.boxes import Boxes, Sensitivity
from balldesign.checker.covers.cells import RECIPROCAL, CellTable
from balldesign.checker.covers.dual_sum import DualSum
from balldesign.checker.covers.edges import excess_over_the_edges
from balldesign.checker.covers.layers import Layer
from balldesign.checker.covers.many_predictors import ManyPredictors
from balldesign.checker.covers.one_predictor import OnePredictor, Polynomials, Slices
from balldesign.checker.covers.quadratics import Products
from balldesign.checker.covers.slabs import Quartics
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.formula.typed import TypedCurve
from balldesign.precision import ball, fraction, magnitude

_ALIKE = 0.01
"""Of the aim's excess over 1. Predictors that differ by less are taken as one, with that error."""
_MOST_ROWS = 1000
"""Of the stacked duals, for LONG_SUM."""
_MOST_MONOMIALS = 1100
"""Of a square of the terms. Moving it to a box takes the square of this."""
_FACTORS_FOR_SLABS = range(4, 8)
"""In fewer, boxes are quicker. In more, one slab takes over a second."""
_FOR_THE_EDGES = 0.25
"""The share of the aim's excess that may go to looking only at the edges."""


def sensitivities_on_boxes(
    sensitivity: DualSum, layers: Sequence[Layer], aim: arb
) -> Iterator[tuple[Layer, Sensitivity, arb]]:
    """For each layer, with a factor by which the maximum on it may exceed that on its boxes. Raises Undefined."""
    statement = sensitivity.statement
    levels = sensitivity.levels
    rows = sensitivity.rows
    predictors = statement.predictors.tolist()
    spread = max(_distance(row, predictors[0]) for row in predictors)
    is_alike = len(statement) == 1 or spread < _ALIKE * abs(aim - 1)
    if is_alike and len(set(statement.models)) == 1 and len(rows) * statement.size <= _MOST_ROWS:
        stacked = [row for j, each in rows.items() for row in (each * ((levels[0] - levels[j]) / 2).exp()).tolist()]
        predictor = [predictors[0][0] + arb(0, 1) * spread, *predictors[0][1:]]
        curve, position = _centred(sensitivity.lines[statement.models[0]], predictor)
        table = CellTable(curve, levels[0], RECIPROCAL)
        for layer in layers:
            layer, parts = _with_one_predictor(layer, position, arb_mat(stacked), statement.region.is_coded)
            has_slabs = max(map(sum, layer.monomials)) == 2 and layer.k in _FACTORS_FOR_SLABS
            quartics = (
                Quartics(layer, layer.restricted(position), layer.restricted(arb_mat(stacked))) if has_slabs else None
            )
            yield layer, OnePredictor(parts, table, quartics), arb(1)
        return
    if len(Products(layers[0].monomials, layers[0].monomials).powers) > _MOST_MONOMIALS:
        raise Undefined
    for layer in layers:
        yield layer, *_with_many_predictors(sensitivity, layer, aim)


def _distance(first: Sequence[arb], second: Sequence[arb]) -> arb:
    """A bound on the difference of two predictors on the canonical region, where no monomial exceeds 1."""
    return sum((abs(a - b) for a, b in zip(first, second, strict=True)), arb(0)).upper()


def _with_one_predictor(
    layer: Layer, position: arb_mat, rows: arb_mat, is_to_be_turned: bool
) -> tuple[Layer, Polynomials | Slices]:
    """With linear terms, |H' f|^2 is convex on each slice on which the predictor is constant. So on a ball one
    multiplier bounds a whole slice, and on a box the edges suffice, since the corners of a slice lie on them."""
    has_every_factor = len(layer.monomials) == layer.k + 1
    if layer.is_linear and layer.region.is_round and layer.k > 1 and has_every_factor:
        layer = layer.turned_along(position) if is_to_be_turned else layer
        return layer, Slices(layer.restricted(position), layer.restricted(rows))
    boxes = Boxes.of(layer.region, layer.k, layer.region.edges(layer.k) if layer.is_linear else [])
    return layer, Polynomials(layer.monomials, boxes, layer.restricted(position), layer.restricted(rows))


def _with_many_predictors(sensitivity: DualSum, layer: Layer, aim: arb) -> tuple[Sensitivity, arb]:
    rows = {j: layer.restricted(each) for j, each in sensitivity.rows.items()}
    squares = {j: each.transpose() * each for j, each in rows.items()}
    predictors = layer.restricted(sensitivity.statement.predictors).tolist()
    edges, factor = _edges_that_suffice(sensitivity, layer, predictors, squares, aim)
    boxes = Boxes.of(layer.region, layer.k, edges)
    return ManyPredictors(layer.monomials, boxes, sensitivity.groups(predictors, squares)), factor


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
    sensitivity: DualSum, layer: Layer, predictors: Sequence[Sequence[arb]], squares: Mapping[int, arb_mat], aim: arb
) -> tuple[list[tuple[int, ...]], arb]:
    """None if the slopes are too far from parallel, or if two factors make the whole box as quick."""
    if layer.is_linear and layer.k > 2 and (edges := layer.region.edges(layer.k)):
        factor = excess_over_the_edges(sensitivity.statement, sensitivity.lines, predictors, squares)
        if factor - 1 < _FOR_THE_EDGES * abs(aim - 1):
            return edges, factor
    return [], arb(1)
