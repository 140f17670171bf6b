"""Which boxes to split: always those with the highest bounds, for as long as the budget lasts."""

import itertools

import numpy as np

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.covers.boxes import BoxCover, Boxes, Sensitivity, bounds_on
from balldesign.progress import report

_BATCH = 2048
_MOST_WITNESSES = 32
_FEWEST_BATCHES = 60
"""So that a small budget still goes to the highest boxes."""
_SHARE_OF_THE_TIME = 0.95
"""A weaker bound in time is better than none."""
_POINT = 2.0**-36
"""The half-width of a box that stands for a point."""
_HOPELESS = ((0.1, 20), (0.25, 8))
"""After such a share of the budget, a bound so many times the aim will not become a useful one."""
_DIVES = (40, 120)
"""The batches after which to dive. Most proofs have ended by the first."""


def searched_boxes(
    sensitivity: Sensitivity, aim: float, stops_at_witness: bool, share: float = 1
) -> tuple[BoxCover, Array]:
    """A cover that tries to prove the aim, and points at which the sensitivity seems to exceed it."""
    budget = int(share * sensitivity.budget)
    cover = BoxCover(sensitivity, aim)
    for batch in itertools.count():
        witnesses = cover.witnesses
        if batch in _DIVES and not len(witnesses):
            witnesses = _dive(sensitivity, cover.open, cover.bounds, aim)
        witnesses = confirmed(sensitivity, witnesses, aim)
        report(f"proving: {cover.examined:,} boxes of at most {budget:,}")
        is_spent = cover.examined > share * sensitivity.budget or share_used() > _SHARE_OF_THE_TIME
        is_spent |= any(
            cover.examined > used * budget and high * aim < cover.bound < np.inf for used, high in _HOPELESS
        )
        waiting = len(cover.bounds)
        if not waiting or is_spent or not cover.can_be_bounded or (stops_at_witness and len(witnesses)):
            break
        # A larger batch for a long queue keeps the cost of choosing in proportion.
        count = min(waiting, max(_BATCH, min(4 * _BATCH, waiting // 32)), 1 + budget // _FEWEST_BATCHES)
        is_chosen = np.zeros(waiting, dtype=bool)
        is_chosen[np.argpartition(cover.bounds, waiting - count)[-count:]] = True
        cover.split(is_chosen)
    return cover, sensitivity.points(witnesses)


def confirmed(sensitivity: Sensitivity, witnesses: Array, aim: float) -> Array:
    """A box's model can lie above the sensitivity, unlike that of a single point."""
    near = witnesses[:: len(witnesses) // _MOST_WITNESSES + 1] * (1 - 2 * _POINT)
    points = Boxes(near, np.full_like(near, _POINT), sensitivity.first_boxes.is_ball)
    return bounds_on(sensitivity, points, aim)[1] if len(near) else near


def _dive(sensitivity: Sensitivity, boxes: Boxes, bounds: Array, aim: float) -> Array:
    """Witnesses from following the highest boxes down, where a peak is too narrow for the search to reach in time."""
    while len(bounds):
        boxes, _ = boxes.among(np.argsort(bounds)[-_MOST_WITNESSES:]).halved()
        bounds, witnesses = bounds_on(sensitivity, boxes, aim)
        if len(witnesses):
            return witnesses
        is_open = (bounds > aim) & (boxes.halves.max(axis=1) > _POINT)
        boxes = boxes.among(is_open)
        bounds = bounds[is_open]
    return boxes.centres


def moved_inside(points: Array, is_ball: bool) -> Array:
    return np.asarray(
        points / np.maximum(1, np.linalg.norm(points, axis=1))[:, None] if is_ball else points.clip(-1, 1)
    )
