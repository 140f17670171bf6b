"""An open interval of the linear predictor."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from balldesign.arguments import Number
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import MINUS_SIGNS
from balldesign.symbolic.building import constant_of
from balldesign.symbolic.printing import typed


class Domain(NamedTuple):
    """None for an infinite end."""

    low: sp.Expr | None = None
    high: sp.Expr | None = None

    @classmethod
    def read(cls, given: str | Sequence[Number | None]) -> "Domain":
        """From "LOW:HIGH" or a pair; an end may be infinite, or a constant such as pi/2."""
        ends = given.split(":") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else []
        if len(ends) != 2:
            raise InputError(f"the domain must be LOW:HIGH, as in -inf:0, not {quoted(given)}")
        low, high = (extended_constant(end, side, "the domain") for end, side in zip(ends, (-1, 1), strict=True))
        if not low < high:
            raise InputError("the domain is empty: LOW must be below HIGH")
        return cls(*(end if end.is_finite else None for end in (low, high)))

    def mirrored(self) -> "Domain":
        return Domain(*(None if end is None else -end for end in (self.high, self.low)))

    def __str__(self) -> str:
        low = "-infinity" if self.low is None else typed(self.low)
        high = "infinity" if self.high is None else typed(self.high)
        return f"({low}, {high})"


def extended_constant(value: object, side: int, name: str) -> sp.Expr:
    """A constant or an infinity; None is the infinity on that side."""
    text = str(value).strip().lower().translate(MINUS_SIGNS)
    if value is None or text.lstrip("+-") in ("inf", "infinity", "oo", "∞"):
        return sp.oo * (side if value is None else -1 if text.startswith("-") else 1)
    return constant_of(value, name)
