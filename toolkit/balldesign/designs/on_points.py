"""The optimum of any problem as weighted points: the solver and the checker take turns until it is proved."""

from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.budget import OutOfTime, within
from balldesign.checker.intervals import Undefined
from balldesign.checker.regional.proof import efficiency_bound
from balldesign.checker.regional.ruling import VALUE_DIGITS
from balldesign.checker.regional.statement import number_of_targets
from balldesign.checker.regional.value import Valuation, valued
from balldesign.designs.certificate import certificate_of
from balldesign.designs.points import PrintedPoint, factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.settings import rounded_inside
from balldesign.designs.terrain import canonical, log_intensity_of, natural, terrain_of
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.precision import fraction, rounded, working_precision
from balldesign.solver.points.search import Found, Search
from balldesign.threads import in_one_thread

MOST_DIGITS = 8
"""What the solver reaches in doubles. More may be asked for, and the design is then called numerical."""
_PLACES = 12
"""Of a point, relative to its factor's range: the light points of a singular optimum make up for less than 1e-8."""
_TURNS = 12
_ACCEPTABLE = 1e-3
"""A design that the search cannot show to be this close to the optimum is no answer."""


class _Draft(NamedTuple):
    record: PointsRecord
    valuation: Valuation


@exclusive
@in_one_thread
def design_on_points(problem: Problem, digits: int, timeout: float, proves: bool = True) -> PointsRecord:
    found: list[PointsRecord] = []
    failure = "no design passed the equivalence theorem within the solver's budget"
    try:
        with np.errstate(all="ignore"):
            within(timeout, lambda: _take_turns(problem, digits, proves, found))
    except OutOfTime:
        failure = f"no design was found within {timeout:g} seconds; see --timeout"
    except Undefined:
        raise NoAnswerError("the design could not be evaluated in ball arithmetic") from None
    if not found or found[-1].certificate.bound < min(1 - _ACCEPTABLE, 1 - 10.0**-digits - 1e-9):
        raise NoAnswerError(failure)
    return found[-1]


def _take_turns(problem: Problem, digits: int, proves: bool, found: list[PointsRecord]) -> None:
    """`found` holds the design to give if the time runs out."""
    tolerance = 10.0 ** -min(max(digits, 4), MOST_DIGITS)
    source = reading_of(problem.intensity).source
    aim = 1 - Fraction(1, 10 ** min(digits, MOST_DIGITS))
    search = Search(*terrain_of(problem), tolerance)
    witnesses = np.empty((0, problem.k))
    for turn in range(_TURNS):
        search.improve(witnesses)
        record, valuation = _printed(problem, digits, search, search.tidied())
        found[:] = [record]
        if source is None or not proves:
            return
        dual = [tuple(map(Fraction, row)) for row in record.dual]
        is_stuck = record.certificate.bound < aim or turn == _TURNS - 1
        proved, witnesses = efficiency_bound(
            problem.statement, source.term(), valuation, dual, aim, stops_at_witness=not is_stuck
        )
        estimate = min(Fraction(record.certificate.bound), search.efficiency_at(witnesses))
        found[:] = [replace(record, certificate=certificate_of(proved, estimate, digits))]
        if proved >= aim or not len(witnesses) or (is_stuck and estimate == record.certificate.bound):
            return


def _printed(problem: Problem, digits: int, search: Search, found: Found) -> _Draft:
    statement = problem.statement
    terrain = terrain_of(problem)[0]
    with working_precision(statement.bits):
        dual = terrain.to_orthonormal.transpose() * arb_mat(search.state.dual.tolist())
        # Natural terms cancel by as many bits as the statement allows for.
        digits_kept = Context(prec=20 + (statement.bits - 320 - 8 * problem.size) // 12)
        printed_dual = tuple(tuple(_decimal(entry, digits_kept) for entry in row) for row in dual.tolist())
    printed = printed_points(problem, found.points, found.weights)
    points = [tuple(map(Fraction, point.x)) for point in printed]
    weights = [Fraction(each.weight) for each in printed]
    valuation = valued(statement, log_intensity_of(problem), points, weights)
    state = terrain.assess_design(canonical(problem, points), np.array(weights, dtype=float))
    if valuation.loss is None or valuation.log_det is None or state is None:
        raise Undefined
    estimate = Fraction(min(1.0, float(np.exp(search.state.loss - state.loss)) / search.highest))
    with working_precision(statement.bits):
        record = PointsRecord(
            problem=problem,
            digits=digits,
            points=printed,
            value=printed_value(problem, valuation.loss),
            log_det=rounded(valuation.log_det, VALUE_DIGITS),
            loss=fraction(valuation.loss),
            certificate=certificate_of(Fraction(0), estimate, digits),
            dual=printed_dual,
            is_singular=found.is_singular,
        )
    return _Draft(record, valuation)


def printed_points(problem: Problem, z: Array, weights: Array) -> tuple[PrintedPoint, ...]:
    """Inside the region, with weights that sum to 1 exactly. Light points come last."""
    with working_precision(problem.statement.bits):
        settings = rounded_inside(problem, natural(problem, z), factor_places(problem, _PLACES))
    totals: dict[tuple[Decimal, ...], float] = {}
    for setting, weight in zip(settings, weights / weights.sum(), strict=True):
        totals[setting] = totals.get(setting, 0) + weight
    shares = {setting: max(Fraction(1, 10**14), round(Fraction(weight), 14)) for setting, weight in totals.items()}
    shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
    order = sorted(shares, key=lambda setting: (shares[setting] < 1e-6, [-round(float(x), 5) for x in setting]))
    return tuple(PrintedPoint(setting, rounded(shares[setting], 14), 0) for setting in order)


def _decimal(value: arb, context: Context) -> Decimal:
    return context.divide(*fraction(value).as_integer_ratio())


def printed_value(problem: Problem, loss: arb, digits: int = VALUE_DIGITS) -> Decimal:
    """The criterion's value: a logarithm to so many places, or a variance to so many digits."""
    criterion = problem.goal.criterion
    if not criterion.is_determinant:
        return Decimal(loss.exp().mid().str(digits + 1, radius=False))
    return rounded(-loss * number_of_targets(criterion, problem.goal.targets, problem.size), digits)
