"""The panels of which pictures of a sensitivity are made."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from balldesign.arrays import Array
from balldesign.designs.doubles import NumericalProblem
from balldesign.model.problem import Problem
from balldesign.plots.canvas import GREY, INK
from balldesign.plots.heights import Heights
from balldesign.plots.labels import SENSITIVITY
from balldesign.plots.scenes import draw_points

_SAMPLE = 6000
_FLAT = 0.6
"""A sensitivity that stays above it gets shades for its own range."""
_MOST_LABELS = 9
"""Of weights, side by side in a column."""


class Shown(NamedTuple):
    problem: Problem
    name: str
    heights: Heights
    z: Array
    """The support, as canonical points or orbits."""
    weights: Array
    """Shares, or counts of runs."""

    @property
    def are_counts(self) -> bool:
        return bool((self.weights % 1 == 0).all())

    def remarks(self) -> list[str]:
        if self.are_counts:
            return [f"×{count:.0f}" if count > 1 else "" for count in self.weights]
        return [f"{weight:.3f}" if weight > 1e-3 else f"{weight:.0e}" for weight in self.weights]


def with_the_bound(axes: Axes, shown: Shown, x: Array) -> None:
    axes.axhline(1, color=GREY, linestyle=":", lw=1)
    axes.set(ylabel=SENSITIVITY)
    axes.margins(y=0.12)
    axes.update_datalim([(x[0], 0.9)])  # or rounding would fill the picture where every point is at the bound
    draw_points(axes, np.column_stack([x, shown.heights(shown.z)]), 0, shown.name)


def draw_weights(axes: Axes, shown: Shown, x: Array) -> None:
    axes.vlines(x, 0, shown.weights, color=INK, lw=1.5 if len(x) < 100 else 0.3)
    axes.set(ylabel="runs" if shown.are_counts else "weight $w$", ylim=(0, 1.45 * shown.weights.max()))
    axes.locator_params(axis="y", nbins=3, integer=shown.are_counts)
    if len(x) <= _MOST_LABELS and not shown.are_counts:
        scale = axes.xaxis.get_transform().transform
        is_crowded = len(x) > 1 and np.diff(np.sort(scale(x))).min() < 0.11 * np.ptp(scale(axes.get_xlim()))
        axes.set_ylim(0, (2.2 if is_crowded else 1.5) * shown.weights.max())
        for place, weight, remark in zip(x, shown.weights, shown.remarks(), strict=True):
            axes.annotate(
                remark,
                (place, weight),
                (0, 4),
                textcoords="offset points",
                ha="center",
                size=8,
                rotation=90 * is_crowded,
            )


def over_a_plane(figure: FigureBase, shown: Shown, grid: Array, natural: Callable[[Array], Array]) -> Axes:
    axes = figure.add_subplot()
    heights = shown.heights(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    x, y = np.moveaxis(natural(grid), -1, 0)
    top = max(1.0, round(float(np.nanmax(heights)), 3))
    lowest = float(np.nanmin(heights))
    bottom = min(np.floor(100 * lowest) / 100, 0.99) if lowest > _FLAT else 0
    levels = np.linspace(bottom, top, 21)
    filled = axes.contourf(x, y, np.minimum(heights, top), levels, cmap="Blues", vmax=top + 0.9 * (top - bottom))
    bar = figure.colorbar(filled, label=f"{SENSITIVITY}; its bound is 1", location="bottom", shrink=0.8, aspect=30)
    bar.locator = MaxNLocator(5)
    if top > 1:
        bar.add_lines(axes.contour(x, y, heights, [1], colors=INK, linestyles=":", linewidths=1))
    draw_points(axes, natural(shown.z), 0, shown.name, shown.remarks())
    return axes


def over_the_predictor(figure: FigureBase, shown: Shown, numerical: NumericalProblem) -> None:
    predictor = numerical.objective.mean.weights @ numerical.objective.predictors
    above, below = figure.subplots(2, 1, height_ratios=(2.3, 1))
    z = numerical.space.sample(np.random.default_rng(0), _SAMPLE)
    etas = numerical.space.monomials.at(z) @ predictor
    above.plot(etas, shown.heights(z), ".", ms=1.5, color="#b5b5b5", label="sample of the region", rasterized=True)
    own = numerical.space.monomials.at(shown.z) @ predictor
    with_the_bound(above, shown, own)
    mean = "mean " * shown.problem.is_uncertain
    above.set_xlabel(rf"{mean}predictor $\eta$ (grey: a sample of the region)")
    below.set_xlim(0.4, len(own) + 0.6)
    draw_weights(below, shown, np.arange(1.0, len(own) + 1))
    below.set_xlabel(f"{'orbit' if numerical.on_orbits else 'point'}, in the order listed")
    below.locator_params(axis="x", integer=True)
    figure.align_ylabels([above, below])
