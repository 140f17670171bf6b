"""The sensitivity on a region with levels, candidates or scales. A factor's axis is in its own units, on its scale."""

import functools
from collections.abc import Sequence
from typing import cast

import numpy as np
from flint import arb
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from balldesign.arrays import Array
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.variables import LOG_BASES
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.settings import natural
from balldesign.model.problem import Problem
from balldesign.plots.canvas import BLUE, GREY, INK, ORANGE
from balldesign.plots.labels import SENSITIVITY, label
from balldesign.plots.panels import Shown, draw_weights, over_a_plane, over_the_predictor, with_the_bound
from balldesign.plots.scenes import draw_points
from balldesign.precision import working_precision
from balldesign.reports.symbols import factor_symbols

_ON_A_LINE = 601
_STYLES = ((INK, "-", "o"), (BLUE, "--", "s"), (ORANGE, "-.", "^"), (GREY, ":", "D"))
"""For so many combinations of levels. More are drawn alike."""
_MOST_LINES = 128
_MOST_DOTS = 6000


def on_levels(figure: FigureBase, shown: Shown) -> None:
    problem = shown.problem
    region = cast(CodedRegion, problem.statement.region)
    if len(region.ranged) == 1 and len(region.distinct_rows()) <= _MOST_LINES:
        _over_a_range(figure, shown, region)
    elif len(region.ranged) == problem.k == 2:
        grid = numerical_problem(problem, False).space.grid()
        axes = over_a_plane(figure, shown, grid, functools.partial(_of_ranges, problem))
        _name_the_axes(axes, region, [0, 1])
    elif not region.ranged and problem.k <= 2 and not region.categories:
        _over_a_list(figure, shown, region)
    else:
        over_the_predictor(figure, shown, numerical_problem(shown.problem, False))


def _of_ranges(problem: Problem, z: Array) -> Array:
    """The settings of the factors that have ranges."""
    region = cast(CodedRegion, problem.statement.region)
    form = problem.statement.regressors.form
    count = len(region.ranged)
    with working_precision(problem.statement.regressors.bits):
        centres = np.array(form.centers(), dtype=float)[:count]
        values = z[..., :count] @ np.array(form.frame().tolist(), dtype=float)[:count, :count].T + centres
    with working_precision(64):
        for i, variable in enumerate(region.variables[:count]):
            distinct, places = np.unique(values[..., i], return_inverse=True)
            settings = np.array([float(variable.unscaled(arb(x))) for x in distinct.tolist()])
            values[..., i] = settings[places].reshape(values.shape[:-1])
    return np.asarray(values)


def _name_the_axes(axes: Axes, region: CodedRegion, factors: Sequence[int]) -> None:
    for letter, j in zip("xy", factors, strict=False):
        axis = getattr(axes, f"{letter}axis")
        axis.set_label_text(label(factor_symbols(region.names)[j]))
        if any(variable.factor == j and variable.scale in LOG_BASES for variable in region.variables):
            getattr(axes, f"set_{letter}scale")("log")
            low, high = axis.get_data_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=7))
            axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    if len(factors) > 1:
        axes.set_box_aspect(1)
        axes.use_sticky_edges = False
        axes.margins(0.12)


def _over_a_range(figure: FigureBase, shown: Shown, region: CodedRegion) -> None:
    """A curve for each combination of levels."""
    problem = shown.problem
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(2.3, 1))
    places = shown.z[:, 0]
    near = places.mean() + 4 * np.ptp(places) * np.linspace(-1, 1, _ON_A_LINE)  # for a steep predictor
    t = np.unique(np.clip(np.concatenate([np.linspace(-1, 1, _ON_A_LINE // 3), near, places]), -1, 1))
    x = _of_ranges(problem, t[:, None])[:, 0]
    own = _of_ranges(problem, shown.z)[:, 0]
    numbers = region.distinct_rows()
    has_a_legend = 1 < len(numbers) <= len(_STYLES)
    for i, number in enumerate(numbers):
        levels = region.canonical_rows.rows[number]
        heights = shown.heights(np.column_stack([t, np.tile(levels, (len(t), 1))]))
        if not has_a_legend:
            above.plot(x, heights, color=INK if len(numbers) == 1 else "#a5a5a5", lw=1.2 if len(numbers) == 1 else 0.5)
            continue
        colour, dashes, marker = _STYLES[i]
        is_its_own = abs(shown.z[:, 1:] - levels).max(axis=1) < 1e-9
        above.plot(x, heights, dashes, color=colour, lw=1.2)
        above.plot([], [], dashes, marker=marker, color=colour, ms=4, label=label(_combination(region, number)))
        for axes, y in ((above, shown.heights(shown.z)), (below, shown.weights)):
            axes.plot(own[is_its_own], y[is_its_own], marker, color=colour, ms=4.5, zorder=6, clip_on=False)
    if has_a_legend:
        above.axhline(1, color=GREY, linestyle=":", lw=1)
        above.set(ylabel=SENSITIVITY)
        above.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2 + (len(numbers) == 3), columnspacing=0.8, fontsize=7
        )
    else:
        with_the_bound(above, shown, own)
    _name_the_axes(below, region, region.ranged)
    draw_weights(below, shown, own)
    figure.align_ylabels([above, below])


def _combination(region: CodedRegion, number: int) -> str:
    used = {variable.factor for variable in region.variables}
    levels = {j: level for j, level in region.combinations.row(number).items() if j in used}
    texts = region.categories
    return ", ".join(texts[j][int(x)] if j in texts else f"{region.names[j]} = {float(x):g}" for j, x in levels.items())


def _over_a_list(figure: FigureBase, shown: Shown, region: CodedRegion) -> None:
    problem = shown.problem
    some = np.random.default_rng(0).permutation(len(region.combinations))[:_MOST_DOTS]
    settings = region.combinations.values[some]
    heights = shown.heights(region.canonical_rows.rows[some])
    with working_precision(problem.statement.regressors.bits):
        own = np.array(natural(problem, shown.z), dtype=float)
    size = 18 if len(some) < 300 else 3
    if problem.k == 1:
        above, below = figure.subplots(2, 1, sharex=True, height_ratios=(2.3, 1))
        above.scatter(settings[:, 0], heights, size, facecolors="none", edgecolors=GREY, linewidths=0.8)
        with_the_bound(above, shown, own[:, 0])
        _name_the_axes(below, region, [0])
        draw_weights(below, shown, own[:, 0])
        figure.align_ylabels([above, below])
        return
    axes = figure.add_subplot()
    top = max(1.0, float(heights.max()))
    dots = axes.scatter(
        settings[:, 0], settings[:, 1], size * 2, heights, cmap="Blues", vmin=-0.15 * top, vmax=1.5 * top, linewidths=0
    )
    bar = figure.colorbar(dots, label=f"{SENSITIVITY}; its bound is 1", location="bottom", shrink=0.8, aspect=30)
    bar.ax.set_xlim(0, top)
    draw_points(axes, own, 0, shown.name, shown.remarks())
    _name_the_axes(axes, region, [0, 1])


def is_a_plane(problem: Problem) -> bool:
    """Whether its two factors are drawn against each other."""
    region = problem.statement.region
    return problem.k == 2 and not region.categories and len(region.listed_factors) != 1
