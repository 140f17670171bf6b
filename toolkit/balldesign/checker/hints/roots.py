"""Guesses at the root of a monotone function."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from flint import arb

from balldesign.checker.formula.intervals import Interval
from balldesign.precision import magnitude

_FARTHEST_POWER = 24
"""A root is sought up to 2 to this power."""

Function: TypeAlias = Callable[[arb], Interval]


def brackets(excess: Function, slope: Function, rises: int, bits: int) -> Iterator[tuple[arb, arb]]:
    """Ever wider intervals around the root of `excess`, which rises; `slope` times `rises` is its derivative."""
    side = -excess(arb(0)).sign or 1
    near = arb(-side)
    far = arb(side)
    while excess(far).sign != side:
        near = far
        far = 2 * far
        if magnitude(far) > _FARTHEST_POWER:
            return
    low = min(near, far)
    high = max(near, far)
    t = ((low + high) / 2).mid()
    previous = high - low
    for _ in range(bits + 64):  # Newton's method, or a halving where that is slow or leaves the bracket
        value = excess(t)
        low, high = (t, high) if value.sign < 0 else (low, t) if value.sign > 0 else (t, t)
        step = (value.ball() / (rises * slope(t).ball())).mid() if value.sign else arb(0)
        is_newton = low <= t - step <= high and abs(step) < previous
        if not is_newton:
            step = (t - (low + high) / 2).mid()
        t = (t - step).mid()
        previous = abs(step)
        if magnitude(step) < (-bits // 2 - 16 if is_newton else -bits - 8):
            break
    for lost_bits in (0, 32, bits // 2):
        radius = arb((1, lost_bits - bits))
        yield (t - radius).lower(), (t + radius).upper()
