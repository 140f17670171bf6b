"""The criteria that rotations leave alone, as functions of a design's moments."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from flint import arb, arb_mat

from balldesign.checker.evidence import Matrix
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.checker.symmetry.blocks import Block, Blocks
from balldesign.precision import ball


class Jet(NamedTuple):
    """By the moments, and then by the form's parameters."""

    value: arb
    gradient: list[arb]
    hessian: list[list[arb]]
    """Empty unless it was asked for."""

    def log(self) -> "Jet":
        gradient = [entry / self.value for entry in self.gradient]
        rows = zip(self.hessian, gradient, strict=False)
        hessian = [[entry / self.value - a * b for entry, b in zip(row, gradient, strict=True)] for row, a in rows]
        return Jet(self.value.log(), gradient, hessian)


class OrbitForm(ABC):
    """A loss that is not smooth is the maximum of smooth ones over some parameters, which stand for its dual.

    For any parameters, minus the gradient by the moments gives a sensitivity: no design has a loss below the jet's
    value less the log of its mean sensitivity.
    """

    blocks: Blocks
    parameters: ClassVar[int] = 0

    @abstractmethod
    def jet(self, moments: Sequence[arb], parameters: Sequence[arb], with_hessian: bool) -> Jet: ...

    def loss(self, moments: Sequence[arb]) -> arb:
        """Without the `units`."""
        return self.jet(moments, (), False).value

    def units(self, region: ExactRegion) -> arb:
        """The constant that the region's shape and the blocks' factors add to the loss."""
        return arb(0)

    def squared_gradients(self, rank: int) -> Vector:
        """For linear terms on a span, unless the loss is a determinant: the criterion's is that of K' M^-1 K, where M
        has the moments of (1, u) and of s in two blocks. K is diagonal, and these are its squares."""
        raise NotImplementedError

    def free_parameters(self, parameters: Sequence[arb]) -> list[int]:
        """A hint: those that suffice near these values. The others are 0."""
        return []

    def is_attained(self, moments: Sequence[arb], parameters: Sequence[arb]) -> bool:
        """Whether the loss is the jet's value, given that the gradient by the free parameters is exactly 0."""
        return True

    def _zeros(self, with_hessian: bool) -> tuple[list[arb], list[list[arb]]]:
        size = len(self.blocks.monomials) + self.parameters
        return [arb(0)] * size, [[arb(0)] * size for _ in range(size if with_hessian else 0)]

    def _trace(self, moments: Sequence[arb], matrices: Sequence[arb_mat], with_hessian: bool) -> Jet:
        """Of the sum of trace(L M^-1), with a matrix L for each block."""
        gradient, hessian = self._zeros(with_hessian)
        value = arb(0)
        for block, matrix in zip(self.blocks.each, matrices, strict=True):
            inverse = block.of(moments).inv(nonstop=True)
            value += (matrix * inverse).trace()
            _add(block, inverse * matrix * inverse, inverse * 2, gradient, hessian)
        return Jet(value, gradient, hessian)


def _add(block: Block, first: arb_mat, second: arb_mat, gradient: list[arb], hessian: list[list[arb]]) -> None:
    """-trace(first dM) to the gradient, and trace(first dM second dM) to the Hessian."""
    left = first.tolist()
    right = second.tolist() if hessian else []
    for i, j, a in block.entries:
        gradient[a] -= left[i][j]
        for m, n, b in block.entries if hessian else ():
            hessian[a][b] += left[n][i] * right[j][m]


@dataclass(frozen=True)
class DeterminantForm(OrbitForm):
    blocks: Blocks
    has_the_intercept: bool

    @property
    def targets(self) -> int:
        return self.blocks.size if self.has_the_intercept else self.blocks.size - 1

    def units(self, region: ExactRegion) -> arb:
        return -(self.blocks.log_volume(region) + self.blocks.log_factors()) / self.targets

    def jet(self, moments: Sequence[arb], parameters: Sequence[arb], with_hessian: bool) -> Jet:
        gradient, hessian = self._zeros(with_hessian)
        value = arb(0)
        intercept = () if self.has_the_intercept else (_WITHOUT_THE_INTERCEPT,)
        for block in (*self.blocks.each, *intercept):
            share = arb(block.copies) / self.targets
            matrix = block.of(moments)
            inverse = matrix.inv(nonstop=True)
            value -= share * matrix.det().log()
            _add(block, inverse * share, inverse, gradient, hessian)
        return Jet(value, gradient, hessian)


_WITHOUT_THE_INTERCEPT = Block(-1, Fraction(1), 0, ((0, 0),))
"""The information about the other terms has the determinant of M divided by its first entry."""


@dataclass(frozen=True)
class TraceForm(OrbitForm):
    blocks: Blocks
    matrices: tuple[Matrix, ...]
    """Each block's L, with its copies and its factor."""

    def jet(self, moments: Sequence[arb], parameters: Sequence[arb], with_hessian: bool) -> Jet:
        matrices = [arb_mat([list(map(ball, row)) for row in matrix]) for matrix in self.matrices]
        return self._trace(moments, matrices, with_hessian).log()

    def squared_gradients(self, rank: int) -> Vector:
        (intercept, _), (_, slope) = self.matrices[0]
        return intercept, *[slope] * rank, slope * (self.blocks.k - rank) ** 2
