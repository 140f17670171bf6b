"""What rounding costs: printed orbits and points against the reference design that a proof is about."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from flint import arb

from balldesign.checker.digits.points import points_ratio
from balldesign.checker.digits.proof import Outcome
from balldesign.checker.evidence import Support
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.precision import ball


def orbits_factor(outcome: Outcome, positions: Sequence[Fraction], weights: Sequence[Fraction]) -> arb:
    """A bound on psi / (k+1) for printed orbits. Their efficiency is at least its reciprocal."""
    if not (all(abs(x) <= 1 for x in positions) and all(w > 0 for w in weights)):
        return arb.nan()
    with outcome.precision(max(_places(value) for value in (*positions, *weights))):
        return outcome.design.ratio([ball(x) for x in positions], [ball(w) for w in weights]) * outcome.bound.exp()


def points_factor(outcome: Outcome, form: CanonicalForm, points: Support, digits: int) -> arb:
    """The same for printed points."""
    places = max(_places(x) for point in points.points for x in point)
    with outcome.precision(places + digits + form.region.lost_bits() // 3):
        return points_ratio(outcome.design, form, points.points, points.weights) * outcome.bound.exp()


def _places(value: Fraction) -> int:
    return value.denominator.bit_length() // 3


def encloses(
    outcome: Outcome,
    positions: Sequence[tuple[Fraction, Fraction]],
    weights: Sequence[tuple[Fraction, Fraction]],
    digits: int,
) -> bool:
    """Whether each optimal orbit lies in its pair of intervals. One of less weight than the last place may be
    missing."""
    if outcome.weights is None:
        return False
    given = list(zip(positions, weights, strict=True))
    with outcome.precision(digits):
        for x, w in zip(outcome.design.positions, outcome.weights, strict=True):
            place = x + arb(0, 1) * outcome.plan.radius
            if given and is_between(place, *given[0][0], lowest=-1) and is_between(w, *given[0][1], lowest=0):
                given.pop(0)
            elif not abs(w) < arb(10) ** -digits:
                return False
    return not given


def is_between(value: arb, low: Fraction, high: Fraction, lowest: int) -> bool:
    """For a value that is known to lie between `lowest` and 1."""
    return bool((low <= lowest or value >= ball(low)) and (high >= 1 or value <= ball(high)))


def around(values: Iterable[Fraction], digits: int) -> list[tuple[Fraction, Fraction]]:
    error = Fraction(1, 10**digits)
    return [(value - error, value + error) for value in values]


def case_of(positions: Iterable[Fraction | Decimal], form: CanonicalForm) -> str:
    return "-".join("pole" if x == 1 or x == -1 else "orbit" for x in positions) if form.slope_squared else "simplex"


def is_optimal_log_det(outcome: Outcome, form: CanonicalForm, value: Fraction, digits: int) -> bool:
    with outcome.precision(digits):
        return bool(abs(outcome.optimal_log_det() + form.region.log_det(form.k) - ball(value)) < arb(10) ** -digits)
