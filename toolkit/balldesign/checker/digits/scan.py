"""A bound on h = log(psi / (k+1)) on all of [-1, 1], by branch and bound. Each bound also proves q positive there."""

import heapq
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_series, ctx

from balldesign.checker.digits.reference import Reference
from balldesign.checker.formula.curve import Branch, Curve, NotPositive
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.series import coefficients_of, horner, quadratic_maximum
from balldesign.checker.hints.boxes import Box, Planner
from balldesign.precision import working_precision


class Levels(NamedTuple):
    """The aim is h <= slack within `radius` of an orbit and h < -gap elsewhere; failing that, h <= tolerance."""

    radius: arb
    slack: arb
    gap: arb
    tolerance: arb
    grain: arb
    """Advice on the finest cut."""


class Scan(NamedTuple):
    bound: arb
    """h is proved to stay at or below this."""
    isolated: bool = False
    """Whether the aim was met."""
    witness: arb | None = None
    """A place at which h is above half the tolerance, or at which q is not positive."""


class _Refuted(Exception):
    def __init__(self, witness: arb) -> None:
        self.witness = witness


def _spanning(advice: Box, low: arb, high: arb, parent: Box) -> Box:
    """The planner's advice on a box whose extent is not left to the planner."""
    return advice._replace(low=low, high=high, is_core=parent.is_core)


