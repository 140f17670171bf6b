"""Tokens as a syntax tree, by recursive descent."""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from balldesign import limits
from balldesign.errors import InputError, quoted, underlined
from balldesign.expressions.names import ARITIES, CONSTANTS, OF_LINKS, SPELLINGS, function_named
from balldesign.expressions.tokens import Kind, Token, tokenize

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = {
    ">": (False, True),
    "<": (True, True),
    **dict.fromkeys(("<=", "≤"), (False, False)),
    **dict.fromkeys((">=", "≥"), (True, False)),
}
"""In the tree, ifelse(d, a, b) is a where d > 0 and else b. For each sign: whether d is right minus left, and whether
the inequality is d > 0 and not its negation."""


class Form(Enum):
    NUMBER = auto()
    NAME = auto()
    CALL = auto()
    SUM = auto()
    PRODUCT = auto()
    NEGATIVE = auto()
    RECIPROCAL = auto()


@dataclass(frozen=True)
class Node:
    form: Form
    start: int
    end: int
    text: str = ""
    children: tuple["Node", ...] = ()

    def names(self) -> Iterator["Node"]:
        """The variables and parameters, from left to right."""
        if self.form is Form.NAME and self.text not in CONSTANTS:
            yield self
        for child in self.children:
            yield from child.names()

    @property
    def is_constant(self) -> bool:
        return next(self.names(), None) is None


def nearest(name: str, known: list[str]) -> str:
    """The end of a message that offers the known name closest to `name`, if one is close."""
    close = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.55)
    return f"; did you mean {close[0]}?" if close else ""


def parse(text: str, further: Mapping[str, tuple[int, ...]] | None = None) -> Node:
    """`further` adds functions, with their numbers of arguments, to those that users can type."""
    parser = _Parser(text, further or {})
    if len(parser.tokens) == 1:
        raise InputError("the expression is empty")
    tree = parser.sum()
    if parser.next.kind is not Kind.END:
        remedy = "; write decimals with a point" if parser.next.text == "," else ""
        raise parser.error(f"unexpected {quoted(parser.next.text)}{remedy}", parser.next)
    return tree


def _call(name: str, start: int, *arguments: Node) -> Node:
    return Node(Form.CALL, start, max(argument.end for argument in arguments), name, arguments)


