"""The intensity function lambda, in M(x) = lambda(f(x)' beta) f(x) f(x)'."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy as sp

from balldesign import limits
from balldesign.arguments import Number
from balldesign.budget import Deadline
from balldesign.checker.source import Source
from balldesign.errors import InputError, quoted
from balldesign.expressions.names import CONSTANTS, SPELLINGS, WITH_AN_ORDER
from balldesign.expressions.numbers import read_lone_number, write_number
from balldesign.expressions.syntax import nearest, parse
from balldesign.expressions.tokens import spelled_out
from balldesign.model.catalogue import MODELS, model_named
from balldesign.precision import exclusive
from balldesign.symbolic.building import exact_constant, from_sympy, from_tree
from balldesign.symbolic.normal import plain
from balldesign.symbolic.predictor import X, derivative
from balldesign.symbolic.printing import as_typed, typed

Formula: TypeAlias = str | sp.Expr
"""A built-in name, typed text or a SymPy expression."""
Parameters: TypeAlias = Mapping[str, Number]

_USUAL_VARIABLES = ("x", "eta", "X", "z", "t")
_OTHER_VARIABLE = re.compile(r"[A-Za-z]_?[0-9]?|theta|xi|mu|nu|tau|zeta|lp")
_GREEK = {spelled_out(chr(code)) for code in range(ord("α"), ord("ω") + 1)}
_CONSTANT_EXPRESSION = re.compile(r"[(^*π√]|pi|^e$")
_READING_SECONDS = 5


@dataclass(frozen=True, init=False, repr=False)
class Intensity:
    """An intensity: a built-in name, a typed expression in one variable, or a SymPy expression.

    `parameters` gives values to the expression's other names. One that is left without a value stays symbolic,
    which only `derive` accepts.

    >>> Intensity("e^(2t) / (1 + a·e^t)", parameters={"a": 0.5})
    Intensity('exp(2*x)/(exp(x)/2 + 1)')
    """

    formula: sp.Expr
    """The expression in the real symbol x, with phi and Phi kept by name."""
    source: Source | None = field(compare=False)
    """What was typed, which the checker reads. None if it has a function that only SymPy knows."""

    def __init__(self, model: "Intensity | Formula", parameters: Parameters | None = None) -> None:
        if isinstance(model, str) and (stored := model_named(model)):
            model = stored.intensity
        self._set(_read(lambda: _Reader(parameters).intensity(model)))

    def _set(self, reading: "_Reading") -> None:
        object.__setattr__(self, "formula", reading.formula)
        object.__setattr__(self, "source", reading.source)

    @classmethod
    def from_mean(
        cls, mean: Formula, variance: Formula = "mu*(1-mu)", parameters: Parameters | None = None
    ) -> "Intensity":
        """The intensity mean'^2 / variance(mean) of an inverse link and a variance function in `mu`.

        >>> Intensity.from_mean("exp(x)", variance="mu")
        Intensity('exp(x)')
        """
        intensity = cls.__new__(cls)
        intensity._set(_read(lambda: _Reader(parameters).link(mean, variance)))
        return intensity

    @property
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

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle \lambda(x) = {sp.latex(self.formula)}$"


def as_intensity(model: Intensity | Formula) -> Intensity:
    if isinstance(model, Intensity):
        return model
    return _from_text(model) if isinstance(model, str) else Intensity(model)


def with_values(model: Intensity | Formula) -> Intensity:
    """The intensity, refused if a parameter has no value."""
    intensity = as_intensity(model)
    for name in intensity.free_parameters:
        hint = _hint(name) if len(name) > 1 and name not in _GREEK else ""
        raise InputError(
            f"the parameter {name} in {intensity} has no value: give it one with --set {name}=VALUE "
            f"(in Python, Intensity(..., parameters={{'{name}': VALUE}})){hint}"
        )
    return intensity


def _hint(name: str) -> str:
    if re.fullmatch(r"[A-Za-z]x", name):
        return f"; for a product, write {name[0]}*x"
    return nearest(name, [*MODELS, *SPELLINGS])


@functools.lru_cache(maxsize=256)
def _from_text(text: str) -> Intensity:
    return Intensity(text)


class _Reading(NamedTuple):
    formula: sp.Expr
    source: Source | None


@exclusive
def _read(step: Callable[[], _Reading]) -> _Reading:

    def read() -> _Reading:
        formula, source = step()
        for name in WITH_AN_ORDER:
            if any(node.args[0].has(X) for node in formula.atoms(getattr(sp, name))):
                raise InputError(f"the first argument of {name} is its order, which must not depend on the variable")
        if len(typed(formula)) > limits.EXPRESSION_LENGTH:  # a stored design could not be read back
            raise InputError(
                f"written out, the intensity has more than {limits.EXPRESSION_LENGTH:,} characters, which is the limit"
            )
        return _Reading(formula, source)

    reading = Deadline(_READING_SECONDS).attempt(read)
    if reading is None:
        raise InputError(f"the expression is too involved: SymPy could not build it in {_READING_SECONDS} seconds")
    return reading


class _Reader:
    """Decides which name is the variable, and gives the others their values."""

    def __init__(self, parameters: Parameters | None) -> None:
        if parameters is not None and not isinstance(parameters, Mapping):
            raise InputError("parameters must be a mapping from names to values")
        given = {spelled_out(str(name).strip()): value for name, value in (parameters or {}).items()}
        self.values = {name: _parameter_value(name, value) for name, value in given.items()}
        self.texts = tuple((name, _parameter_text(given[name], value)) for name, value in self.values.items())
        self.used: set[str] = set()

    def intensity(self, model: Formula) -> _Reading:
        if isinstance(model, Intensity):
            formula, source = self.intensity(model.formula).formula, model.source
            return _Reading(formula, source and replace(source, parameters=(*source.parameters, *self.texts)))
        variable = self.variable_of(model)
        formula = self.read(model, variable, X)
        self.refuse_unused()
        return _Reading(formula, self.source(variable, intensity=model))

    def source(self, variable: str, **parts: Formula) -> Source | None:
        """A SymPy expression is written out as it stands. None if the parser would not read it as that expression."""
        texts = {name: part if isinstance(part, str) else as_typed(part) for name, part in parts.items()}
        try:
            if any(set(_names(texts[name])) != set(_names(part)) for name, part in parts.items()):
                return None
            if not all(parse(text).is_constant for _, text in self.texts):
                return None
        except InputError:
            return None
        return Source(**texts, variable=variable, parameters=self.texts)

    def link(self, mean: Formula, variance: Formula) -> _Reading:
        variable = self.variable_of(mean)
        curve = self.read(mean, variable, X)
        names = _names(variance)
        if "mu" not in names and (unset := [name for name in names if name not in self.values]):
            raise InputError(f"the variance must be a function of mu, but it uses {unset[0]}")
        if "x" in names:
            raise InputError("the variance must be a function of mu, but it uses x")
        if X not in curve.free_symbols:
            raise InputError("the mean does not depend on the linear predictor")
        spread = self.read(variance, "mu", curve)
        self.refuse_unused()
        if spread == 0:
            raise InputError("the variance is zero")
        return _Reading(derivative(curve) ** 2 / spread, self.source(variable, mean=mean, variance=variance))

    def variable_of(self, model: Formula) -> str:
        unset = [name for name in _names(model) if name not in self.values]
        if "x" in self.values and not unset:
            raise InputError("x is the variable, so it cannot be given a value")
        usual = [name for name in _USUAL_VARIABLES if name in unset]
        if usual or not unset:
            return usual[0] if usual else "x"
        odd = [name for name in unset if not _OTHER_VARIABLE.fullmatch(name)]
        if len(unset) == 1 and (not odd or not isinstance(model, str)):
            return unset[0]
        if not odd:
            raise InputError(f"which of {', '.join(unset)} is the variable? Call it x, or give the others values")
        hint = (len(odd[0]) > 2 and nearest(str(model), list(MODELS))) or _hint(odd[0])
        raise InputError(f"unknown name {quoted(odd[0])}{hint or '; `balldesign models` lists the built-in models'}")

    def read(self, model: Formula, variable: str, value: sp.Expr) -> sp.Expr:
        names = _names(model)
        self.used.update(names)
        values = {name: sp.Symbol(name, real=True) for name in names} | self.values | {variable: value}
        if isinstance(model, str):
            return from_tree(parse(model), model, values)
        return from_sympy(model, values) if isinstance(model, sp.Expr) else exact_constant(model, "the model")

    def refuse_unused(self) -> None:
        for name in self.values.keys() - self.used:
            reason = "is a constant" if name in CONSTANTS else "does not occur in the expression"
            raise InputError(f"a value is given for {quoted(name)}, which {reason}")


def _names(model: Formula) -> list[str]:
    if isinstance(model, str):
        return list(dict.fromkeys(node.text for node in parse(model).names()))
    if isinstance(model, sp.Expr):
        return sorted(symbol.name for symbol in model.free_symbols)
    if isinstance(model, int | float):
        return []
    raise InputError(f"a model is a name, an expression as text or a SymPy expression, not a {type(model).__name__}")


def _parameter_value(name: str, value: object) -> sp.Expr:
    """A number, or a constant expression such as log(2)."""
    if isinstance(value, sp.Expr) and value.is_number:
        return from_sympy(value, {})
    if isinstance(value, str) and _CONSTANT_EXPRESSION.search(value) and (tree := parse(value)).is_constant:
        return from_tree(tree, value, {})
    return exact_constant(read_lone_number(value, f"the parameter {name}"), f"the parameter {name}")


def _parameter_text(given: object, value: sp.Expr) -> str:
    """A constant expression stays as it was typed; a plain number may have had a decimal comma."""
    if isinstance(given, str) and _CONSTANT_EXPRESSION.search(given):
        return given
    return write_number(Fraction(int(value.p), int(value.q))) if value.is_Rational else typed(value)


def from_source(source: Source) -> Intensity:
    """The intensity of a stored design."""
    parameters = dict(source.parameters)
    if source.intensity is not None:
        return Intensity(source.intensity, parameters)
    return Intensity.from_mean(source.mean, source.variance, parameters)
