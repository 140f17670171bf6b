"""log q(x) = log lambda(intercept + slope x) on [-1, 1], in ball arithmetic."""

import functools
import math
from collections import deque
from collections.abc import Callable
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from balldesign.errors import NoAnswerError
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.intervals import INTERVALS, Interval
from balldesign.evaluation.pieces import Piece, compare, pieces
from balldesign.evaluation.smooth import smooth
from balldesign.evaluation.taylor import series, taylor_form
from balldesign.evaluation.zeros import Unresolved, Zero
from balldesign.precision import ball, magnitude, working_precision
from balldesign.symbolic.branches import innermost_switch

MAX_EXTRA_BITS = 2**16
"""How much precision may be lost to cancellation and to the sheer size of log q."""


class Curve:
    def __init__(self, formula: sp.Expr, intercept: Fraction, slope_squared: Fraction) -> None:
        self.formula, self.intercept, self.slope_squared = formula, intercept, slope_squared
        root = Fraction(math.isqrt(slope_squared.numerator), math.isqrt(slope_squared.denominator))
        self.rational_slope = root if root * root == slope_squared else None
        self._lines: dict[int, tuple[arb, arb]] = {}
        self._latest: deque[tuple[Piece, arb, int, list[arb]]] = deque(maxlen=6)
        self.lost_bits = 32
        """What the evaluations so far have lost to cancellation and to the size of log q."""
        with working_precision(64):
            intercept_size, slope_size = (magnitude(part) if part != 0 else 0 for part in self.line())
        self.spare_bits = max(0, intercept_size, slope_size) + max(0, -slope_size)
        """The bits that it takes to tell the values of the predictor apart as finely as the positions."""
        self.has_kinks = _has_kinks(formula)
        self.pieces = self._pieces() if self.has_kinks else [Piece(smooth(formula), None, None)]

    def line(self) -> tuple[arb, arb]:
        """The intercept and the slope at the working precision."""
        if ctx.prec not in self._lines:
            slope = ball(self.slope_squared).sqrt() if self.rational_slope is None else ball(self.rational_slope)
            self._lines[ctx.prec] = ball(self.intercept), slope
        return self._lines[ctx.prec]

    def eta(self, x: arb) -> arb:
        if self.rational_slope is not None and (x == 1 or x == -1):  # exact, for a range that ends where lambda does
            return ball(self.intercept + self.rational_slope * int(float(x)))
        intercept, slope = self.line()
        return intercept + slope * x

    def position(self, eta: arb) -> arb:
        intercept, slope = self.line()
        return (eta - intercept) / slope

    def ends(self, piece: Piece) -> tuple[arb, arb]:
        """Balls around the positions at which a piece starts and ends."""
        if not self.has_kinks:
            return arb(-1), arb(1)
        with working_precision(ctx.prec + self.spare_bits):
            left = arb(-1) if piece.left is None else self.position(piece.left.ball())
            return left, arb(1) if piece.right is None else self.position(piece.right.ball())

    def _pieces(self) -> list[Piece]:
        middle = sp.Rational(*self.intercept.as_integer_ratio())
        reach = sp.Pow(sp.Rational(*self.slope_squared.as_integer_ratio()), sp.S.Half, evaluate=False)
        if self.rational_slope is not None:
            reach = sp.Rational(*self.rational_slope.as_integer_ratio())
        low, high = (Zero(sp.Add(middle, sp.Mul(side, reach, evaluate=False), evaluate=False)) for side in (-1, 1))
        try:
            with working_precision(256 + self.spare_bits):
                margin = arb(0, 2.0**-150)
                found = pieces(self.formula, Interval.around(low.ball() + margin, high.ball() + margin))
                found = [piece for piece in found if piece.right is None or compare(piece.right, low) > 0]
                found = found[:1] + [piece for piece in found[1:] if piece.left and compare(piece.left, high) < 0]
        except Unresolved as error:
            raise NoAnswerError(f"the kinks of the intensity near x = {error} could not be located") from None
        found[0] = found[0]._replace(left=None)
        found[-1] = found[-1]._replace(right=None)
        return found

    def series(self, piece: Piece, x: arb, length: int) -> list[arb]:
        """The Taylor coefficients of the piece's log q at x."""
        eta, slope = self.eta(x), self.line()[1]
        return piece.function.logarithm(eta, lambda program: series(program, eta, slope, length))

    def taylor_form(self, piece: Piece, x: arb, offsets: arb, order: int) -> list[arb]:
        eta, slope = self.eta(x), self.line()[1]
        return piece.function.logarithm(eta, lambda program: taylor_form(program, eta, slope, offsets, order))

    def bounds(self, piece: Piece, low: arb, high: arb) -> Interval:
        """Bounds on log q over the part of [low, high] that lies in the piece."""
        return self.bounds_over(piece, Interval.around(self.eta(low), self.eta(high)))

    def bounds_over(self, piece: Piece, etas: Interval) -> Interval:
        """The same for an interval of the predictor. That there are bounds proves lambda positive and finite on it."""
        try:
            return piece.function.logarithm(etas.ball(), lambda program: program.run(INTERVALS, etas)[0])  # type: ignore[no-any-return]
        except Undefined:
            if not any(kink and etas.ball().overlaps(kink.ball()) for kink in (piece.left, piece.right)):
                raise
        # The branch of sqrt(abs(x)) ends at the kink, but the enclosure of the kink reaches a little past it.
        return smooth(self.formula).log_as_typed.run(INTERVALS, etas)[0]  # type: ignore[no-any-return]

    def log_q(self, low: arb, high: arb | None = None) -> arb:
        """log q on a small ball anywhere in [-1, 1], or from one such ball to another as far as that is in [-1, 1]."""
        low, high = (low, low) if high is None else (max(low.lower(), arb(-1)), min(high.upper(), arb(1)))
        values = []
        for piece in self.pieces:
            left, right = self.ends(piece)
            if not (piece.left and high < left) and not (piece.right and low > right):
                start, end = (
                    (left if piece.left and low < left else low),
                    (right if piece.right and high > right else high),
                )
                values.append(self._value(piece, start) if start is end else self.bounds(piece, start, end).ball())
        return functools.reduce(arb.union, values)

    def _value(self, piece: Piece, x: arb) -> arb:
        try:
            return self.value_and_slope(piece, x)[0]
        except Undefined:
            return self.bounds(piece, x, x).ball()

    def value_and_slope(self, piece: Piece, x: arb) -> list[arb]:
        """The first two Taylor coefficients. The latest few are kept, since a proof needs those of an orbit twice."""
        for known_piece, known_x, bits, terms in self._latest:
            if known_x is x and known_piece is piece and bits == ctx.prec:
                return terms
        self._latest.append((piece, x, ctx.prec, self.series(piece, x, 2)))
        return self._latest[-1][3]

    def level_at(self, x: arb) -> arb:
        """log q at x, near enough to serve as the reference level that keeps q within range."""
        try:
            return self.sharpened(4, lambda: [self.log_q(x)], math.inf)[0].mid()
        except Undefined:
            raise NoAnswerError("the intensity is too extreme here: even its logarithm is out of range") from None

    def sharpened(
        self, bits: int, evaluate: Callable[[], list[arb]], relative_above: float = 4096, remember: bool = True
    ) -> list[arb]:
        """Raise the precision until each result is good to 2^-bits, relative to its size if that is large."""
        extra = self.lost_bits
        while extra <= MAX_EXTRA_BITS:
            try:
                with working_precision(-(-(bits + self.spare_bits + extra) // 64) * 64):
                    results = evaluate()
                    lacking = max(_lacking_bits(result, bits, relative_above) for result in results)
            except Undefined:
                if extra > 8 * self.lost_bits + 1024:
                    raise
                extra = 4 * extra + 128
                continue
            if lacking <= 0:
                self.lost_bits = extra if remember else self.lost_bits
                return results
            extra += min(lacking, 8 * extra + 256) + 32
        raise NoAnswerError(
            f"the intensity is too extreme here: telling its values apart takes more than {MAX_EXTRA_BITS:,} bits"
        )


def _lacking_bits(value: arb, bits: int, relative_above: float) -> int:
    if not value.is_finite():
        raise Undefined
    return magnitude(value.rad()) + bits - (magnitude(value) if abs(value) > relative_above else 0)


@functools.lru_cache(maxsize=512)
def _has_kinks(formula: sp.Expr) -> bool:
    return innermost_switch(formula) is not None
