"""A design's JSON, checked from the file alone."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.claims import Audit, Objection
from balldesign.checker.curve import Basis, Curve
from balldesign.checker.fields import (
    Fields,
    form_of,
    is_on_points,
    is_under_a_prior,
    list_at,
    object_at,
    orbits_of,
    require_known_format,
    whole_at,
)
from balldesign.checker.hints.newton import sharpened
from balldesign.checker.hints.plan import DOUBLE_BITS, PrecisionPlan, shape_of
from balldesign.checker.intervals import Undefined
from balldesign.checker.proof import Outcome, examine, refutation
from balldesign.checker.source import Source
from balldesign.checker.typed import TypedCurve
from balldesign.errors import InputError
from balldesign.lock import exclusive
from balldesign.precision import ball, bits_for, working_precision

_SEARCH_BITS = (DOUBLE_BITS, 256, 1024)
"""A near tie takes more bits to isolate, as it did when the design was found."""
_SECOND_SPELLING_BOXES = 4000
_ABOUT_THE_DIGITS = ("digits_proved", "enclosures")


class Ruling(NamedTuple):
    is_proved: bool
    lines: list[str]


@exclusive
def rule_on(record: Fields) -> Ruling:
    """Raises InputError for a record that cannot be read."""
    require_known_format(record)
    if is_on_points(record) or is_under_a_prior(record):
        return _rule_beyond_the_paper(record)
    form = form_of(record)
    digits = whole_at(record, "digits", limits.DIGITS)
    certificate = record.get("certificate")
    printed = record.get("intensity")
    if digits is None or not isinstance(certificate, Mapping) or not isinstance(printed, str):
        raise InputError(
            'this is not the JSON of `balldesign design`, which has "intensity", "digits" and "certificate"'
        )
    positions, weights = orbits_of(record)
    source = Source.from_json(record["typed"]) if "typed" in record else Source(printed)
    try:
        curve = TypedCurve(source.term(), form.intercept, form.slope_squared)
    except InputError:
        if certificate.get("status") == "numerical":  # it may have a function that only SymPy knows
            return Ruling(False, ["The file claims no proof, and its intensity is not one that the checker reads."])
        raise
    wants_digits = certificate.get("digits_proved") is not False or "enclosures" in certificate
    try:
        outcome = _best_outcome(
            curve, form.k, sorted(zip(positions, weights, strict=True), reverse=True), digits, wants_digits
        )
    except (Undefined, RecursionError):
        return Ruling(False, ['"orbits" are no design with a regular information matrix that could be evaluated.'])
    if not outcome.is_bounded:
        return Ruling(False, [_unbounded(outcome, certificate)])
    audit = Audit({**record, "certificate": {**certificate, "status": "proved"}}, outcome, outcome)
    objections = audit.objections()
    if (second := Source(printed).term()) is not curve.term:
        objections += disagreement(TypedCurve(second, form.intercept, form.slope_squared), outcome)
    digits_are_left_out = not outcome.is_enclosed and certificate.get("digits_basis") == Basis.REWRITTEN
    if digits_are_left_out:
        objections = [objection for objection in objections if objection.field not in _ABOUT_THE_DIGITS]
    if objections:
        return Ruling(False, [f"{objection}." for objection in objections])
    about_the_digits = (
        "The digits are NOT CHECKED: the file says that their proof needs a rewritten formula."
        if digits_are_left_out
        else f"Positions and weights are right to {digits} places."
        if wants_digits
        else "The file claims nothing about its digits."
    )
    return Ruling(
        True,
        [
            *(f"{name}: {text}" for name, text in source.to_json().items()),
            "The intensity is positive and finite on the region.",
            f"The D-efficiency is at least 1 - 1e-{digits}, and log det M is the optimum's to {digits} places.",
            about_the_digits,
        ],
    )


def _rule_beyond_the_paper(record: Fields) -> Ruling:
    from balldesign.checker.priors.ruling import examined_under_prior  # NumPy is needed only here
    from balldesign.checker.regional.ruling import examined

    has_a_prior = is_under_a_prior(record)
    bound, objections = examined_under_prior(record) if has_a_prior else examined(record)
    if objections:
        return Ruling(False, [f"{objection}." for objection in objections])
    digits = whole_at(record, "digits", limits.DIGITS) or 0
    if bound < 1 - Fraction(1, 10**digits):
        return Ruling(False, [f"The file's claims hold, but its efficiency is only proved to be {float(bound):.12g}."])
    lines = [f"{name}: {text}" for name, text in Source.from_json(record["typed"]).to_json().items()]
    lines += ["The intensity is positive and finite on the region."]
    verdict = f"{record['criterion']}-efficiency is at least 1 - 1e-{digits}"
    if not has_a_prior:
        return Ruling(True, [*lines, f"The {verdict}."])
    prior = object_at(record, "prior")
    is_maximin = record.get("maximin") is True
    verdict = (
        f"Over the {len(list_at(prior, 'nodes'))} recorded nodes, the {'maximin' if is_maximin else 'Bayesian'} "
        f"{verdict}."
    )
    if is_maximin and "low" in prior:
        return Ruling(
            False, ["The file's claims hold, but the worst beta within its ranges is only numerical.", verdict]
        )
    unchecked = "the mean efficiency" if is_maximin else "the mean and the worst efficiency"
    return Ruling(True, [*lines, verdict, f"NOT CHECKED, since they are numerical: {unchecked}, and the comparisons."])


def disagreement(other: Curve, outcome: Outcome) -> list[Objection]:
    """The fields "typed" and "intensity" claim to be one function. One has a proof; the other is searched for a
    refutation."""
    if (witness := refutation(other, outcome, _SECOND_SPELLING_BOXES)) is None:
        return []
    return [Objection("intensity", f'and "typed" differ at x = {float(other.eta(witness)):.10g}')]


def _best_outcome(
    curve: TypedCurve, k: int, orbits: Sequence[tuple[Fraction, Fraction]], digits: int, enclose: bool
) -> Outcome:
    """The outcome for the printed orbits sharpened by Newton's method, or as they are if that goes astray."""
    places = max(x.denominator.bit_length() for x, _ in orbits) + bits_for(digits)
    with working_precision(2 * places + 128):
        positions, weights = ([ball(orbit[j]).mid() for orbit in orbits] for j in (0, 1))
    if len(set(orbits)) < 2 or not all(abs(x) <= 1 and w > 0 for x, w in orbits):
        raise Undefined
    shape = shape_of(curve, k, positions, weights, places)
    outcome = None
    for search_bits in _SEARCH_BITS:
        plan = PrecisionPlan(digits, k, shape._replace(flatness=min(shape.flatness, search_bits)), search_bits)
        try:
            sharp = sharpened(curve, k, positions, weights, error=plan.radius * 64, bits=plan.proof_bits)
            attempt = examine(curve, k, *sharp, plan, enclose=enclose)
        except Undefined:
            break
        if attempt.witness is not None:
            break
        outcome = attempt
        if outcome.is_enclosed or not (enclose and outcome.is_bounded):
            break
    return outcome or examine(curve, k, positions, weights, plan, enclose=False)


def _unbounded(outcome: Outcome, certificate: Fields) -> str:
    if outcome.witness is not None:
        eta = float(outcome.design.curve.eta(outcome.witness))
        return f'"orbits" have a sensitivity above k+1, or the intensity is not positive, at x = {eta:.10g}.'
    excuse = (
        " The file says that its proof needs a rewritten formula."
        if certificate.get("basis") == Basis.REWRITTEN
        else ""
    )
    return f"The formula as typed gave neither a proof nor a refutation within the budget.{excuse}"
