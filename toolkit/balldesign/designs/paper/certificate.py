"""What is proved about the paper's optimum."""

from fractions import Fraction

from balldesign.checker.formula.curve import Basis
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.designs.paper.optimum import Optimum
from balldesign.precision import rounded


def certify(optimum: Optimum, efficiency: Fraction, is_enclosed: bool, digits: int) -> CertificateRecord:
    """Of a design whose sensitivity is at most k+1 over `efficiency`."""
    error = Fraction(1, 10**digits)
    holds = efficiency * (1 + error) > 1
    basis = optimum.outcome.design.curve.basis
    if holds and basis is not None:
        digits_basis = optimum.isolation.design.curve.basis if is_enclosed else None
        is_flat = optimum.is_flat and not optimum.isolation.is_enclosed
        return proved_certificate(digits, basis, digits_basis, is_flat)
    if basis is None:
        reason = (
            f"there is no rule in ball arithmetic for {', '.join(optimum.curve.sampled)}, so the equivalence theorem "
            "was checked with mpmath's values, and the bound is an estimate"
        )
    else:
        reason = (
            f"the proof ran out of its budget before it reached {digits} digits; it got as far as an efficiency of "
            f"1 - {float(1 - efficiency):.1e}"
        )
    bound = rounded(1 - error if holds else max(Fraction(0), efficiency - error), digits)
    return CertificateRecord(Status.NUMERICAL, bound, reason, False, basis, None)


def proved_certificate(digits: int, basis: Basis, digits_basis: Basis | None, is_flat: bool) -> CertificateRecord:
    """The digits are proved if they have a basis."""
    if digits_basis is not None:
        about_digits = f"the optimal positions and weights are enclosed within 1e-{digits} of those given"
    elif is_flat:
        about_digits = (
            "1/intensity is a quadratic here, so other designs may be just as good, and the digits are not enclosed"
        )
    else:
        about_digits = (
            "the optimum could not be isolated: other designs may be as good or better by less than that, so the "
            "digits are not enclosed"
        )
    reason = (
        "ball arithmetic shows that the intensity is positive and finite on the region and that the sensitivity "
        f"is at most (k+1)(1 + 1e-{digits}) on all of it; {about_digits}"
    )
    bound = rounded(1 - Fraction(1, 10**digits), digits)
    return CertificateRecord(Status.PROVED, bound, reason, digits_basis is not None, basis, digits_basis)
