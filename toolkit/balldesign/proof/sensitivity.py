"""Step 2: a bound on h = log(psi / (k+1)) on all of [-1, 1], by branch and bound.

Each comparison is written so that False means "not proved"; a comparison with a NaN ball is False.
"""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_series

from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.evaluation.intervals import INFINITY
from balldesign.evaluation.pieces import Piece
from balldesign.evaluation.program import constant
from balldesign.evaluation.taylor import coefficients_of, horner
from balldesign.precision import magnitude, working_precision
from balldesign.proof.boxes import Box, Planner
from balldesign.symbolic.information import Information

MAX_BOXES = 30_000


class Levels(NamedTuple):
    """The aim is h <= slack within `radius` of an orbit and h < -gap elsewhere; failing that, h <= tolerance."""

    radius: arb
    slack: arb
    gap: arb
    tolerance: arb


class Scan(NamedTuple):
    bound: arb
    """h is proved to stay at or below this."""
    isolated: bool
    """Whether the aim was met."""
    witness: arb | None = None
    """A place at which h is above the tolerance."""


def quadratic_maximum(c0: arb, c1: arb, c2: arb, low: arb, high: arb) -> arb:
    """An upper bound of c0 + c1 d + c2 d^2 for d from `low` to `high`."""
    c2 = c2.upper()
    values = [c0 + d * (c1 + c2 * d) for d in (low, high)]
    if c2 < 0 and not (c1 + 2 * c2 * low < 0 or c1 + 2 * c2 * high > 0):
        values.append(c0 - c1 * c1 / (4 * c2))
    return max(value.upper() for value in values) if all(value.is_finite() for value in values) else INFINITY


