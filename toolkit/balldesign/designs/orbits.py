"""Orbits as they are printed, and the names of the structures that they form."""

import math
from decimal import Decimal, localcontext
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.checker.claims import orbits_factor
from balldesign.designs.proving import Optimum
from balldesign.errors import NoAnswerError
from balldesign.precision import magnitude, rounded, working_precision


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


class PrintedOrbit(NamedTuple):
    position: Decimal
    weight: Decimal
    eta: Decimal


def leading_zeros(value: arb) -> int:
    """Roughly how many zeros follow the decimal point."""
    return max(0, math.floor(-magnitude(value) * math.log10(2)))


def printed_orbits(optimum: Optimum, digits: int) -> tuple[tuple[PrintedOrbit, ...], list[list[Fraction]], arb]:
    """The orbits to as many places as keep them optimal to `digits`; their positions and weights as fractions; and the
    checker's bound on their psi / (k+1)."""
    # Exactly at a threshold the solver leaves noise in place of a pole or of a weight of zero.
    outcome = optimum.outcome
    radius = optimum.outcome.plan.radius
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
        with localcontext(prec=places + 2):  # exact
            weights[heaviest] = (1 - sum(weights) + weights[heaviest]).normalize()
        exact = [list(map(Fraction, values)) for values in (positions, weights)]
        factor = orbits_factor(outcome, *exact)
        with outcome.precision(places):
            if factor / outcome.bound.exp() - 1 < arb(10) ** -digits / 16:
                etas = (rounded(optimum.curve.eta(x), places) for x, _ in orbits)
                return tuple(map(PrintedOrbit, positions, weights, etas)), exact, factor
        places += digits + 2  # at a cusp, q changes faster than any multiple of the rounding error
    raise NoAnswerError(f"the design does not stay optimal to {digits} digits when it is rounded to {places} places")
