"""The conditions for an optimal design on given sites, with their Jacobian.

They say that the gradient of  mean loss + sum of the weights  is zero. By a weight that is 1 - sensitivity, and by a
place it is minus the weight times the sensitivity's slope. The weights then sum to 1 by themselves.
"""

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple, cast

from flint import arb, arb_mat

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.forms import Jet, OrbitForm
from balldesign.checker.symmetry.paths import Path, Site, polynomial_on
from balldesign.checker.symmetry.sensitivity import (
    Addend,
    OrbitSensitivity,
    Rates,
    SiteMonomials,
    added,
    dot,
    log_intensity_rates,
)


class OrbitScenario(NamedTuple):
    line: Line
    predictor: Sequence[arb]
    weight: arb
    offset: arb
    """What is added to its loss: the form's units, and for maximin minus its optimal loss."""


class Unknowns(NamedTuple):
    sites: list[Site]
    weights: list[arb]
    parameters: list[list[arb]]
    """Of the criterion's form, for each scenario."""
    shares: list[arb]
    """For maximin, the least favourable weights; and else empty."""


class Conditions(NamedTuple):
    loss: arb
    gradient: arb_mat
    """A column."""
    hessian: arb_mat
    sensitivity: OrbitSensitivity
    moments: list[list[arb]]