class Scanner:
    """`information` is that of the design for q exp(-reference); `bits` is the precision that it was computed in."""

    def __init__(
        self,
        curve: Curve,
        positions: Sequence[arb],
        information: Information,
        reference: arb,
        levels: Levels,
        bits: int,
    ) -> None:
        self.curve, self.information, self.reference, self.levels, self.bits = (
            curve,
            information,
            reference,
            levels,
            bits,
        )
        fewest_bits = 128 + curve.spare_bits + max(0, magnitude(reference))
        self.planner = Planner(curve, positions, levels.radius, fewest_bits, bits)
        self.isolated = True
        self._at_orbits: dict[tuple[int, int], list[arb]] = {}

    def scan(self) -> Scan:
        tickets = itertools.count()
        heap = [(-1e300, next(tickets), INFINITY, box) for box in self._first_boxes(self.planner.positions)]
        for count in range(MAX_BOXES):
            if not heap:
                return Scan(self.levels.slack.max(0 if self.isolated else self.levels.tolerance), self.isolated)
            _, _, inherited, box = heapq.heappop(heap)
            with self.planner.precision(box):
                bound, box, witness = self._examine(box)
                if witness is not None:
                    return Scan(INFINITY, False, witness)
                if count > MAX_BOXES // 10 and self._level(box) <= bound < self.levels.tolerance:
                    self.isolated = False  # the rest of the budget is for the bound, which matters more
                if not bound < self._level(box):
                    bound = min(bound, inherited)
                    for part in self.planner.parts(box):
                        heapq.heappush(heap, (-min(float(bound), 1e300), next(tickets), bound, part))
        return Scan(max([self.levels.tolerance.upper(), *(bound for _, _, bound, _ in heap)]), False)

    def _level(self, box: Box) -> arb:
        if not self.isolated:
            return self.levels.tolerance
        return self.levels.slack if box.is_core else -self.levels.gap

    def _first_boxes(self, positions: Sequence[arb]) -> list[Box]:
        """A cover of [-1, 1]: a core around each orbit, and on each side a box that reaches half way to the next."""
        with working_precision(self.bits):
            orbits, cells = sorted(positions), []
            walls = [arb(-1), *(((a + b) / 2).mid() for a, b in itertools.pairwise(orbits)), arb(1)]
            for orbit, left, right in zip(orbits, walls, walls[1:], strict=False):
                start = max(left, (orbit - self.levels.radius).upper())
                end = min(right, (orbit + self.levels.radius).lower())
                cells += [(left, start, orbit, False), (start, end, orbit, True), (end, right, orbit, False)]
            boxes = []
            for piece, (low, high, orbit, is_core) in itertools.product(self.curve.pieces, cells):
                left, right = self.curve.ends(piece)
                start, end = max(low, left.lower()), min(high, right.upper())
                if start < end:
                    touches = not (orbit < left - self.levels.radius or orbit > right + self.levels.radius)
                    boxes.append(Box(piece, start, end, orbit if touches else None, is_core))
            return boxes

    def _h(self, log_q: list[arb], x: arb) -> list[arb]:
        """The Taylor coefficients of h at x from those of log q."""
        length = len(log_q)
        value, slope, half = self.information.parabola(x.mid())
        offset = x - x.mid()
        shifted = [value + offset * (slope + half * offset), slope + 2 * half * offset, half]
        parabola = arb_series([term / (self.information.k + 1) for term in shifted], prec=length)
        if not parabola[0] > 0:
            raise Undefined
        terms = [a + b for a, b in zip(log_q, coefficients_of(parabola.log(), length), strict=True)]
        return [terms[0] - self.reference, *terms[1:]]

    def _plain_bound(self, box: Box) -> arb:
        """The largest q times the largest p."""
        ends = [self.information.parabola(end) for end in (box.low, box.high)]
        value, slope, half = ends[0]
        top = max(end[0].upper() for end in ends)
        if not (half > 0 or slope < 0 or ends[1][1] > 0):
            top = quadratic_maximum(value, slope, half, arb(0), box.high - box.low)
        try:
            log_q = self.curve.bounds(box.piece, box.low, box.high).high
        except Undefined:
            return INFINITY
        bound = max(log_q, self.reference - 2**80) - self.reference + (top / (self.information.k + 1)).log()
        return bound.upper() if bound.is_finite() and all(end[0].is_finite() for end in ends) else INFINITY

    def _below_quadratic(self, box: Box, terms: Sequence[arb]) -> bool:
        """Where u = 1/q is a quadratic, h < tolerance is the inequality p - (k+1)(1 + tolerance/2) u < 0."""
        eta, slope = self.curve.eta(box.low), self.curve.line()[1]
        u0, u1, u2 = [*terms, arb(0), arb(0)][:3]
        u = u0 + eta * (u1 + eta * u2), slope * (u1 + 2 * eta * u2), slope * slope * u2
        scale = (self.information.k + 1) * (1 + self.levels.tolerance / 2) * self.reference.exp()
        c0, c1, c2 = (p - scale * u[j] for j, p in enumerate(self.information.parabola(box.low)))
        return bool(quadratic_maximum(c0, c1, c2, arb(0), box.high - box.low) < 0)

    def _examine(self, box: Box) -> tuple[arb, Box, arb | None]:
        """A bound on the box; the box with advice for its parts; and a place above the tolerance, if one turned up."""
        if not self.isolated and (terms := box.piece.function.quadratic_reciprocal) is not None:
            with working_precision(self.bits):
                if self._below_quadratic(box, [constant(term) for term in terms]):
                    return arb(0), box, None
        plain = INFINITY if box.orbit is not None else self._plain_bound(box)
        if plain < self._level(box):
            return plain, box, None
        t = box.centre
        low, high = box.low - t, box.high - t
        offsets = low.union(high).union(arb(0))
        try:
            log_q = self.curve.taylor_form(box.piece, t, offsets, box.order)
            h = self._h(log_q[:-1], t)
            h.append(self._h([arb(0)] * box.order + log_q[-1:], t + offsets)[-1])
            if box.orbit is not None:
                h[:2] = self._at_orbit(box.piece, t)
        except Undefined:
            return self._without_series(box, t, plain)
        bound = min(plain, quadratic_maximum(h[0], h[1], horner(h[2:], offsets), low, high))
        if box.orbit is not None and not self.isolated and not bound < self._level(box):
            bound = min(bound, self._plain_bound(box))
        if bound < self._level(box):
            return bound, box, None
        nearest = min(max(t, box.low), box.high)
        witness = self._note(box, nearest, horner(h, nearest - t))
        return bound, self.planner.advised(box, h, log_q, self._level(box)), witness

    def _at_orbit(self, piece: Piece, orbit: arb) -> list[arb]:
        """h and h' at an orbit, the only numbers that need the full precision."""
        if (key := (id(piece), id(orbit))) not in self._at_orbits:
            with working_precision(self.bits):
                self._at_orbits[key] = self._h(self.curve.value_and_slope(piece, orbit), orbit)
        return self._at_orbits[key]

    def _without_series(self, box: Box, t: arb, plain: arb) -> tuple[arb, Box, arb | None]:
        if box.orbit is not None:
            return self._plain_bound(box), box, None
        try:
            value = self._h([self.curve.bounds(box.piece, t, t).ball()], t)[0]
        except Undefined:
            return plain, box, None
        return plain, self.planner.resolving(box, value), self._note(box, t, value)

    def _note(self, box: Box, t: arb, value: arb) -> arb | None:
        """Give up the aim if h(t) rules it out, and return t if h(t) is above the tolerance."""
        if value > (self.levels.slack / 2 if box.is_core else -2 * self.levels.gap):
            self.isolated = False
        return t if value > self.levels.tolerance / 2 else None
