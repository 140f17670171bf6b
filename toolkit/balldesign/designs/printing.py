"""From the solver's numbers to printed ones."""

import contextlib
import math
from collections import defaultdict
from decimal import Context, Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Matrix, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.region import Vector
from balldesign.checker.symmetry.paths import predictor_at
from balldesign.designs.fourth_order import points_to_order_four
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.points import (
    Polytope,
    PrintedPoint,
    factor_places,
    has_listed_points,
    polytope_points,
)
from balldesign.designs.record import Points, support_of
from balldesign.designs.reductions import valuing_reduction
from balldesign.designs.settings import Setting, rounded_inside, settings_at
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import bits_for, fraction, rounded, working_precision
from balldesign.solver.priors.objective import PriorObjective
from balldesign.solver.priors.on_a_span import SpanObjective
from balldesign.solver.priors.on_blocks import BlockObjective
from balldesign.solver.priors.on_points import PointObjective
from balldesign.solver.regions.space import doubles

_PLACES = 12
"""Of a point, relative to its factor's range: the light points of a singular optimum make up for less than 1e-8."""
_POSITION_PLACES = 15
_WEIGHT_PLACES = 14
_LIGHT = 1e-6
_ON_THE_SURFACE = 1e-10
"""The search leaves a point that belongs there this far inside."""


def printed_points(problem: Problem, z: Array, weights: Array) -> tuple[PrintedPoint, ...]:
    """Inside the region, with weights that sum to 1 exactly. Light points come last."""
    totals: dict[Setting, float] = defaultdict(float)
    for setting, weight in zip(
        settings_at(problem, z, factor_places(problem, _PLACES)), weights / weights.sum(), strict=True
    ):
        totals[setting] += weight
    least = Fraction(1, 10**_WEIGHT_PLACES)
    shares = {setting: max(least, round(Fraction(weight), _WEIGHT_PLACES)) for setting, weight in totals.items()}
    shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
    order = sorted(shares, key=lambda setting: (shares[setting] < _LIGHT, [-round(float(x), 5) for x in setting]))
    return tuple(PrintedPoint(setting, rounded(shares[setting], _WEIGHT_PLACES), 0) for setting in order)


def printed_span_orbits(z: Array, weights: Array) -> Support:
    """Within the ball, with weights that sum to 1 exactly."""
    shares: dict[Vector, Fraction] = defaultdict(Fraction)
    unit = 10**_POSITION_PLACES
    for u, weight in zip(z, weights / weights.sum(), strict=True):
        length = math.hypot(*u)
        inside = u * ((1 - 2**-50) / length if length > 1 - _ON_THE_SURFACE else 1)
        position = tuple(Fraction(math.trunc(Fraction(x) * unit), unit) for x in inside.tolist())
        shares[position] += max(Fraction(1, 10**_WEIGHT_PLACES), round(Fraction(weight), _WEIGHT_PLACES))
    shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
    positions = tuple(sorted(shares, reverse=True))
    return Support(positions, tuple(map(shares.__getitem__, positions)), True)


def printed_dual(problem: Problem, dual: Array) -> Matrix:
    """From orthonormal terms to the user's, which cancel, and so need more digits than a double has."""
    regressors = problem.statement.regressors
    context = Context(prec=20 + regressors.cancelling_bits // 12)
    with working_precision(regressors.bits):
        rows = (regressors.to_orthonormal.transpose() * arb_mat(dual.tolist())).tolist()
    return tuple(tuple(Fraction(context.divide(*fraction(entry).as_integer_ratio())) for entry in row) for row in rows)


def exact_decimal(number: Fraction) -> Decimal:
    """A number that has none gets far more places than a double has."""
    return rounded(number, max(60, number.denominator.bit_length()))


def printed_orbits_of(problem: Problem, design: Support, digits: int) -> tuple[PrintedOrbit, ...]:
    (predictor,) = problem.statement.along_the_axis([problem.statement.centre])
    return tuple(
        PrintedOrbit(
            exact_decimal(point[0]), exact_decimal(weight), rounded(predictor_at(predictor, point), digits + 2)
        )
        for point, weight in zip(design.points, design.weights, strict=True)
    )


def points_on(problem: Problem, design: Support, polytope: Polytope, places: int) -> tuple[PrintedPoint, ...]:
    """Points with the moments of each orbit about the problem's axis or span, rounded into the region."""
    axis = problem.statement.axis
    form = problem.statement.span if axis is None else axis.form
    assert form is not None
    with working_precision(bits_for(places) + 128 + 2 * form.region.lost_bits()):
        if problem.terms is not None and problem.k > 1:
            canonical, shares = points_to_order_four(design, problem.k, places + 3)
        else:
            orbits = zip(design.points, design.weights, strict=True)
            canonical, shares = polytope_points(orbits, problem.k, polytope, places + 3)
        settings = rounded_inside(problem, form.natural(canonical), factor_places(problem, places))
    return tuple(PrintedPoint(x, *share) for x, share in zip(settings, shares, strict=True))


@exclusive
def listed_points(problem: Problem, design: Support, polytope: Polytope, digits: int) -> Points:
    """They lose less than the proof of the orbits keeps spare. None if they are too many."""
    if not has_listed_points(problem, len(design.points), polytope, digits):
        return None
    reduction = valuing_reduction(problem, digits, design)
    losses = reduction.losses(design)
    places = max(digits + 6, *(-int(exact_decimal(w).as_tuple().exponent) for w in design.weights))
    if problem.statement.span is not None:  # the bound on what rounding loses grows with k^3
        places += 2 * len(str(problem.k))
    for extra in (0, 8, 32, 128):
        points = points_on(problem, design, polytope, places + extra)
        with working_precision(reduction.bits), contextlib.suppress(Undefined):
            bounds = reduction.losses_of_points(support_of(points), design)
            if all(bound - loss < arb(10) ** -digits / 200 for bound, loss in zip(bounds, losses, strict=True)):
                return points
    raise NoAnswerError("the support points could not be rounded without losing their optimality")


@exclusive
def natural_dual(problem: Problem, points: Support) -> Matrix:
    """Of one scenario's design, in the user's terms."""
    statement = problem.statement
    regressors = statement.regressors
    ((_, _, _, inverse),) = valuing_reduction(problem, 1, points).valued(points)
    with working_precision(regressors.bits):
        dual = statement.criterion.natural_dual(inverse, statement.gradients[0])
        return printed_dual(problem, doubles(dual / max(abs(entry.mid()) for entry in dual.entries())))


def explicit_duals(problem: Problem, objective: PriorObjective, z: Array, weights: Array) -> tuple[Matrix, ...]:
    """For each of the objective's scenarios, if the criterion has no natural ones."""
    if problem.goal.criterion.has_a_natural_dual:
        return ()
    if isinstance(objective, BlockObjective):
        return tuple((tuple(Fraction(f"{value:.16g}") for value in row),) for row in objective.parameters(z, weights))
    if isinstance(objective, SpanObjective):
        duals = objective.duals(objective.information(z, weights).values)[1]
        return tuple((tuple(Fraction(f"{value:.16g}") for value in dual.ravel()),) for dual in duals)
    assert isinstance(objective, PointObjective)
    return tuple(printed_dual(problem, dual) for dual in objective.duals(objective.information(z, weights).values)[1])
