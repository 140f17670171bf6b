"""How much a finer quadrature rule would change, and a rule under which that is little."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.doubles import NumericalProblem, losses_of, numerical_problem
from balldesign.designs.record import LARGE_CHANGE, RuleCheck
from balldesign.model.problem import Problem
from balldesign.model.quadrature import MOST_NODES, finer, size_of_rule, standard_nodes, with_rule
from balldesign.model.scenarios import Rule
from balldesign.solver.points.marquardt import MOST_UNKNOWNS, marquardt
from balldesign.solver.priors.coarse import search_for
from balldesign.solver.priors.objective import CURVATURE_WORK, PriorObjective
from balldesign.solver.priors.search import PriorSearch

_ROUGH = 4e-3
"""The search's tolerance while the rule is being chosen."""
_DEAR_NODES = 80
"""On points, a rule that is much larger could cost the proof, so it takes three times that change."""
_MOST_SOBOL = 4096
_MOST_WITH_KINKS = {2: 450, 3: 160}
"""Nodes, by the number of factors. Each adds a ridge to the sensitivity, and with more the proof takes minutes."""
_SCENARIOS_AT_ONCE = 4096
_LARGE_MOVEMENT = 5e-5
"""Of a point in the unit ball, or of a weight: half of the last place that a paper would print."""
_MOST_FOR_THE_SUPPORT = 400
"""Nodes. A larger rule is refined only for the value."""
_LARGEST_K = 1000
"""Beyond it, doubles do not show how orbits move."""
_STEPS = 60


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
        if prior.spread is None or prior.is_settled or prior.keeps_its_rule:
            return problem, search
        search.improve(_ROUGH)
        rule = _next_rule(numerical, functools.partial(_change_of_the_loss, numerical, *search.best[:2]))
        if rule is None and _has_a_sharp_support(numerical):
            z, weights = search.clustered()[:2]
            rule = _next_rule(numerical, functools.partial(_change_of_the_support, numerical, z, weights))
        if rule is None:
            return problem, search
        problem = replace(problem, scenarios=with_rule(prior, rule))
        start = np.vstack(
            [search.best.points[search.best.weights > 1e-4], search.sample()[: 4 * numerical.objective.p]]
        )


def _change_of_the_loss(numerical: NumericalProblem, z: Array, weights: Array, rule: Rule) -> float:
    is_dear = not numerical.on_an_axis and size_of_rule(numerical.problem.prior.rule) > _DEAR_NODES
    return abs(checked_rule(numerical, z, weights, rule).change) / (LARGE_CHANGE * (3 if is_dear else 1))


def _has_a_sharp_support(numerical: NumericalProblem) -> bool:
    """On points in several factors many designs are often nearly as good, and a larger rule would cost the proof."""
    rule = numerical.problem.prior.rule
    is_small = not rule.sobol and size_of_rule(rule) < _MOST_FOR_THE_SUPPORT
    return is_small and numerical.criterion.is_smooth and (numerical.on_an_axis or numerical.problem.k == 1)


def _change_of_the_support(numerical: NumericalProblem, z: Array, weights: Array, rule: Rule) -> float:
    return (movement(numerical, z, weights, rule) or 0) / _LARGE_MOVEMENT


def movement(numerical: NumericalProblem, z: Array, weights: Array, rule: Rule) -> float | None:
    """How far an optimal design's points and weights move under another rule. None where that is too dear to find."""
    objective = _under(numerical, rule)[0]
    unknowns = len(z) * (objective.space.free + 2)
    is_affordable = unknowns <= MOST_UNKNOWNS and len(objective) * (unknowns * objective.p) ** 2 < CURVATURE_WORK
    if not is_affordable or numerical.problem.k > _LARGEST_K or not numerical.criterion.is_smooth:
        return None
    moved, shares = _descended(objective, z, weights)
    z, weights = _under_its_own_rule(numerical, z.tobytes(), weights.tobytes())
    is_used = np.minimum(weights, shares) > _LARGE_MOVEMENT
    return float(max(abs(moved - z)[is_used].max(), abs(shares - weights / weights.sum()).max()))


@functools.lru_cache(maxsize=1)
def _under_its_own_rule(numerical: NumericalProblem, z: bytes, weights: bytes) -> tuple[Array, Array]:
    """After the same steps as under another, in case the design was rough."""
    return _descended(numerical.objective, np.frombuffer(z).reshape(-1, numerical.space.k), np.frombuffer(weights))


def _descended(objective: PriorObjective, z: Array, weights: Array) -> tuple[Array, Array]:
    return marquardt(objective, z, weights, objective.scale, 1e-11, _STEPS)


def _most_nodes(numerical: NumericalProblem) -> int:
    has_kinks = any(len(curve.kinks) for curve in numerical.objective.curves)
    is_limited = has_kinks and not numerical.on_an_axis
    return _MOST_WITH_KINKS.get(numerical.space.free, MOST_NODES) if is_limited else MOST_NODES


def _next_rule(numerical: NumericalProblem, change_under: Callable[[Rule], float]) -> Rule | None:
    """Finer in the directions that matter. None if no change exceeds 1, or if the rule cannot grow."""
    rule = numerical.problem.prior.rule
    if not change_under(finer(rule)) > 1:
        return None
    most = _most_nodes(numerical)
    if rule.sobol:
        return finer(rule) if rule.sobol < min(most // 2, _MOST_SOBOL) else None
    directions = range(len(rule.orders))
    changes = np.array([change_under(finer(rule, [j])) if len(directions) > 1 else 1 for j in directions])
    for share in (0.3, 1):
        refined = finer(rule, np.flatnonzero(changes >= share * changes.max()).tolist())
        if size_of_rule(refined) <= most and max(refined.orders, default=0) < MOST_NODES // 10:
            return refined
    return Rule((), _MOST_SOBOL) if len(rule.orders) > 3 and most > _MOST_SOBOL else None
