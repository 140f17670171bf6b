"""E: the log of the covariance's largest eigenvalue.

That has a kink wherever the eigenvalue is multiple, as it mostly is at the optimum. The stand-in is a barrier's

    min over t of  log t - mu sum log(1 - c / t),   for the eigenvalues c.

Its gradient by log c is v = mu c / (t - c), and its dual falls short of the largest c by at most mu for each of them.
"""

import math
from typing import Self

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.criteria.criterion import SolverCriterion

_LEAST_BIAS = 4e-9
"""Below it, rounding would spoil the gradient, which depends on the eigenvalues' differences divided by mu."""
_FIRST_BIAS = 0.1
_SHRINKING = 10
"""Of the bias, from one stage to the next. Newton's method then needs a few steps in each."""
_NEWTON_STEPS = 12


class Eigenvalue(SolverCriterion):
    is_smooth = False

    def __init__(self, bias: float = 0) -> None:
        self.bias = bias

    def smoothed(self, gap: float) -> Self:
        return type(self)(max(gap, _LEAST_BIAS))

    def stages(self, gap: float) -> list[float]:
        count = max(0, math.ceil(math.log(_FIRST_BIAS / max(gap, _LEAST_BIAS), _SHRINKING) - 0.2))
        return [*(_FIRST_BIAS / _SHRINKING**n for n in range(count)), gap]

    def stiffness(self, targets: int) -> float:
        return targets / max(self.bias, _LEAST_BIAS)

    def assess(self, whitened: Array) -> tuple[Array, Array]:
        """Without a bias, the losses are the true ones."""
        left, roots, right = np.linalg.svd(np.nan_to_num(whitened, posinf=0, neginf=0), full_matrices=False)
        mu = 1 / self.stiffness(whitened.shape[-1])
        largest = roots[..., :1]
        ratios = (roots / largest) ** 2
        gaps = (largest - roots) * (largest + roots) / largest**2
        # With t = 1 + excess in units of the largest c, the v must sum to 1. The reciprocal of their sum is concave and
        # nearly linear in the excess, so Newton's method rises to the root from below.
        excess = np.full_like(largest, mu)
        for _ in range(_NEWTON_STEPS):
            shares = mu * ratios / (gaps + excess)
            total = shares.sum(axis=-1, keepdims=True)
            excess = excess + total * (total - 1) / (shares / (gaps + excess)).sum(axis=-1, keepdims=True)
            if not abs(total - 1).max() > 1e-12:
                break
        losses = 2 * np.log(largest[..., 0])
        if self.bias:
            losses = losses + np.log1p(excess[..., 0]) - mu * np.log((gaps + excess) / (1 + excess)).sum(axis=-1)
        return losses, (left * np.sqrt(shares / total)[..., None, :]) @ right
