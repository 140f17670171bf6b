"""(A1) and (A5) for a binary response whose mean is a distribution function, with its parameters left open.

If F is analytic with F' > 0 and its limits are within [0, 1], then lambda = F'^2 / (F (1 - F)) is positive and smooth.
Its root is the derivative of 2 arcsin(sqrt(F)), so its integral is at most pi, and x^2 lambda cannot stay away from 0.
It has a limit, since F is built from exponentials, logarithms, powers and their integrals, which lie in a Hardy field.
So that limit is 0, and u outgrows x^2.
"""

from collections.abc import Mapping

import sympy as sp

from balldesign.analysis.verdicts import Finding, Verdict
from balldesign.model.assumptions import Range, is_positive_on
from balldesign.model.reading import MU, MeanAndVariance
from balldesign.symbolic.distributions import OwenT, Phi, phi, pt
from balldesign.symbolic.predictor import X, derivative

_ENTIRE = (sp.exp, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.asinh, sp.erf, sp.erfc, phi, Phi, pt, OwenT)
"""Analytic on the whole real line, in their first argument."""
_AT_THE_ENDS = {phi: (0, 0), Phi: (0, 1), pt: (0, 1), OwenT: (0, 0)}
_REGULAR = "the mean is analytic, its derivative is positive and its limits are within [0, 1], by exact algebra"
_OUTGROWS = "the mean is monotone and bounded, so sqrt(lambda) has a finite integral and x^2 lambda tends to 0"


def by_the_mean(family: MeanAndVariance | None, ranges: Mapping[sp.Symbol, Range]) -> dict[str, Finding]:
    """Nothing, unless the argument applies."""
    if family is None or sp.expand(family.variance - MU * (1 - MU)) != 0 or not _is_analytic(family.mean, ranges):
        return {}
    slope = derivative(family.mean)
    if not any(_is_positive(form, ranges) for form in (slope, sp.factor(sp.expand(slope)))):
        return {}
    for low, high in ((0, _limit(family.mean, -1, ranges)), (_limit(family.mean, 1, ranges), 1)):
        if not is_positive_on(sp.expand(high - low) + sp.Dummy(positive=True), ranges):  # the gap may be 0
            return {}
    return {"A1": Finding(Verdict.PROVED, _REGULAR), "A5": Finding(Verdict.PROVED, _OUTGROWS)}


def _is_positive(expression: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """Of an expression whose parts are real. SymPy does not know that these three are positive."""
    known = {part: sp.Dummy(positive=True) for part in expression.atoms(phi, Phi, pt)}
    return is_positive_on(expression.xreplace(known), ranges)


def _is_analytic(node: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """And real, for all x and all values of the parameters."""
    if not node.args:
        return bool(node.is_real)
    if not all(_is_analytic(part, ranges) for part in node.args):
        return False
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        return True
    if node.is_Pow or isinstance(node, sp.log):
        return _is_positive(node.args[0], ranges)
    has_its_shape = not isinstance(node, pt) or is_positive_on(node.args[1], ranges)
    return isinstance(node, _ENTIRE) and has_its_shape and not any(part.has(X) for part in node.args[1:])


def _limit(node: sp.Expr, side: int, ranges: Mapping[sp.Symbol, Range]) -> sp.Expr:
    """By continuity alone. NaN for an indeterminate form."""
    if not node.has(X):
        return node
    if node == X:
        return side * sp.oo
    parts = [_limit(part, side, ranges) for part in node.args]
    infinite = [part for part in parts if part in (sp.oo, -sp.oo)]
    if sp.nan in parts or (node.is_Pow and node.exp.has(X)):
        return sp.nan
    if node.is_Mul and infinite:
        return sp.Mul(*(part if part in infinite else _sign(part, ranges) for part in parts))
    if node.is_Pow and parts[0] in (0, sp.oo):
        sign = _sign(parts[1], ranges)
        if sign is sp.nan:
            return sp.nan
        return sp.oo if (sign == 1) == (parts[0] == sp.oo) else sp.S.Zero
    if type(node) in _AT_THE_ENDS and infinite:
        return sp.Integer(_AT_THE_ENDS[type(node)][bool(parts[0] > 0)])
    value = node.func(*parts)
    return value if value in (sp.oo, -sp.oo) or not value.has(sp.oo, -sp.oo, sp.zoo, sp.nan) else sp.nan


def _sign(number: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> sp.Expr:
    """NaN unless it is strict and the same for all values of the parameters."""
    return next((sp.Integer(sign) for sign in (1, -1) if is_positive_on(sign * number, ranges)), sp.nan)
