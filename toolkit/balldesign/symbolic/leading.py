"""Special functions with their leading terms taken out, where the argument is far enough out to have one."""

from collections.abc import Callable
from typing import Protocol

import sympy as sp

from balldesign.symbolic.distributions import betainc, student_density
from balldesign.symbolic.implicit import Quotient
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.primitives import (
    BetaRemainder,
    Erfc,
    Exp,
    ExpRemainder,
    GammaRemainder,
    LogRemainder,
    Mills,
    gammainc,
    lowered,
    student,
)


class Place(Protocol):
    """What the log form knows of the place at which it is made."""

    def is_positive(self, expression: sp.Expr) -> bool: ...

    def is_small(self, expression: sp.Expr) -> bool: ...

    def required(self, primitive: sp.Expr) -> sp.Expr: ...

    def value(self, expression: sp.Expr) -> sp.Expr: ...

    def logarithm(self, expression: sp.Expr) -> sp.Expr:
        """It also records the condition that the expression is positive."""
        ...


def with_leading_term(place: Place, node: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    """An expression that equals the primitive at the argument z, given the conditions that it records."""
    rule = _RULES.get(type(node))
    return None if rule is None else rule(place, *node.args[:-1], z)


def _erfc(place: Place, z: sp.Expr) -> sp.Expr | None:
    if place.is_positive(z - 2):
        return Exp(-(z**2)) * place.required(Mills(0, z)) / (sp.sqrt(sp.pi) * z)
    return 2 - Erfc(-z) if place.is_positive(-z - 3) else None


def _gamma(place: Place, z: sp.Expr) -> sp.Expr | None:
    return Exp(place.required(sp.loggamma(z))) if place.is_positive(z) else None


def _atan(place: Place, z: sp.Expr) -> sp.Expr | None:
    if place.is_small(1 / z):
        sign = 1 if place.is_positive(z) else -1
        place.logarithm(sign * z)
        return sign * sp.pi / 2 - LogRemainder(sp.S.Half, z**-2) / z
    return z * LogRemainder(sp.S.Half, z**2) if coefficients(z) is None and place.is_small(z) else None


def _polygamma(place: Place, n: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if not (n.is_Integer and place.is_small(z)):
        return None
    return sp.polygamma(n, z + 1, evaluate=False) - (-1) ** n * sp.factorial(n) / z ** (n + 1)


def _beta_near_zero(place: Place, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr:
    scale = sp.gamma(a + b) / (sp.gamma(a + 1) * sp.gamma(b))
    place.logarithm(z)
    return scale * z**a * (1 - z) ** b * place.required(BetaRemainder(a + b, a + 1, place.value(z)))


def _betainc(place: Place, a: sp.Expr, b: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if place.is_small(z):
        return _beta_near_zero(place, a, b, z)
    return 1 - _beta_near_zero(place, b, a, 1 - z) if place.is_small(place.value(1 - z)) else None


def _student(place: Place, df: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    share = df / (df + z**2)
    if not place.is_small(share):
        return None
    sign = 1 if place.is_positive(z) else -1
    place.logarithm(sign * z)
    tail = sign * z * student_density(z, df) / df * place.required(BetaRemainder((df + 1) / 2, df / 2 + 1, share))
    return 1 - tail if sign > 0 else tail


def _uppergamma(place: Place, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if not place.is_positive(z - 8 - 2 * a):
        return None
    return z ** (a - 1) * Exp(-z) * place.required(GammaRemainder(a, z))


def _lowergamma(place: Place, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if not a.is_positive:
        return None
    if (upper := _uppergamma(place, a, z)) is not None:
        return sp.gamma(a) - upper
    if not (place.is_small(z) and place.is_positive(z)):
        return None
    place.logarithm(z)
    return z**a * Exp(-z) * ExpRemainder(a, z) / a


def _gammainc(place: Place, a: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    if (upper := _uppergamma(place, a, z)) is not None:
        return 1 - upper / sp.gamma(a)
    lower = _lowergamma(place, a, z)
    return None if lower is None else lower / sp.gamma(a)


def _quotient(place: Place, function: sp.Expr, hole: sp.Expr, order: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    return None if place.is_small(z - hole) else lowered(Quotient(function, hole, order, z).as_a_fraction)


_RULES: dict[type, Callable[..., sp.Expr | None]] = {
    Erfc: _erfc,
    sp.gamma: _gamma,
    sp.atan: _atan,
    sp.polygamma: _polygamma,
    betainc: _betainc,
    student: _student,
    sp.uppergamma: _uppergamma,
    sp.lowergamma: _lowergamma,
    gammainc: _gammainc,
    Quotient: _quotient,
}
