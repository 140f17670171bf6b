"""Designs, and what a proof about them starts from."""

from typing import NamedTuple

from balldesign.checker.region import Vector


class Support(NamedTuple):
    """A design. An orbit has its position as its one coordinate. The weights need not sum to 1."""

    points: tuple[Vector, ...]
    weights: Vector
    on_orbits: bool = False


class LocalOptimum(NamedTuple):
    """A design that is about optimal for one scenario. Its orbits lie along that scenario's own slope."""

    design: Support
    dual: tuple[Vector, ...] = ()
    """The H of regional/proof.py, where M^-1 K will not do."""


class Exhibit(NamedTuple):
    """What a proof starts from. None of it is trusted."""

    design: Support
    """The design whose sensitivity is bounded."""
    shares: Vector = ()
    """For maximin, the least favourable weights."""
    optima: tuple[LocalOptimum, ...] = ()
