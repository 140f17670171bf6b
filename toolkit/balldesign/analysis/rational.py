"""Exact sign charts, where lambda'/lambda is a rational function of x or of t = exp(a x + b)."""

import functools
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq, fmpq_poly
from sympy.polys.fields import FracElement, FracField

from balldesign.evaluation.pieces import compare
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


def change_of_variable(growth: sp.Expr, *others: sp.Expr) -> tuple[Substitution, list[sp.Expr]] | None:
    """lambda'/lambda and other functions in x, or in one exponential of which all of theirs are whole powers."""
    functions = [_with_exponentials(function) for function in (growth, *others)]
    powers = sorted({node for f in functions for node in f.atoms(sp.exp) if node.has(X)}, key=sp.default_sort_key)
    if not powers:
        return Substitution(functions[0], X), functions[1:]
    lines = [coefficients(node.args[0]) for node in powers]
    if any(line is None or len(line) != 2 for line in lines):
        return None
    shifts, slopes = zip(*lines, strict=True)
    ratios = [slope / slopes[0] for slope in slopes]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    rate = abs(slopes[0]) * functools.reduce(sp.gcd, ratios, sp.S.One)
    shift = shifts[0] * rate / slopes[0]
    degrees = [slope / rate for slope in slopes]
    if not all(degree.is_Integer and abs(degree) <= _MAX_DEGREE for degree in degrees):
        return None
    in_t = {p: _T**n * sp.exp(b - shift * n) for p, n, b in zip(powers, degrees, shifts, strict=True)}
    moved = [function.xreplace(in_t) for function in functions]
    return Substitution(moved[0] / rate, _T, rate, shift), moved[1:]


def _with_exponentials(function: sp.Expr) -> sp.Expr:
    return exponential(function).replace(
        lambda node: node.is_Pow and node.exp.has(X), lambda node: sp.exp(node.exp * sp.log(node.base))
    )


@functools.lru_cache(maxsize=64)
def substitution(expression: sp.Expr) -> Substitution | None:
    if (changed := change_of_variable(log_derivative(expression))) is None:
        return None
    found, _ = changed
    variable = found.variable
    if found.growth.free_symbols - {variable} or not found.growth.is_rational_function(variable):
        return None
    if not is_modest(found.growth.xreplace({variable: X})):
        return None
    parts = [sp.Poly(part, variable) for part in sp.fraction(sp.cancel(found.growth))]
    if not all(part.domain in (sp.ZZ, sp.QQ) and part.degree() <= _MAX_DEGREE for part in parts):
        return None
    return found._replace(growth=parts[0].as_expr() / parts[1].as_expr())


def feature_in(field: FracField, growth: sp.Expr, feature: Feature) -> FracElement:
    """A positive multiple of the feature. The field's first generator is x or t."""
    generator = field.gens[0]

    def rate(f: FracElement) -> FracElement:
        return f.diff(generator) * (1 if field.symbols[0] == X else generator)

    first = field.from_expr(growth)
    if feature is Feature.SLOPE:
        return first
    second = rate(first)
    return second if feature is Feature.CURVATURE else 3 * first * second - first**3 - rate(second)


def exact_chart(found: Substitution, feature: Feature) -> SignChart:
    """The chart on the whole line. Its zeros include the poles, which can only lie where lambda is not positive."""
    v = found.variable
    function = feature_in(sp.field([v], sp.QQ)[0], found.growth, feature)
    if function == 0:
        return SignChart([], [0])
    product = sp.Poly((function.numer * function.denom).as_expr(), v)
    roots = real_roots(product, positive_only=v != X)
    signs = [1 if product.LC() > 0 else -1]
    for _, count in reversed(roots):
        signs.insert(0, signs[0] * (-1) ** count)
    return SignChart([root if v == X else _in_x(found, root) for root, _ in roots], signs)


def real_roots(polynomial: sp.Poly, positive_only: bool) -> list[tuple[Zero, int]]:
    """In rising order, with their multiplicities. Each is placed by its enclosure, never by SymPy's guess at a sign."""
    _, factors = fmpq_poly([fmpq(int(c.p), int(c.q)) for c in reversed(polynomial.all_coeffs())]).factor()
    roots = [(root, count) for factor, count in factors for root in _roots_of_irreducible(factor)]
    if positive_only:
        roots = [(root, count) for root, count in roots if compare(root, Zero(sp.S.Zero)) > 0]
    by_place = functools.cmp_to_key(compare)
    return sorted(roots, key=lambda pair: by_place(pair[0]))


def _roots_of_irreducible(factor: fmpq_poly) -> list[Zero]:
    def enclosures() -> list[arb]:
        roots: Any = factor.complex_roots()
        return sorted((z.real for z, _ in roots if z.imag.is_zero()), key=arb.mid)

    def enclosure(index: int) -> arb:
        return enclosures()[index]

    terms = [sp.Rational(int(c.p), int(c.q)) for c in factor.coeffs()]
    count = len(enclosures())
    exact: list[sp.Expr | None] = [None] * count
    if len(terms) == 2:
        exact = [-terms[0] / terms[1]]
    elif len(terms) == 3 and count:
        middle = -terms[1] / (2 * terms[2])
        exact = [middle + side * sp.sqrt(middle**2 - terms[0] / terms[2]) for side in (-1, 1)]
    return [Zero(root, functools.partial(enclosure, index)) for index, root in enumerate(exact)]


def _in_x(found: Substitution, t: Zero) -> Zero:
    exact = None if t.exact is None else (sp.log(t.exact) - found.shift) / found.rate
    return Zero(exact, lambda: (t.ball().log() - constant(found.shift)) / constant(found.rate))
