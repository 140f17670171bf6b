"""An intensity on the whole real line: its smooth pieces, and the proved signs of its features."""

import functools
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import sympy as sp
from flint import arb

from balldesign.analysis.rational import exact_chart, substitution
from balldesign.analysis.tails import tail_sign
from balldesign.analysis.verdicts import whole
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.intervals import Interval
from balldesign.evaluation.pieces import Piece, between, pieces, surrounding
from balldesign.evaluation.shape import Feature, feature_chart, feature_function, feature_series
from balldesign.evaluation.zeros import SignChart, Unresolved, Zero
from balldesign.precision import ball, magnitude, rounded, working_precision
from balldesign.symbolic.branches import branch, innermost_switch

FINITE_REACH = 64
"""How far a proof goes on a side whose tail resists."""


class Signs(NamedTuple):
    """Cuts in rising order, and the feature's sign before, between and after them. A cut is a zero or a kink."""

    cuts: list[Zero]
    signs: list[int]
    span: tuple[int | None, int | None]
    """The interval on which this is proved; None for an infinite end."""
    method: str


class Line:
    """Raises Unresolved if the kinks cannot be located."""

    def __init__(self, formula: sp.Expr) -> None:
        self.formula = formula
        self.smooth_beyond = [self._last_kink(side) for side in (-1, 1)]
        """On each side, a distance past which there is no kink; None where none is known."""
        self.reach = [FINITE_REACH if start is None else start for start in self.smooth_beyond]
        self.pieces = pieces(formula, Interval(arb(-self.reach[0]), arb(self.reach[1])))

    def _last_kink(self, side: int) -> int | None:
        expression, start = self.formula, 1
        while (switch := innermost_switch(expression)) is not None:
            if (found := tail_sign(switch, side, start)) is None:
                return None
            expression, start = branch(expression, switch, found[0]), found[1]
        return start

    def tail(self, expression: sp.Expr, side: int) -> tuple[int, int] | None:
        """`tail_sign` of a function that is derived from the outermost piece on that side."""
        beyond = self.smooth_beyond[side > 0]
        return None if beyond is None else tail_sign(expression, side, beyond)

    def finite_end(self, side: int) -> int:
        return max(FINITE_REACH, self.reach[side > 0])

    def signs(self, feature: Feature) -> Signs:
        """It presupposes that lambda is positive."""
        cuts: list[Zero] = []
        signs: list[int] = []
        span: list[int | None] = [None, None]
        methods = []
        for piece in self.pieces:
            if (found := substitution(piece.function.expression)) is not None:
                chart = exact_chart(found, feature)
                methods.append(f"exact root counting, since it is a rational function of {found}")
                ends = [
                    side * self.reach[side > 0] if self.smooth_beyond[side > 0] is None else None for side in (-1, 1)
                ]
            else:
                chart, ends, method = self._by_balls(piece, feature)
                methods.append(method)
            span = [ends[0] if piece.left is None else span[0], ends[1]]
            limits = [
                kink or (None if end is None else Zero(sp.Integer(end)))
                for kink, end in zip(piece[1:], ends, strict=True)
            ]
            chart = between(chart, *limits)
            cuts += [*([piece.left] if piece.left else []), *chart.zeros]
            signs += chart.signs
        return Signs(cuts, signs, (span[0], span[1]), "; ".join(dict.fromkeys(methods)))

    def _by_balls(self, piece: Piece, feature: Feature) -> tuple[SignChart, list[int | None], str]:
        expression = feature_function(piece.function, feature).expression
        tails = [None if kink else self.tail(expression, side) for kink, side in zip(piece[1:], (-1, 1), strict=True)]
        ends = [side * (tail[1] if tail else self.finite_end(side)) for tail, side in zip(tails, (-1, 1), strict=True)]
        margin = arb(2) ** -7  # so that a zero at a round number is not at the end
        box = Interval((ends[0] - margin).lower(), (ends[1] + margin).upper())
        with working_precision(256):
            chart = feature_chart(piece.function, feature, surrounding(box, piece.left, piece.right))
        starts = [f"x {'<>'[end > 0]}= {whole(end)}" for end, tail in zip(ends, tails, strict=True) if tail]
        method = "ball arithmetic" + (
            f", and a leading term that dominates for {' and for '.join(starts)}" if starts else ""
        )
        return chart, [None if tail else end for tail, end in zip(tails, ends, strict=True)], method

    def piece_at(self, x: arb) -> Piece | None:
        """None on a kink, and where the kinks are not known."""
        for side in (-1, 1):
            if self.smooth_beyond[side > 0] is None and not side * x < self.reach[side > 0]:
                return None
        inside = (p for p in self.pieces if (not p.left or x > p.left.ball()) and (not p.right or x < p.right.ball()))
        return next(inside, None)

    def samples(self, feature: Feature) -> list[tuple[Decimal, int]]:
        """Points at which lambda is positive, with the feature's proved sign there."""
        found = []
        for point in _sample_points():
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


@functools.cache
def _sample_points() -> list[Decimal]:
    sizes = {Decimal(j) / 8 for j in range(81)} | {Decimal(m).scaleb(e) for m in (1, 2, 3, 5, 7) for e in range(-3, 5)}
    return sorted(sizes | {-size for size in sizes})


def _candidates(middle: arb, width: arb) -> Iterator[Decimal]:
    start = -max(0, int(magnitude(middle) * 0.31))
    for places in range(start, max(0, int(-magnitude(width) * 0.31)) + 4):
        yield rounded(middle, places)


def point_inside(signs: Signs, index: int) -> str:
    """A short number in the stretch that has the sign `signs.signs[index]`."""
    with working_precision(1024):
        low = signs.cuts[index - 1].ball() if index else None
        high = signs.cuts[index].ball() if index < len(signs.cuts) else None
        if low is None:
            low = arb(signs.span[0]) if signs.span[0] is not None else arb(-1) if high is None else high - 2 - abs(high)
        if high is None:
            high = arb(signs.span[1]) if signs.span[1] is not None else low + 2 + abs(low)
        for candidate in _candidates((low + high) / 2, high - low):
            if low < ball(candidate) < high:
                return format(candidate, "f")
    raise Unresolved(low)
