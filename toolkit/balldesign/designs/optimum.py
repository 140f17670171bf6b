"""The optimum of a problem: on orbits where it is the paper's, and else on points."""

from typing import TypeAlias

from balldesign import limits
from balldesign.designs.design import DesignRecord
from balldesign.designs.points_record import DEFAULT_DIGITS, PointsRecord
from balldesign.designs.priors.record import RobustRecord
from balldesign.model.problem import Problem

OptimumRecord: TypeAlias = DesignRecord | PointsRecord | RobustRecord


class _Unstated(int):
    """Tells the default from a 30 that was asked for."""


USUAL_DIGITS = _Unstated(30)


def digits_for(problem: Problem, given: int | None) -> int:
    if given is None or given is USUAL_DIGITS:
        is_on_orbits = problem.is_uncertain and problem.ensemble.axis is not None and not problem.prior.is_over_ranges
        return int(USUAL_DIGITS) if problem.is_the_papers or is_on_orbits else DEFAULT_DIGITS
    return limits.whole_number(given, "digits", 1, limits.DIGITS)
