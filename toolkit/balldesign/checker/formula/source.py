"""An intensity as the user typed it."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from balldesign.checker.formula.terms import (
    PREDICTOR,
    Term,
    differentiated,
    filled,
    number,
    power,
    reciprocal,
    term_of,
    times,
)
from balldesign.errors import InputError
from balldesign.expressions.syntax import parse

MEAN_RANGES = {"-inf:inf": "z", "0:inf": "exp(z)", "0:1": "plogis(z)"}
"""Each with a function that maps the whole line onto it, so that a mean close to an end keeps its digits."""


@dataclass(frozen=True)
class Source:
    """An intensity; or a mean, or a link in mu, with the variance in mu. It is the object "typed" of a design's
    JSON."""

    intensity: str | None = None
    mean: str | None = None
    link: str | None = None
    variance: str | None = None
    mean_range: str | None = None
    """For a link: one of MEAN_RANGES, on which it is inverted."""
    where_positive: str | None = None
    """For a built-in mean that holds only where this is positive. A proof about the formula does not need it."""
    variable: str = "x"
    parameters: tuple[tuple[str, str], ...] = ()
    """Names with their values, which are constant expressions."""

    def term(self) -> Term:
        return _intensity_term(self)

    def typed_terms(self) -> dict[str, Term]:
        """The functions that must be real on the predictor's range, by name."""
        return {"intensity": self.term()} if self.mean is None else {"mean": mean_term(self), "intensity": self.term()}

    def to_json(self) -> dict[str, object]:
        parts = vars(self) | {"parameters": dict(self.parameters)}
        return {name: value for name, value in parts.items() if value}

    @classmethod
    def from_json(cls, record: object) -> "Source":
        texts = dict(record) if isinstance(record, Mapping) else {}
        parameters = texts.pop("parameters", {})
        if (
            set(texts) - {"variable", "where_positive"}
            not in ({"intensity"}, {"mean", "variance"}, {"link", "variance", "mean_range"})
            or str(texts.get("mean_range", "0:1")) not in MEAN_RANGES
            or not isinstance(parameters, Mapping)
            or not all(isinstance(text, str) for text in (*texts.values(), *parameters.values()))
        ):
            raise InputError('the "typed" in the JSON is not one that balldesign writes')
        return cls(**texts, parameters=tuple(parameters.items()))


@functools.lru_cache(maxsize=256)
def _intensity_term(source: Source) -> Term:
    values = _values_of(source)
    if source.intensity is not None:
        return term_of(parse(source.intensity), values | {source.variable: PREDICTOR})
    mean = mean_term(source)
    variance = term_of(parse(str(source.variance)), values | {"mu": mean})
    return times(power(differentiated(mean), number(2)), reciprocal(variance))


@functools.lru_cache(maxsize=256)
def mean_term(source: Source) -> Term:
    if source.mean is not None:
        return term_of(parse(source.mean), _values_of(source) | {source.variable: PREDICTOR})
    onto = MEAN_RANGES[str(source.mean_range)]
    return filled(onto, [filled("inverse(a, z)", [link_term(source), PREDICTOR])])


def link_term(source: Source) -> Term:
    """The link of the mean that x is mapped to."""
    mean = filled(MEAN_RANGES[str(source.mean_range)], [PREDICTOR])
    return term_of(parse(str(source.link)), _values_of(source) | {source.variable: mean})


def _values_of(source: Source) -> dict[str, Term]:
    return {name: term_of(parse(text), {}) for name, text in source.parameters}
