"""The E-criterion for linear terms on a sphere about the origin.

The covariance has a block C for the intercept and the slope along the axis, and k-1 times a variance c across it. Let
A = diag(C, C_00, C_11, c). The log of its largest eigenvalue is the maximum of log(h' A h) - |h|^2 + 1 over vectors h.
The two middle entries change nothing, but let h stand for a dual of rank 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from flint import acb, arb, arb_mat

from balldesign.checker.regions.region import Vector
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.forms import Jet, OrbitForm
from balldesign.precision import ball


@dataclass(frozen=True)
class EigenvalueForm(OrbitForm):
    blocks: Blocks
    squared_radius: Fraction
    parameters: ClassVar[int] = 5

    def _scales(self) -> tuple[arb_mat, arb]:
        """From the inverses of the blocks to the user's units."""
        square = ball(self.squared_radius)
        return arb_mat([[1, 0], [0, square.rsqrt()]]), (self.blocks.k - 1) / square

    def _covariance(self, moments: Sequence[arb]) -> tuple[arb_mat, arb]:
        scale, across = self._scales()
        return scale * self.blocks.each[0].of(moments).inv(nonstop=True) * scale, across / moments[
            3
        ] if self.blocks.k > 1 else arb(0)

    def loss(self, moments: Sequence[arb]) -> arb:
        along, across = self._covariance(moments)
        return _larger_eigenvalue(along).max(across).log()

    def jet(self, moments: Sequence[arb], parameters: Sequence[arb], with_hessian: bool) -> Jet:
        first, second, on_first, on_second, on_across = parameters
        scale, across = self._scales()
        dual = arb_mat(
            [
                [first * first + on_first * on_first, first * second],
                [first * second, second * second + on_second * on_second],
            ]
        )
        matrices = [scale * dual * scale, arb_mat([[on_across * on_across * across]])]
        value, gradient, hessian = self._trace(moments, matrices[: len(self.blocks.each)], with_hessian)
        start = len(self.blocks.monomials)
        covariance = self._covariance(moments)
        gradient[start:] = _twice_applied(*covariance, parameters)
        if with_hessian:
            for a, change in enumerate(self._changes(moments)):
                for j, entry in enumerate(_twice_applied(*change, parameters), start):
                    hessian[a][j] = hessian[j][a] = entry
            for i in range(self.parameters):
                hessian[start + i][start:] = _twice_applied(
                    *covariance, [arb(int(i == j)) for j in range(self.parameters)]
                )
        value, gradient, hessian = Jet(value, gradient, hessian).log()
        for j, parameter in enumerate(parameters, start):
            value -= parameter * parameter
            gradient[j] -= 2 * parameter
            if with_hessian:
                hessian[j][j] -= 2
        return Jet(value + 1, gradient, hessian)

    def _changes(self, moments: Sequence[arb]) -> list[tuple[arb_mat, arb]]:
        """The covariance's derivatives by each moment."""
        scale, across = self._scales()
        block = self.blocks.each[0]
        left = scale * block.of(moments).inv(nonstop=True)
        units = ([arb(int(a == b)) for b in range(4)] for a in range(3))
        changes = [(-left * block.of(unit) * left.transpose(), arb(0)) for unit in units]
        return [*changes, (arb_mat(2, 2), -across / (moments[3] * moments[3]) if self.blocks.k > 1 else arb(0))]

    def squared_gradients(self, rank: int) -> Vector:
        return Fraction(1), *[1 / self.squared_radius] * rank, (self.blocks.k - rank) / self.squared_radius

    def free_parameters(self, parameters: Sequence[arb]) -> list[int]:
        """Of the two middle ones, that which the first two leave more room for."""
        middle = 2 if abs(parameters[0].mid()) < abs(parameters[1].mid()) else 3
        return [0, 1, middle, 4] if self.blocks.k > 1 else [0, 1, middle]

    def is_attained(self, moments: Sequence[arb], parameters: Sequence[arb]) -> bool:
        """h is then an eigenvector of A, and its eigenvalue must be the largest."""
        first, second, on_first, on_second, on_across = parameters
        along, across = self._covariance(moments)
        own = self.jet(moments, parameters, False).value.exp()
        if not (on_across != 0 or across < own):
            return False
        if first != 0 or second != 0:  # it is one of C's, and so is the other if a diagonal entry equals it
            return along.trace() - own < own or (on_first != 0 and second != 0) or (on_second != 0 and first != 0)
        return bool(_larger_eigenvalue(along) < own)


def _larger_eigenvalue(matrix: arb_mat) -> arb:
    half = (matrix[0, 0] - matrix[1, 1]) / 2
    return matrix.trace() / 2 + abs(acb(half, matrix[0, 1]))


def _twice_applied(along: arb_mat, across: arb, vector: Sequence[arb]) -> list[arb]:
    """2 A h"""
    head = (along * arb_mat([[vector[0]], [vector[1]]])).entries()
    return [2 * entry for entry in (*head, along[0, 0] * vector[2], along[1, 1] * vector[3], across * vector[4])]
