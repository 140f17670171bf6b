"""Listed points that lie outside the region. Runs that were made count there; others must be close, and are moved."""

import functools
import itertools
import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import cast

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.designs.admission import admit
from balldesign.designs.points import factor_places
from balldesign.designs.settings import rounded_inside
from balldesign.errors import InputError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.expressions.numbers import write_number
from balldesign.model.problem import Problem
from balldesign.model.region import Region, exact_region
from balldesign.precision import ball, fraction, magnitude, working_precision
from balldesign.tables.listing import Listing

_COARSEST = Fraction(1, 20)
"""Digits coarser than this share of a factor's half-range are taken as exact: a corner (1, 1) is no rounded point."""
_NOISE = 1e-6
"""As a share of the radius. Numerical optimisers leave their points this far outside."""
_FAR = 10**40
"""Beyond every level."""
_NATURAL = 5
"""So many radii away, points are more likely in natural units than in a coded design that is too large."""


def inside(listing: Listing, problem: Problem) -> Listing:
    """The listing with each tolerated point moved onto the surface, along its line to the centre."""
    if problem.variables:
        return _on_its_levels(listing, problem)
    stated = Region() if listing.on_orbits else problem.region
    region = exact_region(stated)
    k = len(listing.points[0])
    points = list(listing.points)
    center = region.center or (Fraction(0),) * k
    squares = _outside(points, region)
    made = [i for i in squares if i < listing.made]
    _require_an_intensity(listing, made, problem)
    squares = {i: square for i, square in squares.items() if i >= listing.made}
    moved = []
    for i, square in squares.items():
        with working_precision(128 + 2 * max(0, -magnitude(ball(square - 1)))):
            norm = ball(square).sqrt()
            if not norm - 1 < _NOISE and not norm - 1 < _allowance(stated, center, listing, i) / norm + 1e-14:
                raise InputError(
                    f"{listing.labels[i]} lies outside the region, at {norm.mid().str(8, radius=False)} times the "
                    f"distance from the centre to the surface"
                    + ("" if listing.on_orbits else f"; {_larger_region(problem, max(squares.values()))}")
                )
            shrink = fraction((1 / norm).lower())
        points[i] = tuple(c + (x - c) * shrink for x, c in zip(points[i], center, strict=True))
        if listing.on_orbits and k == 1:
            points[i] = (Fraction(1 if points[i][0] > 0 else -1),)
        moved += [i] if square > 1 + Fraction(1, 10**13) else []
    return _with_notes(listing, points, moved, made)


def _on_its_levels(listing: Listing, problem: Problem) -> Listing:
    """For a region with levels or scales."""
    region = cast(CodedRegion, problem.statement.region)
    if listing.on_orbits:
        raise InputError("orbits have no meaning for levels, candidates or scales; give points")
    is_inside = {point: region.contains(point) for point in set(listing.points)}
    outside = [i for i, point in enumerate(listing.points) if not is_inside[point]]
    for i, variable in itertools.product(outside, region.variables):
        if not variable.is_defined_at(x := listing.points[i][variable.factor]):
            name = region.names[variable.factor]
            raise InputError(
                f"{listing.labels[i]} has {name} = {write_number(x)}, where {region.label(variable)} has no value"
            )
    made = [i for i in outside if i < listing.made]
    _require_an_intensity(listing, made, problem)
    points = list(listing.points)
    nearest = functools.cache(functools.partial(_nearest, problem))
    moved: list[int] = []
    for i in outside[len(made) :]:
        points[i] = nearest(listing.points[i])
        for j, (x, near) in enumerate(zip(listing.points[i], points[i], strict=True)):
            half = _half_range(region, j, near)
            rounding = listing.roundings[j][i] if j not in region.categories else Fraction(0)
            is_exact = rounding > _COARSEST * half
            # On its way to the centre of an ellipsoid, a point may move a little farther than it was rounded.
            allowance = (0 if is_exact else rounding * (2 if j in region.ranged else 1)) + Fraction(_NOISE) * half
            if abs(x - near) > allowance + abs(near) / 10**14:
                shown = ", ".join(problem.with_categories(points[i], [f"{float(each):.7g}" for each in points[i]]))
                raise InputError(f"{listing.labels[i]} is no setting of the region; the nearest is {shown}")
            moved += [i] if abs(x - near) > half / 10**13 and i not in moved[-1:] else []
    return _with_notes(listing, points, moved, made)


def _nearest(problem: Problem, point: Vector) -> Vector:
    region = cast(CodedRegion, problem.statement.region)
    bounded = [x if abs(x) < _FAR else Fraction(_FAR) for x in point]
    levels = np.array([float(bounded[j]) for j in region.listed_factors])
    row = region.combinations.row(region.combinations.nearest(levels))
    with working_precision(problem.statement.regressors.bits):
        (setting,) = rounded_inside(
            problem, [[ball(row.get(j, x)) for j, x in enumerate(bounded)]], factor_places(problem, 15)
        )
    return tuple(map(Fraction, setting))


def _half_range(region: CodedRegion, factor: int, near: Fraction) -> Fraction:
    """For a level, half the way to the next."""
    if region.ranges is not None and factor in region.ranged:
        return Fraction(math.sqrt(region.ranges.squared_half_range(region.ranged.index(factor))))
    gaps = abs(region.combinations.column(factor) - float(near))
    return Fraction(float(gaps[gaps > 0].min(initial=1e30))) / 2 if gaps.any() else abs(near)


