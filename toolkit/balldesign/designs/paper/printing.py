"""The paper's optimum, rounded so finely that its proof covers what is printed."""

import functools
from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction

from flint import arb

from balldesign.checker.digits.points import points_ratio
from balldesign.checker.digits.printed import around, case_of, encloses, is_optimal_log_det, orbits_factor
from balldesign.checker.formula.curve import Basis
from balldesign.checker.kernel import efficiency_below
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.orbits import Case, PrintedOrbit, leading_zeros
from balldesign.designs.paper.certificate import certify
from balldesign.designs.paper.optimum import Optimum
from balldesign.designs.paper.whitening import Whitening
from balldesign.designs.points import Polytope, PrintedPoint, can_be_listed, factor_places, polytope_points
from balldesign.designs.record import DesignRecord
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import bits_for, rounded, working_precision


def printed_design(problem: Problem, optimum: Optimum, digits: int, polytope: Polytope) -> DesignRecord:
    orbits, (positions, weights), factor = _printed_orbits(optimum, digits)
    outcome = optimum.outcome
    is_enclosed = encloses(optimum.isolation, around(positions, digits), around(weights, digits), digits)
    with outcome.precision(digits):
        efficiency = efficiency_below(1 / factor)
        log_det = rounded(outcome.design.log_det() + problem.form.region.log_det(problem.k), digits + 2)
    if outcome.is_bounded and not is_optimal_log_det(outcome, problem.form, Fraction(log_det), digits):
        raise NoAnswerError(f"log det M could not be enclosed to {digits} places")
    return record_of_orbits(
        problem, orbits, log_det, certify(optimum, efficiency, is_enclosed, digits), digits, polytope
    )


def record_of_orbits(
    problem: Problem,
    orbits: tuple[PrintedOrbit, ...],
    log_det: Decimal,
    certificate: CertificateRecord,
    digits: int,
    polytope: Polytope,
) -> DesignRecord:
    return DesignRecord(
        problem=problem,
        digits=digits,
        value=log_det,
        log_det=log_det,
        loss=-Fraction(log_det) / problem.size,
        certificate=certificate,
        orbits=orbits,
        listed=functools.partial(_support_points, problem, orbits, polytope, digits, certificate.basis),
        polytope=polytope,
        case=Case(case_of((orbit.position for orbit in orbits), problem.form)),
    )


def _printed_orbits(optimum: Optimum, digits: int) -> tuple[tuple[PrintedOrbit, ...], list[list[Fraction]], arb]:
    """The orbits to as many places as keep them optimal to `digits`; their positions and weights as fractions; and the
    checker's bound on their psi / (k+1)."""
    # Exactly at a threshold the solver leaves noise in place of a pole or of a weight of zero.
    outcome = optimum.outcome
    radius = optimum.outcome.plan.radius
    noise = radius**2
    with working_precision(outcome.design.bits):
        solved = zip(optimum.solution.positions, optimum.solution.weights, strict=True)
        orbits = [(x.sgn() if 1 - abs(x) < noise else x, w) for x, w in solved if w > noise]
        visible = max(leading_zeros(v) for x, w in orbits for v in (w, 1 - abs(x) if abs(x) != 1 else arb(1))) + 3
    places = max(digits + 2, leading_zeros(radius), visible)
    for _ in range(4):
        positions = [rounded(x, places) for x, _ in orbits]
        weights = [rounded(w, places) for _, w in orbits]
        heaviest = weights.index(max(weights))
        with localcontext(prec=places + 2):  # exact
            weights[heaviest] = (1 - sum(weights) + weights[heaviest]).normalize()
        exact = [list(map(Fraction, values)) for values in (positions, weights)]
        factor = orbits_factor(outcome, *exact)
        with outcome.precision(places):
            if factor / outcome.bound.exp() - 1 < arb(10) ** -digits / 16:
                etas = (rounded(optimum.curve.eta(x), places) for x, _ in orbits)
                return tuple(map(PrintedOrbit, positions, weights, etas)), exact, factor
        places += digits + 2  # at a cusp, q changes faster than any multiple of the rounding error
    raise NoAnswerError(f"the design does not stay optimal to {digits} digits when it is rounded to {places} places")


@exclusive
def _support_points(
    problem: Problem, orbits: Sequence[PrintedOrbit], polytope: Polytope, digits: int, basis: Basis | None
) -> tuple[PrintedPoint, ...] | None:
    """Points rounded so finely that the certificate of the orbits covers them too. None if they are too many."""
    k = problem.k
    if not can_be_listed(k, len(orbits), polytope, digits):
        return None
    whitening = Whitening(problem, orbits, digits, basis)
    places = max(digits + 2, *(-int(value.as_tuple().exponent) for orbit in orbits for value in orbit[:2]))
    for extra in (2, 8, 32, 128, 512, 4096):
        with working_precision(whitening.bits + bits_for(extra)):
            canonical, shares = polytope_points(
                [((orbit.position,), orbit.weight) for orbit in orbits], k, polytope, places + extra + 3
            )
            decimals = factor_places(problem, places + extra)
            points = [tuple(map(rounded, point, decimals)) for point in whitening.problem.form.natural(canonical)]
            exact = [tuple(map(Fraction, point)) for point in points]
            weights = [Fraction(w) for w, _ in shares]
            if points_ratio(whitening.design, problem.form, exact, weights) - 1 < arb(10) ** -digits / 16:
                return tuple(PrintedPoint(x, *share) for x, share in zip(points, shares, strict=True))
    raise NoAnswerError("the support points could not be rounded without losing their optimality")
