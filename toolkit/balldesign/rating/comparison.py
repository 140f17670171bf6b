"""The D-efficiency of a design from anywhere, against the proved optimum."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.checker.fields import whole_at
from balldesign.designs.design import proved_design
from balldesign.designs.on_points import design_on_points
from balldesign.designs.optimum import USUAL_DIGITS, digits_for
from balldesign.designs.points_record import DEFAULT_DIGITS
from balldesign.designs.priors.turns import robust_design
from balldesign.errors import InputError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.rating.audit import certificate_of_file
from balldesign.rating.membership import inside
from balldesign.rating.on_points import rated_on_points
from balldesign.rating.priors import rated_under_prior
from balldesign.rating.record import RatingRecord, rated
from balldesign.rating.stored import Stored
from balldesign.tables.columns import Wanted
from balldesign.tables.listing import Listing


def _is_the_same(own: Problem, other: Problem) -> bool:
    """The factors' names and the spelling of the intensity do not matter."""
    is_reordered = own.region.names != other.region.names and set(own.region.names) == set(other.region.names)
    parts = [
        (
            str(each.intensity),
            each.form,
            each.beta,
            each.terms,
            each.is_the_papers or each.goal,
            each.is_uncertain and each.prior.content(),
        )
        for each in (own, other)
    ]
    return parts[0] == parts[1] and not is_reordered


def _same_axis(own: Problem, other: Problem) -> bool:
    forms = [each.ensemble.axis if each.is_uncertain else each.form for each in (own, other)]
    if forms[0] is None or forms[1] is None:
        return False
    pairs = list(itertools.zip_longest(forms[0].beta[1:], forms[1].beta[1:], fillvalue=Fraction(0)))
    ratios = {b / a for a, b in pairs if a}
    parallel = all(bool(a) == bool(b) for a, b in pairs) and len(ratios) <= 1
    return parallel and min(ratios, default=1) > 0 and (own.k, own.region) == (other.k, other.region)


@exclusive
def rate(problem: Problem, listings: Sequence[Listing], digits: int, timeout: float) -> RatingRecord:
    """The poorest of the listings, which are meant to be one design."""
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    if problem.is_uncertain:
        # Orbits serve at any k, and the audit compares them with the points.
        listing = listings[-1] if problem.ensemble.axis is not None else listings[0]
        if not listing.on_orbits:
            limits.whole_number(problem.k, "k, for points under a prior,", 1, limits.POINTS_K_ON_A_BALL)
        listing = inside(listing, problem)
        return rated_under_prior(robust_design(problem, max(digits, DEFAULT_DIGITS), timeout), listing)
    if not problem.is_the_papers:
        listing = listings[0] if listings[0].on_orbits else inside(listings[0], problem)
        return rated_on_points(design_on_points(problem, max(digits, DEFAULT_DIGITS), timeout), listing)
    if not all(listing.on_orbits for listing in listings):
        limits.whole_number(problem.k, "k, for a design given by its points,", 1, limits.LISTED_K)
    listings = [inside(listing, problem) for listing in listings]
    carried = digits + 2 + len(str(problem.k))  # the optimum's own shortfall reaches log det multiplied by k+1
    optimum = proved_design(problem, carried, timeout)
    whitening = optimum.whitening(carried)
    ratings = [rated(optimum, whitening, listing, digits) for listing in listings]
    worst = min(ratings, key=lambda rating: rating.value)
    if max(rating.value for rating in ratings) - worst.value > Decimal(10) ** (1 - digits):
        note = "The file's points and its orbits disagree; the poorer of the two is reported."
        return replace(worst, notes=(*worst.notes, note))
    return worst


def rate_stored(
    stored: Stored, own: Problem | None, problem: Problem, wanted: Wanted, digits: int | None, timeout: float
) -> RatingRecord:
    """`own` is the problem that the file records. If it is also the one asked about, the file's claims are checked."""
    listings = stored.listings(problem, wanted)
    is_the_same = own is not None and _is_the_same(own, problem)
    if digits is None and (own is None or is_the_same or (own.is_the_papers and problem.is_the_papers)):
        digits = whole_at(stored.record, "digits", limits.DIGITS)
    digits = rating_digits(problem, digits)
    if own is None:
        return rate(problem, listings, digits, timeout)
    if is_the_same:
        problem = replace(problem, scenarios=own.scenarios) if own.is_uncertain else problem
        rating = replace(
            rate(problem, listings, digits, timeout), trials=whole_at(stored.record, "trials", limits.TRIALS) or 1
        )
        return replace(rating, certificate=certificate_of_file(stored.record, own, rating, timeout))
    if listings[0].on_orbits and not _same_axis(own, problem):
        raise InputError("the file lists only orbits, which cannot be judged for another region or direction of beta")
    wants_orbits = problem.is_uncertain and listings[-1].on_orbits and _same_axis(own, problem)
    return rate(problem, listings[-1:] if wants_orbits else listings[:1], digits, timeout)


def rating_digits(problem: Problem, given: int | None) -> int:
    """Under a prior, more than the few of a design on points are there only for the asking."""
    is_unstated = given is None or given is USUAL_DIGITS
    return DEFAULT_DIGITS if is_unstated and problem.is_uncertain else digits_for(problem, given)
