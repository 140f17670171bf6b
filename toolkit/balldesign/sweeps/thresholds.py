"""The intercepts at which the structure of the optimal design changes.

A change is an event of the simpler of the two structures: the sensitivity's slope at a pole or kink passes through
zero, or the sensitivity reaches k+1 at a new place. The root of that equation is only a proposal. What counts is that
proved designs just below and just above it differ; where no equation helps, bisection finds the same pair.
"""

import bisect
import itertools
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from balldesign.checker.formula.intervals import Undefined
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.precision import bits_for, fraction, rounded, working_precision
from balldesign.reals import Real, exact_ball, real_context
from balldesign.solver.paper.newton import polish
from balldesign.solver.paper.sites import Candidate, NeedsPrecision, Sampler, Site
from balldesign.sweeps.anchors import Anchor, Family, Place

_MAX_ANCHORS = 20_000


class Track:
    """Anchors by rising intercept. After `settle`, neighbours of different structure are less than 10^-digits apart."""

    def __init__(self, family: Family, digits: int) -> None:
        self.family = family
        self.digits = digits
        self.anchors: list[Anchor] = []
        self._tries: dict[tuple[tuple[Place, ...], ...], int] = {}

    def add(self, anchors: Iterable[Anchor]) -> None:
        for anchor in anchors:
            index = bisect.bisect_left(self.anchors, anchor.beta0, key=lambda other: other.beta0)
            if index == len(self.anchors) or self.anchors[index].beta0 != anchor.beta0:
                self.anchors.insert(index, anchor)

    def changes(self) -> list[tuple[Anchor, Anchor]]:
        return [(a, b) for a, b in itertools.pairwise(self.anchors) if a.structure != b.structure]

    def settle(self) -> None:
        most = len(self.anchors) + _MAX_ANCHORS
        while open_changes := [(a, b) for a, b in self.changes() if b.beta0 - a.beta0 > self._width]:
            if len(self.anchors) > most:
                raise NoAnswerError("the case changes too often in this range for its thresholds to be found")
            for a, b in open_changes:
                self._narrow(a, b)

    @property
    def _width(self) -> Fraction:
        return Fraction(1, 10 ** (self.digits + 1))

    def _narrow(self, a: Anchor, b: Anchor) -> None:
        """Add anchors on both sides of a proposed root; once proposals have failed, in the middle too."""
        pair = (a.structure, b.structure)
        tries = self._tries[pair] = self._tries.get(pair, 0) + 1
        root = self._proposal(a, b) if tries < 6 or tries % 8 == 0 else None
        probes = []
        if root is not None:
            beside = (Fraction(rounded(root + side * self._width / 4, self.digits + 3)) for side in (-1, 1))
            probes = [beta0 for beta0 in beside if a.beta0 < beta0 < b.beta0]
        if not probes or tries > 2:
            probes.append((a.beta0 + b.beta0) / 2)
        for beta0 in probes:
            nearness = min(beta0 - a.beta0, b.beta0 - beta0) if root is None else self._width
            self.add([self.family.solve(beta0, self.digits + 2 if nearness < 1e-9 else 15)])

    def _proposal(self, a: Anchor, b: Anchor) -> Fraction | None:
        root = _event_root(self.family, a, b, self.digits)
        return _kink_at_pole(self.family, a, b, self.digits) if root is None else root

    def thresholds(self) -> list[Decimal]:
        middles = ((a.beta0 + b.beta0) / 2 for a, b in self.changes() if a.design.case != b.design.case)
        return list(dict.fromkeys(rounded(middle, self.digits) for middle in middles))


@exclusive
def _kink_at_pole(family: Family, a: Anchor, b: Anchor, digits: int) -> Fraction | None:
    """The intercept at which a kink enters the ball, if that happens between the anchors."""
    curve = family.whole()
    with working_precision(bits_for(digits) + 64 + curve.spare_bits):
        kinks = [fraction(piece.left.ball()) for piece in curve.pieces if piece.left]
    entries = (kink + side * family.slope for kink in kinks for side in (-1, 1))
    return next((beta0 for beta0 in entries if a.beta0 <= beta0 <= b.beta0), None)


