"""What a printed design claims, field by field, against a proof about a reference design."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign import limits
from balldesign.checker.fields import Fields, columns_at, form_of, list_at, orbits_of, whole_at
from balldesign.checker.intervals import Undefined
from balldesign.checker.points import points_ratio
from balldesign.checker.proof import Outcome
from balldesign.checker.region import CanonicalForm
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.precision import ball

_POLYTOPES: dict[str, Callable[[int], int]] = {
    "simplex": lambda k: k,
    "cross-polytope": lambda k: 2 * (k - 1),
    "cube": lambda k: 1 << (k - 1),
}
"""The number of points on an orbit."""


class Objection(NamedTuple):
    field: str
    reason: str

    def __str__(self) -> str:
        return f'"{self.field}" {self.reason}'


def orbits_factor(outcome: Outcome, positions: Sequence[Fraction], weights: Sequence[Fraction]) -> arb:
    """A bound on psi / (k+1) for printed orbits. Their efficiency is at least its reciprocal."""
    if not (all(abs(x) <= 1 for x in positions) and all(w > 0 for w in weights)):
        return arb.nan()
    with outcome.precision(max(_places(value) for value in (*positions, *weights))):
        return outcome.design.ratio([ball(x) for x in positions], [ball(w) for w in weights]) * outcome.bound.exp()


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
            if given and _within(place, *given[0][0], lowest=-1) and _within(w, *given[0][1], lowest=0):
                given.pop(0)
            elif not abs(w) < arb(10) ** -digits:
                return False
    return not given


def _within(value: arb, low: Fraction, high: Fraction, lowest: int) -> bool:
    """For a value that is known to lie between `lowest` and 1."""
    return bool((low <= lowest or value >= ball(low)) and (high >= 1 or value <= ball(high)))


def around(values: Iterable[Fraction], digits: int) -> list[tuple[Fraction, Fraction]]:
    error = Fraction(1, 10**digits)
    return [(value - error, value + error) for value in values]


def case_of(positions: Iterable[Fraction | Decimal], form: CanonicalForm) -> str:
    return "-".join("pole" if x == 1 or x == -1 else "orbit" for x in positions) if form.slope_squared else "simplex"


def is_optimal_log_det(outcome: Outcome, form: CanonicalForm, value: Fraction, digits: int) -> bool:
    with outcome.precision(digits):
        return bool(abs(outcome.optimal_log_det() + form.ellipsoid.log_det(form.k) - ball(value)) < arb(10) ** -digits)


class Audit:
    """`outcome` bounds the sensitivity, and `isolation` encloses the optimum. A field that is absent claims nothing."""

    def __init__(self, record: Fields, outcome: Outcome, isolation: Outcome) -> None:
        self.record = record
        self.outcome = outcome
        self.isolation = isolation
        self.form = form_of(record)
        self.digits = whole_at(record, "digits", limits.DIGITS) or 30
        self.error = Fraction(1, 10**self.digits)
        certificate = record.get("certificate")
        self.certificate: Fields = certificate if isinstance(certificate, Mapping) else {}
        self.factor = arb(1)
        """A bound on psi / (k+1) for the orbits and for the points, once they are checked."""

    def objections(self) -> list[Objection]:
        """None, if every claim is proved."""
        checks = {
            "orbits": self._orbits,
            "points": self._points,
            "log_det": self._log_det,
            "value": self._value,
            "eta": self._etas,
            "case": self._case,
            "units": self._units,
            "polytope": self._polytope,
            "efficiency_lower_bound": self._lower_bound,
            "digits_proved": self._digits,
            "enclosures": self._enclosures,
        }
        in_certificate = {"efficiency_lower_bound", "digits_proved", "enclosures"}
        present = (set(self.record) - in_certificate) | (set(self.certificate) & in_certificate)
        present |= {"eta"} if "orbits" in self.record else set()
        found = []
        for name, check in checks.items():
            try:
                with self.outcome.precision(self.digits):
                    reason = check() if name in present else None
            except InputError as error:
                reason = f"cannot be read: {error}"
            except Undefined:
                reason = "could not be evaluated"
            found += [Objection(name, reason)] if reason else []
        return found

    def _value(self) -> str | None:
        return self._log_det("value")

    def is_enclosed(self) -> bool:
        if "orbits" not in self.record:
            return False
        positions, weights = orbits_of(self.record)
        return encloses(self.isolation, around(positions, self.digits), around(weights, self.digits), self.digits)

    def _is_optimal(self, factor: arb, weights: Sequence[Fraction]) -> str | None:
        self.factor = self.factor.max(factor)
        if min(weights) <= 0 or abs(sum(weights, Fraction(0)) - 1) > self.error:
            return "have weights that are not positive with the sum 1"
        # A file that does not claim a proof claims only its lower bound.
        claims_less = self.certificate.get("status") == "numerical" and factor.is_finite()
        if not (claims_less or factor < 1 + ball(self.error)):
            return f"have a sensitivity that could not be bounded by (k+1)(1 + 1e-{self.digits})"
        return None

    def _orbits(self) -> str | None:
        positions, weights = orbits_of(self.record)
        return self._is_optimal(orbits_factor(self.outcome, positions, weights), weights)

    def _points(self) -> str | None:
        rows, shares = columns_at(self.record, "points", "x", "weight")
        points = [read_vector(row, "a point") for row in rows]
        weights = read_vector(shares, "a weight")
        if self.form.k > limits.LISTED_K or any(len(point) != self.form.k for point in points) or min(weights) <= 0:
            return "are not points of k coordinates with positive weights"
        if any(self.form.ellipsoid.squared_norm(point) > 1 + self.error for point in points):
            return f"lie outside the region by more than 1e-{self.digits}"
        places = max(_places(x) for point in points for x in point)
        with self.outcome.precision(places + self.digits + self.form.lost_bits() // 3):
            ratio = points_ratio(self.outcome.design, self.form, points, weights)
            return self._is_optimal(ratio * self.outcome.bound.exp(), weights)

    def _log_det(self, key: str = "log_det") -> str | None:
        value = read_number(self.record[key], "log_det")
        outcome = self.outcome
        if self.certificate.get("status") == "numerical":  # then it is the design's own
            outcome = replace(outcome, bound=arb(0))
        holds = is_optimal_log_det(outcome, self.form, value, self.digits)
        return None if holds else f"is not the optimum's to {self.digits} places"

    def _etas(self) -> str | None:
        curve = self.outcome.design.curve
        for orbit, x in zip(list_at(self.record, "orbits"), orbits_of(self.record)[0], strict=True):
            stated = read_number(orbit["eta"], "eta") if isinstance(orbit, Mapping) and "eta" in orbit else None
            if stated is not None and not abs(curve.eta(ball(x)) - ball(stated)) < ball(self.error):
                return "is not the linear predictor at its orbit"
        return None

    def _case(self) -> str | None:
        if "orbits" not in self.record:
            return None
        case = case_of(sorted(orbits_of(self.record)[0], reverse=True), self.form)
        return None if self.record["case"] == case else f"should be {case}"

    def _units(self) -> str | None:
        units = "unit ball" if self.form.ellipsoid.is_unit_ball else "natural"
        return None if self.record["units"] == units else f"should be {units}"

    def _polytope(self) -> str | None:
        if not {"orbits", "points"} <= set(self.record) or self.form.k > limits.LISTED_K:
            return None
        vertices = _POLYTOPES.get(str(self.record["polytope"]), lambda _: 0)
        k = self.form.k
        count = sum(1 if abs(x) == 1 or k == 1 else vertices(k) for x in orbits_of(self.record)[0])
        return None if count == len(list_at(self.record, "points")) else "does not have that many points"

    def _lower_bound(self) -> str | None:
        claimed = read_number(self.certificate["efficiency_lower_bound"], "the bound")
        holds = claimed <= 0 or self.factor * ball(claimed) <= 1
        return None if holds else "is more than could be proved"

    def _digits(self) -> str | None:
        holds = self.certificate["digits_proved"] is False or self.is_enclosed()
        return (
            None
            if holds
            else f"is claimed, but the optimum could not be enclosed within 1e-{self.digits} of the orbits"
        )

    def _enclosures(self) -> str | None:
        columns = columns_at(self.certificate, "enclosures", "position", "weight")
        pairs = [[read_vector(ends, "an enclosure") for ends in column] for column in columns]
        if any(len(ends) != 2 for column in pairs for ends in column):
            return "are not pairs of ends"
        positions, weights = ([(ends[0], ends[1]) for ends in column] for column in pairs)
        holds = encloses(self.isolation, positions, weights, self.digits)
        return None if holds else "could not be shown to hold the optimum"
