"""Which boxes of beta to split: those with the lowest bounds, for as long as their corners leave room."""

import heapq
import math
from collections.abc import Callable, Mapping

from balldesign.checker.covers.ranges import BetaBox, RangeCover
from balldesign.checker.regions.region import Vector
from balldesign.progress import report

_BATCH = 64
"""Boxes that are split together, since their corners' optima are found together."""
_MOST_BOXES = 40_000
"""About a minute's work."""
_USEFUL = 0.01
"""How far below the aim a bound on the log of the efficiency still says something."""


def search_ranges(
    cover: RangeCover,
    aim: Callable[[], float],
    supply: Callable[[Mapping[Vector, float]], None],
    has_time: Callable[[], bool] = lambda: True,
) -> None:
    """Until the log of the efficiency is above the aim.

    `supply` gets the new corners, each with the allowance of its box, and enters the optima that it sees fit to.
    """
    (whole,) = cover.bounds
    cover.value([*whole.corners, whole.centre])
    if _fewest_boxes(cover, whole, _USEFUL - aim()) > _MOST_BOXES:
        return
    supply(dict.fromkeys(whole.corners, math.inf))
    if not all(corner in cover.optimal for corner in whole.corners):
        return
    cover.tighten(whole)
    sizes = list(map(float, cover.sizes))
    waiting = [(cover.bounds[whole], whole)]
    floor = math.inf
    while waiting and waiting[0][0] < min(floor, aim()) and len(cover.bounds) < _MOST_BOXES and has_time():
        report(f"proving the whole ranges: {len(cover.bounds):,} boxes")
        halves: list[BetaBox] = []
        fresh: dict[Vector, float] = {}
        while waiting and waiting[0][0] < min(floor, aim()) and len(halves) < 2 * _BATCH:
            bound, box = heapq.heappop(waiting)
            if min(float(cover.optimal[corner] - cover.losses[corner]) for corner in box.corners) <= aim():
                floor = min(floor, bound)  # there is no use in proving more of the others
                continue
            i = max(range(len(sizes)), key=lambda i: sizes[i] * box.halves[i])
            left, right = box.halved(i)
            new = [corner for corner in left.face(i, 1) if corner not in cover.optimal]
            fresh |= dict.fromkeys(new, float(cover.allowance(box)))
            cover.split(box, i)
            halves += [left, right]
        cover.value([*fresh, *(half.centre for half in halves)])
        supply(fresh)
        for half in halves:
            cover.tighten(half)
            heapq.heappush(waiting, (cover.bounds[half], half))


def _fewest_boxes(cover: RangeCover, whole: BetaBox, room: float) -> float:
    """About so many it takes to bring each allowance down to the room, if all bend as little as the mildest corner."""
    flat = (0 * whole.halves[0],) * len(whole.halves)
    curvature = min(float(cover.curvature(BetaBox(corner, flat))) for corner in whole.corners)
    reaches = [float(size) * half for size, half in zip(cover.sizes, whole.halves, strict=True) if half]
    parts = len(reaches) * math.sqrt(max(0, curvature) / max(room, _USEFUL))
    return math.prod(max(1, reach * parts) for reach in reaches)
