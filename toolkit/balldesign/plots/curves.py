"""The picture of a sweep: positions and weights against the intercept."""

import numpy as np
from matplotlib.axes import Axes

from balldesign.arrays import Array
from balldesign.plots.canvas import BLUE, GREY, INK, ORANGE
from balldesign.sweeps.record import SweepRecord

_MOST_POINTS = 4000


def plotted_numbers(result: SweepRecord) -> tuple[Array, Array, Array]:
    """beta0 rising, positions and weights; the designs at the thresholds are added, so that corners are sharp."""
    order = np.argsort(result.beta0, kind="stable")
    rows = order[np.unique(np.linspace(0, len(order) - 1, min(len(order), _MOST_POINTS)).round().astype(int))]
    width = max([result.positions.shape[1], *(len(corner.structure) for corner in result.corners)])
    table = np.full((len(rows) + len(result.corners), 1 + 2 * width), np.nan)
    for row, corner in zip(table, result.corners, strict=False):
        row[0] = float(corner.beta0)
        for j, orbit in enumerate(corner.design.orbits):
            row[1 + j] = orbit.position
            row[1 + width + j] = orbit.weight
    body = table[len(result.corners) :]
    have = result.positions.shape[1]
    body[:, 0] = result.beta0[rows]
    body[:, 1 : 1 + have] = result.positions[rows]
    body[:, 1 + width : 1 + width + have] = result.weights[rows]
    table = table[np.argsort(table[:, 0], kind="stable")]
    return table[:, 0], table[:, 1 : 1 + width], table[:, 1 + width :]


def draw_sweep(axes: Axes, result: SweepRecord, sign: int = 1) -> None:
    """Against beta0; the paper's figures have the sign -1."""
    beta0, positions, weights = plotted_numbers(result)
    # Where an orbit appears, the others change their numbers, so the lines are broken there.
    counts = np.sum(np.isfinite(positions), axis=1)
    jumps = (np.diff(beta0) == 0) & (np.nanmax(abs(np.diff(positions, axis=0)), axis=1) > 1e-6)
    breaks = np.flatnonzero((np.diff(counts) != 0) | jumps) + 1
    x, positions, weights = (np.insert(values, breaks, np.nan, axis=0) for values in (sign * beta0, positions, weights))
    marker = "o" if len(x) == 1 else ""
    styles = list(
        zip(
            range(positions.shape[1]),
            (INK, ORANGE, BLUE),
            (2.2, 1.2, 1.7),
            ((6, 2), (2.5, 2), (7, 2, 1, 2)),
            strict=False,
        )
    )
    for j, colour, width, _ in styles:
        axes.plot(
            x,
            positions[:, j],
            color=colour,
            lw=width,
            marker=marker,
            label=rf"$x_{{1{j + 1}}}^*$",
            solid_joinstyle="miter",
        )
    for j, colour, width, dashes in styles:
        axes.plot(
            x, weights[:, j], color=colour, lw=0.7 * width + 0.3, dashes=dashes, marker=marker, label=rf"$w_{j + 1}$"
        )
    for threshold in result.thresholds:
        axes.axvline(sign * float(threshold), color=GREY, lw=0.7, ls=":", zorder=0)
    if 0 < len(result.thresholds) <= 4:
        top = axes.secondary_xaxis("top")
        top.set_xticks(
            [sign * float(t) for t in result.thresholds], [f"${sign * float(t):.4g}$" for t in result.thresholds]
        )
        top.spines["top"].set_visible(False)
        top.tick_params(labelsize=9, length=2, color=GREY)
    axes.axhline(0, color="#cccccc", lw=0.5, zorder=0)
    axes.set(
        xlabel=r"$\beta_0$" if sign > 0 else r"$-\beta_0$",
        ylabel="position (solid), weight (dashed)",
        ylim=(-1.06, 1.06),
    )
    axes.margins(x=0)
