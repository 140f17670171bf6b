"""The family of a sweep, from the arguments of the public function."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from balldesign.checker.symmetry.blocks import Blocks
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import entries_of, read_lone_number
from balldesign.expressions.tokens import spelled_out
from balldesign.model.advice import advise_on_range
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity, as_intensity, reading_of, with_values
from balldesign.model.reading import Formula
from balldesign.model.region import Region, exact_region
from balldesign.sweeps.anchors import naming_the_value
from balldesign.sweeps.family import OVER_INTERCEPT, OVER_SLOPE, Family
from balldesign.sweeps.values import Values, as_double, is_a_range, read_values

_WITHOUT_ORBITS = (
    "a sweep follows orbits, which this problem does not have: linear terms have them for D, A, I, Ds and E, and "
    "quadratic terms for D, I and Ds"
)


def stated_family(
    model: Intensity | Formula,
    k: int,
    slope: Any,
    beta0: Any,
    parameters: Mapping[str, Any] | None,
    goal: Goal,
    terms: str | None,
    timeout: float,
) -> tuple[Family, Values]:
    if not isinstance(parameters, Mapping | None):
        raise InputError("parameters must be a mapping from names to values")
    given = {spelled_out(str(name).strip()): value for name, value in (parameters or {}).items()}
    settings = {name: value for name, value in given.items() if not is_a_range(value)}
    ranges = [(name, value) for name, value in given.items() if name not in settings]
    for name, _ in ranges:
        if name in (OVER_INTERCEPT, OVER_SLOPE):
            raise InputError(f"a parameter to sweep over needs another name than {name}")
    ranges += [(OVER_SLOPE, slope)] * is_a_range(slope)
    if not ranges or is_a_range(beta0) or len(entries_of(beta0, "beta0")) > 1:  # one intercept is a sweep of one row
        ranges.append((OVER_INTERCEPT, beta0))
    if len(ranges) > 1:
        raise InputError(f"a sweep runs over one range, but {' and '.join(name for name, _ in ranges)} each have one")
    ((over, swept),) = ranges
    values = read_values(swept, over)
    if over == OVER_SLOPE and values.low < 0:
        raise InputError("the slope is the length of the slope vector, so its range cannot start below 0")
    family = Family(
        _intensity(Intensity(model, settings) if settings else as_intensity(model), over),
        k,
        Fraction(0) if over == OVER_INTERCEPT else _one_number(beta0, "beta0"),
        Fraction(0) if over == OVER_SLOPE else _one_number(slope, "the slope"),
        over,
        values.low,
        values.high,
        goal,
        _terms(terms),
        timeout,
    )
    if family.has_one_intensity:
        advise_on_range(reading_of(family.intensity), *family.extent)
    if goal.criterion.on_orbits(Blocks(k, family.terms is not None), exact_region(Region())) is None:
        raise InputError(_WITHOUT_ORBITS)
    for end in (family.low, family.high):
        with naming_the_value(family, end):
            family.problem(end)
    return family, values


def _one_number(given: object, name: str) -> Fraction:
    number = read_lone_number(given, name)
    as_double(number, name)
    return number


def _intensity(intensity: Intensity, over: str) -> Intensity:
    if over in (OVER_INTERCEPT, OVER_SLOPE):
        return with_values(intensity)
    if over not in intensity.free_parameters:
        raise InputError(f"{quoted(over)} is not a parameter of the intensity that is still without a value")
    return intensity


def _terms(terms: object) -> str | None:
    name = "linear" if terms is None else str(terms).strip().casefold()
    if name not in ("linear", "quadratic"):
        raise InputError(_WITHOUT_ORBITS)
    return None if name == "linear" else name
