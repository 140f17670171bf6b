"""All zeros of a smooth function on a finite interval, isolated by ball arithmetic."""

import contextlib
import functools
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.checker.formula.series import horner
from balldesign.evaluation.program import constant
from balldesign.evaluation.smooth import Smooth, smooth
from balldesign.evaluation.taylor import taylor_form
from balldesign.precision import fraction, magnitude, working_precision
from balldesign.symbolic.polynomials import coefficients
from balldesign.symbolic.predictor import X, substituted

TaylorForm = Callable[[arb, arb, int], list[arb]]
"""From a point, a ball of offsets and an order, the Taylor form of a positive multiple of the function."""

_MAX_BOXES = 40_000
_MAX_MULTIPLICITY = 8
_TOLERATED_LOSS = 32
_MOST_CANCELLED_BITS = 16_000
"""What the square of the longest constant that can be typed has."""


class Unresolved(Exception):
    """The zeros near `place` could not be told apart."""

    def __init__(self, place: arb) -> None:
        super().__init__(place.mid().str(10, radius=False))
        self.place = place


class Zero:
    """A real number that can be enclosed to any precision, and that may be known exactly."""

    def __init__(self, exact: sp.Expr | None, enclose: Callable[[], arb] | None = None) -> None:
        self.exact = exact
        self._enclose = enclose or functools.partial(constant, exact)
        self._best: tuple[int, arb] = (0, arb(0))

    def ball(self) -> arb:
        """An enclosure at the working precision."""
        if self._best[0] < ctx.prec:
            self._best = ctx.prec, self._sharp()
        return self._best[1]

    def _sharp(self) -> arb:
        """An exact expression may cancel, as a root of a quadratic does, so that it takes more bits."""
        wanted = ctx.prec - _TOLERATED_LOSS
        if self._best[0] and self._best[1].rel_one_accuracy_bits() < _TOLERATED_LOSS:  # it moves with a parameter
            return self._best[1]
        for bits in (ctx.prec, 2 * ctx.prec + 1024):
            with working_precision(bits), contextlib.suppress(Undefined):
                if (value := self._enclose()).rel_one_accuracy_bits() >= wanted:
                    return value
        with working_precision(2 * ctx.prec + _MOST_CANCELLED_BITS):
            return self._enclose()


class SignChart(NamedTuple):
    """Zeros in rising order, and the sign before, between and after them."""

    zeros: list[Zero]
    signs: list[int]


def split_point(low: arb, high: arb) -> arb:
    """An exact point inside, off-centre to miss round numbers, and geometric where the box spans many scales."""
    near = min(abs(low), abs(high), key=arb.mid)
    far = max(abs(low), abs(high), key=arb.mid)
    if far > 64 * (near + 1):
        point = ((near + 1) * far).sqrt() * 1.0137
        return (point if abs(high) > abs(low) else -point).mid()
    return (low + (high - low) * 0.4871).mid()


