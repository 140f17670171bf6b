"""Exact sign charts, where lambda'/lambda is a rational function of x or of t = exp(a x + b)."""

import functools
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from balldesign.evaluation.program import constant
from balldesign.evaluation.shape import Feature
from balldesign.evaluation.zeros import SignChart, Zero
from balldesign.symbolic.branches import is_modest
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X
from balldesign.symbolic.short import exponential, log_derivative

_T = sp.Dummy("t", positive=True)
_MAX_DEGREE = 120


class Substitution(NamedTuple):
    """lambda'/lambda = rate * growth, with rate > 0. `variable` is x, or t = exp(rate x + shift)."""

    growth: sp.Expr
    variable: sp.Symbol
    rate: sp.Expr = sp.S.One
    shift: sp.Expr = sp.S.Zero

    def __str__(self) -> str:
        return "x" if self.variable == X else f"t = exp({self.rate * X + self.shift})"


@functools.lru_cache(maxsize=64)
def substitution(expression: sp.Expr) -> Substitution | None:
    growth = exponential(log_derivative(expression))
    growth = growth.replace(
        lambda node: node.is_Pow and node.exp.has(X), lambda node: sp.exp(node.exp * sp.log(node.base))
    )
    powers = sorted((node for node in growth.atoms(sp.exp) if node.has(X)), key=sp.default_sort_key)
    lines = [coefficients(node.args[0]) for node in powers]
    found = Substitution(growth, X)
    if powers:
        if any(line is None or len(line) != 2 for line in lines):
            return None
        shifts, slopes = zip(*lines, strict=True)
        ratios = [slope / slopes[0] for slope in slopes]
        if not all(ratio.is_Rational for ratio in ratios):
            return None
        rate = abs(slopes[0]) * functools.reduce(sp.gcd, ratios, sp.S.One)
        shift = shifts[0] * rate / slopes[0]
        if max(abs(slope / rate) for slope in slopes) > _MAX_DEGREE:
            return None
        in_t = {
            p: _T ** (a / rate) * sp.exp(b - shift * a / rate) for p, a, b in zip(powers, slopes, shifts, strict=True)
        }
        found = Substitution(growth.xreplace(in_t) / rate, _T, rate, shift)
    variable = found.variable
    if found.growth.free_symbols - {variable} or not found.growth.is_rational_function(variable):
        return None
    if not is_modest(found.growth.xreplace({variable: X})):
        return None
    parts = [sp.Poly(part, variable) for part in sp.fraction(sp.cancel(found.growth))]
    if not all(part.domain in (sp.ZZ, sp.QQ) and part.degree() <= _MAX_DEGREE for part in parts):
        return None
    return found._replace(growth=parts[0].as_expr() / parts[1].as_expr())


def exact_chart(found: Substitution, feature: Feature) -> SignChart:
    """The chart on the whole line. Its zeros include the poles, which can only lie where lambda is not positive."""
    v = found.variable
    field, generator = sp.field([v], sp.QQ)

    def derivative(f: sp.Expr) -> sp.Expr:
        return f.diff(generator) * (1 if v == X else generator)

    function = growth = field.from_expr(found.growth)
    if feature is not Feature.SLOPE:
        function = derivative(growth)
    if feature is Feature.THIRD:
        function = 3 * growth * function - growth**3 - derivative(function)
    if function == 0:
        return SignChart([], [0])
    product = sp.Poly((function.numer * function.denom).as_expr(), v)
    roots = [(root, count) for root, count in product.real_roots(multiple=False) if v == X or root.is_positive]
    signs = [1 if product.LC() > 0 else -1]
    for _, count in reversed(roots):
        signs.insert(0, signs[0] * (-1) ** count)
    return SignChart([_zero(found, root) for root, _ in roots], signs)


def _zero(found: Substitution, root: sp.Expr) -> Zero:
    if not root.has(sp.CRootOf):
        return Zero(root if found.variable == X else (sp.log(root) - found.shift) / found.rate)
    scale, core = root.as_coeff_Mul()
    polynomial = fmpq_poly([fmpq(int(c.p), int(c.q)) for c in reversed(core.poly.all_coeffs())])

    def enclose() -> arb:
        roots: Any = polynomial.complex_roots()
        real: list[arb] = sorted((z.real for z, _ in roots if z.imag.is_zero()), key=arb.mid)
        value = constant(scale) * real[int(core.index)]
        return value if found.variable == X else (value.log() - constant(found.shift)) / constant(found.rate)

    return Zero(None, enclose)
