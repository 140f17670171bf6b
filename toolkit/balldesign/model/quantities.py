"""Beta as expressions in named quantities, such as the ED50 and the slope."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.terms import number, term_of
from balldesign.checker.formula.values import branches_on
from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError, quoted, underlined
from balldesign.expressions.numbers import read_number
from balldesign.expressions.syntax import Form, Node, parse
from balldesign.lock import exclusive
from balldesign.model.beta import plain_label
from balldesign.precision import fraction
from balldesign.tables.labels import labelled

_ROUNDING = Context(prec=15)
_LARGEST = 10**100
"""Of a coefficient, since the solver uses doubles."""
_parsed = functools.lru_cache(maxsize=256)(parse)


class Quantities(NamedTuple):
    names: tuple[str, ...]
    formulas: tuple[str, ...]
    """As typed, one for each coefficient."""

    @exclusive
    def betas(self, rows: Sequence[Vector], is_exact: bool = False) -> list[Vector]:
        """For rows of the quantities' values.

        Unless it `is_exact`, each quotient and function is rounded to a decimal. Sums and products are not, so that
        slopes which are parallel as typed stay so.
        """
        columns = dict(zip(self.names, map(list, zip(*rows, strict=True)), strict=True))
        found = [_Evaluation(text, columns, len(rows), is_exact).of(_parsed(text)) for text in self.formulas]
        return list(zip(*found, strict=True))


class _Evaluation(NamedTuple):
    text: str
    columns: Mapping[str, list[Fraction]]
    rows: int
    is_exact: bool

    def of(self, node: Node) -> list[Fraction]:
        if node.form is Form.NUMBER:
            return [read_number(node.text, "beta")] * self.rows
        if node.form is Form.NAME and node.text in self.columns:
            return self.columns[node.text]
        if node.form in (Form.NAME, Form.CALL):
            return [self._function(node, row) for row in range(self.rows)]
        parts = list(map(self.of, node.children))
        if node.form is Form.NEGATIVE:
            return [-value for value in parts[0]]
        if node.form is Form.RECIPROCAL:
            if min(parts[0]) <= 0 <= max(parts[0]):
                raise underlined("beta divides by zero within the prior", self.text, node.start, node.end)
            return [1 / value if self.is_exact else _decimal(1 / value) for value in parts[0]]
        join = sum if node.form is Form.SUM else math.prod
        return [Fraction(join(values)) for values in zip(*parts, strict=True)]

    def _function(self, node: Node, row: int) -> Fraction:
        term = term_of(node, {name: number(column[row]) for name, column in self.columns.items()})
        if self.is_exact:
            if term.number is None:
                raise underlined("a guess of beta must be rational; type its decimals", self.text, node.start, node.end)
            return Fraction(int(term.number.p), int(term.number.q))
        try:
            values = [branch.of(term).whole.ball() for branch in branches_on(term, Interval(arb(0), arb(0)))]
            value = functools.reduce(arb.union, values)
            if not (abs(value) < _LARGEST and value.rad() < 1e-18 * (1 + abs(value.mid()))):
                raise Undefined
        except Undefined:
            place = ", ".join(f"{name} = {float(column[row]):.6g}" for name, column in self.columns.items())
            raise underlined(
                f"beta has no real value below 1e100 at {place}", self.text, node.start, node.end
            ) from None
        return _decimal(fraction(value.mid())) if abs(value) > 1 / arb(_LARGEST) else Fraction(0)


def _decimal(value: Fraction) -> Fraction:
    return Fraction(_ROUNDING.divide(*value.as_integer_ratio()))


def read_formulas(beta: object) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The labels, if there are any, and the expressions; from "-b*m,b", "intercept=-b*m,dose=b", a list or a dict."""
    if isinstance(beta, str):
        parts = [re.split(r"(?<![<>])=", part, maxsplit=1) for part in _outermost_parts(beta)]
        if len(set(map(len, parts))) > 1:
            raise InputError("beta: name every entry or none")
        entries = [(part[0] if len(part) > 1 else "", part[-1]) for part in parts]
    elif not (entries := list(labelled(beta) or ())) and isinstance(beta, list | tuple):
        entries = [("", each) for each in beta]
    if not entries:
        raise InputError('beta must be expressions such as "-b*m,b", as text, a list or a dict')
    labels = tuple(plain_label(label) for label, _ in entries if label)
    return labels, tuple(" ".join(str(text).split()) for _, text in entries)


def _outermost_parts(text: str) -> list[str]:
    """A comma within brackets separates a function's arguments."""
    parts = [""]
    depth = 0
    for character in text.strip().removesuffix(";"):
        depth += (character in "([{") - (character in ")]}")
        if character == (";" if ";" in text else ",") and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def names_in(formulas: Sequence[str]) -> list[str]:
    for text in formulas:
        if re.search("[:~]", text):
            raise InputError(f"beta's entry {quoted(text)} needs a name too: write it as c, and give c that range")
    return list(dict.fromkeys(node.text for text in formulas for node in _parsed(text).names()))
