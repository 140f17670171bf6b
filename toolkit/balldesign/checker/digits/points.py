"""The information of any points, against that of a design on orbits."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.digits.reference import Reference
from balldesign.checker.information import Information
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import Vector
from balldesign.precision import ball


def whitened(information: Information, canonical: Sequence[Sequence[arb]], root_masses: Sequence[arb]) -> arb_mat:
    """The points' information matrix, in coordinates in which that of the orbits is the identity."""
    k, mass, mean, spread, transverse = information
    across = ((k - 1) / transverse).sqrt() if k > 1 else arb(0)
    constant = mass.rsqrt()
    along = spread.rsqrt()
    rows = []
    for (x, *others), root in zip(canonical, root_masses, strict=True):
        scale = root * across
        rows.append([root * constant, root * along * (x - mean), *(scale * z for z in others)])
    factors = arb_mat(rows)
    return factors.transpose() * factors


def points_ratio(design: Reference, form: CanonicalForm, points: Sequence[Vector], weights: Sequence[Fraction]) -> arb:
    """A number rho with M(points) >= M / rho, and M(points) <= rho M.

    Rounding leaves a point of the surface a little off it. One that lies outside is taken on the surface, on its line
    to the centre, so that the bound is about a design on the region.
    """
    canonical = form.canonical(points)
    total = sum(weights)
    for row, point in zip(canonical, points, strict=True):
        if (square := form.region.squared_norm(point)) > 1:
            shrink = ball(square).rsqrt()
            row[:] = [z * shrink for z in row]
    root_masses = [
        ((design.curve.log_q(row[0]) - design.level) / 2).exp() * ball(weight / total).sqrt()
        for row, weight in zip(canonical, weights, strict=True)
    ]
    matrix = whitened(design.information, canonical, root_masses)
    size = form.k + 1
    errors = ((entry - (i % (size + 1) == 0)).abs_upper() for i, entry in enumerate(matrix.entries()))
    distance = sum((error * error for error in errors), arb(0)).upper().sqrt()  # Frobenius bounds each eigenvalue's
    return 1 / (1 - distance) if distance < 1 else arb.nan()
