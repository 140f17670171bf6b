"""Orbits from the search, carried to the digits that are asked for."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.region import Vector
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.priors.mixtures import Mixtures, losses_of
from balldesign.precision import ball, bits_for, rounded, working_precision
from balldesign.solver.priors.newton import Orbits, Scenario, sharpened
from balldesign.solver.priors.search import MixtureSearch, Weighted

ORBIT_TOLERANCE = 1e-8
"""Of the search, before Newton's method takes over."""
_ON_A_WALL = 1e-7
"""An orbit this close to a pole or a kink is put on it."""
_LEAST_SHARE = 1e-6
"""For maximin, a scenario with less is taken for one that is not among the worst."""
_NEW_WEIGHT = 1e-9

Kink = tuple[float, Callable[[], arb]]
"""A position in doubles, and at the working precision."""


def as_orbits(positions: Sequence[arb], weights: Sequence[arb], digits: int) -> Support:
    """Decimals by falling position, with weights that sum to 1. Small weights and small gaps keep their digits."""
    order, total = sorted(range(len(positions)), key=lambda i: -positions[i].mid()), sum(weights, arb(0))
    gaps = [a - b for a, b in itertools.pairwise([arb(1), *(positions[i] for i in order), arb(-1)])]
    places = digits + max(leading_zeros(size) for size in (*weights, *gaps) if not size.is_zero())
    shares = [Fraction(rounded(weights[i] / total, places)) for i in order]
    shares[shares.index(max(shares))] += 1 - sum(shares)
    return Support(tuple((Fraction(rounded(positions[i], places)),) for i in order), tuple(shares), True)


def orbits_in_doubles(z: Array, weights: Array) -> Support:
    positions, places = np.unique(z[:, 0], return_inverse=True)
    return as_orbits(list(map(arb, positions.tolist())), list(map(arb, np.bincount(places, weights).tolist())), 15)


def _sharp_orbits(
    judge: OnOrbits, z: Array, weights: Array, kinks: Sequence[Kink], shares: Array, offsets: Sequence[arb] = ()
) -> tuple[Support, Vector]:
    """With the scenarios' shares. For maximin, `offsets` are the optimal losses. Raises Undefined if Newton's method
    fails."""
    ensemble = judge.ensemble
    assert ensemble.orbit_criterion is not None
    steepness = max(0, math.ceil(math.log10(1 + max(abs(float(slope)) for _, slope in ensemble.along_the_axis()))))
    digits = judge.digits + 4 + len(str(ensemble.k)) + steepness
    with working_precision(judge.bits + bits_for(digits) + 64):
        used = np.flatnonzero(shares > (_LEAST_SHARE if offsets else 0)).tolist()
        lines, units = ensemble.along_the_axis(), ensemble.units()
        scenarios = [
            Scenario(judge.lines[ensemble.models[j]], *lines[j], arb(shares[j]), offsets[j] - units)
            if offsets
            else Scenario(judge.lines[ensemble.models[j]], *lines[j], ball(ensemble.weights[j]), None)
            for j in used
        ]
        walls: list[Kink] = [(-1.0, lambda: arb(-1)), (1.0, lambda: arb(1)), *kinks]
        nearest = [min(walls, key=lambda wall: abs(wall[0] - x)) for x in z[:, 0]]
        is_free = [abs(wall[0] - x) > _ON_A_WALL for wall, x in zip(nearest, z[:, 0].tolist(), strict=True)]
        positions = [
            arb(x) if free else wall[1]().mid() for x, free, wall in zip(z[:, 0], is_free, nearest, strict=True)
        ]
        start = Orbits(positions, list(map(arb, weights.tolist())), is_free)
        found, own = sharpened(ensemble.orbit_criterion, scenarios, start, bits_for(digits))
        printed = dict(zip(used, (Fraction(rounded(share, digits)) for share in own), strict=True))
        return as_orbits(found.positions, found.weights, digits), tuple(
            printed.get(j, Fraction(0)) for j in range(len(shares))
        )


def _starts(search: MixtureSearch, tidy: Weighted, witnesses: Sequence[float]) -> Iterator[tuple[Array, Array]]:
    """The tidy design with any peaks that doubles cannot see; then the search's own, with ever less merged."""
    unseen = np.array(witnesses).reshape(-1, 1)
    if len(unseen):
        yield np.vstack([tidy.points, unseen]), np.append(tidy.weights, np.full(len(unseen), _NEW_WEIGHT))
    yield tidy.points, tidy.weights
    counts = {len(tidy.points)}
    for points, weights in search.clusters():
        if len(points) not in counts and 2 <= len(points) <= 2 * len(tidy.points) + 2:
            counts.add(len(points))
            yield points, weights


def newton_designs(
    judge: OnOrbits,
    mixtures: Mixtures,
    search: MixtureSearch,
    tidy: Weighted,
    witnesses: Sequence[float] = (),
    maximin: tuple[Array, Sequence[arb]] | None = None,
) -> Iterator[tuple[Support, Vector]]:
    """Those that Newton's method reaches, and that are no worse than the search's. `maximin` has the shares and the
    optimal losses."""

    def exactly(scenario: int, number: int) -> arb:
        ((intercept, slope),) = judge.ensemble.along_the_axis([judge.ensemble.betas[scenario]])
        return (mixtures.kink(scenario, number) - intercept) / slope

    mixture = mixtures.mixture
    kinks = [(x, functools.partial(exactly, j, number)) for j, number, x in mixtures.kinks(mixture)]
    shares, offsets = maximin or (mixture.blend.weights, ())
    for start in _starts(search, tidy, witnesses):
        with contextlib.suppress(Undefined):
            orbits, found = _sharp_orbits(judge, *start, kinks, shares, offsets)
            losses = losses_of(mixture, mixtures.canonical(orbits.points), np.array(orbits.weights, dtype=float))
            loss = (losses - np.array(offsets, dtype=float)).max() if maximin else mixture.blend.of(losses)[0]
            if loss < search.best.loss + ORBIT_TOLERANCE / 10 * max(1, abs(loss)):
                yield orbits, found
