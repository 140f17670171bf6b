"""D and Ds: the mean log of the covariance's eigenvalues."""

import numpy as np
from flint import arb_mat

from balldesign.arrays import Array
from balldesign.checker.regressors import cholesky
from balldesign.solver.criteria.criterion import SolverCriterion


class Determinant(SolverCriterion):
    step_power = 0.9

    def assess(self, whitened: Array) -> tuple[Array, Array]:
        unit, triangle = np.linalg.qr(whitened)
        losses = 2 * np.log(abs(np.diagonal(triangle, axis1=-2, axis2=-1))).mean(axis=-1)
        return losses, unit / np.sqrt(whitened.shape[-1])

    def stiffness(self, targets: int) -> float:
        return -targets

    def scale(self, squares: arb_mat) -> arb_mat:
        """It makes the gradients orthonormal. Raises Undefined if they are dependent."""
        return cholesky(squares).inv().transpose()
