"""Newton's method on the stationarity equations, with orbits that stop at poles and kinks and may leave them again."""

from collections.abc import Sequence

from balldesign.compiled.system import newton_system
from balldesign.precision import Real
from balldesign.solver.sites import Candidate, NeedsPrecision, Sampler, Site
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


def _step(sampler: Sampler, design: Candidate) -> tuple[Candidate, Real]:
    """The design after one damped step, and the full step's size relative to the design's own scale."""
    sites, weights = design
    count, scales = len(sites), scales_of(sampler, sites)
    values = [value for site in sites for value in (site.x, sampler.q(site), site.growth, site.bending)]
    rows = newton_system(count, sampler.k)(sampler.k, *values, *weights[:-1])
    units = [*scales, *([min(weights)] if count == 2 else [1, 1])]
    free = [i for i in range(2 * count - 1) if i >= count or not sites[i].wall]
    scaled = [[*(rows[i][j] * units[j] for j in free), -rows[i][-1]] for i in free]
    steps = dict(zip(free, _eliminate(scaled, sampler.unit * 256), strict=True))
    size = max(map(abs, steps.values()))
    if not size < sampler.context.inf:
        raise ZeroDivisionError
    damping = 1 if size < 0.4 else 0.4 / size
    changes = {i: step * units[i] * damping for i, step in steps.items()}
    moved = tuple(sampler.at(s.x + changes[i], s.piece) if i in changes else s for i, s in enumerate(sites))
    shifted = [weights[i] + changes[count + i] for i in range(count - 1)]
    shifted.append(1 - sum(shifted))
    if min(shifted) <= 0:
        return best_design(sampler, [s for s, w in zip(moved, shifted, strict=True) if w > min(shifted)]), 1
    if any(site.wall != old.wall for site, old in zip(moved, sites, strict=True)):
        return Candidate(moved, tuple(shifted)), 1
    return Candidate(moved, tuple(shifted)), size


def _released(sampler: Sampler, design: Candidate, tolerance: Real) -> Candidate | None:
    """The design with one orbit let go from a pole or kink at which the sensitivity still rises, if there is one."""
    information = sampler.information(design)
    for i, (site, scale) in enumerate(zip(design.sites, scales_of(sampler, design.sites), strict=True)):
        if site.wall:
            for side in filter(None, (site, sampler.across(site))):
                if sampler.height(information, side)[1] * side.wall * scale < -tolerance:
                    return Candidate((*design.sites[:i], side._replace(wall=0), *design.sites[i + 1 :]), design.weights)
    return None


def polish(sampler: Sampler, design: Candidate, steps: int, release: bool = True) -> Candidate | None:
    """A stationary design near the given one, to the sampler's precision, or None if Newton's method finds none."""
    tolerance = sampler.context.ldexp(1, -(20 if sampler.bits <= 53 else sampler.bits // 2))
    releases = wanderings = 0
    try:
        for _ in range(steps):
            design, size = _step(sampler, design)
            if (wanderings := wanderings + (size > 0.4)) > 8:
                break
            if size < tolerance:
                freed = _released(sampler, design, tolerance * tolerance * 2**12) if release else None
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
        polished = polish(sampler, Candidate(tuple(sites), (*weights, 1 - sum(weights))), 60)
        if polished is None:
            raise NeedsPrecision
        design = polished
    return design
