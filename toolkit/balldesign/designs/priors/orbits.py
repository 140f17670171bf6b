"""Orbits from the search, carried to the digits that are asked for."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.regions.region import Vector
from balldesign.designs.doubles import NumericalProblem, losses_of
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.priors.growing import Guess
from balldesign.precision import ball, bits_for, rounded, working_precision
from balldesign.solver.points.objective import peaks
from balldesign.solver.priors.moments import Orbits
from balldesign.solver.priors.newton import Scenario, sharpened
from balldesign.solver.priors.search import PriorSearch, Weighted
from balldesign.solver.priors.structures import with_the_same_moments

ORBIT_TOLERANCE = 1e-8
"""Of the search, before Newton's method takes over."""
_ON_A_WALL = 1e-7
"""An orbit this close to a pole or a kink is put on it."""
_LEAST_SHARES = (1e-6, 1e-3, 0.05)
"""For maximin, a scenario with less is taken for one that is not among the worst. Each is tried in turn."""
_NEW_WEIGHT = 1e-9
_NEARLY = 1e-6
"""In the loss, for a start of Newton's method."""
_SHARE_OF_THE_TIME = 0.6
_FLAT = 1e-3
VISIBLE = 1e-10
"""An excess of the sensitivity that doubles show beyond doubt."""
_MOST_ORBITS = 60

Kink = tuple[float, Callable[[], arb]]
"""A position in doubles, and at the working precision."""


def as_orbits(positions: Sequence[arb], weights: Sequence[arb], digits: int) -> Support:
    """Decimals by falling position, with weights that sum to 1. Small weights and small gaps keep their digits."""
    order = sorted(range(len(positions)), key=lambda i: -positions[i].mid())
    total = sum(weights, arb(0))
    gaps = [a - b for a, b in itertools.pairwise([arb(1), *(positions[i] for i in order), arb(-1)])]
    places = digits + max(leading_zeros(size) for size in (*weights, *gaps) if not size.is_zero())
    shares = [Fraction(rounded(weights[i] / total, places)) for i in order]
    shares[shares.index(max(shares))] += 1 - sum(shares)
    return Support(tuple((Fraction(rounded(positions[i], places)),) for i in order), tuple(shares), True)


def orbits_in_doubles(z: Array, weights: Array) -> Support:
    positions, places = np.unique(z[:, 0], return_inverse=True)
    return as_orbits(list(map(arb, positions.tolist())), list(map(arb, np.bincount(places, weights).tolist())), 15)


def _sharp_orbits(
    reduction: OnOrbits,
    z: Array,
    weights: Array,
    kinks: Sequence[Kink],
    shares: Array,
    offsets: Sequence[arb],
    is_flat: bool,
) -> tuple[Support, Vector]:
    """With the scenarios' shares. For maximin, `offsets` are the optimal losses. Raises Undefined if Newton's method
    fails."""
    statement = reduction.statement
    assert statement.orbit_criterion is not None
    steepness = max(0, math.ceil(math.log10(1 + max(abs(float(slope)) for _, slope in statement.along_the_axis()))))
    digits = reduction.digits + 4 + len(str(statement.k)) + steepness
    with working_precision(reduction.bits + bits_for(digits) + 64 + 128 * is_flat):
        used = np.flatnonzero(shares).tolist()
        lines = statement.along_the_axis()
        units = statement.units()
        scenarios = [
            Scenario(reduction.lines[statement.models[j]], *lines[j], arb(shares[j]), offsets[j] - units)
            if offsets
            else Scenario(reduction.lines[statement.models[j]], *lines[j], ball(statement.weights[j]), None)
            for j in used
        ]
        walls: list[Kink] = [(-1.0, lambda: arb(-1)), (1.0, lambda: arb(1)), *kinks]
        nearest = [min(walls, key=lambda wall: abs(wall[0] - x)) for x in z[:, 0]]
        is_free = [abs(wall[0] - x) > _ON_A_WALL for wall, x in zip(nearest, z[:, 0].tolist(), strict=True)]
        positions = [
            arb(x) if free else wall[1]().mid() for x, free, wall in zip(z[:, 0], is_free, nearest, strict=True)
        ]
        start = Orbits(positions, list(map(arb, weights.tolist())), is_free)
        found, own = sharpened(
            statement.orbit_criterion,
            scenarios,
            start,
            bits_for(digits),
            is_flat,
            [exactly().mid() for _, exactly in kinks],
        )
        printed = dict(zip(used, (Fraction(rounded(share, digits)) for share in own), strict=True))
        return as_orbits(found.positions, found.weights, digits), tuple(
            printed.get(j, Fraction(0)) for j in range(len(shares))
        )


