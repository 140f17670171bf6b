"""Designs, and what a proof about them starts from."""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from balldesign.checker.regions.region import Vector

Matrix: TypeAlias = tuple[Vector, ...]


class Support(NamedTuple):
    """A design. An orbit has its position, and with quadratic terms also its radius. The weights need not sum to 1."""

    points: tuple[Vector, ...]
    weights: Vector
    on_orbits: bool = False


class Evidence(NamedTuple):
    """What a proof starts from. None of it is trusted."""

    design: Support
    """The design whose sensitivity is bounded."""
    duals: tuple[Matrix, ...] = ()
    """Each scenario's H in the user's terms, where the design's natural duals will not do.

    On orbits, each is one row with the parameters of the criterion's form.
    """
    shares: Vector = ()
    """For maximin, the least favourable weights."""
    optima: tuple["Evidence", ...] = ()
    """For maximin, that of each scenario's own optimum. Its orbits lie along that scenario's own slope."""


class Corner(NamedTuple):
    """What a bound on the optimal loss at one beta starts from. It is not trusted."""

    beta: Vector
    evidence: Evidence
    aim: Fraction
    """For its sensitivity."""


class RangeProof(NamedTuple):
    lowest: Fraction
    """The design's efficiency is at least this, for every beta within the ranges."""
    corners: tuple[Corner, ...]
