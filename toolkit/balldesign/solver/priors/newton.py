"""Orbits for many scenarios, carried to any precision by Newton's method.

The equations are s = 1 at each orbit and s' = 0 at each free one; for maximin also that the scenarios with a share have
the same efficiency. The Jacobian is by differences, with log lambda replaced by its Taylor polynomial at each orbit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from balldesign.checker.criteria.on_orbits import OrbitCriterion
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.information import Information
from balldesign.precision import magnitude
from balldesign.solver.priors.moments import Orbits, interpolating, through_the_moments

_STEPS = 60
_PATIENCE = 7
"""Steps without progress."""
_MOST_IN_A_VALLEY = 8
_LONGEST_STEP = 0.4
"""Of an orbit's own scale."""
_exp = np.frompyfunc(arb.exp, 1, 1)
_log = np.frompyfunc(arb.log, 1, 1)


class Scenario(NamedTuple):
    line: Line
    intercept: arb
    slope: arb
    share: arb
    """Its weight in the prior; for maximin, a guess of its least favourable weight."""
    offset: arb | None
    """For maximin, its optimal loss in the unit ball."""


def sharpened(
    criterion: OrbitCriterion,
    scenarios: Sequence[Scenario],
    orbits: Orbits,
    bits: int,
    is_flat: bool,
    kinks: Sequence[arb],
) -> tuple[Orbits, list[arb]]:
    """The orbits and the scenarios' shares, with residuals below 2^-bits. Raises Undefined if that fails.

    The working precision must be well above that. `is_flat` is about the sensitivity.
    """
    shares = [scenario.share for scenario in scenarios]
    sizes = list[int]()
    for _ in range(_STEPS):
        try:
            equations = _Equations(criterion, scenarios, orbits, shares, is_flat)
            here = equations.residuals([arb(0)] * len(equations.units))
            sizes.append(max(map(magnitude, here)))
            if sizes[-1] < -bits:
                return orbits, shares
            if len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) >= min(sizes[:-_PATIENCE]):
                break
            moved, shares = equations.stepped(here)
        except ZeroDivisionError:
            break
        count = len(equations.units)
        orbits = _tidied(orbits.positions, moved, kinks)
        if len(orbits.weights) + sum(orbits.is_free) + len(shares) * equations.is_maximin < count:
            sizes.clear()
        if min(shares) < 0:
            kept = [j for j, share in enumerate(shares) if share > min(shares)]
            fewer = [scenarios[j]._replace(share=abs(shares[j])) for j in kept]
            orbits, found = sharpened(criterion, fewer, orbits, bits, is_flat, kinks)
            return orbits, [dict(zip(kept, found, strict=True)).get(j, arb(0)) for j in range(len(shares))]
    raise Undefined


def _tidied(before: Sequence[arb], orbits: Orbits, kinks: Sequence[arb]) -> Orbits:
    """An orbit without weight goes, and one that has passed a pole or a kink stays on it."""
    kept: dict[object, tuple[arb, arb, bool]] = {}
    for old, x, weight, is_free in zip(before, *orbits, strict=True):
        passed = [wall for wall in (arb(-1), arb(1), *kinks) if is_free and (wall - old) * (wall - x) < 0]
        x = (min if x > old else max)(passed, default=x.mid())
        if weight > 0:
            others = kept[x.man_exp()][1] if x.man_exp() in kept else 0
            kept[x.man_exp()] = x, (weight + others).mid(), is_free and not passed
    if len(kept) < 2:
        raise Undefined
    return Orbits(*map(list, zip(*kept.values(), strict=True)))


