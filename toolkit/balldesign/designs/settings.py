"""Points as decimal settings that lie inside the region, and as the solver's canonical points."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded, working_precision
from balldesign.solver.regions.space import doubles

Setting = tuple[Decimal, ...]


def is_inside(problem: Problem, setting: Setting) -> bool:
    return problem.form.region.squared_norm([Fraction(x) for x in setting]) <= 1


def rounded_inside(problem: Problem, points: Sequence[Sequence[arb]], places: Sequence[int]) -> list[Setting]:
    """Each point rounded to its factors' places, after moving towards the centre as far as that takes."""
    centers = problem.form.centers()
    halves = [ball(problem.form.region.squared_half_range(j)).sqrt() for j in range(problem.k)]
    least = min((arb(10) ** -p / half).mid() for p, half in zip(places, halves, strict=True)).min(arb(1)) / 4
    settings = []
    for point in points:
        setting = tuple(map(rounded, point, places))
        shrink = least
        if problem.region.box:
            setting = tuple(map(_within_range, setting, centers, halves, places))
        while not is_inside(problem, setting):
            if shrink > 2:
                raise InputError("with so few decimals, no setting near the centre lies inside the region")
            scale = (1 - shrink).max(arb(0))
            setting = tuple(rounded(c + (x - c) * scale, p) for x, c, p in zip(point, centers, places, strict=True))
            shrink *= 1.5
        settings.append(setting)
    return settings


def _within_range(x: Decimal, center: arb, half: arb, places: int) -> Decimal:
    """One step towards the centre, if rounding took it past the end of its range."""
    step = Fraction(10) ** -places * (1 if ball(x) > center else -1)
    return rounded(Fraction(x) - step, places) if abs(ball(x) - center) > half else x


def natural(problem: Problem, z: Array) -> list[list[arb]]:
    """Canonical points in the user's units, at the working precision."""
    return problem.statement.regressors.form.natural([[arb(x) for x in point] for point in z.tolist()])


def canonical(problem: Problem, points: Sequence[Sequence[Fraction | Decimal]]) -> Array:
    regressors = problem.statement.regressors
    with working_precision(regressors.bits):
        return doubles(arb_mat(regressors.form.canonical(points)))


def settings_at(problem: Problem, z: Array, places: Sequence[int]) -> list[Setting]:
    with working_precision(problem.statement.regressors.bits):
        return rounded_inside(problem, natural(problem, z), places)


def points_outside(problem: Problem, design: Support) -> list[Vector]:
    return [] if design.on_orbits else [x for x in set(design.points) if not problem.form.region.contains(x)]
