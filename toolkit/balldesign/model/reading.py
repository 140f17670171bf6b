"""From what was typed to the intensity's formula, with what was typed kept beside it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy as sp

from balldesign import limits
from balldesign.arguments import Number
from balldesign.budget import Deadline
from balldesign.checker.formula.source import Source
from balldesign.errors import InputError, quoted
from balldesign.expressions.names import CONSTANTS, SPELLINGS
from balldesign.expressions.numbers import write_number
from balldesign.expressions.syntax import is_constant_expression, nearest, parse
from balldesign.expressions.tokens import spelled_out
from balldesign.lock import exclusive
from balldesign.model.catalogue import MODELS
from balldesign.model.domain import Domain
from balldesign.model.inversion import inverted
from balldesign.symbolic.building import constant_of, exact_constant, from_sympy, from_tree, in_our_functions
from balldesign.symbolic.implicit import inverse
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, derivative, substituted
from balldesign.symbolic.printing import as_typed, typed

Formula: TypeAlias = str | sp.Expr
"""A built-in name, typed text or a SymPy expression."""
Parameters: TypeAlias = Mapping[str, Number]
_USUAL_VARIABLES = ("x", "eta", "X", "z", "t")
_OTHER_VARIABLE = re.compile(r"[A-Za-z]_?[0-9]?|theta|xi|mu|nu|tau|zeta|lp")
_READING_SECONDS = 5

MU = sp.Symbol("mu", real=True)
BINOMIAL = "mu*(1-mu)"


class MeanAndVariance(NamedTuple):
    mean: sp.Expr
    """In X."""
    variance: sp.Expr
    """In MU."""
    link: sp.Expr | None = None
    """In MU, where it has no explicit inverse."""


class Reading(NamedTuple):
    formula: sp.Expr
    source: Source | None
    """What the checker reads. None if it has a function that only SymPy knows."""
    family: MeanAndVariance | None = None
    support: Domain = Domain()
    """The values that the link takes, where that is known and they are not all."""


@exclusive
def within_limits(step: Callable[[], Reading]) -> Reading:
    def read() -> Reading:
        reading = step()
        if len(typed(reading.formula)) > limits.EXPRESSION_LENGTH:  # a stored design could not be read back
            raise InputError(
                f"written out, the intensity has more than {limits.EXPRESSION_LENGTH:,} characters, which is the limit"
            )
        return reading

    reading = Deadline(_READING_SECONDS).attempt(read)
    if reading is None:
        raise InputError(f"the expression is too involved: SymPy could not build it in {_READING_SECONDS} seconds")
    return reading


class Reader:
    """Decides which name is the variable, and gives the others their values."""

    def __init__(self, parameters: Parameters | None, variable: str | None = None) -> None:
        self.variable = variable
        if parameters is not None and not isinstance(parameters, Mapping):
            raise InputError("parameters must be a mapping from names to values")
        given = {spelled_out(str(name).strip()): value for name, value in (parameters or {}).items()}
        self.values = {name: constant_of(value, f"the parameter {name}") for name, value in given.items()}
        self.texts = tuple((name, _parameter_text(given[name], value)) for name, value in self.values.items())
        self.used: set[str] = set()

    def intensity(self, model: Formula) -> Reading:
        model = _as_formula(model)
        variable = self.variable_of(model)
        formula = self.read(model, variable, X)
        self.refuse_unused()
        return Reading(formula, self.source(variable, intensity=model))

    def mean(self, mean: Formula, variance: Formula) -> Reading:
        mean = _as_formula(mean)
        variance = _as_formula(variance)
        variable = self.variable_of(mean)
        curve = self.read(mean, variable, X)
        if X not in curve.free_symbols:
            raise InputError("the mean does not depend on the linear predictor")
        return self.with_variance(curve, variance, self.source(variable, mean=mean, variance=variance))

    def restricted(self, reading: Reading, where_positive: str | None) -> Reading:
        if where_positive is None or reading.source is None:
            return reading
        line = coefficients(self.read(where_positive, reading.source.variable, X))
        support = Domain()
        if line is not None and len(line) == 2 and line[1].is_number:
            edge = -line[0] / line[1]
            support = Domain(edge, None) if line[1] > 0 else Domain(None, edge)
        return reading._replace(source=replace(reading.source, where_positive=where_positive), support=support)

    def link(self, link: Formula, variance: Formula) -> Reading:
        link = _as_formula(link)
        variance = _as_formula(variance)
        unset = [name for name in _names(link) if name not in self.values]
        variable = self.variable or (unset[0] if len(unset) == 1 else "mu")
        if variable not in unset:
            raise InputError("the link must be a function of mu")
        function = self.read(link, variable, X)
        if function.has(sp.Abs, sp.sign):
            raise InputError("a link with a kink cannot be inverted here; give its inverse as the mean")
        source = self.source(variable, link=link, variance=variance)
        if source is None:
            raise InputError("a link can only use the functions that can be typed")
        inversion = inverted(function, self.variance(variance, X), source)
        reading = self.with_variance(inversion.mean, variance, replace(source, mean_range=inversion.mean_range))
        if inversion.mean.has(inverse):  # 1 / (g'^2 V) is shorter than the chain rule makes it
            formula = substituted(function.diff(X), {X: inversion.mean}) ** -2 / self.variance(variance, inversion.mean)
            reading = reading._replace(
                formula=formula,
                family=MeanAndVariance(inversion.mean, self.variance(variance, MU), substituted(function, {X: MU})),
            )
        return reading._replace(support=inversion.support)

    def with_variance(self, mean: sp.Expr, variance: Formula, source: Source | None) -> Reading:
        spread = self.variance(variance, mean)
        self.refuse_unused()
        if spread == 0:
            raise InputError("the variance is zero")
        return Reading(derivative(mean) ** 2 / spread, source, MeanAndVariance(mean, self.variance(variance, MU)))

    def variance(self, variance: Formula, mean: sp.Expr) -> sp.Expr:
        names = _names(variance)
        if "mu" not in names and (unset := [name for name in names if name not in self.values]):
            raise InputError(f"the variance must be a function of mu, but it uses {unset[0]}")
        if "x" in names:
            raise InputError("the variance must be a function of mu, but it uses x")
        return self.read(variance, "mu", mean)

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

    def read(self, model: Formula, variable: str, value: sp.Expr) -> sp.Expr:
        names = _names(model)
        self.used.update(names)
        values = {name: sp.Symbol(name, real=True) for name in names} | self.values | {variable: value}
        if isinstance(model, str):
            return from_tree(parse(model), model, values)
        return from_sympy(model, values) if isinstance(model, sp.Expr) else exact_constant(model, "the model")

    def variable_of(self, model: Formula) -> str:
        unset = [name for name in _names(model) if name not in self.values]
        if self.variable in unset:
            return str(self.variable)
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
        hint = (len(odd[0]) > 2 and odd[0] not in MODELS and nearest(str(model), list(MODELS))) or hint_for(odd[0])
        raise InputError(f"unknown name {quoted(odd[0])}{hint or '; `balldesign models` lists the built-in models'}")

    def refuse_unused(self) -> None:
        for name in self.values.keys() - self.used:
            reason = "is a constant" if name in CONSTANTS else "does not occur in the expression"
            raise InputError(f"a value is given for {quoted(name)}, which {reason}")


def hint_for(name: str) -> str:
    if name in MODELS:
        return "; a built-in model's name must stand alone, and `balldesign models` lists the formulas"
    if re.fullmatch(r"[A-Za-z]x", name):
        return f"; for a product, write {name[0]}*x"
    return nearest(name, [*MODELS, *SPELLINGS])


def _as_formula(model: Formula) -> Formula:
    if isinstance(model, sp.Lambda) and len(model.variables) == 1:
        model = model(sp.Symbol("x", real=True))
    return in_our_functions(model) if isinstance(model, sp.Expr) else model


def _names(model: Formula) -> list[str]:
    if isinstance(model, str):
        return list(dict.fromkeys(node.text for node in parse(model).names()))
    if isinstance(model, sp.Expr):
        return sorted(symbol.name for symbol in model.free_symbols)
    if isinstance(model, int | float):
        return []
    raise InputError(f"a model is a name, an expression as text or a SymPy expression, not a {type(model).__name__}")


def _parameter_text(given: object, value: sp.Expr) -> str:
    """A constant expression stays as it was typed; a plain number may have had a decimal comma."""
    if isinstance(given, str) and is_constant_expression(given):
        return given
    return write_number(Fraction(int(value.p), int(value.q))) if value.is_Rational else typed(value)