class _Parser:
    def __init__(self, text: str, further: Mapping[str, tuple[int, ...]]) -> None:
        self.text = text
        self.further = further
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0
        self.inside_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def error(self, message: str, place: Token | Node) -> InputError:
        return underlined(f"syntax error: {message}", self.text, place.start, place.end)

    def comparison(self) -> tuple[Node, bool]:
        """An inequality as (d, holds): it holds where d > 0 if `holds`, and fails exactly there otherwise."""
        left = self.sum()
        if self.next.text not in _COMPARISONS:
            raise self.error("ifelse needs an inequality first, as in ifelse(x < 0, a, b)", self.next)
        turned, holds = _COMPARISONS[self.take().text]
        right = self.sum()
        larger, smaller = (right, left) if turned else (left, right)
        negated = Node(Form.NEGATIVE, smaller.start, smaller.end, children=(smaller,))
        return Node(Form.SUM, left.start, right.end, children=(larger, negated)), holds

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            sign = self.take()
            term = self.product()
            terms.append(Node(Form.NEGATIVE, sign.start, term.end, children=(term,)) if sign.text == "-" else term)
        return self.joined(Form.SUM, terms)

    def product(self) -> Node:
        factors = [self.signed()]
        while True:
            if self.next.text in ("*", "/"):
                sign = self.take()
                factor = self.signed()
                divides = sign.text == "/"
                factors.append(Node(Form.RECIPROCAL, sign.start, factor.end, children=(factor,)) if divides else factor)
            elif self.starts_a_factor():
                self.refuse_ambiguous_product(factors[-1])
                factors.append(self.signed())
            else:
                return self.joined(Form.PRODUCT, factors)

    @staticmethod
    def joined(form: Form, parts: list[Node]) -> Node:
        return parts[0] if len(parts) == 1 else Node(form, parts[0].start, parts[-1].end, children=tuple(parts))

    def starts_a_factor(self) -> bool:
        if self.next.kind is Kind.NUMBER:
            raise self.error("an operator is missing before this number", self.next)
        opens_bars = self.next.text == "|" and not self.inside_bars
        return self.next.kind is Kind.NAME or self.next.text in (*_CLOSING, "√") or opens_bars

    def refuse_ambiguous_product(self, left: Node) -> None:
        """People mean either grouping by 1/2x, a/(b)(c), e^2x and √2x, so none is guessed."""
        last = self.tokens[self.index - 1]
        touches = last.end == self.next.start and last.kind is not Kind.SYMBOL
        while left.form is Form.NEGATIVE:
            left = left.children[0]
        divides = left.form is Form.RECIPROCAL and (touches or not left.is_constant)
        raises = left.form is Form.CALL and touches and left.children[0].is_constant
        if divides or raises:
            message = "this product can be read in two ways; write * or add brackets"
            raise underlined(f"syntax error: {message}", self.text, left.start, self.next.end)

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            message = f"the expression is nested more than {limits.NESTING} deep, which is the limit"
            raise underlined(message, self.text, self.next.start, self.next.end)
        if self.next.text in ("+", "-", "√"):
            sign = self.take()
            node = self.signed()
            if sign.text == "-":
                node = Node(Form.NEGATIVE, sign.start, node.end, children=(node,))
            elif sign.text == "√":
                node = _call("sqrt", sign.start, node)
        else:
            node = self.atom()
            if self.next.text == "^":
                self.take()
                node = _call("pow", node.start, node, self.signed())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.take()
        if token.kind is Kind.NUMBER:
            return Node(Form.NUMBER, token.start, token.end, token.text)
        if token.kind is Kind.NAME:
            return self.named(token)
        if token.text == "|":
            return _call("abs", token.start, *self.bracketed(token, commas=False))
        if token.text in _CLOSING:
            return self.bracketed(token, commas=False)[0]
        ended = token.kind is Kind.END
        raise self.error("the expression ends too early" if ended else f"unexpected {quoted(token.text)}", token)

    def bracketed(self, opening: Token, commas: bool, conditional: bool = False) -> list[Node]:
        outer = self.inside_bars
        self.inside_bars = opening.text == "|"
        first, holds = self.comparison() if conditional else (self.sum(), True)
        parts = [first]
        while commas and self.next.text == ",":
            self.take()
            parts.append(self.sum())
        if self.next.kind is Kind.END:
            raise self.error(f"this {opening.text} is never closed", opening)
        closing = _CLOSING.get(opening.text, "|")
        if self.next.text != closing:
            raise self.error(f"expected {closing}, not {quoted(self.next.text)}", self.next)
        self.take()
        self.inside_bars = outer
        return parts if holds else [first, *reversed(parts[1:])]

    def named(self, name: Token) -> Node:
        function = name.text if name.text in self.further else function_named(name.text)
        may_be_a_parameter = name.text in ("gamma", "phi") or function in OF_LINKS
        if function is None or (may_be_a_parameter and not self.call_follows()):
            if self.next.text in _CLOSING and len(name.text) > 1 and name.text not in (*CONSTANTS, "eta", "mu"):
                hint = nearest(name.text, list(SPELLINGS)) or "; for a product, write *"
                raise underlined(f"unknown function {quoted(name.text)}{hint}", self.text, name.start, name.end)
            return Node(Form.NAME, name.start, name.end, name.text)
        if not self.call_follows():
            raise self.error(f"{name.text} needs its argument in brackets, as in {name.text}(x)", name)
        power = None
        if self.next.text == "^":
            self.take()
            power = self.atom()
        arguments = self.bracketed(self.take(), commas=True, conditional=function == "ifelse")
        call = Node(Form.CALL, name.start, self.tokens[self.index - 1].end, function, tuple(arguments))
        arities = self.further.get(function) or ARITIES[function]
        if len(arguments) not in arities:
            counts = " or ".join(map(str, arities))
            raise self.error(f"{name.text} takes {counts} argument(s), not {len(arguments)}", call)
        return call if power is None else _call("pow", name.start, call, power)

    def call_follows(self) -> bool:
        """A bracket, possibly after a whole power as in sin^2(x) or φ²(x)."""
        ahead = [token.text for token in self.tokens[self.index : self.index + 5]] + [""] * 4
        if ahead[0] != "^":
            return ahead[0] in _CLOSING
        if ahead[1] == "(":
            return ahead[2].isdigit() and ahead[3] == ")" and ahead[4] in _CLOSING
        return ahead[1].isdigit() and ahead[2] in _CLOSING


def is_constant_expression(text: str) -> bool:
    """Whether the text is more than a plain number, and has no variable."""
    return re.search(r"[(^*π√]|pi|^\s*-?e\s*$", text) is not None and parse(text).is_constant
