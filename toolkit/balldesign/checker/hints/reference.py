"""From printed orbits to a reference design that is sharp enough for the paper's proof."""

from balldesign.checker.digits.proof import Outcome, examine
from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.newton import sharpened
from balldesign.checker.hints.plan import DOUBLE_BITS, PrecisionPlan, shape_of
from balldesign.precision import ball, bits_for, working_precision

_SEARCH_BITS = (DOUBLE_BITS, 256, 1024)
"""A near tie takes more bits to isolate, as it did when the design was found."""


def outcome_near(curve: TypedCurve, k: int, design: Support, digits: int, enclose: bool) -> Outcome:
    """For the orbits sharpened by Newton's method, or as they are if that goes astray. Raises Undefined."""
    orbits = sorted(((x, w) for (x,), w in zip(design.points, design.weights, strict=True)), reverse=True)
    if len(set(orbits)) < 2:
        raise Undefined
    places = max(x.denominator.bit_length() for x, _ in orbits) + bits_for(digits)
    with working_precision(2 * places + 128):
        positions = [ball(x).mid() for x, _ in orbits]
        weights = [ball(w).mid() for _, w in orbits]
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
