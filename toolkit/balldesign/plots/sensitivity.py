"""A design's sensitivity, with its support, its weights and the bound: over a line, a plane or the predictor."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb_mat
from matplotlib.figure import FigureBase

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.record import DesignRecord
from balldesign.model.problem import Problem
from balldesign.plots.canvas import INK
from balldesign.plots.heights import of_any_design, of_the_proof
from balldesign.plots.labels import label
from balldesign.plots.levels import on_levels
from balldesign.plots.panels import Shown, draw_weights, over_a_plane, over_the_predictor, with_the_bound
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
_LIGHT = 1e-6


@numpy_settings()
def draw_sensitivity(figure: FigureBase, optimum: DesignRecord, rating: RatingRecord | None) -> None:
    """That of the rated design, if there is one."""
    problem = optimum.problem
    design = optimum.support if rating is None else _counted(rating)
    is_optimal = rating is None or (rating.value > 1 - Decimal("2e-6") and not rating.listing.made)
    if rating is None or (is_optimal and design.on_orbits == optimum.is_on_orbits):
        heights = of_the_proof(optimum)
    else:
        heights = of_any_design(optimum, support_of_listing(rating.listing))
    weights = np.array(design.weights, dtype=float)
    z = numerical_problem(problem, design.on_orbits).canonical(design.points)
    name = "optimal design" if rating is None else "this design"
    shown = Shown(problem, name, heights, z[weights > _LIGHT], weights[weights > _LIGHT])
    if problem.variables:
        on_levels(figure, shown)
    elif not design.on_orbits:
        _on_points(figure, shown)
    elif problem.statement.span is not None:
        _about_a_span(figure, shown)
    elif z.shape[1] == 1 and problem.k > 1:
        _over_a_line(figure, shown, _POSITION, 0, 1)
    elif z.shape[1] == 1:
        centre, frame = _natural_units(problem, on_orbits=True)
        _over_a_line(figure, shown, _names(problem)[0], centre[0], frame[0, 0])
    else:
        angle, depth = np.meshgrid(np.linspace(0, np.pi, _ANGLES), np.linspace(0, 1, _DEPTHS))
        grid = np.stack([depth * np.cos(angle), depth * np.sin(angle)], axis=-1)
        axes = over_a_plane(figure, shown, grid, np.asarray)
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


def _on_points(figure: FigureBase, shown: Shown) -> None:
    problem = shown.problem
    centre, frame = _natural_units(problem)
    if problem.k == 1:
        _over_a_line(figure, shown, _names(problem)[0], centre[0], frame[0, 0])
    elif problem.k == 2:
        axes = over_a_plane(
            figure, shown, numerical_problem(problem, False).space.grid(), lambda z: z @ frame.T + centre
        )
        axes.set(xlabel=_names(problem)[0], ylabel=_names(problem)[1], box_aspect=1)
        axes.use_sticky_edges = False
        axes.margins(0.12)
    else:
        over_the_predictor(figure, shown, numerical_problem(problem, False))


def _about_a_span(figure: FigureBase, shown: Shown) -> None:
    numerical = numerical_problem(shown.problem, True)
    if numerical.space.k > 2:
        over_the_predictor(figure, shown, numerical)
        return
    axes = over_a_plane(figure, shown, numerical.space.grid(), np.asarray)
    axes.set(xlabel="position $u_1$", ylabel="position $u_2$", aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))


def _over_a_line(figure: FigureBase, shown: Shown, name: str, centre: float, scale: float) -> None:
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(2.3, 1))
    places = shown.z[:, 0]
    # A steep predictor leaves most of the line empty.
    near = np.clip(places.mean() + 4 * np.ptp(places) * np.linspace(-1, 1, _ON_A_LINE), -1, 1)
    t = np.unique(np.concatenate([np.linspace(-1, 1, _ON_A_LINE // 4), near, np.clip(places, -1, 1)]))
    heights = shown.heights(t[:, None])
    alive = t[(heights > 1e-3) | ((t >= places.min()) & (t <= places.max()))]
    is_drawn = (t >= alive.min()) & (t <= alive.max()) if len(alive) > 1 else np.isfinite(t)
    above.plot(centre + scale * t[is_drawn], heights[is_drawn], color=INK, lw=1.2, label="sensitivity")
    with_the_bound(above, shown, centre + scale * places)
    above.margins(x=0.07)
    draw_weights(below, shown, centre + scale * places)
    below.set_xlabel(name)
    below.locator_params(axis="x", nbins=5)
    figure.align_ylabels([above, below])
