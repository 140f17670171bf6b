"""Closed forms for linear terms on orbits, which are quicker than the blocks.

Only arithmetic is used, so they serve both arrays and the symbols with which derivations/parallel.py verifies them.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from balldesign.checker.information import Information, Scalar


class Parabola(NamedTuple):
    """With d = x - mean: constant + linear d + square d^2 + across (1 - x^2)."""

    mean: Scalar
    constant: Scalar
    linear: Scalar
    square: Scalar
    across: Scalar

    def at(self, x: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """The Taylor coefficients."""
        d = x - self.mean
        value = self.constant + d * (self.linear + d * self.square) + self.across * (1 - x) * (1 + x)
        return value, self.linear + 2 * (self.square * d - self.across * x), self.square - self.across


class ClosedForm(NamedTuple):
    k: int
    is_determinant: bool
    share: Fraction
    """For a determinant, 1 if the intercept is a target and else 0. For a trace, the weight of a slope's variance."""

    @property
    def targets(self) -> int:
        """Of a determinant."""
        return self.k + self.share.numerator

    def _variance(self, information: Information) -> Scalar:
        k, mass, mean, spread, transverse = information
        slopes = 1 / spread + (0 if k == 1 else (k - 1) ** 2 / transverse)
        return 1 / mass + mean * mean / spread + slopes * self.share.numerator / self.share.denominator

    def loss(self, information: Information, log: Callable[[Scalar], Scalar]) -> Scalar:
        """In the unit ball, the log of the targets' summed or geometric mean variance."""
        if not self.is_determinant:
            return log(self._variance(information))
        return -(information.log_det(log) - (0 if self.share else log(information.mass))) / self.targets

    def parabola(self, information: Information) -> Parabola:
        """The sensitivity is q times this. It is minus the loss's derivative by the weight of an orbit."""
        k, mass, mean, spread, transverse = information
        inverse = 0 * mass if k == 1 else (k - 1) / transverse
        if self.is_determinant:
            parts = self.share.numerator / mass, 0 * mass, 1 / spread, inverse
            return Parabola(mean, *(part / self.targets for part in parts))
        top, bottom = self.share.as_integer_ratio()
        square = (mean * mean + top / (bottom + 0 * mass)) / (spread * spread)
        parts = 1 / (mass * mass), -2 * mean / (mass * spread), square, inverse * inverse * top / bottom
        variance = self._variance(information)
        return Parabola(mean, *(part / variance for part in parts))
