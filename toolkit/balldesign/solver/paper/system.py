"""The stationarity equations and their Jacobian as plain arithmetic, for doubles, arrays and mpmath alike."""

import functools
from collections.abc import Callable

import sympy as sp
from sympy.printing.pycode import PythonCodePrinter

from balldesign.checker.information import Scalar
from balldesign.symbolic.equations import ORBITS, WEIGHTS, K, jacobian, stationarity


class _ProductPrinter(PythonCodePrinter):
    """Whole powers as products, since Arb's power of a ball that contains zero is NaN."""

    def _print_Pow(self, power: sp.Pow) -> str:
        product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
        return f"({product})" if power.exp > 0 else f"(1/({product}))"


def _dimension(k: int) -> sp.Expr:
    return sp.S.One if k == 1 else K


def _compiled(count: int, expressions: list[sp.Expr]) -> Callable[..., list[Scalar]]:
    arguments = [K, *(symbol for orbit in ORBITS[:count] for symbol in orbit), *WEIGHTS[: count - 1]]
    shared = functools.partial(sp.cse, order="none")
    return sp.lambdify(arguments, expressions, "math", printer=_ProductPrinter, cse=shared, docstring_limit=0)  # type: ignore[no-any-return]


def newton_system(count: int, k: int) -> Callable[..., list[list[Scalar]]]:
    """A function of k, each orbit's (x, q, q'/q, (q'/q)') and the weights but the last.

    It returns a row for each equation: its derivatives, and then its value.
    """
    return _newton_system(count, _dimension(k))


@functools.cache
def _newton_system(count: int, k: sp.Expr) -> Callable[..., list[list[Scalar]]]:
    entries = [e for row, value in zip(jacobian(count, k), stationarity(count, k), strict=True) for e in (*row, value)]
    flat = _compiled(count, entries)
    width = 2 * count

    def rows(*values: Scalar) -> list[list[Scalar]]:
        results = flat(*values)
        return [results[start : start + width] for start in range(0, len(results), width)]

    return rows


def residuals(count: int, k: int) -> Callable[..., list[Scalar]]:
    """The equations' values alone, from the same arguments."""
    return _residuals(count, _dimension(k))


@functools.cache
def _residuals(count: int, k: sp.Expr) -> Callable[..., list[Scalar]]:
    return _compiled(count, list(stationarity(count, k)))
