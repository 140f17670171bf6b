"""Parameters that only shift or scale the predictor, or multiply the intensity.

No condition changes under x -> a x + b with a > 0, or under a positive factor. So if lambda(x) is a multiple of
lambda_0(a x + b), where lambda_0 has fixed values for some parameters, lambda_0 stands for all their values.
"""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from balldesign.model.assumptions import Range, is_positive_on
from balldesign.model.domain import Domain
from balldesign.symbolic.predictor import X

_MOST_CANDIDATES = 12


class Move(NamedTuple):
    values: dict[sp.Symbol, sp.Expr]
    """Of the parameters that are removed, for the member that stands for all."""
    back: sp.Expr
    """What a place X of that member is for any other."""


def removed_parameters(formula: sp.Expr, ranges: Mapping[sp.Symbol, Range], domain: Domain) -> Move | None:
    """As many as one change of the variable removes."""
    moves = (
        _move(formula, ranges, domain, *line) for line in itertools.islice(_lines(formula, ranges), _MOST_CANDIDATES)
    )
    return max(filter(None, moves), key=lambda move: len(move.values), default=None)


def _lines(formula: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each a > 0 and b for which a x + b, its exponential or a power of x stands in the formula."""
    found = [(sp.S.One, sp.S.Zero)]
    for node in sp.preorder_traversal(formula):
        if isinstance(node, sp.Expr) and node.has(X) and node.free_symbols & set(ranges):
            found += _lines_in(node, ranges)
    return iter(dict.fromkeys(found))


def _lines_in(node: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> list[tuple[sp.Expr, sp.Expr]]:
    if (line := _as_a_line(node, ranges)) is not None:
        return [line]
    constant, rest = node.as_independent(X, as_Add=True)
    factor, part = rest.as_independent(X, as_Add=False)
    size = _size(factor / (constant or 1), ranges)
    if size is None:
        return []
    base, exponent = part.as_base_exp()
    if base == sp.E and (line := _as_a_line(exponent, ranges)) is not None:
        sign = exponent.diff(X) / line[0]
        return [(line[0], line[1] + sign * sp.log(size))]
    return [(size ** (1 / exponent), sp.S.Zero)] if base == X and exponent.is_number else []


def _size(number: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> sp.Expr | None:
    """Its absolute value, if it keeps one sign."""
    return next((each for each in (number, -number) if is_positive_on(each, ranges)), None)


def _as_a_line(node: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> tuple[sp.Expr, sp.Expr] | None:
    """A falling line is turned round."""
    if not node.is_polynomial(X) or (slope := node.diff(X)).has(X) or (size := _size(slope, ranges)) is None:
        return None
    return size, node.xreplace({X: 0}) * sp.cancel(size / slope)


def _move(formula: sp.Expr, ranges: Mapping[sp.Symbol, Range], domain: Domain, a: sp.Expr, b: sp.Expr) -> Move | None:
    if not is_positive_on(sp.exp(b), ranges) and not is_positive_on(1 + b**2, ranges):  # b must be real and finite
        return None
    # Positive dummies let SymPy split powers and logarithms, which it may do only for what is known to be positive.
    dummies = {p: sp.Dummy(positive=True) for p in ranges if is_positive_on(p, ranges)}
    moved = formula.xreplace({X: (X - b) / a}).xreplace(dummies)
    for tidied in (_with_expanded_arguments(moved), sp.factor_terms(_with_expanded_arguments(moved))):
        factor, shape = tidied.xreplace({d: p for p, d in dummies.items()}).as_independent(X, as_Add=False)
        values = {p: bounds.samples()[0] for p, bounds in ranges.items() if not shape.has(p)}
        back = (a.xreplace(values) * X + b.xreplace(values) - b) / a
        keeps_the_domain = all(end is None or sp.expand(back.xreplace({X: end}) - end) == 0 for end in domain)
        if values and keeps_the_domain and is_positive_on(factor / factor.xreplace(values), ranges):
            return Move(values, back)
    return None


def _with_expanded_arguments(expression: sp.Expr) -> sp.Expr:
    """From the inside out, so that exp(x - log(c)) gives up its factor."""
    if not expression.args or not expression.has(X):
        return expression
    parts = map(_with_expanded_arguments, expression.args)
    if isinstance(expression, sp.Function):
        return expression.func(*(sp.expand(part) if part.is_polynomial(X) else part for part in parts))
    rebuilt = expression.func(*parts)
    return sp.expand(rebuilt) if rebuilt.is_Add and rebuilt.is_polynomial(X) else rebuilt
