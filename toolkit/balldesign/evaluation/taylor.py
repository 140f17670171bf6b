"""Taylor series with ball coefficients, and Taylor forms: a polynomial whose last coefficient holds the remainder."""

import functools
import math
from collections.abc import Callable

import sympy as sp
from flint import arb, arb_series, ctx

from balldesign.checker.formula.intervals import Undefined, whole_power
from balldesign.checker.formula.series import coefficients_of, composed, horner, sign_of, with_value
from balldesign.evaluation.balls import beta_remainder_series
from balldesign.evaluation.program import BALLS, Arithmetic, Program, constant
from balldesign.evaluation.sampled import sampled_series
from balldesign.precision import magnitude, working_precision
from balldesign.symbolic.distributions import betainc
from balldesign.symbolic.implicit import Quotient, inverse
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import BetaRemainder, Sampled, gammainc, lowered, owen, student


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


@functools.lru_cache(maxsize=256)
def _rate_program(primitive: sp.Expr) -> Program:
    return Program([lowered(primitive.diff(X))])


@functools.lru_cache(maxsize=256)
def _own_program(primitive: inverse | Quotient) -> Program:
    return Program([lowered(primitive.function)])


def _inverse_series(primitive: inverse, z: arb, length: int) -> list[arb]:
    root = BALLS.function(primitive)(z)
    terms = series(_own_program(primitive), root, arb(1), length + 1)
    sign_of(terms[1])
    return [root, *coefficients_of(arb_series([0, *terms[1:]], prec=length + 1).reversion(), length)[1:]]


def quotient_series(primitive: Quotient, z: arb, length: int) -> list[arb]:
    """Each coefficient is an average of a later one of f between the hole and z; away from the hole, f is divided."""
    program = _own_program(primitive)
    hole = constant(primitive.args[1])
    order = int(primitive.args[2])
    terms = series(program, z.union(hole), arb(1), length + order)[order:]
    if not abs(z - hole) > 0:
        return terms
    with working_precision(ctx.prec + (order + length) * min(ctx.prec, max(0, -magnitude(z - hole)))):
        divisor = whole_power(arb_series([z - constant(primitive.args[1]), 1], prec=length).inv(), order)
        divided = coefficients_of(arb_series(series(program, z, arb(1), length), prec=length) * divisor, length)
    return [a.intersection(b) for a, b in zip(terms, divided, strict=True)]


def _composed(primitive: sp.Expr, z: arb_series) -> arb_series:
    """A function without a series in flint: its own coefficients at z(0), composed with z - z(0)."""
    if isinstance(primitive, Sampled):
        terms = sampled_series(primitive)(z[0], z.prec)
    elif isinstance(primitive, Quotient):
        terms = quotient_series(primitive, z[0], z.prec)
    elif isinstance(primitive, BetaRemainder):
        terms = beta_remainder_series(constant(primitive.args[0]), constant(primitive.args[1]), z[0], z.prec)
    elif isinstance(primitive, inverse):
        terms = _inverse_series(primitive, z[0], z.prec)
    elif isinstance(primitive, student | gammainc | owen | betainc):  # their derivatives are elementary
        value = BALLS.function(primitive)(z[0])
        rate = _rate_program(primitive).run(SERIES, z)[0]
        return with_value((z.derivative() * rate).integral(), value) if z.prec > 1 else arb_series([value], prec=1)
    else:
        terms = _coefficient_program(primitive, z.prec).run(BALLS, z[0])
    return composed(terms, z)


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