def box_precision(low: arb, high: arb) -> int:
    """Enough bits for the box's ends, and for a value as small as the square of its width."""
    size = max(0, magnitude(low), magnitude(high))
    return 64 * (2 + (size + 2 * max(0, -magnitude(high - low))) // 64)


def simple_guess(place: arb) -> sp.Expr | None:
    """A short fraction, or such a multiple of pi, inside the ball."""
    if abs(magnitude(place)) > 4000 and not place.contains(0):
        return None
    for unit in (sp.S.One, sp.pi):
        multiple = Fraction(0) if place.contains(0) else fraction(place / constant(unit)).limit_denominator(10**9)
        guess = sp.Rational(multiple.numerator, multiple.denominator) * unit
        if place.overlaps(constant(guess)):
            return guess
    return None


def sign_chart(function: Smooth, box: Interval, expand: TaylorForm | None = None) -> SignChart:
    """The zeros of a function that is not zero at the box's ends. Raises Unresolved where that cannot be shown."""
    expand = expand or (lambda point, offsets, order: taylor_form(function.as_typed, point, arb(1), offsets, order))
    chart = SignChart([], [])
    pending = [(box.low, box.high)]
    for _ in range(_MAX_BOXES):
        if not pending:
            return chart
        low, high = pending.pop()
        with working_precision(box_precision(low, high)):
            part = _decide(function, expand, low, high)
            if part is None:
                if magnitude(high - low) < -300:
                    raise Unresolved(low)
                middle = split_point(low, high)
                pending += [(middle, high), (low, middle)]
                continue
        chart.zeros.extend(part.zeros)
        chart.signs.extend(part.signs[1:] if chart.signs else part.signs)
    raise Unresolved(pending[-1][0] if pending else box.high)


def _decide(function: Smooth, expand: TaylorForm, low: arb, high: arb) -> SignChart | None:
    if (sign := function.sign_on(Interval(low, high))) is not None:
        return SignChart([], [sign])
    whole = low.union(high)
    middle = whole.mid()
    try:
        form = expand(middle, whole - middle, 5)
        values = horner(form, whole - middle)
        if values > 0 or values < 0:
            return SignChart([], [1 if values > 0 else -1])
        slopes = expand(middle, whole - middle, 1)[1]
        ends = [_sign_at(function, expand, end) for end in (low, high)]
    except Undefined:
        return None
    if ends[0] is None or ends[1] is None:
        return None
    if slopes > 0 or slopes < 0:
        if ends[0] == ends[1]:
            return SignChart([], [ends[0]])
        return SignChart([_simple_zero(function, expand, whole)], [ends[0], ends[1]])
    if magnitude(high - low) < -30 and (zero := _multiple_zero(function, whole)):
        return SignChart([zero], [ends[0], ends[1]])
    return None


def _sign_at(function: Smooth, expand: TaylorForm, point: arb) -> int | None:
    value = expand(point, arb(0), 1)[0]
    return 1 if value > 0 else -1 if value < 0 else function.sign_on(Interval(point, point))


def vanishes(expression: sp.Expr, place: sp.Expr) -> bool:
    value = substituted(expression, {X: place})
    return bool(value == 0 or sp.expand(value) == 0)


def _simple_zero(function: Smooth, expand: TaylorForm, start: arb) -> Zero:
    def contract() -> arb:
        enclosure = start
        with working_precision(ctx.prec + 64):
            for _ in range(200):  # interval Newton
                middle = enclosure.mid()
                try:
                    value, slopes = expand(middle, enclosure - middle, 1)
                except Undefined:
                    break
                step = middle - value / slopes
                tighter = enclosure.intersection(step) if step.is_finite() else enclosure
                if not tighter.rad() < 0.99 * enclosure.rad() or magnitude(enclosure.rad()) < -2 * ctx.prec:
                    break
                enclosure = tighter
        return enclosure

    enclosure = contract()
    lines = (coefficients(node) for node in function.expression.atoms(sp.Add))
    for guess in (simple_guess(enclosure), *(-terms[0] / terms[1] for terms in lines if terms and len(terms) == 2)):
        place = arb.nan() if guess is None else constant(guess)
        if start.contains(place) and enclosure.overlaps(place) and vanishes(function.expression, guess):
            return Zero(guess)
    return Zero(None, contract)


def _multiple_zero(function: Smooth, box: arb) -> Zero | None:
    """If n derivatives vanish exactly at a point and the next has one sign on the box, there is no other zero."""
    guess = simple_guess(box)
    derivative = function.expression
    if guess is None or not box.contains(constant(guess)):
        return None
    for _ in range(_MAX_MULTIPLICITY):
        if not vanishes(derivative, guess):
            return None
        derivative = derivative.diff(X)
        if smooth(derivative).sign_on(Interval.around(box)):
            return Zero(guess)
    return None
