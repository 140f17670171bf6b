"""Newton's method on the stationarity equations, with orbits that stop at poles and kinks and may leave them again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from balldesign.checker.hints.plan import DOUBLE_BITS
from balldesign.checker.information import Scalar
from balldesign.precision import working_precision
from balldesign.reals import Real, exact_ball, midpoint
from balldesign.solver.paper.sites import Candidate, NeedsPrecision, Sampler, Site
from balldesign.solver.paper.system import newton_system
from balldesign.solver.paper.weights import best_design

_LONGEST_STEP = 0.4
"""Of the design's own scale. Beyond it, the linear model of the equations is not to be believed."""
_MOST_WANDERINGS = 8
"""A start that needs more damped steps than this is not near a solution."""
_PIVOT_MARGIN = 256
"""A pivot within this many rounding errors of zero counts as zero."""
_FAILURES = (ZeroDivisionError, OverflowError, NeedsPrecision, IndexError)


class _Step(NamedTuple):
    design: Candidate
    size: Real
    """Of the undamped step, relative to the design's own scale; 1 if the structure has changed."""


def _eliminate(rows: list[list[Scalar]], tiny: Scalar) -> list[Scalar]:
    """Solve by complete pivoting. Where many designs are optimal the matrix is singular; spare unknowns get zero."""
    sizes = [max(map(abs, row[:-1])) for row in rows]
    if not all(abs(entry) < math.inf for row in rows for entry in row):
        raise ZeroDivisionError
    rows = [[entry / size for entry in row] for row, size in zip(rows, sizes, strict=True) if size > 0]
    columns = list(range(len(rows[0]) - 1))
    pivots = []
    solution = [0] * len(columns)
    while rows:
        size, i, j = max(
            ((abs(row[j]), i, j) for i, row in enumerate(rows) for j in columns), key=lambda entry: entry[0]
        )
        if not size > tiny:
            break
        pivot = rows.pop(i)
        columns.remove(j)
        pivots.append((j, pivot, list(columns)))
        for row in rows:
            factor = row[j] / pivot[j]
            for column in (*columns, -1):
                row[column] -= factor * pivot[column]
    for j, pivot, later in reversed(pivots):
        solution[j] = (pivot[-1] - sum(pivot[column] * solution[column] for column in later)) / pivot[j]
    return solution


def scales_of(sampler: Sampler, sites: Sequence[Site]) -> list[Real]:
    return [
        min(sampler.width(site), *(abs(site.x - other.x) for j, other in enumerate(sites) if j != i))
        for i, site in enumerate(sites)
    ]


def _damping(size: Real) -> Real:
    return 1 if size < _LONGEST_STEP else _LONGEST_STEP / size


def _newton_changes(sampler: Sampler, design: Candidate, held: int | None) -> tuple[dict[int, Real], Real]:
    """The change in each free unknown, and the largest of them in its own unit.

    The unknowns are numbered: first the positions, then all weights but the last.
    """
    sites, weights = design
    count = len(sites)
    k = sampler.k
    free_positions = [i for i, site in enumerate(sites) if not site.wall and i != held]
    free = [*free_positions, *range(count, 2 * count - 1)]
    values = [*(v for site in sites for v in (site.x, site.q, site.growth, site.bending)), *weights[:-1]]
    with sampler.coarsely():
        weight_units = [min(weights)] if count == 2 else [1, 1]  # a third weight may vanish
        units = [*scales_of(sampler, sites), *weight_units]

    def solved(values: Sequence[Scalar], units: Sequence[Scalar], rounding: Scalar) -> list[Scalar]:
        rows = newton_system(count, k)(k, *values)
        system = [[*(rows[i][j] * units[j] for j in free), -rows[i][-1]] for i in free]
        return _eliminate(system, rounding * _PIVOT_MARGIN)

    if sampler.bits <= DOUBLE_BITS:
        steps = solved(values, units, sampler.unit)
    else:  # the hundreds of operations are several times faster on Arb's numbers than on mpmath's
        with working_precision(sampler.bits + sampler.depth + 64):
            balls = solved(list(map(exact_ball, values)), list(map(exact_ball, units)), exact_ball(sampler.unit))
        steps = [
            midpoint(arb(step), sampler.context) if arb(step).is_finite() else sampler.context.inf for step in balls
        ]
    size = max(map(abs, steps))
    if not size < sampler.context.inf:
        raise ZeroDivisionError
    return {i: step * units[i] for i, step in zip(free, steps, strict=True)}, size


def _step(sampler: Sampler, design: Candidate, last: Real, held: int | None = None) -> _Step:
    """One damped step. After one smaller than `last`, q is not evaluated again. The orbit `held` does not move."""
    changes, size = _newton_changes(sampler, design, held)
    afresh = size >= last
    has_two_free_orbits = len(design.sites) == 2 and len(changes) == 3
    if has_two_free_orbits and afresh:
        moved = _along_the_valley(sampler, design, *changes.values())
        return _Step(moved, 1 if any(site.wall for site in moved.sites) else size)

    damping = _damping(size)
    count = len(design.sites)
    sites = tuple(
        sampler.moved(site, changes[i] * damping, afresh) if i in changes else site
        for i, site in enumerate(design.sites)
    )
    weights = [design.weights[i] + changes[count + i] * damping for i in range(count - 1)]
    weights.append(1 - sum(weights))
    if min(weights) <= 0:
        survivors = [site for site, weight in zip(sites, weights, strict=True) if weight > min(weights)]
        return _Step(best_design(sampler, survivors), 1)
    has_met_a_wall = any(site.wall != old.wall for site, old in zip(sites, design.sites, strict=True))
    return _Step(Candidate(sites, tuple(weights)), 1 if has_met_a_wall else size)


