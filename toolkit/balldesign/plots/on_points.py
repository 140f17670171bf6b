"""The sensitivity with a design's points on it: over one or two factors, or else over the linear predictor."""

import functools
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb_mat
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from balldesign.arrays import Array
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.record import DesignRecord
from balldesign.designs.settings import canonical
from balldesign.plots.canvas import GREY, INK
from balldesign.plots.scenes import draw_points
from balldesign.precision import ball, working_precision
from balldesign.rating.further import sensitivity_of
from balldesign.rating.record import RatingRecord
from balldesign.solver.priors.objective import Dual
from balldesign.solver.regions.space import doubles
from balldesign.tables.listing import support_of_listing
from balldesign.threads import numpy_settings

_SAMPLE = 6000
_LABEL = "sensitivity, at most 1 for the optimum"


@numpy_settings()
def draw_on_points(figure: Figure, optimum: DesignRecord, rating: RatingRecord | None) -> None:
    problem = optimum.problem
    regressors = problem.statement.regressors
    numerical = numerical_problem(problem, False)
    with working_precision(regressors.bits):
        frame = doubles(regressors.form.frame())
        centre = doubles(arb_mat([problem.form.centers()]))[0]
    if rating is None or (not optimum.orbits and rating.value > 1 - Decimal("2e-6") and not rating.listing.made):
        sensitivity = _of_the_proof(optimum)
    else:
        objective, dual = sensitivity_of(optimum, support_of_listing(rating.listing))
        sensitivity = functools.partial(objective.sensitivity, dual)

    def etas(z: Array) -> Array:
        return np.asarray(numerical.space.monomials.at(z) @ numerical.objective.predictors[0])

    shares: dict[tuple[Fraction | Decimal, ...], float] = {}
    listed: Sequence[tuple[tuple[Fraction | Decimal, ...], Fraction | Decimal]] = (
        [point[:2] for point in optimum.points or ()]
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
        z = numerical.space.sample(np.random.default_rng(0), _SAMPLE)
        own = canonical(problem, list(shares))
        axes.plot(
            etas(z),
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
        points = np.column_stack([etas(own), sensitivity(own)])
        remarks = []
    else:
        z = numerical.space.grid()
        _draw_surface(figure, axes, z @ frame.T + centre, sensitivity(z.reshape(-1, 2)).reshape(z.shape[:2]))
        axes.set(xlabel=names[0], ylabel=names[1], box_aspect=1)
    draw_points(axes, points, 0, label, remarks)
    if problem.k > 2:
        figure.legend(loc="outside lower center", ncols=2)


def _of_the_proof(optimum: DesignRecord) -> Callable[[Array], Array]:
    """The sensitivity that the certificate's dual gives, scaled to a mean of 1 on the support."""
    problem = optimum.problem
    regressors = problem.statement.regressors
    objective = numerical_problem(problem, False).objective
    assert optimum.evidence is not None
    if not optimum.evidence.duals:
        own, dual = sensitivity_of(optimum, optimum.evidence.design)
        return functools.partial(own.sensitivity, dual)
    with working_precision(regressors.bits):
        rows = [list(map(ball, row)) for row in optimum.evidence.duals[0]]
        root = doubles(regressors.gram_root.transpose() * arb_mat(rows))
    z = canonical(problem, optimum.support.points)
    weights = np.array(optimum.support.weights, dtype=float)
    unscaled = Dual(objective.information(z, weights).levels, (root @ root.T)[None], np.ones(1))
    mean = weights @ objective.sensitivity(unscaled, z)
    return functools.partial(objective.sensitivity, unscaled._replace(shares=np.array([1 / mean])))


def _draw_surface(figure: Figure, axes: Axes, x: Array, heights: Array) -> None:
    top = max(1.0, round(float(heights.max()), 4))
    filled = axes.contourf(
        x[..., 0], x[..., 1], np.minimum(heights, top), np.linspace(0, top, 21), cmap="Blues", vmax=1.5 * top
    )
    figure.colorbar(filled, label=_LABEL, format="%.2g", shrink=0.85)
    axes.use_sticky_edges = False
    axes.margins(0.08)
