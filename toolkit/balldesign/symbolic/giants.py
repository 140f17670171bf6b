"""Keeps SymPy from writing out numbers of billions of digits, in one call that no time budget can stop.

Putting x = 10^9 into x^x or gamma(x) would do that, and so would 24^0.7234567891, which SymPy turns into the
10^10-th root of a whole number. To a polynomial, that power has the degree 7,234,567,891. Any step of algebra may meet
such a number, so the guards sit in SymPy's own methods. They keep its value in a short form.

The guards are in place only during a call of the package, and act only in its thread.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy.core.cache import clear_cache
from sympy.core.exprtools import decompose_power
from sympy.polys import polyutils

from balldesign import limits
from balldesign.lock import is_inside

_LONGEST_POWER = 100_000
"""In digits. A greatest common divisor of two such numbers takes a tenth of a second."""
_LONGEST_RADICAND = 2 * limits.CONSTANT_DIGITS
"""In digits. This still takes the square root of any constant that can be typed."""
_LONGEST_TO_FACTOR = 700
"""In digits. SymPy factors a radicand, which takes 0.03 s at this length and 14 s at 4,000 digits. Most of that is the
test for a prime."""
_LARGEST_FACTORIAL = 10_000
"""It has 35,660 digits."""
_HIGHEST_DEGREE = 2 * limits.EXPONENT
_HIGHEST_DEGREE_OF_A_CONSTANT = 64
"""The first allows the square of any power that can be typed. Multiplying out roots of numbers gains little."""


_guarded_numbers: list[sp.Basic] = []
"""Those about which a guard has left SymPy with another answer than its own, during the present call."""


def _withheld(number: sp.Basic) -> None:
    """Notes the number. To SymPy, None means that an expression stays as it is, or that a fact is unknown."""
    _guarded_numbers.append(number)


def _is_slow_root(radicand: int, degree: int) -> bool:
    digits = math.log10(radicand)
    if degree - 1 > _LONGEST_RADICAND / digits:
        return True
    return digits > _LONGEST_TO_FACTOR and not sp.integer_nthroot(radicand, degree)[1]


def _guarded_power(power: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def guarded(base: sp.Rational, exponent: sp.Basic) -> Any:
        if not (exponent.is_Rational and is_inside()) or not (digits := math.log10(max(abs(base.p), base.q))):
            return power(base, exponent)
        if abs(exponent.p) // exponent.q > _LONGEST_POWER / digits:
            _withheld(base)
            # SymPy's products would take a plain power for a rational number.
            return sp.sign(base) ** exponent * sp.exp(exponent * sp.log(abs(base)), evaluate=False)
        # SymPy reduces every other root to one of this form, and its products rely on that.
        is_reduced = base.q == 1 and exponent.p > 0
        return _withheld(base) if is_reduced and _is_slow_root(abs(base.p), exponent.q) else power(base, exponent)

    return guarded


def _guarded_factorial(evaluate: Callable[..., Any]) -> Any:
    def guarded(_: type, *arguments: sp.Basic) -> Any:
        z = arguments[-1]
        is_giant = z.is_Rational and abs(z) > _LARGEST_FACTORIAL and not (z.is_Integer and z < 0)  # poles are quick
        return _withheld(z) if is_giant and is_inside() else evaluate(*arguments)

    return classmethod(guarded)


def _guarded_primality(decide: Callable[[sp.Integer], bool]) -> Callable[[sp.Integer], bool | None]:
    """To learn a number's sign, SymPy tries related properties in random order, and being prime is one of them."""
    shortest_giant = 10**_LONGEST_TO_FACTOR
    return lambda number: _withheld(number) if number.p >= shortest_giant and is_inside() else decide(number)


def _guarded_content(content: Callable[..., Any]) -> Callable[..., Any]:
    """To find the radicals that the terms of a sum share, SymPy writes out their radicands."""

    def guarded(terms: sp.Add, radical: bool = False, clear: bool = True) -> Any:
        if radical and is_inside():
            roots = (power for power in terms.atoms(sp.Pow) if power.base.is_Integer and power.exp.is_Rational)
            if any(abs(root.exp.p) > _HIGHEST_DEGREE_OF_A_CONSTANT for root in roots):
                _withheld(terms)
                radical = False
        return content(terms, radical, clear)

    return guarded


def _variable_and_degree(factor: sp.Expr) -> tuple[sp.Expr, int]:
    """A factor of too high a degree counts as a variable of its own."""
    variable, degree = decompose_power(factor)
    highest = _HIGHEST_DEGREE_OF_A_CONSTANT if variable.is_number else _HIGHEST_DEGREE
    if abs(degree) > highest and is_inside():
        _withheld(factor)
        return factor, 1
    return variable, degree


_GUARDS: list[tuple[Any, str, Any]] = [
    (polyutils, "decompose_power", _variable_and_degree),
    (sp.Add, "as_content_primitive", _guarded_content(sp.Add.as_content_primitive)),
    *((kind, "_eval_power", _guarded_power(kind._eval_power)) for kind in (sp.Integer, sp.Rational)),
    *((kind, "eval", _guarded_factorial(kind.eval)) for kind in (sp.gamma, sp.loggamma, sp.polygamma, sp.factorial)),
]
"""Each with the class or module, and the name that it takes there."""
_FACT_GUARDS = {fact: _guarded_primality(sp.Integer._prop_handler[fact]) for fact in ("prime", "composite")}
"""With only one of the two left open, each would ask for the other without end."""


@contextlib.contextmanager
def sympy_guarded() -> Iterator[None]:
    """Afterwards SymPy's classes are as they were found, and it remembers nothing that a guard told it."""
    found = [(owner, name, vars(owner)[name]) for owner, name, _ in _GUARDS]
    handlers = sp.Integer._prop_handler
    found_handlers = {fact: handlers[fact] for fact in _FACT_GUARDS}
    try:
        for owner, name, guard in _GUARDS:
            setattr(owner, name, guard)
        handlers.update(_FACT_GUARDS)
        yield
    finally:
        for owner, name, original in found:
            setattr(owner, name, original)
        handlers.update(found_handlers)
        if _guarded_numbers:
            clear_cache()
        while _guarded_numbers:
            number = _guarded_numbers.pop()
            number._assumptions = number.default_assumptions
