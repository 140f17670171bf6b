"""Each scenario's own optimum: roughly for all, and sharply for the few that decide a result."""

import functools
from fractions import Fraction

import numpy as np

from balldesign.checker.evidence import Evidence
from balldesign.designs.doubles import NumericalProblem, numerical_problem
from balldesign.designs.loop import DEFAULT_TIMEOUT, best_proposal
from balldesign.designs.printing import explicit_duals, printed_points
from balldesign.designs.priors.orbits import orbits_in_doubles
from balldesign.designs.proposal import MOST_DIGITS
from balldesign.designs.record import support_of
from balldesign.designs.searches import proposals_in_doubles
from balldesign.designs.solve import solve
from balldesign.model.problem import Problem
from balldesign.solver.points.moves import merged
from balldesign.solver.priors.local_optima import LOCAL_SMOOTHING, LocalOptima, own_optima, scales_of
from balldesign.solver.priors.objective import PriorObjective

_LIGHT = 1e-5
_SAME = 1e-5
"""Orbits this close are one, which halves the proof."""


def has_local_orbits(problem: Problem) -> bool:
    """Whether each scenario's own optimum is sought on orbits. With linear terms, each may have an axis of its own."""
    return problem.is_on_orbits or (problem.terms is None and problem.statement.orbit_form is not None)


def local_optima_of(numerical: NumericalProblem, objective: PriorObjective) -> LocalOptima:
    own = numerical.own(objective)
    return own_optima(own, numerical.candidates(own))


@functools.lru_cache(maxsize=4)
def rough_optima(problem: Problem) -> LocalOptima:
    numerical = numerical_problem(problem, problem.is_on_orbits)
    return local_optima_of(numerical, numerical.objective)


def rough_optimum(problem: Problem, scenario: int) -> Evidence:
    optima = rough_optima(problem)
    z = optima.points[scenario]
    weights = optima.weights[scenario]
    z = z[weights > 1e-7 / problem.size]
    weights = weights[weights > 1e-7 / problem.size]
    if has_local_orbits(problem):
        numerical = numerical_problem(problem, problem.is_on_orbits)
        own = numerical.own(numerical.objective.among(np.array([scenario])))
        duals = explicit_duals(problem, own.smoothed(LOCAL_SMOOTHING), z, weights)
        return Evidence(orbits_in_doubles(*merged(own, z, weights, _SAME / scales_of(own)[0])), duals)
    numerical = numerical_problem(problem, False)
    duals = explicit_duals(
        problem, numerical.objective.among(np.array([scenario])).smoothed(LOCAL_SMOOTHING), z, weights
    )
    if not problem.goal.criterion.is_log_det:  # a singular design would not survive rounding
        extra = numerical.space.sample(np.random.default_rng(0), 2 * problem.size)
        z = np.vstack([z, extra])
        weights = np.append(weights, np.full(len(extra), _LIGHT / len(extra)))
    return Evidence(support_of(printed_points(problem, z, weights)), duals)


@functools.lru_cache(maxsize=1024)
def sharp_optimum(local: Problem, digits: int, proves: bool, /) -> tuple[Evidence, Fraction]:
    """Of a problem with one beta, with its loss. Only a proof on points finds a peak that is too narrow to sample."""
    if local.is_the_papers:
        design = solve(local, digits + 3 + len(str(local.k)))
        return Evidence(design.support), design.loss
    digits = digits + 2 if local.is_on_orbits else min(digits + 1, MOST_DIGITS)
    design = best_proposal(proposals_in_doubles(local, digits, proves=proves), DEFAULT_TIMEOUT).record()
    assert design.evidence is not None
    return Evidence(design.support, design.evidence.duals), design.loss
