"""Newton's method on the stationarity equations, with orbits that stop at poles and kinks and may leave them again."""

from collections.abc import Sequence

from balldesign.reals import Real
from balldesign.solver.sites import Candidate, NeedsPrecision, Sampler, Site
from balldesign.solver.system import newton_system, residuals
from balldesign.solver.weights import best_design


def _eliminate(rows: list[list[Real]], tiny: Real) -> list[Real]:
    """Solve by complete pivoting. Where many designs are optimal the matrix is singular; spare unknowns get zero."""
    rows = [[entry / size for entry in row] for row in rows if (size := max(map(abs, row[:-1])))]
    columns, pivots = list(range(len(rows[0]) - 1)), []
    solution = [0] * len(columns)
    while rows:
        size, i, j = max((abs(row[j]), i, j) for i, row in enumerate(rows) for j in columns)
        if size <= tiny:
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


def _equations(sampler: Sampler, design: Candidate) -> list[list[Real]]:
    """The rows of Newton's system. At high precision only the residuals need all of it."""
    count, k = len(design.sites), sampler.k
    values = [*(v for site in design.sites for v in (site.x, site.q, site.growth, site.bending)), *design.weights[:-1]]
    if not sampler.is_high_precision:
        return newton_system(count, k)(k, *values)
    with sampler.coarsely():
        rows = newton_system(count, k)(k, *(+value for value in values))
    return [[*row[:-1], residual] for row, residual in zip(rows, residuals(count, k)(k, *values), strict=True)]


def _step(sampler: Sampler, design: Candidate, last: Real, held: int | None = None) -> tuple[Candidate, Real]:
    """The design after one damped step, and the full step's size relative to the design's own scale.

    After a step smaller than `last`, q is not evaluated again. The orbit `held` does not move.
    """
    sites, weights = design
    with sampler.coarsely():
        count, scales = len(sites), scales_of(sampler, sites)
    rows = _equations(sampler, design)
    units = [*scales, *([min(weights)] if count == 2 else [1, 1])]
    free = [i for i in range(2 * count - 1) if i >= count or not (sites[i].wall or i == held)]
    with sampler.coarsely():
        scaled = [[*(rows[i][j] * units[j] for j in free), -rows[i][-1]] for i in free]
        unit = sampler.context.eps if sampler.is_high_precision else sampler.unit
        steps = dict(zip(free, _eliminate(scaled, unit * 256), strict=True))
    size = max(map(abs, steps.values()))
    if not size < sampler.context.inf:
        raise ZeroDivisionError
    if count == 2 and len(free) == 3 and size >= last:
        design = _along_the_valley(sampler, design, *(steps[i] * units[i] for i in free))
        return design, 1 if any(site.wall for site in design.sites) else size
    damping = 1 if size < 0.4 else 0.4 / size
    changes = {i: step * units[i] * damping for i, step in steps.items()}
    moved = tuple(sampler.moved(s, changes[i], size >= last) if i in changes else s for i, s in enumerate(sites))
    shifted = [weights[i] + changes[count + i] for i in range(count - 1)]
    shifted.append(1 - sum(shifted))
    if min(shifted) <= 0:
        return best_design(sampler, [s for s, w in zip(moved, shifted, strict=True) if w > min(shifted)]), 1
    if any(site.wall != old.wall for site, old in zip(moved, sites, strict=True)):
        return Candidate(moved, tuple(shifted)), 1
    return Candidate(moved, tuple(shifted)), size


def _along_the_valley(sampler: Sampler, design: Candidate, dx: Real, dy: Real, dw: Real) -> Candidate:
    """Take the step of two inner orbits in their masses' mean and variance and in their midpoint.

    Designs with the same mean and variance have almost the same determinant, for a large k or a small slope. They lie
    on a curve, which a straight step in positions and weights would leave.
    """
    (upper, lower), (w, _) = design
    share, gap = w * upper.q / (w * upper.q + (1 - w) * lower.q), upper.x - lower.x
    both, lean = share * (1 - share), (share - 0.5) * gap
    d_share = both * (dw / (w * (1 - w)) + upper.growth * dx - lower.growth * dy)
    d_middle, d_mean = (dx + dy) / 2, share * dx + (1 - share) * dy + gap * d_share
    d_log_variance = (1 - 2 * share) * d_share / both + 2 * (dx - dy) / gap
    deviation = gap * sampler.context.sqrt(both)
    size = max(
        abs(d_log_variance) / 2, abs(d_mean) / deviation / 2, abs(d_middle) / min(map(sampler.width, design.sites))
    )
    damping = 1 if size < 0.4 else 0.4 / size
    middle, lean = (upper.x + lower.x) / 2 + damping * d_middle, lean + damping * (d_mean - d_middle)
    half = sampler.context.sqrt(lean * lean + deviation * deviation * (1 + damping * d_log_variance))
    upper, lower = sampler.at(middle + half, upper.piece), sampler.at(middle - half, lower.piece)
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
        except (ZeroDivisionError, OverflowError, NeedsPrecision, IndexError):
            return design
    return result


def polish(
    sampler: Sampler, design: Candidate, steps: int, release: bool = True, afresh: bool = True
) -> Candidate | None:
    """A stationary design near the given one, to the sampler's precision, or None if Newton's method finds none.

    Unless `afresh`, the values of q in the result are those from before the last step.
    """
    tolerance = sampler.context.ldexp(1, -(20 if sampler.bits <= 53 else sampler.bits // 2))
    releases = wanderings = 0
    try:
        for _ in range(steps):
            design, size = _step(sampler, design, 0 if afresh else tolerance)
            if (wanderings := wanderings + (size > 0.4)) > 8:
                break
            if size < tolerance:
                noise = 2**12 * max(tolerance * tolerance, 0 if afresh else size)
                freed = (
                    _released(sampler, design, noise) if release and any(site.wall for site in design.sites) else None
                )
                if freed is None or releases == 2:
                    return design
                design, releases = freed, releases + 1
    except (ZeroDivisionError, OverflowError, NeedsPrecision, IndexError):
        pass
    return None


def refine(coarse: Sampler, design: Candidate, bits: int) -> Candidate:
    """A polished design carried to `bits` bits, with the precision doubling at each step."""
    guard = 24 if coarse.bits <= 53 else coarse.bits // 2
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
