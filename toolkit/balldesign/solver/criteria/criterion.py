"""What the search needs of a criterion: the loss of the targets' covariance, with its derivatives.

With M = L L', the whitened gradients are W = L^-1 K, and the covariance is W' W. The loss is a symmetric function of
that matrix's eigenvalues. Let v be its gradient by their logs, which sums to 1. Its Hessian by them must then be
diag(g) - g g' / sum(g), with g = v (1 + stiffness v).
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array


class SolverCriterion(ABC):
    is_smooth: ClassVar[bool] = True
    """If not, the search works on a smooth stand-in, which it brings ever closer to the loss."""
    step_power: ClassVar[float] = 0.5
    """Of the sensitivity, in a step of the multiplicative algorithm."""

    bias = 0.0
    """By how much the loss that the dual stands for may be below the true one."""

    @abstractmethod
    def assess(self, whitened: Array) -> tuple[Array, Array]:
        """For a stack of W: the losses, and the whitened duals V. The sensitivity is lambda |V' L^-1 f|^2."""

    @abstractmethod
    def stiffness(self, targets: int) -> float: ...

    def scale(self, squares: arb_mat) -> arb | arb_mat:
        """From K' K, a factor for K that brings it to a size near 1, and changes the loss only by a constant."""
        return squares.trace().rsqrt()

    def smoothed(self, gap: float) -> Self:
        """A stand-in whose bias is about the gap."""
        return self

    def stages(self, gap: float) -> list[float]:
        """The gaps of the stand-ins through which a descent gets to this one."""
        return [gap]


def curvature_features(blocks: Sequence[tuple[Array, Array, int]], stiffness: float) -> Array:
    """A matrix G for each scenario, such that G' G is the Hessian of the loss in the points' masses.

    Each block of M has its whitened regressors by scenario, term and point; its part of V V'; and the number of its
    copies among which the criterion divides that part.
    """
    features = []
    all_values = []
    all_squares = []
    for white, forms, copies in blocks:
        values, vectors = np.linalg.eigh(forms)
        values = np.maximum(values, 0)
        turned = vectors.transpose(0, 2, 1) @ white
        a, b = np.triu_indices(white.shape[1], 1)
        sizes = 2 * (values[:, a] + values[:, b] + stiffness / copies * values[:, a] * values[:, b])
        features.append(np.sqrt(np.maximum(sizes, 0))[..., None] * turned[:, a] * turned[:, b])
        all_values.append(values)
        all_squares.append(turned**2)
    values = np.hstack(all_values)[..., None]
    squares = np.hstack(all_squares)
    features.append(np.sqrt(values) * squares)
    if stiffness >= 0:  # else it is a determinant, whose g is 0
        g = values * (1 + stiffness * values)
        mean = (g * squares).sum(axis=1, keepdims=True) / g.sum(axis=1, keepdims=True)
        features.append(np.sqrt(g) * (squares - mean))
    return np.hstack(features)
