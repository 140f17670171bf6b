"""Functions without a rule in ball arithmetic, evaluated by mpmath. Their balls are estimates and prove nothing."""

from collections.abc import Callable

import mpmath
import sympy as sp
from flint import arb, ctx

from balldesign.errors import InputError
from balldesign.model.intensity import X
from balldesign.precision import exact_ball, midpoint


def foreign_function(expression: sp.Expr) -> Callable[[arb], arb]:
    """The hull of the function's values at a ball's ends and midpoint."""
    if expression.has(sp.Derivative, sp.Subs):
        raise InputError(f"SymPy cannot differentiate a function in the intensity: {expression}")
    context = mpmath.MPContext()
    # lambdify's own mpmath namespace would follow the caller's global precision.
    names = {name: getattr(context, name) for name in dir(mpmath) if hasattr(context, name) and name[0] != "_"}
    try:
        function = sp.lambdify(X, expression, [names, "mpmath"])
    except (NotImplementedError, KeyError):
        raise InputError(f"neither Arb nor mpmath can evaluate {expression}") from None

    def at(point: arb) -> arb:
        try:
            value = context.convert(function(midpoint(point, context)))
        except NameError:
            raise InputError(f"neither Arb nor mpmath can evaluate {expression}") from None
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
            return arb.nan()
        if context.im(value) != 0 or not context.isfinite(value):
            return arb.nan()
        return exact_ball(context.re(value)) * (1 + arb(0, 1) * arb((1, -ctx.prec)))

    def evaluate(z: arb) -> arb:
        context.prec = ctx.prec + 32
        return at(z) if z.is_exact() else at(z).union(at(z.lower())).union(at(z.upper()))

    return evaluate
