"""An intensity in doubles, on the range that a predictor takes."""

import contextlib
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb, ctx

from balldesign.arrays import Array
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.typed import TypedCurve
from balldesign.errors import InputError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.doubles import log_intensity
from balldesign.model.intensity import Intensity, reading_of
from balldesign.precision import working_precision


def curve_between(intensity: Intensity, lowest: float, highest: float) -> RewrittenCurve:
    """For a predictor that takes these two values, and so all between. Rounding makes an end such as 0 exact."""
    if not np.isfinite([lowest, highest]).all():
        raise InputError("the linear predictor is too large for the solver on points, which uses doubles")
    places = 12 - Decimal(max(abs(lowest), abs(highest))).adjusted()
    low, high = (round(Fraction(eta), places) for eta in (lowest, highest))
    return RewrittenCurve(intensity.formula, (low + high) / 2, (high - low) ** 2 / 4)


def kinks_of(curve: RewrittenCurve) -> Array:
    with working_precision(128):
        return np.array([float(piece.left.ball()) for piece in curve.pieces if piece.left is not None])


def logs_in_doubles(curve: RewrittenCurve) -> Callable[[Array], Array]:
    """A row of log lambda, and one of its derivative, for values of the predictor."""
    kinks = kinks_of(curve)
    reach = curve.rational_slope or 0
    low = float(curve.intercept - reach)
    high = float(curve.intercept + reach)

    def logs(etas: Array) -> Array:
        etas = np.clip(etas, low, high)
        if len(kinks):
            results = np.empty((2, len(etas)))
            places = np.searchsorted(kinks, etas)
            for j in np.unique(places):
                results[:, places == j] = log_intensity(curve.pieces[j].function, etas[places == j], 1)
        else:
            results = log_intensity(curve.pieces[0].function, etas, 1)
        if not np.isfinite(results).all():
            results[0, np.isnan(results[0])] = -np.inf
            results[1, ~np.isfinite(results[1])] = 0
        return results

    return logs


def log_intensity_at(intensity: Intensity, eta: Fraction) -> arb:
    """To half the working precision or better: from the formula as typed, unless that cancels too much."""
    if (source := reading_of(intensity).source) is not None:
        with contextlib.suppress(Undefined):
            if (value := TypedCurve(source.term(), eta, Fraction(0)).log_q(arb(0))).rad() < arb((1, -ctx.prec // 2)):
                return value
    curve = RewrittenCurve(intensity.formula, eta, Fraction(0))
    return curve.sharpened(ctx.prec, lambda: [curve.log_q(arb(0))])[0]
