"""Any design against an optimum on points."""

from dataclasses import replace
from decimal import Context, Decimal

from balldesign.checker.intervals import Undefined
from balldesign.checker.regional.ruling import VALUE_DIGITS
from balldesign.checker.regional.value import valued
from balldesign.designs.on_points import printed_value
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.terrain import information_root, log_intensity_of
from balldesign.errors import InputError, NoAnswerError
from balldesign.precision import ball, rounded, working_precision
from balldesign.rating.record import RatingRecord, support_of_listing
from balldesign.rating.variances import variances_of
from balldesign.tables.listing import Listing


def rated_on_points(optimum: PointsRecord, listing: Listing) -> RatingRecord:
    """The efficiency is against the printed optimum, and so as good as that one's certificate."""
    problem = optimum.problem
    if listing.on_orbits:
        raise InputError("orbits have a meaning only for linear terms and the D-criterion on an ellipsoid; give points")
    points, weights, _ = support_of_listing(listing)
    try:
        valuation = valued(problem.statement, log_intensity_of(problem), points, weights)
    except Undefined:
        raise NoAnswerError("the design is too close to a singular one for its value to be computed") from None
    matrix = tuple(map(tuple, information_root(problem, points, weights).tolist()))
    rating = RatingRecord(listing, optimum, Decimal(0), None, matrix, listing.notes)
    if valuation.loss is None:
        return replace(
            rating, notes=(*rating.notes, "The design is singular, and cannot estimate what it is meant to.")
        )
    with working_precision(problem.statement.bits):
        value = rounded((ball(optimum.loss) - valuation.loss).exp(), optimum.digits + 1)
        value = min(Decimal(1), value) if not listing.made else Context(prec=optimum.digits + 2).plus(value)
        rating = replace(rating, value=value, criterion_value=printed_value(problem, valuation.loss))
        if valuation.covariance is None or valuation.log_det is None:
            return replace(rating, notes=(*rating.notes, "The design can estimate the targets, but not all of beta."))
        log_det = rounded(valuation.log_det, VALUE_DIGITS)
        return replace(rating, log_det=log_det, variances=variances_of(problem, valuation.covariance))
