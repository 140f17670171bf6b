"""Where a further run would help most."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.priors.evidence import Support
from balldesign.designs.points import factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.priors.mixtures import information_of, mixtures_for
from balldesign.designs.priors.optima import rough_optima
from balldesign.designs.terrain import canonical, natural, terrain_of
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import rounded, working_precision
from balldesign.solver.points.ground import peaks
from balldesign.solver.priors.mixture import Blend

_SHARPNESS = 100
"""For maximin, scenarios within a hundredth of the worst efficiency count too."""


class FurtherRun(NamedTuple):
    """Where a further run would help most."""

    sensitivity: float
    position: Decimal | None
    """Along the slope, for the paper's problem."""
    point: list[Decimal]
    """Empty for a design that is given by its orbits."""


def further_point(optimum: PointsRecord, root: Array) -> FurtherRun:
    problem = optimum.problem
    terrain, landmarks = terrain_of(optimum.problem)
    starts = canonical(problem, [point.x for point in optimum.points])
    sample = np.vstack([terrain.space.sample(np.random.default_rng(0), 2000), landmarks])
    with np.errstate(all="ignore"):
        tops, heights = peaks(terrain, dual_of(optimum, root), starts, sample)
    return _at(problem, tops[0], float(heights[0]))


def _at(problem: Problem, z: Array, height: float) -> FurtherRun:
    with working_precision(problem.statement.bits):
        (point,) = natural(problem, z[None])
        return FurtherRun(height, None, list(map(rounded, point, factor_places(problem, 4))))


def further_under_prior(problem: Problem, design: Support) -> FurtherRun:
    with np.errstate(all="ignore"):
        mixtures = mixtures_for(problem, design)
        mixture = mixtures.mixture
        z = mixtures.canonical(design.points)
        weights = np.array(design.weights, dtype=float)
        if problem.prior.is_maximin:
            mixture = mixture.blended(
                Blend(np.full(len(mixture), 1 / len(mixture)), _SHARPNESS, rough_optima(problem).losses)
            )
        if (state := mixture.assess(information_of(mixture, z, weights / weights.sum()))) is None:
            raise NoAnswerError("the design's information varies too much to find its sensitivity in doubles")
        sample = mixture.space.sample(np.random.default_rng(0), 500)
        tops, heights = peaks(mixture, state.dual, mixture.space.inside(z[:20]), sample, 1e-9)
    if design.on_orbits:
        return FurtherRun(float(heights[0]), rounded(Fraction(tops[0, 0]), 4), [])
    return _at(problem, tops[0], float(heights[0]))


def dual_of(optimum: PointsRecord, root: Array) -> Array:
    """For the sensitivity of a design with these rows. A trace of the optimum makes a singular one regular."""
    terrain = terrain_of(optimum.problem)[0]
    points = canonical(optimum.problem, [point.x for point in optimum.points])
    state = terrain.assess(root)
    for share in (1e-12, 1e-6):
        state = state or terrain.assess_design(points, np.full(len(points), share * (1 + (root**2).max())), root)
    if state is None:
        raise NoAnswerError("the design's information varies too much to find its sensitivity in doubles")
    return state.dual
