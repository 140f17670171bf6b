"""The regions in doubles."""

from balldesign.checker.regressors import Regressors
from balldesign.solver.regions.ball import Ball
from balldesign.solver.regions.cube import Cube
from balldesign.solver.regions.space import Space


def space_for(regressors: Regressors) -> Space:
    """An interval is a cube, whatever it was called."""
    is_a_ball = regressors.form.region.is_round and regressors.k > 1
    return (Ball if is_a_ball else Cube)(regressors.expansion[0])
