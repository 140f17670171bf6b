"""A cover of the canonical region by boxes, with a bound on the sensitivity in each. Any splits keep it valid."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from balldesign.arrays import Array, Indices, Mask
from balldesign.checker.covers.quadratics import ROUNDING, Quadratics, upper_bound, with_multiplier
from balldesign.checker.hints.multipliers import ball_multiplier, concave_part, likely_witnesses, sphere_multiplier
from balldesign.checker.regions.region import ExactRegion

_WIDE = 0.4
"""On such a box the sphere is far from flat."""
_NARROWEST = 2.0**-44
"""Down to here, the boxes' centres are exact."""


class Boxes(NamedTuple):
    centres: Array
    halves: Array
    is_ball: bool = False
    """Whether only the part of a box inside the unit ball counts."""

    @classmethod
    def of(cls, region: ExactRegion, k: int, edges: Sequence[tuple[int, ...]] = ()) -> "Boxes":
        """The edges, or else the whole region."""
        centres = np.array(edges, dtype=float) if edges else np.zeros((1, k))
        return cls(centres, 1 - abs(centres), region.is_round and k > 1)

    def among(self, chosen: Indices | Mask) -> "Boxes":
        return Boxes(self.centres[chosen], self.halves[chosen], self.is_ball)

    def halved(self) -> tuple["Boxes", Indices]:
        """Each along its longest side; with the number of each half's parent."""
        is_longest = np.arange(self.halves.shape[1]) == self.halves.argmax(axis=1)[:, None]
        step = np.where(is_longest, self.halves / 2, 0)
        centres = np.vstack([self.centres - step, self.centres + step])
        halves = np.vstack([self.halves - step] * 2)
        distances = (np.maximum(abs(centres) - halves, 0) ** 2).sum(axis=1)
        kept = np.flatnonzero(distances <= (1 + ROUNDING if self.is_ball else np.inf))
        return Boxes(centres, halves, self.is_ball).among(kept), kept % len(step)


class Model(NamedTuple):
    """The sensitivity is at most `bounds`; on the boxes `close`, also at most aim + factor max(function, 0)."""

    bounds: Array
    close: Indices
    function: Quadratics
    factor: Array | float


class Sensitivity(Protocol):
    """On the part of the region that can hold its maximum."""

    first_boxes: Boxes

    def model(self, centres: Array, halves: Array, aim: float) -> Model: ...

    @property
    def budget(self) -> int:
        """A hint: how many boxes are worth bounding, now that the table of the intensity has cost what it has."""

    def points(self, places: Array) -> Array:
        """A hint: points of the region near which the sensitivity is as at these places."""


class BoxCover:
    """The boxes that are not shown to stay at or below the aim are open, or too narrow to split."""

    def __init__(self, sensitivity: Sensitivity, aim: float) -> None:
        self._sensitivity = sensitivity
        self._aim = aim
        self._settled = aim
        self.open = sensitivity.first_boxes.among(np.arange(0))
        self.bounds = np.empty(0)
        """Of the open boxes."""
        self.examined = 0
        self._add(sensitivity.first_boxes, np.full(len(sensitivity.first_boxes.centres), np.inf))

    @property
    def bound(self) -> float:
        return float(max(self._settled, self.bounds.max(initial=0)))

    @property
    def can_be_bounded(self) -> bool:
        return self._settled < np.inf

    def split(self, is_chosen: Mask) -> None:
        halves, parents = self.open.among(is_chosen).halved()
        inherited = self.bounds[is_chosen][parents]
        self.open = self.open.among(~is_chosen)
        self.bounds = self.bounds[~is_chosen]
        self._add(halves, inherited)

    def _add(self, boxes: Boxes, inherited: Array) -> None:
        bounds, self.witnesses = bounds_on(self._sensitivity, boxes, self._aim)
        bounds = np.fmin(bounds, inherited)
        can_split = boxes.halves.max(axis=1) > _NARROWEST
        self._settled = max(self._settled, bounds[~can_split].max(initial=0))
        is_open = (bounds > self._aim) & can_split
        centres, halves, is_ball = boxes.among(is_open)
        self.open = Boxes(np.vstack([self.open.centres, centres]), np.vstack([self.open.halves, halves]), is_ball)
        self.bounds = np.append(self.bounds, bounds[is_open])
        self.examined += len(bounds)


def bounds_on(sensitivity: Sensitivity, boxes: Boxes, aim: float) -> tuple[Array, Array]:
    """A bound for each box; and as hints, places at which the sensitivity seems to exceed the aim."""
    bounds, close, function, factor = sensitivity.model(boxes.centres, boxes.halves, aim)
    centres, halves, is_ball = boxes.among(close)
    root, top = concave_part(function.linear, function.square)
    excess = upper_bound(function, root, top)
    if is_ball:
        is_on_the_rim = ((abs(centres) + halves) ** 2).sum(axis=1) > 1
        for multiplier, is_due in ((sphere_multiplier, True), (ball_multiplier, halves.min(axis=1) > _WIDE)):
            if not len(rim := np.flatnonzero((excess > 0) & is_on_the_rim & is_due)):
                continue
            part = function.among(rim)
            hints = multiplier(part.linear, part.square, part.mixed, centres[rim], halves[rim])
            raised = with_multiplier(part, centres[rim], halves[rim], *hints)
            root, top[rim] = concave_part(raised.linear, raised.square)
            excess[rim] = np.fmin(excess[rim], upper_bound(raised, root, top[rim]))
    sharper = np.where(excess < -1e-200, aim, (aim + (abs(excess) + 1e-200) * factor) * (1 + ROUNDING))
    bounds[close] = np.fmin(bounds[close], sharper)
    return np.where(np.isnan(bounds), np.inf, bounds), likely_witnesses(function, centres, halves, top, is_ball)
