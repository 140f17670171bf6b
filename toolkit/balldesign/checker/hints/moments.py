"""Newton's step for orbits under a nearly flat sensitivity, as for a large k, or where 1/lambda is about a quadratic.

Designs with the same first moments are then almost equally good. They lie on a curved valley, which a straight step in
positions and weights would leave. So Newton's method takes the moments as its unknowns. The gradient by them is the
polynomial that interpolates 1 - sensitivity.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx

_STAGES = 40
_CORRECTIONS = 12
_FARTHEST = 0.3
"""That an orbit may move in one step, and by which share of its weight or of a gap in one correction."""
_VANISHED = 1e-4
"""Of its weight before the step."""


class OnAPath(NamedTuple):
    positions: list[arb]
    weights: list[arb]
    is_free: list[bool]
    """Not at a pole or on a kink."""

    def moved(self, moves: Sequence[arb]) -> "OnAPath":
        """By the changes of the weights, and then by those of the free positions."""
        shifts = iter(moves[len(self.weights) :])
        positions = [
            x + next(shifts) if is_free else x for x, is_free in zip(self.positions, self.is_free, strict=True)
        ]
        return OnAPath(positions, [w + move for w, move in zip(self.weights, moves, strict=False)], self.is_free)

    def sizes(self) -> list[arb]:
        """Against which those changes are small or large."""
        places = self.positions
        gaps = [
            min(abs(x - y).mid() for y in places if y is not x)
            for x, free in zip(places, self.is_free, strict=True)
            if free
        ]
        return [*self.weights, *gaps]


def _powers(orbits: OnAPath, centre: arb) -> arb_mat:
    """A row of the powers for each orbit, and then a row of their derivatives for each free one."""
    count = len(orbits.weights) + sum(orbits.is_free)
    rows = []
    for x in orbits.positions:
        rows.append([arb(1)])
        for _ in range(count - 1):
            rows[-1].append(rows[-1][-1] * (x - centre))
    slopes = [
        [arb(0), *(n * power for n, power in enumerate(row[:-1], 1))]
        for row, free in zip(rows, orbits.is_free, strict=True)
        if free
    ]
    return arb_mat([*rows, *slopes])


def _factors(orbits: OnAPath) -> list[arb]:
    return [arb(1)] * len(orbits.weights) + [w for w, free in zip(orbits.weights, orbits.is_free, strict=True) if free]


def interpolating(orbits: OnAPath, centre: arb, values: Sequence[arb]) -> arb_poly:
    """The polynomial in x - centre with these values at the orbits, and then these slopes at the free ones."""
    return arb_poly(_powers(orbits, centre).solve(arb_mat([[value] for value in values]), algorithm="approx").entries())


def _moments(orbits: OnAPath, centre: arb) -> arb_mat:
    return arb_mat([[*orbits.weights, *[arb(0)] * sum(orbits.is_free)]]) * _powers(orbits, centre)


def through_the_moments(orbits: OnAPath, centre: arb, moves: Sequence[arb]) -> OnAPath:
    """The orbits whose moments have changed as the moves change them to first order; or some way towards those."""
    start = _moments(orbits, centre)
    change = arb_mat([[move * factor for move, factor in zip(moves, _factors(orbits), strict=True)]]) * _powers(
        orbits, centre
    )
    reached = orbits
    done = 0.0
    stride = min(
        1.0, _FARTHEST / 2 / max(1e-300, *(float(abs(a / b)) for a, b in zip(moves, orbits.sizes(), strict=True)))
    )
    for _ in range(_STAGES):
        if (found := _with_moments(reached, centre, start + change * arb(min(1.0, done + stride)))) is None:
            stride /= 4
            continue
        reached = found
        done = done + stride
        stride = 2 * stride
        is_far = any(
            abs(x - y) > _FARTHEST or abs(x) > 1 for x, y in zip(reached.positions, orbits.positions, strict=True)
        )
        weights = [
            new * int(new > _VANISHED * old or len(orbits.weights) == 2)
            for new, old in zip(reached.weights, orbits.weights, strict=True)
        ]
        if done >= 1 or is_far or not min(weights) > 0:
            return reached._replace(weights=weights)
    return reached


def _with_moments(orbits: OnAPath, centre: arb, moments: arb_mat) -> OnAPath | None:
    for _ in range(_CORRECTIONS + ctx.prec.bit_length()):
        lacking = (moments - _moments(orbits, centre)).transpose()
        products = _powers(orbits, centre).transpose().solve(lacking, algorithm="approx").entries()
        moves = [(product / factor).mid() for product, factor in zip(products, _factors(orbits), strict=True)]
        size = max(abs(move / each).mid() for move, each in zip(moves, orbits.sizes(), strict=True))
        if not size < _FARTHEST:
            return None
        moved = orbits.moved(moves)
        orbits = OnAPath([x.mid() for x in moved.positions], [w.mid() for w in moved.weights], moved.is_free)
        if size < arb((1, -ctx.prec // 3)):
            return orbits
    return None
