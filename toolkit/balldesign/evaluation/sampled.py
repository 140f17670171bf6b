"""Functions without a rule in ball arithmetic, evaluated by mpmath. Their balls are estimates and prove nothing."""

import functools
from collections.abc import Callable

import mpmath
import sympy as sp
from flint import arb, ctx
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from balldesign.errors import InputError
from balldesign.reals import Context, Real, exact_ball, midpoint
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Sampled

_TRIAL_POINTS = (-2.3, -0.4, 0.15, 0.7, 1.6, 11.3)
"""On both sides of 0 and of 1, so that most domains hold some of them."""


@functools.lru_cache(maxsize=64)
def sampled_series(node: Sampled) -> Callable[[arb, int], list[arb]]:
    """For a ball and a length, the hull of the Taylor coefficients at its ends and its midpoint; NaN on failure."""
    expression = plain(node.args[0])
    if expression.has(sp.Derivative, sp.Subs):  # SymPy's placeholder for a derivative that it does not know
        return lambda _, length: [arb.nan()] * length
    context = mpmath.MPContext()
    # lambdify's own mpmath namespace would follow the caller's global precision.
    names = {name: getattr(context, name) for name in dir(mpmath) if hasattr(context, name) and name[0] != "_"}
    names |= {theirs: names[ours] for theirs, ours in MPMATH_TRANSLATIONS.items() if ours in names}
    function = _compiled(expression, context, names) or functools.partial(_by_evalf, expression, context)

    def at(point: arb, length: int) -> list[arb]:
        try:
            terms = [
                context.convert(c) for c in context.taylor(function, midpoint(point, context), length - 1, chop=False)
            ]
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            return [arb.nan()] * length
        if not all(context.im(term) == 0 and context.isfinite(term) for term in terms):
            return [arb.nan()] * length
        return [exact_ball(context.re(term)) * (1 + arb(0, 1) * arb((1, -ctx.prec))) for term in terms]

    def evaluate(z: arb, length: int) -> list[arb]:
        context.prec = ctx.prec + 32
        if z.rad() < arb((1, -ctx.prec // 2)):
            return [term + arb(0, 16) * z.rad() * (1 + abs(term)) for term in at(z, length)]
        samples = [at(point, length) for point in (z, z.lower(), z.upper())]
        return [functools.reduce(arb.union, terms) for terms in zip(*samples, strict=True)]

    return evaluate


def _by_evalf(expression: sp.Expr, context: Context, x: Real) -> Real:
    value = expression.evalf(context.dps + 5, subs={X: sp.Float(x, precision=context.prec)})
    if value.has(sp.Function):
        raise InputError(f"neither Arb nor mpmath can evaluate {expression}")
    if not value.is_Number:
        raise ValueError("not real")
    return context.mpf(value._mpf_ if value.is_Float else sp.Float(value, precision=context.prec)._mpf_)


def _compiled(expression: sp.Expr, context: Context, names: dict[str, object]) -> Callable[[Real], Real] | None:
    """lambdify's function, if it agrees with SymPy's own evaluation wherever they are compared, and somewhere is."""
    context.prec = 100
    agreed = False
    try:
        function = sp.lambdify(X, expression, [names, "mpmath"])
    except (NotImplementedError, KeyError, TypeError):
        return None
    for x in map(context.mpf, _TRIAL_POINTS):
        try:
            expected = _by_evalf(expression, context, x)
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            continue
        try:
            agreed = bool(abs(function(x) - expected) <= 1e-20 * abs(expected))
        except (ArithmeticError, AttributeError, NameError, TypeError, ValueError, mpmath.libmp.NoConvergence):
            agreed = False
        if not agreed:
            return None
    return function if agreed else None
