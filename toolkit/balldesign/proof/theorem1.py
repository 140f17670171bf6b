"""Enclosures by Theorem 1's own argument, for a sensitivity so flat that no precision shows its peaks.

Put weight 1/(k+1) on the pole s = +-1 and the rest on a root y of Theorem 1's equation. Then p/(k+1) interpolates u at
s and, twice, at y, so that u - p/(k+1) = u'''(t)/6 (x - y)^2 (x - s) for some t in [-1, 1]. If s u''' < 0 throughout,
this is positive except at y and s, and the design is the only optimal one.
"""

from collections.abc import Sequence

from flint import arb

from balldesign.errors import BallDesignError
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import Curve
from balldesign.evaluation.intervals import Interval
from balldesign.precision import working_precision
from balldesign.proof.positivity import find_fault
from balldesign.solver.system import pole_growth

_MAX_BOXES = 400


def weights_by_theorem_1(curve: Curve, k: int, positions: Sequence[arb], radius: arb) -> list[arb] | None:
    """The optimal weights, if the argument shows that the optimal orbits are within `radius` of the positions."""
    poles = [x for x in positions if x == 1 or x == -1]
    if len(positions) != 2 or len(poles) != 1 or len(curve.pieces) != 1 or not curve.slope_squared:
        return None
    pole, piece = int(float(poles[0])), curve.pieces[0]
    inner = positions[1] if positions[0] == pole else positions[0]
    low, high = (inner - radius).upper(), (inner + radius).lower()
    try:
        before, after = (curve.series(piece, y, 2)[1] - pole_growth(pole, k, y) for y in (low, high))
    except Undefined:
        return None
    if not (low > -1 and high < 1 and before * after < 0):
        return None
    weights = [arb(1 if x == pole else k) / (k + 1) for x in positions]
    third = piece.function.reciprocal_third_derivative

    def holds(etas: Interval) -> bool:
        return third.sign_on(etas) == -pole and piece.function.sign_on(etas) == 1

    with working_precision(320 + curve.spare_bits):
        whole = Interval.around(curve.eta(arb(-1)), curve.eta(arb(1)))
        try:
            return None if find_fault(third, -pole, whole, holds, boxes=_MAX_BOXES) else weights
        except BallDesignError:
            return None
