"""The few directions that hold all scenarios' slopes, for linear terms on an ellipsoid.

Rotations of the other n directions change nothing. So some optimal design is uniform on orbits: each has a position u
in the unit ball of the span, and the squared distance s = 1 - |u|^2 from it. M then has one block, with the moments of
(1, u), and n times the moment of s / n.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat, fmpq, fmpq_mat

from balldesign import limits
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.checker.regressors import cholesky
from balldesign.precision import ball

_MOST_DIRECTIONS = 3
"""Boxes can cover a ball of so many dimensions. With no more factors than that, they cover the region itself."""


@dataclass(frozen=True)
class Span(CanonicalForm):
    """The first canonical coordinates are the positions."""

    basis: tuple[Vector, ...]
    """Of the slopes, in reduced row echelon form. So it does not depend on the scenarios' order."""

    @classmethod
    def of(cls, k: int, region: ExactRegion, betas: Sequence[Vector]) -> "Span | None":
        if not _MOST_DIRECTIONS < k <= limits.LISTED_K:
            return None
        slopes = [[fmpq(*b.as_integer_ratio()) for b in beta[1:]] + [0] * (k + 1 - len(beta)) for beta in betas]
        echelon, rank = fmpq_mat(slopes).rref()
        if not 1 < rank <= _MOST_DIRECTIONS:
            return None
        rows = ([echelon[i, j] for j in range(k)] for i in range(rank))
        return cls((Fraction(0),), k, region, tuple(tuple(Fraction(int(x.p), int(x.q)) for x in row) for row in rows))

    @property
    def rank(self) -> int:
        return len(self.basis)

    def _directions(self) -> tuple[arb_mat, arb_mat]:
        """The basis in the unit ball, as a triangle times orthonormal rows."""
        rows = arb_mat([list(map(ball, row)) for row in self.basis]) * self.region.root(self.k)
        triangle = cholesky(rows * rows.transpose())
        return triangle, triangle.inv() * rows

    def predictors(self, betas: Sequence[Vector]) -> list[list[arb]]:
        """For betas whose slopes are in the span, the coefficients of 1 and u."""
        pivots = [1 + row.index(Fraction(1)) for row in self.basis]
        shares = arb_mat([[ball(beta[j]) if j < len(beta) else 0 for j in pivots] for beta in betas])
        intercepts = (ball(CanonicalForm(beta, self.k, self.region).intercept) for beta in betas)
        return [[a, *row] for a, row in zip(intercepts, (shares * self._directions()[0]).tolist(), strict=True)]

    def axes(self) -> list[list[arb]]:
        """For each position, the step from the centre to the surface in the user's units."""
        return list((self._directions()[1] * self.region.root(self.k).transpose()).tolist())

    def frame(self) -> arb_mat:
        """By one Householder reflection for each direction."""
        turn = arb_mat([[int(i == j) for j in range(self.k)] for i in range(self.k)])
        for j, row in enumerate(self._directions()[1].tolist()):
            direction = arb_mat([row]) * turn
            sign = 1 if direction[0, j].mid() >= 0 else -1
            normal = direction * sign
            normal[0, j] += 1
            turn -= (turn * normal.transpose()) * (normal / normal[0, j])
            for i in range(self.k):
                turn[i, j] *= -sign
        return self.region.root(self.k) * turn
