"""An expression with abs or sign in it, as smooth branches."""

import math

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from balldesign.symbolic.polynomials import Coefficients, coefficients
from balldesign.symbolic.predictor import X, substituted

_HIGHEST_DEGREE = 600
_LONG_NUMBER_BITS = 3000
"""To factor in several variables, SymPy tests numbers a few times as long for being prime, for seconds at a time."""


def innermost_switch(expression: sp.Expr) -> sp.Expr | None:
    """The argument of an abs or a sign that has no other inside it, or None for a smooth expression."""
    for node in sp.postorder_traversal(expression):
        if isinstance(node, sp.Abs | sp.sign) and node.has(X):
            return node.args[0]
    return None


def branch(expression: sp.Expr, switch: sp.Expr, sign: int) -> sp.Expr:
    """The expression where `switch` has the given sign."""
    return substituted(
        expression, {sp.Abs(switch, evaluate=False): sign * switch, sp.sign(switch, evaluate=False): sp.Integer(sign)}
    )


def quadratic_reciprocal(expression: sp.Expr) -> Coefficients | None:
    """The coefficients of u = 1/lambda where it is a polynomial of degree 2 or less."""
    terms = coefficients(1 / expression)
    if terms is None and expression.is_rational_function(X) and is_modest(expression):
        terms = coefficients(sp.cancel(1 / expression))
    return terms if terms is not None and len(terms) <= 3 else None


def reciprocal_less_quadratic(expression: sp.Expr) -> sp.Expr:
    """u, less a quadratic if one hides in it: for lambda = 1/Q + B, the third derivative of u cancels down to B's."""
    for term in expression.args if expression.is_Add else ():
        if term.has(X) and quadratic_reciprocal(term) is not None:
            return (term - expression) / term / expression
    return 1 / expression


def is_modest(expression: sp.Expr) -> bool:
    """Whether multiplying out gives polynomials small enough for compiled code, which no time budget can stop."""

    def multiples(node: sp.Expr) -> list[sp.Rational]:
        return [term.as_coeff_Mul(rational=True)[0] for term in sp.Add.make_args(node.args[0]) if term.has(X)]

    # exp(x/7) beside exp(x) makes the latter a seventh power, and likewise for roots.
    rationals = [m for node in expression.atoms(sp.exp, HyperbolicFunction) for m in multiples(node)]
    rationals += [node.exp for node in expression.atoms(sp.Pow) if node.exp.is_Rational and node.has(X)]
    finest = math.lcm(*(int(number.q) for number in rationals))

    def degree(node: sp.Expr) -> int:
        if not node.free_symbols:
            return 0
        if node.is_Pow and node.exp.is_Rational:
            return abs(int(node.exp.p)) * degree(node.base)
        if node.is_Pow or isinstance(node, sp.exp | HyperbolicFunction):
            argument = sp.exp(node.exp, evaluate=False) if node.is_Pow else node
            return finest * max((math.ceil(abs(m)) for m in multiples(argument)), default=1)
        degrees = [degree(argument) for argument in node.args]
        return sum(degrees) if node.is_Add or node.is_Mul else max(degrees, default=1)

    if expression.atoms(sp.NumberSymbol, sp.Function) or len(expression.free_symbols) > 1:
        bits = max((int(abs(n.p) * n.q).bit_length() for n in expression.atoms(sp.Rational)), default=0)
        if bits > _LONG_NUMBER_BITS:
            return False
    return degree(expression) <= _HIGHEST_DEGREE
