"""The information matrix of a design on orbits, as a few small blocks whatever k is.

An orbit has the position t along the axis and the squared distance s from it. A design's moments are its sums of weight
times lambda times a monomial in t and s, and each entry of a block is one of them.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.regions.region import ExactRegion
from balldesign.precision import ball

MONOMIALS = ((0, 0), (1, 0), (2, 0), (0, 1), (3, 0), (4, 0), (1, 1), (2, 1), (0, 2))
"""The powers of t and s. Linear terms need only the first four, and a predictor has only those."""


@dataclass(frozen=True)
class Block:
    """The moments of factor s^power v v', for a vector v of monomials."""

    copies: int
    factor: Fraction
    power: int
    vector: tuple[tuple[int, int], ...]

    @functools.cached_property
    def entries(self) -> list[tuple[int, int, int]]:
        """Each row and column, with the number of its monomial."""
        pairs = itertools.product(enumerate(self.vector), repeat=2)
        return [(i, j, MONOMIALS.index((a + c, b + d + self.power))) for (i, (a, b)), (j, (c, d)) in pairs]

    def of(self, moments: Sequence[arb]) -> arb_mat:
        """Without its factor."""
        size = len(self.vector)
        return arb_mat(size, size, [moments[a] for _, _, a in self.entries])


@dataclass(frozen=True)
class Blocks:
    k: int
    is_quadratic: bool

    @functools.cached_property
    def each(self) -> tuple[Block, ...]:
        n = self.k - 1
        one, t, t_squared, s = MONOMIALS[:4]
        if not n:
            return (Block(1, Fraction(1), 0, (one, t, t_squared) if self.is_quadratic else (one, t)),)
        if not self.is_quadratic:
            return Block(1, Fraction(1), 0, (one, t)), Block(n, Fraction(1, n), 1, (one,))
        blocks = (
            Block(1, Fraction(1), 0, (one, t, t_squared, s)),
            Block(n, Fraction(1, n), 1, (one, t)),
            Block(n * (n + 1) // 2 - 1, Fraction(1, n * (n + 2)), 2, (one,)),
        )
        return tuple(block for block in blocks if block.copies)

    @property
    def size(self) -> int:
        """The number of terms."""
        return sum(block.copies * len(block.vector) for block in self.each)

    @property
    def monomials(self) -> tuple[tuple[int, int], ...]:
        return MONOMIALS if self.is_quadratic else MONOMIALS[:4]

    @property
    def has_inner_orbits(self) -> bool:
        """If not, an orbit is given by its position alone."""
        return self.is_quadratic and self.k > 1

    def log_factors(self) -> arb:
        """What log det M has beside the blocks' own determinants."""
        total = sum((block.copies * len(block.vector) * ball(block.factor).log() for block in self.each), arb(0))
        if (
            self.has_inner_orbits
        ):  # the sum of the n squares across the axis is s / sqrt(n), and their contrasts count twice
            total += (self.k - 2) * arb(2).log() - arb(self.k - 1).log()
        return total

    def log_det(self, moments: Sequence[arb]) -> arb:
        """In the unit ball."""
        return sum((block.copies * block.of(moments).det().log() for block in self.each), self.log_factors())

    def log_volume(self, region: ExactRegion) -> arb:
        """What the region's units add to that."""
        return region.log_det(self.k) * (self.k + 2 if self.is_quadratic else 1)

    def on_the_sphere(self, a: int, b: int) -> Fraction:
        """The mean of t^a s^b on the unit sphere, where t^2 has a beta distribution."""
        if a % 2:
            return Fraction(0)
        top = math.prod(range(1, a, 2)) * math.prod(range(self.k - 1, self.k - 1 + 2 * b, 2))
        return Fraction(top, math.prod(range(self.k, self.k + a + 2 * b, 2)))

    def in_the_ball(self, a: int, b: int) -> Fraction:
        return self.on_the_sphere(a, b) * Fraction(self.k, self.k + a + 2 * b)
