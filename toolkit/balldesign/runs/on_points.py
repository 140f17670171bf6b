"""N runs for any problem, on as many of its scenarios as the search can afford."""

from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.designs.doubles import NumericalProblem, information_of, losses_of, numerical_problem_for
from balldesign.designs.points import PrintedPoint
from balldesign.designs.priors.optima import local_optima_of, rough_optima
from balldesign.designs.priors.ranges import dips_of
from balldesign.designs.record import DesignRecord, support_of
from balldesign.designs.searches import objective_with
from balldesign.designs.settings import Setting
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.model.quadrature import standard_nodes
from balldesign.runs.exchange import Groups, RunSearch
from balldesign.solver.priors.objective import Mean, PriorObjective, thinned
from balldesign.tables.listing import Listing, support_of_listing

_MOST_SCENARIOS = 500
_WORST_SCENARIOS = 60
_SHARPNESS = (40, 200, 1000, 5000, 5000)
"""Of the smooth stand-in for the least efficiency, round by round."""
_SMOOTHING = 1e-5
"""The last stand-in for a criterion that is not smooth. Whole runs lose far more than that."""


def runs_on_points(
    optimum: DesignRecord, n: int, kept: Listing | None, decimals: Sequence[int] | None, random: np.random.Generator
) -> list[Setting]:
    problem = optimum.problem
    points = optimum.points
    if points is None:
        raise NoAnswerError("the optimum has too many points to start from")
    made = Support((), ())
    if kept is not None:  # each run weighs 1/n, as the new ones do
        made = support_of_listing(kept)
        made = made._replace(weights=tuple(weight * sum(kept.weights) / n for weight in made.weights))
    if problem.prior.is_maximin:
        return _maximin_runs(problem, points, n, made, decimals, random)
    objective, information = objective_with(problem, made, _MOST_SCENARIOS)
    first, *later = (
        RunSearch(problem, stage, points, n, information, random) for stage in objective.stages(_SMOOTHING)
    )
    groups = first.best(decimals)
    for search in later:
        groups = search.improved(groups, decimals)
    return groups.runs(n)


def _maximin_runs(
    problem: Problem,
    points: Sequence[PrintedPoint],
    n: int,
    made: Support,
    decimals: Sequence[int] | None,
    random: np.random.Generator,
) -> list[Setting]:
    numerical = numerical_problem_for(problem, made)
    z = numerical.canonical(made.points)
    shares = np.array(made.weights, dtype=float)

    def search(objective: PriorObjective) -> RunSearch:
        return RunSearch(
            problem, objective, points, n, information_of(objective, z, shares) if made.points else None, random
        )

    worst = _Worst(numerical)
    offers = list[Groups]()
    worst.add(numerical.canonical(support_of(points).points), np.array([float(point.weight) for point in points]))
    for sharpness in _SHARPNESS:
        current = search(worst.objective(sharpness).smoothed(1 / sharpness))
        groups = current.improved(offers[-1], decimals) if offers else current.best(decimals)
        offers.append(
            groups._replace(loss=worst.add(np.vstack([groups.points, z]), np.concatenate([groups.shares, shares])))
        )
    return min(offers, key=lambda offer: offer.loss).runs(n)


class _Worst:
    """The scenarios in which the designs so far were poorest: rows of a table, or nodes within ranges."""

    def __init__(self, numerical: NumericalProblem) -> None:
        self._numerical = numerical
        self._optimal = rough_optima(numerical.problem).losses
        prior = numerical.problem.prior
        self._rows = thinned(np.ones(len(prior)), _WORST_SCENARIOS)[0]
        self._nodes: Array | None = None
        if prior.spread is not None:
            nodes = standard_nodes(prior.spread.directions(), prior.rule)[0]
            self._nodes = nodes[thinned(np.ones(len(nodes)), _WORST_SCENARIOS)[0]]
            self._optimal = local_optima_of(numerical, numerical.at(self._nodes)).losses

    def add(self, z: Array, weights: Array) -> float:
        """Minus the log of the design's least efficiency."""
        if self._nodes is None:
            regrets = losses_of(self._numerical.objective, z, weights) - self._optimal
            self._rows = np.union1d(self._rows, np.argsort(-regrets)[:_WORST_SCENARIOS])
            return float(regrets.max())
        dips = dips_of(self._numerical, z, weights)
        self._nodes = np.vstack([self._nodes, dips.nodes])
        self._optimal = np.append(self._optimal, dips.optimal_losses)
        return float(-dips.log_efficiencies[0])

    def objective(self, sharpness: float) -> PriorObjective:
        if self._nodes is None:
            objective = self._numerical.objective.among(self._rows)
            optimal = self._optimal[self._rows]
        else:
            objective = self._numerical.at(self._nodes)
            optimal = self._optimal
        return objective.with_mean(Mean(np.full(len(objective), 1 / len(objective)), sharpness, optimal))
