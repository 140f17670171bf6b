"""An intensity that is shown not to be positive, finite and continuous on the predictor's range is refused."""

import contextlib
import itertools

import sympy as sp
from flint import arb

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.source import Source, mean_term
from balldesign.checker.formula.values import value_at
from balldesign.errors import InputError, NoAnswerError, warn
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.positivity import Fault, confirmed, first_fault, short
from balldesign.evaluation.program import BALLS, constant
from balldesign.evaluation.realness import unreal_place
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.reading import MU, Reading
from balldesign.precision import working_precision

_BITS = 320


def admit(intensity: Intensity, curve: RewrittenCurve, is_proved_positive: bool = False) -> None:
    reading = reading_of(intensity)
    with working_precision(_BITS + curve.spare_bits):
        lowest, highest = (end.ball() for end in curve.range())
        extent = f"x from {short(lowest)} to {short(highest)}, the linear predictor's range"
        low, high = reading.support
        if (low is not None and not lowest > constant(low)) or (high is not None and not highest < constant(high)):
            raise InputError(f"the link takes only values in {reading.support}, so there is no mean for all {extent}")
        if not is_proved_positive and (fault := first_fault(curve)):
            fault = confirmed(fault, None if reading.source is None else reading.source.term())
            if fault.what is None:
                raise NoAnswerError(
                    f"the intensity could not be shown to be positive and finite near x = {fault.place}"
                )
            raise InputError(
                f"the intensity must be real, positive and finite for {extent}, but it is {fault.what} at "
                f"x = {fault.place}{_about_the_mean(reading, fault)}"
            )
        if reading.source is not None:
            _require_a_real_formula(reading.source, lowest.upper(), highest.lower(), extent)
        # A smaller jump than this shows goes unnoticed, and does no harm: the checker allows for both sides of a kink.
        for before, after in itertools.pairwise(curve.pieces):
            assert after.left is not None
            kink = Interval.around(after.left.ball())
            if not curve.bounds_over(before, kink).ball().overlaps(curve.bounds_over(after, kink).ball()):
                raise InputError(f"the intensity jumps at x = {short(kink.low)}; it must be continuous")
        if reading.family is not None and reading.family.mean.has(sp.sign):
            _require_a_continuous_mean(
                reading, RewrittenCurve(reading.family.mean, curve.intercept, curve.slope_squared)
            )


def _require_a_real_formula(source: Source, low: arb, high: arb, extent: str) -> None:
    """A mean counts too, since its derivative may be real where it is not."""
    if low > high:  # the range is one point, which has no exact binary form
        low = high
    for name, term in source.typed_terms().items():
        if (place := unreal_place(term, low, high)) is not None:
            raise InputError(f"the {name} must be real for {extent}, but as typed it is not real at x = {short(place)}")


def _about_the_mean(reading: Reading, fault: Fault) -> str:
    if reading.family is None or reading.source is None:
        return ""
    mean = value_at(mean_term(reading.source), fault.point)
    if mean is None or not mean.is_bounded:
        return ""
    is_binary = sp.expand(reading.family.variance - MU * (1 - MU)) == 0
    if is_binary and (mean.high < 0 or mean.low > 1):
        return (
            f". The mean is {short(mean.ball())} there, outside (0, 1); if the response is not binary, give its "
            "variance with --variance"
        )
    return f". The mean is {short(mean.ball())} there" + (
        ", where the variance is negative" if fault.what == "negative" else ""
    )


def _require_a_continuous_mean(reading: Reading, mean: RewrittenCurve) -> None:
    """A jump of the mean need not show in the intensity. Spelled with sign, it is accepted with a warning."""
    for before, after in itertools.pairwise(mean.pieces):
        assert after.left is not None
        with contextlib.suppress(Undefined):
            left, right = (piece.function.as_typed.run(BALLS, after.left.ball())[0] for piece in (before, after))
            if not left.overlaps(right):
                message = f"the mean jumps at x = {short(after.left.ball())}"
                if reading.source is not None and "ifelse" in str(reading.source.mean).lower():
                    raise InputError(f"{message}; it must be continuous")
                warn(f"{message}, and the design takes no account of that")
