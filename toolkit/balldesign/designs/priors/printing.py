"""A design under a prior, from the checker's numbers to printed ones."""

import contextlib
from decimal import Decimal
from fractions import Fraction

from flint import arb

from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.region import CanonicalForm
from balldesign.designs.orbits import PrintedOrbit
from balldesign.designs.points import Polytope, PrintedPoint, can_be_listed, factor_places, polytope_points
from balldesign.designs.priors.record import support_of
from balldesign.designs.settings import rounded_inside
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, bits_for, rounded, working_precision


def exact_decimal(number: Fraction) -> Decimal:
    """Of a number that has one."""
    return rounded(number, number.denominator.bit_length())


def printed_orbits_of(problem: Problem, design: Support, digits: int) -> tuple[PrintedOrbit, ...]:
    ((intercept, slope),) = problem.ensemble.along_the_axis([problem.ensemble.centre])
    return tuple(
        PrintedOrbit(exact_decimal(x), exact_decimal(weight), rounded(intercept + slope * ball(x), digits + 2))
        for (x,), weight in zip(design.points, design.weights, strict=True)
    )


def points_on(
    problem: Problem, form: CanonicalForm, design: Support, polytope: Polytope, places: int
) -> tuple[PrintedPoint, ...]:
    """The vertices of a polytope on each orbit about the form's axis, rounded into the region."""
    with working_precision(bits_for(places) + 128 + 2 * form.lost_bits()):
        orbits = [(x, weight) for (x,), weight in zip(design.points, design.weights, strict=True)]
        canonical, shares = polytope_points(orbits, problem.k, polytope, places + 3)
        settings = rounded_inside(problem, form.natural(canonical), factor_places(problem, places))
    return tuple(PrintedPoint(x, *share) for x, share in zip(settings, shares, strict=True))


def listed_points(
    problem: Problem, judge: OnOrbits, design: Support, polytope: Polytope
) -> tuple[tuple[PrintedPoint, ...] | None, list[arb]]:
    """The points, unless they are too many; and losses that bound both theirs and the orbits'."""
    form = problem.ensemble.axis
    losses = judge.losses(design)
    assert form is not None
    if not can_be_listed(problem.k, len(design.points), polytope, judge.digits):
        return None, losses
    places = max(judge.digits + 6, *(-int(exact_decimal(w).as_tuple().exponent) for w in design.weights))
    for extra in (0, 8, 32, 128):
        points = points_on(problem, form, design, polytope, places + extra)
        with working_precision(judge.bits), contextlib.suppress(Undefined):
            bounds = judge.losses_of_points(support_of(points), design)
            if all(bound - loss < arb(10) ** -judge.digits / 64 for bound, loss in zip(bounds, losses, strict=True)):
                return points, [bound.max(loss) for bound, loss in zip(bounds, losses, strict=True)]
    raise NoAnswerError("the support points could not be rounded without losing their optimality")
