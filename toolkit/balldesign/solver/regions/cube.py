"""The cube from -1 to 1. The place of a coordinate is the angle whose sine it is."""

import itertools
from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.regions.region import Powers
from balldesign.solver.regions.space import Space

_FACTORS_FOR_A_LATTICE = range(4, 9)
"""In fewer a sample finds every peak, and in more the lattice is too large."""


class Cube(Space):
    has_plain_bounds = True

    def __init__(self, monomials: Sequence[Powers]) -> None:
        super().__init__(monomials)
        has_a_lattice = not self.is_linear and self.k in _FACTORS_FOR_A_LATTICE
        self._lattice = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=self.k)) if has_a_lattice else [])
        self.parts = max(1, len(self._lattice))

    def scanned(self, sample: Array) -> Array:
        """The corners, and the centres of the edges and faces. Each may have a peak, and a sample misses many."""
        return self._lattice.reshape(-1, self.k)

    def inside(self, z: Array) -> Array:
        return np.clip(z, -1, 1)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        z = random.uniform(-1, 1, (count, self.k))
        stretches = random.choice([1, 1.5, 1e9], (count, 1), p=[0.5, 0.3, 0.2])  # inside, on faces, and at corners
        return self.inside(z * stretches)

    def farthest(self, directions: Array) -> Array:
        return np.sign(directions)

    def along_the_surface(self, vectors: Array, z: Array, outward: Array) -> Array:
        return np.asarray(vectors * (outward == 0))

    def lifted(self, z: Array) -> Array:
        return np.asarray(np.arcsin(np.clip(z, -1 + 1e-8, 1 - 1e-8)))

    def lowered(self, places: Array) -> Array:
        return np.sin(places)

    def pulled_back(self, places: Array, slopes: Array) -> Array:
        return slopes * np.cos(places)

    def grid(self) -> Array:
        return np.stack(np.meshgrid(*[np.linspace(-1, 1, 241)] * 2), axis=-1)
