"""A canonical region in doubles, with monomials on it."""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import arb_mat

from balldesign.arrays import Array, Indices
from balldesign.checker.covers.quadratics import Monomials
from balldesign.checker.regions.region import Powers

Heights = Callable[[Array], tuple[Array, Array]]
"""A function's values and gradients at points."""

_CLIMBING_STEPS = 80
_SLOW = 2e-3
"""A log sensitivity that changes by this share in a step would need hundreds to change its sign."""
_PUSH = 1e-12
"""Enough to lift a point off the surface, beyond rounding."""
_SAME_LEVEL = 1e-13
"""Rescaling and averaging move a level by a few roundings."""
_ROWS_AT_ONCE = 2**14


def in_batches(function: Callable[[Array], Array], z: Array) -> Array:
    """Its values for a long list of points, along their last axis."""
    starts = range(0, len(z), _ROWS_AT_ONCE)
    return np.concatenate([function(z[start : start + _ROWS_AT_ONCE]) for start in starts], axis=-1)


def highest_of_each_part(heights: Array, parts: int) -> Indices:
    """Along the last axis."""
    ends = np.linspace(0, heights.shape[-1], min(parts, heights.shape[-1]) + 1).astype(int)
    tops = [start + heights[..., start:end].argmax(axis=-1) for start, end in itertools.pairwise(ends)]
    return np.stack(tops, axis=-1)


def doubles(matrix: arb_mat) -> Array:
    return np.array([[float(entry.mid()) for entry in row] for row in matrix.tolist()])


