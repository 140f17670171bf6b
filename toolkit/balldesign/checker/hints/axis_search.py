"""Which stretch of the axis to split, and when to expand the sum anew: always where the bound is highest."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from balldesign.checker.covers.axis import AxisCover, Stretch, Summand
from balldesign.precision import magnitude, working_precision
from balldesign.progress import report

_ORDER = 8
_MANY_ORBITS = 10
"""Between so many the sum is flat, which takes a higher order."""
_ORDER_IF_MANY = 16
_HIGHEST_ORDER = 160
_BITS_PER_ORDER = 3
"""Where the sum is flat, what one more order gains on a stretch an eighth as wide as the scale of q."""
_STEPS_PER_SUMMAND = 4
"""What one scenario's Taylor form costs."""
_MOST_EXTRA_BITS = 4096
_STEPS = 60_000
_STEPS_PER_SCENARIO = 300
"""The budget: some seconds, and enough for 75 polynomials."""
_OVERTIME = 3
"""Times the budget, for a bound that is close to its aim. A file may claim what a search for more had reached when its
budget ended, and proving just that takes other steps."""
_RAISE = 30
"""Of an aim's excess over 1, once a witness has refuted it."""


class _Advice(NamedTuple):
    orbit: arb | None
    """One that touches the stretch, or nearly. The sum is expanded about it."""
    order: int = _ORDER
    bits: int = 0


def searched_axis(
    summands: Sequence[Summand], orbits: Sequence[arb], aim: arb, stops_at_witness: bool
) -> tuple[AxisCover, arb | None]:
    """The best cover found, and a place at which the sum is above the aim if one is found."""
    budget = _budget(summands, orbits)
    best, witness = AxisSearch(summands, aim).run(orbits, budget)
    is_refuted = witness is not None and not stops_at_witness
    while is_refuted and 1 < (aim := (1 + _RAISE * abs(aim - 1)).mid()) < min(best.bound, arb(2)):
        cover, next_witness = AxisSearch(summands, aim).run(orbits, budget)
        best = min(best, cover, key=lambda each: each.bound)
        is_refuted = next_witness is not None
    return best, witness


def strictly_searched_axis(
    summands: Sequence[Summand], orbits: Sequence[arb], aim: arb, core: arb
) -> tuple[AxisCover, arb | None]:
    """The same for all that is farther than `core` from the orbits."""
    return AxisSearch(summands, aim, core).run(orbits, _budget(summands, orbits))


