"""A, c and I: the log of the sum of the covariance's eigenvalues."""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.criteria.criterion import SolverCriterion


class Trace(SolverCriterion):
    def assess(self, whitened: Array) -> tuple[Array, Array]:
        sizes = np.sqrt((whitened**2).sum(axis=(-2, -1)))
        return 2 * np.log(sizes), whitened / sizes[..., None, None]

    def stiffness(self, targets: int) -> float:
        return 0
