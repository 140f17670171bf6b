"""The sign of a function on a whole tail: out to infinity, or up to a point at which it need not be analytic.

The function is written as a leading term times factors close to 1 (symbolic/logform.py), and interval arithmetic with
an infinite end shows that none of them changes sign. A product such as x^3 exp(-x), for which that gives infinity times
zero, is bounded by its value at the start, once the same method has shown that it falls.
"""

import functools
import operator
from dataclasses import dataclass

import sympy as sp
from flint import arb

from balldesign.analysis.verdicts import exactly
from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.evaluation.intervals import INTERVALS, interval_function
from balldesign.evaluation.program import Program, constant, outermost
from balldesign.evaluation.smooth import smooth
from balldesign.precision import working_precision
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted
from balldesign.symbolic.primitives import Exp
from balldesign.symbolic.short import log_derivative

_STARTS = (3, 6, 12, 24, 48, 96, 200)
"""The tails tried start at these powers of 2."""


@dataclass(frozen=True)
class End:
    """An end of an interval, which is approached as T tends to infinity: x = side T, or x = anchor - side/T."""

    side: int
    anchor: sp.Expr | None = None
    """None for an infinite end."""
    least: int = 1
    """The T from which on x is inside the interval, and nearer to this end than to the other."""

    def at(self, distance: sp.Expr | int) -> sp.Expr:
        distance = sp.sympify(distance, strict=True)
        return self.side * distance if self.anchor is None else self.anchor - self.side / distance

    def stretch(self, start: int) -> str:
        """In words, all from T = start on."""
        if self.anchor is None:
            return f"x {'<>'[self.side > 0]}= {exactly(self.at(start))}"
        return f"x within 1/{exactly(sp.Integer(start))} of {exactly(self.anchor)}"

    def sign(self, expression: sp.Expr, beyond: int = 0) -> tuple[int, int] | None:
        """(sign, start), with start > beyond, if the function is analytic and has that sign for all T >= start."""
        mapped = substituted(expression, {X: self.at(X)})
        if self.anchor is not None:  # what is linear in x and zero at the anchor must be seen to cancel
            mapped = mapped.replace(lambda node: node.is_Add and _is_laurent(node), sp.expand)
        largest = max((abs(number).p // number.q for number in mapped.atoms(sp.Rational)), default=0)
        farthest = [3 * largest.bit_length()] if 3 * largest.bit_length() > _STARTS[-1] else []
        for power in (*_STARTS, *farthest):
            start = max(2**power, 2 * beyond, 2 * self.least)
            with working_precision(128 + 3 * start.bit_length()):
                if (sign := _Tail(start).sign(mapped, 3)) is not None:
                    return sign, start
        return None


def _is_laurent(total: sp.Expr) -> bool:
    """Whether a sum is a polynomial of low degree in 1/x."""
    return coefficients(total.xreplace({X: 1 / X})) is not None


class _Tail:
    def __init__(self, start: int) -> None:
        self.start = arb(start)
        self.known: dict[sp.Expr, Interval] = {X: Interval(self.start, INFINITY)}

    def sign(self, expression: sp.Expr, depth: int) -> int | None:
        form = smooth(expression).form_at(self.start).symbolic
        try:
            for part in (form.logarithm, *form.conditions):
                self.bounds(part, depth)
        except Undefined:
            return None
        return form.sign

    def bounds(self, node: sp.Expr, depth: int) -> Interval:
        if node not in self.known:
            if not node.has(X):
                result = Interval.around(constant(node))
            elif node.is_Add or node.is_Mul:
                parts = (self.bounds(argument, depth) for argument in node.args)
                result = functools.reduce(operator.add if node.is_Add else operator.mul, parts)
            else:
                primitive, argument = outermost(node)
                result = interval_function(primitive)(self.bounds(argument, depth))
            if depth and not result.is_bounded and (node.is_Mul or isinstance(node, Exp)):
                result = self.falling(node, depth) or result
            self.known[node] = result
        return self.known[node]

    def falling(self, product: sp.Expr, depth: int) -> Interval | None:
        """Bounds on a product whose unbounded parts together keep their sign and shrink."""
        steady = Interval(arb(1), arb(1))
        growing = []
        for factor in sp.Mul.make_args(product):
            if isinstance(factor, Exp):
                for term in sp.Add.make_args(factor.args[0]):
                    if self.bounds(term, depth).is_bounded:
                        steady *= interval_function(Exp(X))(self.bounds(term, depth))
                    else:
                        growing.append(Exp(term))
                continue
            base = self.bounds(factor.base if factor.is_Pow else factor, depth)
            if base.is_bounded:
                steady *= self.bounds(factor, depth)
            elif base.low > 0 or base.high < 0:
                growing.append(factor)
            else:
                return None
        if len(growing) < 2 or self.sign(sp.Add(*map(log_derivative, growing)), depth - 1) != -1:
            return None
        exponents, others = sp.sift(growing, lambda factor: isinstance(factor, Exp), binary=True)
        monomial = sp.Mul(*others) * Exp(sp.Add(*(factor.args[0] for factor in exponents)))
        first = Program([monomial]).run(INTERVALS, Interval(self.start, self.start))[0]
        return steady * Interval(min(first.low, arb(0)), max(first.high, arb(0)))
