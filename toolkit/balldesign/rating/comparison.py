"""The efficiency of a design from anywhere, against the optimum."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

from balldesign import limits
from balldesign.checker.evidence import Support
from balldesign.designs.record import DesignRecord, printed_value
from balldesign.designs.solve import DEFAULT_DIGITS, USUAL_DIGITS, digits_for, solve
from balldesign.designs.valued import value_places
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import ball, rounded, working_precision
from balldesign.rating.efficiencies import efficiencies_of
from balldesign.rating.measure import measured
from balldesign.rating.membership import inside
from balldesign.rating.record import RatingRecord
from balldesign.tables.listing import Listing, support_of_listing
from balldesign.threads import numpy_settings


def rating_digits(problem: Problem, given: int | None) -> int:
    """Beyond the paper's problem, more than the few of a design on points are there only for the asking."""
    is_unstated = given is None or given is USUAL_DIGITS
    return DEFAULT_DIGITS if is_unstated and not problem.is_the_papers else digits_for(problem, given)


def optimum_for(problem: Problem, digits: int, timeout: float) -> DesignRecord:
    """Good enough for an efficiency with so many digits."""
    if problem.is_the_papers:  # its own shortfall reaches log det M multiplied by k+1
        return solve(problem, digits + 2 + len(str(problem.k)), timeout)
    return solve(problem, max(digits, DEFAULT_DIGITS), timeout)


def usable(problem: Problem, listings: Sequence[Listing]) -> list[Listing]:
    """Of the points and then the orbits of one design, those that are to be rated."""
    if not problem.is_the_papers:  # the checker compares the two, and orbits serve at any k
        prefers_orbits = problem.is_on_an_axis and (problem.is_uncertain or problem.k > limits.POINTS_K)
        listings = listings[-1:] if prefers_orbits or listings[-1].is_about_the_span else listings[:1]
    if not all(listing.on_orbits for listing in listings):
        most = limits.LISTED_K if problem.is_the_papers or problem.variables else limits.POINTS_K_ON_A_BALL
        limits.whole_number(problem.k, "k, for a design given by its points,", 1, most)
    return [inside(listing, problem) for listing in listings]


@exclusive
def rate(problem: Problem, listings: Sequence[Listing], digits: int, timeout: float) -> RatingRecord:
    listings = usable(problem, listings)
    return poorest(optimum_for(problem, digits, timeout), listings, digits)


def poorest(optimum: DesignRecord, listings: Sequence[Listing], digits: int) -> RatingRecord:
    """Of listings that are meant to be one design."""
    ratings = [rated(optimum, listing, digits) for listing in listings]
    worst = min(ratings, key=lambda rating: rating.value)
    if max(rating.value for rating in ratings) - worst.value > Decimal(10) ** (1 - digits):
        note = "The file's points and its orbits disagree; the poorer of the two is reported."
        return replace(worst, notes=(*worst.notes, note))
    return worst


@numpy_settings()
def rated(optimum: DesignRecord, listing: Listing, digits: int) -> RatingRecord:
    """The efficiency is against the printed optimum, and so as good as that one's certificate."""
    problem = optimum.problem
    measure = measured(optimum, listing, digits)
    notes = (*problem.prior.notes, *listing.notes, *filter(None, [measure.note]))
    rating = RatingRecord(listing, optimum, Decimal(0), None, measure.whitened, notes, variances=measure.variances)
    if measure.loss is None:
        return rating
    places = digits if optimum.case is not None else optimum.digits + 1
    figure_places = digits + 2 if optimum.case is not None else value_places(optimum.digits, bool(optimum.orbits))
    with working_precision(measure.bits):
        log_det = None if measure.log_det is None else rounded(measure.log_det, figure_places)
        value = printed_value(problem.statement, measure.loss, figure_places)
        ratio = (ball(optimum.loss) - measure.loss).exp()
        if problem.prior.is_maximin:
            value, places = _least_efficiency(optimum, support_of_listing(listing))
            ratio = ball(value) / ball(optimum.value)
        elif problem.goal.criterion.is_log_det and log_det is not None:
            value = log_det
        efficiency = rounded(ratio, places)
    if efficiency > 1:  # only runs outside the region can beat the optimum; it is then right to significant digits
        efficiency = Context(prec=places + 1).plus(efficiency) if listing.made else Decimal(1)
    return replace(rating, value=efficiency, log_det=log_det, criterion_value=value)


def _least_efficiency(optimum: DesignRecord, design: Support) -> tuple[Decimal, int]:
    """With the places that a ratio of it has. But for the optimum's own it is numerical."""
    if design == optimum.support:
        return optimum.value, optimum.digits + 1
    return rounded(Fraction(efficiencies_of(optimum.problem, design).worst), DEFAULT_DIGITS + 2), DEFAULT_DIGITS + 1
