"""N runs under a prior. The search is that for any points, on as many scenarios as it can afford."""

from collections.abc import Sequence

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.priors.evidence import Support
from balldesign.designs.priors.mixtures import Mixtures, information_of, losses_of, mixtures_for
from balldesign.designs.priors.optima import fleet_of, rough_optima
from balldesign.designs.priors.ranges import dips_of
from balldesign.designs.priors.record import RobustRecord, support_of
from balldesign.designs.settings import Setting
from balldesign.errors import NoAnswerError
from balldesign.model.quadrature import standard_nodes
from balldesign.rating.record import support_of_listing
from balldesign.runs.on_points import Groups, RunSearch
from balldesign.solver.priors.mixture import Blend, Mixture, thinned
from balldesign.tables.listing import Listing

_MOST_SCENARIOS = 500
_WORST_SCENARIOS = 60
_SHARPNESS = (40, 200, 1000, 5000, 5000)
"""Of the smooth stand-in for the least efficiency, round by round."""


def runs_under_prior(
    optimum: RobustRecord, n: int, kept: Listing | None, decimals: Sequence[int] | None, random: np.random.Generator
) -> list[Setting]:
    problem = optimum.problem
    made = Support((), ()) if kept is None else support_of_listing(kept)
    mixtures = mixtures_for(problem, made)
    points = optimum.points
    if points is None:
        raise NoAnswerError("the optimum has too many points to start from")
    z = mixtures.canonical(made.points)
    shares = np.array(made.weights, dtype=float) * float(sum(kept.weights) / n if kept else 0)

    def search(mixture: Mixture) -> RunSearch:
        return RunSearch(problem, mixture, points, n, information_of(mixture, z, shares) if kept else None, random)

    if not problem.prior.is_maximin:
        return search(mixtures.mixture.standing_for_all(_MOST_SCENARIOS)).best(decimals).runs(n)
    worst = _Worst(mixtures)
    offers = list[Groups]()
    worst.add(mixtures.canonical(support_of(points).points), np.array([float(point.weight) for point in points]))
    for sharpness in _SHARPNESS:
        current = search(worst.mixture(sharpness))
        groups = current.improved(offers[-1].points, offers[-1].shares, decimals) if offers else current.best(decimals)
        offers.append(
            groups._replace(loss=worst.add(np.vstack([groups.points, z]), np.concatenate([groups.shares, shares])))
        )
    return min(offers, key=lambda offer: offer.loss).runs(n)


class _Worst:
    """The scenarios in which the designs so far were poorest: rows of a table, or nodes within ranges."""

    def __init__(self, mixtures: Mixtures) -> None:
        self._mixtures = mixtures
        self._optimal = rough_optima(mixtures.problem).losses
        prior = mixtures.problem.prior
        self._rows = thinned(np.ones(len(prior)), _WORST_SCENARIOS)[0]
        self._nodes: Array | None = None
        if prior.spread is not None:
            nodes = standard_nodes(prior.spread.directions(), prior.rule)[0]
            self._nodes = nodes[thinned(np.ones(len(nodes)), _WORST_SCENARIOS)[0]]
            self._optimal = fleet_of(mixtures, mixtures.at(self._nodes)).losses

    def add(self, z: Array, weights: Array) -> float:
        """Minus the log of the design's least efficiency."""
        if self._nodes is None:
            regrets = losses_of(self._mixtures.mixture, z, weights) - self._optimal
            self._rows = np.union1d(self._rows, np.argsort(-regrets)[:_WORST_SCENARIOS])
            return float(regrets.max())
        dips = dips_of(self._mixtures, z, weights)
        self._nodes = np.vstack([self._nodes, dips.nodes])
        self._optimal = np.append(self._optimal, dips.optimal_losses)
        return float(-dips.log_efficiencies[0])

    def mixture(self, sharpness: float) -> Mixture:
        if self._nodes is None:
            mixture = self._mixtures.mixture.among(self._rows)
            optimal = self._optimal[self._rows]
        else:
            mixture = self._mixtures.at(self._nodes)
            optimal = self._optimal
        return mixture.blended(Blend(np.full(len(mixture), 1 / len(mixture)), sharpness, optimal))
