"""The primitives on balls. Each result contains the function's values on the whole ball, or Undefined is raised."""

import functools
import math
from collections.abc import Callable

import sympy as sp
from flint import arb, ctx

from balldesign.checker.formula.functions import PRIMITIVES
from balldesign.checker.formula.intervals import OutsideDomain, Undefined, whole_power
from balldesign.checker.formula.source import Source
from balldesign.checker.formula.values import inverse_at
from balldesign.evaluation.sampled import sampled_series
from balldesign.precision import magnitude, working_precision
from balldesign.symbolic.implicit import Quotient, inverse
from balldesign.symbolic.primitives import Log, Sampled
from balldesign.symbolic.printing import typed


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
    size = max(0, magnitude(z))
    order = n + 0.5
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


def _at_the_ends(function: Callable[..., arb]) -> Callable[..., arb]:
    """For a monotone function, on which Arb's own bound for a ball is loose."""

    def evaluate(*arguments: arb) -> arb:
        *orders, z = arguments
        return (
            function(*orders, z) if z.is_exact() else function(*orders, z.lower()).union(function(*orders, z.upper()))
        )

    return evaluate


def beta_remainder_series(a: arb, c: arb, z: arb, length: int) -> list[arb]:
    """Each Taylor coefficient is a hypergeometric function that rises with z."""
    at = _at_the_ends(lambda j, end: _near_zero(end).hypgeom_2f1(a + j, 1 + j, c + j))
    return [a.rising(j) / c.rising(j) * at(j, z) for j in range(length)]


def _gamma_remainder(a: arb, z: arb) -> arb:
    if not z > 0:
        raise Undefined
    if z > abs(a - 1) * 2 ** (ctx.prec + 8):
        return 1 + arb(0, 2) * (a - 1) / z
    return z * z.hypgeom_u(1, a + 1)


def _inverse(primitive: inverse) -> Callable[[arb], arb]:
    function = Source(typed(primitive.function)).term()
    return lambda z: inverse_at(function, z.lower()).hull(inverse_at(function, z.upper())).ball()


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
    "BetaRemainder": _at_the_ends(lambda a, c, z: _near_zero(z).hypgeom_2f1(a, 1, c)),
    "GammaRemainder": _at_the_ends(_gamma_remainder),
    "Abs": abs,
    "sign": arb.sgn,
    **{name: primitive.value for name, primitive in PRIMITIVES.items()},
    "lowergamma": lambda a, z: z.gamma_lower(a),  # for a whole order, these two are real below zero too
    "uppergamma": lambda a, z: z.gamma_upper(a),
    **{name: _at_the_ends(PRIMITIVES[name].value) for name in ("besselk", "student", "betainc", "gammainc")},
}


def _power(exponent: arb, z: arb) -> arb:
    return arb(0) if z.is_zero() and exponent > 0 else (exponent * z.log()).exp()


def _rule(primitive: sp.Expr) -> tuple[Callable[..., arb], tuple[sp.Expr, ...]]:
    """A function, and the constant arguments that go before the variable one."""
    if isinstance(primitive, Sampled):
        return lambda z: sampled_series(primitive)(z, 1)[0], ()
    if isinstance(primitive, inverse):
        return _inverse(primitive), ()
    if isinstance(primitive, Quotient):
        from balldesign.evaluation.taylor import quotient_series  # it runs a whole program, which needs this module

        return lambda z: quotient_series(primitive, z, 1)[0], ()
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
