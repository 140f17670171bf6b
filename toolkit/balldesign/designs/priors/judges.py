"""The checker's view of a problem's scenarios."""

from collections.abc import Sequence

import numpy as np

from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.bounds import Judge, typed_lines
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.line import Line
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.priors.on_points import OnPoints
from balldesign.checker.region import Vector
from balldesign.checker.terms import Term
from balldesign.designs.priors.mixtures import Mixtures
from balldesign.designs.terrain import curve_between
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem

_MARGIN = 1e-9
"""Of a rewritten curve's range, which was found in doubles."""


def typed_terms(problem: Problem) -> list[Term] | None:
    """None if an intensity has a function that only SymPy knows."""
    sources = [reading_of(intensity).source for intensity in problem.prior.intensities]
    return None if None in sources else [source.term() for source in sources if source is not None]


def judge_of(mixtures: Mixtures, digits: int, outside: Sequence[Vector] = (), as_typed: bool = True) -> Judge:
    """From the formulas as typed where there are any. Rewritten ones give values, and no proof."""
    ensemble = mixtures.ensemble
    terms = typed_terms(mixtures.problem)
    if as_typed and terms is not None:
        lines = typed_lines(ensemble, terms, outside)
    else:
        hulls = (hull + _MARGIN * (1 + abs(hull).max()) * np.array([-1, 1]) for hull in mixtures.hulls)
        lines = [
            Line(curve_between(each, *hull))
            for each, hull in zip(mixtures.problem.prior.intensities, hulls, strict=True)
        ]
    return (OnOrbits if mixtures.on_orbits else OnPoints)(ensemble, lines, digits)


def valuing_judge(mixtures: Mixtures, digits: int, design: Support, judge: Judge | None = None) -> Judge:
    """One that can evaluate the design: the given one, or that of the typed formulas, unless they cancel too much."""
    outside = (
        [] if design.on_orbits else [x for x in set(design.points) if mixtures.ensemble.region.squared_norm(x) > 1]
    )
    try:
        (judge := judge or judge_of(mixtures, digits, outside)).losses(design)
    except Undefined:
        (judge := judge_of(mixtures, digits, as_typed=False)).losses(design)
    return judge
