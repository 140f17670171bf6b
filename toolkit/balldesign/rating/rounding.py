"""How many places a table needs, so that the design in it has the efficiency that the text claims."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb

from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.reading import read_region
from balldesign.designs.certificate import Status
from balldesign.designs.paper.whitening import whitening_of
from balldesign.designs.points import factor_places
from balldesign.designs.record import DesignRecord
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, fraction, working_precision
from balldesign.rating.whitened import whitened_measure
from balldesign.tables.listing import Listing

TABLE_DIGITS = 6
"""A table keeps the efficiency to so many digits, or to the design's own if those are fewer."""
_UNPROVED_SHARE = Fraction(1, 50)
"""Of what an estimate of the efficiency leaves open."""
_MOST_PLACES = 400


def allowance_of(design: DesignRecord) -> float:
    """What rounding may add to the loss."""
    certificate = design.certificate
    open_share = 1 - Fraction(certificate.bound)
    if open_share < Fraction(1, 10**TABLE_DIGITS):
        return float(Fraction(99, 100 * 10**TABLE_DIGITS) - open_share)
    return float(
        certificate.spare * Fraction(3, 4) if certificate.status is Status.PROVED else open_share * _UNPROVED_SHARE
    )


def sufficient_places(
    optimum: DesignRecord, design: Support, shown_with: Callable[[int], Support], first: int, allowance: float
) -> int:
    """From the `first` up, until the design as it is shown is within the allowance of the design itself."""
    losses = functools.cache(functools.partial(_losses, optimum))
    for places in range(first, first + _MOST_PLACES):
        shown = shown_with(places)
        if shown == design:
            break
        with contextlib.suppress(Undefined, NoAnswerError):
            if (
                _added_loss(optimum.problem, losses(design), losses(_within_the_region(optimum.problem, shown, design)))
                < allowance
            ):
                break
    return places


def _added_loss(problem: Problem, before: Sequence[arb], after: Sequence[arb]) -> arb:
    with working_precision(256):
        if problem.prior.is_maximin:
            return functools.reduce(arb.max, (b - a for a, b in zip(before, after, strict=True)))
        return problem.statement.mean_loss(after) - problem.statement.mean_loss(before)


def _within_the_region(problem: Problem, shown: Support, design: Support) -> Support:
    """A point that rounding has put outside is moved back towards the centre, as `verify` would move it."""
    region = read_region() if shown.on_orbits else problem.form.region
    points = list(shown.points)
    for i, point in enumerate(points):
        if (square := region.squared_norm(point)) <= 1 or point == design.points[i]:
            continue
        if region.is_coded:
            from balldesign.designs.settings import rounded_inside  # the paper's problem is printed without NumPy

            with working_precision(problem.statement.regressors.bits):
                (setting,) = rounded_inside(problem, [list(map(ball, point))], factor_places(problem, 15))
            points[i] = tuple(map(Fraction, setting))
        else:
            shrink = fraction(ball(square).rsqrt().lower())
            points[i] = tuple(x - offset * (1 - shrink) for x, offset in zip(point, region.offsets(point), strict=True))
    return shown._replace(points=tuple(points))


def _losses(optimum: DesignRecord, design: Support) -> list[arb]:
    """Up to a constant. Raises Undefined where the targets cannot be estimated."""
    problem = optimum.problem
    if optimum.case is not None:
        listing = Listing(list(design.points), list(design.weights), on_orbits=design.on_orbits)
        log_ratio = whitened_measure(whitening_of(optimum, 2 * TABLE_DIGITS), listing, 2 * TABLE_DIGITS).log_ratio
        losses = None if log_ratio is None else [-log_ratio / problem.size]
    else:
        from balldesign.rating.singular import losses_of_any  # the paper's problem is printed without NumPy

        losses = losses_of_any(problem, design)
    if losses is None:
        raise Undefined
    return losses
