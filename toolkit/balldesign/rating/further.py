"""Where a further run would help most."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.evidence import Support
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.points import Polytope, factor_places
from balldesign.designs.printing import points_on, printed_span_orbits
from balldesign.designs.priors.optima import rough_optima
from balldesign.designs.record import DesignRecord
from balldesign.designs.searches import objective_with
from balldesign.designs.settings import canonical, natural
from balldesign.errors import NoAnswerError
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import peak
from balldesign.precision import rounded, working_precision
from balldesign.solver.points.objective import Objective, peaks
from balldesign.solver.priors.objective import Mean, PriorObjective
from balldesign.tables.listing import Listing
from balldesign.threads import numpy_settings

_SHARPNESS = 100
"""For maximin, scenarios within a hundredth of the worst efficiency count too."""
_SMOOTHING = 0.01
"""The same for a criterion that is not smooth."""
_PLACES = 4
_STARTS = 20
_SAMPLED_VALUES = 2000


class FurtherRun(NamedTuple):
    sensitivity: float
    position: Decimal | None
    """Along the slope, for the paper's problem."""
    point: list[Decimal]
    """Empty for a design that is given by its orbits."""
    radius: Decimal | None = None


def further_on_the_surface(optimum: DesignRecord, listing: Listing, whitened: Array) -> FurtherRun:
    problem = optimum.problem
    places = _PLACES + optimum.hidden_places
    meridian = Meridian.for_pictures(optimum)
    angle, height, direction = peak(meridian, whitened)
    with working_precision(meridian.whitening.bits):
        position = rounded(meridian.exact(angle)[0], places)
        if listing.on_orbits:
            return FurtherRun(height, position, [])
        (point,) = problem.form.natural([meridian.point(angle, direction.tolist())])
        return FurtherRun(height, position, list(map(rounded, point, factor_places(problem, places))))


@numpy_settings()
def further_run(optimum: DesignRecord, design: Support) -> FurtherRun:
    problem = optimum.problem
    objective, dual = sensitivity_of(optimum, design)
    numerical = numerical_problem(problem, design.on_orbits)
    own = [point for point in design.points[:_STARTS] if not problem.variables or problem.form.region.contains(point)]
    starts = objective.space.inside(numerical.canonical(own))
    sample = objective.space.sample(np.random.default_rng(0), _SAMPLED_VALUES // min(len(problem.prior), 4))
    promising = numerical.shared_candidates(numerical.objective.standing_for_all(_STARTS))
    tops, heights = peaks(objective, dual, starts, np.vstack([sample, promising]), 1e-9)
    if numerical.span is not None:
        setting, *_ = points_on(problem, printed_span_orbits(tops[:1], np.ones(1)), Polytope.SIMPLEX, _PLACES)
        return FurtherRun(float(heights[0]), None, list(setting.x))
    if design.on_orbits:
        position, *radius = (rounded(Fraction(x), _PLACES) for x in tops[0].tolist())
        return FurtherRun(float(heights[0]), position, [], *radius)
    with working_precision(problem.statement.regressors.bits):
        (point,) = natural(problem, tops[:1])
        return FurtherRun(float(heights[0]), None, list(map(rounded, point, factor_places(problem, _PLACES))))


def sensitivity_of(optimum: DesignRecord, design: Support) -> tuple[Objective, Any]:
    """An objective, and the design's dual in it. A trace of the optimum makes a singular design regular."""
    problem = optimum.problem
    objective, information = objective_with(problem, design)
    if problem.prior.is_maximin:
        even = np.full(len(problem.prior), 1 / len(problem.prior))
        objective = cast(PriorObjective, objective).with_mean(Mean(even, _SHARPNESS, rough_optima(problem).losses))
    objective = objective.stages(_SMOOTHING)[-1]
    state = objective.assess(information)
    for share in () if state is not None or design.on_orbits else (1e-12, 1e-6):
        if state is None:
            z = canonical(problem, [point.x for point in optimum.points or ()])
            state = objective.assess_design(z, np.full(len(z), share), information)
    if state is None:
        raise NoAnswerError("the design's information varies too much to find its sensitivity in doubles")
    return objective, state.dual
