"""The sums of squares for a slab, from the dual of a relaxation in the moments up to order 4."""

import itertools

import clarabel
import numpy as np
from flint import arb_mat
from scipy import sparse

from balldesign.arrays import Array, Indices
from balldesign.checker.covers.slabs import Quartics, Squares


def _doubles(matrix: arb_mat) -> Array:
    return np.array(matrix.tolist(), dtype=float)


class Relaxation:
    def __init__(self, quartics: Quartics) -> None:
        self._k = quartics.k
        self._size = size = len(quartics.monomials)
        self._places = np.array(quartics.places).reshape(size, size)
        self._count = int(self._places.max()) + 1

    def _collected(self, matrix: Array) -> Array:
        return np.bincount(self._places.ravel(), matrix.ravel(), self._count).astype(float)

    def _localised(self, constraint: Array) -> Array:
        """For each entry of the triangle of a matrix on the monomials up to degree 1, its row of moments."""
        columns, rows, scales = _triangle(self._k + 1)
        matrix = np.zeros((len(rows), self._count))
        np.put_along_axis(matrix, self._places[self._places[rows, columns]], scales[:, None] * constraint, axis=1)
        return matrix

    def solved(self, margin: arb_mat, constraints: list[arb_mat], scale: float) -> tuple[Squares, Array, Array]:
        """With the means and the variances of the measure on which the margin is lowest.

        `scale` brings the margin to a size near 1.
        """
        own = [_doubles(each)[0] for each in constraints]
        sizes = [float(abs(each).max()) for each in own]
        own = [each / size for each, size in zip(own, sizes, strict=True)]
        products = [self._collected(np.outer(a, b)) for a, b in itertools.combinations(own, 2)]
        columns, rows, scales = _triangle(self._size)
        moments = sparse.csc_matrix((scales, (np.arange(len(rows)), self._places[rows, columns])))
        mass = -np.eye(1, self._count)  # at most 1, so that an empty slab has a solution too
        blocks = sparse.vstack([sparse.csc_matrix(np.vstack([mass, *products, *map(self._localised, own)])), moments])
        cones = [clarabel.NonnegativeConeT(1 + len(products))]
        cones += [clarabel.PSDTriangleConeT(size) for size in [*[self._k + 1] * len(own), self._size]]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.max_iter = 60
        settings.dynamic_regularization_enable = False  # with it, the solver stalls at an error near 1e-5
        limits = np.eye(1, blocks.shape[0])[0]
        costs = self._collected(_doubles(margin)) * scale
        none = sparse.csc_matrix((self._count, self._count))
        solution = clarabel.DefaultSolver(none, costs, -blocks.tocsc(), limits, cones, settings).solve()
        dual = np.nan_to_num(np.array(solution.z), posinf=0, neginf=0) / scale
        ends = np.cumsum([1, len(products), *[(self._k + 1) * (self._k + 2) // 2] * len(own)])
        _, multiples, *triangles, whole = np.split(dual, ends)
        roots = [_root(each / size, self._k + 1) for each, size in zip(triangles, sizes, strict=True)]
        multiples = multiples / [a * b for a, b in itertools.combinations(sizes, 2)]
        x = np.nan_to_num(np.array(solution.x))
        x /= max(x[0], 1e-9)
        means = x[1 : self._k + 1]
        variances = x[self._places.diagonal()[1 : self._k + 1]] - means**2
        return Squares(_root(whole, self._size), roots, multiples), means, variances


def _triangle(size: int) -> tuple[Indices, Indices, Array]:
    """The columns and the rows in the solver's order, and its factors for them."""
    columns, rows = np.tril_indices(size)
    return columns, rows, np.where(rows == columns, 1, np.sqrt(2))


def _root(triangle: Array, size: int) -> Array:
    columns, rows, scales = _triangle(size)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = triangle / scales
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))
