"""The blocks of M for quadratic terms, and the criteria in their entries, for any k >= 2.

An orbit has the position x and the squared distance s from the axis. The moment m_ab is the sum of weight times q times
x^a s^b.
"""

import functools
import math
from typing import NamedTuple

import sympy as sp

from balldesign.checker.symmetry.blocks import MONOMIALS, Blocks
from balldesign.symbolic.equations import ORBITS, K

_x = ORBITS[0].position
S = sp.Symbol("s")
MOMENTS = {powers: sp.Symbol("m_{}{}".format(*powers)) for powers in MONOMIALS}
_n = K - 1
COPIES = (sp.S.One, _n, sp.factor(_n * (_n + 1) / 2 - 1))
_FACTORS = (sp.S.One, 1 / _n, 1 / (_n * (_n + 2)))


def blocks(moments: dict[tuple[int, int], sp.Expr]) -> tuple[sp.ImmutableMatrix, ...]:
    """Those that the checker proves with, without their factors. Their pattern is the same for each k from 3 on."""
    return tuple(
        sp.ImmutableMatrix(len(each.vector), len(each.vector), [moments[MONOMIALS[a]] for _, _, a in each.entries])
        for each in Blocks(3, True).each
    )


def uniform_moments() -> dict[tuple[int, int], sp.Expr]:
    """The means of x^a s^b on the ball."""

    def mean(a: int, b: int) -> sp.Expr:
        top = math.prod(range(1, a, 2)) * sp.Mul(*(_n + 2 * j for j in range(b)))
        return top / sp.Mul(*(K + 2 * j for j in range(1, a // 2 + b + 1)))

    return {(a, b): sp.S.Zero if a % 2 else mean(a, b) for a, b in MONOMIALS}


class OnBlocks(NamedTuple):
    value: sp.Expr
    """In the moments."""
    polynomial: sp.Expr
    """The sensitivity is q times this, which is in x, s and the moments. Its bound is 1."""


@functools.cache
def on_blocks(criterion: str) -> OnBlocks:
    matrices = blocks(MOMENTS)
    size = (K + 1) * (K + 2) / 2
    determinants = [matrix.det(method="laplace") for matrix in matrices]
    if criterion == "I":
        rows = zip(COPIES, blocks(uniform_moments()), matrices, determinants, strict=True)
        value = sp.Add(*(copies * (own * _adjugate(matrix)).trace() / det for copies, own, matrix, det in rows))
        scale = -value
    else:
        rows = zip(COPIES, _FACTORS, matrices, determinants, strict=True)
        value = sp.Add(*(copies * sp.log(factor**matrix.rows * det) for copies, factor, matrix, det in rows))
        value += (K - 2) * sp.log(2) - sp.log(_n)  # as in Blocks.log_factors
        value, scale = (value, size) if criterion == "D" else (value - sp.log(MOMENTS[0, 0]), size - 1)
    return OnBlocks(value, sp.Add(*(value.diff(m) * _x**a * S**b for (a, b), m in MOMENTS.items())) / scale)


def _adjugate(matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    return matrix.adjugate(method="laplace") if matrix.rows > 1 else sp.ImmutableMatrix([[1]])