def _budget(summands: Sequence[Summand], orbits: Sequence[arb]) -> int:
    return _STEPS + _STEPS_PER_SCENARIO * len(summands) * max(1, len(orbits) // 3)


class AxisSearch:
    """To be used at a precision that tells the aim from 1."""

    def __init__(self, summands: Sequence[Summand], aim: arb, core: arb | None = None) -> None:
        """What lies within `core` of an orbit is left out."""
        self._core = core
        self._summands = summands
        self._aim = aim
        self._spent = 0
        steepest = max((abs(summand.predictor[1]) + 2 * abs(summand.predictor[2])).upper() for summand in summands)
        self._grain = (abs(aim - 1) / (1 + steepest) / 2**30).mid()
        """So close to an orbit on a kink that either branch will do."""

    def run(self, orbits: Sequence[arb], budget: int) -> tuple[AxisCover, arb | None]:
        cover = AxisCover(self._summands)
        tickets = itertools.count()
        waiting: list[tuple[float, int, Stretch, _Advice]] = []
        fresh = self._first_stretches(cover.whole, sorted(orbits)) if orbits else [(cover.whole, _Advice(None))]
        if self._core is not None:
            reach = 2 * self._core
            fresh = [
                each for each in fresh if not any(x - reach < each[0].low and each[0].high < x + reach for x in orbits)
            ]
        while True:
            for stretch, advice in fresh:
                advice = self._examined(stretch, advice)
                if not stretch.bound <= self._aim:
                    heapq.heappush(waiting, (_priority(stretch.bound), next(tickets), stretch, advice))
            if not waiting:
                return cover, None
            *_, stretch, advice = heapq.heappop(waiting)
            middle = _middle(stretch)
            if stretch.whole is not None and stretch.whole(middle - stretch.centre) > self._aim:
                return cover, middle
            is_nearly_there = stretch.bound - self._aim < abs(self._aim - 1)
            if (
                self._spent > budget * (_OVERTIME if is_nearly_there else 1)
                or stretch.high - stretch.low < self._grain / 2**40
            ):
                return cover, None
            report(f"proving: {self._spent:,} steps of at most {budget:,}")
            far = advice._replace(orbit=None)
            is_left = advice.orbit is not None and advice.orbit < middle
            fresh = list(zip(stretch.split(middle), (advice, far) if is_left else (far, advice), strict=True))

    def _first_stretches(self, rest: Stretch, orbits: Sequence[arb]) -> list[tuple[Stretch, _Advice]]:
        """On each side of an orbit one that reaches half way to the next; and around it, if it may be on a kink."""
        stretches: list[tuple[Stretch, _Advice]] = []
        walls = [*(((a + b) / 2).mid() for a, b in itertools.pairwise(orbits)), arb(1)]
        has_kinks = any(summand.line.curve.has_kinks for summand in self._summands)
        order = _ORDER if len(orbits) < _MANY_ORBITS else _ORDER_IF_MANY
        width = self._grain if self._core is None else self._core
        for x, wall in zip(orbits, walls, strict=True):
            core = [(x - width).mid(), min(wall, (x + width).mid())] if has_kinks or self._core is not None else [x]
            for cut in (*core, wall):
                if cut == 1:
                    return [*stretches, (rest, _Advice(x, order))]
                if rest.low < cut:
                    first, rest = rest.split(cut)
                    stretches.append((first, _Advice(x, order)))
        return stretches

    def _examined(self, stretch: Stretch, advice: _Advice) -> _Advice:
        """With the order and the bits for the stretch's parts."""
        self._spent += 1
        about = _middle(stretch) if advice.orbit is None else advice.orbit
        stretch.tighten(about)
        if stretch.bound <= self._aim or self._is_sharp(stretch, stretch.whole):
            return advice
        with working_precision(ctx.prec + advice.bits):
            expanded = stretch.expand(about, advice.order, self._is_sharp(stretch, stretch.smooth))
            lacks_bits = any(self._has_lost_bits(summand, part, about) for summand, part in expanded)
        stretch.tighten(about)
        self._spent += len(expanded) * _STEPS_PER_SUMMAND * (1 + advice.order // 16) * (1 + advice.bits // 512)
        bits = min(2 * advice.bits + 64, _MOST_EXTRA_BITS) if lacks_bits else advice.bits
        return advice._replace(order=self._order_for(stretch), bits=bits)

    def _is_sharp(self, stretch: Stretch, part: arb_poly | None) -> bool:
        """Whether splitting can settle the stretch without a new polynomial for that part of the sum."""
        if stretch.whole is None or part is None:
            return False
        offsets = [x - stretch.centre for x in (stretch.low, _middle(stretch), stretch.high)]
        return all(2 * part(d).rad() < abs(self._aim - stretch.whole(d).mid()) for d in offsets)

    def _has_lost_bits(self, summand: Summand, part: arb_poly, x: arb) -> bool:
        """Whether its value at a point is too wide, as it is where a formula cancels."""
        if part[0].rad() < self._grain:
            return False
        value = (summand.line.at(summand.predictor(x)) - summand.level).exp()
        return not value.rad() < self._grain and not summand.enclosure(x, x) < self._grain

    def _order_for(self, stretch: Stretch) -> int:
        """Higher where the sum is flat."""
        assert stretch.whole is not None
        width = stretch.high - stretch.low
        excess = stretch.whole - 1
        flatness = 4 * magnitude(width) - max(magnitude(excess[j].mid() * width**j) for j in range(3))
        return min(_ORDER + max(0, min(flatness, -magnitude(self._aim - 1))) // _BITS_PER_ORDER, _HIGHEST_ORDER)


def _middle(stretch: Stretch) -> arb:
    return ((stretch.low + stretch.high) / 2).mid()


def _priority(bound: arb) -> float:
    """The highest bound comes first, however close to 1 it is."""
    if not bound.is_finite():
        return -math.inf
    return -float((bound - 1).log()) if bound > 1 else math.inf
