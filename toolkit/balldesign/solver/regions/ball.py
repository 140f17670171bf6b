"""The unit ball. A point is the shadow of its place, which is a direction in one more dimension."""

import numpy as np

from balldesign.arrays import Array
from balldesign.solver.regions.space import Space


class Ball(Space):
    has_plain_bounds = False

    def inside(self, z: Array) -> Array:
        return np.asarray(z / np.maximum(1, np.linalg.norm(z, axis=1))[:, None])

    def sample(self, random: np.random.Generator, count: int) -> Array:
        z = random.standard_normal((count, self.k))
        z[:, 0] *= random.choice([1, np.sqrt(self.k)], count)  # or the poles of a large ball would never be near
        radii = np.minimum(1, 2 * random.random(count)) ** (2 / min(self.k, 3))
        return np.asarray(z * (radii / np.linalg.norm(z, axis=1))[:, None])

    def farthest(self, directions: Array) -> Array:
        return np.asarray(directions / (np.linalg.norm(directions, axis=1)[:, None] + 1e-300))

    def along_the_surface(self, vectors: Array, z: Array, outward: Array) -> Array:
        normals = z * (outward != 0).any(axis=1)[:, None]
        return np.asarray(vectors - (vectors * normals).sum(axis=1)[:, None] * normals)

    def lifted(self, z: Array) -> Array:
        return np.concatenate([z, np.sqrt(np.maximum(1 - (z**2).sum(axis=-1, keepdims=True), 1e-8))], axis=-1)

    def lowered(self, places: Array) -> Array:
        return np.asarray(places[..., :-1] / np.linalg.norm(places, axis=-1, keepdims=True))

    def pulled_back(self, places: Array, slopes: Array) -> Array:
        lengths = np.linalg.norm(places, axis=-1, keepdims=True)
        outward = (slopes * places[..., :-1]).sum(axis=-1, keepdims=True) * places / lengths**2
        return np.asarray((np.concatenate([slopes, 0 * lengths], axis=-1) - outward) / lengths)

    def normalised(self, places: Array) -> Array:
        return np.asarray(places / np.linalg.norm(places, axis=1)[:, None])

    def grid(self) -> Array:
        radius, angle = np.meshgrid(np.linspace(0, 1, 121), np.linspace(0, 2 * np.pi, 481))
        return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
