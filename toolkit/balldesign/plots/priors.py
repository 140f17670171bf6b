"""The efficiency of designs over a prior, against each beta's own optimum."""

from typing import NamedTuple

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.designs.record import DesignRecord
from balldesign.model.problem import Problem
from balldesign.plots.canvas import BLUE, INK, ORANGE
from balldesign.plots.labels import label
from balldesign.rating.efficiencies import Efficiencies, comparison_of, local_design, over_the_prior
from balldesign.rating.record import RatingRecord
from balldesign.reports.designs import kind_of
from balldesign.reports.priors import LOCAL
from balldesign.reports.symbols import formula
from balldesign.tables.listing import support_of_listing

_MOST_PANELS = 3
_MOST_MARKERS = 1500


class _Shown(NamedTuple):
    label: str
    design: Support
    found: Efficiencies
    colour: str
    marker: str
    line: str


def draw_efficiencies(
    first: FigureBase, second: FigureBase, optimum: DesignRecord, rating: RatingRecord | None
) -> None:
    """The distribution of the efficiency; and a panel for each of the coefficients or quantities that matter most."""
    problem = optimum.problem
    best, local = comparison_of(optimum)
    shown = [_Shown(f"{kind_of(problem)}-optimal design", optimum.support, best, INK, "o", "-")]
    if local is not None and (design := local_design(problem)) is not None:
        shown.append(_Shown(LOCAL, design, local, ORANGE, "s", "--"))
    if rating is not None:
        shown.append(_Shown("this design", support_of_listing(rating.listing), rating.efficiencies, BLUE, "^", "-."))
    if problem.prior.spread is None:
        betas = np.array(problem.prior.betas, dtype=float)
        values = [each.found.efficiencies for each in shown]
    else:
        betas, values = over_the_prior(problem, [each.design for each in shown])
    panels = _most_telling(betas, values)
    is_a_curve = problem.prior.spread is not None and len(problem.prior.spread.directions()) == 1
    panels = panels[:1] if is_a_curve else panels
    _draw_distributions(distributions := first.add_subplot(), problem, shown)
    row = second.subplots(1, max(1, len(panels)), sharey=True, squeeze=False)[0]
    for axes, j in zip(row, panels, strict=False):
        for each, heights in zip(shown, values, strict=True):
            _draw_against(axes, betas[:, j], heights, each, is_a_curve)
        axes.set(xlabel=_name_of(problem, j), ylabel="efficiency")
        axes.label_outer()
        axes.locator_params(axis="x", nbins=5)
    if not panels:  # the scenarios differ only in their models
        row[0].set_axis_off()
    second.legend(*distributions.get_legend_handles_labels(), loc="outside lower center")


def _name_of(problem: Problem, j: int) -> str:
    if (spread := problem.prior.spread) is not None and spread.quantities is not None:
        name = spread.quantities.names[j]
        return label(formula(sp.Symbol(name), name))
    own = f": {label(problem.labels()[j])}" if problem.terms or problem.region.names else ""
    return rf"$\beta_{{{j}}}$" + own


def _most_telling(betas: Array, values: list[Array]) -> list[int]:
    """The uncertain coefficients, of which a parabola explains most of the efficiencies."""

    def explained(j: int) -> float:
        x = (betas[:, j] - betas[:, j].mean()) / betas[:, j].std()
        known = ~np.isnan(sum(values))
        terms = np.vander(x[known], 3)
        heights = np.array(values).T[known]
        return float((terms @ np.linalg.lstsq(terms, heights)[0]).var(axis=0).sum())

    return sorted(sorted(np.flatnonzero(np.ptp(betas, axis=0) > 0).tolist(), key=explained)[-_MOST_PANELS:])


def _draw_distributions(axes: Axes, problem: Problem, shown: list[_Shown]) -> None:
    for name, _, found, colour, marker, line in shown:
        order = np.argsort(found.efficiencies)[: int((~np.isnan(found.efficiencies)).sum())]
        shares = np.array(problem.prior.weights, dtype=float)[order]
        heights = found.efficiencies[order]
        text = f"{name}: mean {found.mean:.3f}, worst {found.worst:.3f}"
        axes.step(
            [0, *np.cumsum(shares) / shares.sum()],
            [heights[0], *heights],
            color=colour,
            ls=line,
            label=text,
            marker=marker,
            markevery=[],
            mfc="none",
        )
        axes.axhline(found.mean, color=colour, lw=0.6, ls=":")
        axes.plot(0, found.worst, marker=marker, color=colour, mfc="none", clip_on=False)
    axes.set(
        xlabel=f"share of the {'scenarios' if problem.prior.spread is None else 'nodes'}, by weight, from the worst",
        ylabel="efficiency (dotted: its mean)",
        xlim=(-0.03, 1),
    )


def _draw_against(axes: Axes, x: Array, heights: Array, shown: _Shown, is_a_curve: bool) -> None:
    if is_a_curve:
        axes.plot(x, heights, color=shown.colour, ls=shown.line)
        return
    some = np.flatnonzero(~np.isnan(heights))[:: 1 + len(x) // _MOST_MARKERS]
    size = 6 if len(some) < 50 else 2.5
    axes.plot(x[some], heights[some], ls="", marker=shown.marker, ms=size, mew=size / 6, color=shown.colour, mfc="none")
