"""Proved designs at single values, which hold a sweep in place."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from balldesign.designs.record import DesignRecord
from balldesign.designs.solve import solve
from balldesign.errors import BallDesignError
from balldesign.lock import exclusive
from balldesign.precision import bits_for, fraction, working_precision
from balldesign.sweeps.family import OVER_SLOPE, Family


class Place(NamedTuple):
    """Where an orbit sits, in terms that do not depend on the value swept over."""

    pole: int
    """1 or -1 at a pole, else 0."""
    piece: int = 0
    """Among the smooth pieces of the whole range of the predictor; for a kink, the piece to its right."""
    on_kink: bool = False
    is_inside: bool = False
    """Whether it is a point of the axis inside the ball."""


class PlacedOrbit(NamedTuple):
    place: Place
    position: Fraction
    weight: Fraction


@dataclass(frozen=True)
class Anchor:
    at: Fraction
    design: DesignRecord
    orbits: tuple[PlacedOrbit, ...]
    """Those of the surface and then those inside, so that their order changes only with the structure."""
    margins: tuple[Fraction, ...]
    """Weights and distances. Where the structure changes, one of them mostly runs smoothly into zero."""
    has_a_structure: bool
    """Not if other designs may be as good, so that its case says nothing."""

    @property
    def structure(self) -> tuple[Place, ...]:
        return tuple(orbit.place for orbit in self.orbits)

    @property
    def case(self) -> str:
        """As in pole-orbit, or pole-orbit-pole+point with one point inside."""
        if self.design.case is not None:
            return self.design.case
        surface = ["pole" if place.pole else "orbit" for place in self.structure if not place.is_inside]
        return "-".join(surface) + "+point" * (len(self.orbits) - len(surface))


@contextlib.contextmanager
def naming_the_value(family: Family, at: Fraction) -> Iterator[None]:
    try:
        yield
    except BallDesignError as error:
        raise type(error)(f"at {family.over} = {float(at):.15g}: {error}") from None


@exclusive
def anchor_at(family: Family, at: Fraction, digits: int) -> Anchor:
    with naming_the_value(family, at):
        design = solve(family.problem(at), digits, family.timeout)
    beta0, slope = family.line(at)
    printed = max(-int(orbit.position.as_tuple().exponent) for orbit in design.orbits)
    places = max(design.digits, min(printed, design.digits + design.hidden_places))  # a tiny weight adds none
    kinks = _kinks_of(family, places) if family.is_the_papers and family.has_one_intensity else []
    resolution = (1 + abs(slope)) / 10**places
    orbits = []
    margins = []
    for orbit, radius in zip(design.orbits, design.radii, strict=True):
        position = Fraction(orbit.position)
        offsets = [beta0 + abs(slope) * position - kink for kink in kinks]
        is_inside = family.k > 1 and bool(design.inner_radii) and not radius
        place = Place(int(position)) if abs(position) == 1 else _place_between(offsets, resolution, is_inside)
        orbits.append(PlacedOrbit(place, position, Fraction(orbit.weight)))
    orbits.sort(key=lambda each: each.place.is_inside)
    for each in orbits:
        margins += [each.weight, 1 - each.position, 1 + each.position]
        margins += [beta0 + abs(slope) * each.position - kink for kink in kinks]
    margins += [a.position - b.position for a, b in itertools.pairwise(orbits)]
    is_unique = family.is_the_papers or design.certificate.digits_proved
    return Anchor(at, design, tuple(orbits), tuple(margins), is_unique and bool(slope or family.over != OVER_SLOPE))


def _kinks_of(family: Family, digits: int) -> list[Fraction]:
    curve = family.whole()
    with working_precision(bits_for(digits) + 64 + curve.spare_bits):
        return [fraction(piece.left.ball()) for piece in curve.pieces if piece.left]


def _place_between(offsets: Sequence[Fraction], resolution: Fraction, is_inside: bool) -> Place:
    """From the predictor's offsets from the kinks."""
    piece = sum(offset > -resolution for offset in offsets)
    return Place(0, piece, any(abs(offset) < resolution for offset in offsets), is_inside)
