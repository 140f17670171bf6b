"""The whole picture of a record."""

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
from balldesign.model.intensity import Intensity
from balldesign.plots.canvas import new_figure
from balldesign.plots.curves import draw_sweep
from balldesign.plots.on_orbits import draw_on_orbits
from balldesign.plots.on_points import draw_on_points
from balldesign.plots.priors import prior_figure
from balldesign.plots.scenes import draw_points, draw_positions, draw_region, draw_sensitivity
from balldesign.precision import ball, working_precision
from balldesign.rating.record import RatingRecord
from balldesign.reports.problem import model_lines
from balldesign.runs.record import SheetRecord
from balldesign.sweeps.record import SweepRecord
from balldesign.tables.listing import Listing

_LONGEST_CAPTION = 80


@exclusive
def sweep_figure(sweep: SweepRecord) -> Figure:
    family = sweep.family
    with new_figure(6.4, 4.2) as figure:
        axes = figure.add_subplot()
        draw_sweep(axes, sweep)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        figure.suptitle(f"{_caption(family.intensity)},  k = {family.k},  slope {float(family.slope):g}", fontsize=10)
    return figure


@exclusive
def design_figure(record: DesignRecord | RatingRecord | SheetRecord) -> Figure:
    rating = record.rating if isinstance(record, SheetRecord) else record if isinstance(record, RatingRecord) else None
    design = record.optimum if isinstance(record, RatingRecord | SheetRecord) else record
    criterion = design.problem.goal.criterion
    title = _caption(design.problem.intensity)
    title += "" if rating is None else f",  {criterion}-efficiency {float(rating.value):.{min(7, design.digits)}f}"
    if design.problem.is_uncertain:
        count = len(design.problem.prior.intensities)
        return prior_figure(design, rating, _caption(design.problem.intensity) if count == 1 else f"{count} models")
    if design.case is None and design.orbits and (rating is None or rating.listing.on_orbits):
        with new_figure(6.4, 4.2) as figure:
            draw_on_orbits(figure, design)
            figure.suptitle(f"{title},  k = {design.k},  {criterion}-optimal", fontsize=10)
        return figure
    if design.case is None:
        with new_figure(6.4, 5.2 if design.k == 2 else 4.2) as figure:
            draw_on_points(figure, design, rating)
            figure.suptitle(title + (f",  {criterion}-optimal" if rating is None else ""), fontsize=10)
        return figure
    with new_figure(10, 4.8, left=0.08, right=0.96, bottom=0.12, top=0.82, wspace=0.24) as figure:
        _draw_design(figure, design, rating, record if isinstance(record, SheetRecord) else rating or design)
        figure.suptitle(title, fontsize=10)
    return figure


def _caption(intensity: Intensity) -> str:
    text = ",  ".join(f"{label} {part}" for label, part in model_lines(intensity))
    return text if len(text) <= _LONGEST_CAPTION else text[: _LONGEST_CAPTION - 3] + "..."


def _draw_design(
    figure: Figure, design: DesignRecord, rating: RatingRecord | None, result: DesignRecord | RatingRecord | SheetRecord
) -> None:
    meridian = Meridian.for_pictures(design)
    draw_sensitivity(
        figure.add_subplot(1, 2, 1), meridian, design.k, None if rating is None else np.array(rating.whitened)
    )
    if design.k in (2, 3) and meridian.fits_doubles and not (rating is not None and rating.listing.on_orbits):
        axes = figure.add_subplot(1, 2, 2, projection="3d" if design.k == 3 else None)
        draw_region(axes, design)
        _draw_support(axes, result)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, columnspacing=1)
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
            draw_points(axes, points, i, f"orbit {i + 1}, weight {orbit.weight:.3f}")
    elif isinstance(result, RatingRecord):
        counted(result.listing.points, result.listing.weights, 0, "this design")
    else:
        if result.kept is not None:
            counted(result.kept.points, result.kept.weights, 1, "runs kept")
        counted(result.settings, [1] * len(result.settings), 0, "runs")
