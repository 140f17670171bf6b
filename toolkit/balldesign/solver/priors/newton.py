"""Orbits for many scenarios, carried to any precision by Newton's method.

The equations are s = 1 at each orbit and s' = 0 at each free one; for maximin also that the scenarios with a share have
the same efficiency. The Jacobian is by differences, with log lambda replaced by its Taylor polynomial at each orbit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx

from balldesign.checker.information import Information
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.line import Line
from balldesign.checker.priors.orbit_criterion import OrbitCriterion
from balldesign.precision import magnitude

_STEPS = 60
_LONGEST_STEP = 0.4
"""Of an orbit's own scale."""
_exp, _log = np.frompyfunc(arb.exp, 1, 1), np.frompyfunc(arb.log, 1, 1)


class Scenario(NamedTuple):
    line: Line
    intercept: arb
    slope: arb
    share: arb
    """Its weight in the prior; for maximin, a guess of its least favourable weight."""
    offset: arb | None
    """For maximin, its optimal loss in the unit ball."""


class Orbits(NamedTuple):
    positions: list[arb]
    weights: list[arb]
    is_free: list[bool]
    """Not at a pole or on a kink."""


def sharpened(
    criterion: OrbitCriterion, scenarios: Sequence[Scenario], orbits: Orbits, bits: int
) -> tuple[Orbits, list[arb]]:
    """The orbits and the scenarios' shares, with residuals below 2^-bits. Raises Undefined if that fails.

    The working precision must be well above that.
    """
    shares, is_maximin = [scenario.share for scenario in scenarios], scenarios[0].offset is not None
    sizes: list[int] = []
    for _ in range(_STEPS):
        equations = _Equations(criterion, scenarios, orbits, shares)
        here = equations.residuals([arb(0)] * equations.size)
        if not all(value.is_finite() for value in here):
            break
        sizes.append(max(map(magnitude, here)))
        if sizes[-1] < -bits:
            return orbits, shares
        if len(sizes) > 12 and min(sizes[-8:]) >= min(sizes[:-8]):
            break
        step = equations.step(here)
        damping = arb(min(1.0, _LONGEST_STEP / max(1e-300, *(abs(float(move)) for move in step))))
        orbits, shares = equations.moved([move * damping for move in step])
        orbits = _tidied(orbits)
        if is_maximin and min(shares) < 0:
            kept = [j for j, share in enumerate(shares) if share > min(shares)]
            orbits, found = sharpened(
                criterion, [scenarios[j]._replace(share=abs(shares[j])) for j in kept], orbits, bits
            )
            return orbits, [dict(zip(kept, found, strict=True)).get(j, arb(0)) for j in range(len(shares))]
    raise Undefined


def _tidied(orbits: Orbits) -> Orbits:
    """An orbit without weight goes, and one past a pole stays there."""
    kept = [(x.mid(), w.mid(), is_free) for x, w, is_free in zip(*orbits, strict=True) if w > 0]
    kept = [(x.sgn(), w, False) if abs(x) >= 1 else (x, w, is_free) for x, w, is_free in kept]
    if len({x.man_exp() for x, _, _ in kept}) < max(2, len(kept)):
        raise Undefined
    return Orbits(*map(list, zip(*kept, strict=True)))


