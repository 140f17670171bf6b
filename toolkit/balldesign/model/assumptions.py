"""Ranges of parameters, as in "0<c<1"."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from balldesign.errors import InputError, quoted
from balldesign.expressions.names import CONSTANTS
from balldesign.expressions.tokens import spelled_out
from balldesign.model.domain import extended_constant
from balldesign.model.intensity import Intensity
from balldesign.symbolic.printing import typed

_SIGN = re.compile(r"(<=|>=|<|>|≤|≥)")
_BETWEEN = r";|&+|\band\b|(?<!\d),|,(?!\d)"
"""What separates two assumptions. A comma between two digits is a decimal comma."""
_NAME = re.compile(r"[^\W\d]\w*")
_SHARES = tuple(sp.Rational(*pair) for pair in ((1, 2), (1, 4), (3, 4), (1, 10), (9, 10), (1, 100), (99, 100)))


class Range(NamedTuple):
    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    has_low: bool = False
    has_high: bool = False

    def text(self, name: str) -> str:
        below = f"{typed(self.low)} {'<=' if self.has_low else '<'} " if self.low.is_finite else ""
        above = f" {'<=' if self.has_high else '<'} {typed(self.high)}" if self.high.is_finite else ""
        return (
            f"{name} {'>=' if self.has_low else '>'} {typed(self.low)}" if below and not above else below + name + above
        )

    def from_positive(self, s: sp.Expr) -> sp.Expr:
        """It takes every value inside the range once, as s runs through the positive numbers."""
        if self.low.is_finite:
            return (self.low + self.high * s) / (1 + s) if self.high.is_finite else self.low + s
        return self.high - 1 / s if self.high.is_finite else s - 1 / s

    def to_positive(self, value: sp.Expr) -> sp.Expr:
        """The inverse of `from_positive`."""
        if self.low.is_finite:
            return (value - self.low) / (self.high - value) if self.high.is_finite else value - self.low
        return 1 / (self.high - value) if self.high.is_finite else (value + sp.sqrt(value**2 + 4)) / 2

    @property
    def ends(self) -> list[sp.Expr]:
        """Those that belong to the range."""
        return [end for end, belongs in ((self.low, self.has_low), (self.high, self.has_high)) if belongs]

    def samples(self) -> list[sp.Expr]:
        """Plain values, from the middle outward, and the ends that belong to the range."""
        inner = [self.from_positive(share / (1 - share)) for share in _SHARES]
        return [inner[0], *self.ends, *inner[1:]]


def is_positive_on(expression: sp.Expr, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """Whether SymPy can tell that, for all values in the ranges and all real values of other symbols."""
    choices = []
    for parameter in sorted(expression.free_symbols & set(ranges), key=str):
        bounds = ranges[parameter]
        inside = bounds.from_positive(sp.Dummy(positive=True)) if bounds != Range() else parameter
        choices.append([(parameter, value) for value in (inside, *bounds.ends)])
    members = (expression.xreplace(dict(choice)) for choice in itertools.product(*choices))
    return all(each.is_positive or sp.factor(each, deep=True).is_positive for each in members)


class Assumptions(NamedTuple):
    ranges: tuple[tuple[str, Range], ...] = ()

    @classmethod
    def read(cls, given: str | Iterable[str] | None, intensity: Intensity) -> "Assumptions":
        """With any assumption, a parameter that has neither a value nor a range is refused."""
        texts = (
            [given]
            if isinstance(given, str)
            else []
            if given is None
            else list(given)
            if isinstance(given, Iterable)
            else [given]
        )
        ranges: dict[str, Range] = {}
        for text in texts:
            if not isinstance(text, str):
                raise InputError(f'an assumption is text such as "0<c<1", not a {type(text).__name__}')
            for part in re.split(_BETWEEN, text):
                _narrow(ranges, part, intensity.free_parameters)
        for name in intensity.free_parameters if ranges else ():
            if name not in ranges:
                raise InputError(f'the parameter {name} has no value and no range: use --set, or --assume "0<{name}<1"')
        return cls(tuple(sorted(ranges.items())))

    @property
    def by_symbol(self) -> dict[sp.Symbol, Range]:
        return {sp.Symbol(name, real=True): bounds for name, bounds in self.ranges}

    def __str__(self) -> str:
        return ", ".join(bounds.text(name) for name, bounds in self.ranges)


def _narrow(ranges: dict[str, Range], text: str, parameters: Sequence[str]) -> None:
    pieces = [spelled_out(piece.strip()) for piece in _SIGN.split(text)]
    terms = pieces[::2]
    signs = pieces[1::2]
    named = [place for place, term in enumerate(terms) if term in parameters]
    if len(named) != 1 or len(terms) not in (2, 3) or (len(terms) == 3 and named != [1]) or "" in terms:
        unknown = [term for term in terms if _NAME.fullmatch(term) and term not in (*parameters, *CONSTANTS, "inf")]
        if unknown and not named:
            raise InputError(f"{quoted(unknown[0])} is not a parameter of the intensity that is still without a value")
        raise InputError(
            f'an assumption bounds one parameter by numbers, as in "0<c<1" or "a>0", unlike {quoted(text)}'
        )
    name = terms[named[0]]
    found = ranges.get(name, Range())
    for place, sign in enumerate(signs):
        is_left = place < named[0]
        is_lower = is_left == (sign in ("<", "<=", "≤"))
        belongs = sign not in ("<", ">")
        end = extended_constant(terms[place + (not is_left)], 1, f"a bound on {name}")
        belongs = belongs and bool(end.is_finite)
        if is_lower and (end > found.low or (end == found.low and not belongs)):
            found = found._replace(low=end, has_low=belongs)
        elif not is_lower and (end < found.high or (end == found.high and not belongs)):
            found = found._replace(high=end, has_high=belongs)
    if not found.low < found.high:
        raise InputError(f"the assumptions leave no interval for {name}; give a single value with --set")
    ranges[name] = found
