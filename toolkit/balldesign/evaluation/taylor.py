"""Taylor series with ball coefficients, and Taylor forms: a polynomial whose last coefficient holds the remainder."""

import functools
import math
from collections.abc import Callable

import sympy as sp
from flint import arb, arb_series

from balldesign.checker.intervals import Undefined, whole_power
from balldesign.checker.series import coefficients_of, horner, sign_of, with_value
from balldesign.evaluation.program import BALLS, Arithmetic, Program, constant
from balldesign.evaluation.sampled import sampled_series
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Sampled, lowered


def _inverse(z: arb_series) -> arb_series:
    if not (z[0] > 0 or z[0] < 0):
        raise Undefined
    return z.inv()


def _log(z: arb_series) -> arb_series:
    if not z[0] > 0:
        raise Undefined
    return z.log()


_NATIVE: dict[str, Callable[[arb_series], arb_series]] = {
    "Exp": arb_series.exp,
    "Log": _log,
    "Expm1": lambda z: with_value(z.exp(), z[0].expm1()),
    "Log1p": lambda z: with_value(_log(z + 1), z[0].log1p()),
    "Erfc": arb_series.erfc,
    "Abs": lambda z: z * sign_of(z[0]),
    "sign": lambda z: arb_series([sign_of(z[0])], prec=z.prec),
    "sin": arb_series.sin,
    "cos": arb_series.cos,
    "asin": arb_series.asin,
    "atan": arb_series.atan,
    "gamma": arb_series.gamma,
    "LambertW": arb_series.lambertw,
    "loggamma": lambda z: z.lgamma() if z[0] > 0 else _log(z),
}


@functools.lru_cache(maxsize=4096)
def _derivative(primitive: sp.Expr, order: int) -> sp.Expr:
    return primitive if order == 0 else sp.expand_mul(_derivative(primitive, order - 1).diff(X))


@functools.lru_cache(maxsize=1024)
def _coefficient_program(primitive: sp.Expr, length: int) -> Program:
    return Program([lowered(_derivative(primitive, j) / math.factorial(j)) for j in range(length)])


def _composed(primitive: sp.Expr, z: arb_series) -> arb_series:
    """A function without a series in flint: its own coefficients at z(0), composed with z - z(0)."""
    if isinstance(primitive, Sampled):
        *lower, highest = sampled_series(primitive)(z[0], z.prec)
    else:
        *lower, highest = _coefficient_program(primitive, z.prec).run(BALLS, z[0])
    step, result = with_value(z, arb(0)), arb_series([highest], prec=z.prec)
    for coefficient in reversed(lower):
        result = result * step + coefficient
    return result


@functools.lru_cache(maxsize=1024)
def _series_function(primitive: sp.Expr) -> Callable[[arb_series], arb_series]:
    def power(z: arb_series) -> arb_series:
        if not primitive.exp.is_Integer:
            return (_log(z) * constant(primitive.exp)).exp()
        return whole_power(z if primitive.exp.p > 0 else _inverse(z), abs(primitive.exp.p))

    native = power if primitive.is_Pow else _NATIVE.get(type(primitive).__name__)
    function = native or functools.partial(_composed, primitive)

    def evaluate(z: arb_series) -> arb_series:
        result = function(z)
        if not result[0].is_finite():
            raise Undefined
        return result

    return evaluate


SERIES = Arithmetic(lambda value: value, _series_function)


def series(program: Program, point: arb, rate: arb, length: int) -> list[arb]:
    """The Taylor coefficients in d of the first output at point + rate d."""
    return coefficients_of(program.run(SERIES, arb_series([point, rate], prec=length))[0], length)


def taylor_form(program: Program, point: arb, rate: arb, offsets: arb, order: int) -> list[arb]:
    """Coefficients c with f(point + rate d) in sum c[j] d^j for all d in `offsets`, a ball that contains zero."""
    centre = program.trace(SERIES, arb_series([point, rate], prec=order))
    box = arb_series([point + rate * offsets, rate], prec=order + 1)

    def tightened(slot: int, value: arb_series) -> arb_series:
        form = [*coefficients_of(centre[slot], order), coefficients_of(value, order + 1)[order]]
        return with_value(value, value[0].intersection(horner(form, offsets)))

    slot = program.outputs[0]
    try:
        remainder = coefficients_of(program.trace(SERIES, box)[slot], order + 1)[order]
    except Undefined:  # a sum that cancels may only seem to reach zero; its own Taylor form shows that it does not
        remainder = coefficients_of(program.trace(SERIES, box, tightened)[slot], order + 1)[order]
    return [*coefficients_of(centre[slot], order), remainder]
