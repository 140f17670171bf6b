"""The checker's view of a problem, for a design's values and for its proof."""

import contextlib
from collections.abc import Sequence
from typing import cast

import numpy as np

from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.reductions.reduction import Reduction, typed_lines
from balldesign.checker.regions.region import Vector
from balldesign.designs.curves import curve_between
from balldesign.designs.doubles import numerical_problem_for
from balldesign.designs.settings import points_outside
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem

_MARGIN = 1e-9
"""Of a rewritten curve's range, which was found in doubles."""


def typed_reduction(problem: Problem, digits: int, on_orbits: bool, outside: Sequence[Vector] = ()) -> Reduction | None:
    """None if an intensity has a function that only SymPy knows."""
    sources = [reading_of(intensity).source for intensity in problem.prior.intensities]
    if None in sources:
        return None
    lines = typed_lines(problem.statement, [source.term() for source in sources if source is not None], outside)
    return reduction_for(problem.statement, lines, digits, on_orbits)


def rewritten_reduction(problem: Problem, digits: int, design: Support) -> Reduction:
    """It gives values, and no proof."""
    hulls = numerical_problem_for(problem, design).hulls
    lines = [
        Line(curve_between(intensity, *(hull + _MARGIN * (1 + abs(hull).max()) * np.array([-1, 1]))))
        for intensity, hull in zip(problem.prior.intensities, hulls, strict=True)
    ]
    return reduction_for(problem.statement, lines, digits, design.on_orbits)


def valuing_reduction(problem: Problem, digits: int, design: Support, typed: Reduction | None = None) -> Reduction:
    """One that can evaluate a regular design: that of the typed formulas, unless they cancel too much."""
    with contextlib.suppress(Undefined):
        if typed := typed or typed_reduction(problem, digits, design.on_orbits, points_outside(problem, design)):
            typed.valued(design)
            return typed
    rewritten = rewritten_reduction(problem, digits, design)
    rewritten.valued(design)
    return rewritten


def orbit_reduction(problem: Problem, digits: int) -> OnOrbits:
    """For Newton's method, which the rewritten formulas serve too."""
    return cast(
        OnOrbits, typed_reduction(problem, digits, True) or rewritten_reduction(problem, digits, Support((), (), True))
    )
