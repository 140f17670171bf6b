"""Listed points that lie outside the region: refused, unless the rounding of their digits explains it."""

from dataclasses import replace
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.checker.region import Ellipsoid, Vector
from balldesign.errors import InputError
from balldesign.model.problem import Problem
from balldesign.precision import ball, fraction, magnitude, working_precision
from balldesign.tables.listing import Listing

_COARSEST = Fraction(1, 20)
"""Digits coarser than this share of a factor's half-range are taken as exact: a corner (1, 1) is no rounded point."""


def inside(listing: Listing, problem: Problem) -> Listing:
    """The listing with each tolerated point moved onto the surface, along its line to the centre."""
    region, k = (Ellipsoid.read(), 1) if listing.on_orbits else (problem.form.ellipsoid, problem.k)
    points, moved = list(listing.points), []
    center = region.center or (Fraction(0),) * k
    for i, point in enumerate(listing.points):
        square = region.squared_norm(point)
        if square <= 1:
            continue
        with working_precision(128 + 2 * max(0, -magnitude(ball(square - 1)))):
            norm = ball(square).sqrt()
            if not norm - 1 < _allowance(region, point, center, listing.roundings[i]) / norm + 1e-14:
                hint = (
                    "; if it is in natural units, give the region"
                    if region.is_unit_ball and not listing.on_orbits
                    else ""
                )
                raise InputError(
                    f"{listing.labels[i]} lies outside the region, at {norm.mid().str(7, radius=False)} times the "
                    f"distance from the centre to the surface{hint}"
                )
            shrink = fraction((1 / norm).lower())
        points[i] = tuple(c + (x - c) * shrink for x, c in zip(point, center, strict=True))
        if listing.on_orbits:
            points[i] = (Fraction(1 if point[0] > 0 else -1),)
        moved += [listing.labels[i]] if square > 1 + Fraction(1, 10**13) else []
    shown = ", ".join(moved[:6]) + (f" and {len(moved) - 6} more" if len(moved) > 6 else "")
    note = f"Outside the region by no more than the rounding of the digits shown, and moved onto its surface: {shown}."
    return replace(listing, points=points, notes=(*listing.notes, *([note] if moved else [])))


def _allowance(region: Ellipsoid, point: Vector, center: Vector, rounding: Vector) -> arb:
    """How far, to first order, rounding can have moved half the squared norm."""
    offsets = [ball(x - c) for x, c in zip(point, center, strict=True)]
    squares = [region.squared_half_range(j) for j in range(len(point))]
    if region.shape:
        shape = arb_mat([[ball(entry) for entry in row] for row in region.shape])
        gradient = shape.solve(arb_mat([[x] for x in offsets]), algorithm="approx").entries()
    else:
        gradient = [x / ball(square) for x, square in zip(offsets, squares, strict=True)]
    halves = [h if h * h <= _COARSEST**2 * square else Fraction(0) for h, square in zip(rounding, squares, strict=True)]
    doubles = [abs(x) / 2**51 for x in point]
    return sum((abs(g) * ball(h + d) for g, h, d in zip(gradient, halves, doubles, strict=True)), arb(0))
