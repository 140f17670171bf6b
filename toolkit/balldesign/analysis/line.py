"""An intensity on the whole real line, or on an open interval: its smooth pieces, and the proved signs of its
features."""

import functools
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import arb

from balldesign.analysis.rational import exact_chart, substitution
from balldesign.analysis.tails import End
from balldesign.analysis.verdicts import decimal_of, exactly
from balldesign.checker.formula.intervals import Interval, Undefined
from balldesign.evaluation.pieces import Piece, between, pieces, surrounding
from balldesign.evaluation.shape import Feature, feature_chart, feature_function, feature_series
from balldesign.evaluation.zeros import SignChart, Unresolved, Zero
from balldesign.model.domain import Domain
from balldesign.precision import ball, magnitude, rounded, working_precision
from balldesign.symbolic.branches import branch, innermost_switch
from balldesign.symbolic.cancelling import tidied
from balldesign.symbolic.primitives import with_samples

FINITE_REACH = 64
"""How far a proof goes towards an end whose tail resists."""

_PAST = sp.Rational(1031, 1024)
_BITS = 1024
"""Enough to tell the farthest tail's start from its end."""

Span: TypeAlias = tuple[sp.Expr | None, sp.Expr | None]
"""The closed interval on which something is proved; None where that reaches the end of the domain."""


def ends_of(domain: Domain) -> tuple[End, End]:
    if domain.low is not None and domain.high is not None:
        least = int(sp.ceiling(2 / (domain.high - domain.low)))
        return End(-1, domain.low, least), End(1, domain.high, least)
    least = 2 + max((int(sp.ceiling(abs(end))) for end in domain if end is not None), default=-1)
    return End(-1, domain.low, 1 if domain.low is not None else least), End(
        1, domain.high, 1 if domain.high is not None else least
    )


def interval_text(domain: Domain, span: Span = (None, None)) -> str:
    low = (
        f"[{exactly(span[0])}"
        if span[0] is not None
        else f"({'-infinity' if domain.low is None else exactly(domain.low)}"
    )
    high = (
        f"{exactly(span[1])}]"
        if span[1] is not None
        else f"{'infinity' if domain.high is None else exactly(domain.high)})"
    )
    return f"{low}, {high}"


class Signs(NamedTuple):
    """Cuts in rising order, and the feature's sign before, between and after them. A cut is a zero or a kink."""

    cuts: list[Zero]
    signs: list[int]
    span: Span
    domain: Domain
    method: str


class Reach(NamedTuple):
    """How far ball arithmetic has to go on one side of a piece."""

    place: Zero
    past: Zero
    """A little farther, so that a zero at a round number is not at the end; for a kink, the kink itself."""
    tail: str | None
    """The stretch beyond, if a leading term settles it; empty if there is none, and None if it resists."""


