"""Each scenario's own optimum: roughly for all, and sharply for the few that decide a result."""

import functools
from dataclasses import replace
from fractions import Fraction

import numpy as np

from balldesign.checker.priors.evidence import LocalOptimum
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.regional.statement import Criterion
from balldesign.designs.design import proved_design
from balldesign.designs.on_points import MOST_DIGITS, design_on_points, printed_points
from balldesign.designs.priors.judges import judge_of
from balldesign.designs.priors.mixtures import Mixtures, mixtures_of
from balldesign.designs.priors.orbits import ORBIT_TOLERANCE, newton_designs, orbits_in_doubles
from balldesign.designs.priors.record import support_of, support_of_orbits
from balldesign.designs.proving import DEFAULT_TIMEOUT
from balldesign.model.problem import Problem
from balldesign.model.scenarios import Scenarios
from balldesign.precision import fraction
from balldesign.solver.points.moves import merged
from balldesign.solver.priors.fleet import Fleet, own_optima, scales_of
from balldesign.solver.priors.mixture import Mixture
from balldesign.solver.priors.search import MixtureSearch

_ATTEMPTS = 8
_LIGHT = 1e-5
_SAME = 1e-5
"""Orbits this close are one, which halves the proof."""


def fleet_of(mixtures: Mixtures, mixture: Mixture) -> Fleet:
    own = mixtures.own(mixture)
    return own_optima(own, mixtures.landmarks(own))


@functools.lru_cache(maxsize=4)
def rough_optima(problem: Problem) -> Fleet:
    mixtures = mixtures_of(problem, problem.ensemble.axis is not None)
    return fleet_of(mixtures, mixtures.mixture)


def rough_optimum(problem: Problem, scenario: int) -> LocalOptimum:
    fleet = rough_optima(problem)
    z = fleet.points[scenario]
    weights = fleet.weights[scenario]
    z = z[weights > 1e-7 / problem.size]
    weights = weights[weights > 1e-7 / problem.size]
    if problem.ensemble.orbit_criterion is not None:
        mixtures = mixtures_of(problem, problem.ensemble.axis is not None)
        own = mixtures.own(mixtures.mixture.among(np.array([scenario])))
        return LocalOptimum(orbits_in_doubles(*merged(own, z, weights, _SAME / scales_of(own)[0])))
    if problem.goal.criterion is not Criterion.D:  # a singular design would not survive rounding
        extra = mixtures_of(problem, False).space.sample(np.random.default_rng(0), 2 * problem.size)
        z = np.vstack([z, extra])
        weights = np.append(weights, np.full(len(extra), _LIGHT / len(extra)))
    return LocalOptimum(support_of(printed_points(problem, z, weights)))


@functools.lru_cache(maxsize=1024)
def sharp_optimum(local: Problem, digits: int, proves: bool = False) -> tuple[LocalOptimum, Fraction]:
    """Of a problem with one beta, with its loss. Only a proof on points finds a peak that is too narrow to sample."""
    if local.is_the_papers:
        design = proved_design(local, digits + 3 + len(str(local.k)), DEFAULT_TIMEOUT)
        return LocalOptimum(support_of_orbits(design.orbits)), -Fraction(design.log_det) / local.size
    alone = replace(local, scenarios=Scenarios((local.beta,), (Fraction(1),), (0,), (local.intensity,), False))
    if alone.ensemble.axis is None:
        found = design_on_points(local, min(digits + 1, MOST_DIGITS), DEFAULT_TIMEOUT, proves)
        return LocalOptimum(
            support_of(found.points), tuple(tuple(map(Fraction, row)) for row in found.dual)
        ), found.loss
    mixtures = Mixtures(alone, True)
    search = MixtureSearch(mixtures.mixture, mixtures.shared_landmarks(mixtures.mixture), False)
    judge = judge_of(mixtures, digits + 2)
    assert isinstance(judge, OnOrbits)
    search.improve(ORBIT_TOLERANCE)
    orbits, _ = next(newton_designs(judge, mixtures, search, search.tidied(ORBIT_TOLERANCE), _ATTEMPTS), None) or (
        orbits_in_doubles(*search.best[:2]),
        (),
    )
    return LocalOptimum(orbits), fraction(judge.losses(orbits)[0])
