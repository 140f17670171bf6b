"""The two panels of a picture for the paper's problem: its sensitivity, and its points in the region."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from balldesign.arrays import Array
from balldesign.designs.record import DesignRecord
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import profile
from balldesign.plots.canvas import BLUE, GREY, INK, ORANGE, ORBIT_STYLES
from balldesign.plots.labels import SENSITIVITY, label as typeset
from balldesign.reports.symbols import factor_symbols

SpaceAxes: TypeAlias = Any
"""Axes of two or of three dimensions; matplotlib has no types for the latter."""

_POSITION = r"position $x_1$ along the slope"


def abscissa(meridian: Meridian, angles: Array) -> tuple[Array, str]:
    """Positions; or, where doubles cannot tell the orbits apart, positions in the optimal design's own units."""
    if meridian.fits_doubles:
        return meridian.positions(angles), _POSITION
    parts, _ = meridian.regressors(angles)
    return parts.along / parts.constant, "position, standardised by the optimal design"


def draw_on_the_meridian(axes: Axes, meridian: Meridian, k: int, matrix: Array | None) -> None:
    """`matrix` is the whitened information of a design to show beside the optimal one."""
    optimal = profile(meridian, np.eye(2 + (k > 1)))
    x, label = abscissa(meridian, optimal.angles)
    axes.axhline(k + 1, color=GREY, lw=1, ls=":", label=rf"$k+1 = {k + 1}$")
    axes.plot(
        x,
        optimal.sensitivity,
        color=INK if matrix is None else GREY,
        lw=1.6 if matrix is None else 1,
        ls="-" if matrix is None else "--",
        label="optimal design",
    )
    axes.plot(
        abscissa(meridian, meridian.orbits)[0],
        [k + 1] * len(meridian.orbits),
        "o",
        color=INK if matrix is None else GREY,
        clip_on=False,
        zorder=4,
    )
    if matrix is not None and np.linalg.eigvalsh(matrix)[0] < 1e-13 * max(1, np.max(abs(matrix))):
        axes.text(
            0.5,
            0.5,
            "this design is singular, or nearly:\nits sensitivity is off the scale",
            transform=axes.transAxes,
            ha="center",
            color=BLUE,
        )
    elif matrix is not None:
        given = profile(meridian, matrix).sensitivity
        axes.plot(x, given, color=BLUE, lw=1.8, label="this design")
        if given.max() > 30 * (k + 1):
            axes.set_yscale("log")
            axes.set_ylim((k + 1) / 100, 2 * given.max())
    alive = x[optimal.sensitivity > 1e-3 * (k + 1)]
    axes.set(
        xlabel=label,
        ylabel=SENSITIVITY + (", highest on each orbit" if matrix is not None and k > 1 else ""),
        xlim=(alive.min(), alive.max()),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=0.8, handlelength=1.3, handletextpad=0.4
    )


def draw_positions(
    axes: Axes, meridian: Meridian, design: DesignRecord, angles: Array | None, shares: Array | None
) -> None:
    """Weights against the position: the optimal ones, and those of a given design."""
    x, label = abscissa(meridian, meridian.orbits)
    weights = [float(orbit.weight) for orbit in design.orbits]
    axes.vlines(x, 0, weights, color=INK if angles is None else "#cccccc", lw=1.5 if angles is None else 7)
    axes.plot(
        x,
        weights,
        "o" if angles is None else "_",
        color=INK if angles is None else GREY,
        ms=7 if angles is None else 14,
        label="optimal design",
    )
    if angles is not None and shares is not None:
        places = abscissa(meridian, angles)[0]
        step = max(np.ptp(places), np.ptp(x)) / 150
        _, group = np.unique(np.round(places / step), return_inverse=True)
        totals = np.bincount(group, shares)
        centres = np.bincount(group, places) / np.bincount(group)
        axes.vlines(centres, 0, totals, color=BLUE, lw=1.5)
        axes.plot(centres, totals, "o", color=BLUE, label="this design")
    for place, weight in zip(x, weights, strict=True) if angles is None else ():
        axes.annotate(f"{weight:.3g}", (place, weight), (5, 2), textcoords="offset points", size=8)
    axes.set(xlabel=label, ylabel="weight $w$")
    axes.set_ylim(0, None)
    axes.margins(x=0.15)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def draw_region(axes: SpaceAxes, design: DesignRecord) -> None:
    """The outline of a region of two or three factors, with the optimal orbits."""
    problem = design.problem
    frame = np.array([[float(entry) for entry in row] for row in problem.form.frame().tolist()])
    centre = np.array([float(c) for c in problem.form.centers()])
    turn = np.linspace(0, 2 * np.pi, 181)
    cos = np.cos(turn)
    sin = np.sin(turn)
    zero = np.zeros_like(turn)

    def line(rows: Sequence[Array], **style: object) -> None:
        axes.plot(*(centre[:, None] + frame @ np.array(rows)), **style)

    if design.k == 2:
        line([cos, sin], color=GREY, lw=1)
    else:
        for angle in np.arange(6) * np.pi / 6:
            line([cos, sin * np.cos(angle), sin * np.sin(angle)], color="#d4d4d4", lw=0.5)
    inner = [float(orbit.position) for orbit in design.orbits if orbit.position not in (1, -1)]
    for i, x in enumerate(inner):
        radius = np.sqrt(max(0, 1 - x * x))
        rows = [zero[:2] + x, np.array([-radius, radius])] if design.k == 2 else [zero + x, radius * cos, radius * sin]
        line(rows, color=GREY, lw=0.9, ls="--", label=None if i else "optimal orbits")
    for axis, name in zip("xyz", factor_symbols(problem.region.factor_names(design.k)), strict=False):
        getattr(axes, f"set_{axis}label")(typeset(name))
        getattr(axes, f"{axis}axis").set_major_locator(MaxNLocator(4 if design.k == 3 else 6))
    if design.k == 2:
        axes.set_box_aspect(1)
    else:
        axes.set_box_aspect((1, 1, 1), zoom=1.1)
        axes.view_init(18, -72)
        axes.grid(False)


def draw_points(axes: SpaceAxes, points: Array, style: int, label: str, remarks: Sequence[str] = ()) -> None:
    edge, face, marker = ORBIT_STYLES[style]
    axes.plot(
        *points.T,
        marker,
        mec=edge,
        mfc=face,
        ms=5 if len(points) < 100 else 2.5,
        mew=1 if len(points) < 100 else 0.3,
        label=label,
        zorder=5,
        clip_on=False,
    )
    reach = np.ptp(points, axis=0)[:2] * [0.15, 0.05] if len(points) else 0
    for i, remark in enumerate(remarks if len(points) <= 30 else ()):
        is_crowded = (abs(points[:i, :2] - points[i, :2]) <= reach).all(axis=1).sum() % 2
        text = f"\n  {remark}" if is_crowded else f"  {remark}"
        axes.text(
            *points[i], text, fontsize=8, va="center" if is_crowded else "bottom", color=ORANGE if style == 1 else INK
        )
