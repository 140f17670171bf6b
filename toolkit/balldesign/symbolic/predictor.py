"""The symbol of the linear predictor, and derivatives with respect to it."""

from collections.abc import Mapping

import sympy as sp

X = sp.Symbol("x", real=True)
"""The linear predictor, whatever the user called it."""


def derivative(curve: sp.Expr) -> sp.Expr:
    """The derivative away from the kinks, where sign(z) is constant and its square is 1."""
    if not curve.has(sp.sign, sp.Abs):
        return curve.diff(X)
    kinked = next(node for node in sp.preorder_traversal(curve) if isinstance(node, sp.sign | sp.Abs))
    z = kinked.args[0]
    side = sp.Dummy(real=True)
    slope = derivative(substituted(curve, {sp.sign(z, evaluate=False): side, sp.Abs(z, evaluate=False): side * z}))
    slope = slope.replace(lambda node: node.is_Pow and node.base == side and node.exp.is_even, lambda _: sp.S.One)
    return slope.subs(side * z, sp.Abs(z, evaluate=False)).xreplace({side: sp.sign(z)})


def substituted(expression: sp.Expr, changes: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """As xreplace, which would evaluate an abs around a change anew, and bring in real and imaginary parts."""
    if expression in changes:
        return changes[expression]
    parts = [substituted(part, changes) for part in expression.args]
    if all(new is old for new, old in zip(parts, expression.args, strict=True)):
        return expression
    if isinstance(expression, sp.Abs | sp.sign):
        return expression.func(*parts, evaluate=bool(parts[0].is_extended_real))
    return expression.func(*parts)
