"""q from the formula as typed."""

import functools
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb, ctx

from balldesign.checker.formula.curve import Basis, Curve, NotPositive
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.series import Expansion, coefficients_of, horner, sign_of
from balldesign.checker.formula.terms import Term, differentiated, has_kinks, reciprocal
from balldesign.checker.formula.values import Sides, branches_on

_THIRD_ORDER = 12
"""Of the Taylor forms of u''', whose terms tend to cancel."""


class TypedCurve(Curve):
    basis = Basis.TYPED

    def __init__(self, term: Term, intercept: Fraction, slope_squared: Fraction) -> None:
        super().__init__(intercept, slope_squared)
        self.term = term
        self.has_kinks = has_kinks(term)
        self._smooth = TypedBranch(self, {})
        self._branches: dict[frozenset[tuple[Term, int]], TypedBranch] = {}

    def branches(self, low: arb, high: arb) -> list["TypedBranch"]:
        if not self.has_kinks:
            return [self._smooth]
        found = [values.sides for values in branches_on(self.term, self.etas(low, high))]
        return [self._branches.setdefault(frozenset(sides.items()), TypedBranch(self, sides)) for sides in found]

    def enclose(self, low: arb, high: arb) -> Interval:
        values = [branch.of(self.term) for branch in branches_on(self.term, self.etas(low, high))]
        if all(value.whole.sign < 0 or value.whole.high <= 0 for value in values):
            raise NotPositive
        return functools.reduce(Interval.hull, (value.log().whole for value in values))


@dataclass(frozen=True, eq=False)
class TypedBranch:
    curve: TypedCurve
    sides: Sides
    _centres: dict[object, tuple[Expansion, list[arb]]] = field(default_factory=dict)

    def expansion(self, x: arb) -> Expansion:
        return Expansion(self.curve.eta(x), self.curve.line()[1], self.sides)

    def _log_q(self, expansion: Expansion, length: int) -> list[arb]:
        sign, series = expansion.logarithm(self.curve.term, length)
        if sign < 0:
            raise Undefined
        return coefficients_of(series, length)

    def series(self, x: arb, length: int) -> list[arb]:
        return self._log_q(self.expansion(x), length)

    def taylor_form(self, x: arb, offsets: arb, order: int) -> list[arb]:
        key = x.man_exp(), order, ctx.prec  # x is exact, and several boxes are expanded about one orbit
        if key not in self._centres:
            self._centres.clear()
            self._centres[key] = (centre := self.expansion(x)), self._log_q(centre, order)
        centre, polynomial = self._centres[key]
        return [*polynomial, self._log_q(centre.widened(offsets), order + 1)[order]]

    def reciprocal_form(self, x: arb, offsets: arb) -> list[arb]:
        return self.expansion(x).taylor_form(reciprocal(self.curve.term), offsets, 3)

    def third_sign(self, low: arb, high: arb) -> int:
        third = differentiated(differentiated(differentiated(reciprocal(self.curve.term))))
        whole = low.union(high)
        offsets = whole - whole.mid()
        return sign_of(horner(self.expansion(whole.mid()).taylor_form(third, offsets, _THIRD_ORDER), offsets))
