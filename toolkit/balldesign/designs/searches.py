"""The solvers that search in doubles."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from balldesign import limits
from balldesign.checker.evidence import Support
from balldesign.designs.doubles import information_of, numerical_problem_for
from balldesign.designs.local import has_a_local_objective, information_root, local_objective, local_proposals
from balldesign.designs.points import Polytope
from balldesign.designs.proposal import KernelProposal
from balldesign.designs.solve import DEFAULT_DIGITS, USUAL_DIGITS
from balldesign.model.problem import Problem
from balldesign.solver.points.objective import Objective
from balldesign.threads import numpy_settings

_MOST_FOR_BOXES = 3
"""Factors, with quadratic terms."""


def proposals_in_doubles(
    problem: Problem, digits: int, polytope: Polytope = Polytope.SIMPLEX, proves: bool = True
) -> Generator[KernelProposal, None, None]:
    """NumPy's settings hold until it is closed. Unless it `proves`, it ends with its first design on points."""
    with numpy_settings():
        last = None
        for last in _from_its_solver(problem, int(digits), polytope, proves):
            yield last
        if not problem.is_on_an_axis or (last is not None and last.is_proved):
            return
        # Where the usual digits cannot be proved on orbits, a few are better than none.
        if digits is USUAL_DIGITS and last is not None and (fewer := last.with_digits(DEFAULT_DIGITS)).is_proved:
            yield fewer
        elif (digits is USUAL_DIGITS or digits <= DEFAULT_DIGITS) and _has_a_stronger_cover_on_points(problem):
            yield from _from_its_solver(
                replace(problem, keeps_to_points=True), min(digits, DEFAULT_DIGITS), polytope, proves
            )


def _from_its_solver(problem: Problem, digits: int, polytope: Polytope, proves: bool) -> Iterator[KernelProposal]:
    # These two ask for the scenarios' own optima here.
    from balldesign.designs.priors.large_k import orbit_proposals
    from balldesign.designs.priors.proposals import PriorSolver

    if problem.is_on_an_axis:
        return orbit_proposals(problem, digits, polytope)
    if has_a_local_objective(problem):
        return local_proposals(problem, digits, proves)
    return PriorSolver(problem, digits, polytope, proves).proposals()


def _has_a_stronger_cover_on_points(problem: Problem) -> bool:
    """Than that of the half-disc's inside; or for one scenario, a sharper search."""
    most = _MOST_FOR_BOXES if problem.terms is not None else limits.POINTS_K_ON_A_BALL
    return problem.k <= most and (problem.statement.may_peak_inside or not problem.is_uncertain)


def objective_with(problem: Problem, design: Support, most_scenarios: int = limits.SCENARIOS) -> tuple[Objective, Any]:
    """The sharpest objective, and in it the information of any points, which may lie outside the region."""
    if has_a_local_objective(problem) and not design.on_orbits:
        return local_objective(problem)[0], information_root(problem, design) if design.points else None
    numerical = numerical_problem_for(problem, design)
    objective = numerical.objective.standing_for_all(most_scenarios)
    weights = np.array(design.weights, dtype=float)
    return objective, information_of(objective, numerical.canonical(design.points), weights) if design.points else None