class _Equations:
    """Near a design. The unknowns are the moves of the weights and the free positions, and for maximin of the
    shares."""

    def __init__(
        self, criterion: OrbitCriterion, scenarios: Sequence[Scenario], orbits: Orbits, shares: list[arb], is_flat: bool
    ) -> None:
        self._criterion = criterion
        self._orbits = orbits
        self._shares = shares
        self.is_maximin = scenarios[0].offset is not None
        self._offsets = np.array([each.offset for each in scenarios])
        jets = np.array([[_jet(each, x, is_free) for x, _, is_free in zip(*orbits, strict=True)] for each in scenarios])
        self._levels = jets[:, :, 0].max(axis=1)
        self._values = _exp(jets[:, :, 0] - self._levels[:, None]).T
        self._growths = jets[:, :, 1].T
        self._halves = jets[:, :, 2].T
        scale = 2 / max(1.0, *(abs(float(each.slope)) for each in scenarios))
        places = orbits.positions
        self._is_in_a_valley = (is_flat and len(places) <= _MOST_IN_A_VALLEY) or max(places) - min(places) < scale / 20
        self._centre = sum((w * x for x, w in zip(places, orbits.weights, strict=True)), arb(0)).mid()
        self._scales = [min(arb(scale), gap) for gap in orbits.sizes()[len(places) :]]
        # A light orbit may vanish in one step.
        self.units = [*(4 * w for w in orbits.weights), *self._scales, *[arb(1)] * (len(shares) * self.is_maximin)]

    def _shares_after(self, moves: Sequence[arb]) -> list[arb]:
        own = moves[-len(self._shares) :] if self.is_maximin else [arb(0)] * len(self._shares)
        return [(share + move).mid() for share, move in zip(self._shares, own, strict=True)]

    def residuals(self, moves: Sequence[arb]) -> list[arb]:
        positions, weights, is_free = (moved := self._orbits.moved(moves))
        given = self._shares_after(moves)
        values = list(self._values)
        growths = list(self._growths)
        for i, (x, old) in enumerate(zip(positions, self._orbits.positions, strict=True)):
            if not (shift := (x - old).mid()).is_zero():  # first order is enough for a difference
                values[i] = values[i] * (growths[i] * shift + 1)
                growths[i] = growths[i] + self._halves[i] * (2 * shift)
        xs = [np.array([x]) for x in positions]
        information = Information.of(self._criterion.k, xs, [q * w for q, w in zip(values, weights, strict=True)])
        parabola = self._criterion.parabola(information)
        shares = np.array(given)
        balance = []
        if self.is_maximin:
            losses = self._criterion.loss(information, _log) - self._levels - self._offsets
            balance = [*(losses[1:] - losses[0]), shares.sum() - 1]
        elif not self._criterion.is_determinant:
            shares = shares * _exp(self._criterion.loss(information, _log) - self._levels)
            shares = shares / shares.sum()
        heights = []
        slopes = []
        for i, place in enumerate(xs):
            value, slope, _ = parabola.at(place)
            factors = shares * values[i]
            heights.append(factors @ value - 1)
            slopes += [factors @ (slope + growths[i] * value)] if is_free[i] else []
        if self._is_in_a_valley:
            return [value.mid() for value in (*interpolating(moved, self._centre, [*heights, *slopes]), *balance)]
        slopes = [slope * scale for slope, scale in zip(slopes, self._scales, strict=True)]
        return [value.mid() for value in (*heights, *slopes, *balance)]

    def stepped(self, here: Sequence[arb]) -> tuple[Orbits, list[arb]]:
        """By Levenberg's step, with a damping so small that it matters only where many designs are optimal."""
        tiny = arb((1, -ctx.prec // 2))
        size = len(self.units)
        identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
        probes = (
            [tiny * unit * entry for unit, entry in zip(self.units, row, strict=True)] for row in identity.tolist()
        )
        rates = arb_mat(
            [[(b - a) / tiny for a, b in zip(here, self.residuals(probe), strict=True)] for probe in probes]
        )
        normal = rates * rates.transpose() + identity * arb((1, -ctx.prec * 5 // 8))
        step = normal.solve(rates * arb_mat([[-a] for a in here]), algorithm="approx").entries()
        if not all(move.is_finite() for move in step):
            raise ZeroDivisionError
        moves = [(a * b).mid() for a, b in zip(step, self.units, strict=True)]
        longest = max(abs(float(a)) for a in step)
        if self._is_in_a_valley and (not self.is_maximin or max(map(abs, moves[-len(self._shares) :])) < _LONGEST_STEP):
            own = moves[: len(self._orbits.weights) + len(self._scales)]
            return through_the_moments(self._orbits, self._centre, own), self._shares_after(moves)
        moves = [move * min(1.0, _LONGEST_STEP / max(1e-300, longest)) for move in moves]
        return self._orbits.moved(moves), self._shares_after(moves)


def _jet(scenario: Scenario, x: arb, is_free: bool) -> list[arb]:
    """Three Taylor coefficients of log q; where it is negligible, or the orbit stays, only a value."""
    line = scenario.line
    eta = scenario.intercept + scenario.slope * x
    if is_free:
        place = line.position(eta).mid()
        rate = scenario.slope / line.curve.line()[1]
        try:
            value, slope, half = line.curve.branches(place, place)[0].series(place, 3)
            return [value.mid(), (slope * rate).mid(), (half * rate * rate).mid()]
        except Undefined:
            pass
    value = line.at(eta)
    return [value.mid() if value.is_finite() else max(line.highest(eta, eta), arb(-(2**40))), arb(0), arb(0)]
