"""The picture of a result."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from balldesign.designs.optimal import Design
from balldesign.designs.whitening import Whitening
from balldesign.errors import InputError
from balldesign.geometry.meridian import Array, Meridian
from balldesign.output.canvas import new_figure, picture_format, save
from balldesign.output.curves import draw_sweep
from balldesign.output.files import PathLike
from balldesign.output.scenes import draw_points, draw_positions, draw_region, draw_sensitivity
from balldesign.precision import ball, exclusive, working_precision
from balldesign.rating.rating import Efficiency
from balldesign.runs.result import ExactDesign
from balldesign.sweeps.result import Sweep
from balldesign.tables.listing import Listing


@exclusive
def plot(result: Design | Efficiency | ExactDesign | Sweep, path: PathLike | None = None) -> Figure:
    """A matplotlib figure of a result, which is also saved if `path` ends in .png, .pdf or .svg.

    >>> from balldesign import optimal_design
    >>> len(plot(optimal_design("logit", [0, 1, 0])).axes)  # the sensitivity, and the points
    2
    """
    if path is not None:
        picture_format(path)
    if isinstance(result, Sweep):
        with new_figure(6.4, 4.2) as figure:
            axes = figure.add_subplot()
            draw_sweep(axes, result)
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            figure.suptitle(
                f"{_caption(result._family.intensity)},  k = {result._family.k},  slope "
                f"{float(result._family.slope):g}",
                fontsize=10,
            )
    elif isinstance(result, Design | Efficiency | ExactDesign):
        with new_figure(10, 4.8, left=0.08, right=0.96, bottom=0.12, top=0.82, wspace=0.24) as figure:
            _draw_design(figure, result)
    else:
        raise InputError(f"there is no plot for a {type(result).__name__}")
    if path is not None:
        save(figure, path)
    return figure


def _caption(intensity: object) -> str:
    text = str(intensity)
    return f"intensity {text if len(text) < 70 else text[:67] + '...'}"


def _draw_design(figure: Figure, result: Design | Efficiency | ExactDesign) -> None:
    design = result if isinstance(result, Design) else result.optimum
    rating = None if isinstance(result, Design) else result if isinstance(result, Efficiency) else result._rating
    whitening = Whitening(design._problem, design._orbits, 10)
    meridian = Meridian(whitening)
    draw_sensitivity(
        figure.add_subplot(1, 2, 1), meridian, design.k, None if rating is None else np.array(rating._matrix)
    )
    figure.suptitle(
        _caption(design.intensity) + ("" if rating is None else f",  D-efficiency {float(rating):.7f}"), fontsize=10
    )
    if design.k in (2, 3) and meridian.fits_doubles and not (rating is not None and rating._listing.on_orbits):
        axes = figure.add_subplot(1, 2, 2, projection="3d" if design.k == 3 else None)
        draw_region(axes, design)
        _draw_support(axes, result)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, columnspacing=1)
    elif rating is None:
        draw_positions(figure.add_subplot(1, 2, 2), meridian, design, None, None)
    else:
        draw_positions(figure.add_subplot(1, 2, 2), meridian, design, *_angles(meridian, rating._listing))


def _angles(meridian: Meridian, listing: Listing) -> tuple[Array, Array]:
    with working_precision(meridian.whitening.bits):
        points = (
            [[ball(x)] for (x,) in listing.points]
            if listing.on_orbits
            else meridian.whitening.problem.form.canonical(listing.points)
        )
        total = sum(listing.weights)
        return np.array([meridian.angle_of(point[0]) for point in points]), np.array(
            [float(w / total) for w in listing.weights]
        )


def _draw_support(axes: Any, result: Design | Efficiency | ExactDesign) -> None:
    def counted(points: Sequence[Sequence[Any]], weights: Sequence[Fraction | int], style: int, label: str) -> None:
        totals: dict[tuple[Any, ...], Fraction] = defaultdict(Fraction)
        for point, weight in zip(points, weights, strict=True):
            totals[tuple(point)] += weight
        whole = all(weight.denominator == 1 for weight in totals.values())
        remarks = [("" if w == 1 else f"×{w}") if whole else f"{float(w):.3g}" for w in totals.values()]
        draw_points(axes, np.array(list(totals), dtype=float), style, label, remarks)

    if isinstance(result, Design):
        for i, orbit in enumerate(result._orbits):
            points = np.array([point.x for point in result._points or () if point.orbit == i], dtype=float)
            draw_points(axes, points, i, f"orbit {i + 1}, weight {orbit.weight:.3f}")
    elif isinstance(result, Efficiency):
        counted(result._listing.points, result._listing.weights, 0, "this design")
    else:
        if result._kept is not None:
            counted(result._kept.points, result._kept.weights, 1, "runs kept")
        counted(result._settings, [1] * len(result._settings), 0, "runs")
