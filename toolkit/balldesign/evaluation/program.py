"""A lowered expression as a straight-line program, which runs in any arithmetic."""

import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.information import Scalar
from balldesign.evaluation.balls import ball_function
from balldesign.symbolic.predictor import X
from balldesign.symbolic.primitives import Between, Exp, Log, Sampled, lacks_a_rule, lowered


class Arithmetic(NamedTuple):
    """A number type that has + and *: how it takes a constant, and how it evaluates a function of X."""

    constant: Callable[[arb], Scalar]
    function: Callable[[sp.Expr], Callable[[Scalar], Scalar]]


BALLS = Arithmetic(lambda value: value, lambda primitive: ball_function(primitive, constant))
Step = tuple[sp.Expr | Callable[..., Scalar], int, int | None]


def constant(expression: sp.Expr) -> arb:
    """A ball around a constant expression, at the working precision."""
    if expression.is_Rational:
        return arb(fmpq(int(expression.p), int(expression.q)))
    if expression is sp.pi:
        return arb.pi()
    if expression is sp.E:
        return arb.const_e()
    if expression is sp.EulerGamma:
        return arb.const_euler()
    if isinstance(expression, Between):
        return constant(expression.args[0]).union(constant(expression.args[1]))
    if isinstance(expression, Sampled):
        return BALLS.function(expression)(arb(0))  # type: ignore[no-any-return]
    if expression.is_Atom:
        return arb.nan()
    if expression.is_Add or expression.is_Mul:
        result, *rest = map(constant, expression.args)
        for part in rest:
            result = result + part if expression.is_Add else result * part
        return result
    if isinstance(expression, sp.exp | sp.log):
        primitive = (Exp if isinstance(expression, sp.exp) else Log)(X)
        argument = expression.args[0]
    elif (elementary := lowered(expression)) != expression:
        return constant(elementary)
    else:
        primitive, argument = outermost(expression)
    return BALLS.function(primitive)(constant(argument))  # type: ignore[no-any-return]


def outermost(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A node as a function of X, and the argument that it is applied to."""
    if isinstance(node, Sampled):
        return node, X
    if lacks_a_rule(node):
        raise Undefined
    if node.is_Pow:
        return X**node.exp, node.base
    return node.func(*node.args[:-1], X, evaluate=False), node.args[-1]


class Program:
    """Several expressions in X; a subexpression that occurs twice is computed once."""

    def __init__(self, outputs: Sequence[sp.Expr]) -> None:
        self._constants: list[sp.Expr] = []
        steps: list[Step] = []
        # Values are listed as X and then one for each step; constants are counted from the end of the list.
        slots: dict[sp.Expr, int] = {X: 0}

        def emit(operation: sp.Expr | Callable[..., Scalar], first: int, second: int | None = None) -> int:
            steps.append((operation, first, second))
            return len(steps)

        def visit(node: sp.Expr) -> int:
            if node not in slots:
                if not node.has(X):
                    self._constants.insert(0, node)
                    slots[node] = -len(self._constants)
                elif node.is_Add or node.is_Mul:
                    fixed, parts = sp.sift(node.args, lambda argument: not argument.has(X), binary=True)
                    slot = visit(parts[0])
                    for part in parts[1:] + ([node.func(*fixed)] if fixed else []):
                        slot = emit(operator.add if node.is_Add else operator.mul, slot, visit(part))
                    slots[node] = slot
                else:
                    primitive, argument = outermost(node)
                    slots[node] = emit(primitive, visit(argument))
            return slots[node]

        self.outputs = [visit(output) for output in outputs]
        self._steps = steps
        self._bound: dict[Arithmetic, list[Step]] = {}
        self._blank: dict[tuple[Arithmetic, int], list[Scalar]] = {}

    def trace(
        self, arithmetic: Arithmetic, x: Scalar, adjust: Callable[[int, Scalar], Scalar] | None = None
    ) -> list[Scalar]:
        """The value in every slot. `adjust` may replace each sum's value, given its slot."""
        if arithmetic not in self._bound:
            self._bound[arithmetic] = [
                (arithmetic.function(operation) if second is None else operation, first, second)
                for operation, first, second in self._steps
            ]
        key = (arithmetic, ctx.prec)
        if key not in self._blank:
            if len(self._blank) > 64:
                self._blank.clear()
            constants = [arithmetic.constant(constant(expression)) for expression in self._constants]
            self._blank[key] = [None] * (len(self._steps) + 1) + constants
        values = self._blank[key].copy()
        values[0] = x
        for slot, (operation, first, second) in enumerate(self._bound[arithmetic], 1):
            values[slot] = operation(values[first]) if second is None else operation(values[first], values[second])
            if adjust is not None and operation is operator.add:
                values[slot] = adjust(slot, values[slot])
        return values

    def run(self, arithmetic: Arithmetic, x: Scalar) -> list[Scalar]:
        values = self.trace(arithmetic, x)
        return [values[slot] for slot in self.outputs]
