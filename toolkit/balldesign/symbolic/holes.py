"""A formula with its removable 0/0 removed, so that the value there is the limit."""

import sympy as sp

from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.implicit import OWN, Quotient, inverse
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted

_HIGHEST_ORDER = 12
_LONGEST_TRIGONOMETRIC = 60
"""In operations. trigsimp takes seconds on longer formulas."""


def without_holes(formula: sp.Expr) -> sp.Expr:
    """The same function wherever the formula is defined.

    A common factor is cancelled. Otherwise a 0/0 is found at zero, or at the root of a linear part of the formula.
    """
    divisors = [node.base for node in formula.atoms(sp.Pow) if node.exp.is_negative and node.base.has(X)]
    if all(divisor.is_nonzero for divisor in divisors) or formula.has(inverse):
        return formula
    if any(divisor.has(sp.sin, sp.cos) for divisor in divisors) and sp.count_ops(formula) <= _LONGEST_TRIGONOMETRIC:
        formula = min(formula, sp.trigsimp(formula), key=sp.count_ops)
    if formula.is_rational_function(X) and is_modest(formula):
        top, bottom = sp.fraction(sp.together(formula))
        return sp.factor(formula) if sp.gcd(top, bottom).has(X) else formula
    lines = (coefficients(node) for node in formula.atoms(sp.Add))
    for place in sorted({sp.S.Zero, *(-line[0] / line[1] for line in lines if line and len(line) == 2)}, key=str):
        if substituted(formula, {X: place}).has(sp.nan):
            formula = _mended(formula, place)
    return formula


def _mended(node: sp.Expr, place: sp.Expr) -> sp.Expr:
    if not node.args or isinstance(node, Quotient) or _is_finite_at(node, place):
        return node
    parts = [_mended(part, place) for part in node.args]
    node = substituted(node, dict(zip(node.args, parts, strict=True)))
    if _is_finite_at(node, place) or not (node.is_Mul or node.is_Add):
        return node
    attempts = (_divided(form, place) for form in (node, sp.together(node)))
    return next((found for found in attempts if found is not None), node)


def _is_finite_at(node: sp.Expr, place: sp.Expr) -> bool:
    return not substituted(node, {X: place}).has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


def _divided(product: sp.Expr, place: sp.Expr) -> sp.Expr | None:
    """Each factor divided by its zero at the place; None unless the zeros of the divisors are used up."""
    factors = []
    surplus = 0
    for factor in sp.Mul.make_args(product):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if (order := _order(base, place)) is None:
            return None
        surplus += order * power
        if base == X - place:
            continue
        factors.append(Quotient(substituted(base, {X: OWN}), place, order, X) ** power if order else factor)
    return sp.Mul(*factors) * (X - place) ** surplus if surplus >= 0 else None


def _order(function: sp.Expr, place: sp.Expr) -> int | None:
    """How many of its derivatives are shown to vanish at the place."""
    for order in range(_HIGHEST_ORDER):
        if not _is_finite_at(function, place):
            return None
        if sp.expand(substituted(function, {X: place})) != 0:
            return order
        if function.has(sp.Abs, sp.sign, Quotient):
            return None
        function = function.diff(X)
    return None