def _site(sampler: Sampler, place: Place, position: Decimal) -> Site:
    x = _real(sampler.context, Fraction(position))
    if place.pole:
        return sampler.pole(place.pole)
    if place.on_kink:
        return sampler.wall(min(range(len(sampler.ends)), key=lambda i: abs(sampler.ends[i][0] - x)), -1)
    return sampler.located(x)


def _real(context: Real, value: Fraction) -> Real:
    return context.mpf(value.numerator) / value.denominator


@exclusive
def _event_root(family: Family, a: Anchor, b: Anchor, digits: int) -> Fraction | None:
    def freedom(anchor: Anchor) -> tuple[int, int]:
        return len(anchor.structure), sum(not (place.pole or place.on_kink) for place in anchor.structure)

    simple, rich = sorted((a, b), key=freedom)
    differing = [i for i, place in enumerate(simple.structure) if place != rich.structure[i]]
    if len(rich.structure) == len(simple.structure) and (len(differing) != 1 or freedom(a) == freedom(b)):
        return None
    bits = bits_for(digits) + 64
    depth = 6 * family.curve(a.beta0).spare_bits
    context = real_context(bits + depth)
    latest = None

    def event(beta0: Real) -> Real:
        nonlocal latest
        exact = fraction(exact_ball(beta0))
        curve = family.curve(exact)
        shift = (simple.beta0 - exact) / abs(family.slope)
        sampler = Sampler(
            curve, family.k, bits, depth, curve.level_at(exact_ball(float(simple.design.orbits[0].position)))
        )

        def located(anchor: Anchor, i: int) -> Site:
            position = anchor.design.orbits[i].position
            place = anchor.structure[i]
            return _site(
                sampler, place, rounded(Fraction(position) + shift, digits + 40) if place.on_kink else position
            )

        sites = [located(simple, i) for i in range(len(simple.structure))]
        weights = tuple(_real(context, Fraction(orbit.weight)) for orbit in simple.design.orbits)
        if latest is not None:
            sites = [
                site if site.wall else sampler.at(old.x, site.piece)
                for site, old in zip(sites, latest.sites, strict=True)
            ]
        latest = polish(
            sampler, Candidate(tuple(sites), weights if latest is None else latest.weights), 30, release=False
        )
        if latest is None or len(latest.sites) != len(sites):
            raise NeedsPrecision
        information = sampler.information(latest)
        if len(rich.structure) == len(simple.structure):
            site = latest.sites[differing[0]]
            leftward = rich.structure[differing[0]].piece < simple.structure[differing[0]].piece
            return sampler.height(information, (leftward and sampler.across(site)) or site)[1]
        newcomer = located(rich, min(range(3), key=lambda i: rich.design.orbits[i].weight))
        for _ in range(0 if newcomer.wall else bits.bit_length() + 3):
            _, slope, curvature = sampler.height(information, newcomer)
            newcomer = sampler.at(newcomer.x - slope / curvature, newcomer.piece)
        return sampler.excess(information, newcomer)

    try:
        points = [(x, event(x)) for x in (_real(context, simple.beta0), _real(context, rich.beta0))]
        for _ in range(20 + 2 * bits.bit_length()):  # the secant method
            (x0, f0), (x1, f1) = points[-2:]
            x = x1 - f1 * (x1 - x0) / (f1 - f0)
            if abs(x - x1) * 10 ** (digits + 4) < 1:
                return fraction(exact_ball(x))
            if abs(x - points[0][0]) > 2 * abs(points[1][0] - points[0][0]):
                break
            points.append((x, event(x)))
    except (NeedsPrecision, Undefined, ZeroDivisionError, NoAnswerError):
        pass
    return None
