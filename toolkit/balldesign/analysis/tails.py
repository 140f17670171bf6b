"""The sign of a function on a whole tail [start, infinity).

The function is written as a leading term times factors close to 1 (symbolic/logform.py), and interval arithmetic with
an infinite end shows that none of them changes sign. A product such as x^3 exp(-x), for which that gives infinity times
zero, is bounded by its value at the start, once the same method has shown that it falls.
"""

import functools
import operator

import sympy as sp
from flint import arb

from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.intervals import INFINITY, INTERVALS, Interval, interval_function
from balldesign.evaluation.program import Program, constant, outermost
from balldesign.evaluation.smooth import smooth
from balldesign.precision import working_precision
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Exp, Log
from balldesign.symbolic.short import log_derivative

_STARTS = (3, 6, 12, 24, 48, 96, 200)
"""The tails tried start at these powers of 2."""


def tail_sign(expression: sp.Expr, side: int, beyond: int = 0) -> tuple[int, int] | None:
    """(sign, start), with start > beyond, if the function is analytic and has that sign wherever side * x >= start."""
    mirrored = expression.xreplace({X: side * X})
    largest = max((abs(number).p // number.q for number in expression.atoms(sp.Rational)), default=0)
    farthest = [3 * largest.bit_length()] if 3 * largest.bit_length() > _STARTS[-1] else []
    for power in (*_STARTS, *farthest):
        start = max(2**power, 2 * beyond)
        with working_precision(128 + 3 * start.bit_length()):
            if (sign := _Tail(start).sign(mirrored, 3)) is not None:
                return sign, start
    return None


class _Tail:
    def __init__(self, start: int) -> None:
        self.start = arb(start)
        self.known: dict[sp.Expr, Interval] = {X: Interval(self.start, INFINITY)}

    def sign(self, expression: sp.Expr, depth: int) -> int | None:
        form = smooth(expression).form_at(self.start).symbolic
        try:
            for part in (form.logarithm, *map(Log, form.guards)):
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
        steady, growing = Interval(arb(1), arb(1)), []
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
