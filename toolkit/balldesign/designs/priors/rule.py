"""How much a finer quadrature rule would change, and a rule under which that is little."""

import functools
from dataclasses import replace

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.doubles import NumericalProblem, losses_of, numerical_problem
from balldesign.designs.record import LARGE_CHANGE, RuleCheck
from balldesign.model.problem import Problem
from balldesign.model.quadrature import MOST_NODES, finer, size_of_rule, standard_nodes, with_rule
from balldesign.model.scenarios import Rule
from balldesign.solver.priors.coarse import search_for
from balldesign.solver.priors.objective import PriorObjective
from balldesign.solver.priors.search import PriorSearch

_ROUGH = 4e-3
"""The search's tolerance while the rule is being chosen."""
_DEAR_NODES = 80
"""On points, a rule that is much larger could cost the proof, so it takes three times that change."""
_MOST_SOBOL = 4096
_SCENARIOS_AT_ONCE = 4096


@functools.lru_cache(maxsize=4)
def _under(numerical: NumericalProblem, rule: Rule) -> tuple[PriorObjective, float]:
    assert numerical.problem.prior.spread is not None
    nodes, weights = standard_nodes(numerical.problem.prior.spread.directions(), rule)
    wider, is_valid = numerical.stretched_to(nodes)
    return wider.at(nodes[is_valid], weights[is_valid]), float(weights[~is_valid].sum())


def checked_rule(numerical: NumericalProblem, z: Array, weights: Array, rule: Rule | None = None) -> RuleCheck:
    """Against the given rule, or one that is finer in every direction."""
    rule = rule or finer(numerical.problem.prior.rule)
    objective, left_out = _under(numerical, rule)
    parts = np.array_split(np.arange(len(objective)), 1 + len(objective) // _SCENARIOS_AT_ONCE)
    loss = objective.mean.of(np.concatenate([losses_of(objective.among(part), z, weights) for part in parts]))[0]
    return RuleCheck(rule, loss - numerical.objective.mean.of(losses_of(numerical.objective, z, weights))[0], left_out)


def with_a_settled_rule(problem: Problem) -> tuple[Problem, PriorSearch]:
    """With the search under that rule, as far as it has come. A table's rows stay as they are."""
    start = None
    while True:
        numerical = numerical_problem(problem, problem.is_on_orbits)
        prior = problem.prior
        search = search_for(numerical.objective, numerical.shared_candidates(numerical.objective), False, start)
        if prior.spread is None or prior.is_settled:
            return problem, search
        search.improve(_ROUGH)
        if (rule := _next_rule(numerical, search.best.points, search.best.weights)) is None:
            return problem, search
        problem = replace(problem, scenarios=with_rule(prior, rule))
        start = np.vstack(
            [search.best.points[search.best.weights > 1e-4], search.sample()[: 4 * numerical.objective.p]]
        )


def _next_rule(numerical: NumericalProblem, z: Array, weights: Array) -> Rule | None:
    """Finer in the directions that matter. None if the rule will do, or cannot grow."""
    rule = numerical.problem.prior.rule
    is_dear = not numerical.on_orbits and size_of_rule(rule) > _DEAR_NODES
    if not abs(checked_rule(numerical, z, weights).change) > LARGE_CHANGE * (3 if is_dear else 1):
        return None
    if rule.sobol:
        return finer(rule) if rule.sobol < _MOST_SOBOL else None
    directions = range(len(rule.orders))
    changes = np.array([abs(checked_rule(numerical, z, weights, finer(rule, [j])).change) for j in directions])
    for share in (0.3, 1):
        refined = finer(rule, np.flatnonzero(changes >= share * changes.max()).tolist())
        if size_of_rule(refined) <= MOST_NODES and max(refined.orders, default=0) < MOST_NODES // 10:
            return refined
    return Rule((), _MOST_SOBOL) if len(rule.orders) > 3 else None
