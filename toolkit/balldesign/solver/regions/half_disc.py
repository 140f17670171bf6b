"""The positions and radii of orbits: the upper half of the disc, which a place below the axis is mirrored into."""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.regions.ball import Ball


class HalfDisc(Ball):
    def inside(self, z: Array) -> Array:
        return _mirrored(super().inside(z))

    def sample(self, random: np.random.Generator, count: int) -> Array:
        z = super().sample(random, count)
        z[: count // 4, 1] = 0  # inner orbits are mostly single points on the axis
        return _mirrored(z)

    def lowered(self, places: Array) -> Array:
        return _mirrored(super().lowered(places))

    def pulled_back(self, places: Array, slopes: Array) -> Array:
        signs = np.stack([np.ones_like(places[..., 1]), np.where(places[..., 1] < 0, -1.0, 1.0)], axis=-1)
        return super().pulled_back(places, slopes * signs)


def _mirrored(z: Array) -> Array:
    return np.stack([z[..., 0], abs(z[..., 1])], axis=-1)
