"""A formula for a reader, as text or as LaTeX: its signs read naturally, and a long one can be broken."""

import re
from collections.abc import Sequence

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence

from balldesign.symbolic.equations import K
from balldesign.symbolic.printing import TypedPrinter, typed

_TRIAL_VALUES = (0.3, 0.45, 0.7)
"""For every symbol but k at once. A factor that is negative at all of them, such as Phi - 1, is turned round."""
UNBROKEN = 60
"""In characters as typed: a part of a formula that is no longer fits on a line of a page."""


def naturally_signed(expression: sp.Expr) -> sp.Expr:
    """The same function. Products are left unevaluated, so that SymPy does not multiply the signs back in."""
    if not isinstance(expression, sp.Add | sp.Mul | sp.Pow):
        return expression
    if expression.is_Add:
        return sp.Add(*map(naturally_signed, expression.args), evaluate=False)
    coefficient, rest = expression.as_coeff_Mul()
    factors = []
    for factor in sp.Mul.make_args(rest):
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Add and power.is_Integer and _is_negative(base):
            base = -base
            coefficient = coefficient * (-1) ** power
        factors.append((base, power))
    turnable = next(
        (i for i, (base, power) in enumerate(factors) if base.is_Add and power == 1 and not _is_negative(-base)), None
    )
    if coefficient < 0 and turnable is not None:
        factors[turnable] = (-factors[turnable][0], sp.S.One)
        coefficient = -coefficient
    parts = [
        naturally_signed(base) if power == 1 else sp.Pow(naturally_signed(base), power, evaluate=False)
        for base, power in factors
    ]
    return sp.Mul(*([coefficient] if coefficient != 1 else []), *parts, evaluate=False)


def _is_negative(total: sp.Expr) -> bool:
    if total.atoms(sp.core.function.AppliedUndef) or total.as_coeff_Add()[0] == 0 or sp.count_ops(total) > 12:
        return False
    trials = (dict.fromkeys(total.free_symbols, sp.Float(value)) | {K: sp.Integer(3)} for value in _TRIAL_VALUES)
    return all(total.xreplace(trial).evalf().is_negative for trial in trials)


def _positive_first(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
    first = next((i for i, term in enumerate(terms) if not term.as_coeff_Mul()[0] < 0), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


class _Text(TypedPrinter):
    def _as_ordered_terms(self, total: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return _positive_first(total.as_ordered_terms())


class _Latex(LatexPrinter):
    _as_ordered_terms = _Text._as_ordered_terms

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        """A name is typed text. Only the simplest ones are safe to leave to SymPy."""
        name = symbol.name.rstrip("'")
        primes = symbol.name[len(name) :]
        if re.fullmatch(r"[A-Za-z]+(_?[0-9]+|_[a-z])?", name):
            return str(super()._print_Symbol(sp.Symbol(name))) + str(primes)
        return rf"\mathit{{{re.sub('[^A-Za-z0-9]', '', name) or 'p'}}}"

    def _print_Pow(self, power: sp.Pow) -> str:
        if power.base.is_Symbol and power.base.name.endswith("'") and power.exp.is_positive:
            return f"{{{self._print(power.base)}}}^{{{self._print(power.exp)}}}"
        return str(super()._print_Pow(power))

    def _print_AppliedUndef(self, call: sp.Expr, exp: str | None = None) -> str:
        return f"{call.func.__name__}({self._print(call.args[0])})" + ("" if exp is None else f"^{{{exp}}}")


def formula_text(expression: sp.Expr) -> str:
    return str(_Text().doprint(naturally_signed(expression))).replace("**", "^")


def formula_latex(expression: sp.Expr) -> str:
    return str(_Latex().doprint(naturally_signed(expression)))


def breakable_latex(expression: sp.Expr) -> str:
    """Without a fraction bar or a pair of growing brackets around anything long, so that TeX can break at any sign."""
    return _breakable(naturally_signed(expression))


def _breakable(expression: sp.Expr) -> str:
    if len(typed(expression)) <= UNBROKEN or not expression.args:
        return str(_Latex().doprint(expression))
    if expression.is_Add:
        terms = _positive_first(expression.as_ordered_terms())
        return " + ".join(map(_breakable, terms)).replace("+ -", "-")
    if expression.is_Mul:
        coefficient, rest = expression.as_coeff_Mul()
        factors = [*([abs(coefficient)] if abs(coefficient) != 1 else []), *sp.Mul.make_args(rest)]
        return "- " * bool(coefficient < 0) + r" \cdot ".join(
            _bracketed(factor, PRECEDENCE["Mul"]) for factor in factors
        )
    if expression.is_Pow:
        exponent = _Latex({"fold_short_frac": True}).doprint(expression.exp)
        return f"{_bracketed(expression.base, PRECEDENCE['Atom'])}^{{{exponent}}}"
    arguments = ", ".join(map(_breakable, expression.args))
    return rf"\operatorname{{{type(expression).__name__}}}\Bigl({arguments}\Bigr)"


def _bracketed(part: sp.Expr, tightness: int) -> str:
    text = _breakable(part)
    return rf"\Bigl({text}\Bigr)" if precedence(part) < tightness else text
