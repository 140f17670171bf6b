"""The intensity function lambda, in M(x) = lambda(f(x)' beta) f(x) f(x)'."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import sympy as sp

from balldesign.checker.formula.source import Source
from balldesign.errors import InputError
from balldesign.expressions.tokens import spelled_out
from balldesign.lock import exclusive
from balldesign.model.advice import advise_on_intensity, advise_on_mean
from balldesign.model.catalogue import Model, model_named
from balldesign.model.fits import is_a_fit, model_of
from balldesign.model.foreign import as_formula, is_family, is_link, mean_of, variance_of
from balldesign.model.reading import BINOMIAL, Formula, Parameters, Reader, Reading, hint_for, within_limits
from balldesign.pickling import reduced
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.predictor import X
from balldesign.symbolic.printing import typed

_GREEK = {spelled_out(chr(code)) for code in range(ord("α"), ord("ω") + 1)}


@dataclass(frozen=True, init=False, repr=False)
class Intensity:
    """An intensity: a built-in name, a typed or a SymPy expression in one variable, or a statsmodels family
    or fit.

    `parameters` gives values to the expression's other names. One that is left without a value stays symbolic,
    which `derive`, `check` and `limit` accept.

    >>> Intensity("e^(2t) / (1 + a·e^t)", parameters={"a": 0.5})
    Intensity('exp(2*x)/(exp(x)/2 + 1)')
    """

    formula: sp.Expr
    """The expression in the real symbol x, with phi and Phi kept by name."""
    _reading: Reading = field(compare=False)

    def __init__(self, model: "Intensity | Formula", parameters: Parameters | None = None) -> None:
        if isinstance(model, Intensity):
            self._set(_with_more_values(model._reading, parameters))
        elif isinstance(model, str) and (stored := model_named(model)):
            self._set(within_limits(lambda: _built_in(stored, Reader(parameters))))
        elif is_a_fit(model):
            own = model_of(model)
            self._set(reading_of(Intensity.from_mean(*own) if isinstance(own, tuple) else Intensity(own)))
        elif is_family(model):
            self._set(reading_of(Intensity.from_mean(model.link, variance_of(model), parameters)))  # type: ignore[union-attr]
        else:
            self._set(within_limits(lambda: Reader(parameters).intensity(as_formula(model))))
            advise_on_intensity(self._reading)

    def _set(self, reading: Reading) -> Self:
        object.__setattr__(self, "formula", reading.formula)
        object.__setattr__(self, "_reading", reading)
        return self

    @classmethod
    def from_mean(
        cls, mean: Formula, variance: Formula = BINOMIAL, parameters: Parameters | None = None
    ) -> "Intensity":
        """The intensity mean'^2 / variance(mean) of an inverse link and a variance function in `mu`.

        The mean may also be a built-in model's name, a SciPy distribution, a statsmodels link or a random variable of
        `sympy.stats`.

        >>> Intensity.from_mean("exp(x)", variance="mu")
        Intensity('exp(x)')
        """
        if isinstance(mean, str) and (stored := model_named(mean)):
            if stored.mean is None:
                raise InputError(f"{stored.name} is an intensity without a mean of its own; give it as the MODEL")
            own = stored.variance if variance is BINOMIAL else variance
            return _of(
                within_limits(
                    lambda: _built_in(replace(stored, variance=own, is_given_by_its_mean=True), Reader(parameters))
                )
            )
        reading = within_limits(lambda: Reader(parameters).mean(mean_of(mean), as_formula(variance)))
        advise_on_mean(reading)
        return _of(reading)

    @classmethod
    def from_link(
        cls, link: Formula, variance: Formula = BINOMIAL, parameters: Parameters | None = None
    ) -> "Intensity":
        """The intensity of a link in `mu`, which need not have an explicit inverse, and a variance function.

        >>> Intensity.from_link("log(mu)", variance="mu")
        Intensity('exp(x)')
        """
        if is_link(link) or (isinstance(link, str) and model_named(link)):
            return cls.from_mean(link, variance, parameters)
        return _of(within_limits(lambda: Reader(parameters).link(as_formula(link), as_formula(variance))))

    @property
    @exclusive
    def expression(self) -> sp.Expr:
        """The expression in SymPy's own functions, in the symbol `variable`."""
        return plain(self.formula)

    @property
    def variable(self) -> sp.Symbol:
        return X

    @property
    def free_parameters(self) -> tuple[str, ...]:
        """The names that have no value."""
        return tuple(sorted(symbol.name for symbol in self.formula.free_symbols - {X}))

    def __str__(self) -> str:
        return typed(self.formula)

    def __repr__(self) -> str:
        return f"Intensity({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self)

    @exclusive
    def _repr_latex_(self) -> str:
        return rf"$\displaystyle \lambda(x) = {sp.latex(self.formula)}$"


def as_intensity(model: Intensity | Formula) -> Intensity:
    if isinstance(model, Intensity):
        return model
    return _from_text(model) if isinstance(model, str) else Intensity(model)


def with_values(model: Intensity | Formula, other_way: str = "") -> Intensity:
    """The intensity, refused if a parameter has no value."""
    intensity = as_intensity(model)
    for name in intensity.free_parameters:
        hint = hint_for(name) if len(name) > 1 and name not in _GREEK else ""
        raise InputError(
            f"the parameter {name} in {intensity} has no value: give it one with --set {name}=VALUE {other_way}"
            f"(in Python, Intensity(..., parameters={{'{name}': VALUE}})){hint}"
        )
    return intensity


@functools.lru_cache(maxsize=256)
def _from_text(text: str) -> Intensity:
    return Intensity(text)


def reading_of(intensity: Intensity) -> Reading:
    """For the package's own use: how the intensity was given."""
    return intensity._reading


def from_source(source: Source) -> Intensity:
    """The intensity of a stored design."""
    return _of(_read_again(source, {}))


def _of(reading: Reading) -> Intensity:
    return Intensity.__new__(Intensity)._set(reading)


def _built_in(model: Model, reader: Reader) -> Reading:
    if not model.is_given_by_its_mean:
        return reader.intensity(model.intensity)
    return reader.restricted(reader.mean(model.mean, model.variance), model.where_positive)


def _read_again(source: Source, parameters: Parameters) -> Reading:
    def read() -> Reading:
        reader = Reader({**dict(source.parameters), **parameters}, source.variable)
        if source.intensity is not None:
            return reader.intensity(source.intensity)
        if source.mean is not None:
            return reader.restricted(reader.mean(source.mean, source.variance), source.where_positive)
        return reader.link(source.link, source.variance)

    return within_limits(read)


def _with_more_values(reading: Reading, parameters: Parameters | None) -> Reading:
    if not parameters:
        return reading
    if (
        reading.source is None
        or not isinstance(parameters, Mapping)
        or set(parameters) & set(dict(reading.source.parameters))
    ):
        return within_limits(lambda: Reader(parameters).intensity(reading.formula))
    return _read_again(reading.source, parameters)
