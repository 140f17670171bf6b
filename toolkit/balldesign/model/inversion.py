"""The mean that belongs to a link."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from balldesign.checker.formula.source import MEAN_RANGES, Source, link_term
from balldesign.checker.formula.values import direction
from balldesign.errors import InputError
from balldesign.expressions.syntax import parse
from balldesign.model.domain import Domain
from balldesign.symbolic.building import from_tree
from balldesign.symbolic.distributions import plain
from balldesign.symbolic.implicit import OWN, inverse
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted

_SAMPLE_VALUE = sp.Rational(1, 3)
"""For a parameter without a value, in choosing the mean's range and the branch of a root."""
_TRIAL_PLACES = (-7, -1.25, 0, 0.75, 7)
_ENDS = {"-inf:inf": (-sp.oo, sp.oo), "0:inf": (0, sp.oo), "0:1": (0, 1)}
_INVERSES = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    sp.tan: sp.atan,
    sp.cot: lambda z: sp.pi / 2 - sp.atan(z),
    sp.atan: sp.tan,
    sp.asin: sp.sin,
    sp.atanh: sp.tanh,
    sp.asinh: sp.sinh,
}


class Inversion(NamedTuple):
    mean: sp.Expr
    mean_range: str
    support: Domain


def inverted(link: sp.Expr, variance: sp.Expr, source: Source) -> Inversion:
    """The link and the variance are functions of X. The mean's range is the widest on which both make sense."""
    samples = dict.fromkeys((link.free_symbols | variance.free_symbols) - {X}, _SAMPLE_VALUE)
    source = replace(
        source, parameters=(*source.parameters, *((name.name, str(value)) for name, value in samples.items()))
    )
    for mean_range, formula in MEAN_RANGES.items():
        onto = from_tree(parse(formula), formula, {"z": X})
        means = [onto.xreplace({X: sp.Rational(place)}) for place in _TRIAL_PLACES]
        if not all(variance.xreplace({X: mean} | samples).evalf().is_positive for mean in means):
            continue
        heights = [link.xreplace({X: mean} | samples).evalf() for mean in means]
        if not all(height.is_Number and height.is_finite for height in heights):
            continue
        if heights not in (sorted(set(heights)), sorted(set(heights), reverse=True)):
            continue
        support = _support(link, _ENDS[mean_range], rises=bool(heights[0] < heights[-1]))
        # An explicit inverse may go on beyond the link's values, so it is used only where those are known.
        for mean in _solutions(sp.logcombine(link, force=True), X) if support is not None or samples else ():
            if _undoes(mean, link, means, samples):
                return Inversion(mean, mean_range, support or Domain())
        if direction(link_term(replace(source, mean_range=mean_range))):
            mean = onto.xreplace({X: inverse(substituted(link, {X: onto.xreplace({X: OWN})}), X)})
            return Inversion(mean, mean_range, support or Domain())
    raise InputError(
        "the link could not be shown to be strictly monotone, with a positive variance, for mu in (0, 1), for all "
        "positive mu, or for all mu"
    )


def _support(link: sp.Expr, ends: tuple[sp.Expr, sp.Expr], rises: bool) -> Domain | None:
    if link.free_symbols != {X}:
        return None
    try:
        values = [sp.limit(plain(link), X, end, side) for end, side in zip(ends, "+-", strict=True)]
    except (NotImplementedError, ValueError, sp.PoleError):
        return None
    if not all(
        value.is_extended_real and value.is_number and not value.has(sp.Limit, sp.AccumBounds) for value in values
    ):
        return None
    return Domain(*(value if value.is_finite else None for value in values[:: 1 if rises else -1]))


def _solutions(function: sp.Expr, value: sp.Expr) -> Iterator[sp.Expr]:
    """Candidates for the X at which the function has that value, by undoing it from the outside in."""
    varying = [part for part in function.args if part.has(X)]
    if function == X:
        yield value
    elif len(varying) > 1:
        top, bottom = (coefficients(part) for part in sp.fraction(sp.together(function)))
        if top and bottom and len(top) <= 2 and len(bottom) <= 2:
            a, b = (*top, 0)[:2]
            c, d = (*bottom, 0)[:2]
            yield (c * value - a) / (b - d * value)
    elif function.is_Add or function.is_Mul:
        rest = function.func(*(part for part in function.args if not part.has(X)))
        yield from _solutions(varying[0], value - rest if function.is_Add else value / rest)
    elif function.is_Pow and function.base.has(X):
        for sign in (1, -1):
            yield from _solutions(function.base, sign * value ** (1 / function.exp))
    elif function.func in _INVERSES:
        yield from _solutions(varying[0], _INVERSES[function.func](value))


def _undoes(mean: sp.Expr, link: sp.Expr, means: Sequence[sp.Expr], samples: Mapping[sp.Symbol, sp.Expr]) -> bool:
    errors = (mean.xreplace({X: link}).xreplace({X: mu, **samples}).evalf(40) - mu.evalf(40) for mu in means)
    return all(error.is_Number and error.is_finite and abs(error) < 1e-25 for error in errors)