class _Equations:
    """Near a design. The unknowns are the moves of the free positions and of the weights, in their own scales, and for
    maximin those of the shares."""

    def __init__(
        self, criterion: OrbitCriterion, scenarios: Sequence[Scenario], orbits: Orbits, shares: list[arb]
    ) -> None:
        self._criterion, self._orbits, self._shares = criterion, orbits, shares
        self._offsets = None if scenarios[0].offset is None else np.array([each.offset for each in scenarios])
        jets = np.array([[_jet(each, x, is_free) for x, _, is_free in zip(*orbits, strict=True)] for each in scenarios])
        self._levels = jets[:, :, 0].max(axis=1)
        self._values = _exp(jets[:, :, 0] - self._levels[:, None]).T
        self._growths, self._halves = jets[:, :, 1].T, jets[:, :, 2].T
        self._free = [i for i, is_free in enumerate(orbits.is_free) if is_free]
        steepness = max(1.0, *(abs(float(each.slope)) for each in scenarios))
        places = orbits.positions
        self._scales = [min(arb(2 / steepness), *(abs(x - y).mid() for y in places if y is not x)) for x in places]
        self._is_a_close_pair = len(places) == len(self._free) == 2 and abs(places[0] - places[1]) < 1 / steepness
        self.size = len(self._free) + len(places) + (0 if self._offsets is None else len(shares))

    def moved(self, moves: Sequence[arb]) -> tuple[Orbits, list[arb]]:
        (positions, weights, is_free), count = self._orbits, len(self._free)
        shares = self._shares
        if self._offsets is not None:
            shares = [(share + move).mid() for share, move in zip(shares, moves[-len(shares) :], strict=True)]
        if self._is_a_close_pair:
            return Orbits(*_along_the_valley(positions, weights, moves), is_free), shares
        positions = list(positions)
        for i, move in zip(self._free, moves, strict=False):
            positions[i] += move * self._scales[i]
        # A light orbit may vanish in one step.
        weights = [w + 4 * w * move for w, move in zip(weights, moves[count:], strict=False)]
        return Orbits(positions, weights, is_free), shares

    def residuals(self, moves: Sequence[arb]) -> list[arb]:
        (positions, weights, _), given = self.moved(moves)
        values, growths = list(self._values), list(self._growths)
        for i, (x, old) in enumerate(zip(positions, self._orbits.positions, strict=True)):
            if not (shift := (x - old).mid()).is_zero():  # first order is enough for a difference
                values[i], growths[i] = values[i] * (growths[i] * shift + 1), growths[i] + self._halves[i] * (2 * shift)
        xs = [np.array([x]) for x in positions]
        information = Information.of(self._criterion.k, xs, [q * w for q, w in zip(values, weights, strict=True)])
        parabola, shares, balance = self._criterion.parabola(information), np.array(given), []
        if self._offsets is not None:
            losses = self._criterion.loss(information, _log) - self._levels - self._offsets
            balance = [*(losses[1:] - losses[0]), shares.sum() - 1]
        elif not self._criterion.is_determinant:
            shares = shares * _exp(self._criterion.loss(information, _log) - self._levels)
            shares = shares / shares.sum()
        heights, slopes = [], []
        for i, place in enumerate(xs):
            value, slope, _ = parabola.at(place)
            factors = shares * values[i]
            heights.append(factors @ value - 1)
            slopes += [factors @ (slope + growths[i] * value)] if i in self._free else []
        if self._is_a_close_pair:
            return [value.mid() for value in (*_divided_differences(positions, heights, slopes), *balance)]
        slopes = [slope * self._scales[i] for i, slope in zip(self._free, slopes, strict=True)]
        return [value.mid() for value in (*heights, *slopes, *balance)]

    def step(self, here: Sequence[arb]) -> list[arb]:
        """Levenberg's, with a damping so small that it matters only where many designs are optimal."""
        tiny, size = arb((1, -ctx.prec // 2)), self.size
        units = [[tiny if i == j else arb(0) for j in range(size)] for i in range(size)]
        rates = arb_mat([[(b - a) / tiny for a, b in zip(here, self.residuals(row), strict=True)] for row in units])
        try:
            normal = rates * rates.transpose() + arb_mat(units) * arb((1, -ctx.prec // 8))
            step = normal.solve(rates * arb_mat([[-a] for a in here]), algorithm="approx").entries()
        except ZeroDivisionError:
            raise Undefined from None
        if not all(move.is_finite() for move in step):
            raise Undefined
        return [move.mid() for move in step]


def _jet(scenario: Scenario, x: arb, is_free: bool) -> list[arb]:
    """Three Taylor coefficients of log q; where it is negligible, or the orbit stays, only a value."""
    line, eta = scenario.line, scenario.intercept + scenario.slope * x
    if is_free:
        place, rate = line.position(eta).mid(), scenario.slope / line.curve.line()[1]
        try:
            value, slope, half = line.curve.branches(place, place)[0].series(place, 3)
            return [value.mid(), (slope * rate).mid(), (half * rate * rate).mid()]
        except Undefined:
            pass
    value = line.at(eta)
    return [value.mid() if value.is_finite() else max(line.highest(eta, eta), arb(-(2**40))), arb(0), arb(0)]


def _along_the_valley(
    positions: Sequence[arb], weights: Sequence[arb], moves: Sequence[arb]
) -> tuple[list[arb], list[arb]]:
    """Two close orbits move in their mass, mean, variance and midpoint. For a large k, designs that differ only in the
    midpoint are almost equally good, and a straight step in positions and weights would leave them."""
    (x, y), mass = positions, weights[0] + weights[1]
    mean, gap = (weights[0] * x + weights[1] * y) / mass, x - y
    variance = weights[0] * weights[1] * gap * gap / (mass * mass)
    mean, middle = mean + moves[0] * variance.sqrt(), (x + y) / 2 + moves[1] * gap
    mass, variance, lean = mass * (1 + moves[2]), variance * (1 + moves[3]), mean - middle
    half = (lean * lean + variance).sqrt() * gap.mid().sgn()
    return [middle + half, middle - half], [mass * (half + side * lean) / (2 * half) for side in (1, -1)]


def _divided_differences(positions: Sequence[arb], heights: Sequence[arb], slopes: Sequence[arb]) -> list[arb]:
    """The cubic that has these values and slopes, by its coefficients about the midpoint. Unlike the values themselves
    they stay independent as the orbits close in."""
    half = (positions[0] - positions[1]) / 2
    even, odd = (heights[0] + heights[1]) / 2, (heights[0] - heights[1]) / (2 * half)
    square, cubic = (slopes[0] - slopes[1]) / (4 * half), ((slopes[0] + slopes[1]) / 2 - odd) / (2 * half * half)
    return [even - square * half * half, odd - cubic * half * half, square, cubic]
