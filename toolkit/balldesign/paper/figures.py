"""The figures, each with the numbers that it plots."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from balldesign.analysis.limit import LimitsRecord
from balldesign.arrays import Array
from balldesign.paper.examples import Example
from balldesign.plots.canvas import GREY, INK, ORANGE, ORBIT_STYLES, new_figure
from balldesign.plots.curves import curves_of, mark_thresholds
from balldesign.sweeps.record import SweepRecord

_ELEVATION = np.radians(19)
_AZIMUTH = np.radians(14)


class Drawing(NamedTuple):
    figure: Figure
    header: str
    rows: list[tuple[object, ...]]


def dependence_on_intercept(model: str, sweeps: Mapping[int, SweepRecord]) -> Drawing:
    """Figures 1 and 2."""
    rows: list[tuple[object, ...]] = []
    with new_figure(8.4, 3.9, font=11) as figure:
        for letter, axes, (k, result) in zip("ab", figure.subplots(1, 2, sharey=True), sweeps.items(), strict=True):
            _draw_sweep(axes, result)
            axes.set_title(rf"({letter}) {model}, $k={k}$, $\beta_1=1$")
            axes.set_xticks(np.arange(-3, 4) * 0.4)
            axes.label_outer()
            beta0, positions, weights, _ = curves_of(result)
            _, first = np.unique(beta0, return_index=True)
            rows += [(k, -beta0[i], *positions[i], *weights[i]) for i in first[::-1]]
        axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5))
    return Drawing(figure, "k,minus_beta0,x11,x12,w1,w2", rows)


def _draw_sweep(axes: Axes, result: SweepRecord) -> None:
    """Against -beta0, with both orbits' positions and weights in one panel."""
    beta0, positions, weights, _ = curves_of(result)
    styles = list(zip(range(2), (INK, ORANGE), (2.2, 1.2), ((6, 2), (2.5, 2)), strict=True))
    for j, colour, width, _ in styles:
        label = rf"$x_{{1{j + 1}}}^*$"
        axes.plot(-beta0, positions[:, j], color=colour, lw=width, label=label, solid_joinstyle="miter")
    for j, colour, width, dashes in styles:
        axes.plot(-beta0, weights[:, j], color=colour, lw=0.7 * width + 0.3, dashes=dashes, label=rf"$w_{j + 1}$")
    mark_thresholds(axes, result, sign=-1)
    axes.axhline(0, color="#cccccc", lw=0.5, zorder=0)
    axes.set(xlabel=r"$-\beta_0$", ylabel="position (solid), weight (dashed)", ylim=(-1.06, 1.06))
    axes.margins(x=0)


def tails(sweeps: Mapping[tuple[str, int], SweepRecord], limits: Mapping[tuple[str, int], LimitsRecord]) -> Drawing:
    rows: list[tuple[object, ...]] = []
    with new_figure(6.4, 4.2, font=11) as figure:
        axes = figure.add_subplot()
        ends = {}
        for (model, k), result in sweeps.items():
            limit = float(limits[model, k].beta0_to_minus_infinity.value or 0)
            inner = result.positions[:, 1]
            colour, width = (INK, 2.0) if model == "logit" else (ORANGE, 1.4)
            axes.plot(
                -result.at,
                inner,
                color=colour,
                lw=width,
                dashes=(1, 0) if k == 3 else (5, 2),
                label=rf"{model}, $k={k}$",
            )
            ends[limit] = f"${limit:.4f}$" if limit % 1 else f"${limit:.0f}$"
            rows += [(model, k, -b, x, limit) for b, x in zip(result.at, inner, strict=True)]
        for limit, label in ends.items():
            axes.axhline(limit, color=GREY, lw=0.8, ls=":", zorder=0)
            axes.text(1.015, limit, f"limit {label}", transform=axes.get_yaxis_transform(), va="center")
        axes.set(
            xscale="log",
            xlabel=r"$-\beta_0$",
            ylabel=r"inner point $x_{12}^*$",
            title=r"The inner point far into the tail, $\beta_1=1$",
        )
        axes.margins(x=0)
        axes.legend(loc="center right", bbox_to_anchor=(1, 0.68))
    return Drawing(figure, "model,k,minus_beta0,x12,limit", rows)


