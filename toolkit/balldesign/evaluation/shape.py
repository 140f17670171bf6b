"""The three functions whose signs are the shape of an intensity."""

import functools
from enum import Enum

from flint import arb, arb_series

from balldesign.checker.formula.intervals import Interval
from balldesign.checker.formula.series import coefficients_of
from balldesign.errors import InputError
from balldesign.evaluation.pieces import Piece, between, surrounding
from balldesign.evaluation.smooth import Smooth, smooth
from balldesign.evaluation.taylor import series
from balldesign.evaluation.zeros import SignChart, Unresolved, sign_chart
from balldesign.symbolic.predictor import X
from balldesign.symbolic.short import log_derivative


class Feature(Enum):
    SLOPE = "lambda'"
    CURVATURE = "(lambda'/lambda)'"
    THIRD = "u'''"


@functools.lru_cache(maxsize=512)
def feature_function(intensity: Smooth, feature: Feature) -> Smooth:
    """A function with the feature's sign wherever lambda is positive."""
    if feature is Feature.THIRD:
        return intensity.reciprocal_third_derivative
    growth = log_derivative(intensity.expression)
    return smooth(growth if feature is Feature.SLOPE else growth.diff(X))


def feature_series(intensity: Smooth, feature: Feature, point: arb, length: int) -> list[arb]:
    """The series of a positive multiple of the feature, from the stable series of log lambda."""
    terms = intensity.logarithm(point, lambda program: series(program, point, arb(1), length + 3))
    growth = arb_series(terms, prec=length + 3).derivative()
    if feature is Feature.SLOPE:
        return coefficients_of(growth, length)
    bending = growth.derivative()
    if feature is Feature.CURVATURE:
        return coefficients_of(bending, length)
    return coefficients_of(3 * growth * bending - growth * growth * growth - bending.derivative(), length)  # u'''/u


def feature_chart(intensity: Smooth, feature: Feature, box: Interval) -> SignChart:
    def expand(point: arb, offsets: arb, order: int) -> list[arb]:
        remainder = feature_series(intensity, feature, point + offsets, order + 1)[order]
        return [*feature_series(intensity, feature, point, order), remainder]

    return sign_chart(feature_function(intensity, feature), box, expand)


def feature_zeros(piece: Piece, feature: Feature, box: Interval) -> list[tuple[float, int]]:
    """Each with the sign before it. A place that cannot be resolved counts as one, with the sign 1."""
    try:
        whole = feature_chart(piece.function, feature, surrounding(box, piece.left, piece.right))
        chart = between(whole, piece.left, piece.right)
    except Unresolved as error:
        return [(float(error.place), 1)]
    except InputError:  # a derivative that mpmath lacks
        return []
    return [(float(zero.ball()), sign) for zero, sign in zip(chart.zeros, chart.signs, strict=False)]
