"""The whole picture of a design, a rating or a sheet."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from balldesign.arrays import Array
from balldesign.designs.record import DesignRecord
from balldesign.geometry.meridian import Meridian
from balldesign.lock import exclusive
from balldesign.plots.canvas import COLUMN, PAGE, new_figure
from balldesign.plots.labels import title
from balldesign.plots.levels import is_a_plane
from balldesign.plots.priors import draw_efficiencies
from balldesign.plots.scenes import draw_on_the_meridian, draw_points, draw_positions, draw_region
from balldesign.plots.sensitivity import draw_sensitivity
from balldesign.precision import ball, working_precision
from balldesign.rating.record import RatingRecord
from balldesign.reports.designs import kind_of
from balldesign.runs.record import SheetRecord
from balldesign.tables.listing import Listing


@exclusive
def design_figure(record: DesignRecord | RatingRecord | SheetRecord) -> Figure:
    rating = record.rating if isinstance(record, SheetRecord) else record if isinstance(record, RatingRecord) else None
    design = record.optimum if isinstance(record, RatingRecord | SheetRecord) else record
    problem = design.problem
    kind = kind_of(problem).replace("maximin", "Maximin")
    what = f"{kind}-optimal design" if rating is None else f"{kind}-efficiency {rating.value:.{min(4, design.digits)}f}"
    heading = title([what, f"$k = {design.k}$"], problem.prior.intensities)
    if design.case is not None:
        with new_figure(PAGE, 3.5, left=0.11, right=0.93, bottom=0.13, top=0.75, wspace=0.28) as figure:
            _draw_design(figure, design, rating, record)
            figure.suptitle(heading, fontsize="medium")
        return figure
    has_a_plane = is_a_plane(problem) and not (rating.listing.on_orbits if rating else design.orbits)
    height = 6.4 if problem.is_uncertain else 4.3 if has_a_plane else 3.4
    with new_figure(PAGE if problem.is_uncertain else COLUMN, height) as figure:
        if problem.is_uncertain:
            grid = figure.add_gridspec(2, 2, height_ratios=(1.15, 1))
            draw_sensitivity(figure.add_subfigure(grid[0, 0]), design, rating)
            draw_efficiencies(figure.add_subfigure(grid[0, 1]), figure.add_subfigure(grid[1, :]), design, rating)
        else:
            draw_sensitivity(figure, design, rating)
        figure.suptitle(heading, fontsize="medium")
    return figure


def _draw_design(
    figure: Figure, design: DesignRecord, rating: RatingRecord | None, result: DesignRecord | RatingRecord | SheetRecord
) -> None:
    meridian = Meridian.for_pictures(design)
    draw_on_the_meridian(
        figure.add_subplot(1, 2, 1), meridian, design.k, None if rating is None else np.array(rating.whitened)
    )
    if design.k in (2, 3) and meridian.fits_doubles and not (rating is not None and rating.listing.on_orbits):
        axes = figure.add_subplot(1, 2, 2, projection="3d" if design.k == 3 else None)
        draw_region(axes, design)
        _draw_support(axes, result)
        axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=0.8, handlelength=1.3, handletextpad=0.4
        )
    elif rating is None:
        draw_positions(figure.add_subplot(1, 2, 2), meridian, design, None, None)
    else:
        draw_positions(figure.add_subplot(1, 2, 2), meridian, design, *_angles(meridian, rating.listing))


def _angles(meridian: Meridian, listing: Listing) -> tuple[Array, Array]:
    with working_precision(meridian.whitening.bits):
        points = (
            [[ball(x)] for (x,) in listing.points]
            if listing.on_orbits
            else meridian.whitening.problem.form.canonical(listing.points)
        )
        total = sum(listing.weights)
        return np.array([meridian.angle_of(point[0].mid().max(-1).min(1)) for point in points]), np.array(
            [float(w / total) for w in listing.weights]
        )


def _draw_support(axes: Axes, result: DesignRecord | RatingRecord | SheetRecord) -> None:
    def counted(
        points: Sequence[Sequence[Fraction | Decimal]], weights: Sequence[Fraction | int], style: int, label: str
    ) -> None:
        totals: dict[tuple[Fraction | Decimal, ...], Fraction] = defaultdict(Fraction)
        for point, weight in zip(points, weights, strict=True):
            totals[tuple(point)] += weight
        whole = all(weight.denominator == 1 for weight in totals.values())
        remarks = [("" if w == 1 else f"×{w}") if whole else f"{float(w):.3g}" for w in totals.values()]
        draw_points(axes, np.array(list(totals), dtype=float), style, label, remarks)

    if isinstance(result, DesignRecord):
        for i, orbit in enumerate(result.orbits):
            points = np.array([point.x for point in result.points or () if point.orbit == i], dtype=float)
            draw_points(axes, points, i, f"$w_{i + 1} = {orbit.weight:.3f}$")
    elif isinstance(result, RatingRecord):
        counted(result.listing.points, result.listing.weights, 0, "this design")
    else:
        if result.kept is not None:
            counted(result.kept.points, result.kept.weights, 1, "runs kept")
        counted(result.settings, [1] * len(result.settings), 0, "runs")
