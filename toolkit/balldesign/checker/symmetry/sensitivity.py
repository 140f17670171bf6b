"""The sensitivity of a design on orbits: a sum over the scenarios of lambda times a polynomial in t and s."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from balldesign.checker.covers.axis import Summand
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.paths import Path, Site, polynomial_on


class Addend(NamedTuple):
    line: Line
    predictor: Sequence[arb]
    level: arb
    coefficients: Sequence[arb]
    """Of the monomials, with the scenario's share."""


class Rates(NamedTuple):
    """A function at a site, with its derivatives by the site's place."""

    value: arb
    gradient: list[arb]
    hessian: list[list[arb]]


class SiteMonomials(NamedTuple):
    values: list[arb]
    firsts: list[list[arb]]
    seconds: list[list[list[arb]]]

    @classmethod
    def at(cls, site: Site, blocks: Blocks) -> "SiteMonomials":
        """With their derivatives, if the site is free."""
        free = range(len(site.place) if site.is_free else 0)
        firsts = [site.monomials(blocks, (i,)) for i in free]
        return cls(site.monomials(blocks), firsts, [[site.monomials(blocks, (i, j)) for j in free] for i in free])

    def rates(self, coefficients: Sequence[arb]) -> Rates:
        """Of a polynomial."""
        firsts = [dot(coefficients, row) for row in self.firsts]
        return Rates(
            dot(coefficients, self.values), firsts, [[dot(coefficients, each) for each in row] for row in self.seconds]
        )


def dot(first: Sequence[arb], second: Sequence[arb]) -> arb:
    return sum(map(operator.mul, first, second), arb(0))


def log_intensity_rates(line: Line, eta: Rates, side: arb | None = None) -> Rates:
    """Raises Undefined at a kink, unless there is a `side` or no derivative is asked for."""
    if not eta.gradient:
        return Rates(line.at(eta.value), [], [])
    value, slope, curvature = line.jet(eta.value, side)
    rows = zip(eta.gradient, eta.hessian, strict=True)
    hessian = [
        [curvature * a * b + slope * second for b, second in zip(eta.gradient, row, strict=True)] for a, row in rows
    ]
    return Rates(value, [slope * rate for rate in eta.gradient], hessian)


def added(total: Rates | None, log: Rates, level: arb, factor: Rates) -> Rates:
    """total + exp(log - level) factor"""
    q = (log.value - level).exp()
    free = range(len(log.gradient))
    inner = [log.gradient[i] * factor.value + factor.gradient[i] for i in free]
    hessian = [
        [
            q
            * (
                log.gradient[j] * inner[i]
                + log.hessian[i][j] * factor.value
                + log.gradient[i] * factor.gradient[j]
                + factor.hessian[i][j]
            )
            for j in free
        ]
        for i in free
    ]
    if total is None:
        return Rates(q * factor.value, [q * entry for entry in inner], hessian)
    gradient = [total.gradient[i] + q * inner[i] for i in free]
    return Rates(
        total.value + q * factor.value, gradient, [[total.hessian[i][j] + hessian[i][j] for j in free] for i in free]
    )


class OrbitSensitivity(NamedTuple):
    blocks: Blocks
    addends: list[Addend]

    def along(self, path: Path) -> list[Summand]:
        return [
            Summand(
                line, polynomial_on(path, self.blocks, predictor), level, polynomial_on(path, self.blocks, coefficients)
            )
            for line, predictor, level, coefficients in self.addends
        ]

    def at(self, site: Site, side: Site | None = None) -> Rates:
        """Anywhere in the balls of the site's place. Beside a kink, on the branches that hold at the site `side`."""
        monomials = SiteMonomials.at(site, self.blocks)
        at_the_side = None if side is None else side.monomials(self.blocks)
        total = None
        for line, predictor, level, coefficients in self.addends:
            log = log_intensity_rates(
                line, monomials.rates(predictor), None if at_the_side is None else dot(predictor, at_the_side)
            )
            total = added(total, log, level, monomials.rates(coefficients))
        if total is None or not total.value.is_finite():
            raise Undefined
        return total

    def highest(self, site: Site) -> arb:
        """A plain bound, which needs no derivatives."""
        monomials = site.monomials(self.blocks)
        total = arb(0)
        for line, predictor, level, coefficients in self.addends:
            eta = dot(predictor, monomials)
            total += max(line.highest(eta, eta) - level, arb(-(2**40))).exp() * dot(coefficients, monomials).abs_upper()
        return total.upper() if total.is_finite() else INFINITY
