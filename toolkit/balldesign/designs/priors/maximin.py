"""The search for the greatest least efficiency. Only the scenarios that may be among the worst take part."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.checker.priors.evidence import LocalOptimum
from balldesign.designs.priors.mixtures import Mixtures, losses_of, mixtures_of
from balldesign.designs.priors.optima import rough_optima, rough_optimum, sharp_optimum
from balldesign.designs.priors.ranges import dips_of
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, standard_nodes, with_rule
from balldesign.precision import ball, working_precision
from balldesign.progress import report
from balldesign.solver.priors.coarse import search_for
from balldesign.solver.priors.mixture import Mixture, thinned
from balldesign.solver.priors.search import MixtureSearch

_AT_FIRST, _ADDED = 100, 40
"""Scenarios that take part from the start, and that join in a round."""
_ROUNDS = 40
_ROUGH = 1e-3


def _search(mixtures: Mixtures, mixture: Mixture, optimal_losses: Array, last: MixtureSearch | None) -> MixtureSearch:
    mixture = mixture.blended(mixture.blend._replace(offsets=optimal_losses))
    start = None if last is None else last.best.points[last.best.weights > 1e-7]
    search = search_for(mixture, mixtures.shared_landmarks(mixture), True, start)
    search.witnesses = search.witnesses if last is None else last.witnesses
    return search


class MaximinSearch:
    """Over the scenarios of a problem."""

    def __init__(self, mixtures: Mixtures, digits: int, start: MixtureSearch | None) -> None:
        self._mixtures, self._problem, self._digits = mixtures, mixtures.problem, digits
        fleet, count = rough_optima(self._problem), len(mixtures.mixture)
        self.optimal_losses, self._gaps = fleet.losses.copy(), fleet.gaps.copy()
        self.sharp: dict[int, tuple[LocalOptimum, Fraction]] = {}
        self._taking_part = thinned(np.ones(count), _AT_FIRST)[0]
        self.search = self._restarted(start)

    def _restarted(self, last: MixtureSearch | None) -> MixtureSearch:
        some = self._taking_part
        return _search(self._mixtures, self._mixtures.mixture.among(some), self.optimal_losses[some], last)

    def sharpen(self, scenario: int, proves: bool = False) -> float:
        """By how much its optimal loss changes."""
        report(f"finding the worst scenarios' own optima: {len(self.sharp) + 1}")
        self.sharp[scenario] = sharp_optimum(self._problem.local(scenario), self._digits, proves)
        before, self.optimal_losses[scenario] = self.optimal_losses[scenario], float(self.sharp[scenario][1])
        return float(abs(before - self.optimal_losses[scenario]))

    def improve(self, tolerance: float, witnesses: Array) -> None:
        if self.sharp:
            self.search = self._restarted(self.search)
        for aim in (max(_ROUGH, tolerance), tolerance):
            for _ in range(_ROUNDS):
                self.search.improve(aim, witnesses)
                if not self._has_news(max(aim, self.search.gap / 4), aim == tolerance):
                    break
                self.search = self._restarted(self.search)

    def _has_news(self, aim: float, is_final: bool) -> bool:
        """Lets in the scenarios that are worse than those taking part, or else sharpens the optima of the worst."""
        best = self.search.best
        margins = best.loss - losses_of(self._mixtures.mixture, best.points, best.weights) + self.optimal_losses
        worse = [j for j in np.argsort(margins)[: int((margins < -aim / 20).sum())] if j not in self._taking_part]
        if worse:
            self._taking_part = np.append(self._taking_part, worse[:_ADDED])
            return True
        close = [j for j in np.flatnonzero(margins < 2 * self._gaps + 3 * aim).tolist() if j not in self.sharp]
        close = [j for j in close if is_final or (self._gaps[j] > aim and j in self._taking_part)]
        return max(map(self.sharpen, close), default=0) > aim / 50

    def exact_losses(self, bits: int) -> list[arb]:
        """The optimal ones: to all digits for the worst scenarios."""
        with working_precision(bits):
            return [
                ball(self.sharp[j][1]) if j in self.sharp else arb(loss)
                for j, loss in enumerate(self.optimal_losses.tolist())
            ]

    def shares(self, own: Array) -> Array:
        """For all scenarios, from those of the ones that take part."""
        return np.bincount(self._taking_part, own, len(self.optimal_losses)).astype(float)

    def optima(self) -> tuple[LocalOptimum, ...]:
        scenarios = range(len(self.optimal_losses))
        return tuple(self.sharp[j][0] if j in self.sharp else rough_optimum(self._problem, j) for j in scenarios)


def with_the_worst_betas(problem: Problem, tolerance: float) -> tuple[Problem, MixtureSearch | None]:
    """For ranges: the worst beta of each design joins the scenarios, until there is none worse than they are."""
    prior = problem.prior
    if prior.spread is None or prior.is_settled:
        return problem, None
    mixtures, search, aim = mixtures_of(problem, problem.ensemble.axis is not None), None, 1e-2
    nodes, losses = standard_nodes(prior.spread.directions(), prior.rule)[0], rough_optima(problem).losses
    some = thinned(np.ones(len(nodes)), _AT_FIRST // 4)[0]
    nodes, losses = nodes[some], losses[some]
    for _ in range(_ROUNDS):
        search = _search(mixtures, mixture := mixtures.at(nodes), losses, search)
        search.improve(aim)
        best = search.best
        dips = dips_of(mixtures, best.points, best.weights)
        shortfall = -best.loss - dips.log_efficiencies[0]
        report(f"searching the ranges: the least efficiency is about {np.exp(dips.log_efficiencies[0]):.7f}")
        margins = best.loss - losses_of(mixture, best.points, best.weights) + losses
        is_kept, is_added = margins < max(0.02, 10 * shortfall), dips.log_efficiencies < -best.loss - tolerance / 20
        if shortfall < max(tolerance, search.gap) / 4 and (aim == tolerance or search.gap > aim):
            break
        nodes = np.vstack([nodes[is_kept], dips.nodes[is_added]])
        losses = np.concatenate([losses[is_kept], dips.optimal_losses[is_added]])
        aim = max(tolerance, min(aim, shortfall / 10))
    else:
        margins = np.zeros(len(nodes))
    further = betas_at(prior.spread, nodes[margins < 0.02])
    return replace(problem, scenarios=with_rule(prior, prior.rule, further)), search
