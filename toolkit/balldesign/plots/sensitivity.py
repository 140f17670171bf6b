"""A design's sensitivity, with its support, its weights and the bound: over a line, a plane or the predictor."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb_mat
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.record import DesignRecord
from balldesign.model.problem import Problem
from balldesign.plots.canvas import GREY, INK
from balldesign.plots.heights import Heights, of_any_design, of_the_proof
from balldesign.plots.labels import SENSITIVITY, label
from balldesign.plots.scenes import draw_points
from balldesign.precision import working_precision
from balldesign.rating.record import RatingRecord
from balldesign.reports.symbols import factor_symbols
from balldesign.solver.regions.space import doubles
from balldesign.tables.listing import support_of_listing
from balldesign.threads import numpy_settings

_POSITION = "position $x_1$ along the axis"
_ON_A_LINE = 801
_ANGLES = 101
_DEPTHS = 41
_SAMPLE = 6000
_LIGHT = 1e-6
_MOST_LABELS = 9
"""Of weights, side by side in a column."""


class _Shown(NamedTuple):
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


@numpy_settings()
def draw_sensitivity(figure: FigureBase, optimum: DesignRecord, rating: RatingRecord | None) -> None:
    """That of the rated design, if there is one."""
    problem = optimum.problem
    design = optimum.support if rating is None else _counted(rating)
    is_optimal = rating is None or (rating.value > 1 - Decimal("2e-6") and not rating.listing.made)
    if rating is None or (is_optimal and design.on_orbits == bool(optimum.orbits)):
        heights = of_the_proof(optimum)
    else:
        heights = of_any_design(optimum, support_of_listing(rating.listing))
    weights = np.array(design.weights, dtype=float)
    z = numerical_problem(problem, design.on_orbits).canonical(design.points)
    name = "optimal design" if rating is None else "this design"
    shown = _Shown(problem, name, heights, z[weights > _LIGHT], weights[weights > _LIGHT])
    if not design.on_orbits:
        _on_points(figure, shown)
    elif z.shape[1] == 1 and problem.k > 1:
        _over_a_line(figure, shown, _POSITION, 0, 1)
    elif z.shape[1] == 1:
        centre, frame = _natural_units(problem, on_orbits=True)
        _over_a_line(figure, shown, _names(problem)[0], centre[0], frame[0, 0])
    else:
        angle, depth = np.meshgrid(np.linspace(0, np.pi, _ANGLES), np.linspace(0, 1, _DEPTHS))
        grid = np.stack([depth * np.cos(angle), depth * np.sin(angle)], axis=-1)
        axes = _over_a_plane(figure, shown, grid, np.zeros(2), np.eye(2))
        axes.set(xlabel=_POSITION, ylabel="radius $r$", aspect="equal", xlim=(-1.2, 1.3), ylim=(-0.1, 1.2))


def _counted(rating: RatingRecord) -> Support:
    totals: dict[Vector, Fraction] = defaultdict(Fraction)
    for point, weight in zip(rating.listing.points, rating.listing.weights, strict=True):
        totals[point] += weight
    return Support(tuple(totals), tuple(totals.values()), rating.listing.on_orbits)


def _names(problem: Problem) -> list[str]:
    return list(map(label, factor_symbols(problem.region.factor_names(problem.k))))


def _natural_units(problem: Problem, on_orbits: bool = False) -> tuple[Array, Array]:
    """The centre and the matrix that take canonical points there."""
    statement = problem.statement
    form = statement.axis.form if on_orbits and statement.axis else statement.regressors.form
    with working_precision(statement.regressors.bits):
        return doubles(arb_mat([form.centers()]))[0], doubles(form.frame())


def _on_points(figure: FigureBase, shown: _Shown) -> None:
    problem = shown.problem
    centre, frame = _natural_units(problem)
    if problem.k == 1:
        _over_a_line(figure, shown, _names(problem)[0], centre[0], frame[0, 0])
    elif problem.k == 2:
        axes = _over_a_plane(figure, shown, numerical_problem(problem, False).space.grid(), centre, frame)
        axes.set(xlabel=_names(problem)[0], ylabel=_names(problem)[1], box_aspect=1)
        axes.use_sticky_edges = False
        axes.margins(0.12)
    else:
        _over_the_predictor(figure, shown)


def _with_the_bound(axes: Axes, shown: _Shown, x: Array) -> None:
    axes.axhline(1, color=GREY, linestyle=":", lw=1)
    axes.set(ylabel=SENSITIVITY)
    axes.margins(y=0.12)
    draw_points(axes, np.column_stack([x, shown.heights(shown.z)]), 0, shown.name)


def _draw_weights(axes: Axes, shown: _Shown, x: Array) -> None:
    axes.vlines(x, 0, shown.weights, color=INK, lw=1.5 if len(x) < 100 else 0.3)
    axes.set(ylabel="runs" if shown.are_counts else "weight $w$", ylim=(0, 1.45 * shown.weights.max()))
    axes.locator_params(axis="y", nbins=3, integer=shown.are_counts)
    if len(x) <= _MOST_LABELS and not shown.are_counts:
        is_crowded = len(x) > 1 and np.diff(np.sort(x)).min() < 0.11 * np.ptp(axes.get_xlim())
        axes.set_ylim(0, (2 if is_crowded else 1.45) * shown.weights.max())
        for place, weight, remark in zip(x, shown.weights, shown.remarks(), strict=True):
            axes.annotate(
                remark,
                (place, weight),
                (0, 2),
                textcoords="offset points",
                ha="center",
                size=8,
                rotation=90 * is_crowded,
            )


def _over_a_line(figure: FigureBase, shown: _Shown, name: str, centre: float, scale: float) -> None:
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(2.3, 1))
    places = shown.z[:, 0]
    # A steep predictor leaves most of the line empty.
    near = np.clip(places.mean() + 4 * np.ptp(places) * np.linspace(-1, 1, _ON_A_LINE), -1, 1)
    t = np.unique(np.concatenate([np.linspace(-1, 1, _ON_A_LINE // 4), near, np.clip(places, -1, 1)]))
    heights = shown.heights(t[:, None])
    alive = t[(heights > 1e-3) | ((t >= places.min()) & (t <= places.max()))]
    is_drawn = (t >= alive.min()) & (t <= alive.max()) if len(alive) > 1 else np.isfinite(t)
    above.plot(centre + scale * t[is_drawn], heights[is_drawn], color=INK, lw=1.2, label="sensitivity")
    _with_the_bound(above, shown, centre + scale * places)
    above.margins(x=0.07)
    _draw_weights(below, shown, centre + scale * places)
    below.set_xlabel(name)
    below.locator_params(axis="x", nbins=5)
    figure.align_ylabels([above, below])


def _over_a_plane(figure: FigureBase, shown: _Shown, grid: Array, centre: Array, frame: Array) -> Axes:
    axes = figure.add_subplot()
    heights = shown.heights(grid.reshape(-1, 2)).reshape(grid.shape[:2])
    x, y = np.moveaxis(grid @ frame.T + centre, -1, 0)
    top = max(1.0, round(float(np.nanmax(heights)), 3))
    filled = axes.contourf(x, y, np.minimum(heights, top), np.linspace(0, top, 21), cmap="Blues", vmax=1.9 * top)
    bar = figure.colorbar(filled, label=f"{SENSITIVITY}; its bound is 1", location="bottom", shrink=0.8, aspect=30)
    bar.locator = MaxNLocator(5)
    if top > 1:
        bar.add_lines(axes.contour(x, y, heights, [1], colors=INK, linestyles=":", linewidths=1))
    draw_points(axes, shown.z @ frame.T + centre, 0, shown.name, shown.remarks())
    return axes


def _over_the_predictor(figure: FigureBase, shown: _Shown) -> None:
    numerical = numerical_problem(shown.problem, False)
    predictor = numerical.objective.mean.weights @ numerical.objective.predictors
    above, below = figure.subplots(2, 1, height_ratios=(2.3, 1))
    z = numerical.space.sample(np.random.default_rng(0), _SAMPLE)
    etas = numerical.space.monomials.at(z) @ predictor
    above.plot(etas, shown.heights(z), ".", ms=1.5, color="#b5b5b5", label="sample of the region", rasterized=True)
    own = numerical.space.monomials.at(shown.z) @ predictor
    _with_the_bound(above, shown, own)
    mean = "mean " * shown.problem.is_uncertain
    above.set_xlabel(rf"{mean}predictor $\eta$ (grey: a sample of the region)")
    below.set_xlim(0.4, len(own) + 0.6)
    _draw_weights(below, shown, np.arange(1.0, len(own) + 1))
    below.set_xlabel("point, in the order listed")
    below.locator_params(axis="x", integer=True)
    figure.align_ylabels([above, below])