class Scanner:
    """`curve` is the design's own, except in a search for a refutation alone. Without `isolate` the aim is skipped."""

    def __init__(self, design: Reference, curve: Curve, levels: Levels, isolate: bool) -> None:
        self.design = design
        self.curve = curve
        self.levels = levels
        self.isolated = isolate
        self.information = design.information
        self.planner = Planner(curve, design, levels.grain)
        self._open: list[tuple[int, float, int, arb, Box]] = []
        self._at_orbits: dict[tuple[Branch, int], list[arb]] = {}
        self._last: tuple[Branch, arb, arb, tuple[list[arb], list[arb]]] | None = None
        self._tickets = itertools.count()

    def scan(self, budget: int) -> Scan:
        """Spend at most about as much as `budget` ordinary boxes take."""
        spent = 0
        given_up = []
        try:
            self._keep_unsettled(self._first_boxes(), INFINITY)
            while self._open and spent < budget:
                *_, bound, box = heapq.heappop(self._open)
                spent += 2 * self.planner.cost(box)
                is_futile = spent > budget // 4 or self.planner.is_on_a_cusp(box)
                if is_futile and self._level(box) <= bound < self.levels.tolerance:
                    self.isolated = False  # the rest of the budget is for the bound, which matters more
                if not bound.is_finite() and self.planner.is_hopeless(box):
                    given_up.append(bound)
                elif not bound < self._level(box):
                    self._keep_unsettled(self._halves(box, self.planner.cut(box).mid()), bound)
        except _Refuted as refuted:
            return Scan(INFINITY, witness=refuted.witness)
        if self.isolated and not self._open and not given_up:
            return Scan(self.levels.slack, isolated=True)
        return Scan(max([self.levels.slack, self.levels.tolerance, *given_up, *(bound for *_, bound, _ in self._open)]))

    def _level(self, box: Box) -> arb:
        if not self.isolated:
            return self.levels.tolerance
        return self.levels.slack if box.is_core else -self.levels.gap

    def _first_boxes(self) -> list[Box]:
        """A cover of [-1, 1]: a core around each orbit, and on each side a box that reaches half way to the next."""
        with working_precision(self.design.bits):
            orbits = sorted(self.design.positions)
            boxes = []
            walls = [arb(-1), *(((a + b) / 2).mid() for a, b in itertools.pairwise(orbits)), arb(1)]
            for orbit, left, right in zip(orbits, walls, walls[1:], strict=False):
                start = max(left, (orbit - self.levels.radius).upper())
                end = min(right, (orbit + self.levels.radius).lower())
                sides = self._in_parts(Box(left, start, orbit)), self._in_parts(Box(end, right, orbit))
                boxes += [*sides[0], *sides[1], Box(start, end, orbit, is_core=True)]
            return [box for box in boxes if not box.low == box.high]  # noqa: SIM201

    def _in_parts(self, box: Box) -> list[Box]:
        return self._halves(box, ((box.low + box.high) / 2).mid()) if self.planner.is_too_wide(box) else [box]

    def _halves(self, box: Box, advice: arb) -> list[Box]:
        cut = min(max(advice, box.low), box.high)
        return [_spanning(self.planner.part(box, *ends), *ends, box) for ends in ((box.low, cut), (cut, box.high))]

    def _keep_unsettled(self, siblings: Sequence[Box], inherited: arb) -> None:
        """Boxes of few forks come first: a narrow spike is followed to its tip before a wide stretch eats the
        budget."""
        unsettled = []
        for box in siblings:
            with self.planner.precision(box):
                bound, advice = self._examine(box)
            if not bound < self._level(box):
                unsettled.append((min(bound, inherited), _spanning(advice, box.low, box.high, box)))
        for bound, box in unsettled:
            forks = box.forks + (len(unsettled) > 1)
            heapq.heappush(self._open, (forks, -float(bound), next(self._tickets), bound, box._replace(forks=forks)))

    def _examine(self, box: Box) -> tuple[arb, Box]:
        """A bound on the box, and the box with advice for its parts."""
        is_plain_first = not (self.isolated and (box.orbit is not None or self.planner.is_gentle))
        bound = self._plain_bound(box) if is_plain_first else INFINITY
        if bound < self._level(box):
            return bound, box
        t = box.centre
        low = box.low - t
        high = box.high - t
        offsets = low.union(high).union(arb(0))
        try:
            with working_precision(self.design.bits + box.bits if self.curve.has_kinks else ctx.prec):
                branches = self.curve.branches(box.low, box.high)
            if not self.isolated and all(self._is_below_its_reciprocal(branch, box) for branch in branches):
                return arb(0), box
            forms = [self._taylor_form(branch, box, offsets) for branch in branches]
        except Undefined:
            bound = bound if is_plain_first else self._plain_bound(box)
            return bound, box if bound < self._level(box) else self.planner.without_series(box, self._probe(box))
        bound = min(bound, max(quadratic_maximum(h[0], h[1], horner(h[2:], offsets), low, high) for h, _ in forms))
        if not (bound < self._level(box) or is_plain_first or box.orbit is not None):
            bound = min(bound, self._plain_bound(box))
        if bound < self._level(box):
            return bound, box
        if len(forms) == 1 and box.low <= t <= box.high:
            self._note(box, t, forms[0][0][0])
        elif box.orbit is None:
            self._probe(box)
        return bound, self.planner.advised(box, *forms[0], self._level(box))

    def _plain_bound(self, box: Box) -> arb:
        """The largest q times the largest p."""
        first, last = (self.information.parabola(end) for end in (box.low, box.high))
        value, slope, half = first
        top = max(value.upper(), last[0].upper())
        if not (half > 0 or slope < 0 or last[1] > 0):
            top = quadratic_maximum(value, slope, half, arb(0), box.high - box.low)
        try:
            log_q = self.curve.enclose(box.low, box.high).high
        except Undefined:
            return INFINITY
        bound = max(log_q, (self.design.level - 2**80).upper()) - self.design.level + (top / (self.design.k + 1)).log()
        return bound.upper() if bound.is_finite() and value.is_finite() and last[0].is_finite() else INFINITY

    def _is_below_its_reciprocal(self, branch: Branch, box: Box) -> bool:
        """h < tolerance as 0 < p < (k+1)(1 + tolerance/2) u, which settles a whole box where u = 1/q is a quadratic."""
        if not box.may_be_quadratic:
            return False
        with working_precision(self.design.bits):
            width = box.high - box.low
            offsets = width.union(arb(0))
            try:
                u = branch.reciprocal_form(box.low, offsets)
                self.curve.enclose(box.low, box.high)
            except Undefined:
                return False
            scale = (self.design.k + 1) * (1 + self.levels.tolerance / 2) * self.design.level.exp()
            p = self.information.parabola(box.low)
            differences = p[0] - scale * u[0], p[1] - scale * u[1], p[2] - scale * horner(u[2:], offsets)
            return bool(quadratic_maximum(*differences, arb(0), width) < 0)

    def _taylor_form(self, branch: Branch, box: Box, offsets: arb) -> tuple[list[arb], list[arb]]:
        """The forms of h and of log q about the box's centre. The last one about an orbit often covers its core too."""
        if box.is_core and not box.bits and self._last is not None:
            own_branch, orbit, covered, forms = self._last
            if own_branch is branch and orbit is box.orbit and covered.contains(offsets):
                return forms
        log_q = branch.taylor_form(box.centre, offsets, box.order)
        h = self._h(log_q[:-1], box.centre)
        h.append(log_q[-1] + self._log_p(box.centre + offsets, len(log_q))[-1])
        if box.orbit is not None and self.curve is self.design.curve:
            h[:2] = self._at_orbit(branch, box.orbit)
            self._last = branch, box.orbit, offsets, (h, log_q)
        return h, log_q

    def _at_orbit(self, branch: Branch, orbit: arb) -> list[arb]:
        """h and h', which nearly vanish there and so need the full precision."""
        if (key := (branch, id(orbit))) not in self._at_orbits:
            with working_precision(self.design.bits):
                growth = self.design.jet(branch, orbit)[1]
                p, slope, _ = self.information.parabola(orbit)
                ratio = self.design.q_on(branch, orbit) * p / (self.design.k + 1)  # near 1, where a log is quick
                self._at_orbits[key] = [ratio.log(), growth + slope / p]
        return self._at_orbits[key]

    def _h(self, log_q: Sequence[arb], x: arb) -> list[arb]:
        terms = [a + b for a, b in zip(log_q, self._log_p(x, len(log_q)), strict=True)]
        return [terms[0] - self.design.level, *terms[1:]]

    def _log_p(self, x: arb, length: int) -> list[arb]:
        """The Taylor coefficients of log(p / (k+1)) on a ball."""
        value, slope, half = self.information.parabola(x.mid())
        offset = x - x.mid()
        shifted = [value + offset * (slope + half * offset), slope + 2 * half * offset, half]
        if not shifted[0] > 0:
            raise Undefined
        return coefficients_of((arb_series(shifted, prec=length) / (self.design.k + 1)).log(), length)

    def _probe(self, box: Box) -> arb:
        """h at a point of the box; NaN where it has no enclosure."""
        t = min(max(box.centre, box.low), box.high)
        try:
            value = self._h([self.curve.log_q(t)], t)[0]
        except NotPositive:
            raise _Refuted(t) from None
        except Undefined:
            return arb.nan()
        self._note(box, t, value)
        return value

    def _note(self, box: Box, t: arb, value: arb) -> None:
        """Give up the aim if h(t) rules it out, and the proof if h(t) is too high for that too."""
        if value > self.levels.tolerance / 2:
            raise _Refuted(t)
        if value > (self.levels.slack / 2 if box.is_core else -2 * self.levels.gap):
            self.isolated = False
