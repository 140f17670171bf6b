"""The optimal design over a range of intercepts."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.errors import warn
from balldesign.sweeps.anchors import Anchor, Family
from balldesign.sweeps.intercepts import Intercepts
from balldesign.sweeps.record import CASES, SweepRecord
from balldesign.sweeps.rows import RowSolver
from balldesign.sweeps.thresholds import Track

_FIRST_ANCHORS = 17
_ANCHOR_DIGITS = 17
_CHUNK = 2048

Progress = Callable[[int, int], object]


def swept(
    family: Family, intercepts: Intercepts, *, digits: int | None, executor: Executor | None, progress: Progress | None
) -> SweepRecord:
    rows = RowSolver(family)
    track = Track(family, digits or 30)
    table = _Table(intercepts, progress)
    notes = rows.notes if digits is None else ()
    for note in notes:
        warn(note)

    def solved(places: Sequence[Fraction], to_digits: int) -> Iterator[Anchor]:
        solve = functools.partial(family.solve, digits=to_digits)
        return map(solve, places) if executor is None else executor.map(solve, places)

    track.add(solved(_first_intercepts(family, rows), _ANCHOR_DIGITS))
    anchors = []
    if digits is not None:
        for i, anchor in enumerate(solved([intercepts.exact(i) for i in range(len(intercepts.values))], digits)):
            table.enter(i, anchor)
            anchors.append(anchor)
        track.add(anchors if digits >= 15 else ())
        track.add(solved(_disagreeing(track, anchors), _ANCHOR_DIGITS))
    track.settle()
    while stubborn := table.fill(rows, track):
        for i, anchor in zip(stubborn, solved([intercepts.exact(i) for i in stubborn], _ANCHOR_DIGITS), strict=True):
            table.enter(i, anchor)
            track.add([anchor])
        track.settle()
    width = 2 if np.all(np.isnan(table.positions[:, 2])) else 3
    return SweepRecord(
        family=family,
        beta0=intercepts.values,
        positions=table.positions[:, :width].copy(),
        weights=table.weights[:, :width].copy(),
        case_codes=table.cases,
        designs=None if digits is None else tuple(anchor.design for anchor in anchors),
        thresholds=tuple(track.thresholds()),
        corners=tuple(anchor for pair in track.changes() for anchor in pair),
        notes=notes,
    )


def _first_intercepts(family: Family, rows: RowSolver) -> list[Fraction]:
    """Evenly spaced, and where a mode or a kink of the intensity passes the centre of the ball or nears a pole."""
    even = {family.low + (family.high - family.low) * i / (_FIRST_ANCHORS - 1) for i in range(_FIRST_ANCHORS)}
    spacing = (family.high - family.low) / (_FIRST_ANCHORS - 1)
    marks = rows.key_points[:: 1 + len(rows.key_points) // 16] if 2 * spacing > abs(family.slope) else []
    passing = {Fraction(eta) + family.slope * j / 2 for eta in marks for j in range(-3, 4)}
    return sorted(even | {beta0 for beta0 in passing if family.low < beta0 < family.high})


def _disagreeing(track: Track, anchors: Iterable[Anchor]) -> list[Fraction]:
    """The rows of few digits whose structure their neighbours among the anchors do not share."""
    places = np.array([float(anchor.beta0) for anchor in track.anchors])
    indices = ((anchor, int(np.searchsorted(places, float(anchor.beta0)))) for anchor in anchors)
    return [
        a.beta0 for a, i in indices if a.structure not in [b.structure for b in track.anchors[max(0, i - 1) : i + 1]]
    ]


class _Table:
    """The rows, which are filled in until none is open."""

    def __init__(self, intercepts: Intercepts, progress: Progress | None) -> None:
        self.beta0 = intercepts.values
        self.progress = progress
        count = len(self.beta0)
        self.positions = np.full((count, 3), np.nan)
        self.weights = np.full((count, 3), np.nan)
        self.cases = np.zeros(count, np.uint8)
        self.open = np.ones(count, bool)
        self.done = 0

    def _close(self, rows: int | NDArray[np.intp], anchor: Anchor, positions: Array, weights: Array) -> None:
        self.positions[rows, : len(positions)] = positions.T
        self.weights[rows, : len(weights)] = weights.T
        self.cases[rows] = CASES.index(anchor.design.case)
        self.open[rows] = False
        self.done += np.size(rows)
        if self.progress is not None:
            self.progress(self.done, len(self.beta0))

    def enter(self, row: int, anchor: Anchor) -> None:
        self._close(row, anchor, *_doubles(anchor))

    def fill(self, rows: RowSolver, track: Track) -> list[int]:
        """Solve the open rows in doubles. Of those that fail, return the middle one between each two anchors."""
        anchors = track.anchors
        places = np.array([float(anchor.beta0) for anchor in anchors])
        waiting = np.flatnonzero(self.open)
        gaps = np.clip(np.searchsorted(places, self.beta0[waiting], side="right") - 1, 0, len(anchors) - 1)
        stretches = np.cumsum([0, *(a.structure != b.structure for a, b in itertools.pairwise(anchors))])
        for stretch in np.unique(stretches[gaps]):
            members = np.flatnonzero(stretches == stretch)
            known = np.array([_doubles(anchors[i]) for i in members])
            first = anchors[members[0]]
            inside = waiting[stretches[gaps] == stretch]
            for chunk in np.array_split(inside, -(-len(inside) // _CHUNK)):
                beta0 = self.beta0[chunk]
                positions, weights = (
                    np.array([np.interp(beta0, places[members], v) for v in known[:, j].T]) for j in (0, 1)
                )
                passed = rows.solve(first.structure, beta0, positions, weights)
                self._close(chunk[passed], first, positions[:, passed], weights[:, passed])
        failed = self.open[waiting]
        order = np.argsort(self.beta0[waiting[failed]], kind="stable")
        _, starts, sizes = np.unique(gaps[failed][order], return_index=True, return_counts=True)
        return [int(row) for row in waiting[failed][order][starts + sizes // 2]]


def _doubles(anchor: Anchor) -> Array:
    """The positions, and the weights."""
    return np.array([orbit[:2] for orbit in anchor.design.orbits], dtype=float).T
