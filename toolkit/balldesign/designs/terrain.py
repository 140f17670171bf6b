"""A problem made ready for the solver on points, once its intensity has been admitted."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, ctx

from balldesign.arrays import Array
from balldesign.checker.intervals import Undefined
from balldesign.checker.region import Vector
from balldesign.checker.regional.value import LogIntensity, typed_log_intensity
from balldesign.designs.admission import admit
from balldesign.errors import InputError, NoAnswerError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.doubles import log_intensity
from balldesign.model.advice import advise_on_range
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.solver.points.space import Space, doubles
from balldesign.solver.points.terrain import Terrain

_LOWEST = -600
_HIGHEST = 200
"""Of log lambda against its sampled maximum, so that doubles neither vanish nor overflow."""


@functools.lru_cache(maxsize=8)
def terrain_of(problem: Problem) -> tuple[Terrain, Array]:
    """With some points at which the intensity is highest. Call it from an `exclusive` function."""
    statement = problem.statement
    space = Space(statement.expansion[0], statement.region.box)
    with working_precision(statement.bits):
        (predictor,) = doubles(arb_mat([[ball(b) for b in statement.beta]]) * statement.expansion[1])
    (ends,), (etas,) = space.extremes(predictor[None])
    curve = curve_between(problem.intensity, *etas)
    admit(problem.intensity, curve)
    advise_on_range(reading_of(problem.intensity), curve.intercept, curve.slope_squared)
    logs = logs_in_doubles(curve)
    path = np.linspace(ends[0], ends[1], 4001)
    heights = logs(space.monomials.at(path) @ predictor)[0]
    if not np.isfinite(level := float(heights.max())) or abs(level) > 1e12:
        raise NoAnswerError("the intensity is too extreme for the solver on points, which uses doubles")

    def relative(etas: Array) -> Array:
        values, slopes = logs(etas)
        return np.array([np.clip(values - level, _LOWEST, _HIGHEST), np.where(values - level > _LOWEST, slopes, 0)])

    return Terrain(statement, space, predictor, relative, level), np.vstack([ends, path[heights.argmax()]])


def curve_between(intensity: Intensity, lowest: float, highest: float) -> RewrittenCurve:
    """For a predictor that takes these two values, and so all between. Rounding makes an end such as 0 exact."""
    if not np.isfinite([lowest, highest]).all():
        raise InputError("the linear predictor is too large for the solver on points, which uses doubles")
    places = 12 - Decimal(max(abs(lowest), abs(highest))).adjusted()
    low, high = (round(Fraction(eta), places) for eta in (lowest, highest))
    return RewrittenCurve(intensity.formula, (low + high) / 2, (high - low) ** 2 / 4)


def kinks_of(curve: RewrittenCurve) -> Array:
    with working_precision(128):
        return np.array([float(piece.left.ball()) for piece in curve.pieces if piece.left is not None])


def logs_in_doubles(curve: RewrittenCurve) -> Callable[[Array], Array]:
    """A row of log lambda, and one of its derivative, for values of the predictor."""
    kinks = kinks_of(curve)
    reach = curve.rational_slope or 0
    low = float(curve.intercept - reach)
    high = float(curve.intercept + reach)

    def logs(etas: Array) -> Array:
        etas = np.clip(etas, low, high)
        if len(kinks):
            results = np.empty((2, len(etas)))
            places = np.searchsorted(kinks, etas)
            for j in np.unique(places):
                results[:, places == j] = log_intensity(curve.pieces[j].function, etas[places == j], 1)
        else:
            results = log_intensity(curve.pieces[0].function, etas, 1)
        if not np.isfinite(results).all():
            results[0, np.isnan(results[0])] = -np.inf
            results[1, ~np.isfinite(results[1])] = 0
        return results

    return logs


def log_intensity_of(problem: Problem) -> LogIntensity:
    """From the formula as typed; where that cancels too much, from the rewritten one."""
    source = reading_of(problem.intensity).source

    def at(eta: Fraction) -> arb:
        if source is not None:
            with contextlib.suppress(Undefined):
                return typed_log_intensity(source.term())(eta)
        curve = RewrittenCurve(problem.intensity.formula, eta, Fraction(0))
        return curve.sharpened(ctx.prec, lambda: [curve.log_q(arb(0))])[0]

    return at


def information_root(problem: Problem, points: Sequence[Vector], weights: Sequence[Fraction]) -> Array:
    """At most p rows with the information of these points in the terrain's terms. They may lie outside the region."""
    terrain = terrain_of(problem)[0]
    statement = problem.statement
    log_at = functools.cache(log_intensity_of(problem))
    with working_precision(statement.bits):
        rows = []
        for point, weight in zip(points, weights, strict=True):
            log = (log_at(statement.predictor(point)) - terrain.level).mid().min(arb(_HIGHEST))
            rows.append([ball(f) * (log.exp() * ball(weight)).sqrt() for f in statement.regressors(point)])
        return np.asarray(np.linalg.qr(doubles(arb_mat(rows) * terrain.to_orthonormal.transpose()), mode="r"))


def natural(problem: Problem, z: Array) -> list[list[arb]]:
    """Canonical points in the user's units, at the working precision."""
    return problem.statement.form.natural([[arb(x) for x in point] for point in z.tolist()])


def canonical(problem: Problem, points: Sequence[Sequence[Fraction | Decimal]]) -> Array:
    with working_precision(problem.statement.bits):
        return doubles(arb_mat(problem.statement.form.canonical(points)))
