"""Where to cut a box, and at what order and precision to examine its parts.

These choices affect only speed. The proof relies on one thing here: the two parts of a box cover it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb, ctx

from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.evaluation.pieces import Piece
from balldesign.precision import magnitude, working_precision


@dataclass(frozen=True)
class Box:
    piece: Piece
    low: arb
    high: arb
    orbit: arb | None = None
    """An orbit in or next to the box."""
    is_core: bool = False
    """Whether the box is within the radius of an orbit."""
    peak: arb | None = None
    """Where in the box the sensitivity is expected to be highest."""
    order: int = 6
    bits: int = 0

    @property
    def centre(self) -> arb:
        """The point about which to expand."""
        known = self.peak if self.orbit is None else self.orbit
        return ((self.low + self.high) / 2).mid() if known is None else known


def _width(log_q: Sequence[arb]) -> arb:
    """Roughly the distance over which q changes appreciably."""
    return (1 / (1 + abs(log_q[1].mid()) + abs(log_q[2].mid()).sqrt())).mid()


@dataclass(frozen=True)
class Planner:
    curve: Curve
    positions: Sequence[arb]
    radius: arb
    fewest_bits: int
    most_bits: int

    def precision(self, box: Box) -> working_precision:
        narrowness = 0 if box.is_core and box.orbit is not None else max(0, -magnitude(box.high - box.low))
        return working_precision(-(-(self.fewest_bits + narrowness + box.bits) // 64) * 64)

    def resolving(self, box: Box, value: arb) -> Box:
        """The box with more bits, if rounding errors hide `value`."""
        hidden = value.rad() * 16 > abs(value.mid())
        return replace(box, peak=None, bits=min(2 * box.bits + 64, self.most_bits) if hidden else box.bits)

    def advised(self, box: Box, h: Sequence[arb], log_q: Sequence[arb], level: arb) -> Box:
        """From the Taylor forms at the centre: a higher order where h is flat, and Newton's step to its peak."""
        flatness = -max(magnitude(level), *(magnitude(h[j].mid() * _width(log_q) ** j) for j in range(3)))
        peak = None
        if box.orbit is None and abs(h[0]) < 0.01:
            step = -h[1].mid() / (2 * h[2].mid()) if h[2] < 0 else h[1].mid().sgn() * 2
            left, right = self.curve.ends(box.piece)
            target = (box.centre + step).mid()
            peak = box.low if target < box.low < left + self.radius else target
            peak = box.high if target > box.high > right - self.radius else peak
        box = self.resolving(box, h[0 if box.orbit is None else 2])
        return replace(box, peak=peak, order=min(6 + max(0, flatness) // 8, 48))

    def parts(self, box: Box) -> list[Box]:
        cut, parts = self._cut(box), []
        for low, high in ((box.low, cut), (cut, box.high)):
            beside = box.orbit is not None and not box.is_core and (high if box.orbit > cut else low) != cut
            peak = box.peak if box.peak is not None and low <= box.peak <= high else None
            parts.append(replace(box, low=low, high=high, orbit=box.orbit if beside else None, peak=peak))
        return parts

    def _cut(self, box: Box) -> arb:
        """Near an orbit it is geometric, to cross many scales quickly."""
        nearest = min(self.positions, key=lambda x: min(abs(box.low - x).mid(), abs(box.high - x).mid()))
        near, far = sorted((box.low - nearest, box.high - nearest), key=lambda d: abs(d).mid())
        offset = (near + far) / 2
        if not box.is_core and near * far > 0 and abs(far) > 8 * abs(near):
            offset = far * (near / far).sqrt()
            try:
                width = arb(0) if box.orbit is None else _width(self.curve.series(box.piece, nearest, 3))
            except Undefined:  # a cusp
                width = arb(0)
            offset = far.sgn() * max(abs(offset).mid(), min(abs(far / 2).mid(), width))
        with working_precision(ctx.prec + max(0, -magnitude(offset))):
            return min(max((nearest + offset.mid()).mid(), box.low), box.high)
