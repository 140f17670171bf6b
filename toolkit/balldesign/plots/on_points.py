"""The sensitivity with a design's points on it: over one or two factors, or else over the linear predictor."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb_mat
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from balldesign.arrays import Array
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.terrain import canonical, terrain_of
from balldesign.plots.canvas import GREY, INK
from balldesign.plots.scenes import draw_points
from balldesign.precision import ball, working_precision
from balldesign.rating.further import dual_of
from balldesign.rating.record import RatingRecord
from balldesign.solver.points.space import doubles

_SAMPLE = 6000
_LABEL = "sensitivity, at most 1 for the optimum"


def draw_on_points(figure: Figure, optimum: PointsRecord, rating: RatingRecord | None) -> None:
    problem = optimum.problem
    terrain = terrain_of(optimum.problem)[0]
    with working_precision(problem.statement.bits):
        frame = doubles(problem.statement.form.frame())
        centre = doubles(arb_mat([problem.form.centers()]))[0]
        natural_dual = arb_mat([[ball(entry) for entry in row] for row in optimum.dual])
        dual = doubles(problem.statement.gram_root.transpose() * natural_dual)
    if rating is not None and not (rating.value > 1 - Decimal("2e-6") and not rating.listing.made):
        dual = dual_of(optimum, np.array(rating.matrix))

    def sensitivity(z: Array) -> Array:
        return terrain.sensitivity(dual, z)

    shares: dict[tuple[Fraction | Decimal, ...], float] = {}
    listed: Sequence[tuple[tuple[Fraction | Decimal, ...], Fraction | Decimal]] = (
        [point[:2] for point in optimum.points]
        if rating is None
        else list(zip(rating.listing.points, rating.listing.weights, strict=True))
    )
    for x, weight in listed:
        shares[x] = shares.get(x, 0) + float(weight)
    shares = {x: share for x, share in shares.items() if share > 1e-6}
    remarks = [
        (f"×{share:.0f}" if share > 1 else "") if share.is_integer() else f"{share:.3g}" for share in shares.values()
    ]
    axes = figure.add_subplot()
    names = [name.replace("$", r"\$") for name in problem.region.factor_names(problem.k)]
    points = np.array(list(shares), dtype=float)
    label = "optimal design" if rating is None else "this design"
    if problem.k == 1:
        z = np.linspace(-1, 1, 2001)[:, None]
        axes.plot(z @ frame + centre, sensitivity(z), color=INK)
        axes.axhline(1, color=GREY, linestyle=":")
        axes.set(xlabel=names[0], ylabel=_LABEL)
        points = np.column_stack([points, sensitivity((points - centre) / frame[0, 0])])
    elif problem.k > 2:
        z = terrain.space.sample(np.random.default_rng(0), _SAMPLE)
        own = canonical(problem, list(shares))
        axes.plot(
            terrain.etas(z),
            sensitivity(z),
            ".",
            ms=2,
            color=GREY,
            alpha=0.4,
            label="sample of the region",
            rasterized=True,
        )
        axes.axhline(1, color=GREY, linestyle=":")
        axes.set(xlabel="linear predictor", ylabel=_LABEL)
        points = np.column_stack([terrain.etas(own), sensitivity(own)])
        remarks = []
    else:
        z = _grid(terrain.space.is_box)
        _draw_surface(figure, axes, z @ frame.T + centre, sensitivity(z.reshape(-1, 2)).reshape(z.shape[:2]))
        axes.set(xlabel=names[0], ylabel=names[1], box_aspect=1)
    draw_points(axes, points, 0, label, remarks)
    if problem.k > 2:
        figure.legend(loc="outside lower center", ncols=2)


def _grid(is_box: bool) -> Array:
    if is_box:
        return np.stack(np.meshgrid(*[np.linspace(-1, 1, 241)] * 2), axis=-1)
    radius, angle = np.meshgrid(np.linspace(0, 1, 121), np.linspace(0, 2 * np.pi, 481))
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def _draw_surface(figure: Figure, axes: Axes, x: Array, heights: Array) -> None:
    top = max(1.0, round(float(heights.max()), 4))
    filled = axes.contourf(
        x[..., 0], x[..., 1], np.minimum(heights, top), np.linspace(0, top, 21), cmap="Blues", vmax=1.5 * top
    )
    figure.colorbar(filled, label=_LABEL, format="%.2g", shrink=0.85)
    axes.use_sticky_edges = False
    axes.margins(0.08)
