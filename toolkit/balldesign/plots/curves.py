"""The picture of a sweep: positions, weights and efficiencies against what it runs over."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from balldesign.arrays import Array
from balldesign.lock import exclusive
from balldesign.plots.canvas import BLUE, COLUMN, GREY, INK, ORANGE, new_figure
from balldesign.plots.labels import label, title
from balldesign.reports.sweeps import symbol_of
from balldesign.sweeps.anchors import Anchor
from balldesign.sweeps.family import OVER_INTERCEPT, OVER_SLOPE
from balldesign.sweeps.record import SweepRecord

_MOST_POINTS = 4000
_MOST_TICKS = 4
_STYLES: tuple[tuple[str, Any], ...] = (
    (INK, "solid"),
    (ORANGE, (0, (5, 2))),
    (BLUE, (0, (6, 1.5, 1, 1.5))),
    (GREY, (0, (2, 1.2))),
    (INK, (0, (5, 1.2, 1, 1.2, 1, 1.2))),
)
"""They differ in grey too."""
_INSIDE: tuple[str, Any] = (BLUE, (0, (1, 1)))


class Curves(NamedTuple):
    """By rising value, with a column for each orbit of the surface and then for each point inside."""

    at: Array
    positions: Array
    weights: Array
    on_the_surface: int

    def broken(self) -> "Curves":
        """Where an orbit appears, the others change their numbers, so the lines are broken there."""
        is_there = np.isfinite(self.positions)
        moves = np.nan_to_num(abs(np.diff(self.positions, axis=0))).max(axis=1)
        jumps = np.isclose(self.at[1:], self.at[:-1], rtol=1e-11, atol=1e-11) & (moves > 1e-4)
        breaks = np.flatnonzero((is_there[1:] != is_there[:-1]).any(axis=1) | jumps) + 1
        at, positions, weights = (
            np.insert(values, breaks, np.nan, axis=0) for values in (self.at, self.positions, self.weights)
        )
        return Curves(at, positions, weights, self.on_the_surface)


def curves_of(sweep: SweepRecord) -> Curves:
    """The designs at the thresholds are added, so that corners are sharp."""
    rows = [anchor for anchor in sweep.proved or () if anchor.has_a_structure] or list(sweep.proved or ())
    anchors = sorted([*sweep.corners, *rows], key=lambda anchor: anchor.at)
    inside = max(map(_count_inside, anchors), default=0)
    surface = max((len(anchor.orbits) - _count_inside(anchor) for anchor in anchors), default=0)
    surface = max(surface, 0 if rows else sweep.positions.shape[1])
    table = np.full((2, len(anchors), surface + inside), np.nan)
    for i, anchor in enumerate(anchors):
        columns = itertools.chain(range(len(anchor.orbits) - _count_inside(anchor)), itertools.count(surface))
        for j, orbit in zip(columns, anchor.orbits, strict=False):
            table[:, i, j] = orbit.position, orbit.weight
    at = np.array([float(anchor.at) for anchor in anchors])
    if not rows:
        spaced = np.linspace(0, len(sweep.at) - 1, min(len(sweep.at), _MOST_POINTS)).round().astype(int)
        some = np.argsort(sweep.at, kind="stable")[spaced]
        some = some[(sweep.at[some] != 0) | (sweep.family.over != OVER_SLOPE) | (len(some) == 1)]
        body = np.full((2, len(some), surface), np.nan)
        body[..., : sweep.positions.shape[1]] = sweep.positions[some], sweep.weights[some]
        at = np.append(at, sweep.at[some])
        table = np.hstack([table, body])
    order = np.argsort(at, kind="stable")
    return Curves(at[order], table[0, order], table[1, order], surface)


def _count_inside(anchor: Anchor) -> int:
    return sum(place.is_inside for place in anchor.structure)


def mark_thresholds(axes: Axes, sweep: SweepRecord, sign: int = 1, with_values: bool = True) -> None:
    places = [sign * float(threshold.value) for threshold in sweep.thresholds]
    for place in places:
        axes.axvline(place, color=GREY, lw=0.7, ls=":", zorder=0)
    is_crowded = len(places) > 1 and np.diff(np.sort(places)).min() < 0.15 * np.ptp(sweep.at)
    if with_values and 0 < len(places) <= _MOST_TICKS:
        top = axes.secondary_xaxis("top")
        top.set_xticks(places, [f"${place:.4g}$" for place in places], rotation=90 * is_crowded)
        top.spines["top"].set_visible(False)
        top.tick_params(labelsize="small", length=2, color=GREY)


@exclusive
def sweep_figure(sweep: SweepRecord) -> Figure:
    family = sweep.family
    at, positions, weights, surface = curves_of(sweep).broken()
    marker = "o" if len(sweep.at) == 1 else ""
    ratios = (1.5, 1, 1) if sweep.efficiencies else (1.5, 1)
    with new_figure(COLUMN, 2.2 + 0.95 * len(ratios)) as figure:
        panels = figure.subplots(len(ratios), 1, sharex=True, height_ratios=ratios)
        for j in range(positions.shape[1]):
            colour, line = _STYLES[j % len(_STYLES)] if j < surface else _INSIDE
            style = {"color": colour, "ls": line, "lw": 1.3 if j < surface else 2.2, "marker": marker}
            panels[0].plot(at, positions[:, j], label=rf"$x_{{1{j + 1}}}^*$" if j < surface else "inside", **style)
            panels[1].plot(at, weights[:, j], **style)
        panels[0].set(ylabel="position $x_1$", ylim=(-1.08, 1.08))
        panels[1].set(ylabel="weight $w$", ylim=(0, None))
        figure.legend(loc="outside lower center", ncols=min(4, positions.shape[1]), columnspacing=1)
        order = np.argsort(sweep.at)
        for (name, values), (colour, line) in zip(sweep.efficiencies.items(), _STYLES, strict=False):
            heights = np.array(values, dtype=float)[order]
            panels[2].plot(sweep.at[order], heights, color=colour, ls=line, lw=1.3, marker=marker, label=name)
            panels[2].set(ylabel=f"{family.goal.criterion}-efficiency")
            panels[2].legend(fontsize="small")
        for axes in panels:
            mark_thresholds(axes, sweep, with_values=axes is panels[0])
            axes.margins(x=0)
        panels[-1].set_xlabel(label(symbol_of(family)))
        figure.align_ylabels()
        head = [f"{family.goal.criterion}-optimal", *filter(None, [family.terms]), f"$k = {family.k}$"]
        head += [rf"$\beta_0 = {float(family.beta0):g}$"] * (family.over != OVER_INTERCEPT)
        head += [rf"$\beta_1 = {float(family.slope):g}$"] * (family.over != OVER_SLOPE)
        figure.suptitle(title(head, [family.intensity]), fontsize="medium")
    return figure
