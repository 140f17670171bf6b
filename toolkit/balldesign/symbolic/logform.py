"""log |f| in a form that neither cancels nor overflows near a given place.

Every subexpression is written as factor * exp(exponent). A sum is divided by its largest term, so that huge exponents
cancel symbolically; where leading terms cancel, the series is opened by one more term. Each step is an identity. The
place only chooses between identities, and the conditions under which they hold are returned with the form. A
primitive records its condition when it is made, since it may well cancel later.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from balldesign.symbolic.distributions import betainc
from balldesign.symbolic.leading import with_leading_term
from balldesign.symbolic.polynomials import centred, coefficients, gathered, multiplied_out
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import (
    Erfc,
    Exp,
    Expm1,
    ExpRemainder,
    Log,
    Log1p,
    LogRemainder,
    Remainder,
    Sampled,
    Size,
    gammainc,
    owen,
    student,
)

Oracle = Callable[[sp.Expr], bool]
"""Whether an expression is positive at the place."""

# A sum whose terms cancel to all orders would be opened for ever, and each opening multiplies its length.
_MAX_OPENINGS = 24
_MAX_NODES = 400
_ENTIRE = (Expm1, Erfc, student, owen, sp.atan, sp.sin, sp.cos, sp.erfi)
_ZERO = sp.S.Zero
_ONE = sp.S.One


class LogForm(NamedTuple):
    """f = sign * exp(logarithm) wherever the logarithm is defined and every condition has a finite real value."""

    sign: int | None
    """None where f seems not to be real, which is no proof."""
    logarithm: sp.Expr
    conditions: tuple[sp.Expr, ...]


class _NotReal(Exception):
    pass


class _Term(NamedTuple):
    factor: sp.Expr
    exponent: sp.Expr = _ZERO

    @property
    def value(self) -> sp.Expr:
        return self.factor * Exp(self.exponent)


def log_form(expression: sp.Expr, is_positive: Oracle) -> LogForm:
    """The form of a lowered expression without kinks, for the place that `is_positive` describes."""
    splitter = _Splitter(is_positive)
    try:
        sign, logarithm = splitter.signed_logarithm(expression)
    except _NotReal:
        return LogForm(None, _ZERO, ())
    return LogForm(sign, logarithm, tuple(splitter.conditions))


def is_correction(term: sp.Expr) -> bool:
    """Whether a term of an exponent is the logarithm of something close to 1."""
    core = term.as_independent(X, as_Add=False)[1]
    return isinstance(core, Log1p) or (isinstance(core, Log) and isinstance(core.args[0], Remainder))


def _is_short(expression: sp.Expr) -> bool:
    return next(itertools.islice(sp.preorder_traversal(expression), _MAX_NODES, None), None) is None


def _times(constant: sp.Expr, total: sp.Expr) -> sp.Expr:
    return sp.Add(*(constant * term for term in sp.Add.make_args(total)))


def _branch_point_clearance(node: sp.Expr, z: sp.Expr) -> sp.Expr | None:
    """For a function that is defined at a point without being analytic there, what is positive away from it."""
    if isinstance(node, sp.asin):
        return 1 - z**2
    if isinstance(node, betainc):
        return z * (1 - z)
    if isinstance(node, gammainc):
        return z
    if isinstance(node, sp.LambertW):
        return z + sp.exp(-1)
    has_an_order = isinstance(node, sp.lowergamma | sp.uppergamma | sp.besseli | sp.besselj)
    return z if has_an_order and not node.args[0].is_Integer else None


class _Splitter:
    def __init__(self, is_positive: Oracle) -> None:
        self._oracle = is_positive
        self.conditions: dict[sp.Expr, None] = {}
        self.done: dict[sp.Expr, _Term] = {}
        self.openings = 0

    def is_positive(self, expression: sp.Expr) -> bool:
        return self._oracle(expression)

    def required(self, primitive: sp.Expr) -> sp.Expr:
        """The primitive, with the condition that it is defined."""
        if not primitive.is_Rational:
            self.conditions[primitive] = None
        return primitive

    def log1p(self, r: sp.Expr) -> sp.Expr:
        return self.required(Log1p(r))

    def require_positive(self, value: sp.Expr) -> None:
        if not (value.is_Rational and value > 0):
            self.required(Log(value))

    def is_small(self, expression: sp.Expr) -> bool:
        return self.is_positive(-Size(8 * expression))

    def value(self, expression: sp.Expr) -> sp.Expr:
        terms = coefficients(expression)
        return self.split(expression).value if terms is None else centred(terms)

    def split(self, node: sp.Expr) -> _Term:
        if node.is_Atom or not node.has(X) or isinstance(node, Sampled):
            return _Term(node)
        if node not in self.done:
            if node.is_Mul:
                parts = [self.split(argument) for argument in node.args]
                factors, exponents = zip(*parts, strict=True)
                self.done[node] = _Term(sp.Mul(*factors), gathered(sp.Add(*exponents)))
            elif node.is_Pow:
                self.done[node] = self.power(self.split(node.base), node.exp)
            elif node.is_Add and (terms := coefficients(node)) is not None:
                self.done[node] = self.polynomial(terms)
            elif node.is_Add:
                self.done[node] = self.total([self.split(argument) for argument in node.args])
            else:
                self.done[node] = self.function(node)
        return self.done[node]

    def positive_factors(self, product: sp.Expr) -> tuple[int, list[tuple[sp.Expr, sp.Expr]]]:
        """A product as a sign and pairs (base, power) whose bases are guarded to be positive."""
        constant, rest = product.as_independent(X, as_Add=False)
        sign = 1
        factors = []
        for factor in [constant, *(sp.Mul.make_args(rest) if rest != 1 else ())]:
            base, power = factor.args if factor.is_Pow and factor.has(X) else (factor, _ONE)
            if power.is_Integer and not self.is_positive(base):
                base = -base
                sign = sign * (-1 if power % 2 else 1)
            self.require_positive(base)
            factors.append((base, power))
        return sign, factors

    def signed_logarithm(self, expression: sp.Expr) -> tuple[int, sp.Expr]:
        term = self.split(expression)
        if term.factor == 0:
            return 0, _ZERO
        sign, factors = self.positive_factors(term.factor)
        return sign, sp.Add(term.exponent, *(power * Log(base) for base, power in factors))

    def logarithm(self, expression: sp.Expr) -> sp.Expr:
        sign, logarithm = self.signed_logarithm(expression)
        if sign != 1:
            raise _NotReal
        return logarithm

    def power(self, base: _Term, exponent: sp.Expr) -> _Term:
        if base.factor == 0 and not exponent.is_positive:
            raise _NotReal
        if exponent.is_Integer and exponent < 0:
            self.positive_factors(base.factor)  # a divisor must not vanish, even if it cancels
        if exponent.is_Integer or base.factor == 0:
            return _Term(base.factor**exponent, _times(exponent, base.exponent))
        sign, factors = self.positive_factors(base.factor)
        if sign < 0:
            raise _NotReal
        return _Term(sp.Mul(*(b ** (p * exponent) for b, p in factors)), _times(exponent, base.exponent))

    def polynomial(self, terms: tuple[sp.Expr, ...]) -> _Term:
        degree = len(terms) - 1
        ratio = sp.Add(*(c / terms[-1] * X ** (j - degree) for j, c in enumerate(terms[:-1])))
        if ratio == 0 or self.is_small(ratio):
            return _Term(terms[-1] * X**degree, self.log1p(ratio))
        return _Term(centred(terms))

    def exponent(self, total: sp.Expr) -> sp.Expr:
        """A sum that goes into an exponent, with its terms kept apart so that they can cancel."""
        terms = []
        for term in sp.Add.make_args(total):
            constant, core = term.as_independent(X, as_Add=False)
            if coefficients(term) is not None or is_correction(term):
                terms.append(term)
            elif core.is_Add:
                terms.append(_times(constant, self.exponent(core)))
            elif isinstance(core, Log):
                terms.append(_times(constant, self.logarithm(core.args[0])))
            else:
                terms.append(self.split(term).value)
        return gathered(sp.Add(*terms))

    def function(self, node: sp.Expr) -> _Term:
        z = node.args[-1]
        if isinstance(node, Exp):
            return _Term(_ONE, self.exponent(z))
        if isinstance(node, Remainder):
            return _Term(_ONE, Log(self.required(node)))
        if isinstance(node, Log) and isinstance(z, Remainder):
            return self.split(self.log1p(z.excess()))
        if isinstance(node, Log):
            terms = sp.Add.make_args(self.logarithm(z))
            atoms = [isinstance(t.as_independent(X, as_Add=False)[1], Log) and not is_correction(t) for t in terms]
            return self.total([_Term(t) if atom else self.split(t) for t, atom in zip(terms, atoms, strict=True)])
        if isinstance(node, Log1p | Expm1) and self.is_small(z):
            return self.split(z * (LogRemainder if isinstance(node, Log1p) else ExpRemainder)(1, z))
        if isinstance(node, sp.Abs):
            _, factors = self.positive_factors(self.split(z).factor)
            return _Term(sp.Mul(*(b**p for b, p in factors)), self.split(z).exponent)
        z = self.value(z)
        if (opened := with_leading_term(self, node, z)) is not None:
            return self.split(opened)
        if (clearance := _branch_point_clearance(node, z)) is not None:
            self.require_positive(clearance)
        rebuilt = node.func(*node.args[:-1], z)
        return _Term(rebuilt if isinstance(node, _ENTIRE) else self.required(rebuilt))

    def total(self, terms: list[_Term]) -> _Term:
        terms = self.merged([term for term in terms if term.factor != 0])
        if len(terms) < 2:
            return terms[0] if terms else _Term(_ZERO)
        lead = terms[0]
        for term in terms[1:]:
            if self.is_positive(gathered(term.exponent - lead.exponent) + Size(term.factor) - Size(lead.factor)):
                lead = term
        others = [t.factor * Exp(gathered(t.exponent - lead.exponent)) for t in terms if t is not lead]
        ratio = sp.Add(*(other / lead.factor for other in others))
        if self.is_small(ratio):
            return _Term(lead.factor, lead.exponent + self.log1p(ratio))
        return _Term(sp.Add(lead.factor, *others), lead.exponent)

    def merged(self, terms: list[_Term]) -> list[_Term]:
        """Add up the terms that differ only by a constant and by a factor close to 1."""
        shapes = [term.factor.as_independent(X, as_Add=False) for term in terms]
        groups: dict[tuple[sp.Expr, sp.Expr], list[tuple[_Term, sp.Expr, sp.Expr]]] = defaultdict(list)
        for term, (coefficient, shape) in zip(terms, shapes, strict=True):
            constant, exponent = term.exponent.as_independent(X, as_Add=True)
            small = _ZERO
            if sum(shape == other for _, other in shapes) > 1:
                small = sp.Add(*(part for part in sp.Add.make_args(exponent) if self.is_negligible(part)))
            groups[shape, exponent - small].append((term, coefficient * Exp(constant), small))
        result = []
        opened = False
        for (shape, large), members in groups.items():
            if len(members) == 1:
                result.append(members[0][0])
                continue
            leading = multiplied_out(sp.Add(*(coefficient for _, coefficient, _ in members)))
            excess = sp.Add(*(coefficient * Expm1(small) for _, coefficient, small in members))
            if leading == 0 and self.openings < _MAX_OPENINGS and _is_short(excess):
                self.openings += 1
                rest = self.split(excess)
                opened = True
                result.append(_Term(shape * rest.factor, gathered(large + rest.exponent)))
            elif leading != 0 and (excess == 0 or self.is_small(excess / leading)):
                result.append(_Term(shape * leading, large + self.log1p(_times(1 / leading, excess))))
            else:
                result.append(_Term(shape * (leading + excess), large))
        result = [term for term in result if term.factor != 0]
        return self.merged(result) if opened else result

    def is_negligible(self, part: sp.Expr) -> bool:
        return coefficients(part) is None and (is_correction(part) or self.is_small(part))
