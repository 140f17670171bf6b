"""Keeps SymPy from writing out numbers of billions of digits, in one call that no time budget can stop.

Putting x = 10^9 into x^x or gamma(x) would do that, and so would 24^0.7234567891, which SymPy turns into the
10^10-th root of a whole number. To a polynomial, that power has the degree 7,234,567,891. Any step of algebra may meet
such a number, so the guards sit in SymPy's own methods. They keep its value in a short form.
"""

import math
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.exprtools import decompose_power
from sympy.polys import polyutils

from balldesign import limits
from balldesign.precision import is_inside

_LONGEST_POWER = 100_000
"""In digits. A greatest common divisor of two such numbers takes a tenth of a second."""
_LONGEST_RADICAND = 2 * limits.CONSTANT_DIGITS
"""In digits. This still takes the square root of any constant that can be typed."""
_LONGEST_TO_FACTOR = 700
"""In digits. SymPy factors a radicand, which takes 0.03 s at this length and 14 s at 4,000 digits. Most of that is the
test for a prime."""
_LARGEST_FACTORIAL = 10_000
"""It has 35,660 digits."""
_HIGHEST_DEGREE, _HIGHEST_DEGREE_OF_A_CONSTANT = 2 * limits.EXPONENT, 64
"""The first allows the square of any power that can be typed. Multiplying out roots of numbers gains little."""


def _is_slow_root(radicand: int, degree: int) -> bool:
    digits = math.log10(radicand)
    if degree - 1 > _LONGEST_RADICAND / digits:
        return True
    return digits > _LONGEST_TO_FACTOR and is_inside() and not sp.integer_nthroot(radicand, degree)[1]


def _guarded_power(power: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Outside the package's calls a long power may be what a program wants. A long radicand never is, and must also
    be avoided when a result is printed or used."""

    def guarded(base: sp.Rational, exponent: sp.Basic) -> Any:
        if not exponent.is_Rational or not (digits := math.log10(max(abs(base.p), base.q))):
            return power(base, exponent)
        if abs(exponent.p) // exponent.q > _LONGEST_POWER / digits and is_inside():
            # SymPy's products would take a plain power for a rational number.
            return sp.sign(base) ** exponent * sp.exp(exponent * sp.log(abs(base)), evaluate=False)
        # SymPy reduces every other root to one of this form, and its products rely on that.
        is_reduced = base.q == 1 and exponent.p > 0
        return None if is_reduced and _is_slow_root(abs(base.p), exponent.q) else power(base, exponent)

    return guarded


def _guarded_factorial(evaluate: Callable[..., Any]) -> Any:
    def guarded(_: type, *arguments: sp.Basic) -> Any:
        z = arguments[-1]
        is_giant = z.is_Rational and abs(z) > _LARGEST_FACTORIAL and not (z.is_Integer and z < 0)  # poles are quick
        return None if is_giant and is_inside() else evaluate(*arguments)

    return classmethod(guarded)


def _guarded_primality(decide: Callable[[sp.Integer], bool]) -> Callable[[sp.Integer], bool | None]:
    """To learn a number's sign, SymPy tries related properties in random order, and being prime is one of them."""
    shortest_giant = 10**_LONGEST_TO_FACTOR
    return lambda number: None if number.p >= shortest_giant and is_inside() else decide(number)


def _guarded_content(content: Callable[..., Any]) -> Callable[..., Any]:
    """To find the radicals that the terms of a sum share, SymPy writes out their radicands."""

    def guarded(terms: sp.Add, radical: bool = False, clear: bool = True) -> Any:
        if radical and is_inside():
            roots = (power for power in terms.atoms(sp.Pow) if power.base.is_Integer and power.exp.is_Rational)
            radical = all(abs(root.exp.p) <= _HIGHEST_DEGREE_OF_A_CONSTANT for root in roots)
        return content(terms, radical, clear)

    return guarded


def _variable_and_degree(factor: sp.Expr) -> tuple[sp.Expr, int]:
    """A factor of too high a degree counts as a variable of its own."""
    variable, degree = decompose_power(factor)
    highest = _HIGHEST_DEGREE_OF_A_CONSTANT if variable.is_number else _HIGHEST_DEGREE
    return (factor, 1) if abs(degree) > highest and is_inside() else (variable, degree)


def guard_sympy() -> None:
    """To SymPy, None from `_eval_power` or `eval` means that the expression stays as it is."""
    polyutils.decompose_power = _variable_and_degree
    sp.Add.as_content_primitive = _guarded_content(sp.Add.as_content_primitive)
    for fact in ("prime", "composite"):  # with only one left open, each would ask for the other without end
        sp.Integer._prop_handler[fact] = _guarded_primality(sp.Integer._prop_handler[fact])
    for number in (sp.Integer, sp.Rational):
        number._eval_power = _guarded_power(number._eval_power)
    for function in (sp.gamma, sp.loggamma, sp.polygamma, sp.factorial):
        function.eval = _guarded_factorial(function.eval)
