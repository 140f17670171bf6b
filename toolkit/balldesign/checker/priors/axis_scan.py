"""A bound on sum_j q_j(x) p_j(x) on [-1, 1], for parabolas p_j, by branch and bound in ball arithmetic.

The sum over the scenarios is dear, so it is taken into a polynomial with ball coefficients. That serves a box and its
parts for as long as it is sharp enough.
"""

import contextlib
import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from balldesign.checker.intervals import INFINITY, Undefined
from balldesign.checker.priors.line import Line
from balldesign.checker.priors.orbit_criterion import Parabola
from balldesign.checker.sensitivity import quadratic_maximum
from balldesign.checker.series import exponential_form, horner
from balldesign.precision import magnitude, working_precision
from balldesign.progress import report

_ORDER = 8
_HIGHEST_ORDER = 160
_BITS_PER_ORDER = 3
"""Where the sum is flat, what one more order gains on a box an eighth as wide as the scale of q."""
_BOXES_PER_SUMMAND = 4
"""What one scenario's Taylor form costs."""
_MOST_EXTRA_BITS = 4096


class Summand(NamedTuple):
    """exp(line(intercept + slope x) - level) times the parabola, which is not negative."""

    line: Line
    intercept: arb
    slope: arb
    level: arb
    parabola: Parabola

    def enclosure(self, low: arb, high: arb) -> arb:
        log = self.line.highest(self.intercept + self.slope * low, self.intercept + self.slope * high)
        top = quadratic_maximum(*self.parabola.at(low), arb(0), high - low)
        return (max(log - self.level, arb(-(2**40))).exp() * top).union(arb(0))

    def polynomial(self, box: "_Box", centre: arb) -> tuple[arb_poly, bool]:
        """In x - centre; and whether it is a plain Taylor form, which is as good on the box's parts as a new one."""
        low = box.low - centre
        high = box.high - centre
        offsets = low.union(high).union(arb(0))
        polynomial = None
        with contextlib.suppress(Undefined):
            form, is_smooth = self.line.form(self.intercept + self.slope * centre, self.slope, low, high, box.order)
            form[0] -= self.level
            polynomial = arb_poly(exponential_form(form, offsets)) * arb_poly([*self.parabola.at(centre)])
            if 4 * _spread(polynomial, offsets) < abs(polynomial[0]):
                return polynomial, is_smooth
        enclosure = self.enclosure(box.low, box.high)
        is_better = polynomial is not None and _spread(polynomial, offsets) < enclosure.rad()
        return polynomial if polynomial is not None and is_better else arb_poly([enclosure]), False

    def has_lost_bits(self, x: arb, error: arb) -> bool:
        """Whether its value at a point is too wide, as it is where a formula cancels."""
        eta = self.intercept + self.slope * x
        return not (self.line.at(eta) - self.level).exp().rad() < error and not self.enclosure(x, x) < error


class _Model(NamedTuple):
    """Polynomials in the distance from the centre."""

    centre: arb
    whole: arb_poly
    """It holds the sum on the box."""
    smooth: arb_poly
    """It holds the sum without the summands in `rough`, which are those with a kink or too steep for the box."""
    rough: Sequence[Summand]

    def is_sharp(self, part: arb_poly, box: "_Box", aim: arb) -> bool:
        """Whether cutting the box can settle it without a new polynomial for that part."""
        offsets = [x - self.centre for x in (box.low, box.middle, box.high)]
        return all(2 * part(d).rad() < abs(aim - self.whole(d).mid()) for d in offsets)


class _Box(NamedTuple):
    low: arb
    high: arb
    orbit: arb | None
    """One that touches the box, or nearly. The sum is expanded about it."""
    order: int = _ORDER
    bits: int = 0
    model: _Model | None = None

    @property
    def middle(self) -> arb:
        return ((self.low + self.high) / 2).mid()


