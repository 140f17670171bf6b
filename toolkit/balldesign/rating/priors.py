"""Any design against an optimum under a prior."""

import contextlib
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign import limits
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.bounds import mean_loss
from balldesign.checker.priors.evidence import Support
from balldesign.checker.regional.ruling import VALUE_DIGITS
from balldesign.checker.regional.value import valued
from balldesign.designs.on_points import printed_value
from balldesign.designs.points_record import DEFAULT_DIGITS
from balldesign.designs.priors.judges import valuing_judge
from balldesign.designs.priors.mixtures import mixtures_for
from balldesign.designs.priors.record import RobustRecord
from balldesign.designs.terrain import log_intensity_of
from balldesign.errors import BallDesignError, InputError, NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded, working_precision
from balldesign.rating.outlook import outlook_of
from balldesign.rating.record import RatingRecord, support_of_listing
from balldesign.rating.variances import Variances, variances_of
from balldesign.tables.listing import Listing

_MOST_VALUES = 5 * 10**7
"""Of the intensity, in ball arithmetic: some minutes."""


def rated_under_prior(optimum: RobustRecord, listing: Listing) -> RatingRecord:
    """The efficiency is against the printed optimum, and so as good as that one's certificate."""
    problem = optimum.problem
    design = support_of_listing(listing)
    if design.on_orbits and problem.ensemble.axis is None:
        raise InputError(
            "orbits have a meaning only where rotations about one axis leave all scenarios alone; give points"
        )
    limits.whole_number(
        len(design.points) * len(problem.prior),
        "the number of distinct points times that of scenarios",
        1,
        _MOST_VALUES,
    )
    rating = RatingRecord(listing, optimum, Decimal(0), None, (), (*problem.prior.notes, *listing.notes))
    if _is_singular(problem, design):
        return replace(
            rating, notes=(*rating.notes, "The design is singular, and cannot estimate what it is meant to.")
        )
    try:
        with np.errstate(all="ignore"):
            judge = valuing_judge(mixtures_for(problem, design), optimum.digits, design)
    except Undefined:
        raise NoAnswerError("the design is too close to a singular one for its value to be computed") from None
    digits = max(VALUE_DIGITS, optimum.digits + 2) if optimum.orbits else VALUE_DIGITS
    with working_precision(judge.bits):
        loss = mean_loss(problem.ensemble, judge.losses(design))
        places = optimum.digits + 1
        if not loss.is_finite():
            return replace(
                rating, notes=(*rating.notes, "The design is singular, and cannot estimate what it is meant to.")
            )
        log_dets = zip(problem.prior.weights, judge.log_dets(design), strict=True)
        log_det = sum((ball(weight) * each for weight, each in log_dets if weight), arb(0))
        rating = replace(rating, log_det=rounded(log_det, digits) if log_det.is_finite() else None)
        if problem.prior.is_maximin:
            is_the_optimum = design == optimum.support
            worst, places = (
                (optimum.value, places) if is_the_optimum else (outlook_of(problem, design).worst, DEFAULT_DIGITS + 1)
            )
            value = rounded(Fraction(worst), places + 1)
            ratio = ball(Fraction(worst) / Fraction(optimum.value))
        else:
            value = printed_value(problem, loss, digits)
            ratio = (ball(optimum.loss) - loss).exp()
        efficiency = rounded(ratio, places)
    efficiency = Context(prec=places + 1).plus(efficiency) if listing.made else min(Decimal(1), efficiency)
    return replace(rating, value=efficiency, criterion_value=value, variances=_at_the_centre(problem.local(), design))


def _is_singular(problem: Problem, design: Support) -> bool:
    """Of orbits. The checker finds that out for points."""
    return design.on_orbits and (
        len(design.points) < 2 or (problem.k > 1 and all(abs(x) == 1 for (x,) in design.points))
    )


def _at_the_centre(local: Problem, design: Support) -> Variances:
    if not design.on_orbits:
        with working_precision(local.statement.bits), contextlib.suppress(Undefined, BallDesignError):
            if (covariance := valued(local.statement, log_intensity_of(local), *design[:2]).covariance) is not None:
                return variances_of(local, covariance)
    return ()
