"""A sample of [-1, 1] that is fine wherever q has a peak, on which the sensitivity's maximum is sought."""

import bisect
import functools
import itertools
from collections.abc import Callable, Sequence

from flint import arb

from balldesign.checker.hints.plan import DOUBLE_BITS
from balldesign.checker.information import Information
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.precision import magnitude, working_precision
from balldesign.reals import Real, exact_ball, midpoint
from balldesign.solver.paper.sites import NeedsPrecision, Sampler, Site

Height = Callable[[Site], tuple[Real, Real, Real]]
"""A function's value and first two derivatives at a site."""

_GRID = [j / 8 for j in range(-7, 8)]
_USUAL_ETAS = [0, *(sign * 2.0**j for j in range(-1, 7) for sign in (-1, 1))]  # where links have their features
_PEAKS = 4


def _log_q(site: Site) -> tuple[Real, Real, Real]:
    return site.log_q, site.growth, site.bending


def _first_level(curve: RewrittenCurve) -> arb:
    def rough(x: arb) -> arb:
        piece = curve.pieces[-1 if x > 0 else 0]
        return curve.bounds(piece, x, x).low if x != 0 or len(curve.pieces) == 1 else curve.log_q(x).lower()

    with working_precision(128 + curve.spare_bits):
        return curve.level_at(max((arb(0), arb(1), arb(-1)), key=rough))


class Grid:
    def __init__(self, curve: RewrittenCurve, k: int, bits: int, hints: Sequence[arb]) -> None:
        reference = _first_level(curve)
        depth = 0 if bits <= DOUBLE_BITS else curve.spare_bits
        for _ in range(10):
            self.sampler = Sampler(curve, k, bits, depth, reference)
            self.sites = [self._first_sites(index, hints) for index in range(len(curve.pieces))]
            self.first_sites = [site for sites in self.sites for site in sites]
            modes = self._peaks(_log_q, 0.01)
            self.top = modes[0][1]
            width = self.sampler.width(self.top)
            narrowness = magnitude(exact_ball(self.top.x / width)) if width > 0 else 53
            if self.top.log_q > 30:
                reference = curve.level_at(exact_ball(self.top.x))
            elif narrowness <= depth + 14:
                break
            elif bits <= DOUBLE_BITS:
                raise NeedsPrecision
            else:
                depth = narrowness
        else:
            raise NeedsPrecision
        for height, mode in modes:
            if height > self.top.log_q - 200:
                self._surround(mode)

    def _first_sites(self, piece: int, hints: Sequence[arb]) -> list[Site]:
        sampler = self.sampler
        curve = self.sampler.curve
        left, right = sampler.ends[piece]
        if not left < right:
            raise NeedsPrecision
        places = {sampler.context.mpf(x) for x in _GRID} | {midpoint(hint, sampler.context) for hint in hints}
        if curve.slope_squared > 16:
            with working_precision(sampler.bits + 2 * curve.spare_bits):
                places |= {midpoint(curve.position(arb(eta)), sampler.context) for eta in _USUAL_ETAS}
        inner = sorted(x for x in places if left < x < right) or [(left + right) / 2]
        return [sampler.wall(piece, -1), *(sampler.at(x, piece) for x in inner), sampler.wall(piece, 1)]

    def add(self, site: Site) -> None:
        sites = self.sites[site.piece]
        index = bisect.bisect_left(sites, site.x, key=lambda other: other.x)
        if index == len(sites) or sites[index].x != site.x:
            sites.insert(index, site)

    def _surround(self, mode: Site) -> None:
        """Add sites at doubling distances from a narrow mode, until q is too small for any parabola to make up for."""
        sampler = self.sampler
        starts = [mode, sampler.across(mode)] if mode.wall else [mode]
        for start, side in itertools.product(filter(None, starts), (-1, 1)):
            width = sampler.width(start)
            for doublings in range(-1, 200):
                offset = width * 2.0**doublings
                if offset > 0.1:
                    break
                site = sampler.at(start.x + side * offset, start.piece)
                self.add(site)
                if site.wall or site.log_q - mode.log_q + 1.4 * doublings < -30:
                    break

    def highest(self, information: Information, tolerance: Real) -> tuple[Real, Site]:
        """The largest log(psi / (k+1)) that the sample leads to, and its site."""
        return self._peaks(functools.partial(self.sampler.height, information), tolerance)[0]

    def _peaks(self, height: Height, tolerance: Real) -> list[tuple[Real, Site]]:
        """The highest local maxima, best first."""
        peaks = []
        brackets = []
        for sites in self.sites:
            heights = [height(site) for site in sites]
            for index in (0, -1):
                if heights[index][1] * sites[index].wall >= 0:
                    peaks.append((heights[index][0], sites[index]))
            best = max(range(len(sites)), key=lambda index: heights[index][0])
            peaks.append((heights[best][0], sites[best]))
            for (a, at_a), (b, at_b) in itertools.pairwise(zip(sites, heights, strict=True)):
                # Rising from one end to no gain at the other means a peak between, also where both ends are orbits.
                from_a = at_a[1] > 0 and (at_b[1] < 0 or at_b[0] < at_a[0] + tolerance)
                from_b = at_b[1] < 0 and (at_a[1] > 0 or at_a[0] < at_b[0] + tolerance)
                if from_a or from_b:
                    starts_at_a = from_a and (not from_b or at_a[0] >= at_b[0])
                    brackets.append((a, at_a, b, at_b) if starts_at_a else (b, at_b, a, at_a))
        brackets.sort(key=lambda bracket: bracket[1][0], reverse=True)
        # More bits are spent to tell nearly equal peaks apart, so then every peak that comes close is climbed.
        close = (
            []
            if self.sampler.bits <= DOUBLE_BITS
            else [b for b in brackets[_PEAKS:64] if b[1][0] > brackets[0][1][0] - 0.01]
        )
        for best_site, at_best, other, _ in brackets[:_PEAKS] + close:
            peaks.append(self._climb(height, best_site, at_best, other.x, tolerance))
        return sorted(set(peaks), key=lambda peak: (peak[0], peak[1].x), reverse=True)[: 2 * _PEAKS]

    def _climb(
        self, height: Height, site: Site, here: tuple[Real, Real, Real], bound: Real, tolerance: Real
    ) -> tuple[Real, Site]:
        """Newton's method, kept between the best site so far and a bound on its uphill side."""
        previous = abs(bound - site.x) * 4
        for _ in range(self.sampler.bits + self.sampler.depth + 40):
            value, slope, curvature = here
            reach = bound - site.x
            newton = curvature < 0 and abs(slope) < -curvature * abs(reach)
            step = -slope / curvature if newton else reach
            if not abs(slope * step) > max(tolerance, min(abs(value), 1) / 100):
                break
            if not newton or abs(step) > previous / 2:
                step = reach / 2
            x = site.x + step
            previous = abs(step)
            if x in (site.x, bound):
                break
            proposed = self.sampler.at(x, site.piece)
            there = height(proposed)
            if there[0] >= value:
                bound = bound if there[1] * reach > 0 else site.x
                site = proposed
                here = there
            else:
                bound = x
        self.add(site)
        return here[0], site
