"""The information of any points, in coordinates in which a design on orbits has the identity matrix."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.designs.orbits import PrintedOrbit
from balldesign.evaluation.curve import Curve
from balldesign.model.problem import Problem
from balldesign.precision import ball, bits_for, magnitude, working_precision
from balldesign.symbolic.information import Information

Number = Fraction | Decimal


class Whitening:
    """Its methods are to be called at a working precision of `bits` or more."""

    def __init__(self, problem: Problem, orbits: Sequence[PrintedOrbit], digits: int) -> None:
        self.problem = problem
        self.curve = Curve(problem.intensity.formula, problem.intercept, problem.slope_squared)
        places = max(digits, *(-int(orbit.position.as_tuple().exponent) for orbit in orbits))
        self.bits = bits_for(places + digits) + 128 + self.curve.spare_bits + _units_bits(problem)
        with working_precision(self.bits):
            self.positions = [ball(orbit.position) for orbit in orbits]
            self.reference = max(self.curve.level_at(x) for x in self.positions)
        self.bits += max(0, magnitude(self.reference)) + self.curve.lost_bits
        with working_precision(self.bits):
            self.positions = [ball(orbit.position) for orbit in orbits]
            self.weights = [ball(orbit.weight) for orbit in orbits]
            masses = [w * self.q(x) for x, w in zip(self.positions, self.weights, strict=True)]
            self.information = Information.of(problem.k, self.positions, masses)

    def q(self, x: arb) -> arb:
        return (self.log_q(x) - self.reference).exp()

    def log_q(self, x: arb) -> arb:
        return self.curve.log_q(x)

    def canonical(self, points: Sequence[Sequence[Number]]) -> list[list[arb]]:
        """The points in the unit ball, with the slope along the first coordinate."""
        centers = self.problem.centers()
        offsets = arb_mat([[ball(x) - c for x, c in zip(point, centers, strict=True)] for point in points])
        return (offsets * self.problem.frame().inv().transpose()).tolist()

    def natural(self, canonical: Sequence[Sequence[arb]]) -> list[list[arb]]:
        centers, offsets = self.problem.centers(), arb_mat(canonical) * self.problem.frame().transpose()
        return [[c + x for c, x in zip(centers, row, strict=True)] for row in offsets.tolist()]

    def matrix(self, canonical: Sequence[Sequence[arb]], weights: Sequence[arb]) -> arb_mat:
        """The whitened information matrix of points with weights."""
        k, mass, mean, spread, transverse = self.information
        across = ((k - 1) / transverse).sqrt() if k > 1 else arb(0)
        constant, along = mass.rsqrt(), spread.rsqrt()
        rows = []
        for (x, *others), weight in zip(canonical, weights, strict=True):
            root = ((self.log_q(x) - self.reference) / 2).exp() * weight.sqrt()
            scale = root * across
            rows.append([root * constant, root * along * (x - mean), *(scale * z for z in others)])
        factors = arb_mat(rows)
        return factors.transpose() * factors


def _units_bits(problem: Problem) -> int:
    """What can be lost in going between the user's units and the unit ball."""
    region = problem.region
    with working_precision(64):
        size = max((magnitude(ball(c)) for c in region.center if c), default=0)
        widths = [magnitude(ball(region._squared_half_range(j))) // 2 for j in range(region.dimension or 1)]
        thinness = max(0, 2 * sum(widths) - int(float(region._log_det(len(widths))) * 1.45)) if region.shape else 0
    return max(0, size - min(widths)) + 2 * (max(widths) - min(widths)) + thinness


def distance_from_identity(matrix: arb_mat) -> arb:
    """The Frobenius norm of matrix - I, which bounds the distance of each eigenvalue from 1."""
    size = matrix.nrows()
    squares = ((entry - (i % (size + 1) == 0)).abs_upper() ** 2 for i, entry in enumerate(matrix.entries()))
    return sum(squares, arb(0)).upper().sqrt()
