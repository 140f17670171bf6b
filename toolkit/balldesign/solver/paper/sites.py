"""Places on [-1, 1] with log q and its derivatives there, and designs made of them."""

import math
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from flint import arb

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import DOUBLE_BITS
from balldesign.checker.information import Information
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.precision import working_precision
from balldesign.reals import Context, Real, exact_ball, midpoint, real_context

NEGLIGIBLE = -1e6
"""A value of log q, less its largest, below which q counts as zero."""


class NeedsPrecision(Exception):
    """The search failed at this precision."""


class Site(NamedTuple):
    x: Real
    piece: int
    wall: int
    """-1 or 1 at the left or right end of the piece, that is at a pole or a kink; 0 inside."""
    log_q: Real
    growth: Real
    """(log q)'"""
    bending: Real
    """(log q)''"""
    q: Real


class Candidate(NamedTuple):
    """Two or three orbits by falling position."""

    sites: tuple[Site, ...]
    weights: tuple[Real, ...]


class Sampler:
    """log q, less a reference level that keeps q within range, in doubles (53 bits) or in mpmath numbers.

    Numbers carry `depth` more bits, so that a peak of width 2^-depth is resolved as well as a wide one.
    """

    def __init__(self, curve: RewrittenCurve, k: int, bits: int, depth: int, reference: arb) -> None:
        self.curve = curve
        self.k = k
        self.bits = bits
        self.depth = depth
        self.reference = reference
        self.context: Context = real_context(bits + depth)
        self.unit = self.context.ldexp(1, -bits)
        with working_precision(bits + depth + 16):
            self.ends = [[midpoint(end, self.context) for end in curve.ends(piece)] for piece in curve.pieces]
        self._walls: dict[tuple[int, int], Site] = {}

    def at(self, x: Real, piece: int) -> Site:
        """The site at x, or at the end of the piece if x is past it."""
        left, right = self.ends[piece]
        if not left < x < right:
            return self.wall(piece, -1 if x <= left else 1)
        return Site(x, piece, 0, *self._measure(piece, x, 0))

    def located(self, x: Real) -> Site:
        """The site at x, in whichever piece that is."""
        last = len(self.ends) - 1
        return self.at(x, next((piece for piece, (_, right) in enumerate(self.ends) if x <= right), last))

    def pole(self, side: int) -> Site:
        return self.wall(len(self.ends) - 1 if side > 0 else 0, side)

    def moved(self, site: Site, step: Real, afresh: bool) -> Site:
        """The site a step away; unless `afresh`, with the values of q that it had."""
        x = site.x + step
        left, right = self.ends[site.piece]
        return self.at(x, site.piece) if afresh or not left < x < right else site._replace(x=x)

    def coarsely(self) -> AbstractContextManager[None]:
        """A low precision, for scales."""
        return self.context.workprec(DOUBLE_BITS) if self.bits > DOUBLE_BITS else nullcontext()

    def wall(self, piece: int, side: int) -> Site:
        if (piece, side) not in self._walls:
            x = self.ends[piece][side > 0]
            self._walls[piece, side] = Site(x, piece, side, *self._measure(piece, x, side))
        return self._walls[piece, side]

    def across(self, site: Site) -> Site | None:
        """A kink as the end of the piece on its other side; None for a pole."""
        piece = site.piece + site.wall
        return self.wall(piece, -site.wall) if 0 <= piece < len(self.ends) else None

    def _measure(self, index: int, x: Real, side: int) -> list[Real]:
        curve = self.curve
        piece = self.curve.pieces[index]

        def place() -> arb:
            return curve.ends(piece)[side > 0] if side else exact_ball(x)

        def jet() -> list[arb]:
            value, slope, half = curve.series(piece, place(), 3)
            return [value - self.reference, slope, 2 * half]

        def cusp() -> list[arb]:
            """The value where a derivative is infinite, with the derivatives of a place just inside."""
            _, slope, half = curve.series(piece, place() - side * arb((1, -self.bits - self.depth)), 3)
            return [curve.log_q(place()) - self.reference, slope, 2 * half]

        try:
            values = curve.sharpened(self.bits, jet)
        except Undefined:
            with working_precision(128 + curve.spare_bits):
                if curve.bounds(piece, place(), place()).high - self.reference < NEGLIGIBLE:
                    return [self.context.ninf, 0, 0, self.context.zero]
            values = curve.sharpened(self.bits, cusp, remember=False)
        with working_precision(self.bits + 32):
            values.append(values[0].mid().exp() if abs(values[0].mid()) < -NEGLIGIBLE else arb(0))
        return [midpoint(value, self.context) for value in values]

    def information(self, design: Candidate) -> Information:
        masses = [weight * site.q for site, weight in zip(*design, strict=True)]
        return Information.of(self.k, [site.x for site in design.sites], masses)

    def excess(self, information: Information, site: Site) -> Real:
        """log(psi / (k+1)) at the site, which an optimal design keeps at or below zero."""
        value = information.parabola(site.x)[0]
        return site.log_q + self.log(value / (self.k + 1))

    def height(self, information: Information, site: Site) -> tuple[Real, Real, Real]:
        """The excess with its first two derivatives."""
        value, slope, half = information.parabola(site.x)
        rate = slope / value
        excess = site.log_q + self.log(value / (self.k + 1))
        return excess, site.growth + rate, site.bending + 2 * half / value - rate * rate

    def log(self, value: Real) -> Real:
        if not value > 0:
            raise ZeroDivisionError
        return math.log(value) if self.bits <= DOUBLE_BITS else self.context.ln(value)

    def width(self, site: Site) -> Real:
        """The distance over which q changes appreciably, or 1 if that is more."""
        return 1 / max(1, abs(site.growth), self.context.sqrt(abs(site.bending)))
