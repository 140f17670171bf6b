"""How much a finer quadrature rule would change, and a rule under which that is little."""

import functools
from dataclasses import replace

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.priors.mixtures import Mixtures, losses_of, mixtures_of
from balldesign.designs.priors.record import RuleCheck
from balldesign.errors import warn
from balldesign.model.problem import Problem
from balldesign.model.quadrature import MOST_NODES, finer, size_of_rule, standard_nodes, with_rule
from balldesign.model.scenarios import Rule
from balldesign.solver.priors.coarse import search_for
from balldesign.solver.priors.mixture import Mixture
from balldesign.solver.priors.search import MixtureSearch

_LARGE_CHANGE = 1e-3
"""Of the loss, and so about as much of the efficiency."""
_ROUGH = 4e-3
"""The search's tolerance while the rule is being chosen."""
_DEAR_NODES = 80
"""On points, a rule that is much larger could cost the proof, so it takes three times that change."""
_MOST_SOBOL = 4096
_SCENARIOS_AT_ONCE = 4096


@functools.lru_cache(maxsize=4)
def _under(mixtures: Mixtures, rule: Rule) -> tuple[Mixture, float]:
    assert mixtures.problem.prior.spread is not None
    nodes, weights = standard_nodes(mixtures.problem.prior.spread.directions(), rule)
    wider, is_valid = mixtures.stretched_to(nodes)
    return wider.at(nodes[is_valid], weights[is_valid]), float(weights[~is_valid].sum())


def checked_rule(mixtures: Mixtures, z: Array, weights: Array, rule: Rule | None = None) -> RuleCheck:
    """Against the given rule, or one that is finer in every direction."""
    rule = rule or finer(mixtures.problem.prior.rule)
    mixture, left_out = _under(mixtures, rule)
    parts = np.array_split(np.arange(len(mixture)), 1 + len(mixture) // _SCENARIOS_AT_ONCE)
    loss = mixture.blend.of(np.concatenate([losses_of(mixture.among(part), z, weights) for part in parts]))[0]
    return RuleCheck(rule, loss - mixtures.mixture.blend.of(losses_of(mixtures.mixture, z, weights))[0], left_out)


def with_a_settled_rule(problem: Problem) -> tuple[Problem, MixtureSearch]:
    """With the search under that rule, as far as it has come. A table's rows stay as they are."""
    start = None
    while True:
        mixtures = mixtures_of(problem, problem.ensemble.axis is not None)
        prior = problem.prior
        search = search_for(mixtures.mixture, mixtures.shared_landmarks(mixtures.mixture), False, start)
        if prior.spread is None or prior.is_settled:
            return problem, search
        search.improve(_ROUGH)
        if (rule := _next_rule(mixtures, search.best.points, search.best.weights)) is None:
            return problem, search
        problem = replace(problem, scenarios=with_rule(prior, rule))
        start = np.vstack([search.best.points[search.best.weights > 1e-4], search.sample()[: 4 * mixtures.mixture.p]])


def _next_rule(mixtures: Mixtures, z: Array, weights: Array) -> Rule | None:
    """Finer in the directions that matter. None if the rule will do, or cannot grow."""
    rule = mixtures.problem.prior.rule
    is_dear = not mixtures.on_orbits and size_of_rule(rule) > _DEAR_NODES
    if not abs(checked_rule(mixtures, z, weights).change) > _LARGE_CHANGE * (3 if is_dear else 1):
        return None
    if rule.sobol:
        return finer(rule) if rule.sobol < _MOST_SOBOL else None
    directions = range(len(rule.orders))
    changes = np.array([abs(checked_rule(mixtures, z, weights, finer(rule, [j])).change) for j in directions])
    for share in (0.3, 1):
        refined = finer(rule, np.flatnonzero(changes >= share * changes.max()).tolist())
        if size_of_rule(refined) <= MOST_NODES and max(refined.orders, default=0) < MOST_NODES // 10:
            return refined
    return Rule((), _MOST_SOBOL) if len(rule.orders) > 3 else None


def advise_on_the_rule(rule: Rule, check: RuleCheck) -> None:
    if abs(check.change) > 3 * _LARGE_CHANGE:
        warn(f"the prior is too wide for {rule}: {check.finer} change the efficiency by {abs(check.change):.1%}")
    if check.left_out:
        warn(
            f"the prior's tails reach betas for which the intensity is not positive and finite. The design's nodes do "
            f"not, and a share of {check.left_out:.2g} of the finer rule is left out"
        )
