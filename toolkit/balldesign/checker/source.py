"""An intensity as the user typed it."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass

from balldesign.checker.terms import PREDICTOR, Term, derivative, number, power, reciprocal, term_of, times
from balldesign.errors import InputError
from balldesign.expressions.syntax import parse


@dataclass(frozen=True)
class Source:
    """Either an intensity, or a mean with its variance in mu. It is the object "typed" of a design's JSON."""

    intensity: str | None = None
    mean: str | None = None
    variance: str | None = None
    variable: str = "x"
    parameters: tuple[tuple[str, str], ...] = ()
    """Names with their values, which are constant expressions."""

    def term(self) -> Term:
        return _intensity_term(self)

    def to_json(self) -> dict[str, object]:
        parts = vars(self) | {"parameters": dict(self.parameters)}
        return {name: value for name, value in parts.items() if value}

    @classmethod
    def from_json(cls, record: object) -> "Source":
        texts = dict(record) if isinstance(record, Mapping) else {}
        parameters = texts.pop("parameters", {})
        if (
            set(texts) - {"variable"} not in ({"intensity"}, {"mean", "variance"})
            or not isinstance(parameters, Mapping)
            or not all(isinstance(text, str) for text in (*texts.values(), *parameters.values()))
        ):
            raise InputError('the "typed" in the JSON is not one that balldesign writes')
        return cls(**texts, parameters=tuple(parameters.items()))


@functools.lru_cache(maxsize=256)
def _intensity_term(source: Source) -> Term:
    values = {name: term_of(parse(text), {}) for name, text in source.parameters}
    names = values | {source.variable: PREDICTOR}
    if source.intensity is not None:
        return term_of(parse(source.intensity), names)
    assert source.mean is not None and source.variance is not None
    mean = term_of(parse(source.mean), names)
    variance = term_of(parse(source.variance), values | {"mu": mean})
    return times(power(derivative(mean), number(2)), reciprocal(variance))
