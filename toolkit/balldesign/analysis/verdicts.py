"""Verdicts on statements about an intensity."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

import sympy as sp
from flint import arb

from balldesign.evaluation.zeros import Unresolved, Zero
from balldesign.expressions.numbers import write_number
from balldesign.precision import magnitude, rounded, working_precision
from balldesign.symbolic.printing import typed

C_PLACES = 30


class Verdict(StrEnum):
    PROVED = "proved"
    """On the whole real line, by exact algebra or ball arithmetic."""
    SUPPORTED = "supported"
    """Proved on a finite interval, or only sampled; the reason says which."""
    UNDECIDED = "undecided"
    REFUTED = "refuted"
    """The reason has a witness."""


@dataclass(frozen=True)
class Finding:
    """A verdict with its reason. `c` is the mode, turning point or centre in question, if there is one."""

    verdict: Verdict
    reason: str
    exact_c: sp.Expr | None = None
    c: Decimal | None = None

    @classmethod
    def at(cls, verdict: Verdict, reason: str, place: Zero) -> "Finding":
        """Without digits, if the place moves with a parameter or cannot be enclosed."""
        try:
            return cls(verdict, reason, place.exact, decimal_of(place, C_PLACES))
        except Unresolved:
            return cls(verdict, reason)


def decimal_of(place: Zero, places: int) -> Decimal:
    """Raises Unresolved if the place cannot be enclosed that finely."""
    with working_precision(128):
        size = max(0, magnitude(place.ball()))
    with working_precision(4 * places + 64 + size):
        if not place.ball().rad() < arb(10) ** -places:
            raise Unresolved(place.ball())
        return rounded(place.ball(), places)


def named(place: Zero) -> str:
    """A place for a sentence: exact where that is short."""
    if place.exact is not None and len(str(place.exact)) < 24:
        return str(place.exact)
    try:
        return f"{decimal_of(place, C_PLACES).normalize():.14g}"
    except Unresolved:
        return place.ball().str(5)


def exactly(number: sp.Expr) -> str:
    """The start of a tail for a sentence. A large one is a power of 2."""
    if number.is_Integer and (power := abs(int(number)).bit_length() - 1) > 16 and abs(number) == 2**power:
        return f"{'-' if number < 0 else ''}2^{power}"
    text = write_number(Fraction(int(number.p), int(number.q))) if number.is_Rational else typed(number)
    return text if len(text) < 24 else named(Zero(number))


def weakest(findings: Iterable[Finding]) -> Verdict:
    return max((finding.verdict for finding in findings), key=list(Verdict).index)


def strongest(findings: Iterable[Finding]) -> Finding:
    """Of alternatives, any of which will do."""
    return min(findings, key=lambda finding: list(Verdict).index(finding.verdict))
