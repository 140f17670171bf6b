"""(A5): whether u = 1/lambda outgrows x^2 at the upper end of the domain. At a finite end, that is to be unbounded."""

from typing import NamedTuple

import sympy as sp

from balldesign.analysis.line import Line
from balldesign.analysis.verdicts import Finding, Verdict, exactly
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.predictor import X
from balldesign.symbolic.printing import typed
from balldesign.symbolic.short import log_derivative


class _Test(NamedTuple):
    difference: sp.Expr
    """The claim is that this is positive in the tail."""
    claim: str
    holds: bool
    """Whether (A5) follows from the claim, or its negation does."""


def outgrows_squares(line: Line) -> Finding | None:
    """By comparing u with functions whose behaviour is known."""
    expression = line.pieces[-1].function.expression
    end = line.ends[1]
    if (tail := line.tail(expression, 1)) is None or tail[0] == 0:
        return _not_real(line, expression)
    u = 1 / (tail[0] * expression)
    rate = -log_derivative(expression)
    for test in _at_infinity(u, rate - 2 / X) if end.anchor is None else _at_a_point(u, rate, end.anchor):
        if (found := line.tail(test.difference, 1)) is not None and found[0] == 1:
            subject, place = ("|u/x^2|", "infinity") if end.anchor is None else ("|u|", exactly(end.anchor))
            limit = "tends to infinity" if test.holds else "stays bounded"
            limit += "" if test.holds and end.anchor is None else f" as x tends to {place}"
            stretch = end.stretch(max(found[1], tail[1]))
            reason = f"{subject} {limit}: {test.claim} for {stretch}, by its dominant term in ball arithmetic"
            return Finding(Verdict.PROVED if test.holds else Verdict.REFUTED, reason)
    return None


def _at_infinity(u: sp.Expr, rate: sp.Expr) -> list[_Test]:
    log = sp.log(X)
    return [
        _Test(rate - 1 / (1000 * X * log), "(log |u/x^2|)' > 1/(1000 x log x), whose integral diverges,", True),
        _Test(1000 / (X * log**2) - rate, "(log |u/x^2|)' < 1000/(x log(x)^2), whose integral converges,", False),
        _Test(u - X**2 * log, "|u| > x^2 log x", True),
        _Test(10**6 * X**2 - u, "|u| < 1000000 x^2", False),
    ]


def _at_a_point(u: sp.Expr, rate: sp.Expr, end: sp.Expr) -> list[_Test]:
    distance = end - X
    return [
        _Test(
            rate - 1 / (1000 * distance), "(log |u|)' > 1/(1000 d) at the distance d, whose integral diverges,", True
        ),
        _Test(
            1000 / sp.sqrt(distance) - rate,
            "(log |u|)' < 1000/sqrt(d) at the distance d, whose integral converges,",
            False,
        ),
        _Test(10**6 - u, "|u| < 1000000", False),
    ]


def _not_real(line: Line, expression: sp.Expr) -> Finding | None:
    roots = [node.base for node in expression.atoms(sp.Pow) if node.exp.is_integer is False]
    for argument in sorted((*roots, *(node.args[0] for node in expression.atoms(sp.log))), key=sp.default_sort_key):
        if argument.has(X) and (found := line.tail(argument, 1)) is not None and found[0] < 0:
            stretch = line.ends[1].stretch(found[1])
            return Finding(Verdict.REFUTED, f"lambda is not real for {stretch}, where {typed(argument)} is negative")
    return None


def limit_by_sympy(line: Line) -> Finding:
    if line.domain.high is None:
        value = sp.limit(1 / plain(line.pieces[-1].function.expression) / X**2, X, sp.oo)
        if value in (sp.oo, -sp.oo) and line.smooth_beyond[1] is not None:
            reason = "SymPy finds the limit of |u/x^2| infinite; that is not checked on any interval"
            return Finding(Verdict.SUPPORTED, reason)
    return Finding(Verdict.UNDECIDED, "no dominant term of u was found in the tail")
