"""Points with the moments of an orbit up to order 4, which is what quadratic terms need."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

from flint import arb

from balldesign.checker.evidence import Support
from balldesign.precision import ball, rounded

_GENERATORS = {5: ["0123"], 6: ["01234"], 7: ["012345"], 8: ["0123", "0145"], 9: ["02356", "12456"]}
"""By dimension, the columns whose products give the last ones of a fraction of the cube of resolution V."""


def points_to_order_four(design: Support, k: int, places: int) -> tuple[list[list[arb]], list[tuple[Decimal, int]]]:
    """Canonical points, and each one's rounded weight with the number of its orbit."""
    canonical = []
    shares = []
    for index, ((position, radius), weight) in enumerate(zip(design.points, design.weights, strict=True)):
        for direction, share in _directions(k - 1) if radius else [([arb(0)] * (k - 1), Fraction(1))]:
            canonical.append([ball(position), *(ball(radius) * u for u in direction)])
            shares.append((rounded(weight * share, places), index))
    return canonical, shares


def _directions(n: int) -> list[tuple[list[arb], Fraction]]:
    """Unit vectors with their shares: two points, a pentagon, an icosahedron, or a cross-polytope with a cube."""
    if n == 1:
        vectors = [[arb(1)], [arb(-1)]]
    elif n == 2:
        vectors = [[(arb(2 * j) / 5).cos_pi(), (arb(2 * j) / 5).sin_pi()] for j in range(5)]
    elif n == 3:
        golden = (1 + arb(5).sqrt()) / 2
        length = (golden + 2).sqrt()
        rectangle = [[arb(0), a / length, b * golden / length] for a, b in itertools.product((1, -1), repeat=2)]
        vectors = [[*vector[j:], *vector[:j]] for j in range(3) for vector in rectangle]
    else:
        axes = [[arb(side if i == j else 0) for j in range(n)] for i in range(n) for side in (1, -1)]
        corners = [[side * arb(n).rsqrt() for side in corner] for corner in _fraction_of_the_cube(n)]
        corner_share = Fraction(n, (n + 2) * len(corners))
        return [(axis, Fraction(1, n * (n + 2))) for axis in axes] + [(corner, corner_share) for corner in corners]
    return [(vector, Fraction(1, len(vectors))) for vector in vectors]


def _fraction_of_the_cube(n: int) -> list[tuple[int, ...]]:
    generators = _GENERATORS.get(n, [])
    corners = itertools.product((1, -1), repeat=n - len(generators))
    return [(*corner, *(math.prod(corner[int(j)] for j in word) for word in generators)) for corner in corners]
