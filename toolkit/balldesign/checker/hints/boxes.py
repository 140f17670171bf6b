"""Where to cut a box, and at what order and precision to examine its parts."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx

from balldesign.checker.digits.reference import Reference
from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import local_width
from balldesign.precision import magnitude, whole_words, working_precision

_LOWEST_ORDER = 6
_HIGHEST_ORDER = 48
_BITS_PER_ORDER = 8
"""What one more order gains on a box 1/256 as wide as the scale of q."""
_FEWEST_BITS = 112
_MOST_EXTRA_BITS = 4096
"""With the spare bits of an ordinary problem, the first fills two words."""
_GENTLE = 3
_WIDEST = 0.45
"""Beside an orbit, a wider box is hardly ever settled at once."""
_NEAR_THE_TOP = 0.01
"""An h this close to zero is worth a Newton step to its peak."""
_FLAT_BITS = 40
"""A sensitivity that is flat to this many bits suggests that 1/q is a quadratic."""


class Box(NamedTuple):
    """`low`, `high` and `is_core` are the scanner's; the other fields are advice."""

    low: arb
    high: arb
    orbit: arb | None = None
    """An orbit in or next to the box."""
    is_core: bool = False
    """Whether the box is within the radius of an orbit."""
    peak: arb | None = None
    """Where in the box the sensitivity is expected to be highest."""
    order: int = _LOWEST_ORDER
    bits: int = 0
    forks: int = 0
    """How many of the cuts that led to it left both parts unsettled."""
    may_be_quadratic: bool = False

    @property
    def centre(self) -> arb:
        """The point about which to expand."""
        known = self.peak if self.orbit is None else self.orbit
        return ((self.low + self.high) / 2).mid() if known is None else known


class Planner:
    def __init__(self, curve: Curve, design: Reference, grain: arb) -> None:
        self.curve = curve
        self.positions = design.positions
        self.grain = grain
        self.most_bits = design.bits + _MOST_EXTRA_BITS
        self.fewest_bits = _FEWEST_BITS + curve.spare_bits + max(0, magnitude(design.level))
        self.is_gentle = curve.slope_squared < _GENTLE
        """Whether the sensitivity is likely to stay so high that bounds on q and p apart will not do."""

    def precision(self, box: Box) -> working_precision:
        narrowness = 0 if box.is_core and not box.bits else min(self.most_bits, max(0, -magnitude(box.high - box.low)))
        return working_precision(whole_words(self.fewest_bits + narrowness + box.bits))

    @staticmethod
    def cost(box: Box) -> int:
        """Roughly its time, in ordinary boxes."""
        return (1 + box.order // 24) * (1 + box.bits // 512)

    @staticmethod
    def is_too_wide(box: Box) -> bool:
        """Whether to cut it unseen."""
        return bool(box.high - box.low > _WIDEST)

    def is_on_a_cusp(self, box: Box) -> bool:
        """Whether a core is still unsettled at the grain, as no smooth peak or plain kink is."""
        return box.is_core and bool(box.high - box.low < 4 * self.grain)

    def is_hopeless(self, box: Box) -> bool:
        """For a box without any bound: whether it is so narrow that it must hold a pole or a 0/0."""
        return bool(box.high - box.low < self.grain)

    def without_series(self, box: Box, value: arb) -> Box:
        """From h at a point, for a box on which q has no Taylor form."""
        return box._replace(peak=None, bits=self._bits(box, value), order=self._order(box, 0))

    def advised(self, box: Box, h: Sequence[arb], log_q: Sequence[arb], level: arb) -> Box:
        """From the Taylor forms at the centre: a higher order where h is flat, and Newton's step to its peak."""
        width = local_width(log_q)
        flatness = -max(magnitude(level), *(magnitude(h[j].mid() * width**j) for j in range(3)))
        return box._replace(
            peak=self._peak(box, h) if box.orbit is None and abs(h[0]) < _NEAR_THE_TOP else None,
            bits=self._bits(box, h[0 if box.orbit is None else 2]),
            order=self._order(box, flatness),
            may_be_quadratic=flatness > min(_FLAT_BITS, -magnitude(level) - 2),
        )

    def _peak(self, box: Box, h: Sequence[arb]) -> arb:
        step = -h[1].mid() / (2 * h[2].mid()) if h[2] < 0 else h[1].mid().sgn() * 2
        return min(max((box.centre + step).mid(), arb(-1)), arb(1))

    def _bits(self, box: Box, value: arb) -> int:
        """More, if rounding errors hide `value`."""
        is_clear = value.rad() * 16 <= abs(value.mid())
        return box.bits if is_clear else min(2 * box.bits + 64, self.most_bits)

    @staticmethod
    def _order(box: Box, flatness: int) -> int:
        """Many forks suggest a sum that cancels, which takes a high order too."""
        return min(max(_LOWEST_ORDER + max(0, flatness) // _BITS_PER_ORDER, 3 * box.forks - 6), _HIGHEST_ORDER)

    def part(self, box: Box, low: arb, high: arb) -> Box:
        """The part nearer to the orbit goes on being expanded about it. A core's parts need bits for their width."""
        orbit = box.orbit
        if orbit is not None:
            is_farther = (orbit > high and high != box.high) or (orbit < low and low != box.low)
            orbit = None if is_farther and not min(abs(orbit - low), abs(orbit - high)) < 2 * self.grain else orbit
        peak = box.peak if box.peak is not None and low <= box.peak <= high else None
        return box._replace(low=low, high=high, orbit=orbit, peak=peak, bits=box.bits or int(box.is_core))

    def cut(self, box: Box) -> arb:
        with self.precision(box):
            nearest = min(self.positions, key=lambda x: min(abs(box.low - x).mid(), abs(box.high - x).mid()))
            offset = self._offset(box, nearest).mid()
            with working_precision(ctx.prec + min(self.most_bits, max(0, -magnitude(offset)))):
                return (nearest + offset).mid()

    def _offset(self, box: Box, orbit: arb) -> arb:
        """From the orbit to the cut. Near an orbit it is geometric, to cross many scales quickly."""
        near, far = sorted((box.low - orbit, box.high - orbit), key=lambda d: abs(d).mid())
        if not near * far > 0:  # the box holds the orbit, which may sit on a kink
            return far.sgn() * self.grain if abs(far) > 2 * self.grain else (near + far) / 2
        if not abs(far) > 8 * abs(near):
            return (near + far) / 2
        distance = (near * far).sqrt().mid()
        if box.orbit is not None and not box.is_core:
            with contextlib.suppress(Undefined):  # a cusp has no width
                width = local_width(self.curve.branches(box.low, box.low)[0].series(orbit, 3))
                distance = max(distance, min(abs(far / 2).mid(), width))
        return far.sgn() * distance
