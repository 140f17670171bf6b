"""The optimal design over a range of values."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.errors import warn
from balldesign.sweeps.anchors import Anchor
from balldesign.sweeps.family import OVER_INTERCEPT, OVER_SLOPE, Family
from balldesign.sweeps.record import SweepRecord
from balldesign.sweeps.rivals import Rivals, rated_row
from balldesign.sweeps.rows import RowSolver
from balldesign.sweeps.thresholds import Track
from balldesign.sweeps.values import Values

_FIRST_ANCHORS = 17
_FEW_ANCHORS = 5
"""Beside the rows, where each design takes long."""
_ANCHOR_DIGITS = 17
_ROW_DIGITS = 15
"""Where the rows cannot be found in doubles."""
_THRESHOLD_DIGITS = 30
_CHUNK = 2048

Progress: TypeAlias = Callable[[int, int], object]


def swept(
    family: Family,
    values: Values,
    rivals: Rivals,
    *,
    digits: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> SweepRecord:
    def solved(places: Sequence[Fraction], to_digits: int, against: Rivals) -> Iterator[tuple[Anchor, list[Decimal]]]:
        solve = functools.partial(rated_row, family, against, to_digits)
        return map(solve, places) if executor is None else executor.map(solve, places)

    def anchors_at(places: Sequence[Fraction]) -> Iterator[Anchor]:
        return (anchor for anchor, _ in solved(places, _ANCHOR_DIGITS, Rivals()))

    rows = RowSolver(family) if family.is_the_papers and family.has_one_intensity else None
    track = Track(family, digits or _THRESHOLD_DIGITS)
    table = _Table(family, values, progress)
    is_in_doubles = rows is not None and digits is None and not rivals.names
    notes = list(rows.notes) if rows is not None and is_in_doubles else []
    for note in notes:
        warn(note)
    proved = []
    efficiencies = []
    if not is_in_doubles:
        places = [values.exact(i) for i in range(len(values.doubles))]
        for i, (anchor, own) in enumerate(solved(places, digits or _ROW_DIGITS, rivals)):
            table.enter(i, anchor)
            proved.append(anchor)
            efficiencies.append(own)
        track.add(proved if (digits or _ROW_DIGITS) >= _ROW_DIGITS else ())
    known = {anchor.at for anchor in track.anchors}
    track.add(anchors_at([at for at in _first_values(family, rows) if at not in known]))
    track.add(anchors_at(_disagreeing(track, proved)))
    track.settle()
    while rows is not None and (stubborn := table.fill(rows, track)):
        for i, anchor in zip(stubborn, anchors_at([values.exact(i) for i in stubborn]), strict=True):
            table.enter(i, anchor)
            track.add([anchor])
        track.settle()
    return SweepRecord(
        family=family,
        at=values.doubles,
        positions=table.positions,
        weights=table.weights,
        case_codes=table.cases,
        case_names=tuple(table.case_names),
        proved=None if is_in_doubles else tuple(proved),
        thresholds=tuple(track.thresholds()),
        threshold_digits=track.digits,
        corners=tuple(anchor for pair in track.changes() for anchor in pair),
        efficiencies=dict(zip(rivals.names, zip(*efficiencies, strict=True), strict=True)),
        notes=tuple(notes),
    )


def _first_values(family: Family, rows: RowSolver | None) -> list[Fraction]:
    """Evenly spaced, and where a mode or a kink of the intensity passes the centre of the ball or nears a pole."""
    count = _FIRST_ANCHORS if family.is_the_papers else _FEW_ANCHORS
    spacing = (family.high - family.low) / (count - 1)
    even = {family.low + spacing * i for i in range(count)}
    if rows is None or family.over != OVER_INTERCEPT or 2 * spacing <= abs(family.slope):
        return sorted(even)
    marks = rows.key_points[:: 1 + len(rows.key_points) // 16]
    passing = {Fraction(eta) + family.slope * j / 2 for eta in marks for j in range(-3, 4)}
    return sorted(even | {beta0 for beta0 in passing if family.low < beta0 < family.high})


def _disagreeing(track: Track, anchors: Iterable[Anchor]) -> list[Fraction]:
    """The rows of few digits whose structure their neighbours among the anchors do not share."""
    places = np.array([float(anchor.at) for anchor in track.anchors])
    indices = ((anchor, int(np.searchsorted(places, float(anchor.at)))) for anchor in anchors if anchor.has_a_structure)
    return [a.at for a, i in indices if a.structure not in [b.structure for b in track.anchors[max(0, i - 1) : i + 1]]]


class _Table:
    """The rows, which are filled in until none is open."""

    def __init__(self, family: Family, values: Values, progress: Progress | None) -> None:
        self.family = family
        self.at = values.doubles
        self.progress = progress
        count = len(self.at)
        self.positions = np.full((count, 2), np.nan)
        self.weights = np.full((count, 2), np.nan)
        self.cases = np.zeros(count, np.uint16)
        self.case_names: dict[str, int] = {}
        self.open = np.ones(count, bool)
        self.done = 0

    def _close(self, rows: int | NDArray[np.intp], anchor: Anchor, positions: Array, weights: Array) -> None:
        if not np.size(rows):
            return
        if (lacking := len(positions) - self.positions.shape[1]) > 0:
            padding = np.full((len(self.at), lacking), np.nan)
            self.positions = np.hstack([self.positions, padding])
            self.weights = np.hstack([self.weights, padding])
        self.positions[rows, : len(positions)] = positions.T
        self.weights[rows, : len(weights)] = weights.T
        self.cases[rows] = self.case_names.setdefault(anchor.case, len(self.case_names))
        self.open[rows] = False
        self.done += np.size(rows)
        if self.progress is not None:
            self.progress(self.done, len(self.at))

    def enter(self, row: int, anchor: Anchor) -> None:
        self._close(row, anchor, *_doubles(anchor))

    def fill(self, rows: RowSolver, track: Track) -> list[int]:
        """Solve the open rows in doubles. Of those that fail, return the middle one between each two anchors."""
        anchors = track.anchors
        places = np.array([float(anchor.at) for anchor in anchors])
        waiting = np.flatnonzero(self.open)
        if self.family.over == OVER_SLOPE and (level := waiting[self.at[waiting] == 0]).size:
            return [int(row) for row in level]  # their case is one of its own
        if not waiting.size:
            return []
        gaps = np.clip(np.searchsorted(places, self.at[waiting], side="right") - 1, 0, len(anchors) - 1)
        stretches = np.cumsum([0, *(a.structure != b.structure for a, b in itertools.pairwise(anchors))])
        for stretch in np.unique(stretches[gaps]):
            members = np.flatnonzero(stretches == stretch)
            known = np.array([_doubles(anchors[i]) for i in members])
            first = anchors[members[0]]
            inside = waiting[stretches[gaps] == stretch]
            for chunk in np.array_split(inside, -(-len(inside) // _CHUNK)):
                at = self.at[chunk]
                positions, weights = (
                    np.array([np.interp(at, places[members], v) for v in known[:, j].T]) for j in (0, 1)
                )
                passed = rows.solve(first.structure, *self.family.lines(at), positions, weights)
                self._close(chunk[passed], first, positions[:, passed], weights[:, passed])
        failed = self.open[waiting]
        order = np.argsort(self.at[waiting[failed]], kind="stable")
        _, starts, sizes = np.unique(gaps[failed][order], return_index=True, return_counts=True)
        return [int(row) for row in waiting[failed][order][starts + sizes // 2]]


def _doubles(anchor: Anchor) -> Array:
    """The positions, and the weights."""
    return np.array([orbit[:2] for orbit in anchor.design.orbits], dtype=float).T
