"""Points that a sample of the region could miss: where a predictor is extreme, and where an intensity has a peak."""

import contextlib
import functools
from collections.abc import Sequence

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.budget import Deadline
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.errors import warn
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.shape import Feature, feature_zeros
from balldesign.precision import working_precision
from balldesign.solver.priors.local_optima import highest_among
from balldesign.solver.priors.objective import PriorObjective

_ZOOMS = 4
_ZOOM_POINTS = 17
"""They find the top of an intensity to a ten-thousandth of the region."""
_MOST_MODES = 4
_SECONDS = 10
_BISECTIONS = 40


@functools.lru_cache(maxsize=32)
def modes_of(curve: RewrittenCurve) -> tuple[float, ...]:
    """The predictors of the curve's local maxima. Ball arithmetic finds even the narrowest."""

    def sought() -> tuple[float, ...]:
        box = Interval.around(curve.eta(arb(-1)) - 1e-20, curve.eta(arb(1)) + 1e-20)
        zeros = (zero for piece in curve.pieces for zero in feature_zeros(piece, Feature.SLOPE, box))
        return tuple(place for place, sign in zeros if sign > 0)

    with working_precision(128), contextlib.suppress(Undefined):
        if (modes := Deadline(_SECONDS).attempt(sought)) is not None:
            return modes
    warn("the search for narrow peaks of the intensity did not finish, so what is only numerical may have missed one")
    return ()


def candidates_of(objective: PriorObjective, modes: Sequence[Sequence[float]]) -> Array:
    """For each scenario: the two ends of its predictor's range, and between them its intensity's top and its modes."""
    space = objective.space
    if not space.free:
        tops = highest_among(objective, lambda z: objective.logs(z)[0], space.scanned(np.empty(0)), 2 * objective.p)
        return np.hstack([space.extremes(objective.predictors)[0], tops])
    return np.hstack([_between(objective, ends, modes) for ends in space.segments(objective.predictors)])


def _between(objective: PriorObjective, ends: Array, modes: Sequence[Sequence[float]]) -> Array:
    top = ends.mean(axis=1)
    reach = (ends[:, 1] - ends[:, 0]) / 2
    rows = np.arange(len(ends))
    for _ in range(_ZOOMS):
        path = top[:, None] + np.linspace(-1, 1, _ZOOM_POINTS)[:, None] * reach[:, None]
        path = objective.space.inside(path.reshape(-1, objective.space.k)).reshape(path.shape)
        top = path[rows, objective.logs(path)[0].argmax(axis=1)]
        reach = reach * 2 / (_ZOOM_POINTS - 1)
    if not (count := min(_MOST_MODES, max(map(len, modes)))):
        return np.hstack([ends, top[:, None]])
    etas = np.array([np.resize(each or [0.0], count) for each in modes])[objective.models]
    low, high = (np.repeat(ends[:, j, None], count, axis=1) for j in (0, 1))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_low = (objective.monomials(middle) @ objective.predictors[..., None]) < etas[..., None]
        low = np.where(is_low, middle, low)
        high = np.where(is_low, high, middle)
    return np.hstack([ends, top[:, None], low])
