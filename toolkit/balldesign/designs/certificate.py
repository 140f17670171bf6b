"""What is proved about a printed design."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any

from flint import arb

from balldesign.designs.optimum import Optimum
from balldesign.expressions.numbers import write_number
from balldesign.precision import ball, fraction, rounded
from balldesign.reals import Real, mpf
from balldesign.symbolic.primitives import foreign_names


class Status(StrEnum):
    PROVED = "proved"
    NUMERICAL = "numerical"
    REJECTED = "rejected"
    """Only from `verify`: the proof does not go through for the design in the file."""


@dataclass(frozen=True)
class Certificate:
    """`status` is about the efficiency among all designs on the region; `digits_proved` about positions and weights."""

    status: Status
    efficiency_lower_bound: Real
    reason: str
    digits_proved: bool
    _bound: Decimal = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status.value,
            "efficiency_lower_bound": write_number(self._bound),
            "reason": self.reason,
            "digits_proved": self.digits_proved,
        }


def encloses(optimum: Optimum, positions: Sequence[arb], weights: Sequence[arb], error: arb) -> bool:
    """Whether the enclosures of the optimum are within `error` of these orbits. One of no weight may be missing."""
    if optimum.judgement.weights is None:
        return False
    given = list(zip(positions, weights, strict=True))
    for x, w in zip(optimum.solution.positions, optimum.judgement.weights, strict=True):
        if given and abs(given[0][0] - x) + optimum.radius < error and abs(given[0][1] - w) < error:
            given.pop(0)
        elif not abs(w) < error:
            return False
    return not given


def certify(optimum: Optimum, ratio: arb, enclosed: bool, digits: int) -> Certificate:
    """The certificate of a design whose sensitivity is at most `ratio` times that of the optimum as solved."""
    error = Fraction(1, 10**digits)
    factor = ratio * optimum.judgement.bound.exp()
    holds = bool(factor < 1 + ball(error))
    proved = fraction((1 / factor).lower()) if factor.is_finite() else Fraction(0)
    bound = rounded(1 - error if holds else max(Fraction(0), proved - error), digits)
    foreign = foreign_names(optimum.curve.formula)
    if not holds and optimum.is_bounded:
        status = Status.REJECTED
        reason = f"the sensitivity of this design could not be bounded by (k+1)(1 + 1e-{digits})"
    elif foreign:
        status = Status.NUMERICAL
        reason = (
            f"there is no rule in ball arithmetic for {', '.join(foreign)}, so the equivalence theorem was checked "
            "with mpmath's values, and the bound is an estimate"
        )
    elif not holds:
        status = Status.NUMERICAL
        reason = (
            f"the proof ran out of its budget before it reached {digits} digits; it got as far as an efficiency of "
            f"1 - {float(1 - proved):.1e}"
        )
    else:
        status = Status.PROVED
        reason = (
            "ball arithmetic shows that the intensity is positive and finite on the region and that the sensitivity "
            f"is at most (k+1)(1 + 1e-{digits}) on all of it; {_about_digits(optimum, enclosed, digits)}"
        )
    return Certificate(status, mpf(bound, digits), reason, enclosed and status is Status.PROVED, bound)


def _about_digits(optimum: Optimum, enclosed: bool, digits: int) -> str:
    if enclosed:
        return f"the optimal positions and weights are enclosed within 1e-{digits} of those given"
    if optimum.is_flat and not optimum.is_enclosed:
        return "1/intensity is a quadratic here, so other designs may be just as good, and the digits are not enclosed"
    return (
        "the optimum could not be isolated: other designs may be as good or better by less than that, so the "
        "digits are not enclosed"
    )
