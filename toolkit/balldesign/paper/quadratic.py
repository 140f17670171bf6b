"""The paper's closing question: with quadratic terms, where do the inner points lie?"""

import numpy as np
from matplotlib.patches import Wedge

from balldesign.api.designs import optimal_design
from balldesign.paper.figures import Drawing
from balldesign.plots.canvas import GREY, INK, ORANGE, new_figure

_PREDICTORS = (("0.1", 1), ("-2", 2), ("0.1", 5))
_PLACES = 2
"""Only the efficiency of these designs is proved, and not their digits."""
_SAME_ORBIT = 0.03


def _orbits(beta0: str, slope: int) -> list[list[float]]:
    """The position, the distance from the axis and the weight of each."""
    orbits: list[list[float]] = []
    for point in optimal_design("logit", [beta0, slope], k=3, terms="quadratic").points or ():
        position, *across = map(float, point.x)
        place = [position, float(np.linalg.norm(across))]
        if not any(near := [np.allclose(orbit[:2], place, atol=_SAME_ORBIT) for orbit in orbits]):
            orbits = [*orbits, [*place, 0.0]]
            near = [*near, True]
        orbits[near.index(True)][2] += float(point.weight)
    return orbits


def inner_points() -> Drawing:
    rows: list[tuple[object, ...]] = []
    with new_figure(9.6, 2.7) as figure:
        for axes, (beta0, slope) in zip(figure.subplots(1, 3, sharey=True), _PREDICTORS, strict=True):
            axes.add_patch(Wedge((0, 0), 1, 0, 180, fill=False, color=GREY))
            for position, distance, weight in _orbits(beta0, slope):
                is_inner = np.hypot(position, distance) < 1 - _SAME_ORBIT
                axes.plot(position, distance, "s" if is_inner else "o", color=ORANGE if is_inner else INK)
                axes.annotate(
                    f"{weight:.2f}", (position, distance), (0, 7), textcoords="offset points", ha="center", size=9
                )
                rows.append((beta0, slope, *(round(each, _PLACES) for each in (position, distance, weight))))
            axes.set(
                xlim=(-1.15, 1.15), ylim=(-0.08, 1.2), aspect="equal", xlabel="$x_1$", ylabel="distance from the axis"
            )
            axes.set_title(rf"$\eta = {beta0} + {slope if slope > 1 else ''}x_1$")
            axes.label_outer()
    return Drawing(figure, "beta0,slope,position,distance,weight", rows)
