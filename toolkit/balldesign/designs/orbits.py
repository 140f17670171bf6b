"""Orbits as they are printed, and the names of the structures that they form."""

import math
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from flint import arb

from balldesign.precision import magnitude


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
