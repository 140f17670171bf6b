"""What is proved about a printed design."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from enum import StrEnum
from fractions import Fraction

from flint import arb

from balldesign.checker.claims import Objection
from balldesign.checker.curve import Basis
from balldesign.checker.proof import Proof
from balldesign.designs.proving import Optimum
from balldesign.precision import ball, fraction, rounded


class Status(StrEnum):
    PROVED = "proved"
    NUMERICAL = "numerical"
    REJECTED = "rejected"
    """Only from `verify`: the proof does not go through for the design in the file."""


@dataclass(frozen=True)
class CertificateRecord:
    status: Status
    bound: Decimal
    """A lower bound on the efficiency."""
    reason: str
    digits_proved: bool
    basis: Basis | None
    digits_basis: Basis | None
    proved_bound: Decimal | None = None
    """For a design on points: what is proved, even where `bound` is only numerical."""


def certify(
    optimum: Optimum, factor: arb, enclosed: bool, digits: int, objections: Sequence[Objection] = ()
) -> CertificateRecord:
    """The certificate of a design whose sensitivity is at most `factor` times k+1."""
    error = Fraction(1, 10**digits)
    with optimum.outcome.precision(digits):
        holds = bool(factor < 1 + ball(error))
        proved = fraction((1 / factor).lower()) if factor.is_finite() else Fraction(0)
    bound = rounded(1 - error if holds else max(Fraction(0), proved - error), digits)
    if objections:
        status = Status.REJECTED
        reason = "; ".join(map(str, objections))
    elif not isinstance(optimum.outcome, Proof):
        status = Status.NUMERICAL
        reason = (
            f"there is no rule in ball arithmetic for {', '.join(optimum.curve.sampled)}, so the equivalence theorem "
            "was checked with mpmath's values, and the bound is an estimate"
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
    digits_proved = enclosed and status is Status.PROVED and isinstance(optimum.isolation, Proof)
    return CertificateRecord(
        status=status,
        bound=bound,
        reason=reason,
        digits_proved=digits_proved,
        basis=optimum.outcome.design.curve.basis,
        digits_basis=optimum.isolation.design.curve.basis if digits_proved else None,
    )


def _about_digits(optimum: Optimum, enclosed: bool, digits: int) -> str:
    if enclosed:
        return f"the optimal positions and weights are enclosed within 1e-{digits} of those given"
    if optimum.is_flat and not optimum.isolation.is_enclosed:
        return "1/intensity is a quadratic here, so other designs may be just as good, and the digits are not enclosed"
    return (
        "the optimum could not be isolated: other designs may be as good or better by less than that, so the "
        "digits are not enclosed"
    )


def certificate_of(proved: Fraction, estimate: Fraction, digits: int, scope: str = "") -> CertificateRecord:
    """Of a design whose digits are not enclosed. `estimate` is the efficiency as far as a search of the region shows,
    and `scope` says under which scenarios."""
    if proved >= 1 - Fraction(1, 10**digits):
        bound = rounded(1 - Fraction(1, 10**digits), digits)
        reason = (
            f"{scope}rigorous bounds show that the intensity is positive and finite on the region, and that no design "
            f"on it is better by a factor of more than 1 / (1 - 1e-{digits})"
        )
        return CertificateRecord(Status.PROVED, bound, reason, False, Basis.TYPED, None, bound)
    # A little is given away, so that the same budget proves it again on another processor.
    shown = rounded_down(max(Fraction(0), 1 - (1 - proved) * Fraction(21, 20)))
    bound = rounded_down(max(estimate, proved))
    reason = (
        f"{scope}a search of the region puts the efficiency at {bound} or more, but within its budget the proof "
        f"reached only {shown}"
    )
    return CertificateRecord(Status.NUMERICAL, bound, reason, False, Basis.TYPED if shown else None, None, shown)


def rounded_down(bound: Fraction) -> Decimal:
    return Context(prec=10, rounding=ROUND_FLOOR).divide(*bound.as_integer_ratio())
