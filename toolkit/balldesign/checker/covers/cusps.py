"""Lines that lie above q around a kink at which its slope falls. A sensitivity may have its maximum there."""

from typing import NamedTuple

from flint import arb

from balldesign.checker.formula.curve import Curve
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.series import exponential_form, horner

_ORDER = 4
_WIDTH = 2.0**-62
"""To which a kink is located: less than doubles show."""


class Cusp(NamedTuple):
    """q(x) <= height + m (x - place), for any m from `right` up to `left`."""

    place: arb
    height: arb
    left: arb
    right: arb


def located(curve: Curve, low: arb, high: arb) -> tuple[arb, arb]:
    """Around one of the kinks between two positions. This is only a hint."""
    while high - low > _WIDTH:
        cut = (low + (high - low) * 0.4871).mid()  # off-centre, to miss a kink at a round number
        low, high = (low, cut) if len(curve.branches(low, cut)) > 1 else (cut, high)
    return (low - _WIDTH).mid(), (high + _WIDTH).mid()


def cusp_of(curve: Curve, level: arb, low: arb, high: arb, kink: tuple[arb, arb]) -> Cusp:
    """For q / exp(level) from `low` to `high`. Raises Undefined unless it is smooth on each side of the kink."""
    start, end = kink
    if not start <= end:
        raise Undefined
    first, left = _side(curve, level, start, min(low, start))
    last, right = _side(curve, level, end, max(high, end))
    left = left.lower()
    right = right.upper()
    between = (curve.enclose(start, end).high - level).exp()
    height = first.max(last).max(between) + (abs(left) + abs(right)) * (end - start)
    if not (right < left and height.is_finite() and (left - right).is_finite()):
        raise Undefined
    return Cusp(start, height.upper(), left, right)


def _side(curve: Curve, level: arb, near: arb, far: arb) -> tuple[arb, arb]:
    """The value at the near end, and a ball around the slopes of all chords from there."""
    branch, *others = curve.branches(min(near, far), max(near, far))
    if others:
        raise Undefined
    offsets = (far - near).union(arb(0))
    form = branch.taylor_form(near, offsets, _ORDER)
    value, *rest = exponential_form([form[0] - level, *form[1:]], offsets)
    return value, horner(rest, offsets)
