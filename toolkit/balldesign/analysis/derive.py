"""The paper's functions and equations for one intensity, with beta0, beta1, k and its parameters left symbolic."""

import builtins
import functools
import itertools
import keyword
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy as sp

from balldesign.analysis.attempts import Attempts, Found
from balldesign.analysis.presentation import free_symbol, presented
from balldesign.analysis.sections import Section, intensity_section, theorem_sections
from balldesign.budget import Deadline
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.intensity import Intensity, reading_of
from balldesign.model.reading import MeanAndVariance
from balldesign.symbolic.cancelling import cancelled
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.equations import (
    BETA0,
    BETA1,
    ORBITS,
    K,
    inner_point,
    log_determinant,
    pole_equation,
    stationarity,
)
from balldesign.symbolic.predictor import X, derivative, substituted
from balldesign.symbolic.short import log_derivative, shortest

_TAKEN = {"x", "y", "alpha", "beta0", "beta1", "k", "q", "u"}
_UNSIMPLIFIED_SECONDS = 20
_x = ORBITS[0].position


@dataclass(frozen=True)
class DerivationRecord:
    intensity: Intensity
    expressions: tuple[tuple[str, sp.Expr | tuple[sp.Expr, ...]], ...]
    sections: tuple[Section, ...]


@exclusive
def derived_equations(intensity: Intensity, timeout: float) -> DerivationRecord:
    deadline = Deadline(timeout)
    names = _safe_names(intensity.formula)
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
    growth = _at(functions["q_log_derivative"], BETA0 + BETA1 * _x)
    closed = {pole: root for pole in (1, -1) if (root := _closed_form(growth, pole)) is not None}
    notes = [f"The parameter {old.name} is called {new.name} here." for old, new in names.items()]
    name = free_symbol("g", "G", "r", taken=formula.free_symbols).name
    sections = (intensity_section(shown, name, notes), *theorem_sections(name, closed))
    return DerivationRecord(intensity, surely(lambda: _self_contained(functions, closed)), sections)


def _safe_names(formula: sp.Expr) -> dict[sp.Symbol, sp.Symbol]:
    """New names for the parameters whose own the equations, Python or SymPy use for something else."""
    taken = {symbol.name for symbol in formula.free_symbols}
    names = {}
    for symbol in sorted(formula.free_symbols - {X}, key=str):
        name = symbol.name
        if name in _TAKEN or keyword.iskeyword(name) or hasattr(sp, name) or hasattr(builtins, name):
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


def _self_contained(
    functions: Mapping[str, sp.Expr], closed: Mapping[int, sp.Expr]
) -> tuple[tuple[str, sp.Expr | tuple[sp.Expr, ...]], ...]:
    """Formulas that need no other, in SymPy's own functions."""
    expressions = {"intensity": _at(functions["q"], _x)}
    expressions |= {name: _at(function, BETA0 + BETA1 * _x) for name, function in functions.items()}
    sides = {1: "plus", -1: "minus"}
    for pole, (k, suffix) in itertools.product(sides, ((K, ""), (sp.S.One, "_k1"))):
        expressions[f"pole_at_{sides[pole]}_one{suffix}"] = expressions["q_log_derivative"] - pole_equation(pole, k)
    expressions |= {f"inner_point_pole_at_{sides[pole]}_one": root for pole, root in closed.items()}
    explicit = {
        symbol: plain(_at(functions[name], BETA0 + BETA1 * orbit.position))
        for orbit in ORBITS[:2]
        for symbol, name in ((orbit.q, "q"), (orbit.growth, "q_log_derivative"))
    }
    system = tuple(equation.xreplace(explicit) for equation in stationarity(2))
    plain_ones = ((name, plain(expression)) for name, expression in expressions.items())
    return (*plain_ones, ("log_determinant", log_determinant().xreplace(explicit)), ("system", system))


def _closed_form(growth: sp.Expr, pole: int) -> sp.Expr | None:
    """The inner point, where its equation is the Poisson model's quadratic or is linear."""
    if not growth.has(_x):
        return None if (pole * growth / BETA1).is_negative else inner_point(pole, growth)
    if (
        not growth.is_rational_function(_x)
        or sp.count_ops(growth) > 20
        or any(abs(p.exp) > 4 for p in growth.atoms(sp.Pow) if p.exp.is_number)
    ):
        return None
    terms = sp.Poly(sp.numer(sp.together(growth - pole_equation(pole))), _x).all_coeffs()
    return sp.factor(-terms[1] / terms[0]) if len(terms) == 2 else None
