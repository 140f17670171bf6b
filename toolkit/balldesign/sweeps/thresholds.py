"""The values at which the structure of the optimal design changes.

Towards a change, a weight or a distance in the richer of the two structures runs into zero. Its extrapolated root is
only a proposal. What counts is that proved designs just below and just above it differ; where no proposal helps,
bisection finds the same pair.
"""

import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from balldesign.errors import NoAnswerError
from balldesign.precision import rounded
from balldesign.sweeps.anchors import Anchor, anchor_at
from balldesign.sweeps.family import Family

_MAX_ANCHORS = 20_000
_ORDER = 4
"""The anchors from which a root is extrapolated."""
_FEWEST_DIGITS = 17
_SHARE_FOR_A_PROBE = 1 / 12
"""Of the timeout. Beyond the paper's problem, a design that takes longer so close to a change is rarely proved."""


class Threshold(NamedTuple):
    low: Fraction
    high: Fraction
    """The proved designs at the two differ in their case."""
    places: int

    @property
    def value(self) -> Decimal:
        return rounded((self.low + self.high) / 2, self.places)


class Root(NamedTuple):
    at: Fraction
    error: Fraction


class Track:
    """Anchors by rising value. After `settle`, neighbours of different structure are less than 10^-digits apart,
    unless no design between them could be proved."""

    def __init__(self, family: Family, digits: int) -> None:
        self.family = family
        self.digits = digits
        self.anchors: list[Anchor] = []
        self._width = Fraction(1, 10 ** (digits + 1))
        self._given_up: set[tuple[Fraction, Fraction]] = set()

    def add(self, anchors: Iterable[Anchor]) -> None:
        for anchor in anchors:
            index = self._index(anchor.at)
            if anchor.has_a_structure and (index == len(self.anchors) or self.anchors[index].at != anchor.at):
                self.anchors.insert(index, anchor)

    def _index(self, at: Fraction) -> int:
        return bisect.bisect_left(self.anchors, at, key=lambda other: other.at)

    def changes(self) -> list[tuple[Anchor, Anchor]]:
        return [(a, b) for a, b in itertools.pairwise(self.anchors) if a.structure != b.structure]

    def _open_changes(self) -> list[tuple[Anchor, Anchor]]:
        return [(a, b) for a, b in self.changes() if b.at - a.at > self._width and (a.at, b.at) not in self._given_up]

    def settle(self) -> None:
        most = len(self.anchors) + _MAX_ANCHORS
        while open_changes := self._open_changes():
            if len(self.anchors) > most:
                raise NoAnswerError("the case changes too often in this range for its thresholds to be found")
            for a, b in open_changes:
                self._narrow(a, b)

    def _narrow(self, a: Anchor, b: Anchor) -> None:
        """Add anchors on both sides of a proposed root; and in the middle, if those do not halve the gap."""
        if (root := min(self._roots(a, b), key=lambda each: each.error, default=None)) is not None:
            reach = max(root.error, self._width / 4)
            for at in (_short(root.at + side * reach, reach) for side in (-1, 1)):
                if a.at < at < b.at:
                    self._probe(at)
        for c, d in self._open_changes():
            gap = d.at - c.at
            is_still_wide = a.at <= c.at < b.at and 2 * gap > b.at - a.at
            if is_still_wide and not self._probe(_short(c.at + gap / 2, gap)):
                self._given_up.add((c.at, d.at))

    def _probe(self, at: Fraction) -> bool:
        """Whether it gave an anchor."""
        if self.family.is_the_papers:
            anchor = anchor_at(self.family, at, max(_FEWEST_DIGITS, self.digits + 3))
        else:
            # The wrong structure loses only the square of the distance to a change, which the solver must notice.
            digits = max(_FEWEST_DIGITS, 2 * self.digits + 10)
            try:
                anchor = anchor_at(replace(self.family, timeout=self.family.timeout * _SHARE_FOR_A_PROBE), at, digits)
            except NoAnswerError:
                return False
        self.add([anchor])
        return anchor.has_a_structure

    def _roots(self, a: Anchor, b: Anchor) -> Iterator[Root]:
        """From each side, that of the margin which is the first to vanish between the two."""
        first = self._index(a.at)
        sides = (self.anchors[first::-1], self.anchors[first + 1 :])
        return filter(None, (_first_root(side[:_ORDER], a.at, b.at) for side in sides))

    def thresholds(self) -> list[Threshold]:
        found: dict[Decimal, Threshold] = {}
        for a, b in self.changes():
            if a.case != b.case:
                threshold = Threshold(a.at, b.at, min(self.digits, _places_of(b.at - a.at)))
                earlier = found.get(threshold.value, threshold)
                found[threshold.value] = threshold._replace(low=earlier.low)
        return list(found.values())


def _places_of(size: Fraction) -> int:
    """The most places whose last unit is not below the size."""
    return math.floor(math.log10(size.denominator) - math.log10(size.numerator))


def _short(at: Fraction, reach: Fraction) -> Fraction:
    """A decimal within a twentieth of the reach."""
    return Fraction(rounded(at, _places_of(reach) + 2))


def _first_root(side: Sequence[Anchor], low: Fraction, high: Fraction) -> Root | None:
    """The anchors are those on one side of a change, from the nearest on."""
    near = side[0]
    alike = list(itertools.takewhile(lambda each: each.structure == near.structure, side))
    roots = (_root_of([(each.margins[j], each.at) for each in alike]) for j in range(len(near.margins)))
    between = [root for root in roots if root is not None and low <= root.at <= high]
    return min(between, key=lambda root: abs(root.at - near.at) + root.error, default=None)


def _root_of(points: Sequence[tuple[Fraction, Fraction]]) -> Root | None:
    """By Neville's scheme for the value as a polynomial in the margin, from the nearest point on."""
    margins = [margin for margin, _ in points]
    if len(points) < 2 or len(set(margins)) < len(points) or not 0 <= margins[0] / (margins[1] or 1) < 1:
        return None
    column = [at for _, at in points]
    estimates = [column[0]]
    for order in range(1, len(points)):
        pairs = zip(itertools.pairwise(column), margins, margins[order:], strict=False)
        column = [(far * left - near * right) / (far - near) for (left, right), near, far in pairs]
        estimates.append(column[0])
    error, at = min((abs(later - earlier), later) for earlier, later in itertools.pairwise(estimates))
    return Root(at, error / 2)