class Space(ABC):
    has_plain_bounds: bool
    """Whether it is all points whose coordinates lie between -1 and 1, which an optimiser can keep to by itself."""

    parts = 1
    """Into how many `scanned` and `paths` fall, each of which is worth a start of its own."""

    def __init__(self, monomials: Sequence[Powers], fixed: int = 0) -> None:
        """The last `fixed` coordinates are levels."""
        self.monomials = Monomials(monomials)
        self.k = self.monomials.k
        self.fixed = fixed
        self.free = self.k - fixed
        self.moves = (np.arange(self.k) < self.free).astype(float)
        """For each coordinate, whether it can."""
        self.is_linear = max(map(sum, monomials)) == 1
        self._units = (np.eye(self.k + 1)[:, 1:] * self.moves)[self.monomials.factors.T]

    def gradient(self, z: Array, coefficients: Array) -> Array:
        """Of a polynomial for each point, with a row of coefficients each."""
        if self.is_linear:
            return np.broadcast_to(coefficients @ self._units[0], z.shape)
        values = np.column_stack([np.ones(len(z)), z])[:, self.monomials.factors]
        parts = (np.delete(values, j, axis=2).prod(axis=2) * coefficients @ unit for j, unit in enumerate(self._units))
        return np.asarray(sum(parts))

    @abstractmethod
    def inside(self, z: Array) -> Array:
        """The nearest points of the region."""

    @abstractmethod
    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Half on the surface, where most support points are."""

    def farthest(self, directions: Array) -> Array:
        """The points at which linear functions with these slopes are highest, in a region without levels."""
        raise NotImplementedError

    def scanned(self, sample: Array) -> Array:
        """The points at which a search must look beside a sample, since no climb leads to other levels."""
        return sample[:0]

    def is_the_list(self, z: Array) -> bool:
        """Whether these points are all that the region has."""
        return False

    def distances(self, z: Array, point: Array) -> Array:
        """Infinite between different levels."""
        is_apart = abs(z[:, self.free :] - point[self.free :]).max(axis=1, initial=0) > _SAME_LEVEL
        return np.where(is_apart, np.inf, np.linalg.norm(z[:, : self.free] - point[: self.free], axis=1))

    @abstractmethod
    def along_the_surface(self, vectors: Array, z: Array, outward: Array) -> Array:
        """Without their parts across the surface, at the points that were pushed `outward` past it."""

    @abstractmethod
    def lifted(self, z: Array) -> Array:
        """Places without constraints. A point on the surface is moved a little inside, where it feels a pull."""

    @abstractmethod
    def lowered(self, places: Array) -> Array:
        """Their points."""

    @abstractmethod
    def pulled_back(self, places: Array, slopes: Array) -> Array:
        """From gradients by the points, those by their places."""

    def normalised(self, places: Array) -> Array:
        """Places of the same points, at which a step has its usual effect."""
        return places

    @abstractmethod
    def grid(self) -> Array:
        """For a picture of two factors: points in rows and columns that fill the region."""

    def climb(
        self,
        heights: Heights,
        z: Array,
        gain: float = 0,
        steps: int = _CLIMBING_STEPS,
        inside: Callable[[Array], Array] | None = None,
    ) -> tuple[Array, Array]:
        """Projected gradient steps from each point, with Barzilai and Borwein's lengths.

        With a `gain`, a point stops once two steps in a row change its value by less, or by little of its distance from
        0, and `heights` gets only the rest. `inside` keeps the points on a part of the region.
        """
        heights = heights if inside else functools.partial(self._with_feasible_slopes, heights)
        value, slope = heights(z)
        step = 0.01 / (np.linalg.norm(slope, axis=1) + 1e-12)
        was_calm = np.zeros(len(z), dtype=bool)
        tops = z.copy()
        values = value.copy()
        live = np.arange(len(z))
        for _ in range(steps):
            proposed = (inside or self.inside)(z + step[:, None] * slope)
            new_value, new_slope = heights(proposed)
            move = proposed - z
            is_better = new_value >= value
            is_calm = abs(new_value - value) < gain + _SLOW * abs(value) * (gain > 0)
            bending = -(move * (new_slope - slope)).sum(axis=1)
            length = (move**2).sum(axis=1)
            longer = np.where(bending > 0, length / (abs(bending) + 1e-300), 4 * step)
            step = np.where(is_better, np.minimum(longer, 1e3 / (np.linalg.norm(new_slope, axis=1) + 1e-9)), step / 5)
            z, slope = (np.where(is_better[:, None], new, old) for new, old in ((proposed, z), (new_slope, slope)))
            tops[live] = z
            values[live] = (value := np.where(is_better, new_value, value))
            if length.max() < 1e-16 or not (goes_on := ~(is_calm & was_calm)).any():
                break
            z, value, slope, step = (part[goes_on] for part in (z, value, slope, step))
            was_calm = is_calm[goes_on]
            live = live[goes_on]
        return tops, values

    def _with_feasible_slopes(self, heights: Heights, z: Array) -> tuple[Array, Array]:
        """Without the parts that lead out. The step lengths then see the curvature along the surface, which is slight
        where a sensitivity is nearly flat."""
        values, slopes = heights(z)
        pushed = z + _PUSH * slopes / (abs(slopes).max(axis=1, keepdims=True) + 1e-300)
        return values, self.along_the_surface(slopes, z, pushed - self.inside(pushed))

    def extremes(self, polynomials: Array) -> tuple[Array, Array]:
        """For each row of coefficients, where it is lowest and highest as far as a search finds, and its values
        there."""
        rows = np.stack([-polynomials, polynomials], axis=1).reshape(2 * len(polynomials), -1)
        if self.is_linear:
            z = self.farthest(rows @ self._units[0])
        else:
            sample = self.sample(np.random.default_rng(0), 200)
            count = max(2, 200 // len(polynomials))
            starts = sample[np.argsort(-rows @ self.monomials.at(sample).T, axis=1)[:, :count]].reshape(-1, self.k)
            each = np.repeat(rows, count, axis=0)
            z, values = self.climb(
                lambda z: ((self.monomials.at(z) * each).sum(axis=1), self.gradient(z, each)), starts
            )
            z = z[np.arange(len(rows)) * count + values.reshape(-1, count).argmax(axis=1)]
        return z.reshape(-1, 2, self.k), (self.monomials.at(z) * rows).sum(axis=1).reshape(-1, 2) * [-1, 1]

    def segments(self, polynomials: Array) -> Iterator[Array]:
        """Pairs of ends for each polynomial, between which it takes its values on straight lines within the region."""
        yield self.extremes(polynomials)[0]

    def paths(self, polynomial: Array, count: int) -> Array:
        """About so many points on which it takes its whole range."""
        (ends,), _ = self.extremes(polynomial[None])
        return np.linspace(ends[0], ends[1], count)

    def near(self, random: np.random.Generator, candidates: Array, count: int) -> Array:
        """At every scale around the candidates."""
        centres = candidates[random.integers(len(candidates), size=count)]
        sizes = 10 ** random.uniform(-5, 0, (count, 1))
        return self.inside(centres + sizes * self.moves * random.standard_normal(centres.shape))
