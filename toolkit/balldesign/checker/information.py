"""Lemma 3: the information and the sensitivity of a design on orbits.

Only arithmetic is used, so the same lines serve SymPy symbols, doubles, arrays, mpmath numbers and balls.
derivations/lemma3.py verifies them against the full matrix.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

Scalar: TypeAlias = Any
"""Any of those kinds of number."""


class Information(NamedTuple):
    """The moments of the masses a_i = w_i q(x_i), which determine the information matrix."""

    k: Scalar
    mass: Scalar
    """m = sum a_i"""
    mean: Scalar
    """sum a_i x_i / m"""
    spread: Scalar
    """S = sum a_i (x_i - mean)^2"""
    transverse: Scalar
    """R = sum a_i (1 - x_i^2)"""

    @classmethod
    def of(cls, k: Scalar, positions: Sequence[Scalar], masses: Sequence[Scalar]) -> "Information":
        orbits = list(zip(positions, masses, strict=True))
        mass = sum(masses)
        mean = sum(a * x for x, a in orbits) / mass
        spread = sum(a * (x - mean) * (x - mean) for x, a in orbits)
        return cls(k, mass, mean, spread, sum(a * (1 - x) * (1 + x) for x, a in orbits))

    def log_det(self, log: Callable[[Scalar], Scalar]) -> Scalar:
        """log(m S) + (k-1) log(R / (k-1))"""
        along = log(self.mass * self.spread)
        return along if self.k == 1 else along + (self.k - 1) * log(self.transverse / (self.k - 1))

    def parabola(self, x: Scalar) -> tuple[Scalar, Scalar, Scalar]:
        """The Taylor coefficients at x of p = 1/m + (x - mean)^2/S + (k-1)(1 - x^2)/R. The sensitivity is q p."""
        across = 0 if self.k == 1 else (self.k - 1) / self.transverse
        lever = (x - self.mean) / self.spread
        value = 1 / self.mass + lever * (x - self.mean) + across * (1 - x) * (1 + x)
        return value, 2 * (lever - across * x), 1 / self.spread - across
