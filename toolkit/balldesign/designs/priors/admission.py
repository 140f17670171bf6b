"""Each scenario's intensity is admitted on its predictor's range, and a refusal names the scenario."""

import itertools
from collections.abc import Callable

import numpy as np

from balldesign.arrays import Array, Indices
from balldesign.designs.admission import admit
from balldesign.designs.curves import curve_between
from balldesign.errors import BallDesignError
from balldesign.model.intensity import Intensity
from balldesign.model.quadrature import betas_at
from balldesign.model.scenarios import Scenarios, shown_beta
from balldesign.solver.regions.space import Space

_ALL_CORNERS = 10
"""Up to so many ranges, every corner is looked at."""
_GRID = 300


def _refusal(intensity: Intensity, ranges: Array) -> BallDesignError | None:
    """For all from the lowest to the highest end."""
    try:
        admit(intensity, curve_between(intensity, ranges.min(), ranges.max()))
    except BallDesignError as error:
        return error
    return None


def _first_refused(intensity: Intensity, ranges: Array, rows: Indices) -> tuple[int, BallDesignError] | None:
    if (error := _refusal(intensity, ranges[rows])) is None:
        return None
    if len(rows) == 1:
        return int(rows[0]), error
    # Rows on two sides of a pole are told apart first, or every group would fail down to single rows.
    order = rows[np.argsort(ranges[rows, 0])]
    gaps = np.flatnonzero(ranges[order[1:], 0] > np.maximum.accumulate(ranges[order, 1])[:-1]) + 1
    if len(gaps):
        found = (_first_refused(intensity, ranges, np.sort(part)) for part in np.split(order, [gaps[len(gaps) // 2]]))
        return min(filter(None, found), key=lambda each: each[0], default=None)
    return next(filter(None, (_first_refused(intensity, ranges, part) for part in np.array_split(rows, 2))), None)


def admit_scenarios(scenarios: Scenarios, ranges: Array) -> None:
    """`ranges` has each scenario's lowest and highest predictor."""
    for model, intensity in enumerate(scenarios.intensities):
        if found := _first_refused(intensity, ranges, np.flatnonzero(np.array(scenarios.models) == model)):
            raise type(found[1])(f"{scenarios.about(found[0])}{found[1]}")


def admitted_corners(scenarios: Scenarios, space: Space, predictors_at: Callable[[Array], Array]) -> Array:
    """The lowest and the highest predictor over whole ranges. Those of named quantities are sampled on a grid."""
    assert scenarios.spread is not None
    count = len(scenarios.spread.directions())
    if count <= _ALL_CORNERS:
        levels = 2 if scenarios.spread.quantities is None else max(2, int(_GRID ** (1 / count)))
        signs = np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=count)))
    else:
        steps = predictors_at(np.eye(count)) - predictors_at(np.zeros((1, count)))
        signs = np.where(space.monomials.at(space.sample(np.random.default_rng(0), 500)) @ steps.T < 0, -1.0, 1.0)
        signs = np.vstack([signs, -signs])
    ranges = space.extremes(predictors_at(signs))[1]
    if (error := _refusal(scenarios.intensities[0], ranges)) is not None:
        corner, error = _first_refused(scenarios.intensities[0], ranges, np.arange(len(signs))) or (None, error)
        place = (
            "" if corner is None else f", at beta = {shown_beta(betas_at(scenarios.spread, signs[corner][None])[0])}"
        )
        raise type(error)(f"within the ranges {', '.join(scenarios.spread.texts()[:12])}{place}, {error}")
    return np.array([ranges.min(), ranges.max()])


def admitted_stretch(intensity: Intensity, known: Array, wanted: Array) -> Array:
    """How far the admitted range `known` can be stretched towards the ends `wanted`."""
    ends = []
    for good, bad in zip(known, wanted, strict=True):
        if _refusal(intensity, np.array([good, bad])) is None:
            good = bad
        for _ in range(12 * (good != bad)):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if _refusal(intensity, np.array([good, middle])) is None else (good, middle)
        ends.append(good)
    return np.array(ends)
