"""Regions with levels. Their coordinates come last, and never move: a point gets to other levels only by a search."""

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import linalg

from balldesign.arrays import Array, Indices
from balldesign.checker.regions.region import Powers
from balldesign.solver.regions.space import Heights, Space

_ROWS_AT_ONCE = 2**14
_SCANNED = 4000
"""Points with which the layers are searched for peaks, or four in each."""
_MOST_SEGMENTS = 16
_HALVINGS = 7
"""Of a list, into parts whose highest rows stand for its local maxima."""


class WithLevels(Space):
    def __init__(self, monomials: Sequence[Powers], rows: Array) -> None:
        super().__init__(monomials, fixed=rows.shape[1])
        self.rows = rows

    def _drawn(self, random: np.random.Generator, count: int) -> Array:
        """The combinations in turn, so that a sample of their size has each."""
        chosen = random.choice(len(self.rows), min(count, len(self.rows)), replace=False)
        return self.rows[np.resize(chosen, count)]

    def _spanning_among(self, points: Array) -> Array:
        """They tell all monomials apart that the points do. A random sample could miss a rare level."""
        chosen = points[:0]
        for start in range(0, len(points), _ROWS_AT_ONCE):
            some = np.vstack([chosen, points[start : start + _ROWS_AT_ONCE]])
            triangle, order = linalg.qr(self.monomials.at(some).T, mode="r", pivoting=True)
            chosen = some[order[: len(triangle)]]
            if len(chosen) == len(triangle) and abs(triangle.diagonal()).min() > 1e-3:
                break
        return chosen

    def grid(self) -> Array:
        raise NotImplementedError("a picture shows each combination of levels on its own")


