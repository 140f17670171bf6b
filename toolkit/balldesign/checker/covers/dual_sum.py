"""The function that every cover of points bounds: the sum over scenarios of lambda / exp(level) |H' f|^2."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.covers.cells import DIRECT, CellTable
from balldesign.checker.covers.many_predictors import Group
from balldesign.checker.covers.quadratics import in_doubles
from balldesign.checker.formula.line import Line
from balldesign.checker.statement import Statement
from balldesign.precision import working_precision

_LEVEL_STEP = 64
"""Scenarios whose log lambda differs by less share a table."""


class DualSum:
    def __init__(
        self, statement: Statement, lines: Sequence[Line], duals: Mapping[int, arb_mat], levels: Sequence[arb]
    ) -> None:
        """The `duals` are in orthonormal terms. A scenario without one has no share."""
        regressors = statement.regressors
        with working_precision(regressors.bits):
            basis = regressors.to_orthonormal * regressors.expansion[1]
        self.statement = statement
        self.lines = lines
        self.levels = levels
        self.rows = {j: dual.transpose() * basis for j, dual in duals.items()}
        """Each H' f, on the monomials."""

    def groups(self, predictors: Sequence[Sequence[arb]], squares: Mapping[int, arb_mat]) -> list[Group]:
        return groups_of(self.statement.models, self.lines, self.levels, predictors, squares)


def groups_of(
    models: Sequence[int],
    lines: Sequence[Line],
    levels: Sequence[arb],
    predictors: Sequence[Sequence[arb]],
    squares: Mapping[int, arb_mat],
) -> list[Group]:
    """In doubles, from each scenario's predictor and its |H' f|^2 on some monomials."""
    members: dict[tuple[int, int], list[int]] = defaultdict(list)
    for j in squares:
        members[models[j], _LEVEL_STEP * round(float(levels[j]) / _LEVEL_STEP)].append(j)
    groups = []
    for (model, level), scenarios in members.items():
        intercept, slope = lines[model].curve.line()
        positions = arb_mat([[predictors[j][0] - intercept, *predictors[j][1:]] for j in scenarios]) / slope
        scaled = (in_doubles(squares[j] * (level - levels[j]).exp()) for j in scenarios)
        middles, radii = zip(*scaled, strict=True)
        table = _table(lines[model], level)
        groups.append(Group(table, *in_doubles(positions), np.array(middles), np.sum(radii, axis=1)))
    return groups


@functools.lru_cache(maxsize=32)
def _table(line: Line, level: int) -> CellTable:
    return CellTable(line.curve, arb(level), DIRECT)
