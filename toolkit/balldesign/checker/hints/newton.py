"""A printed design carried to the many more digits that a proof of its own digits needs."""

import itertools
from collections.abc import Sequence

from flint import arb, arb_mat, ctx

from balldesign.checker.formula.curve import Curve, neighbourhood
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import coefficients_of, horner
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.plan import local_width, survey
from balldesign.checker.information import Information
from balldesign.precision import magnitude, working_precision

_MOST_STEPS = 24
"""Each doubles the digits, so this is ample even from one digit."""


def sharpened(
    curve: TypedCurve, k: int, positions: Sequence[arb], weights: Sequence[arb], error: arb, bits: int
) -> tuple[list[arb], list[arb]]:
    """Solve h = 0 at each orbit, and h' = 0 at each free one. An orbit within `error` of a kink is put on it.

    Raises Undefined if Newton's method goes astray.
    """
    jets, lost_bits = survey(curve, positions)
    with working_precision(2 * bits + lost_bits + 2 * curve.spare_bits + 128):
        kinks = [_kink_near(curve, x, error) if abs(x) < 1 else x for x in positions]
        xs = [x if kink is None else kink for x, kink in zip(positions, kinks, strict=True)]
        ws = list(weights)
        free = [i for i, kink in enumerate(kinks) if kink is None]
        gap = min(abs(a - b).mid() for a, b in itertools.pairwise(xs))
        scales = [min(gap, local_width(jet)) for jet in jets]
        for _ in range(_MOST_STEPS):
            step = _step(_Equations(curve, k, xs, ws, free=free, scales=scales), bits)
            for i, move in zip(free, step, strict=False):
                xs[i] = min(max((xs[i] + move * scales[i]).mid(), arb(-1)), arb(1))
            ws = [(w * move.exp()).mid() for w, move in zip(ws, step[len(free) :], strict=True)]
            if max(map(magnitude, step)) < -bits // 2 - 8:
                return xs, ws
    raise Undefined


def _kink_near(curve: TypedCurve, x: arb, error: arb) -> arb | None:
    first, *others = curve.branches(*neighbourhood(x, error))
    differing = (switch for other in others for switch, side in first.sides.items() if other.sides.get(switch) != side)
    if (switch := next(differing, None)) is None:
        return None
    for _ in range(ctx.prec.bit_length() + 2):
        value, slope = coefficients_of(first.expansion(x).of(switch, 2), 2)
        x = (x - value / slope).mid() if slope > 0 or slope < 0 else x
    return x


class _Equations:
    """The residuals near a design, with log q replaced by its Taylor polynomial at each orbit."""

    def __init__(
        self, curve: Curve, k: int, positions: list[arb], weights: list[arb], free: list[int], scales: list[arb]
    ) -> None:
        self.k = k
        self.positions = positions
        self.weights = weights
        self.free = free
        self.scales = scales
        self.jets = [
            curve.branches(x, x)[0].series(x, 3) if i in free else [curve.log_q(x), arb(0), arb(0)]
            for i, x in enumerate(positions)
        ]
        self.size = len(free) + len(weights)

    def residuals(self, moves: Sequence[arb]) -> list[arb]:
        """`moves` are those of the free positions in their scales, and then those of the weights' logarithms."""
        shifts = [arb(0)] * len(self.positions)
        for i, move in zip(self.free, moves, strict=False):
            shifts[i] = move * self.scales[i]
        xs = [x + shift for x, shift in zip(self.positions, shifts, strict=True)]
        logs = [horner(jet, shift) - self.jets[0][0].mid() for jet, shift in zip(self.jets, shifts, strict=True)]
        growths = zip(self.weights, logs, moves[len(self.free) :], strict=True)
        information = Information.of(self.k, xs, [w * (log_q + move).exp() for w, log_q, move in growths])
        parabolas = [information.parabola(x) for x in xs]
        heights = [log_q + (p[0] / (self.k + 1)).log() for log_q, p in zip(logs, parabolas, strict=True)]
        slopes = [
            (self.jets[i][1] + 2 * self.jets[i][2] * shifts[i] + parabolas[i][1] / parabolas[i][0]) * self.scales[i]
            for i in self.free
        ]
        return [value.mid() for value in (*heights, *slopes)]


def _step(equations: _Equations, bits: int) -> list[arb]:
    """Levenberg's step with a tiny damping: where many designs are optimal, it goes to the nearest."""
    size = equations.size
    tiny = arb((1, -bits))
    units = arb_mat([[tiny if i == j else 0 for j in range(size)] for i in range(size)])
    here = equations.residuals([arb(0)] * size)
    rates = arb_mat(
        [[(b - a) / tiny for a, b in zip(here, equations.residuals(row), strict=True)] for row in units.tolist()]
    )
    try:
        step = (rates * rates.transpose() + units).solve(rates * arb_mat([[-a] for a in here]), algorithm="approx")
    except ZeroDivisionError:
        raise Undefined from None
    if not all(abs(move) < 1 for move in step.entries()):
        raise Undefined
    return [move.mid() for move in step.entries()]