class Stationarity:
    """The unknowns are each site's weight and free place, then each scenario's free parameters, then the shares."""

    def __init__(
        self, form: OrbitForm, scenarios: Sequence[OrbitScenario], averages_logs: bool, near: Unknowns
    ) -> None:
        self.form = form
        self.scenarios = scenarios
        self._averages_logs = averages_logs and not near.shares
        self._free = [form.free_parameters(each) for each in near.parameters]
        sizes = [1 + len(site.place) * site.is_free for site in near.sites]
        self.starts = [0, *itertools.accumulate([*sizes, *map(len, self._free)])]
        """Of each site's unknowns, of each scenario's, and of the shares."""
        self.size = self.starts[-1] + len(near.shares)

    def moved(self, unknowns: Unknowns, moves: Sequence[arb]) -> Unknowns:
        rest = iter(moves)
        sites = []
        weights = []
        for site, weight in zip(unknowns.sites, unknowns.weights, strict=True):
            weights.append(weight + next(rest))
            sites.append(site._replace(place=tuple(x + next(rest) for x in site.place)) if site.is_free else site)
        parameters = [
            [value + next(rest) if j in free else arb(0) for j, value in enumerate(values)]
            for values, free in zip(unknowns.parameters, self._free, strict=True)
        ]
        return Unknowns(sites, weights, parameters, [share + next(rest) for share in unknowns.shares])

    def at(self, unknowns: Unknowns, with_hessian: bool = True) -> Conditions:
        """Raises Undefined."""
        monomials = [SiteMonomials.at(site, self.form.blocks) for site in unknowns.sites]
        parts = [self._scenario(j, unknowns, monomials, with_hessian) for j in range(len(self.scenarios))]
        loss, shares, rates = self._mean([part.loss for part in parts], unknowns.shares)
        addends = []
        heights: list[Rates | None] = [None] * len(monomials)
        for scenario, part, share in zip(self.scenarios, parts, shares, strict=True):
            coefficients = [-share * slope for slope in part.jet.gradient[: len(part.moments)]]
            addends.append(Addend(scenario.line, scenario.predictor, part.level, coefficients))
            for i, log in enumerate(part.logs if with_hessian else ()):
                heights[i] = added(heights[i], log, part.level, monomials[i].rates(coefficients))
        gradients = arb_mat([part.gradient for part in parts])
        mean = arb_mat([shares]) * gradients
        gradient = mean.transpose()
        for start in self.starts[: len(monomials)]:
            gradient[start, 0] += 1
        for j, rate in enumerate(rates, self.starts[-1]):
            gradient[j, 0] = rate - 1
        hessian = arb_mat(self.size, self.size)
        if with_hessian:
            hessian = self._through_the_moments(parts, shares) + self._of_the_mean(gradients, mean, shares, rates)
            self._add_the_sites(hessian, unknowns.weights, cast(list[Rates], heights))
        if not all(entry.is_finite() for entry in gradient.entries()):
            raise Undefined
        sensitivity = OrbitSensitivity(self.form.blocks, addends)
        return Conditions(loss, gradient, hessian, sensitivity, [part.moments for part in parts])

    def _scenario(self, j: int, unknowns: Unknowns, monomials: Sequence[SiteMonomials], with_hessian: bool) -> "_Part":
        line, predictor, _, offset = self.scenarios[j]
        logs = [log_intensity_rates(line, each.rates(predictor)) for each in monomials]
        level = max(log.value.mid() for log in logs)
        count = len(self.form.blocks.monomials)
        zeros = [arb(0)] * self.form.parameters
        rows = []
        moments = [arb(0)] * count
        for each, log, weight in zip(monomials, logs, unknowns.weights, strict=True):
            q = (log.value - level).exp()
            mass = q * weight
            moments = [moment + mass * value for moment, value in zip(moments, each.values, strict=True)]
            rows.append([q * value for value in each.values] + zeros)
            for growth, firsts in zip(log.gradient, each.firsts, strict=True):
                rows.append([mass * (growth * a + b) for a, b in zip(each.values, firsts, strict=True)] + zeros)
        rates = arb_mat(rows + [[0] * (count + len(zeros))] * (self.size - len(rows)))
        for row, parameter in enumerate(self._free[j], self.starts[len(monomials) + j]):
            rates[row, count + parameter] = 1
        jet = self.form.jet(moments, unknowns.parameters[j], with_hessian)
        gradient = (rates * arb_mat(len(jet.gradient), 1, jet.gradient)).entries()
        return _Part(jet.value - level + offset, level, logs, moments, rates, jet, gradient)

    def _mean(self, losses: Sequence[arb], given: Sequence[arb]) -> tuple[arb, list[arb], list[arb]]:
        """With the scenarios' shares in it; and for maximin, its derivatives by the given ones."""
        weights = given or [scenario.weight for scenario in self.scenarios]
        if self._averages_logs:
            return dot(weights, losses), list(weights), []
        top = max(loss.mid() for loss in losses)
        variances = [(loss - top).exp() for loss in losses]
        total = dot(weights, variances)
        rates = [variance / total for variance in variances]
        return top + total.log(), list(map(operator.mul, weights, rates)), rates if given else []

    def _through_the_moments(self, parts: Sequence["_Part"], shares: Sequence[arb]) -> arb_mat:
        """As one product, since many small ones are slow."""
        left = [row for part in parts for row in part.rates.transpose().tolist()]
        pairs = zip(parts, shares, strict=True)
        right = [
            row
            for part, share in pairs
            for row in (arb_mat(part.jet.hessian) * share * part.rates.transpose()).tolist()
        ]
        return arb_mat(left).transpose() * arb_mat(right)

    def _of_the_mean(self, gradients: arb_mat, mean: arb_mat, shares: Sequence[arb], rates: Sequence[arb]) -> arb_mat:
        """What the log of a mean of variances adds."""
        if self._averages_logs or len(shares) + len(rates) == 1:
            return arb_mat(self.size, self.size)
        centred = gradients - arb_mat([[1]] * len(shares)) * mean
        rows = centred.tolist()
        hessian = centred.transpose() * arb_mat(
            [[share * entry for entry in row] for share, row in zip(shares, rows, strict=True)]
        )
        start = self.starts[-1]
        for j, rate in enumerate(rates):
            for i in range(start):
                hessian[start + j, i] = hessian[i, start + j] = rate * rows[j][i]
            for i, other in enumerate(rates):
                hessian[start + j, start + i] = -rate * other
        return hessian

    def _add_the_sites(self, hessian: arb_mat, weights: Sequence[arb], heights: Sequence[Rates]) -> None:
        """The moments' own second derivatives."""
        for start, weight, (_, slopes, curvatures) in zip(self.starts, weights, heights, strict=False):
            for i, slope in enumerate(slopes, start + 1):
                hessian[start, i] -= slope
                hessian[i, start] -= slope
                for j, curvature in enumerate(curvatures[i - start - 1], start + 1):
                    hessian[i, j] -= weight * curvature


class _Part(NamedTuple):
    """Of one scenario."""

    loss: arb
    level: arb
    logs: list[Rates]
    moments: list[arb]
    rates: arb_mat
    """Of the moments and the parameters, with a row for each unknown."""
    jet: Jet
    gradient: list[arb]


def kink_near(scenarios: Sequence[OrbitScenario], blocks: Blocks, path: Path, places: arb) -> arb | None:
    """The place of the only kink within a ball on a path, if there is any. Raises Undefined if that is not known."""
    found: arb | None = None
    for scenario in (each for each in scenarios if each.line.curve.has_kinks):
        predictor = polynomial_on(path, blocks, scenario.predictor)
        if predictor.degree() < 1 or (eta := scenario.line.kink(predictor(places))) is None:
            continue
        place = (eta - predictor[0]) / predictor[1]
        if predictor.degree() > 1 or not (found is None or found == place):
            raise Undefined
        found = place
    return found
