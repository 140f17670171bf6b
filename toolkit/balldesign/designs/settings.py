"""Points as decimal settings that lie inside the region, and as the solver's canonical points."""

import functools
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.checker.hints.nearest import NearestRow
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.errors import InputError
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded, working_precision
from balldesign.solver.regions.space import doubles

Setting = tuple[Decimal, ...]


def is_inside(problem: Problem, setting: Setting) -> bool:
    return problem.form.region.contains([Fraction(x) for x in setting])


def ranges_of(problem: Problem) -> tuple[ExactRegion | None, Sequence[int]]:
    """The region of the factors that have ranges, in their own units, and their places among all factors."""
    region = problem.form.region
    return (region.ranges, region.ranged) if isinstance(region, CodedRegion) else (region, range(problem.k))


def rounded_inside(problem: Problem, points: Sequence[Sequence[arb]], places: Sequence[int]) -> list[Setting]:
    """Each point rounded to its factors' places, after moving towards the centre as far as that takes."""
    ranges, factors = ranges_of(problem)
    if ranges is None:
        return [tuple(map(rounded, point, places)) for point in points]
    centers = ranges.centers(len(factors))
    halves = [ball(ranges.squared_half_range(i)).sqrt() for i in range(len(factors))]
    least = min((arb(10) ** -places[j] / half).mid() for j, half in zip(factors, halves, strict=True)).min(arb(1)) / 4
    middles = middles_of(problem)
    settings = []
    for point in points:
        setting = list(map(rounded, point, places))
        shrink = least
        for j, center, half in zip(factors, centers, halves, strict=True) if not ranges.is_round else ():
            setting[j] = _within_range(setting[j], center, half, places[j])
        while not is_inside(problem, tuple(setting)):
            if shrink > 2:
                raise InputError("with so few decimals, no setting near the centre lies inside the region")
            scale = (1 - shrink).max(arb(0))
            for j, middle in zip(factors, middles, strict=True):
                setting[j] = rounded(middle + (point[j] - middle) * scale, places[j])
            shrink *= 1.5
        settings.append(tuple(setting))
    return settings


def middles_of(problem: Problem) -> list[arb]:
    """Of the ranges: on their scales, and in their own units."""
    region = problem.form.region
    if not isinstance(region, CodedRegion):
        return region.centers(problem.k)
    pairs = zip(region.variables[: len(region.ranged)], region.centers(len(region.variables)), strict=False)
    return [variable.unscaled(center) for variable, center in pairs]


def _within_range(x: Decimal, center: arb, half: arb, places: int) -> Decimal:
    """One step towards the centre, if rounding took it past the end of its range."""
    step = Fraction(10) ** -places * (1 if ball(x) > center else -1)
    return rounded(Fraction(x) - step, places) if abs(ball(x) - center) > half else x


def natural(problem: Problem, z: Array) -> list[list[arb]]:
    """Canonical points in the user's units, at the working precision."""
    region = problem.form.region
    variables = problem.statement.regressors.form.natural([[arb(x) for x in point] for point in z.tolist()])
    if not isinstance(region, CodedRegion):
        return variables
    count = len(region.ranged)
    points = []
    for own, levels in zip(variables, z[:, count:], strict=True):
        point = {j: ball(level) for j, level in region.combinations.row(_nearest_row(region)(levels)).items()}
        point |= {
            variable.factor: variable.unscaled(x) for variable, x in zip(region.variables[:count], own, strict=False)
        }
        points.append([point[j] for j in range(problem.k)])
    return points


@functools.lru_cache(maxsize=2)
def _nearest_row(region: CodedRegion) -> NearestRow:
    return NearestRow(region.canonical_rows.rows)


def canonical(problem: Problem, points: Sequence[Sequence[Fraction | Decimal]]) -> Array:
    regressors = problem.statement.regressors
    with working_precision(regressors.bits):
        return doubles(arb_mat(regressors.form.canonical(points)))


def settings_at(problem: Problem, z: Array, places: Sequence[int]) -> list[Setting]:
    with working_precision(problem.statement.regressors.bits):
        return rounded_inside(problem, natural(problem, z), places)


def points_outside(problem: Problem, design: Support) -> list[Vector]:
    return [] if design.on_orbits else [x for x in set(design.points) if not problem.form.region.contains(x)]
