"""What is proved about a printed design."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context, Decimal
from enum import StrEnum
from fractions import Fraction

from balldesign.checker.formula.curve import Basis
from balldesign.model.scenarios import Scenarios
from balldesign.precision import rounded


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
    """By the kernel: what is proved, even where `bound` is only numerical."""
    spare: Fraction = Fraction(0)
    """By how much the proof went beyond `bound`, which is what a table's rounding may cost."""


def certificate_of(
    prior: Scenarios, proved: Fraction, estimate: Fraction, digits: int, shortfall: float = 0, is_whole: bool = False
) -> CertificateRecord:
    """Of the kernel's proof. `estimate` is the efficiency as far as a search of the region shows. For ranges,
    `shortfall` is what a search between the scenarios takes from the log of the least efficiency, and
    `is_whole` says whether the proof covers them."""
    if is_whole:
        return _among_the_scenarios(
            proved, estimate * Fraction(math.exp(-shortfall)), digits, "over the whole ranges, "
        )
    scope = f"for the {len(prior):,} recorded {'scenarios' if prior.spread is None or prior.is_maximin else 'nodes'}, "
    certificate = _among_the_scenarios(proved, estimate, digits, scope if len(prior) > 1 else "")
    if not prior.is_over_ranges:
        return certificate
    bound = rounded_down(min(Fraction(certificate.bound), max(estimate, proved) * Fraction(math.exp(-shortfall))))
    reason = f"the search of the whole ranges for the worst beta is numerical; {certificate.reason}"
    return replace(
        certificate,
        status=Status.NUMERICAL,
        bound=bound,
        reason=reason,
        proved_bound=min(bound, certificate.proved_bound or Decimal(0)),
    )


def _among_the_scenarios(proved: Fraction, estimate: Fraction, digits: int, scope: str) -> CertificateRecord:
    if proved >= 1 - Fraction(1, 10**digits):
        bound = rounded(1 - Fraction(1, 10**digits), digits)
        reason = (
            f"{scope}rigorous bounds show that the intensity is positive and finite on the region, and that no design "
            f"on it is better by a factor of more than 1 / (1 - 1e-{digits})"
        )
        return CertificateRecord(
            Status.PROVED, bound, reason, False, Basis.TYPED, None, bound, proved - Fraction(bound)
        )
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