def spheres(examples: Sequence[Example]) -> Drawing:
    """Figure 3."""
    rows: list[tuple[object, ...]] = []
    with new_figure(
        3.1 * len(examples) + 0.2, 4, font=11, left=0.02, right=0.98, bottom=0.15, top=0.92, wspace=0.04
    ) as figure:
        for letter, axes, example in zip(
            "abc", figure.subplots(1, len(examples), squeeze=False)[0], examples, strict=False
        ):
            _draw_sphere(axes, example)
            axes.set_title(
                f"{f'({letter}) ' * (len(examples) > 1)}$\\beta_0={example.beta0}$: {len(example.points)} points"
            )
            rows += [
                (example.beta0, i, *map(float, point))
                for i, polygon in enumerate(example.polygons, 1)
                for point in polygon
            ]
    return Drawing(figure, "beta0,orbit,x1,x2,x3", rows)


def _projected(points: Array) -> tuple[Array, Array, Array]:
    """Right, up and towards the viewer, with x1 upright."""
    x1, x2, x3 = np.atleast_2d(points).T
    right = x3 * np.cos(_AZIMUTH) - x2 * np.sin(_AZIMUTH)
    front = x2 * np.cos(_AZIMUTH) + x3 * np.sin(_AZIMUTH)
    return (
        right,
        x1 * np.cos(_ELEVATION) - front * np.sin(_ELEVATION),
        x1 * np.sin(_ELEVATION) + front * np.cos(_ELEVATION),
    )


def _draw_sphere(axes: Axes, example: Example) -> None:
    axes.add_patch(Circle((0, 0), 1, fc="#f7f7f7", ec=GREY, lw=0.9))
    for i, (direction, reach) in enumerate(zip(np.eye(3), (1.28, 2.9, 1.2), strict=True), 1):
        right, up, _ = _projected(reach * direction)
        axes.annotate(
            "",
            (right[0], up[0]),
            (0, 0),
            arrowprops={"arrowstyle": "->", "color": "#aaaaaa", "lw": 0.7, "shrinkA": 0},
            zorder=1,
        )
        axes.text(right[0] * 1.09, up[0] * 1.09, f"$x_{i}$", ha="center", va="center", color=GREY)
    turn = np.linspace(0, 2 * np.pi, 361)
    for (index, polygon), (edge, face, marker) in zip(enumerate(example.polygons, 1), ORBIT_STYLES, strict=False):
        corners = np.array(polygon, dtype=float)
        height = corners[0, 0]
        radius = np.hypot(*corners[0, 1:])
        right, up, depth = _projected(
            np.column_stack([0 * turn + height, radius * np.cos(turn), radius * np.sin(turn)])
        )
        axes.plot(right, np.where(depth >= 0, up, np.nan), color=edge, lw=1.3)
        axes.plot(right, np.where(depth < 0.01, up, np.nan), color=edge, lw=0.8, dashes=(3, 2))
        right, up, _ = _projected(corners)
        axes.fill(right, up, fc=edge, alpha=0.16, lw=0)
        for a, b in itertools.pairwise([*range(len(corners)), 0]):
            axes.plot(right[[a, b]], up[[a, b]], color=edge, lw=0.6)
        label = f"{len(corners)} at $x_{{1{index}}}^*={height:.4g}$"
        axes.plot(right, up, marker, mec=edge, mfc=face, ms=7.5, mew=1.5, label=label, zorder=5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), handletextpad=0.1)
    axes.set(xlim=(-1.15, 1.4), ylim=(-1.12, 1.42), aspect="equal")
    axes.set_axis_off()