class Layers(WithLevels):
    """A ball or a cube at each combination of levels."""

    def __init__(self, monomials: Sequence[Powers], rows: Array, kind: type[Space]) -> None:
        super().__init__(monomials, rows)
        own = [powers[: self.free] for powers in monomials if not any(powers[self.free :])]
        self.ranges = kind(own)
        self.has_plain_bounds = self.ranges.has_plain_bounds
        self.parts = len(rows)
        self._to_ranges = np.array([[powers[: self.free] == each for each in own] for powers in monomials], dtype=float)

    def _on_the_ranges(self, change: Callable[[Array], Array], z: Array) -> Array:
        split = z.shape[-1] - self.fixed
        return np.concatenate([change(z[..., :split]), z[..., split:]], axis=-1)

    def inside(self, z: Array) -> Array:
        return self._on_the_ranges(self.ranges.inside, z)

    def sample(self, random: np.random.Generator, count: int) -> Array:
        z = np.hstack([self.ranges.sample(random, count), self._drawn(random, count)])
        return z if count <= len(self._spanning) else np.vstack([z[len(self._spanning) :], self._spanning])

    @functools.cached_property
    def _spanning(self) -> Array:
        count = max(4 * len(self._to_ranges), _SCANNED // len(self.rows))
        return self._spanning_among(self.at_each_level(self.ranges.sample(np.random.default_rng(0), count)))

    def at_each_level(self, own: Array) -> Array:
        return np.hstack([np.tile(own, (len(self.rows), 1)), np.repeat(self.rows, len(own), axis=0)])

    def scanned(self, sample: Array) -> Array:
        return self.at_each_level(sample[: max(4, _SCANNED // len(self.rows)), : self.free])

    def along_the_surface(self, vectors: Array, z: Array, outward: Array) -> Array:
        own = self.ranges.along_the_surface(*(each[:, : self.free] for each in (vectors, z, outward)))
        return np.hstack([own, np.zeros((len(z), self.fixed))])

    def lifted(self, z: Array) -> Array:
        return self._on_the_ranges(self.ranges.lifted, z)

    def lowered(self, places: Array) -> Array:
        return self._on_the_ranges(self.ranges.lowered, places)

    def pulled_back(self, places: Array, slopes: Array) -> Array:
        return self._on_the_ranges(
            lambda own: self.ranges.pulled_back(places[..., : places.shape[-1] - self.fixed], own), slopes
        )

    def normalised(self, places: Array) -> Array:
        return self._on_the_ranges(self.ranges.normalised, places)

    def _ends(self, polynomials: Array) -> tuple[Array, Array]:
        """As `extremes`, by polynomial and layer."""
        factors = self.monomials.at(self.at_each_level(np.ones((1, self.free))))
        own = np.einsum("jm,lm,mo->jlo", polynomials, factors, self._to_ranges, optimize=True)
        z, values = self.ranges.extremes(own.reshape(-1, own.shape[2]))
        shape = len(polynomials), len(self.rows), 2
        levels = np.broadcast_to(self.rows[:, None], (*shape, self.fixed))
        return np.concatenate([z.reshape(*shape, self.free), levels], axis=-1), values.reshape(shape)

    def extremes(self, polynomials: Array) -> tuple[Array, Array]:
        z, values = self._ends(polynomials)
        layers = (values * [-1, 1]).argmax(axis=1)
        chosen = np.arange(len(z))[:, None], layers, np.arange(2)
        return z[chosen], values[chosen]

    def segments(self, polynomials: Array) -> Iterator[Array]:
        """Of some layers, from that with the lowest values to that with the highest."""
        z, values = self._ends(polynomials)
        order = np.argsort(values.sum(axis=2), axis=1)
        for rank in np.linspace(0, len(self.rows) - 1, min(len(self.rows), _MOST_SEGMENTS)).round().astype(int):
            yield z[np.arange(len(z)), order[:, rank]]

    def paths(self, polynomial: Array, count: int) -> Array:
        ends = self._ends(polynomial[None])[0][0]
        return np.linspace(ends[:, 0], ends[:, 1], max(33, count // len(ends)), axis=1).reshape(-1, self.k)


class Rows(WithLevels):
    """A finite list."""

    has_plain_bounds = True

    def __init__(self, monomials: Sequence[Powers], rows: Array) -> None:
        super().__init__(monomials, rows[_by_neighbourhood(rows)])
        self.parts = min(len(rows), 2**_HALVINGS)
        self._spanning = self._spanning_among(self.rows[np.random.default_rng(0).permutation(len(rows))])

    def inside(self, z: Array) -> Array:
        return z

    def lifted(self, z: Array) -> Array:
        return z

    def lowered(self, places: Array) -> Array:
        return places

    def sample(self, random: np.random.Generator, count: int) -> Array:
        z = self._drawn(random, count)
        return z if count <= len(self._spanning) else np.vstack([z[len(self._spanning) :], self._spanning])

    def scanned(self, sample: Array) -> Array:
        return self.rows

    def is_the_list(self, z: Array) -> bool:
        return z is self.rows

    def along_the_surface(self, vectors: Array, z: Array, outward: Array) -> Array:
        return 0 * vectors

    def pulled_back(self, places: Array, slopes: Array) -> Array:
        return slopes

    def climb(self, heights: Heights, z: Array, *_: object, **__: object) -> tuple[Array, Array]:
        return z, heights(z)[0]

    def extremes(self, polynomials: Array) -> tuple[Array, Array]:
        signed = np.stack([-polynomials, polynomials], axis=1).reshape(2 * len(polynomials), -1)
        step = max(64, 2**22 // len(signed))
        tops = []
        for start in range(0, len(self.rows), min(step, _ROWS_AT_ONCE)):
            tops.append(
                start
                + (signed @ self.monomials.at(self.rows[start : start + min(step, _ROWS_AT_ONCE)]).T).argmax(axis=1)
            )
        values = np.array([(self.monomials.at(self.rows[each]) * signed).sum(axis=1) for each in tops])
        z = self.rows[np.array(tops)[values.argmax(axis=0), np.arange(len(signed))]]
        return z.reshape(-1, 2, self.k), values.max(axis=0).reshape(-1, 2) * [-1, 1]

    def paths(self, polynomial: Array, count: int) -> Array:
        return self.rows


def _by_neighbourhood(rows: Array) -> Indices:
    """An order in which rows that are close in the list are close in space, by halving along the widest coordinate."""
    parts = [np.arange(len(rows))]
    for _ in range(_HALVINGS):
        halves = []
        for part in parts:
            widest = rows[part[:: 1 + len(part) // 200]].std(axis=0).argmax()
            halves += np.array_split(part[np.argpartition(rows[part, widest], len(part) // 2)], min(2, len(part)))
        parts = halves
    return np.concatenate(parts)
