"""The same function with its algebraic factors cancelled, and with a Student distribution function recognised."""

import functools

import sympy as sp

from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.distributions import pt, student_density
from balldesign.symbolic.holes import without_holes
from balldesign.symbolic.implicit import inverse
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted

_LONGEST = 400
"""In operations; a longer formula is left as it is."""


@functools.lru_cache(maxsize=512)
def tidied(formula: sp.Expr) -> sp.Expr:
    """The form in which an intensity is evaluated and analysed."""
    return without_holes(cancelled(formula))


def cancelled(formula: sp.Expr) -> sp.Expr:
    if not formula.has(X) or sp.count_ops(formula) > _LONGEST or formula.has(inverse):
        return formula
    formula = _with_student(formula)
    algebraic, others = sp.sift(sp.Mul.make_args(formula), _is_algebraic, binary=True)
    product = sp.Mul(*algebraic)
    # Only a sum of fractions or of roots has anything to cancel.
    if not any(part.has(X) and not part.is_polynomial(X) for part in product.atoms(sp.Add)) or not is_modest(product):
        return formula
    return min(product, _reduced(product), key=sp.count_ops) * sp.Mul(*others)


def _square_roots(expression: sp.Expr) -> set[sp.Expr]:
    return {node for node in expression.atoms(sp.Pow) if node.has(X) and node.exp.is_Rational and node.exp.q == 2}


def _is_algebraic(factor: sp.Expr) -> bool:
    """Rational in x and in the square root of one positive polynomial."""
    roots = _square_roots(factor)
    if not all(root.base.is_polynomial(X) and root.base.is_positive for root in roots):
        return False
    return factor.xreplace(dict.fromkeys(roots, X + sp.Dummy())).is_rational_function(X) is True


def _reduced(product: sp.Expr) -> sp.Expr:
    roots = _square_roots(product)
    radicands = {root.base for root in roots}
    if len(radicands) != 1:
        return product if radicands else sp.factor(product)
    radicand = radicands.pop()
    r = sp.Dummy(positive=True)
    parts = sp.fraction(sp.together(product.xreplace({root: r**root.exp.p for root in roots})))
    top, bottom = (sp.rem(sp.expand(part), r**2 - radicand, r) for part in parts)
    return sp.factor(top / bottom).xreplace({r: sp.sqrt(radicand)})


def _with_student(expression: sp.Expr) -> sp.Expr:
    """Written out with atan, the distribution function cancels to many orders in its tails."""
    if not expression.has(sp.atan):
        return expression
    if expression.is_Add and (recognised := _as_student(expression)) is not None:
        return recognised
    return substituted(expression, {part: _with_student(part) for part in expression.args if part.has(sp.atan)})


def _as_student(total: sp.Expr) -> sp.Expr | None:
    """If the derivative is c / ((x - b)^2 + a)^m with m > 1, the sum is a multiple of pt plus a constant."""
    angles = total.atoms(sp.atan)
    if not all(len(coefficients(angle.args[0]) or ()) == 2 for angle in angles) or total.free_symbols != {X}:
        return None
    if (
        not total.xreplace(dict.fromkeys(angles, X)).is_rational_function(X)
        or total.diff(X).has(sp.atan)
        or not is_modest(total)
    ):
        return None
    scale, density = sp.factor(sp.cancel(total.diff(X))).as_independent(X, as_Add=False)
    base, power = density.as_base_exp()
    terms = coefficients(base)
    if terms is None or len(terms) != 3 or not (power.is_Integer and power < -1):
        return None
    centre = -terms[1] / (2 * terms[2])
    df = -2 * power - 1
    lowest = sp.expand(base.xreplace({X: centre}))
    if not (lowest * terms[2]).is_positive:
        return None
    rate = sp.sqrt(df * terms[2] / lowest)
    height = sp.simplify(scale * lowest**power / (rate * student_density(sp.S.Zero, df)))
    return sp.expand(total.xreplace({X: centre}) - height / 2) + height * pt(rate * (X - centre), df)
