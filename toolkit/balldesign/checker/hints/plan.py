"""How many bits a design and its proof need."""

import contextlib
import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, ctx

from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.information import Information
from balldesign.precision import bits_for, magnitude, whole_words, working_precision

DOUBLE_BITS = 53
_MARGIN_BITS = 24
"""For the constant factors in the bounds, which no term below accounts for."""
_RADIUS_MARGIN_BITS = 10
"""The enclosures are a thousand times narrower than claimed, which leaves room for rounding the printed digits."""
_SURVEY_BITS = (128, 512, 2048, 8192, 2**16)


class Shape(NamedTuple):
    """What a rough design says about the precision that its proof needs, in bits."""

    narrowness: int
    """Of the smallest gap between orbits, or the shortest scale of q at one."""
    contrast: int
    """Of the ratio between the values of q at the orbits."""
    flatness: int
    """Of the sensitivity at its flattest peak."""
    steepness: int
    """Of the slope, beyond the narrowness: the predictor is printed to as many places as the position."""
    lost_bits: int
    """To cancellation in the curve that was looked at."""


@dataclass(frozen=True)
class PrecisionPlan:
    digits: int
    k: int
    shape: Shape
    search_bits: int = DOUBLE_BITS
    """Those of the search that found the design. That it needed more than doubles suggests a near tie."""

    @property
    def _relative_bits(self) -> int:
        """Of the enclosures, relative to the design's own scale. An error in a position reaches the weights
        multiplied by k+1 and by the contrast, and the predictor multiplied by the steepness."""
        amplification = (self.k + 1).bit_length() + self.shape.contrast + self.shape.steepness
        return bits_for(self.digits) + amplification + _RADIUS_MARGIN_BITS + self._tie_bits // 16

    @property
    def _tie_bits(self) -> int:
        return self.search_bits - DOUBLE_BITS

    @property
    def radius_bits(self) -> int:
        """The optimal orbits are to be enclosed within 2^-radius_bits."""
        return self._relative_bits + self.shape.narrowness

    @property
    def slack_bits(self) -> int:
        """At a distance r the sensitivity falls by flatness * r^2, which must exceed the root of (k+1) * slack."""
        fall = 2 * self._relative_bits + self.shape.flatness
        return 2 * fall + self.k.bit_length() + _MARGIN_BITS + self._tie_bits

    @property
    def design_bits(self) -> int:
        """Of the positions and weights, whose errors reach the sensitivity multiplied by k."""
        return self.slack_bits + self.k.bit_length() + _MARGIN_BITS

    @property
    def proof_bits(self) -> int:
        """Of the information matrix, whose moments cancel as far as the orbits are close and their masses uneven."""
        return self.design_bits + self.radius_bits - bits_for(self.digits)

    @property
    def radius(self) -> arb:
        return arb((1, -self.radius_bits))

    @property
    def slack(self) -> arb:
        return arb((1, -self.slack_bits))

    @property
    def grain(self) -> arb:
        """So close to an orbit on a kink that the wrong branch does no harm, and yet far beyond the orbit's error."""
        return arb((1, -self.slack_bits - self.shape.narrowness - _MARGIN_BITS // 2))

    @functools.cached_property
    def tolerance(self) -> arb:
        """For log(psi / (k+1)). log det is then within (k+1) times this of the optimum's, a sixteenth of a last
        place."""
        with working_precision(64):
            return (arb(10) ** -self.digits / (16 * (self.k + 1))).lower()


def local_width(log_q: Sequence[arb]) -> arb:
    """From its Taylor coefficients, roughly the distance over which q changes appreciably; at most 1."""
    return (1 / (1 + abs(log_q[1].mid()) + abs(log_q[2].mid()).sqrt())).mid()


class Survey(NamedTuple):
    jets: list[list[arb]]
    """Three Taylor coefficients of log q at each orbit; the value and two zeros on a cusp."""
    lost_bits: int
    """To cancellation, and to the sheer size of log q."""


def survey(curve: Curve, positions: Sequence[arb], bits: int = 0, most_bits: int = _SURVEY_BITS[-1]) -> Survey:
    """q at the orbits, to `bits` bits and some more. Raises Undefined if that takes over `most_bits` further ones."""

    def jet(x: arb) -> list[arb]:
        try:
            return curve.branches(x, x)[0].series(x, 3)
        except Undefined:
            return [curve.enclose(x, x).ball(), arb(0), arb(0)]

    for extra in (extra for extra in _SURVEY_BITS if extra <= most_bits):
        with working_precision(whole_words(bits + extra + curve.spare_bits)), contextlib.suppress(Undefined):
            jets = [jet(x) for x in positions]
            errors = [term.rad() * local_width(terms) ** j for terms in jets for j, term in enumerate(terms)]
            error_bits = max(map(magnitude, errors))
            if error_bits < -bits - _MARGIN_BITS:
                return Survey(jets, max(0, ctx.prec + error_bits))
    raise Undefined


def shape_of(curve: Curve, k: int, positions: Sequence[arb], weights: Sequence[arb], bits: int) -> Shape:
    """For a design that is right to about `bits` bits."""
    jets, lost_bits = survey(curve, positions, bits)
    with working_precision(bits + lost_bits + curve.spare_bits + 64):
        logs = [jet[0].mid() for jet in jets]
        masses = [w * (log_q - max(logs)).exp() for w, log_q in zip(weights, logs, strict=True)]
        information = Information.of(k, positions, masses)
        gap = min(abs(a - b).mid() for a, b in itertools.pairwise(positions))
        scales = [gap]
        curvatures = [arb(1)]
        for x, jet in zip(positions, jets, strict=True):
            if abs(x) < 1:
                value, slope, half = information.parabola(x)
                curvature = 2 * jet[2] + 2 * half / value - slope * slope / (value * value)
                scales.append(min(gap, local_width(jet)))
                curvatures.append(abs(curvature * scales[-1] ** 2).mid())
        narrowness = max(0, -magnitude(min(scales)))
        return Shape(
            narrowness=narrowness,
            contrast=int(min(float(max(logs) - min(logs)), _SURVEY_BITS[-1]) / math.log(2)),
            flatness=min(bits, max(0, -magnitude(min(curvatures)))),
            steepness=max(0, magnitude(curve.line()[1]) - narrowness),
            lost_bits=lost_bits,
        )
