"""What a design is to estimate, in terms that are orthonormal on the region."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb_mat

from balldesign.arrays import Array, Indices
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regressors import Regressors
from balldesign.checker.statement import DEPENDENT_TARGETS, ScenarioError, Statement
from balldesign.precision import working_precision
from balldesign.solver.criteria import solver_criterion
from balldesign.solver.regions.space import doubles


class Targets(NamedTuple):
    basis: Array
    """The orthonormal terms, on the monomials."""
    gradients: Array | None
    """Each scenario's K, or one for all. None where the loss is that of det M."""
    units: Array
    """What to add to each loss, for the scale of K."""

    @classmethod
    def of(cls, statement: Statement, gradients: Sequence[arb_mat]) -> "Targets":
        regressors = statement.regressors
        with working_precision(regressors.bits):
            basis = _basis_of(regressors)
            if statement.criterion.is_log_det:
                return cls(basis, None, np.array([-2 * float(regressors.gram_root.det().log()) / statement.size]))
            scaled = []
            units = []
            for j, each in enumerate(gradients if statement.has_own_gradients else gradients[:1]):
                squares = each.transpose() * each
                try:
                    each = each * solver_criterion(statement.criterion).scale(squares)
                except Undefined:
                    raise ScenarioError(j, DEPENDENT_TARGETS) from None
                scaled.append(doubles(each))
                units.append(
                    float(statement.criterion.loss(squares) - statement.criterion.loss(each.transpose() * each))
                )
            return cls(basis, np.array(scaled), np.array(units))

    @property
    def number(self) -> int:
        return len(self.basis) if self.gradients is None else self.gradients.shape[2]

    def among(self, scenarios: Indices) -> "Targets":
        if self.gradients is None or len(self.gradients) == 1:
            return self
        return self._replace(gradients=self.gradients[scenarios], units=self.units[scenarios])


@functools.lru_cache(maxsize=8)
def _basis_of(regressors: Regressors) -> Array:
    return doubles(regressors.to_orthonormal * regressors.expansion[1])