def _along_the_valley(sampler: Sampler, design: Candidate, dx: Real, dy: Real, dw: Real) -> Candidate:
    """Take the step of two inner orbits in their masses' mean and variance and in their midpoint.

    Designs with the same mean and variance have almost the same determinant, for a large k or a small slope. They lie
    on a curve, which a straight step in positions and weights would leave.
    """
    (upper, lower), (w, _) = design
    gap = upper.x - lower.x
    share = w * upper.q / (w * upper.q + (1 - w) * lower.q)  # of the mass, on the upper orbit
    both = share * (1 - share)
    deviation = gap * sampler.context.sqrt(both)

    d_share = both * (dw / (w * (1 - w)) + upper.growth * dx - lower.growth * dy)
    d_middle = (dx + dy) / 2
    d_mean = share * dx + (1 - share) * dy + gap * d_share
    d_log_variance = (1 - 2 * share) * d_share / both + 2 * (dx - dy) / gap
    narrowest = min(map(sampler.width, design.sites))
    damping = _damping(max(abs(d_log_variance) / 2, abs(d_mean) / deviation / 2, abs(d_middle) / narrowest))

    middle = (upper.x + lower.x) / 2 + damping * d_middle
    lean = (share - 0.5) * gap + damping * (d_mean - d_middle)  # from the midpoint to the mean
    variance = deviation * deviation * (1 + damping * d_log_variance)
    half = sampler.context.sqrt(lean * lean + variance)
    upper = sampler.at(middle + half, upper.piece)
    lower = sampler.at(middle - half, lower.piece)
    if upper.wall or lower.wall:
        return best_design(sampler, [upper, lower])
    w = (half + lean) * lower.q / ((half + lean) * lower.q + (half - lean) * upper.q)
    return Candidate((upper, lower), (w, 1 - w))


def _released(sampler: Sampler, design: Candidate, tolerance: Real) -> Candidate | None:
    """The design with one orbit let go from a pole or kink at which the sensitivity still rises, if there is one."""
    information = sampler.information(design)
    for i, (site, scale) in enumerate(zip(design.sites, scales_of(sampler, design.sites), strict=True)):
        if site.wall:
            for side in filter(None, (site, sampler.across(site))):
                if sampler.height(information, side)[1] * side.wall * scale < -tolerance:
                    return Candidate((*design.sites[:i], side._replace(wall=0), *design.sites[i + 1 :]), design.weights)
    return None


def balanced(sampler: Sampler, design: Candidate) -> Candidate:
    """Two inner orbits of very different weight, with the heavier one moved to its best place for the lighter one.

    Until it is there, the lighter one's equation is misleading, and a full Newton step goes astray.
    """
    result = design
    if len(design.sites) == 2 and min(design.weights) < 0.1 and not any(site.wall for site in design.sites):
        try:
            for _ in range(8):
                result, size = _step(sampler, result, 0, held=design.weights.index(min(design.weights)))
                if size < 1e-3:
                    break
        except _FAILURES:
            return design
    return result


def polish(
    sampler: Sampler, design: Candidate, steps: int, release: bool = True, afresh: bool = True
) -> Candidate | None:
    """A stationary design near the given one, to the sampler's precision, or None if Newton's method finds none.

    Unless `afresh`, the values of q in the result are those from before the last step.
    """
    tolerance = sampler.context.ldexp(1, -(20 if sampler.bits <= DOUBLE_BITS else sampler.bits // 2))
    releases = wanderings = 0
    try:
        for _ in range(steps):
            design, size = _step(sampler, design, 0 if afresh else tolerance)
            wanderings += size > _LONGEST_STEP
            if wanderings > _MOST_WANDERINGS:
                break
            if size < tolerance:
                noise = 2**12 * max(tolerance * tolerance, 0 if afresh else size)
                may_release = release and any(site.wall for site in design.sites)
                freed = _released(sampler, design, noise) if may_release else None
                if freed is None or releases == 2:
                    return design
                design = freed
                releases = releases + 1
    except _FAILURES:
        pass
    return None


def refine(coarse: Sampler, design: Candidate, bits: int) -> Candidate:
    """A polished design carried to `bits` bits, with the precision doubling at each step."""
    guard = 24 if coarse.bits <= DOUBLE_BITS else coarse.bits // 2
    levels = [bits + guard]
    while levels[-1] > 2 * coarse.bits + 2 * guard:
        levels.append(levels[-1] // 2 + guard)
    for level in reversed(levels):
        sampler = Sampler(coarse.curve, coarse.k, level, coarse.depth, coarse.reference)
        convert = sampler.context.mpf
        sites = [sampler.wall(s.piece, s.wall) if s.wall else sampler.at(convert(s.x), s.piece) for s in design.sites]
        weights = [convert(weight) for weight in design.weights[:-1]]
        polished = polish(sampler, Candidate(tuple(sites), (*weights, 1 - sum(weights))), 60, afresh=False)
        if polished is None:
            raise NeedsPrecision
        design = polished
    return design
