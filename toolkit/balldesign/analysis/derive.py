"""The paper's functions and equations for one intensity, with beta0, beta1, k and its parameters left symbolic."""

import builtins
import keyword
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from balldesign.analysis.attempts import Found
from balldesign.budget import Deadline
from balldesign.errors import NoAnswerError
from balldesign.model.intensity import Intensity
from balldesign.precision import exclusive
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
from balldesign.symbolic.normal import Phi, phi, plain
from balldesign.symbolic.predictor import X, derivative
from balldesign.symbolic.short import log_derivative, shortest

_Q = sp.Function("q")
_TAKEN = {"x", "y", "alpha", "beta0", "beta1", "k", "q", "u"}
_UNSIMPLIFIED_SECONDS = 20
_x = ORBITS[0].position


class Equation(NamedTuple):
    left: sp.Expr | str
    right: sp.Expr
    remark: str = ""


class Section(NamedTuple):
    title: str
    text: str
    equations: tuple[Equation, ...]


@dataclass(frozen=True)
class DerivationRecord:
    intensity: Intensity
    expressions: tuple[tuple[str, sp.Expr | tuple[sp.Expr, ...]], ...]
    sections: tuple[Section, ...]


@exclusive
def derived_equations(intensity: Intensity, timeout: float) -> DerivationRecord:
    deadline = Deadline(timeout)
    formula, renamed = _with_safe_names(intensity.formula)

    def surely(step: Callable[[], Found]) -> Found:
        if (result := Deadline(_UNSIMPLIFIED_SECONDS).attempt(step)) is None:
            raise NoAnswerError(
                f"even the unsimplified derivatives take SymPy more than {_UNSIMPLIFIED_SECONDS} seconds"
            )
        return result

    growth = shortest(surely(lambda: log_derivative(formula)), deadline, 0.1)
    reciprocal = shortest(1 / formula, deadline, 0.1)
    second = shortest(surely(lambda: derivative(derivative(reciprocal))), deadline, 0.15)
    slope = shortest(surely(lambda: derivative(formula)), deadline, 0.15)
    parts = {
        "q": formula,
        "q_derivative": BETA1 * slope,
        "q_log_derivative": BETA1 * growth,
        "u": reciprocal,
        "u_second_derivative": BETA1**2 * second,
    }
    return surely(lambda: _assembled(intensity, parts, renamed))


def _with_safe_names(formula: sp.Expr) -> tuple[sp.Expr, list[str]]:
    """Rename the parameters that the equations, Python or SymPy use for something else."""
    names, renamed = {symbol.name for symbol in formula.free_symbols}, []
    for symbol in sorted(formula.free_symbols - {X}, key=str):
        name = symbol.name
        if name in _TAKEN or keyword.iskeyword(name) or hasattr(sp, name) or hasattr(builtins, name):
            while name in names:
                name += "_p"
            formula = formula.xreplace({symbol: sp.Symbol(name, real=True)})
            renamed.append(f"The parameter {symbol.name} is called {name} here.")
    return formula, renamed


def _at(expression: sp.Expr, predictor: sp.Expr) -> sp.Expr:
    """A function of the predictor at a place. Symbols become plain, so that SymPy reads the result back unchanged."""
    symbols = {symbol: sp.Symbol(symbol.name) for symbol in expression.free_symbols} | {X: predictor}
    placeholder = sp.Function("absolute")
    hidden = expression.replace(sp.Abs, placeholder)
    moved = hidden.subs(symbols, simultaneous=True) if hidden.has(sp.Derivative) else hidden.xreplace(symbols)
    return moved.replace(placeholder, lambda z: sp.Abs(z, evaluate=False))


def _assembled(intensity: Intensity, parts: dict[str, sp.Expr], notes: list[str]) -> DerivationRecord:
    here = {name: _at(part, BETA0 + BETA1 * _x) for name, part in parts.items()}
    explicit: dict[sp.Expr, sp.Expr] = {}
    brief: dict[sp.Expr, sp.Expr] = {}
    for orbit in ORBITS[:2]:
        q, growth = (_at(parts[name], BETA0 + BETA1 * orbit.position) for name in ("q", "q_log_derivative"))
        explicit |= {orbit.q: q, orbit.growth: growth}
        brief |= {orbit.q: _Q(orbit.position), orbit.growth: growth}
    growth, one = here["q_log_derivative"], sp.S.One
    poles = {(pole, k): pole_equation(pole, k) for pole in (1, -1) for k in (K, one)}
    closed = {pole: root for pole in (1, -1) if (root := _closed_form(growth, pole)) is not None}
    expressions = {
        "intensity": _at(parts["q"], _x),
        **here,
        **{
            f"pole_at_{'plus' if pole > 0 else 'minus'}_one{'' if k == K else '_k1'}": growth - right
            for (pole, k), right in poles.items()
        },
        **{f"inner_point_pole_at_{'plus' if pole > 0 else 'minus'}_one": root for pole, root in closed.items()},
        "log_determinant": log_determinant().xreplace(explicit),
    }
    system = tuple(plain(equation.xreplace(explicit)) for equation in stationarity(2))

    if parts["q"].has(phi, Phi):
        notes.append("phi and Phi are the standard normal density and distribution function.")
    if parts["q"].has(sp.Abs, sp.sign):
        notes.append(
            "The derivatives hold away from the kinks. An orbit may also sit on a kink, where no equation holds for it."
        )
    labels = {
        "q": "q(x)",
        "q_derivative": "q'(x)",
        "q_log_derivative": "q'(x)/q(x)",
        "u": "u(x)",
        "u_second_derivative": "u''(x)",
    }

    def pole_section(title: str, pole: int) -> Section:
        equations = [Equation(growth, poles[pole, K], "k >= 2"), Equation(growth, poles[pole, one], "k = 1")]
        equations += [Equation(_x, closed[pole], "closed form")] if pole in closed else []
        text = (
            f"The pole {pole} has weight 1/(k+1), and the inner point x the rest. For k = 1, x is {-pole} if there "
            "is no root inside."
        )
        return Section(title, text, tuple(equations))

    sections = (
        Section(
            "The intensity",
            " ".join(["With q(x) = lambda(beta0 + beta1 x) and u = 1/q.", *notes]),
            (
                Equation("lambda(x)", expressions["intensity"]),
                *(Equation(label, here[name]) for name, label in labels.items()),
            ),
        ),
        pole_section("Theorem 1 and Theorem 2 a)", 1),
        pole_section("Theorem 2 b)", -1),
        Section(
            "Theorem 2 c)",
            "Orbits x > y have the weights alpha and 1 - alpha. The equations are the derivatives of log det M "
            "in x, y and alpha. "
            "For k = 1 the terms with the factor k - 1 drop out. Only the equivalence theorem tells the "
            "optimum from other roots.",
            (
                Equation("log det M", log_determinant().xreplace(brief)),
                *(Equation(e.xreplace(brief), sp.S.Zero) for e in stationarity(2)),
            ),
        ),
    )
    return DerivationRecord(
        intensity, (*((name, plain(e)) for name, e in expressions.items()), ("system", system)), sections
    )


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