class Line:
    """Raises Unresolved if the kinks cannot be located."""

    def __init__(self, formula: sp.Expr, domain: Domain = Domain()) -> None:  # noqa: B008
        self.formula = with_samples(tidied(formula))
        self.domain = domain
        self.ends = ends_of(domain)
        self.smooth_beyond = [self._last_kink(end) for end in self.ends]
        """For each end, the T past which there is no kink; None where none is known."""
        self._surveyed = [
            Zero(end.at(FINITE_REACH * end.least if start is None else start))
            for end, start in zip(self.ends, self.smooth_beyond, strict=True)
        ]
        with working_precision(_BITS):
            self.pieces = pieces(self.formula, Interval.around(*(place.ball() for place in self._surveyed)))

    def _last_kink(self, end: End) -> int | None:
        expression = self.formula
        start = end.least
        while (switch := innermost_switch(expression)) is not None:
            if (found := end.sign(switch, start)) is None:
                return None
            expression = branch(expression, switch, found[0])
            start = found[1]
        return start

    def tail(self, expression: sp.Expr, side: int) -> tuple[int, int] | None:
        """`End.sign` of a function that is derived from the outermost piece on that side."""
        beyond = self.smooth_beyond[side > 0]
        return None if beyond is None else self.ends[side > 0].sign(expression, beyond)

    def reach(self, piece: Piece, side: int, expression: sp.Expr) -> Reach:
        """For the sign of a function that is derived from the piece."""
        kink = piece.right if side > 0 else piece.left
        if kink is None:
            end = self.ends[side > 0]
            found = self.tail(expression, side)
            if found is None and self.smooth_beyond[side > 0] is None:
                return Reach(self._surveyed[side > 0], self._surveyed[side > 0], None)
            start = found[1] if found else max(FINITE_REACH * end.least, self.smooth_beyond[side > 0] or 0)
        elif kink.exact is not None and is_cusp(piece, kink):
            end = End(side, kink.exact, _least_for(piece))
            if (found := end.sign(expression)) is None:
                return Reach(kink, kink, "")
            start = found[1]
        else:
            return Reach(kink, kink, "")
        return Reach(Zero(end.at(start)), Zero(end.at(start * _PAST)), end.stretch(start) if found else None)

    def signs(self, feature: Feature, positive: Span) -> Signs:
        """As far as lambda is known to be `positive`."""
        cuts: list[Zero] = []
        signs: list[int] = []
        span = positive
        methods = []
        for piece in self.pieces:
            if (found := substitution(piece.function.expression)) is not None:
                chart = exact_chart(found, feature)
                methods.append(f"exact root counting, since it is a rational function of {found}")
            else:
                chart, reached, method = self._by_balls(piece, feature)
                span = narrower(span, reached)
                methods.append(method)
            chart = between(chart, piece.left, piece.right)
            cuts += [*([piece.left] if piece.left else []), *chart.zeros]
            signs += chart.signs
        limits = [Zero(end) if end is not None else None for end in narrower(span, self.domain)]
        cuts, signs = between(SignChart(cuts, signs), *limits)
        return Signs(cuts, signs, span, self.domain, "; ".join(dict.fromkeys(methods)))

    def _by_balls(self, piece: Piece, feature: Feature) -> tuple[SignChart, Span, str]:
        expression = feature_function(piece.function, feature).expression
        left, right = (self.reach(piece, side, expression) for side in (-1, 1))
        with working_precision(_BITS):
            kinks = [kink if kink is reach.past else None for kink, reach in ((piece.left, left), (piece.right, right))]
            box = surrounding(Interval.around(left.past.ball(), right.past.ball()), *kinks)
            chart = feature_chart(piece.function, feature, box)
        tails = " and for ".join(reach.tail for reach in (left, right) if reach.tail)
        method = "ball arithmetic" + (f", and a leading term that dominates for {tails}" if tails else "")
        return chart, span_of(left, right), method

    def piece_at(self, x: arb) -> Piece | None:
        """None on a kink, outside the domain, and where the kinks are not known."""
        for end, beyond, surveyed in zip(self.ends, self.smooth_beyond, self._surveyed, strict=True):
            limit = surveyed if beyond is None else None if end.anchor is None else Zero(end.anchor)
            if limit is not None and not end.side * (x - limit.ball()) < 0:
                return None
        inside = (p for p in self.pieces if (not p.left or x > p.left.ball()) and (not p.right or x < p.right.ball()))
        return next(inside, None)

    def samples(self, feature: Feature) -> list[tuple[Decimal, int]]:
        """Points at which lambda is positive, with the feature's proved sign there."""
        found = []
        for point in _sample_points(self.domain):
            with working_precision(512):
                x = ball(point)
                if (piece := self.piece_at(x)) is None:
                    continue
                try:
                    value = feature_series(piece.function, feature, x, 1)[0]
                except Undefined:
                    continue
                if value > 0 or value < 0:
                    found.append((point, 1 if value > 0 else -1))
                elif feature_function(piece.function, feature).expression == 0:
                    found.append((point, 0))
        return found


def is_cusp(piece: Piece, kink: Zero) -> bool:
    """Whether the piece's own function fails to be analytic at the kink, as x^2.5 does."""
    with working_precision(_BITS):
        return piece.function.sign_on(Interval.around(kink.ball() + arb(0, 1e-40))) is None


def _least_for(piece: Piece) -> int:
    if piece.left is None or piece.right is None:
        return 1
    with working_precision(_BITS):
        return int(2 ** max(0, 3 - magnitude((piece.right.ball() - piece.left.ball()).lower())))


def span_of(left: Reach, right: Reach) -> Span:
    return left.place.exact if left.tail is None else None, right.place.exact if right.tail is None else None


def narrower(first: Span, second: Span) -> Span:
    lows, highs = ([end for end in pair if end is not None] for pair in zip(first, second, strict=True))
    return max(lows, default=None), min(highs, default=None)


@functools.lru_cache(maxsize=8)
def _sample_points(domain: Domain) -> list[Decimal]:
    sizes = {Decimal(j) / 8 for j in range(81)} | {Decimal(m).scaleb(e) for m in (1, 2, 3, 5, 7) for e in range(-3, 5)}
    centres = [Decimal(0), *(decimal_of(Zero(end), 6) for end in domain if end is not None)]
    return sorted({centre + side * size for centre in centres for side in (-1, 1) for size in sizes})


def _candidates(middle: arb, width: arb) -> Iterator[Decimal]:
    start = -max(0, int(magnitude(middle) * 0.31))
    for places in range(start, max(0, int(-magnitude(width) * 0.31)) + 4):
        yield rounded(middle, places)


def point_inside(signs: Signs, index: int) -> str:
    """A short number in the stretch that has the sign `signs.signs[index]`."""
    with working_precision(1024):
        low = signs.cuts[index - 1].ball() if index else None
        high = signs.cuts[index].ball() if index < len(signs.cuts) else None
        first, last = (end if end is None else Zero(end).ball() for end in narrower(signs.span, signs.domain))
        low = first if low is None else low
        high = last if high is None else high
        if low is None:
            low = arb(-1) if high is None else high - 2 - abs(high)
        if high is None:
            high = low + 2 + abs(low)
        for candidate in _candidates((low + high) / 2, high - low):
            if low < ball(candidate) < high:
                return format(candidate, "f")
    raise Unresolved(low)
