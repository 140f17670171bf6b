"""A syntax tree as a graph of a few operations. Exact numbers are combined; nothing else is simplified."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from balldesign.checker.formula.functions import DEFINITIONS, INTERNAL, PRIMITIVES
from balldesign.errors import InputError, quoted
from balldesign.expressions.names import CONSTANTS, SHORTHANDS
from balldesign.expressions.numbers import read_number
from balldesign.expressions.syntax import Form, Node, parse

_LONGEST_NUMBER = 2**16
"""In bits. A longer power of a number is left as a power."""


@dataclass(frozen=True, eq=False)
class Term:
    """`operation` is number, x, pi, EulerGamma, add, mul, power (with a constant exponent), choose, sign, inverse or a
    primitive."""

    operation: str
    parts: tuple["Term", ...] = ()
    number: fmpq | None = None
    varies: bool = False
    """Whether it depends on x."""


@functools.lru_cache(maxsize=2**16)
def _made(operation: str, *parts: Term) -> Term:
    """Equal terms are one object, so that each is evaluated once."""
    return Term(operation, parts, None, any(part.varies for part in parts))


@functools.lru_cache(maxsize=2**12, typed=True)
def _number(numerator: int, denominator: int) -> Term:
    return Term("number", number=fmpq(numerator, denominator))


def number(value: fmpq | Fraction | int) -> Term:
    return _number(int(value.numerator), int(value.denominator))


PREDICTOR = Term("x", varies=True)


def plus(a: Term, b: Term) -> Term:
    if a.number is not None and b.number is not None:
        return number(a.number + b.number)
    return a if b.number == 0 else b if a.number == 0 else _made("add", a, b)


def times(a: Term, b: Term) -> Term:
    if a.number is not None and b.number is not None:
        return number(a.number * b.number)
    return _made("mul", a, b)


def power(base: Term, exponent: Term) -> Term:
    if base.operation == "exp" and base.parts[0].number == 1:
        return _made("exp", exponent)
    if exponent.varies:
        return _made("exp", times(exponent, _made("log", base)))
    n = whole_exponent(exponent)
    if n is not None and base.number and base.number.height_bits() * abs(n) < _LONGEST_NUMBER:
        return number(base.number**n)
    return _made("power", base, exponent)


@functools.lru_cache(maxsize=2**12)
def whole_exponent(exponent: Term) -> int | None:
    value = exponent.number
    return int(value.p) if value is not None and value.q == 1 and abs(value) < 2**64 else None


def _balanced(join: Callable[[Term, Term], Term], parts: Sequence[Term]) -> Term:
    """A long sum or product as a tree of little depth."""
    half = len(parts) // 2
    return join(_balanced(join, parts[:half]), _balanced(join, parts[half:])) if half else parts[0]


def term_of(node: Node, names: Mapping[str, Term]) -> Term:
    """`names` gives the variable and the parameters their terms."""
    parts = [term_of(child, names) for child in node.children]
    match node.form:
        case Form.NUMBER:
            return number(read_number(node.text, "the expression"))
        case Form.NAME if node.text in CONSTANTS:
            return _made("exp", number(1)) if CONSTANTS[node.text] == "e" else _made(CONSTANTS[node.text])
        case Form.NAME if node.text in names:
            return names[node.text]
        case Form.NAME:
            raise InputError(f"the name {quoted(node.text)} has no value")
        case Form.SUM:
            return _balanced(plus, parts)
        case Form.PRODUCT:
            return _balanced(times, parts)
        case Form.NEGATIVE:
            return times(number(-1), parts[0])
        case Form.RECIPROCAL:
            return power(parts[0], number(-1))
    return _called(node.text, parts)


def _called(name: str, arguments: Sequence[Term]) -> Term:
    if name == "pow":
        return power(*arguments)
    if name == "log" and len(arguments) == 2:
        return filled("log(a)/log(z)", arguments)
    if (name, len(arguments)) in SHORTHANDS:
        return filled(SHORTHANDS[name, len(arguments)], arguments)
    if name == "inverse" and (has_kinks(arguments[0]) or not arguments[1].varies):
        raise InputError("inverse takes a function without kinks, and an argument that depends on the variable")
    if name in DEFINITIONS:
        return filled(DEFINITIONS[name], arguments)
    if name in PRIMITIVES and any(order.varies for order in arguments[:-1]):
        raise InputError(f"the orders, shapes and degrees of freedom of {name} must not depend on the variable")
    return _made(name, *arguments)


def filled(formula: str, arguments: Sequence[Term]) -> Term:
    """A formula from functions.py, with terms for a, b, c and z."""
    return term_of(_parsed(formula), dict(zip("abc", arguments[:-1], strict=False)) | {"z": arguments[-1]})


@functools.cache
def _parsed(formula: str) -> Node:
    return parse(formula, further=INTERNAL)


@functools.lru_cache(maxsize=2**14)
def differentiated(term: Term) -> Term:
    """By the chain rule, away from the kinks."""
    if term.operation == "x":
        return number(1)
    if not term.varies or term.operation == "sign":
        return number(0)
    if term.operation == "choose":
        switch, above, below = term.parts
        return _made("choose", switch, differentiated(above), differentiated(below))
    if term.operation in ("add", "mul"):
        a, b = term.parts
        rates = [
            differentiated(part) if term.operation == "add" else times(differentiated(part), other)
            for part, other in ((a, b), (b, a))
            if part.varies
        ]
        return _balanced(plus, rates)
    inner = term.parts[0] if term.operation == "power" else term.parts[-1]
    return times(outer_derivative(term), differentiated(inner))


@functools.lru_cache(maxsize=2**14)
def outer_derivative(term: Term) -> Term:
    """Of a power in its base, or of a primitive in its last argument."""
    if term.operation == "power":
        return filled("z*a^(z-1)", term.parts)
    if term.operation == "inverse":
        return power(_at(differentiated(term.parts[0]), term), number(-1))
    return filled(PRIMITIVES[term.operation].derivative, term.parts)


@functools.lru_cache(maxsize=2**12)
def _at(term: Term, argument: Term) -> Term:
    """The term with `argument` for x. The function that an inverse inverts keeps its own x."""
    if term is PREDICTOR or not term.varies:
        return argument if term.varies else term
    own = int(term.operation == "inverse")
    return _made(term.operation, *term.parts[:own], *(_at(part, argument) for part in term.parts[own:]))


def reciprocal(term: Term) -> Term:
    """1/term, factor by factor, so that the reciprocal of 1/polynomial has a series that ends."""
    if term.operation == "mul":
        return times(*map(reciprocal, term.parts))
    if term.operation == "power":
        return power(term.parts[0], times(number(-1), term.parts[1]))
    return power(term, number(-1))


@functools.lru_cache(maxsize=2**14)
def has_kinks(term: Term) -> bool:
    return term.operation in ("choose", "sign") or any(map(has_kinks, term.parts))
