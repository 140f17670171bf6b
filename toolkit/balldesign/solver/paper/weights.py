"""The best weights on given orbits. For two or three orbits they solve a quadratic equation."""

import itertools
from collections.abc import Iterator, Sequence

from balldesign.reals import Real
from balldesign.solver.paper.sites import Candidate, NeedsPrecision, Sampler, Site


def _pair(sampler: Sampler, rings: Sequence[Real]) -> Iterator[tuple[Real, ...]]:
    """Maximises log w + log(1-w) + (k-1) log(w r1 + (1-w) r2)."""
    k = sampler.k
    low = min(rings)
    high = max(rings)
    if k == 1:
        yield (sampler.context.one / 2,) * 2
        return
    ratio = low / high
    gap = k * (1 - ratio)
    lighter = 2 / (2 + gap + sampler.context.sqrt(gap * gap + 4 * ratio))
    yield (lighter, 1 - lighter) if rings[0] <= rings[1] else (1 - lighter, lighter)


def _triple(sampler: Sampler, sites: Sequence[Site], rings: Sequence[Real]) -> Iterator[tuple[Real, ...]]:
    """With m S = w'Aw/2 and R = r'w, stationary weights are a multiple of A^-1 (k+1 - t r) for t = (k-1)/R."""
    k = sampler.k
    q = [site.q for site in sites]
    opposite = [q[i] * q[j] * (sites[i].x - sites[j].x) ** 2 for i, j in ((1, 2), (0, 2), (0, 1))]
    opposite = [entry / max(opposite) for entry in opposite]

    def solved(vector: Sequence[Real]) -> list[Real]:
        total = sum(c * v for c, v in zip(opposite, vector, strict=True))
        return [c * (total - 2 * c * v) for c, v in zip(opposite, vector, strict=True)]

    even = solved((1, 1, 1))
    uneven = solved(rings)
    roots = [0]
    if k > 1:
        a = sum(r * v for r, v in zip(rings, uneven, strict=True))
        b = k * sum(uneven)
        c = (k * k - 1) * sum(even)
        if b * b < a * c:
            return
        stable = b + (1 if b > 0 else -1) * sampler.context.sqrt(b * b - a * c)
        roots = [top / bottom for top, bottom in ((c, stable), (stable, a)) if bottom]
    for t in roots:
        weights = [(k + 1) * u - t * v for u, v in zip(even, uneven, strict=True)]
        if total := sum(weights):
            yield tuple(weight / total for weight in weights)


def best_design(sampler: Sampler, sites: Sequence[Site], newcomer: Site | None = None) -> Candidate:
    """The optimal design on a few sites; one on three of them always does as well as one on all."""
    pool = sorted({site.x: site for site in sites}.values(), key=lambda site: site.x, reverse=True)
    best: tuple[Real, Candidate] | None = None
    for subset in itertools.chain(itertools.combinations(pool, 2), itertools.combinations(pool, 3)):
        if newcomer is not None and newcomer not in subset:
            continue
        rings = [site.q * (1 - site.x) * (1 + site.x) for site in subset]
        try:
            for weights in _pair(sampler, rings) if len(subset) == 2 else _triple(sampler, subset, rings):
                if min(weights) > 0:
                    design = Candidate(subset, weights)
                    information = sampler.information(design)
                    excess = max(sampler.excess(information, site) for site in pool)
                    if best is None or excess < best[0]:
                        best = excess, design
        except (ZeroDivisionError, OverflowError):
            continue  # a singular subset
    if best is None:
        raise NeedsPrecision
    return best[1]
