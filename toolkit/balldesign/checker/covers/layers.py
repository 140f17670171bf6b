"""A region's layers: the ball or the cube of its ranges, at each combination of its levels. A plain region is one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.region import ExactRegion, Powers
from balldesign.checker.statement import Statement


class Layer(NamedTuple):
    region: ExactRegion
    monomials: Sequence[Powers]
    """In its own coordinates."""
    whole: Sequence[Powers]
    """Those of the whole region, in whose coordinates the layer's come first."""
    levels: Sequence[arb] = ()
    """The other coordinates."""
    turn: arb_mat | None = None
    """For linear terms on a ball, a reflection of (1, z)."""

    @property
    def k(self) -> int:
        return len(self.monomials[0])

    @property
    def is_linear(self) -> bool:
        return max(map(sum, self.monomials)) == 1

    def restricted(self, polynomials: arb_mat) -> arb_mat:
        """From rows of coefficients on the whole region's monomials, those on its own."""
        if self.levels:
            places = {powers: j for j, powers in enumerate(self.monomials)}
            restriction = arb_mat(len(self.whole), len(places))
            for i, powers in enumerate(self.whole):
                factors = (z for z, n in zip(self.levels, powers[self.k :], strict=True) for _ in range(n))
                restriction[i, places[powers[: self.k]]] = math.prod(factors, start=arb(1))
            polynomials = polynomials * restriction
        return polynomials if self.turn is None else polynomials * self.turn

    def turned_along(self, line: arb_mat) -> "Layer":
        """So that this linear function changes only with the first coordinate. Any normal gives a true reflection."""
        slopes = [entry.mid() for entry in self.restricted(line).entries()[1:]]
        length = sum((slope * slope for slope in slopes), arb(0)).sqrt()
        if not length > 0:
            return self
        normal = arb_mat([[0, (slopes[0] + (length if slopes[0] > 0 else -length)).mid(), *slopes[1:]]])
        identity = arb_mat([[int(i == j) for j in range(self.k + 1)] for i in range(self.k + 1)])
        return self._replace(turn=identity - normal.transpose() * normal * (2 / (normal * normal.transpose())[0, 0]))

    def canonical(self, places: Array) -> Array:
        """A hint: its points in the whole region's coordinates."""
        if self.turn is not None:
            places = places @ np.array(self.turn.tolist(), dtype=float)[1:, 1:]
        return np.hstack([places, np.tile(np.array(self.levels, dtype=float), (len(places), 1))])


def layers_of(statement: Statement) -> list[Layer]:
    region = statement.region
    monomials = statement.regressors.expansion[0]
    if not isinstance(region, CodedRegion):
        return [Layer(region, monomials, monomials)]
    assert region.ranges is not None
    count = len(region.ranged)
    own = [powers[:count] for powers in monomials if not any(powers[count:])]
    return [Layer(region.ranges, own, monomials, region.exact_row(number)) for number in region.distinct_rows()]
