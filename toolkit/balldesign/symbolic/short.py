"""The shortest of several ways to write an expression, as far as the time allows."""

from collections.abc import Callable

import sympy as sp

from balldesign.budget import Deadline
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.distributions import betainc, pgamma, pt
from balldesign.symbolic.implicit import inverse
from balldesign.symbolic.predictor import X, derivative

_SHORT_ENOUGH = 8
_LONGEST_TO_SIMPLIFY = 70
_LONGEST = 330
"""In nodes. Limits on size, unlike those on time, give the same result on every machine."""


def log_derivative(expression: sp.Expr) -> sp.Expr:
    """f'/f, factor by factor, so that nothing has to cancel."""
    terms = []
    for factor in sp.Mul.make_args(expression):
        base, power = factor.args if factor.is_Pow and not factor.exp.has(X) else (factor, 1)
        if base.has(X):
            terms.append(power * (log_derivative(base) if base.is_Mul else derivative(base) / base))
    return sp.Add(*terms)


def _termwise(expression: sp.Expr) -> sp.Expr:
    return sp.Add(*(sp.powsimp(sp.factor(term)) for term in sp.Add.make_args(expression)))


def _paired(total: sp.Expr) -> sp.Expr:
    """c (e^a + e^b) as 2 c e^((a+b)/2) cosh((a-b)/2), and the difference likewise."""
    if len(total.args) != 2:
        return total
    (c, a), (d, b) = (term.as_independent(X, as_Add=False) for term in total.args)
    if c not in (d, -d) or not all(part == 1 or isinstance(part, sp.exp) for part in (a, b)):
        return total
    a, b = (sp.S.Zero if part == 1 else part.args[0] for part in (a, b))
    return 2 * c * sp.exp((a + b) / 2) * (sp.cosh if c == d else sp.sinh)((a - b) / 2)


def _hyperbolic(expression: sp.Expr) -> sp.Expr:
    paired = sp.powsimp(expression.replace(lambda node: node.is_Add, _paired))
    for node in paired.atoms(sp.sinh):
        paired = min(paired, paired.xreplace({node: sp.tanh(node.args[0]) * sp.cosh(node.args[0])}), key=length)
    return paired


def exponential(expression: sp.Expr) -> sp.Expr:
    return expression.rewrite([sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch], sp.exp)


_REWRITES: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda e: sp.powsimp(sp.factor(exponential(e))),
    lambda e: _hyperbolic(sp.factor(exponential(e))),
    lambda e: _hyperbolic(sp.powsimp(sp.expand(sp.cancel(exponential(e))))),
    _termwise,
    lambda e: sp.factor_terms(sp.powsimp(sp.expand(e))),
    lambda e: sp.Add(*map(sp.factor, sp.Add.make_args(sp.collect(sp.expand(e), list(_generators(e)))))),
    sp.simplify,
)


def _generators(expression: sp.Expr) -> list[sp.Expr]:
    return sorted(expression.atoms(sp.Function), key=sp.default_sort_key)


def length(expression: sp.Expr) -> int:
    """The number of nodes, with x counted as the beta0 + beta1 x that it will become."""
    return sum(5 if node == X else 1 for node in sp.preorder_traversal(expression))


def shortest(expression: sp.Expr, deadline: Deadline, share: float) -> sp.Expr:
    """An equal expression. Each attempt may take `share` of the remaining time; if none ends, it stays as it is."""
    best = expression
    for rewrite in _REWRITES:
        if not _SHORT_ENOUGH < length(best) <= _LONGEST or not is_modest(best):
            break
        if rewrite is sp.simplify and (length(best) > _LONGEST_TO_SIMPLIFY or best.has(pt, betainc, pgamma, inverse)):
            break
        try:
            candidate = deadline.attempt(lambda: rewrite(best), share)  # noqa: B023
        except (sp.PolynomialError, ArithmeticError, NotImplementedError, TypeError, ValueError):
            continue  # SymPy has no way to apply this rewrite here
        if (
            candidate is not None
            and length(candidate) < length(best)
            and not candidate.has(sp.Piecewise, sp.I, sp.re, sp.im)
        ):
            best = candidate
    return best
