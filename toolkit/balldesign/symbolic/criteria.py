"""The equations of A, I and Ds for linear terms, for an unspecified q. Those of D are in equations.py.

They are written in the parts a = alpha q(x), b = (1 - alpha) q(y) and R = a (1 - x^2) + b (1 - y^2).
"""

from typing import NamedTuple

import sympy as sp

from balldesign.symbolic.equations import ORBITS, WEIGHTS, K, rate_of_change

_FIRST, _SECOND = ORBITS[:2]
_x = _FIRST.position
_y = _SECOND.position
_alpha = WEIGHTS[0]
_a, _b, _R, _c, _S, _T, _U, _V, _s = sp.symbols("a b R c S T U V s")
RATIO = sp.Symbol("rho")
"""q at the pole, divided by q at the inner point."""


class WithAPole(NamedTuple):
    """A pole and one orbit at x."""

    parts: dict[sp.Symbol, sp.Expr]
    weight: sp.Expr
    """The orbit's."""
    growth: sp.Expr
    """What q'/q equals at x."""


class Reduced(NamedTuple):
    """A criterion for two orbits."""

    value: sp.Expr
    constants: dict[sp.Symbol, sp.Expr]
    products: dict[sp.Symbol, sp.Expr]
    """The terms of a trace that get a name."""

    @property
    def is_a_trace(self) -> bool:
        return bool(self.products)

    @property
    def parts(self) -> dict[sp.Symbol, sp.Expr]:
        """Each is defined by those before it."""
        masses = {_a: _alpha * _FIRST.q, _b: (1 - _alpha) * _SECOND.q}
        return self.constants | masses | {_R: _a * (1 - _x**2) + _b * (1 - _y**2)} | self.products

    def system(self) -> list[sp.Expr]:
        """The derivatives of the value in x, y and alpha."""
        rates = [
            {t: sp.S.One, mass: mass * orbit.growth, _R: mass * (orbit.growth * (1 - t**2) - 2 * t)}
            for t, mass, orbit in ((_x, _a, _FIRST), (_y, _b, _SECOND))
        ]
        rates.append({_a: _FIRST.q, _b: -_SECOND.q, _R: _FIRST.q * (1 - _x**2) - _SECOND.q * (1 - _y**2)})
        for each in rates:
            each |= {name: name * _relative_rate(product, each) for name, product in self.products.items()}
        return [rate_of_change(self.value, each) for each in rates]

    def with_a_pole(self, pole: int) -> WithAPole:
        """The weight is solved for, and the derivative in x then gives the equation."""
        gap = 1 - pole * _x
        if self.is_a_trace:  # the value is U / (alpha q(x)) + V / ((1 - alpha) q(pole))
            c = _c if self.constants else sp.S.One
            own = (c + 1) / gap**2 + c * (K - 1) ** 2 / (1 - _x**2)
            other = (c + _x**2) / gap**2
            weight = 1 / (1 + sp.sqrt(_V / (RATIO * _U)))
            growth = own.diff(_x) / _U + 2 * (_x + pole * c) / (gap**3 * sp.sqrt(RATIO * _U * _V))
            return WithAPole({_U: own, _V: other}, weight, growth)
        # The orbit's share s = a / (a + b) of the mass solves rho s^2 = (1 - s) (k - s).
        share = 2 * K / (K + 1 + sp.sqrt((K - 1) ** 2 + 4 * K * RATIO))
        return WithAPole({_s: share}, 1 - _s / K, 2 * (pole + K * _x) / ((K - _s) * (1 - _x**2)))


def _relative_rate(product: sp.Expr, rates: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sp.Add(*(power * rate_of_change(base, rates) / base for base, power in product.as_powers_dict().items()))


def _trace(c: sp.Expr, constants: dict[sp.Symbol, sp.Expr]) -> Reduced:
    """Of L M^-1, for L = diag(1, c, ..., c)."""
    products = {_S: (c + _y**2) / (_a * (_x - _y) ** 2), _T: (c + _x**2) / (_b * (_x - _y) ** 2)}
    return Reduced(_S + _T + c * (K - 1) ** 2 / _R, constants, products)


_OF_THE_SLOPES = (
    sp.log(_a) + sp.log(_b) - sp.log(_a + _b) + 2 * sp.log(_x - _y) + (K - 1) * (sp.log(_R) - sp.log(K - 1))
)
REDUCED = {
    "A": _trace(sp.S.One, {}),
    "I": _trace(_c, {_c: 1 / (K + 2)}),
    "Ds": Reduced(_OF_THE_SLOPES, {}, {}),
}


def written_out(expression: sp.Expr, parts: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    for part, value in reversed(parts.items()):
        expression = expression.xreplace({part: value})
    return expression


def pole_growth(reduced: Reduced, pole: int) -> sp.Expr:
    """In x, k and RATIO."""
    found = reduced.with_a_pole(pole)
    return written_out(found.growth, reduced.constants | found.parts)
