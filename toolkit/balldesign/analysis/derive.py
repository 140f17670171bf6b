"""A criterion's equations for one intensity, with beta0, beta1, k and the intensity's parameters left symbolic."""

import builtins
import functools
import keyword
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from balldesign.analysis.attempts import Attempts, Found
from balldesign.analysis.criteria import Expressions, Given, for_linear_terms, for_quadratic_terms, of_the_paper
from balldesign.analysis.presentation import free_symbol, presented
from balldesign.analysis.sections import Section, intensity_section
from balldesign.budget import Deadline
from balldesign.checker.criteria import criterion_named
from balldesign.errors import InputError, NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.reading import MeanAndVariance
from balldesign.symbolic.cancelling import cancelled
from balldesign.symbolic.criteria import REDUCED
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.equations import (
    BETA0,
    BETA1,
    ORBITS,
)
from balldesign.symbolic.predictor import X, derivative, substituted
from balldesign.symbolic.quadratic import MOMENTS
from balldesign.symbolic.short import log_derivative, shortest

_TAKEN = {"x", "y", "alpha", "beta0", "beta1", "k", "q", "u"}
_OF_BLOCKS = {"s", "P", "c_1", "c_2", *map(str, MOMENTS.values())}
_UNSIMPLIFIED_SECONDS = 20
_x = ORBITS[0].position


class Aim(NamedTuple):
    criterion: str = "D"
    is_quadratic: bool = False


def read_aim(criterion: object, terms: object) -> Aim:
    name = "linear" if terms is None else str(terms).strip().casefold()
    aim = Aim(criterion_named("D" if criterion is None else criterion).name, name == "quadratic")
    known = ("D", "I", "Ds") if aim.is_quadratic else ("D", *REDUCED)
    if name not in ("linear", "quadratic") or aim.criterion not in known:
        raise InputError(
            "there are equations for linear terms with D, A, I or Ds, and for quadratic terms with D, I or Ds; other "
            "problems have no orbits, or no smooth criterion"
        )
    return aim


@dataclass(frozen=True)
class DerivationRecord:
    intensity: Intensity
    aim: Aim
    expressions: tuple[tuple[str, sp.Expr | tuple[sp.Expr, ...]], ...]
    sections: tuple[Section, ...]


@exclusive
def derived_equations(intensity: Intensity, aim: Aim, timeout: float) -> DerivationRecord:
    deadline = Deadline(timeout)
    names = _safe_names(intensity.formula, _TAKEN | _OF_BLOCKS if aim.is_quadratic else _TAKEN)
    formula = substituted(intensity.formula, names)

    def surely(step: Callable[[], Found]) -> Found:
        # A step may also shorten formulas, which the caller's budget pays for.
        if (result := Attempts(max(0, deadline.remaining) + _UNSIMPLIFIED_SECONDS).attempt(step)) is None:
            raise NoAnswerError(
                f"SymPy does not find even the unsimplified derivatives within {_UNSIMPLIFIED_SECONDS} seconds"
            )
        return result

    shorten = functools.cache(lambda expression: shortest(expression, deadline, 0.1))
    family = reading_of(intensity).family
    family = family and MeanAndVariance(*(part if part is None else substituted(part, names) for part in family))
    shown = surely(lambda: presented(cancelled(formula), family, shorten))
    reciprocal = shorten(1 / formula)
    functions = {
        "q": formula,
        "q_derivative": BETA1 * shorten(surely(lambda: derivative(formula))),
        "q_log_derivative": BETA1 * shorten(surely(lambda: log_derivative(formula))),
        "u": reciprocal,
        "u_second_derivative": BETA1**2 * shorten(surely(lambda: derivative(derivative(reciprocal)))),
    }
    notes = [f"The parameter {old.name} is called {new.name} here." for old, new in names.items()]
    name = free_symbol("g", "G", "r", taken=formula.free_symbols).name

    def along_the_axis(function: sp.Expr) -> Callable[[sp.Expr], sp.Expr]:
        return functools.cache(lambda position: plain(_at(function, BETA0 + BETA1 * position)))

    roots = [power.base for power in formula.atoms(sp.Pow) if power.base.has(X) and not power.exp.is_integer]
    given = Given(
        along_the_axis(formula),
        along_the_axis(functions["q_log_derivative"]),
        name,
        frozenset(formula.free_symbols | {part for part, _ in shown.parts}),
        tuple(along_the_axis(base)(_x) for base in roots),
    )
    expressions: Expressions = {"intensity": plain(_at(formula, _x))}
    expressions |= surely(lambda: {key: along_the_axis(function)(_x) for key, function in functions.items()})
    sections, own = surely(lambda: _equations(given, aim))
    return DerivationRecord(
        intensity, aim, tuple((expressions | own).items()), (intensity_section(shown, name, notes), *sections)
    )


def _equations(given: Given, aim: Aim) -> tuple[list[Section], Expressions]:
    if aim.is_quadratic:
        return for_quadratic_terms(given, aim.criterion)
    return for_linear_terms(given, aim.criterion) if aim.criterion in REDUCED else of_the_paper(given)


def _safe_names(formula: sp.Expr, reserved: set[str]) -> dict[sp.Symbol, sp.Symbol]:
    """New names for the parameters whose own the equations, Python or SymPy use for something else."""
    taken = {symbol.name for symbol in formula.free_symbols}
    names = {}
    for symbol in sorted(formula.free_symbols - {X}, key=str):
        name = symbol.name
        if name in reserved or keyword.iskeyword(name) or hasattr(sp, name) or hasattr(builtins, name):
            while name in taken:
                name += "_p"
            names[symbol] = sp.Symbol(name, real=True)
    return names


def _at(expression: sp.Expr, predictor: sp.Expr) -> sp.Expr:
    """A function of the predictor at a place. Symbols become plain, so that SymPy reads the result back unchanged."""
    symbols = {symbol: sp.Symbol(symbol.name) for symbol in expression.free_symbols} | {X: predictor}
    placeholder = sp.Function("absolute")
    hidden = expression.replace(sp.Abs, placeholder)
    moved = hidden.subs(symbols, simultaneous=True) if hidden.has(sp.Derivative) else hidden.xreplace(symbols)
    return moved.replace(placeholder, lambda z: sp.Abs(z, evaluate=False))
