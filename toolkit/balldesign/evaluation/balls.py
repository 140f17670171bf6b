"""The primitives on balls. Each result contains the function's values on the whole ball, or Undefined is raised."""

import functools
import math
from collections.abc import Callable

import sympy as sp
from flint import arb, ctx

from balldesign.checker.functions import PRIMITIVES
from balldesign.checker.intervals import OutsideDomain, Undefined, whole_power
from balldesign.evaluation.sampled import sampled_series
from balldesign.precision import magnitude, working_precision
from balldesign.symbolic.primitives import Log, Sampled


def _near_zero(s: arb) -> arb:
    if not abs(s) <= 0.5:
        raise Undefined
    return s


def mills(n: arb, z: arb) -> arb:
    """The primitive Mills(n, z), which lies between 1 - (n + 1/2)/z^2 and 1."""
    if not z > 0:
        raise Undefined
    if not z.rad() < z / 2**20:
        return mills(n, z.lower()).union(mills(n, z.upper()))
    size, order = max(0, magnitude(z)), n + 0.5
    if 2 * size > ctx.prec + 16:
        return (1 - order / (z * z)).union(arb(1))
    # Each step of the recurrence cancels about 2 log2(z) bits.
    with working_precision(ctx.prec + 2 * size * (int(float(n)) + 1) + 16):
        centre = z.mid()
        square = centre * centre
        value = arb.const_sqrt_pi() * centre * square.exp() * centre.erfc()
        for j in range(int(float(n))):
            value = (1 - value) * square / (j + 0.5)
    return value + arb(0, 1) * z.rad() * 2 * order / z  # the derivative lies between 0 and (2n + 1)/z


def _size(z: arb) -> arb:
    return arb(-1e300) if z.is_zero() else z.abs_upper().log()


def _bessel_k(order: arb, z: arb) -> arb:
    """It falls; Arb's own bound on a ball is loose."""
    return z.lower().bessel_k(order).union(z.upper().bessel_k(order))


FUNCTIONS: dict[str, Callable[..., arb]] = {
    "Exp": arb.exp,
    "Log": arb.log,
    "Expm1": arb.expm1,
    "Log1p": arb.log1p,
    "Erfc": arb.erfc,
    "Size": _size,
    "ExpRemainder": lambda n, s: _near_zero(s).hypgeom_1f1(1, n + 1),
    "LogRemainder": lambda n, r: (-_near_zero(r)).hypgeom_2f1(1, n, n + 1),
    "Mills": mills,
    "Abs": abs,
    "sign": arb.sgn,
    **{name: primitive.value for name, primitive in PRIMITIVES.items()},
    "lowergamma": lambda a, z: z.gamma_lower(a),  # for a whole order, these two are real below zero too
    "uppergamma": lambda a, z: z.gamma_upper(a),
    "besselk": _bessel_k,
}


def _power(exponent: arb, z: arb) -> arb:
    return arb(0) if z.is_zero() and exponent > 0 else (exponent * z.log()).exp()


def _rule(primitive: sp.Expr) -> tuple[Callable[..., arb], tuple[sp.Expr, ...]]:
    """A function, and the constant arguments that go before the variable one."""
    if isinstance(primitive, Sampled):
        return lambda z: sampled_series(primitive)(z, 1)[0], ()
    if primitive.is_Pow and primitive.exp.is_Integer:
        n = int(primitive.exp)
        return lambda z: whole_power(z if n > 0 else 1 / z, abs(n)), ()
    if primitive.is_Pow:
        return _power, primitive.args[1:]
    return FUNCTIONS[type(primitive).__name__], primitive.args[:-1]


def _domain(primitive: sp.Expr) -> tuple[float, float]:
    """Outside it, the primitive is certainly not real."""
    if isinstance(primitive, Log) or (primitive.is_Pow and primitive.exp.is_integer is False):
        return 0, math.inf
    known = PRIMITIVES.get(type(primitive).__name__)
    return known.domain if known else (-math.inf, math.inf)


@functools.lru_cache(maxsize=1024)
def ball_function(primitive: sp.Expr, constant: Callable[[sp.Expr], arb]) -> Callable[[arb], arb]:
    """A primitive of X as a function on balls; `constant` evaluates its other arguments."""
    function, fixed = _rule(primitive)
    low, high = _domain(primitive)

    def evaluate(z: arb) -> arb:
        value = function(*map(constant, fixed), z)
        if not value.is_finite():
            raise OutsideDomain if z < low or z > high else Undefined
        return value

    return evaluate
