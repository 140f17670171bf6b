"""The orbits that a step of Newton's method moves through their moments."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.moments import OnAPath, interpolating, through_the_moments
from balldesign.checker.symmetry.paths import Path
from balldesign.checker.symmetry.sensitivity import dot
from balldesign.checker.symmetry.stationary import Conditions, Stationarity, Unknowns

_MOST_IN_A_VALLEY = 8


class Valley(NamedTuple):
    """The orbits on the first path, where they are to move through their moments."""

    orbits: OnAPath
    centre: arb
    places: list[int]
    """Among the unknowns: those of the weights, and then of the free positions."""

    @classmethod
    def of(cls, equations: Stationarity, unknowns: Unknowns, is_flat: bool) -> "Valley | None":
        path = Path.SURFACE if equations.form.blocks.k > 1 else Path.AXIS
        own = [i for i, site in enumerate(unknowns.sites) if site.path is path]
        positions = [unknowns.sites[i].place[0].mid() for i in own]
        if not 2 <= len(own) <= _MOST_IN_A_VALLEY or not (
            is_flat or max(positions) - min(positions) < reach_of(equations) / 10
        ):
            return None
        orbits = OnAPath(positions, [unknowns.weights[i] for i in own], [unknowns.sites[i].is_free for i in own])
        places = [equations.starts[i] for i in own] + [
            equations.starts[i] + 1 for i in own if unknowns.sites[i].is_free
        ]
        return cls(orbits, (dot(orbits.weights, positions) / sum(orbits.weights)).mid(), places)

    def by_the_moments(self, conditions: Conditions) -> Conditions:
        """With the Hessian that is straight in the moments."""
        count = len(self.orbits.weights)
        free = [i for i in range(count) if self.orbits.is_free[i]]
        factors = [arb(1)] * count + [self.orbits.weights[i] for i in free]
        values = [(conditions.gradient[j, 0] / factor).mid() for j, factor in zip(self.places, factors, strict=True)]
        try:
            slope = interpolating(self.orbits, self.centre, values).derivative()
        except ZeroDivisionError:
            raise Undefined from None
        hessian = arb_mat(conditions.hessian)
        for i, j in zip(free, self.places[count:], strict=True):
            offset = self.orbits.positions[i] - self.centre
            hessian[j - 1, j] -= slope(offset)
            hessian[j, j - 1] -= slope(offset)
            hessian[j, j] -= self.orbits.weights[i] * slope.derivative()(offset)
        return conditions._replace(hessian=hessian)

    def bent(self, moves: Sequence[arb]) -> list[arb]:
        """The moves that change the moments as these do to first order."""
        before = self.orbits
        try:
            after = through_the_moments(before, self.centre, [moves[j] for j in self.places])
        except ZeroDivisionError:
            raise Undefined from None
        changes = [b - a for a, b in zip(before.weights, after.weights, strict=True)]
        changes += [
            b - a for a, b, is_free in zip(before.positions, after.positions, before.is_free, strict=True) if is_free
        ]
        bent = dict(zip(self.places, changes, strict=True))
        return [bent.get(j, move) for j, move in enumerate(moves)]


def reach_of(equations: Stationarity) -> arb:
    """About the distance over which a predictor changes by 2."""
    steepness = max(float(sum(map(abs, scenario.predictor[1:]), arb(0))) for scenario in equations.scenarios)
    return arb(2 / max(2.0, steepness))