class AxisScan:
    """To be used at a precision that tells the aim from 1."""

    def __init__(self, summands: Sequence[Summand], aim: arb) -> None:
        self._summands = summands
        self._aim = aim
        self._spent = 0
        steepest = max(abs(summand.slope).upper() for summand in summands)
        self._grain = (abs(aim - 1) / (1 + steepest) / 2**30).mid()
        """So close to an orbit on a kink that either branch will do."""

    def scan(self, orbits: Sequence[arb], budget: int) -> tuple[arb, arb | None]:
        """A bound, and a place at which the sum is above the aim if one is found."""
        tickets = itertools.count()
        waiting = list[tuple[float, int, arb, _Box]]()
        fresh = self._first_boxes(sorted(orbits))
        inherited = INFINITY
        while True:
            for box in fresh:
                bound, box = self._examined(box)
                if not (bound := min(bound, inherited)) <= self._aim:
                    heapq.heappush(waiting, (_priority(bound), next(tickets), bound, box))
            if not waiting:
                return self._aim, None
            *_, inherited, box = heapq.heappop(waiting)
            is_witness = box.model is not None and box.model.whole(box.middle - box.model.centre) > self._aim
            if is_witness or self._spent > budget or box.high - box.low < self._grain / 2**40:
                return max([inherited, *(entry[2] for entry in waiting)]), box.middle if is_witness else None
            report(f"proving: {self._spent:,} steps of at most {budget:,}")
            fresh = self._halves(box)

    def _first_boxes(self, places: Sequence[arb]) -> list[_Box]:
        boxes = []
        walls = [arb(-1), *(((a + b) / 2).mid() for a, b in itertools.pairwise(places)), arb(1)]
        has_kinks = any(summand.line.curve.has_kinks for summand in self._summands)
        for x, left, right in zip(places, walls, walls[1:], strict=False):
            core = [max(left, (x - self._grain).mid()), min(right, (x + self._grain).mid())] if has_kinks else [x]
            boxes += [_Box(low, high, x) for low, high in itertools.pairwise([left, *core, right]) if low < high]
        return boxes

    def _halves(self, box: _Box) -> list[_Box]:
        middle = box.middle
        orbit = box.orbit
        is_left = orbit is not None and orbit < middle
        return [
            box._replace(high=middle, orbit=orbit if is_left else None),
            box._replace(low=middle, orbit=None if is_left else orbit),
        ]

    def _examined(self, box: _Box) -> tuple[arb, _Box]:
        self._spent += 1
        bound = INFINITY if box.model is None else self._bound(box)
        if bound <= self._aim or (box.model is not None and box.model.is_sharp(box.model.whole, box, self._aim)):
            return bound, box
        box = self._modelled(box)
        return min(bound, self._bound(box)), box

    def _bound(self, box: _Box) -> arb:
        assert box.model is not None
        centre, polynomial = box.model[:2]
        about = box.middle if box.orbit is None else box.orbit
        terms = [*polynomial(arb_poly([about - centre, 1])).coeffs(), arb(0), arb(0), arb(0)]
        low = box.low - about
        high = box.high - about
        return quadratic_maximum(terms[0], terms[1], horner(terms[2:], low.union(high)), low, high)

    def _modelled(self, box: _Box) -> _Box:
        """With a new polynomial, and the order and the bits for the next."""
        centre = box.middle if box.orbit is None else box.orbit
        smooth = arb_poly([])
        due = self._summands
        if (old := box.model) is not None and old.is_sharp(old.smooth, box, self._aim):
            smooth = old.smooth(arb_poly([centre - old.centre, 1]))
            due = old.rough
        self._spent += len(due) * _BOXES_PER_SUMMAND * (1 + box.order // 16) * (1 + box.bits // 512)
        others = arb_poly([])
        rough = []
        bits = box.bits
        with working_precision(ctx.prec + box.bits):
            for summand in due:
                part, is_smooth = summand.polynomial(box, centre)
                if not part[0].rad() < self._grain and bits == box.bits and summand.has_lost_bits(centre, self._grain):
                    bits = min(2 * box.bits + 64, _MOST_EXTRA_BITS)
                if is_smooth:
                    smooth += part
                else:
                    others += part
                    rough.append(summand)
        whole = smooth + others
        width = box.high - box.low
        flatness = 4 * magnitude(width) - max(magnitude((whole[j].mid() - (j == 0)) * width**j) for j in range(3))
        order = _ORDER + max(0, min(flatness, -magnitude(self._aim - 1))) // _BITS_PER_ORDER
        return box._replace(model=_Model(centre, whole, smooth, rough), order=min(order, _HIGHEST_ORDER), bits=bits)


def _spread(polynomial: arb_poly, offsets: arb) -> arb:
    """What the radii of the coefficients come to."""
    return horner([term.rad() for term in polynomial.coeffs()] or [arb(0)], abs(offsets).upper())


def _priority(bound: arb) -> float:
    """The highest bound comes first, however close to 1 it is."""
    return -float((bound - 1).log()) if bound.is_finite() and bound > 1 else 1e300 if bound.is_finite() else -1e300
