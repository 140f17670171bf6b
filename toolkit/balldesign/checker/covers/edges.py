"""With linear terms and nearly parallel slopes, the sensitivity on a cube is hardly higher than on its edges.

Move at unit speed within a slice on which the first scenario's predictor is constant. Let scenario j's predictor then
change at a rate of at most e, and its r = H' f at a rate of rho |r|. With g = (log lambda)', |g| <= G and g' >= -C,

    s'' / s >= 2 rho^2 - 4 G e rho - C e^2 >= -kappa,   for s = lambda |r|^2.

So with the maximum S, the sum over the scenarios plus kappa S |z|^2 / 2 is convex on each slice, whose corners lie on
edges. Hence S <= (the maximum on the edges) + kappa S k / 2.
"""

import functools
from collections.abc import Mapping, Sequence

from flint import arb, arb_mat

from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.reductions.reduction import predictor_ranges
from balldesign.checker.statement import Statement


def excess_over_the_edges(
    statement: Statement, lines: Sequence[Line], predictors: Sequence[Sequence[arb]], squares: Mapping[int, arb_mat]
) -> arb:
    """A factor, or infinity. Each scenario's predictor and its |r|^2 are a linear and a quadratic form in (1, z)."""
    slopes = [arb_mat([list(row[1:])]) for row in predictors]
    ranges = predictor_ranges(statement)
    kappa = arb(0)
    for model, line in enumerate(lines):
        if not (scenarios := [j for j in squares if statement.models[j] == model]):
            continue
        try:
            growth, bending = line.derivative_bounds(functools.reduce(Interval.hull, (ranges[j] for j in scenarios)))
        except Undefined:
            return INFINITY
        for j in scenarios:
            rate = _distance_from_the_line(slopes[j], slopes[0])
            rho = _least_rate(squares[j]).max(growth * rate)  # the bound on s'' / s is least at G e
            kappa = kappa.max(4 * growth * rate * rho + bending * rate * rate - 2 * rho * rho)
    room = 1 - kappa * slopes[0].ncols() / 2
    return (1 / room).upper() if room > 0 else INFINITY


def _distance_from_the_line(row: arb_mat, direction: arb_mat) -> arb:
    """An upper bound. Any multiple of the direction gives one."""
    length = (direction * direction.transpose())[0, 0]
    multiple = ((row * direction.transpose())[0, 0] / length).mid() if length > 0 else arb(0)
    return sum((entry.abs_upper() ** 2 for entry in (row - direction * multiple).entries()), arb(0)).sqrt().upper()


def _least_rate(square: arb_mat) -> arb:
    """A lower bound on rho: the root of the slopes' block's least eigenvalue over the largest |r|^2 on the cube."""
    inverse = arb_mat([row[1:] for row in square.tolist()[1:]]).inv(nonstop=True)
    largest = functools.reduce(arb.max, (sum(map(abs, row), arb(0)) for row in inverse.tolist()))
    rate = (largest * sum(map(abs, square.entries()), arb(0))).rsqrt()
    return rate.lower() if rate > 0 else arb(0)
