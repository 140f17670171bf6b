"""Polynomials of low degree in the predictor, in a form that is both canonical and tight on intervals."""

import functools
import itertools
import math

import sympy as sp

from balldesign.symbolic.predictor import X

_MAX_DEGREE = 12
Coefficients = tuple[sp.Expr, ...]


@functools.lru_cache(maxsize=4096)
def coefficients(expression: sp.Expr) -> Coefficients | None:
    """The coefficients by rising power, or None for anything but a polynomial of low degree."""
    if not expression.has(X):
        return (expression,)
    if expression == X:
        return (sp.S.Zero, sp.S.One)
    is_power = expression.is_Pow and expression.exp.is_Integer and 0 < expression.exp <= _MAX_DEGREE
    if not (is_power or expression.is_Add or expression.is_Mul):
        return None
    result: list[sp.Expr] = [sp.S.Zero if expression.is_Add else sp.S.One]
    for argument in [expression.base] * int(expression.exp) if is_power else expression.args:
        part = coefficients(argument)
        if part is None:
            return None
        if expression.is_Add:
            result = [a + b for a, b in itertools.zip_longest(result, part, fillvalue=0)]
        else:
            product = [sp.S.Zero] * (len(result) + len(part) - 1)
            for (i, a), (j, b) in itertools.product(enumerate(result), enumerate(part)):
                product[i + j] += a * b
            result = product
        if len(result) > _MAX_DEGREE + 1:
            return None
    result = [multiplied_out(c) for c in result]
    while len(result) > 1 and result[-1] == 0:
        result.pop()
    return tuple(result)


def multiplied_out(constant: sp.Expr) -> sp.Expr:
    return constant if constant.is_Atom else sp.expand_mul(constant)


def centred(terms: Coefficients) -> sp.Expr:
    """The polynomial in powers of (x - the mean of its roots). A square is completed."""
    degree = len(terms) - 1
    centre = multiplied_out(-terms[-2] / (degree * terms[-1])) if degree >= 2 else sp.S.Zero
    shifted = (
        multiplied_out(sp.Add(*(math.comb(i, j) * terms[i] * centre ** (i - j) for i in range(j, degree + 1))))
        for j in range(degree + 1)
    )
    return sp.Add(*(c * (X - centre) ** j for j, c in enumerate(shifted)))


def gathered(total: sp.Expr) -> sp.Expr:
    """A sum with its polynomial terms as one centred polynomial."""
    polynomial, rest = sp.sift(sp.Add.make_args(total), lambda term: coefficients(term) is not None, binary=True)
    terms = coefficients(sp.Add(*polynomial))
    assert terms is not None
    return sp.Add(centred(terms), *rest)
