"""The whitened information of a long table, with a few operations in ball arithmetic for each row."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, arb_mat, fmpz_mat

from balldesign.checker.formula.tabulated import tabulated
from balldesign.designs.paper.whitening import Whitening
from balldesign.tables.collector import collector_paused
from balldesign.tables.listing import Listing

_CELLS = 128
"""On each side of the centre. With a slope near 1, each term of a cell's polynomial then gains over two digits."""
_ROWS_AT_ONCE = 4096
"""Keeps the memory for balls constant."""
_LARGEST_DENOMINATOR = 10**60


@collector_paused()
def bulk_matrix(whitening: Whitening, listing: Listing, digits: int) -> arb_mat | None:
    """None if the numbers have no small common denominator. The result may be wide; the caller checks that."""
    columns = [_as_integers(column) for column in (listing.weights, *zip(*listing.points, strict=True))]
    if not all(scale for _, scale in columns):
        return None
    (weights, _), *factors = columns
    to_canonical = _canonical_map(whitening, [scale for _, scale in factors])
    size = len(columns)
    to_position = arb_mat([[row[1]] for row in to_canonical.tolist()])
    q = _tabulated(whitening, digits)
    moments = arb_mat(size, size)
    for start in range(0, len(weights), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        block = [[1] * len(weights[part]), *(integers[part] for integers, _ in factors)]
        rows = arb_mat(fmpz_mat(block)).transpose()
        masses = [q(x) * w for x, w in zip((rows * to_position).entries(), weights[part], strict=True)]
        moments += arb_mat([masses, *([m * x for m, x in zip(masses, row, strict=True)] for row in block[1:])]) * rows
    to_white = to_canonical * _whitening_map(whitening)
    return to_white.transpose() * moments * to_white / sum(weights)


def _as_integers(column: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numbers times their common denominator, and that; or 0 for one that is too large."""
    pairs = [number.as_integer_ratio() for number in column]
    scale = 1
    for denominator in {denominator for _, denominator in pairs}:
        if (scale := math.lcm(scale, denominator)) > _LARGEST_DENOMINATOR:
            return [], 0
    return [numerator * (scale // denominator) for numerator, denominator in pairs], scale


def to_whitened(whitening: Whitening) -> arb_mat:
    """From a row of 1 and a point's coordinates to its whitened regression vector."""
    return _canonical_map(whitening, [1] * whitening.problem.k) * _whitening_map(whitening)


def _canonical_map(whitening: Whitening, scales: Sequence[int]) -> arb_mat:
    """From a row of 1 and the scaled coordinates to a row of 1 and the canonical ones."""
    form = whitening.problem.form
    inverse = form.frame().inv().transpose()
    (shift,) = (-arb_mat([form.centers()]) * inverse).tolist()
    rows = [[arb(0), *(entry / scale for entry in row)] for row, scale in zip(inverse.tolist(), scales, strict=True)]
    return arb_mat([[arb(1), *shift], *rows])


def _whitening_map(whitening: Whitening) -> arb_mat:
    k, mass, mean, spread, transverse = whitening.information
    matrix = arb_mat(k + 1, k + 1)
    matrix[0, 0] = mass.rsqrt()
    matrix[0, 1] = -mean * spread.rsqrt()
    matrix[1, 1] = spread.rsqrt()
    for j in range(2, k + 1):
        matrix[j, j] = ((k - 1) / transverse).sqrt()
    return matrix


def _tabulated(whitening: Whitening, digits: int) -> Callable[[arb], arb]:
    table = tabulated(whitening.design.curve, _CELLS, digits)

    def q(x: arb) -> arb:
        log_q = table(x)
        return whitening.q(x) if log_q is None else (log_q - whitening.reference).exp()

    return q