def newton_designs(
    reduction: OnOrbits,
    numerical: NumericalProblem,
    search: PriorSearch,
    tidy: Weighted,
    attempts: int,
    maximin: tuple[Array, Sequence[arb]] | None = None,
    guess: Guess | None = None,
) -> Generator[tuple[Support, Vector], float | None, None]:
    """Those that Newton's method reaches, and that are no worse than the search's. `maximin` has the shares and the
    optimal losses. A `guess` is tried first. A position that is sent back is one at which the last design's sensitivity
    is too high."""

    def exactly(scenario: int, number: int) -> arb:
        ((intercept, slope),) = reduction.statement.along_the_axis([reduction.statement.betas[scenario]])
        return (numerical.kink(scenario, number) - intercept) / slope

    objective = numerical.objective
    kinks = [(x, functools.partial(exactly, j, number)) for j, number, x in numerical.kinks(objective)]
    shares, offsets = maximin or (objective.mean.weights, ())
    optimal = np.array(offsets, dtype=float)

    def loss_of(z: Array, weights: Array) -> float:
        losses = losses_of(objective, z, weights)
        return float((losses - optimal).max()) if maximin else objective.mean.of(losses)[0]

    is_flat = float(np.median(search.heights_at(np.linspace(-1, 1, 41)[:, None]))) > 1 - _FLAT
    starts = ([guess] if guess else []) + _starts(search, tidy, loss_of, is_flat)
    witnesses = set[float]()
    choices = {
        int((shares > least).sum()): shares * (shares > least)
        for least in (np.maximum(_LEAST_SHARES, min(0.01, 30 * search.gap)) if maximin else [0])
    }

    def sharp(start: tuple[Array, Array]) -> tuple[Support, Vector]:
        for chosen in filter(np.any, choices.values()):
            with contextlib.suppress(Undefined):
                return _sharp_orbits(reduction, *start, kinks, chosen, offsets, is_flat)
        raise Undefined

    for _ in range(attempts + 2 * (attempts - 1) * is_flat):
        if not starts or share_used() > _SHARE_OF_THE_TIME:
            return
        with contextlib.suppress(Undefined):
            orbits, found = sharp(starts.pop(0))
            z = numerical.canonical(orbits.points)
            weights = np.array(orbits.weights, dtype=float)
            state = objective.assess_design(z, weights)
            if state is None:
                continue
            dual = state.dual._replace(shares=np.array(found, dtype=float)) if maximin else state.dual
            tops, heights = peaks(objective, dual, z, search.sample(), VISIBLE / 100)
            if heights[0] < 1 + VISIBLE and loss_of(z, weights) < search.best.loss + ORBIT_TOLERANCE:
                witness = yield orbits, found
                if (
                    witness is not None
                    and witness not in witnesses
                    and not is_flat
                    and abs(z - witness).min() > _ON_A_WALL
                ):
                    witnesses.add(witness)
                    starts.insert(0, (np.vstack([z, [witness]]), np.append(weights, _NEW_WEIGHT)))
            elif not is_flat and 1 + VISIBLE < heights[0] < 1.01 and abs(z - tops[0]).min() > _ON_A_WALL:
                starts.insert(1, (np.vstack([z, tops[:1]]), np.append(weights, (heights[0] - 1) / 10)))


def _starts(
    search: PriorSearch, tidy: Weighted, loss_of: Callable[[Array, Array], float], is_flat: bool
) -> list[tuple[Array, Array]]:
    """Those that are about as good as the search's design, from the fewest orbits."""
    points, weights = search.best[:2]
    guesses = [(x.clip(-1, 1)[:, None], w) for x, w in with_the_same_moments(points[:, 0], weights)]
    guesses = [(z, w) for z, w in guesses if is_flat or len(w) < len(tidy.weights) or len(w) == 2]
    guesses += [(z, w) for z, w in search.clusters() if len(w) > len(tidy.weights) and not is_flat][:2]
    rated = [(len(w), loss_of(z, w), z, w) for z, w in guesses]
    rated = [(len(tidy.weights), -np.inf, *tidy[:2]), *(each for each in rated if each[1] < search.best.loss + _NEARLY)]
    return [(z, w) for _, _, z, w in sorted(rated, key=lambda each: each[:2]) if 2 <= len(w) <= _MOST_ORBITS]
