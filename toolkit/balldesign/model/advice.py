"""Warnings about input that is valid, but probably not what was meant."""

import itertools
import math
from fractions import Fraction

from flint import arb

from balldesign.checker.formula.source import mean_term
from balldesign.checker.formula.terms import differentiated
from balldesign.checker.formula.values import value_at
from balldesign.errors import warn
from balldesign.lock import exclusive
from balldesign.model.reading import Reading
from balldesign.precision import ball
from balldesign.symbolic.predictor import X
from balldesign.symbolic.printing import typed

_PLACES = (-1e6, -30, -5, -1, 0.125, 1, 5, 30, 1e6)
_NEARLY = 1e-4
"""How close to 0 and to 1 a distribution function is at the outermost places; Cauchy's is within 1e-6."""
_SAMPLES = 32


@exclusive
def advise_on_intensity(reading: Reading) -> None:
    if reading.source is None or reading.formula.free_symbols != {X}:
        return
    term = reading.source.term()

    def height(x: float) -> float:
        value = value_at(term, arb(x))
        return math.nan if value is None else float(value.high)

    if abs(height(_PLACES[-1]) - 1) < _NEARLY and abs(height(_PLACES[0])) < _NEARLY:
        heights = [height(x) for x in _PLACES]
        if all(a <= b for a, b in itertools.pairwise(heights)):
            warn(
                f"the intensity {typed(reading.formula)} rises from 0 to 1 like a distribution function; if it is the "
                "mean of a binary response, give it with --mean (in Python, Intensity.from_mean)"
            )


def advise_on_mean(reading: Reading) -> None:
    if reading.source is not None and reading.source.variable == "mu":
        warn(
            "the mean is written in mu, as a link would be, and mu is taken for the linear predictor; give a link "
            "with --link (in Python, Intensity.from_link)"
        )


@exclusive
def advise_on_range(reading: Reading, centre: Fraction, reach_squared: Fraction) -> None:
    """For the predictor's range, which is given by its centre and the square of half its length."""
    if reading.source is None or reading.source.mean is None:
        return
    if reading.source.where_positive:  # monotone on its support, and refused outside it
        return
    slope = differentiated(mean_term(reading.source))
    reach = ball(reach_squared).sqrt()
    places = [(ball(centre) + reach * (2 * j / _SAMPLES - 1)).mid() for j in range(_SAMPLES + 1)]
    signs = {value.sign: x for x in places if (value := value_at(slope, x)) is not None}
    if {1, -1} <= set(signs):
        warn(
            f"the mean is not monotone on the predictor's range: it rises at x = {float(signs[1]):.6g} and falls at "
            f"x = {float(signs[-1]):.6g}"
        )
