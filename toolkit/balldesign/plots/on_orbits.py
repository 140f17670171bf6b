"""The sensitivity with a design's orbits on it: over the axis, or over the half-disc."""

import contextlib
import math

import numpy as np
from flint import arb
from matplotlib.figure import Figure

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.symmetry.paths import Site
from balldesign.designs.record import DesignRecord
from balldesign.designs.reductions import orbit_reduction
from balldesign.plots.canvas import GREY, INK
from balldesign.plots.scenes import draw_points
from balldesign.precision import ball, working_precision

_LABEL = "sensitivity, at most 1 for the optimum"
_POSITIONS = 201
_DEPTHS = 41


def draw_on_orbits(figure: Figure, design: DesignRecord) -> None:
    """Its values are from ball arithmetic, since at a large k doubles would show only their own noise."""
    reduction = orbit_reduction(design.problem, 1)
    assert design.evidence is not None
    sensitivity = reduction.sensitivity(design.evidence, list(map(ball, design.problem.prior.weights)))
    places = np.array(design.support.points, dtype=float)
    remarks = [f"{orbit.weight:.3g}" for orbit in design.orbits]
    axes = figure.add_subplot()

    def height(t: float, radius: float) -> float:
        with working_precision(reduction.bits), contextlib.suppress(Undefined):
            return float(sensitivity.at(Site(None, (arb(t), arb(radius) ** 2), is_free=False)).value)
        return math.nan

    if not design.inner_radii:
        t = np.union1d(np.linspace(-1, 1, 5 * _POSITIONS), places[:, 0])
        axes.plot(t, [height(x, math.sqrt(1 - x * x) if design.k > 1 else 0) for x in t.tolist()], color=INK)
        axes.axhline(1, color=GREY, linestyle=":")
        axes.set(xlabel="position along the axis", ylabel=_LABEL)
        axes.margins(y=0.12)
        draw_points(axes, np.column_stack([places, np.ones(len(places))]), 0, "orbits", remarks)
        return
    angle, depth = np.meshgrid(np.linspace(0, np.pi, _POSITIONS // 2), np.linspace(0, 1, _DEPTHS))
    t = depth * np.cos(angle)
    radius = depth * np.sin(angle)
    heights = np.minimum(1, np.vectorize(height)(t, radius))
    filled = axes.contourf(t, radius, heights, np.linspace(0, 1, 21), cmap="Blues", vmax=1.5)
    figure.colorbar(filled, label=_LABEL, format="%.2g", location="bottom", shrink=0.7)
    axes.set(xlabel="position along the axis", ylabel="radius", aspect="equal", xlim=(-1.15, 1.15), ylim=(-0.08, 1.15))
    draw_points(axes, places, 0, "orbits", remarks)
