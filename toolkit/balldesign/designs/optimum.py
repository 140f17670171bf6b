"""The optimum of a problem: on orbits where it is the paper's, and else on points."""

from typing import TypeAlias

from balldesign import limits
from balldesign.designs.design import DesignRecord
from balldesign.designs.points_record import DEFAULT_DIGITS, PointsRecord
from balldesign.model.problem import Problem

OptimumRecord: TypeAlias = DesignRecord | PointsRecord


class _Unstated(int):
    """Tells the default from a 30 that was asked for."""


USUAL_DIGITS = _Unstated(30)


def digits_for(problem: Problem, given: int | None) -> int:
    if given is None or given is USUAL_DIGITS:
        return int(USUAL_DIGITS) if problem.is_the_papers else DEFAULT_DIGITS
    return limits.whole_number(given, "digits", 1, limits.DIGITS)
