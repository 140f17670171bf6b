"""The values of a parameter at which a verdict can change, for a family that is rational in x or in an exponential.

All verdicts are read off the real roots of a few polynomials whose coefficients depend on the parameters. Roots appear,
vanish, meet or leave the domain only where a leading coefficient, a discriminant, a resultant or a value at an end of
the domain is zero. Between such values, the verdicts for one member of the family are those for all.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.polys.fields import FracElement
from sympy.polys.polyerrors import CoercionFailed
from sympy.polys.rings import PolyElement

from balldesign.analysis.rational import Substitution, change_of_variable, feature_in, real_roots
from balldesign.evaluation.pieces import compare
from balldesign.evaluation.shape import Feature
from balldesign.evaluation.zeros import Zero
from balldesign.model.assumptions import Range
from balldesign.model.domain import Domain
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X
from balldesign.symbolic.short import log_derivative

_LONGEST = 3000
"""In terms of a polynomial; discriminants of longer ones take minutes."""


class Projection(NamedTuple):
    polynomials: list[sp.Expr]
    """In the parameters alone."""
    of_the_same_c: list[sp.Expr]
    """Further ones, for whether the mode is also the turning point."""
    variable: str
    places: dict[str, sp.Tuple]
    """Formulas among which the mode, and the turning point, may be."""


def projection(formula: sp.Expr, ranges: Mapping[sp.Symbol, Range], domain: Domain) -> Projection | None:
    """None where the family is not of that kind."""
    if formula.has(sp.Abs, sp.sign):
        return None
    powers = [factor.args if factor.is_Pow else (factor, sp.S.One) for factor in sp.Mul.make_args(formula)]
    exponents = [base.args[0] for base, _ in powers if isinstance(base, sp.exp)] + [power for _, power in powers]
    bases = [base for base, _ in powers if not isinstance(base, sp.exp) and base.free_symbols]
    if any(power.has(X) for _, power in powers) or not all(coefficients(exponent) for exponent in exponents):
        return None
    # A member with a whole exponent would hide that the others are not real.
    everywhere = {
        **ranges,
        X: Range(-sp.oo if domain.low is None else domain.low, sp.oo if domain.high is None else domain.high),
    }
    if not all(_is_plainly_positive(base, everywhere) for base, power in powers if power.free_symbols):
        return None
    constants = [term for exponent in exponents for term in coefficients(exponent) or () if term.free_symbols]
    if (changed := change_of_variable(log_derivative(formula), *bases)) is None:
        return None
    found, bases = changed
    field = sp.field([found.variable, *ranges], sp.QQ)[0]
    try:
        features = {feature: feature_in(field, found.growth, feature) for feature in Feature}
        parts = [field.from_expr(part) for part in (*bases, found.rate)]
        # A part that cancels must not hide a division by zero.
        divisors = [
            node.base
            for part in (*bases, *constants, found.shift)
            for node in part.atoms(sp.Pow)
            if node.exp.is_negative
        ]
        parts += [field.from_expr(divisor) for divisor in divisors]
        for part in (*constants, found.shift):
            field.from_expr(part)
        ends = _ends(found, domain)
        at_infinity = field.from_expr(_power_at_infinity(found) + 2) if found.variable == X else field.zero
    except (ValueError, CoercionFailed):
        return None
    groups = [_factors(part) for part in (*features.values(), *parts, at_infinity)]
    if ends is None or any(len(factor.terms()) > _LONGEST for group in groups for factor in group):
        return None
    v = found.variable
    polynomials = []

    def rooted(group: Sequence[PolyElement]) -> list[sp.Expr]:
        factors = (factor.as_expr() for factor in group)
        return [factor for factor in factors if factor.has(v) and _most_roots(factor, v, ranges) != 0]

    for group in groups:
        polynomials += [part for factor in group for part in _own(factor.as_expr(), v, ends, ranges)]
        polynomials += [sp.resultant(a, b, v) for a, b in itertools.combinations(rooted(group), 2)]
    slopes, thirds = (rooted(_factors(features[name])) for name in (Feature.SLOPE, Feature.THIRD))
    crossings = [sp.resultant(a, b, v) for a in slopes for b in thirds if a != b]
    places = {
        name: _roots(found, features[feature]) for name, feature in (("A2'", Feature.SLOPE), ("A3'", Feature.THIRD))
    }
    return Projection(polynomials, crossings, str(found), places)


def _ends(found: Substitution, domain: Domain) -> list[sp.Expr] | None:
    """The finite ends in the new variable; None unless they are rational numbers."""
    ends = [end if found.variable == X else sp.exp(found.rate * end + found.shift) for end in domain if end is not None]
    ends += [] if found.variable == X else [sp.S.Zero]
    return ends if all(end.is_Rational for end in ends) else None


def _power_at_infinity(found: Substitution) -> sp.Expr:
    """The n in lambda ~ x^n, which (A5) compares with -2; zero where lambda does not behave like a power."""
    top, bottom = (sp.Poly(part, X) for part in sp.fraction(sp.cancel(X * found.growth)))
    return top.LC() / bottom.LC() if top.degree() == bottom.degree() else sp.S.Zero


def _factors(function: FracElement) -> list[PolyElement]:
    return [] if function == 0 else [factor for factor, _ in (function.numer * function.denom).factor_list()[1]]


def _own(factor: sp.Expr, v: sp.Symbol, ends: Sequence[sp.Expr], ranges: Mapping[sp.Symbol, Range]) -> list[sp.Expr]:
    """What keeps the roots of an irreducible polynomial apart, finite and inside the domain."""
    polynomial = sp.Poly(factor, v)
    discriminant = (
        [polynomial.discriminant()] if polynomial.degree() > 1 and _most_roots(factor, v, ranges) is None else []
    )
    return [polynomial.LC(), *discriminant, *(polynomial.eval(end) for end in ends)]


def _roots(found: Substitution, feature: FracElement) -> sp.Tuple:
    """Those of its zeros in x that solve a linear or a quadratic equation, real or not."""
    factors = (
        [sp.Poly(factor.as_expr(), found.variable) for factor, _ in feature.numer.factor_list()[1]] if feature else []
    )
    roots = [root for factor in factors if 0 < factor.degree() <= 2 for root in sp.roots(factor)]
    return sp.Tuple(
        *(
            root if found.variable == X else (sp.log(root) - found.shift) / found.rate
            for root in roots
            if root != 0 or found.variable == X
        )
    )


def critical_values(
    polynomials: Iterable[sp.Expr], ranges: Mapping[sp.Symbol, Range]
) -> dict[sp.Symbol, list[Zero]] | None:
    """For each parameter, the zeros inside its range, rising; None if one in several parameters may have a zero
    there."""
    found: dict[sp.Symbol, list[Zero]] = {parameter: [] for parameter in ranges}
    factors = {
        factor for polynomial in polynomials if polynomial.free_symbols for factor, _ in sp.factor_list(polynomial)[1]
    }
    for factor in factors:
        if len(factor.free_symbols) > 1:
            if not _sign(factor, ranges):
                return None
            continue
        (parameter,) = factor.free_symbols
        low, high = (Zero(end) if end.is_finite else None for end in ranges[parameter][:2])
        roots = (root for root, _ in real_roots(sp.Poly(factor, parameter), positive_only=False))
        found[parameter] += [
            r for r in roots if (low is None or compare(r, low) > 0) and (high is None or compare(r, high) < 0)
        ]
    return {parameter: sorted(roots, key=functools.cmp_to_key(compare)) for parameter, roots in found.items()}


def _most_roots(factor: sp.Expr, v: sp.Symbol, ranges: Mapping[sp.Symbol, Range]) -> int | None:
    """0 or 1 if, by Descartes' rule of signs, there are never more positive roots in t than that."""
    if v == X:
        return None
    signs = [_sign(term, ranges) for term in sp.Poly(factor, v).coeffs()]
    pattern = "".join("?" if not sign else "+" if sign == signs[0] else "-" for sign in signs)
    return 0 if set(pattern) == {"+"} else 1 if re.fullmatch(r"\++\??-+", pattern) else None


def _on_positives(expression: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> tuple[sp.Expr, list[sp.Symbol]]:
    positives = {parameter: sp.Dummy(positive=True) for parameter in ranges}
    moved = expression.xreplace({parameter: ranges[parameter].from_positive(s) for parameter, s in positives.items()})
    return sp.together(moved), list(positives.values())


def _is_plainly_positive(base: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> bool:
    return bool(base.is_positive or sp.factor(_on_positives(base, ranges)[0]).is_positive)


def _sign(polynomial: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> int:
    """1 or -1 if all its coefficients have that sign once each range is mapped to the positive numbers; else 0.

    That does not cover the end of a range, which is a member of its own only if there is no other parameter.
    """
    if len(ranges) > 1 and any(ranges[p].has_low or ranges[p].has_high for p in polynomial.free_symbols):
        return 0
    moved, positives = _on_positives(polynomial, ranges)
    top, bottom = sp.fraction(moved)
    terms = [term * bottom for term in sp.Poly(top, *positives).coeffs()]
    return 1 if all(term.is_positive for term in terms) else -1 if all(term.is_negative for term in terms) else 0
