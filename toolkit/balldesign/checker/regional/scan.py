"""Branch and bound on the sensitivity, always on the boxes with the highest bounds."""

import itertools
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.hints.multipliers import ball_multiplier, concave_part, sphere_multiplier
from balldesign.checker.regional.quadratics import (
    ROUNDING,
    Quadratics,
    upper_bound,
    with_multiplier,
)
from balldesign.progress import report

_BATCH = 2048
_MOST_WITNESSES = 32
_FEWEST_BATCHES = 60
"""So that a small budget still goes to the highest boxes."""
_SHARE_OF_THE_TIME = 0.95
"""A weaker bound in time is better than none."""
_POINT = 2.0**-36
_DIVES = (40, 120)
"""The batches after which to dive. Most proofs have ended by the first."""
_WIDE = 0.4
"""On such a box the sphere is far from flat."""
_NARROWEST = 2.0**-44
"""Down to here, the boxes' centres are exact."""


class Model(NamedTuple):
    """The sensitivity is at most `bounds`; on the boxes `close`, also at most aim + factor max(function, 0)."""

    bounds: Array
    close: NDArray[np.intp]
    function: Quadratics
    factor: Array | float


class Surface(Protocol):
    """A sensitivity, on the part of the region that can hold its maximum."""

    is_ball: bool
    """Whether only the part of a box inside the unit ball counts."""
    first_boxes: tuple[Array, Array]
    """Centres and half-widths."""

    def points(self, places: Array) -> Array:
        """Points of the region near which the sensitivity is as at these places. They are only hints."""

    @property
    def overhead(self) -> int:
        """The work so far that was not on boxes, in boxes."""

    def model(self, centres: Array, halves: Array, aim: float) -> Model: ...


class Scan(NamedTuple):
    bound: float
    """Proved for the whole region. If it is finite, the intensity is positive and finite there."""
    witnesses: Array
    """Points at which the sensitivity seems to exceed the aim."""


def scan(surface: Surface, aim: float, budget: int, stops_at_witness: bool) -> Scan:
    """Tries to prove the sensitivity at most `aim`, with `budget` boxes."""
    centres, halves = surface.first_boxes
    k = centres.shape[1]
    waiting = np.empty((0, 2 * k + 1))
    settled = aim
    spent = 0
    inherited = np.full(len(centres), np.inf)
    witnesses = np.empty((0, k))
    with np.errstate(all="ignore"):
        for batch in itertools.count():
            bounds, witnesses = _bounds(surface, centres, halves, aim)
            bounds = np.fmin(bounds, inherited)
            spent = spent + len(centres)
            can_split = halves.max(axis=1) > _NARROWEST
            settled = max(settled, bounds[~can_split].max(initial=0))
            waiting = np.vstack([waiting, np.column_stack([bounds, centres, halves])[(bounds > aim) & can_split]])
            if batch in _DIVES and len(waiting) and not len(witnesses):
                witnesses = _dive(surface, waiting, aim)
            witnesses = _confirmed(surface, witnesses, aim)
            report(f"proving: {spent:,} boxes of at most {budget:,}")
            is_spent = spent + surface.overhead > budget or settled == np.inf or share_used() > _SHARE_OF_THE_TIME
            if not len(waiting) or is_spent or (stops_at_witness and len(witnesses)):
                break
            # A larger batch for a long queue keeps the cost of choosing in proportion.
            count = min(len(waiting), max(_BATCH, min(4 * _BATCH, len(waiting) // 32)), 1 + budget // _FEWEST_BATCHES)
            waiting = waiting[np.argpartition(waiting[:, 0], len(waiting) - count)]
            inherited, centres, halves = _halved(waiting[-count:], surface.is_ball)
            waiting = waiting[:-count]
        return Scan(max(settled, waiting[:, 0].max(initial=0)), surface.points(witnesses))


def _confirmed(surface: Surface, witnesses: Array, aim: float) -> Array:
    """A box's model can lie above the sensitivity, unlike that of a single point."""
    near = witnesses[:: len(witnesses) // _MOST_WITNESSES + 1] * (1 - 2 * _POINT)
    return _bounds(surface, near, np.full_like(near, _POINT), aim)[1] if len(near) else near


def _dive(surface: Surface, boxes: Array, aim: float) -> Array:
    """Witnesses from following the highest boxes down, where a peak is too narrow for the scan to reach in time."""
    while len(boxes):
        _, centres, halves = _halved(boxes[np.argsort(boxes[:, 0])[-_MOST_WITNESSES:]], surface.is_ball)
        bounds, witnesses = _bounds(surface, centres, halves, aim)
        if len(witnesses):
            return witnesses
        boxes = np.column_stack([bounds, centres, halves])[(bounds > aim) & (halves.max(axis=1) > _POINT)]
    return boxes[:, 1 : 1 + boxes.shape[1] // 2]


def _halved(boxes: Array, is_ball: bool) -> tuple[Array, Array, Array]:
    """Each along its longest side. Every box that is split meets the ball, and so does one of its halves."""
    centres, halves = np.hsplit(boxes[:, 1:], 2)
    step = np.where(np.arange(halves.shape[1]) == halves.argmax(axis=1)[:, None], halves / 2, 0)
    centres = np.vstack([centres - step, centres + step])
    halves = np.vstack([halves - step] * 2)
    counts = (np.maximum(abs(centres) - halves, 0) ** 2).sum(axis=1) <= (1 + ROUNDING if is_ball else np.inf)
    return np.tile(boxes[:, 0], 2)[counts], centres[counts], halves[counts]


def _bounds(surface: Surface, centres: Array, halves: Array, aim: float) -> tuple[Array, Array]:
    """A bound for each box, and the witnesses."""
    bounds, close, function, factor = surface.model(centres, halves, aim)
    centres = centres[close]
    halves = halves[close]
    root, top = concave_part(function.linear, function.square)
    excess = upper_bound(function, root, top)
    if surface.is_ball:
        is_on_the_rim = ((abs(centres) + halves) ** 2).sum(axis=1) > 1
        for multiplier, is_due in ((sphere_multiplier, True), (ball_multiplier, halves.min(axis=1) > _WIDE)):
            if not len(rim := np.flatnonzero((excess > 0) & is_on_the_rim & is_due)):
                continue
            part = function.among(rim)
            boxes = (centres[rim], halves[rim])
            raised = with_multiplier(part, *boxes, *multiplier(part.linear, part.square, part.mixed, *boxes))
            root, top[rim] = concave_part(raised.linear, raised.square)
            excess[rim] = np.fmin(excess[rim], upper_bound(raised, root, top[rim]))
    sharper = np.where(excess < -1e-200, aim, (aim + (abs(excess) + 1e-200) * factor) * (1 + ROUNDING))
    bounds[close] = np.fmin(bounds[close], sharper)
    return np.where(np.isnan(bounds), np.inf, bounds), _witnesses(function, centres, halves, top, surface.is_ball)


def _witnesses(function: Quadratics, centres: Array, halves: Array, top: Array, is_ball: bool) -> Array:
    places = centres + halves * top
    if is_ball:
        places /= np.maximum(1, np.linalg.norm(places, axis=1))[:, None]
        top = (places - centres) / halves
    return np.asarray(places[(abs(top).max(axis=1) <= 1) & (function.at(top) > function.beyond)])
