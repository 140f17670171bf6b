"""log det M of a design, relative to that of the paper's optimum. Whitening makes it quick for any k and any rows."""

from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from balldesign.designs.paper.whitening import Whitening
from balldesign.precision import ball, bits_for, working_precision
from balldesign.rating.bulk import bulk_matrix
from balldesign.tables.listing import Listing

_MANY = 5000
_BULK_DIGITS = 60
"""With fewer rows or more digits, tabulating the intensity costs more than it saves."""


class Whitened(NamedTuple):
    log_ratio: arb | None
    """log(det M / det M*); None for a singular design, and NaN where it is too small to compute."""
    matrix: arb_mat
    """The whitened information. For orbits, one row and column stand for all k-1 directions across the axis."""
    singularity: str = ""


def whitened_measure(whitening: Whitening, listing: Listing, digits: int) -> Whitened:
    if len(listing.points) > _MANY and not (listing.on_orbits or listing.made) and digits <= _BULK_DIGITS:
        with working_precision(bits_for(digits) + 64 + 2 * whitening.problem.form.region.lost_bits()):
            matrix = bulk_matrix(whitening, listing, digits)
            if matrix is not None and _is_sharp(log_ratio := matrix.det().log(), digits):
                return Whitened(log_ratio, matrix)
    total = sum(listing.weights)
    support: dict[tuple[Fraction, ...], Fraction] = {}
    for point, weight in zip(listing.points, listing.weights, strict=True):
        if weight:
            support[point] = support.get(point, 0) + weight / total
    for extra in (0, 1024, 2**15):
        with working_precision(whitening.bits + extra):
            result = (_on_orbits if listing.on_orbits else _on_points)(whitening, support)
            if result.log_ratio is None or _is_sharp(result.log_ratio, digits):
                return result
    return result._replace(log_ratio=arb.nan())


def _is_sharp(log_ratio: arb, digits: int) -> bool:
    return log_ratio.is_finite() and log_ratio.rad() < arb(10) ** -digits / 100


def _on_orbits(whitening: Whitening, support: dict[tuple[Fraction, ...], Fraction]) -> Whitened:
    k, mass, mean, spread, transverse = whitening.information
    positions = [ball(x) for (x,) in support]
    masses = [ball(w) * whitening.q(x) for x, w in zip(positions, support.values(), strict=True)]
    rows = [[mass.rsqrt(), (x - mean) * spread.rsqrt()] for x in positions]
    matrix = arb_mat(2 + (k > 1), 2 + (k > 1))
    for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
        matrix[i, j] = sum(a * row[i] * row[j] for a, row in zip(masses, rows, strict=True))
    if k > 1:
        matrix[2, 2] = sum(a * ball(1 - x * x) for a, (x,) in zip(masses, support, strict=True)) / transverse
    if len(support) < 2:
        return Whitened(None, matrix, "all its weight is on one orbit, so the slope cannot be estimated")
    if k > 1 and all(abs(x) == 1 for (x,) in support):
        return Whitened(None, matrix, "all its weight is on the poles, which vary only one direction")
    # m S as a sum over the orbits against the heaviest, which does not cancel however uneven the masses are.
    anchor = positions[max(range(len(masses)), key=lambda i: masses[i].mid())]
    moments = [
        sum(a * _power(x - anchor if x is not anchor else arb(0), n) for a, x in zip(masses, positions, strict=True))
        for n in range(3)
    ]
    along = (moments[0] * moments[2] - moments[1] * moments[1]) / (mass * spread)
    return Whitened(along.log() + ((k - 1) * matrix[2, 2].log() if k > 1 else 0), matrix)


def _power(value: arb, n: int) -> arb:
    return (arb(1), value, value * value)[n]


def _on_points(whitening: Whitening, support: dict[tuple[Fraction, ...], Fraction]) -> Whitened:
    canonical = whitening.problem.form.canonical(list(support))
    weights = [ball(weight) for weight in support.values()]
    logs = whitening.logs(list(support), canonical)
    matrix = whitening.matrix(canonical, logs, weights)
    determinant = matrix.det()
    if determinant > 0 and determinant.rel_accuracy_bits() > whitening.bits // 2:
        return Whitened(determinant.log(), matrix)
    # Singular, or with masses of very different sizes. Exact elimination, heaviest point first, decides which; in the
    # basis that it finds, each point is made of heavier ones, so that nothing cancels.
    k = whitening.problem.k
    logs = [log - whitening.reference + w.log() for log, w in zip(logs, weights, strict=True)]
    order = sorted(range(len(logs)), key=lambda i: logs[i].mid(), reverse=True)
    points = list(support)
    exact = [[fmpq(1), *(fmpq(*x.as_integer_ratio()) for x in points[i])] for i in order]
    echelon, rank = fmpq_mat(exact).transpose().rref()
    if rank <= k:
        reason = f"its {len(points)} distinct point(s) span only {rank} of the {k + 1} dimensions that beta has"
        return Whitened(None, matrix, reason)
    rows = echelon.tolist()
    basis = [next(j for j, entry in enumerate(row) if entry != 0) for row in rows]
    factors = arb_mat(
        [
            [
                arb(c) * ((logs[i] - logs[order[b]]) / 2).exp() if c != 0 and j != b else arb(c)
                for j, (c, i) in enumerate(zip(row, order, strict=True))
            ]
            for row, b in zip(rows, basis, strict=True)
        ]
    )
    volume = abs(arb(fmpq_mat([exact[b] for b in basis]).det()))
    log_det = (factors * factors.transpose()).det().log() + 2 * volume.log() + sum(logs[order[b]] for b in basis)
    optimal = whitening.information.log_det(arb.log) + whitening.problem.form.region.log_det(k)
    return Whitened(log_det - optimal, matrix)
