"""A syntax tree, or a caller's SymPy expression, as a SymPy expression that keeps within the limits on size."""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from balldesign import limits
from balldesign.errors import InputError, underlined
from balldesign.expressions.names import CONSTANTS
from balldesign.expressions.numbers import read_number
from balldesign.expressions.syntax import Form, Node
from balldesign.symbolic.functions import BUILDERS, CONSTANT_VALUES, absolute

_TOO_LARGE = f"a constant is too large or too small; the limit is {limits.CONSTANT_DIGITS:,} digits"
_FACTORIAL_LIKE = (
    *(sp.gamma, sp.loggamma, sp.polygamma, sp.lowergamma, sp.uppergamma, sp.factorial),
    *(sp.besseli, sp.besselj, sp.besselk, sp.bessely, sp.erfi),
    *(BUILDERS["digamma"], BUILDERS["trigamma"]),
)


def from_tree(node: Node, text: str, values: Mapping[str, sp.Expr]) -> sp.Expr:
    """The expression of a tree parsed from `text`. `values` has an entry for each of its names."""
    if node.form is Form.NAME:
        return CONSTANT_VALUES[CONSTANTS[node.text]] if node.text in CONSTANTS else values[node.text]
    arguments = [from_tree(child, text, values) for child in node.children]
    try:
        match node.form:
            case Form.NUMBER:
                return exact_constant(node.text, "the expression")
            case Form.SUM:
                return _guarded(sp.Add, arguments)
            case Form.PRODUCT:
                return _guarded(sp.Mul, arguments)
            case Form.NEGATIVE:
                return -arguments[0]
            case Form.RECIPROCAL:
                return _guarded(sp.Pow, [arguments[0], sp.S.NegativeOne])
        return _guarded(BUILDERS[node.text], arguments)
    except InputError as error:
        raise underlined(str(error), text, node.start, node.end) from None


def from_sympy(expression: sp.Basic, values: Mapping[str, sp.Expr]) -> sp.Expr:
    """A caller's expression with exact numbers, `values` for its symbols, and case distinctions by abs and sign."""
    if expression.is_Symbol:
        return values[expression.name]
    if expression.is_Float:
        return exact_constant(float(expression) if expression._prec <= 53 else str(expression), "the expression")
    if isinstance(expression, sp.Piecewise):
        total, rest = sp.S.Zero, sp.S.One
        for value, condition in expression.args:
            holds = _indicator(condition, values)
            total, rest = total + rest * holds * from_sympy(value, values), rest * (1 - holds)
        if rest != 0:
            raise InputError("a Piecewise expression must end with the condition True")
        return total
    if isinstance(expression, sp.floor | sp.ceiling | sp.frac | sp.Mod | sp.DiracDelta):
        raise InputError(f"{type(expression).__name__} jumps, but an intensity must be continuous")
    if isinstance(expression, sp.core.function.AppliedUndef) or not (
        expression.is_Atom or isinstance(expression, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Max | sp.Min)
    ):
        raise InputError(f"{type(expression).__name__} cannot be evaluated inside an intensity")
    if expression.is_Atom:
        return _checked(expression)
    arguments = [from_sympy(argument, values) for argument in expression.args]
    if isinstance(expression, sp.Max | sp.Min):
        while len(arguments) > 1:
            arguments.append(BUILDERS[type(expression).__name__.lower()](arguments.pop(), arguments.pop()))
        return arguments[0]
    if isinstance(expression, sp.Heaviside):
        return (1 + sp.sign(arguments[0])) / 2
    return _guarded(absolute if isinstance(expression, sp.Abs) else expression.func, arguments)


def _indicator(condition: sp.Basic, values: Mapping[str, sp.Expr]) -> sp.Expr:
    if condition is sp.true:
        return sp.S.One
    if isinstance(condition, sp.And):
        return sp.Mul(*(_indicator(part, values) for part in condition.args))
    if isinstance(condition, sp.Or):
        return 1 - sp.Mul(*(1 - _indicator(part, values) for part in condition.args))
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        raise InputError(f"the conditions of a Piecewise expression must be inequalities, not {condition}")
    return (1 + sp.sign(from_sympy(condition.gts - condition.lts, values))) / 2


def exact_constant(value: object, name: str) -> sp.Expr:
    number = read_number(value, name)
    return _checked(sp.Rational(number.numerator, number.denominator))


def _digits(number: sp.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _guarded(build: Callable[..., sp.Expr], arguments: Sequence[sp.Expr]) -> sp.Expr:
    """SymPy evaluates powers and factorials as it builds them, so their size is judged beforehand."""
    if build is sp.Pow and arguments[0] is sp.E:
        build, arguments = sp.exp, arguments[1:]
    if build is sp.Pow:
        _refuse_large_power(*arguments)
    elif build is sp.exp:
        for term in sp.Add.make_args(arguments[0]):
            for logarithm in term.atoms(sp.log):
                if (term / logarithm).is_number:  # exp(n log b) becomes b^n
                    _refuse_large_power(logarithm.args[0], term / logarithm)
    elif build in _FACTORIAL_LIKE and any(a.is_number and abs(a.evalf(15)) > 500 for a in arguments):
        raise InputError("a constant argument of this function is limited to 500")
    try:
        return _checked(build(*arguments))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(str(error) if isinstance(error, InputError) else "this has no finite real value") from None


def _refuse_large_power(base: sp.Expr, exponent: sp.Expr) -> None:
    constant = exponent.as_coeff_Add()[0] if not exponent.is_number else exponent
    size = abs(constant.evalf(15))
    if size > limits.EXPONENT:
        raise InputError(f"the exponent is too large; the limit is {limits.EXPONENT:,}")
    coefficient = base.as_coeff_Mul()[0]
    if coefficient.is_Rational and size * _digits(coefficient) > limits.CONSTANT_DIGITS:
        raise InputError(_TOO_LARGE)


def _checked(result: sp.Expr) -> sp.Expr:
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
        raise InputError("this is not finite")
    if any(_digits(number) > limits.CONSTANT_DIGITS for number in result.atoms(sp.Rational)):
        raise InputError(_TOO_LARGE)
    if any(power.exp.is_Rational and abs(power.exp) > limits.EXPONENT for power in result.atoms(sp.Pow)):
        raise InputError(f"the exponent is too large; the limit is {limits.EXPONENT:,}")
    if result.has(sp.I):
        raise InputError("this is not real")
    if result.is_number and not result.is_Rational:
        value = result.evalf(15)
        if not value.is_Number:
            raise InputError("this is not real")
        if value != 0 and abs(sp.log(abs(value))) > limits.CONSTANT_DIGITS * math.log(10):
            raise InputError(_TOO_LARGE)
    return result
