"""The search for the greatest least efficiency. Only the scenarios that may be among the worst take part."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.evidence import Evidence
from balldesign.designs.doubles import NumericalProblem, losses_of, numerical_problem
from balldesign.designs.priors.optima import rough_optima, rough_optimum, sharp_optimum
from balldesign.designs.priors.ranges import dips_of, first_betas
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.model.quadrature import betas_at, with_rule
from balldesign.precision import ball, working_precision
from balldesign.progress import report
from balldesign.solver.priors.coarse import search_for
from balldesign.solver.priors.objective import PriorObjective, thinned
from balldesign.solver.priors.search import PriorSearch, Weighted

_AT_FIRST = 100
_ADDED = 40
"""Scenarios that take part from the start, and that join in a round."""
_ROUNDS = 40
_RANGE_ROUNDS = 20
_SHARE_FOR_THE_RANGES = 0.25
_SHARE_FOR_SHARP_OPTIMA = 0.5
"""Of the time."""
_MOST_OF_THE_WORST = 12
_CLOSE = 0.02
"""In the log of the efficiency. A scenario with more to spare is left out, until it is among the worst."""
_ROUGH = 1e-3


def _search(
    numerical: NumericalProblem, objective: PriorObjective, optimal_losses: Array, last: PriorSearch | None
) -> PriorSearch:
    objective = objective.with_mean(objective.mean._replace(offsets=optimal_losses))
    start = None if last is None else last.best.points[last.best.weights > 1e-7]
    search = search_for(objective, numerical.shared_candidates(objective), True, start)
    search.witnesses = search.witnesses if last is None else last.witnesses
    return search


class MaximinSearch:
    """Over the scenarios of a problem."""

    def __init__(self, numerical: NumericalProblem, digits: int, start: PriorSearch | None) -> None:
        self._numerical = numerical
        self._problem = numerical.problem
        self._digits = digits
        optima = rough_optima(self._problem)
        count = len(numerical.objective)
        self.optimal_losses = optima.losses.copy()
        self._gaps = optima.gaps.copy()
        self.sharp: dict[int, tuple[Evidence, Fraction]] = {}
        self._taking_part = thinned(np.ones(count), _AT_FIRST)[0]
        if start is not None:
            self._taking_part = np.argsort(margins := self._margins(start.best))[
                : min(_AT_FIRST, max(2, (margins < _CLOSE).sum()))
            ]
        self.search = self._restarted(start)

    def _margins(self, design: Weighted) -> Array:
        """By how much the log of each scenario's efficiency is above the least one that the search knows of."""
        return np.asarray(design.loss - losses_of(self._numerical.objective, *design[:2]) + self.optimal_losses)

    def _restarted(self, last: PriorSearch | None) -> PriorSearch:
        some = self._taking_part
        return _search(self._numerical, self._numerical.objective.among(some), self.optimal_losses[some], last)

    def sharpen(self, scenario: int, proves: bool = False) -> float:
        """By how much its optimal loss changes."""
        report(f"finding the worst scenarios' own optima: {len(self.sharp) + 1}")
        before = self.optimal_losses[scenario]
        try:
            self.sharp[scenario] = sharp_optimum(self._problem.local(scenario), self._digits, proves)
        except NoAnswerError:  # as when the time is nearly up; the rough one then gives a weaker bound
            return 0.0
        self.optimal_losses[scenario] = float(self.sharp[scenario][1])
        return float(abs(before - self.optimal_losses[scenario]))

    def improve(self, tolerance: float, witnesses: Array) -> None:
        for aim in [tolerance] if self.sharp or tolerance >= _ROUGH else [_ROUGH, tolerance]:
            if self.sharp:
                self._close_in()
            for _ in range(_ROUNDS):
                self.search.improve(aim, witnesses)
                if not self._has_news(max(aim, self.search.gap / 4), aim < _ROUGH):
                    break
                self.search = self._restarted(self.search)
            self._sharpen_the_worst()

    def _close_in(self) -> None:
        """Leaves only the scenarios that are near the worst."""
        margins = self._margins(self.search.best)
        some = self._taking_part
        self._taking_part = some[margins[some] < max(_CLOSE, 5 * self.search.gap)]
        self.search = self._restarted(self.search)

    def _sharpen_the_worst(self) -> None:
        margins = self._margins(self.search.best)
        for j in np.argsort(margins)[: min(_MOST_OF_THE_WORST, int((margins < 20 * self.search.gap).sum()))].tolist():
            if j not in self.sharp and share_used() < _SHARE_FOR_SHARP_OPTIMA:
                self.sharpen(j)

    def _has_news(self, aim: float, is_final: bool) -> bool:
        """Lets in the scenarios that are worse than those taking part, or else sharpens the optima of the worst."""
        margins = self._margins(self.search.best)
        worse = [j for j in np.argsort(margins)[: int((margins < -aim / 20).sum())] if j not in self._taking_part]
        if worse:
            self._taking_part = np.append(self._taking_part, worse[:_ADDED])
            return True
        close = [j for j in np.flatnonzero(margins < 2 * self._gaps + 3 * aim).tolist() if j not in self.sharp]
        close = [j for j in close if is_final or (self._gaps[j] > aim and j in self._taking_part)]
        return max((self.sharpen(j) for j in close if share_used() < _SHARE_FOR_SHARP_OPTIMA), default=0) > aim / 50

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

    def optima(self) -> tuple[Evidence, ...]:
        scenarios = range(len(self.optimal_losses))
        return tuple(self.sharp[j][0] if j in self.sharp else rough_optimum(self._problem, j) for j in scenarios)


def with_the_worst_betas(problem: Problem, tolerance: float) -> tuple[Problem, PriorSearch | None]:
    """For ranges: the worst beta of each design joins the scenarios, until there is none worse than they are."""
    prior = problem.prior
    if prior.spread is None or prior.is_settled:
        return problem, None
    numerical = numerical_problem(problem, problem.is_on_orbits)
    search = None
    aim = _ROUGH
    nodes, losses = first_betas(numerical, _AT_FIRST // 4)
    for _ in range(_RANGE_ROUNDS):
        search = _search(numerical, objective := numerical.at(nodes), losses, search)
        search.improve(aim)
        best = search.best
        dips = dips_of(numerical, best.points, best.weights)
        shortfall = -best.loss - dips.log_efficiencies[0]
        report(f"searching the ranges: the least efficiency is about {np.exp(dips.log_efficiencies[0]):.7f}")
        margins = best.loss - losses_of(objective, best.points, best.weights) + losses
        is_kept = margins < max(_CLOSE, 10 * shortfall)
        is_added = dips.log_efficiencies < -best.loss - tolerance / 20
        # Dips at the corners do not move as the design gets better.
        is_at_corners = (abs(dips.nodes[dips.log_efficiencies < -best.loss + 10 * aim]) == 1).all()
        if shortfall < max(tolerance, search.gap) / 4 and (aim == tolerance or search.gap > aim or is_at_corners):
            break
        nodes = np.vstack([nodes[is_kept], dips.nodes[is_added]])
        losses = np.concatenate([losses[is_kept], dips.optimal_losses[is_added]])
        aim = max(tolerance, min(aim, shortfall / 10))
        margins = np.zeros(len(nodes))
        if share_used() > _SHARE_FOR_THE_RANGES:
            break
    further = betas_at(prior.spread, nodes[margins < _CLOSE])
    return replace(problem, scenarios=with_rule(prior, prior.rule, further)), search
