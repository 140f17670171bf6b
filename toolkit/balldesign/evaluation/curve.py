"""log q(x) = log lambda(intercept + slope x) on [-1, 1], from the rewritten forms."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from balldesign.checker.formula.curve import Basis, Curve
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.errors import NoAnswerError
from balldesign.evaluation.intervals import INTERVALS
from balldesign.evaluation.pieces import Piece, compare, pieces
from balldesign.evaluation.program import constant
from balldesign.evaluation.smooth import smooth
from balldesign.evaluation.taylor import series, taylor_form
from balldesign.evaluation.zeros import Unresolved, Zero
from balldesign.precision import magnitude, whole_words, working_precision
from balldesign.symbolic.branches import innermost_switch
from balldesign.symbolic.cancelling import tidied
from balldesign.symbolic.primitives import sampled_names, with_samples

MAX_EXTRA_BITS = 2**16
"""How much precision may be lost to cancellation and to the sheer size of log q."""


class RewrittenCurve(Curve):
    """The solver's curve, and the checker's where the formula as typed cannot carry a proof."""

    def __init__(self, formula: sp.Expr, intercept: Fraction, slope_squared: Fraction) -> None:
        super().__init__(intercept, slope_squared)
        self.formula, self.has_kinks, self.sampled = _prepared(formula)
        self.basis = None if self.sampled else Basis.REWRITTEN
        self.lost_bits = 32
        """What the evaluations so far have lost to cancellation and to the size of log q."""
        self.pieces = self._pieces() if self.has_kinks else [Piece(smooth(self.formula), None, None)]
        self._branches = [_PieceBranch(self, piece) for piece in self.pieces]

    def branches(self, low: arb, high: arb) -> list["_PieceBranch"]:
        return [branch for branch in self._branches if self._meets(branch.piece, low, high)]

    def _meets(self, piece: Piece, low: arb, high: arb) -> bool:
        left, right = self.ends(piece)
        return not (piece.left and high < left) and not (piece.right and low > right)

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

    def range(self) -> tuple[Zero, Zero]:
        """The ends of the predictor's range, exactly."""
        middle = sp.Rational(*self.intercept.as_integer_ratio())
        reach = sp.Pow(sp.Rational(*self.slope_squared.as_integer_ratio()), sp.S.Half, evaluate=False)
        if self.rational_slope is not None:
            reach = sp.Rational(*self.rational_slope.as_integer_ratio())
            return Zero(middle - reach), Zero(middle + reach)
        low, high = (Zero(sp.Add(middle, sp.Mul(side, reach, evaluate=False), evaluate=False)) for side in (-1, 1))
        return low, high

    def _pieces(self) -> list[Piece]:
        low, high = self.range()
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
        eta = self.eta(x)
        slope = self.line()[1]
        return piece.function.logarithm(eta, lambda program: series(program, eta, slope, length))

    def bounds(self, piece: Piece, low: arb, high: arb) -> Interval:
        """Bounds on log q over the part of [low, high] that lies in the piece."""
        return self.bounds_over(piece, self.etas(low, high))

    def bounds_over(self, piece: Piece, etas: Interval) -> Interval:
        """The same for an interval of the predictor. That there are bounds proves lambda positive and finite on it."""
        try:
            return piece.function.logarithm(etas.ball(), lambda program: program.run(INTERVALS, etas)[0])  # type: ignore[no-any-return]
        except Undefined:
            if not any(kink and etas.ball().overlaps(kink.ball()) for kink in (piece.left, piece.right)):
                raise
        # The branch of sqrt(abs(x)) ends at the kink, but the enclosure of the kink reaches a little past it.
        return smooth(self.formula).log_as_typed.run(INTERVALS, etas)[0]  # type: ignore[no-any-return]

    def enclose(self, low: arb, high: arb) -> Interval:
        parts = []
        for branch in self.branches(low, high):
            piece = branch.piece
            left, right = self.ends(branch.piece)
            start = left if piece.left and low < left else low
            end = right if piece.right and high > right else high
            parts.append(self.bounds(piece, start, end))
        return functools.reduce(Interval.hull, parts)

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
                with working_precision(whole_words(bits + self.spare_bits + extra)):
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
def _prepared(formula: sp.Expr) -> tuple[sp.Expr, bool, list[str]]:
    """The formula to evaluate, whether it has kinks, and the names of the functions in it that are only sampled."""
    marked = with_samples(tidied(formula))
    return marked, innermost_switch(marked) is not None, sampled_names(marked)


@dataclass(frozen=True, eq=False)
class _PieceBranch:
    """A piece as the checker's Branch."""

    curve: RewrittenCurve
    piece: Piece

    def series(self, x: arb, length: int) -> list[arb]:
        return self.curve.series(self.piece, x, length)

    def taylor_form(self, x: arb, offsets: arb, order: int) -> list[arb]:
        eta = self.curve.eta(x)
        slope = self.curve.line()[1]
        return self.piece.function.logarithm(eta, lambda program: taylor_form(program, eta, slope, offsets, order))

    def reciprocal_form(self, x: arb, offsets: arb) -> list[arb]:
        if (terms := self.piece.function.quadratic_reciprocal) is None:
            raise Undefined
        eta = self.curve.eta(x)
        slope = self.curve.line()[1]
        u0, u1, u2 = [*map(constant, terms), arb(0), arb(0)][:3]
        return [u0 + eta * (u1 + eta * u2), slope * (u1 + 2 * eta * u2), slope * slope * u2, arb(0)]

    def third_sign(self, low: arb, high: arb) -> int:
        etas = self.curve.etas(low, high)
        function = self.piece.function
        sign = function.reciprocal_third_derivative.sign_on(etas)
        if sign is None or function.sign_on(etas) != 1:
            raise Undefined
        return sign
