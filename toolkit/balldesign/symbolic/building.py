"""A syntax tree, or a caller's SymPy expression, as a SymPy expression that keeps within the limits on size."""

import math
from collections.abc import Callable, Mapping, Sequence

import sympy as sp

from balldesign import limits
from balldesign.errors import InputError, underlined
from balldesign.expressions.names import CONSTANTS, POSITIVE_ARGUMENTS, SHORTHANDS, WITH_AN_ORDER
from balldesign.expressions.numbers import read_lone_number, read_number
from balldesign.expressions.syntax import Form, Node, is_constant_expression, parse
from balldesign.lock import exclusive
from balldesign.symbolic.distributions import betainc, hyp2f1
from balldesign.symbolic.functions import BUILDERS, CONSTANT_VALUES, absolute, besseli, besselj, known_sign
from balldesign.symbolic.implicit import inverse
from balldesign.symbolic.predictor import X
from balldesign.symbolic.printing import typed

_TOO_LARGE = f"a constant is too large or too small; the limit is {limits.CONSTANT_DIGITS:,} digits"
_FIXED_ARGUMENTS = {
    **dict.fromkeys(WITH_AN_ORDER, (0,)),
    **dict.fromkeys(("pt", "pgamma", "OwenT"), (1,)),
    "betainc": (0, 1),
    "pbeta": (1, 2),
    "hyp2f1": (0, 1, 2),
}
_FACTORIAL_LIKE = (
    *(sp.gamma, sp.loggamma, sp.polygamma, sp.lowergamma, sp.uppergamma, sp.factorial),
    *(besseli, besselj, sp.besselk, sp.bessely, sp.erfi),
    *(BUILDERS["digamma"], BUILDERS["trigamma"]),
    *(BUILDERS[name] for name in ("pt", "dt", "pgamma", "betainc", "hyp2f1")),
)


def from_tree(node: Node, text: str, values: Mapping[str, sp.Expr]) -> sp.Expr:
    """The expression of a tree parsed from `text`. `values` has an entry for each of its names."""
    if node.form is Form.NAME:
        return CONSTANT_VALUES[CONSTANTS[node.text]] if node.text in CONSTANTS else values[node.text]
    if node.form is Form.CALL and node.text == "ifelse":  # the side that does not hold need not be defined
        sign = known_sign(from_tree(node.children[0], text, values))
        if sign is not None:
            return from_tree(node.children[1 if sign > 0 else 2], text, values)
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
        return _called(node.text, arguments)
    except InputError as error:
        raise underlined(str(error), text, node.start, node.end) from None


def _called(name: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
    for place, argument in enumerate(arguments):
        if place in POSITIVE_ARGUMENTS.get(name, ()) and argument.is_nonpositive:
            raise InputError(f"argument {place + 1} of {name} must be positive, not {typed(argument)}")
        if place in _FIXED_ARGUMENTS.get(name, ()) and argument.has(X):
            raise InputError(
                f"argument {place + 1} of {name} is an order or a shape, which must not depend on the variable"
            )
    if (shorthand := SHORTHANDS.get((name, len(arguments)))) is None:
        return _guarded(BUILDERS[name], arguments)
    try:
        return from_tree(
            parse(shorthand), shorthand, dict(zip("ab", arguments[:-1], strict=False)) | {"z": arguments[-1]}
        )
    except InputError as error:
        raise InputError(str(error).partition("\n")[0]) from None


def in_our_functions(expression: sp.Expr) -> sp.Expr:
    """A caller's expression, with those of SymPy's functions that the checker knows under other names."""

    def ours(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.beta):
            return node.rewrite(sp.gamma)
        if isinstance(node, sp.hyper):
            is_gauss = (len(node.ap), len(node.bq)) == (2, 1) and not sp.Tuple(*node.ap, *node.bq).has(
                *node.argument.free_symbols
            )
            return hyp2f1(*node.ap, *node.bq, sp.unpolarify(node.argument)) if is_gauss else node
        a, b, low, high = node.args
        scale = 1 if isinstance(node, sp.betainc_regularized) else sp.beta(a, b).rewrite(sp.gamma)
        return scale * (betainc(a, b, high) - betainc(a, b, low))

    kinds = sp.beta, sp.hyper, sp.betainc, sp.betainc_regularized
    return expression.replace(lambda node: isinstance(node, kinds), ours)


def from_sympy(expression: sp.Basic, values: Mapping[str, sp.Expr]) -> sp.Expr:
    """A caller's expression with exact numbers, `values` for its symbols, and case distinctions by abs and sign."""
    if expression.is_Symbol:
        return values[expression.name]
    if expression.is_Float:
        return exact_constant(float(expression) if expression._prec <= 53 else str(expression), "the expression")
    if isinstance(expression, sp.Piecewise):
        total = sp.S.Zero
        rest = sp.S.One
        for value, condition in expression.args:
            holds = _indicator(condition, values)
            total = total + rest * holds * from_sympy(value, values)
            rest = rest * (1 - holds)
        if rest != 0:
            raise InputError("a Piecewise expression must end with the condition True")
        return total
    if isinstance(expression, sp.hyper | sp.meijerg):
        lists = [
            part.xreplace({symbol: values[symbol.name] for symbol in part.free_symbols}) for part in expression.args[:2]
        ]
        return expression.func(*lists, from_sympy(sp.unpolarify(expression.argument), values))
    if isinstance(expression, inverse):
        return inverse(expression.args[0], from_sympy(expression.args[1], values))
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
    if (name := type(expression).__name__) in _FIXED_ARGUMENTS:
        return _called(name, arguments)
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
    if build is sp.Pow and arguments[0] is sp.E:
        build = sp.exp
        arguments = arguments[1:]
    try:
        _refuse_large(build, arguments)
        return _checked(build(*arguments))
    except sp.PolynomialError:  # from the minimal polynomial by which SymPy seeks a constant's sign
        raise InputError("SymPy cannot evaluate this constant") from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(str(error) if isinstance(error, InputError) else "SymPy finds no finite value here") from None


def _refuse_large(build: Callable[..., sp.Expr], arguments: Sequence[sp.Expr]) -> None:
    """SymPy evaluates powers and factorials as it builds them, so their size is judged beforehand."""
    if build is sp.Pow:
        _refuse_large_power(*arguments)
    elif build is sp.exp:
        for term in sp.Add.make_args(arguments[0]):
            for logarithm in term.atoms(sp.log):
                if (term / logarithm).is_number:  # exp(n log b) becomes b^n
                    _refuse_large_power(logarithm.args[0], term / logarithm)
    elif build in _FACTORIAL_LIKE and any(a.is_number and abs(a.evalf(15)) > 500 for a in arguments):
        raise InputError("a constant argument of this function is limited to 500")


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


@exclusive
def constant_of(value: object, name: str) -> sp.Expr:
    """A number, or a constant expression such as log(2)."""
    if isinstance(value, sp.Expr) and value.is_number:
        return from_sympy(value, {})
    if isinstance(value, str) and is_constant_expression(value):
        return from_tree(parse(value), value, {})
    return exact_constant(read_lone_number(value, name), name)
