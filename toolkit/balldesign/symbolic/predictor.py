"""The symbol of the linear predictor, and derivatives with respect to it."""

import sympy as sp

X = sp.Symbol("x", real=True)
"""The linear predictor, whatever the user called it."""


def derivative(curve: sp.Expr) -> sp.Expr:
    """The derivative away from the kinks, where sign(z) is constant and its square is 1."""
    if not curve.has(sp.sign, sp.Abs):
        return curve.diff(X)
    kinked = next(node for node in sp.preorder_traversal(curve) if isinstance(node, sp.sign | sp.Abs))
    z, side = kinked.args[0], sp.Dummy(real=True)
    slope = derivative(curve.xreplace({sp.sign(z): side, sp.Abs(z, evaluate=False): side * z}))
    slope = slope.replace(lambda node: node.is_Pow and node.base == side and node.exp.is_even, lambda _: sp.S.One)
    return slope.subs(side * z, sp.Abs(z, evaluate=False)).xreplace({side: sp.sign(z)})
