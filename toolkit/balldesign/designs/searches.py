"""The solvers that search in doubles."""

from collections.abc import Generator
from typing import Any

import numpy as np

from balldesign import limits
from balldesign.checker.evidence import Support
from balldesign.designs.doubles import information_of, numerical_problem_for
from balldesign.designs.local import has_a_local_objective, information_root, local_objective, local_proposals
from balldesign.designs.points import Polytope
from balldesign.designs.proposal import KernelProposal
from balldesign.model.problem import Problem
from balldesign.solver.points.objective import Objective
from balldesign.threads import numpy_settings


def proposals_in_doubles(
    problem: Problem, digits: int, polytope: Polytope = Polytope.SIMPLEX, proves: bool = True
) -> Generator[KernelProposal, None, None]:
    """NumPy's settings hold until it is closed. Unless it `proves`, it ends with its first design on points."""
    with numpy_settings():
        if has_a_local_objective(problem):
            yield from local_proposals(problem, digits, proves)
        else:
            from balldesign.designs.priors.proposals import PriorSolver  # which asks for the scenarios' own optima here

            yield from PriorSolver(problem, digits, polytope, proves).proposals()


def objective_with(problem: Problem, design: Support, most_scenarios: int = limits.SCENARIOS) -> tuple[Objective, Any]:
    """The sharpest objective, and in it the information of any points, which may lie outside the region."""
    if has_a_local_objective(problem):
        return local_objective(problem)[0], information_root(problem, design) if design.points else None
    numerical = numerical_problem_for(problem, design)
    objective = numerical.objective.standing_for_all(most_scenarios)
    weights = np.array(design.weights, dtype=float)
    return objective, information_of(objective, numerical.canonical(design.points), weights) if design.points else None
