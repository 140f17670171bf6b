"""Orbits as they are printed, and the names of the structures that they form."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.checker.claims import orbits_factor
from balldesign.designs.proving import Optimum
from balldesign.errors import NoAnswerError
from balldesign.expressions.numbers import write_number
from balldesign.precision import magnitude, rounded, working_precision
from balldesign.reals import Real, mpf


class Case(StrEnum):
    """The support by falling position. For k = 1 a pole is an end of the interval, and an orbit a point inside."""

    POLE_ORBIT = "pole-orbit"
    ORBIT_POLE = "orbit-pole"
    ORBIT_ORBIT = "orbit-orbit"
    POLE_POLE = "pole-pole"
    POLE_ORBIT_POLE = "pole-orbit-pole"
    POLE_ORBIT_ORBIT = "pole-orbit-orbit"
    ORBIT_ORBIT_POLE = "orbit-orbit-pole"
    ORBIT_ORBIT_ORBIT = "orbit-orbit-orbit"
    SIMPLEX = "simplex"


@dataclass(frozen=True)
class Orbit:
    """All points of the region's surface that have one value of the linear predictor."""

    position: Real
    """The coordinate along the slope vector in the unit ball: the paper's x1."""
    weight: Real
    eta: Real
    """The linear predictor."""


class PrintedOrbit(NamedTuple):
    position: Decimal
    weight: Decimal
    eta: Decimal

    def public(self, digits: int) -> Orbit:
        places = max(digits, -int(self.position.as_tuple().exponent))
        return Orbit(*(mpf(value, places) for value in self))

    def to_json(self) -> dict[str, str]:
        return {name: write_number(value) for name, value in self._asdict().items()}


def leading_zeros(value: arb) -> int:
    """Roughly how many zeros follow the decimal point."""
    return max(0, math.floor(-magnitude(value) * math.log10(2)))


def printed_orbits(optimum: Optimum, digits: int) -> tuple[tuple[PrintedOrbit, ...], arb]:
    """The orbits to as many places as keep them optimal to `digits`, and the checker's bound on their psi / (k+1)."""
    # Exactly at a threshold the solver leaves noise in place of a pole or of a weight of zero.
    outcome, radius = optimum.outcome, optimum.outcome.plan.radius
    noise = radius**2
    with working_precision(outcome.design.bits):
        solved = zip(optimum.solution.positions, optimum.solution.weights, strict=True)
        orbits = [(x.sgn() if 1 - abs(x) < noise else x, w) for x, w in solved if w > noise]
        visible = max(leading_zeros(v) for x, w in orbits for v in (w, 1 - abs(x) if abs(x) != 1 else arb(1))) + 3
    places = max(digits + 2, leading_zeros(radius), visible)
    for _ in range(4):
        positions = [rounded(x, places) for x, _ in orbits]
        weights = [rounded(w, places) for _, w in orbits]
        heaviest = weights.index(max(weights))
        weights[heaviest] = rounded(1 - sum(map(Fraction, weights)) + Fraction(weights[heaviest]), places)
        factor = orbits_factor(outcome, list(map(Fraction, positions)), list(map(Fraction, weights)))
        with outcome.precision(places):
            if factor / outcome.bound.exp() - 1 < arb(10) ** -digits / 16:
                etas = (rounded(optimum.curve.eta(x), places) for x, _ in orbits)
                return tuple(map(PrintedOrbit, positions, weights, etas)), factor
        places += digits + 2  # at a cusp, q changes faster than any multiple of the rounding error
    raise NoAnswerError(f"the design does not stay optimal to {digits} digits when it is rounded to {places} places")
