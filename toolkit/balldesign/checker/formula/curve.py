"""What a proof needs to know of q(x) = lambda(intercept + slope x) on [-1, 1]."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import StrEnum
from fractions import Fraction
from typing import Protocol

from flint import arb, ctx

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.precision import ball, magnitude, working_precision


class Basis(StrEnum):
    """Where the values of q come from."""

    TYPED = "typed"
    REWRITTEN = "rewritten"


class NotPositive(Undefined):
    """q is shown to be negative or zero."""


class Branch(Protocol):
    """A function that is analytic wherever it has a series, and equal to q between two kinks.

    A Taylor form about x is a list c such that f(x + d) lies in sum c[j] d^j for all d in the ball `offsets`.
    """

    def series(self, x: arb, length: int) -> list[arb]:
        """The Taylor coefficients of log q at x."""

    def taylor_form(self, x: arb, offsets: arb, order: int) -> list[arb]:
        """Of log q."""

    def reciprocal_form(self, x: arb, offsets: arb) -> list[arb]:
        """Of u = 1/q, to order 3, provided that q is positive."""

    def third_sign(self, low: arb, high: arb) -> int:
        """The sign of u''' between two positions."""


class Curve(ABC):
    basis: Basis | None
    """None where the values are only estimates."""
    has_kinks: bool

    def __init__(self, intercept: Fraction, slope_squared: Fraction) -> None:
        self.intercept = intercept
        self.slope_squared = slope_squared
        root = Fraction(math.isqrt(slope_squared.numerator), math.isqrt(slope_squared.denominator))
        self.rational_slope = root if root * root == slope_squared else None
        self._lines: dict[int, tuple[arb, arb]] = {}
        with working_precision(64):
            intercept_size, slope_size = (magnitude(part) if part != 0 else 0 for part in self.line())
        self.spare_bits = max(0, intercept_size, slope_size) + max(0, -slope_size)
        """The bits that it takes to tell the values of the predictor apart as finely as the positions."""

    @abstractmethod
    def branches(self, low: arb, high: arb) -> Sequence[Branch]:
        """Between two positions, q is everywhere equal to one of these."""

    @abstractmethod
    def enclose(self, low: arb, high: arb) -> Interval:
        """Bounds on log q between two positions. That there are bounds proves q positive and finite there."""

    def line(self) -> tuple[arb, arb]:
        """The intercept and the slope at the working precision."""
        if ctx.prec not in self._lines:
            slope = ball(self.slope_squared).sqrt() if self.rational_slope is None else ball(self.rational_slope)
            self._lines[ctx.prec] = ball(self.intercept), slope
        return self._lines[ctx.prec]

    def eta(self, x: arb) -> arb:
        if self.rational_slope is not None and (x == 1 or x == -1):  # exact, for a range that ends where lambda does
            return ball(self.intercept + self.rational_slope * int(float(x)))
        intercept, slope = self.line()
        return intercept + slope * x

    def etas(self, low: arb, high: arb) -> Interval:
        return Interval.around(self.eta(low), self.eta(high))

    def log_q(self, x: arb, series: Callable[[Branch], list[arb]] | None = None) -> arb:
        """log q on a small ball, as far as that lies in [-1, 1]. On a kink it holds the limits from both sides."""
        low, high = neighbourhood(x, arb((1, 8 - ctx.prec)) if self.has_kinks else arb(0))
        try:
            values = [(series(branch) if series else branch.series(x, 1))[0] for branch in self.branches(low, high)]
        except Undefined:
            values = [self.enclose(low, high).ball()]
        return functools.reduce(arb.union, values)


def neighbourhood(x: arb, radius: arb) -> tuple[arb, arb]:
    """The ends of an interval that holds all of [-1, 1] within `radius` of the ball x."""
    ends = Interval.around(x - radius, x + radius)
    low = max(ends.low, arb(-1))
    high = min(ends.high, arb(1))
    if not low <= high:
        raise Undefined
    return low, high
