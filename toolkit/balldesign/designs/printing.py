"""From the solver's numbers to printed ones."""

import contextlib
from collections import defaultdict
from decimal import Context, Decimal
from fractions import Fraction

from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.evidence import Matrix, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.points import Polytope, PrintedPoint, can_be_listed, factor_places, polytope_points
from balldesign.designs.record import support_of
from balldesign.designs.settings import Setting, rounded_inside, settings_at
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, bits_for, fraction, rounded, working_precision
from balldesign.solver.priors.objective import PriorObjective
from balldesign.solver.priors.on_points import PointObjective

_PLACES = 12
"""Of a point, relative to its factor's range: the light points of a singular optimum make up for less than 1e-8."""
_WEIGHT_PLACES = 14
_LIGHT = 1e-6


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
    ((intercept, slope),) = problem.statement.along_the_axis([problem.statement.centre])
    return tuple(
        PrintedOrbit(exact_decimal(x), exact_decimal(weight), rounded(intercept + slope * ball(x), digits + 2))
        for (x,), weight in zip(design.points, design.weights, strict=True)
    )


def points_on(
    problem: Problem, form: CanonicalForm, design: Support, polytope: Polytope, places: int
) -> tuple[PrintedPoint, ...]:
    """The vertices of a polytope on each orbit about the form's axis, rounded into the region."""
    with working_precision(bits_for(places) + 128 + 2 * form.region.lost_bits()):
        orbits = [(x, weight) for (x,), weight in zip(design.points, design.weights, strict=True)]
        canonical, shares = polytope_points(orbits, problem.k, polytope, places + 3)
        settings = rounded_inside(problem, form.natural(canonical), factor_places(problem, places))
    return tuple(PrintedPoint(x, *share) for x, share in zip(settings, shares, strict=True))


def listed_points(
    problem: Problem, reduction: OnOrbits, design: Support, polytope: Polytope
) -> tuple[tuple[PrintedPoint, ...] | None, list[arb]]:
    """The points, unless they are too many; and losses that bound both theirs and the orbits'."""
    form = problem.statement.axis
    losses = reduction.losses(design)
    assert form is not None
    if not can_be_listed(problem.k, len(design.points), polytope, reduction.digits):
        return None, losses
    places = max(reduction.digits + 6, *(-int(exact_decimal(w).as_tuple().exponent) for w in design.weights))
    for extra in (0, 8, 32, 128):
        points = points_on(problem, form, design, polytope, places + extra)
        with working_precision(reduction.bits), contextlib.suppress(Undefined):
            bounds = reduction.losses_of_points(support_of(points), design)
            if all(
                bound - loss < arb(10) ** -reduction.digits / 64 for bound, loss in zip(bounds, losses, strict=True)
            ):
                return points, [bound.max(loss) for bound, loss in zip(bounds, losses, strict=True)]
    raise NoAnswerError("the support points could not be rounded without losing their optimality")


def explicit_duals(problem: Problem, objective: PriorObjective, z: Array, weights: Array) -> tuple[Matrix, ...]:
    """For each of the objective's scenarios, if the criterion has no natural ones."""
    if problem.goal.criterion.has_a_natural_dual or not isinstance(objective, PointObjective):
        return ()
    return tuple(printed_dual(problem, dual) for dual in objective.duals(objective.information(z, weights).values)[1])