def _with_notes(listing: Listing, points: list[Vector], moved: Sequence[int], made: Sequence[int]) -> Listing:
    notes = list(listing.notes)
    if moved:
        notes.append(
            "Outside the region by no more than the rounding of the digits shown or a millionth of its radius, and "
            f"moved onto its surface: {_listed(listing, moved)}."
        )
    if made:
        notes.append(
            f"Already made outside the region, and counted where they are: {_listed(listing, made)}. The optimum "
            "stays inside, so the efficiency can exceed 1."
        )
    return replace(listing, points=points, made=listing.made if made else 0, notes=tuple(notes))


def _listed(listing: Listing, rows: Sequence[int]) -> str:
    return ", ".join(listing.labels[i] for i in rows[:6]) + (f" and {len(rows) - 6} more" if len(rows) > 6 else "")


def _outside(points: Sequence[Vector], region: ExactRegion) -> dict[int, Fraction]:
    """The squared norms above 1, exactly. Replicates share their numbers, and so are known by identity."""
    known: dict[tuple[int, ...], Fraction] = {}
    squares = {}
    for i in _not_clearly_inside(points, region):
        identity = tuple(map(id, points[i]))
        if identity not in known:
            known[identity] = region.squared_norm(points[i])
        if known[identity] > 1:
            squares[i] = known[identity]
    return squares


def _not_clearly_inside(points: Sequence[Vector], region: ExactRegion) -> Sequence[int]:
    """A sieve in doubles, whose margin is far above their rounding errors."""
    k = len(points[0])
    try:
        coordinates = np.array([x.numerator / x.denominator for point in points for x in point]).reshape(-1, k)
        center = np.array([float(c) for c in region.center] or [0.0])
        radii = np.sqrt([float(region.squared_half_range(j)) for j in range(k)])
    except OverflowError:
        return range(len(points))
    if not region.radius or not radii.min() > 1e-100:
        return range(len(points))
    with np.errstate(all="ignore"):
        offsets = abs(coordinates - center) + 1e-15 * (abs(coordinates) + abs(center))
        return np.flatnonzero(~(((offsets / radii) ** 2).sum(axis=1) < 1 - 1e-12)).tolist()


def _require_an_intensity(listing: Listing, rows: Sequence[int], problem: Problem) -> None:
    form = problem.form
    for eta, i in {problem.predictor(listing.points[i]): i for i in rows}.items():
        if not problem.is_the_papers or (eta - form.intercept) ** 2 > form.slope_squared:
            try:
                admit(problem.intensity, RewrittenCurve(problem.intensity.formula, eta, Fraction(0)))
            except InputError:
                raise InputError(
                    f"{listing.labels[i]} has the linear predictor {ball(eta).mid().str(6, radius=False)}, where the "
                    "intensity is not positive and finite"
                ) from None


def _rounded_up(square: Fraction) -> Decimal:
    """Its square root, to seven digits."""
    with working_precision(128):
        root = fraction(ball(square).sqrt().upper())
    near = Context(prec=7).divide(root.numerator, root.denominator)
    above = Context(prec=7, rounding=ROUND_CEILING).divide(root.numerator, root.denominator)
    return (near if Fraction(near) ** 2 >= square else above).normalize()


def _larger_region(problem: Problem, square: Fraction) -> str:
    """The options for a region of the same shape that reaches the squared norm."""
    region = problem.form.region
    names = problem.region.names
    if problem.region.shape:
        return f"the shape matrix times {write_number(_rounded_up(square**2))} would hold the design"
    squares = [square * region.squared_half_range(j) for j in range(len(region.radius))]
    if names and region.center and len(squares) == len(names):
        ranges = zip(names, region.center, map(Fraction, map(_rounded_up, squares)), strict=True)
        options = [f"{name}={write_number(c - r)}:{write_number(c + r)}" for name, c, r in ranges]
        return f"{' '.join(f'--factor {shlex.quote(option)}' for option in options)} would hold the design"
    advice = f"--radius {','.join(write_number(_rounded_up(each)) for each in squares)}"
    if len(squares) == 1 and squares[0].denominator == 1 and math.isqrt(int(squares[0])) ** 2 != squares[0] < 1000:
        advice += f' or --radius "sqrt({squares[0]})"'
    is_far = region.is_unit_ball and square > _NATURAL**2
    return f"{advice} would hold the design" + ("; if it is in natural units, give the region" if is_far else "")


def _allowance(region: Region, center: Vector, listing: Listing, row: int) -> arb:
    """How far, to first order, rounding can have moved half the squared norm."""
    point = listing.points[row]
    rounding = [column[row] for column in listing.roundings]
    offsets = [ball(x - c) for x, c in zip(point, center, strict=True)]
    squares = [exact_region(region).squared_half_range(j) for j in range(len(point))]
    if region.shape:
        shape = arb_mat([[ball(entry) for entry in row] for row in region.shape])
        gradient = shape.solve(arb_mat([[x] for x in offsets]), algorithm="approx").entries()
    else:
        gradient = [x / ball(square) for x, square in zip(offsets, squares, strict=True)]
    if region.box:  # only the farthest coordinate matters
        farthest = max(range(len(point)), key=lambda j: (point[j] - center[j]) ** 2 / squares[j])
        gradient = [g * (j == farthest) for j, g in enumerate(gradient)]
    halves = [h if h * h <= _COARSEST**2 * square else Fraction(0) for h, square in zip(rounding, squares, strict=True)]
    doubles = [abs(x) / 2**51 for x in point]
    return sum((abs(g) * ball(h + d) for g, h, d in zip(gradient, halves, doubles, strict=True)), arb(0))
