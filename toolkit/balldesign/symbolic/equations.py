"""The equations of Theorems 1 and 2 and their Jacobian, derived from log det M for an unspecified q.

At each orbit, q, q'/q and (q'/q)' are symbols. The solver gives them numbers; `derive` gives them formulas.
"""

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy as sp

K, BETA0, BETA1 = sp.symbols("k beta0 beta1")
WEIGHTS = sp.symbols("alpha alpha2")
"""The weights of all orbits but the last."""


class OrbitSymbols(NamedTuple):
    position: sp.Symbol
    q: sp.Symbol
    growth: sp.Symbol
    """q'/q"""
    bending: sp.Symbol
    """(q'/q)'"""

    def derivative(self, expression: sp.Expr) -> sp.Expr:
        """The total derivative with respect to this orbit's position."""
        rates = {self.position: sp.S.One, self.q: self.q * self.growth, self.growth: self.bending}
        return rate_of_change(expression, rates)


def rate_of_change(expression: sp.Expr, rates: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The chain rule from the outside in. An inner derivative stays one factor, as it does in the paper."""
    if not expression.has(*rates):
        return sp.S.Zero
    if expression.is_Symbol:
        return rates[expression]
    parts = expression.args
    if expression.is_Add:
        return sp.Add(*(rate_of_change(part, rates) for part in parts))
    if expression.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:i], rate_of_change(p, rates), *parts[i + 1 :]) for i, p in enumerate(parts)))
    outer = expression.exp * expression.base ** (expression.exp - 1) if expression.is_Pow else expression.fdiff()
    return outer * rate_of_change(parts[0], rates)


ORBITS = tuple(OrbitSymbols(*sp.symbols(f"{name} q_{name} g_{name} h_{name}")) for name in "xyz")


def _minors(orbits: tuple[OrbitSymbols, ...], weights: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    """m S, as a sum over pairs that does not cancel for close orbits, and R."""
    masses = [(orbit.position, weight * orbit.q) for orbit, weight in zip(orbits, weights, strict=True)]
    along = sp.Add(*(a * b * (x - y) ** 2 for (x, a), (y, b) in itertools.combinations(masses, 2)))
    return along, sp.Add(*(a * (1 - x**2) for x, a in masses))


def log_determinant(k: sp.Expr = K) -> sp.Expr:
    """log det M for two orbits, as in the proof of Theorem 2."""
    along, across = _minors(ORBITS[:2], [WEIGHTS[0], 1 - WEIGHTS[0]])
    logarithms = sp.Add(*(power * sp.log(base) for base, power in along.as_powers_dict().items()))
    return logarithms if k == 1 else logarithms + (k - 1) * (sp.log(across) - sp.log(k - 1))


@functools.cache
def stationarity(count: int, k: sp.Expr = K) -> tuple[sp.Expr, ...]:
    """The gradient of log det M in the positions and then the weights. For two orbits it is Theorem 2 c)."""
    orbits = ORBITS[:count]
    if count == 2:
        total = log_determinant(k)
        moves = [orbit.derivative(total) for orbit in orbits]
        return (*moves, rate_of_change(total, {WEIGHTS[0]: sp.S.One}))
    # A third orbit's weight can vanish, so each position's equation is divided by the orbit's weight.
    free = [sp.Dummy() for _ in orbits]
    along, across = _minors(orbits, free)

    def rate(of_along: sp.Expr, of_across: sp.Expr) -> sp.Expr:
        return of_along / along + (k - 1) * of_across / across

    moves = [rate(o.derivative(along.diff(w)), o.derivative(across.diff(w))) for o, w in zip(orbits, free, strict=True)]
    shifts = [rate(along.diff(w) - along.diff(free[-1]), across.diff(w) - across.diff(free[-1])) for w in free[:-1]]
    weights = dict(zip(free, [*WEIGHTS, 1 - sum(WEIGHTS)], strict=True))
    return tuple(equation.xreplace(weights) for equation in (*moves, *shifts))


def jacobian(count: int, k: sp.Expr = K) -> list[list[sp.Expr]]:
    """The derivatives of `stationarity`, a row for each equation."""
    operators: list[Callable[[sp.Expr], sp.Expr]] = [
        *(orbit.derivative for orbit in ORBITS[:count]),
        *(functools.partial(rate_of_change, rates={w: sp.S.One}) for w in WEIGHTS[: count - 1]),
    ]
    rows: list[list[sp.Expr]] = []
    for i, equation in enumerate(stationarity(count, k)):
        # For two orbits it is a Hessian, so the rows above give the start of this one.
        known = [row[i] for row in rows] if count == 2 else []
        rows.append(known + [derivative(equation) for derivative in operators[len(known) :]])
    return rows


def _only_root(fraction: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """Of a fraction whose numerator is linear in the unknown. SymPy's `solve` would take ten times as long."""
    slope, constant = sp.Poly(sp.numer(sp.cancel(fraction)), unknown).all_coeffs()
    return sp.cancel(-constant / slope)


@functools.cache
def pole_equation(pole: int, k: sp.Expr = K) -> sp.Expr:
    """What q'/q equals at the inner point x when the other point is a pole: Theorem 1, and Theorem 2 a) and b)."""
    inner, outer = ORBITS[:2]
    move, _, shift = (equation.xreplace({outer.position: pole}) for equation in stationarity(2, k))
    weight = _only_root(shift, WEIGHTS[0])
    growth = _only_root(move.xreplace({WEIGHTS[0]: weight}), inner.growth)
    top, bottom = sp.fraction(sp.factor(growth))
    constant, polynomial = bottom.as_independent(inner.position, as_Add=False)
    sign = polynomial.xreplace({inner.position: sp.S.Zero})  # 1 - x^2 reads better than (x - 1)(x + 1)
    return sp.Mul(*sp.Mul.make_args(sp.factor_terms(sign * top)), 1 / constant, 1 / sp.expand(sign * polynomial))


@functools.cache
def _inner_point_at_constant_growth(pole: int) -> sp.Expr:
    x = ORBITS[0].position
    growth = ORBITS[0].growth
    c2, c1, c0 = sp.Poly(sp.numer(sp.together(pole_equation(pole) - growth)), x).all_coeffs()
    middle = sp.cancel(-c1 / (2 * c2) * growth)
    discriminant = sp.expand((c1**2 - 4 * c2 * c0) / (4 * c2**2) * growth**2)
    roots = [(middle + sign * sp.sqrt(discriminant)) / growth for sign in (1, -1)]
    # One root is inside (-1, 1) for every k >= 2 and every growth, and the other never is.
    return next(root for root in roots if abs(root.xreplace({K: 2, growth: sp.S.One})) < 1)


def inner_point(pole: int, growth: sp.Expr) -> sp.Expr:
    """The root of `pole_equation` where q'/q is a constant, as it is for the Poisson model and in many tails."""
    if growth == 0:
        return _only_root(pole_equation(pole), ORBITS[0].position)
    return _inner_point_at_constant_growth(pole).xreplace({ORBITS[0].growth: growth})
