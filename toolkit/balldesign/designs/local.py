"""Proposals for one scenario on points, by the search that QR factors make sharp."""

import functools
from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.designs.curves import log_intensity_at
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.printing import printed_dual, printed_points
from balldesign.designs.proposal import MOST_DIGITS, KernelProposal, aim_in_doubles, tolerance_for
from balldesign.designs.record import support_of
from balldesign.designs.reductions import typed_reduction
from balldesign.designs.settings import canonical
from balldesign.designs.valued import RoundedDesign, ValuedDesign
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.solver.criteria import solver_criterion
from balldesign.solver.points.local import LocalObjective
from balldesign.solver.points.search import Search
from balldesign.solver.priors.on_points import PointObjective
from balldesign.solver.regions.space import doubles, highest_of_each_part, in_batches

_TURNS = 12
_LOWEST = -600
_HIGHEST = 200
"""Of log lambda against its sampled maximum, so that doubles neither vanish nor overflow."""
_PATH_POINTS = 4001
"""From the lowest predictor to the highest."""


def has_a_local_objective(problem: Problem) -> bool:
    return not problem.is_uncertain and solver_criterion(problem.goal.criterion).is_smooth


@functools.lru_cache(maxsize=8)
def local_objective(problem: Problem) -> tuple[LocalObjective, Array]:
    """With some points at which the intensity is highest. Call it from an `exclusive` function."""
    numerical = numerical_problem(problem, False)
    space = numerical.space
    general = cast(PointObjective, numerical.objective)
    (predictor,) = general.predictors
    logs = general.curves[0].logs
    (ends,), _ = space.extremes(general.predictors)
    path = space.paths(predictor, _PATH_POINTS)
    heights = in_batches(lambda z: logs(space.monomials.at(z) @ predictor)[0], path)
    if not np.isfinite(level := float(heights.max())) or abs(level) > 1e12:
        raise NoAnswerError("the intensity is too extreme for the solver on points, which uses doubles")

    def relative(etas: Array) -> Array:
        values, slopes = logs(etas)
        return np.array([np.clip(values - level, _LOWEST, _HIGHEST), np.where(values - level > _LOWEST, slopes, 0)])

    objective = LocalObjective(space, predictor, relative, level, numerical.criterion, general.targets)
    return objective, np.vstack([ends, path[highest_of_each_part(heights, space.parts if space.fixed else 1)]])


def local_proposals(problem: Problem, digits: int, proves: bool) -> Iterator[KernelProposal]:
    objective, promising = local_objective(problem)
    numerical = numerical_problem(problem, False)
    typed = typed_reduction(problem, digits, False)
    aim = aim_in_doubles(digits)
    search = Search(objective, promising, tolerance_for(digits))
    # On a list each round goes through all rows, so there a rough design is much quicker.
    enough = tolerance_for(digits) if objective.space.free else 10.0 ** -min(digits, MOST_DIGITS)
    witnesses = np.empty((0, objective.space.k))
    for turn in range(_TURNS):
        search.improve(witnesses, enough)
        found = search.tidied()
        points = printed_points(problem, found.points, found.weights)
        design = support_of(points)
        evidence = Evidence(design, (printed_dual(problem, search.state.dual),))
        valued = ValuedDesign(numerical, RoundedDesign(design, points, evidence, found.is_singular), digits, typed)
        state = objective.assess_design(canonical(problem, design.points), np.array(design.weights, dtype=float))
        if state is None:
            raise Undefined
        estimate = Fraction(min(1.0, float(np.exp(search.state.loss - state.loss)) / search.highest))
        is_stuck = estimate < aim or turn == _TURNS - 1
        proposal = KernelProposal(valued, estimate, search.heights_at, aim if proves else None, not is_stuck)
        yield proposal
        if (bounds := proposal.bounds) is None or bounds.efficiency >= aim or not bounds.witnesses:
            return
        if is_stuck and proposal.estimate == estimate:
            return
        witnesses = np.array(bounds.witnesses)


def information_root(problem: Problem, design: Support) -> Array:
    """At most p rows with the design's information, for the local objective. Its points may lie outside the region."""
    level = local_objective(problem)[0].level
    regressors = problem.statement.regressors
    log_at = functools.cache(functools.partial(log_intensity_at, problem.intensity))
    with working_precision(regressors.bits):
        rows = []
        for point, weight in zip(design.points, design.weights, strict=True):
            log = (log_at(problem.predictor(point)) - level).mid().min(arb(_HIGHEST))
            rows.append([ball(f) * (log.exp() * ball(weight)).sqrt() for f in regressors.at(point)])
        return np.asarray(np.linalg.qr(doubles(arb_mat(rows) * regressors.to_orthonormal.transpose()), mode="r"))
