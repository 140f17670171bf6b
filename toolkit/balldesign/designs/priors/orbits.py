"""Orbits from the search, carried to the digits that are asked for."""

import contextlib
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.sites import unknowns_of
from balldesign.checker.hints.stationary_newton import sharpened_orbits
from balldesign.checker.reductions.orbits import OnOrbits
from balldesign.checker.regions.region import Vector
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.checker.symmetry.paths import Path
from balldesign.checker.symmetry.stationary import Unknowns
from balldesign.designs.doubles import NumericalProblem, losses_of
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.printing import explicit_duals
from balldesign.precision import ball, bits_for, rounded, whole_words, working_precision
from balldesign.solver.points.marquardt import marquardt
from balldesign.solver.points.moves import merged
from balldesign.solver.points.objective import peaks
from balldesign.solver.priors.objective import PriorObjective
from balldesign.solver.priors.search import PriorSearch, Weighted
from balldesign.solver.priors.structures import guessed_orbits

ORBIT_TOLERANCE = 1e-8
"""Of the search, before Newton's method takes over."""
_ON_A_WALL = 1e-6
"""An orbit this close to a pole, an edge or a kink is put on it."""
_NEAR_A_KINK = 5e-3
"""In the predictor. Beside a kink the search creeps, and Newton's method may run away from it."""
_ONE_SPHERE = 0.03
"""Where every axis is as good, orbits whose squared distances from the centre are this close are on one sphere."""
_LEAST_SHARES = (1e-6, 1e-3, 0.05)
"""For maximin, a scenario with less is taken for one that is not among the worst. Each is tried in turn."""
_NEW_WEIGHT = 1e-9
_NEARLY = 1e-6
"""In the loss, for a start of Newton's method."""
_ROUGHLY = 0.01
_FEW_ORBITS = 3
"""The same for a first start, and the most orbits that it has on the surface beside the poles."""
_SHARE_OF_THE_TIME = 0.6
_FLAT = 1e-3
VISIBLE = 1e-10
"""An excess of the sensitivity that doubles show beyond doubt."""
_DEAR = 600
"""Orbits times scenarios. A step of Newton's method then takes so long that doubles first do what they can. So
they do on the half-disc, where a start may have orbits on the wrong edge."""
_POLISHING_STEPS = 60
_MOST_IN_A_VALLEY = 12
"""Of more orbits, Newton's method does not find what doubles cannot."""
_MOST_ORBITS = 60
_FEWEST_PLACES = 12
_BITS_FOR_A_VALLEY = 128
_MOST_WITH_PARAMETERS = 60
"""Scenarios, each of which adds its own unknowns to Newton's method."""


def as_orbits(places: Sequence[tuple[arb, arb]], weights: Sequence[arb], digits: int, with_radii: bool) -> Support:
    """From each t and s: decimals by falling position, with weights that sum to 1. Small weights and gaps keep their
    digits."""
    positions = sorted([arb(1), arb(-1), *(t.mid() for t, _ in places)])
    gaps = [b - a for a, b in itertools.pairwise(positions) if b - a > (arb(10) ** -digits if with_radii else 0)]
    decimals = digits + max(leading_zeros(size) for size in (*weights, *gaps))
    total = sum(weights, arb(0))
    shares: dict[Vector, Fraction] = defaultdict(Fraction)
    for (t, s), weight in zip(places, weights, strict=True):
        position = Fraction(rounded(t, decimals))
        point = (position, _radius(position, s, decimals)) if with_radii else (position,)
        shares[point] += Fraction(rounded(weight / total, decimals))
    shares[max(shares, key=shares.__getitem__)] += 1 - sum(shares.values())
    points = tuple(sorted(shares, reverse=True))
    return Support(points, tuple(map(shares.__getitem__, points)), True)


def _radius(position: Fraction, s: arb, decimals: int) -> Fraction:
    """Rounded so that the orbit stays in the ball."""
    largest = Fraction(math.isqrt(int((1 - position**2) * 100**decimals)), 10**decimals)
    return min(largest, Fraction(rounded(s.mid().max(arb(0)).sqrt(), decimals)))


def orbits_in_doubles(z: Array, weights: Array) -> Support:
    places = [(arb(t), arb(radius[0]) ** 2 if radius else arb(0)) for t, *radius in z.tolist()]
    return as_orbits(places, [arb(weight) for weight in weights.tolist()], 15, z.shape[1] > 1)


def _orbits_at(blocks: Blocks, unknowns: Unknowns, digits: int) -> Support:
    """A sphere becomes the orbits of the Gauss rule for its positions, which have its moments."""
    k = blocks.k
    orbits = []
    for site, weight in zip(unknowns.sites, unknowns.weights, strict=True):
        t, s = site.coordinates()
        if site.path is not Path.SPHERES or s.is_zero():
            orbits.append(((t, s), weight))
            continue
        square, share = (3 * s / (k + 2), arb(k + 2) / (6 * k)) if blocks.is_quadratic else (s / k, arb(1) / 2)
        orbits += [((side * square.sqrt(), s - square), share * weight) for side in (1, -1)]
        if blocks.is_quadratic:
            orbits.append(((arb(0), s), (1 - 2 * share) * weight))
    return as_orbits([place for place, _ in orbits], [weight for _, weight in orbits], digits, blocks.has_inner_orbits)


def sharp_evidence(
    reduction: OnOrbits,
    start: Evidence,
    optimal_losses: Sequence[arb] = (),
    reach: float = _ON_A_WALL,
    is_flat: bool = False,
) -> Evidence:
    """By Newton's method. For maximin, the start has shares. Raises Undefined if it fails."""
    statement = reduction.statement
    steepness = max(float(sum(map(abs, predictor[1:]))) for predictor in statement.along_the_axis())
    digits = max(_FEWEST_PLACES, reduction.digits + 4 + len(str(statement.k)) + math.ceil(math.log10(1 + steepness)))
    used = [j for j, share in enumerate(start.shares or statement.weights) if share]
    if not used or (reduction.form.parameters and len(used) > _MOST_WITH_PARAMETERS):
        raise Undefined
    bits = bits_for(digits) + 16
    guard = 96 + reduction.lost_bits + (_BITS_FOR_A_VALLEY if is_flat else 0)
    with working_precision(whole_words(bits + guard)):
        everyone = reduction.scenarios()
        scenarios = [
            everyone[j]._replace(offset=everyone[j].offset - (optimal_losses[j] if start.shares else 0)) for j in used
        ]
        parameters = reduction.parameters_of(start)
        reach = _ONE_SPHERE if Path.SPHERES in statement.paths else reach
        unknowns = unknowns_of(statement, scenarios, start.design, [parameters[j] for j in used], arb(reach))
        if start.shares:
            unknowns = unknowns._replace(shares=[ball(start.shares[j]).mid() for j in used])
        _, unknowns, kept = sharpened_orbits(
            reduction.form, scenarios, statement.criterion.averages_logs, unknowns, bits, guard, is_flat
        )
        shares = [Fraction(0)] * len(start.shares)
        duals = list(start.duals)
        for i, j in enumerate(used[i] for i in kept):
            if shares:
                shares[j] = Fraction(rounded(unknowns.shares[i], digits))
            if duals:
                duals[j] = (tuple(Fraction(rounded(value, digits)) for value in unknowns.parameters[i]),)
        return Evidence(_orbits_at(reduction.form.blocks, unknowns, digits), tuple(duals), tuple(shares))


def newton_designs(
    reduction: OnOrbits,
    numerical: NumericalProblem,
    search: PriorSearch,
    tidy: Weighted | None,
    attempts: int,
    maximin: tuple[Array, Sequence[arb]] | None = None,
) -> Generator[Evidence, list[float] | None, None]:
    """Those that Newton's method reaches, and that are no worse than the search's.

    `maximin` has the shares and the optimal losses. A place that is sent back is one at which the last design's
    sensitivity is too high. Without a `tidy` design, the starts are guessed from the search's first moments.
    """
    objective = numerical.objective
    optimal_losses = () if maximin is None else maximin[1]
    offsets = np.array(optimal_losses, dtype=float)
    duals = explicit_duals(numerical.problem, objective.smoothed(search.best.smoothing), *search.best[:2])

    has_kinks = any(len(curve.kinks) for curve in objective.curves)
    reaches = (_ON_A_WALL, _NEAR_A_KINK * objective.scale) if has_kinks else (_ON_A_WALL,)

    def loss_of(z: Array, weights: Array) -> float:
        losses = losses_of(objective, z, weights)
        return float((losses - offsets).max()) if maximin else objective.mean.of(losses)[0]

    def sharp(z: Array, weights: Array) -> Evidence:
        is_dear = len(z) * len(objective) > _DEAR
        if (is_dear or objective.space.k > 1) and maximin is None and objective.criterion.is_smooth:
            z, weights = marquardt(objective, z, weights, objective.scale, 1e-13, _POLISHING_STEPS)
            z, weights = merged(objective, z, weights + 1e-300, _ON_A_WALL**0.5 * objective.scale)
            z = z[weights > _NEW_WEIGHT / 100]
            weights = weights[weights > _NEW_WEIGHT / 100]
            if len(z) > _MOST_IN_A_VALLEY and _highest_peak(objective, search, z, weights, ())[1] > VISIBLE / 10:
                raise Undefined
        for shares in [()] if maximin is None else _likely_shares(maximin[0], search.gap):
            for reach in reaches:
                with contextlib.suppress(Undefined):
                    return sharp_evidence(
                        reduction,
                        Evidence(orbits_in_doubles(z, weights), duals, shares),
                        optimal_losses,
                        reach,
                        is_flat,
                    )
        raise Undefined

    is_flat = (
        objective.space.k == 1 and float(np.median(search.heights_at(np.linspace(-1, 1, 41)[:, None]))) > 1 - _FLAT
    )
    starts = _first_starts(search, loss_of, is_flat) if tidy is None else _starts(search, tidy, loss_of, is_flat)
    witnesses = set[tuple[float, ...]]()
    for _ in range(3 * attempts - 2 if is_flat else attempts):
        if not starts or share_used() > _SHARE_OF_THE_TIME:
            return
        try:
            evidence = sharp(*starts.pop(0))
        except Undefined:
            continue
        z = numerical.canonical(evidence.design.points)
        weights = np.array(evidence.design.weights, dtype=float)
        top, excess = _highest_peak(objective, search, z, weights, evidence.shares)
        if excess < VISIBLE and loss_of(z, weights) < search.best.loss + ORBIT_TOLERANCE:
            witness = yield evidence
            if (
                witness is not None
                and tuple(witness) not in witnesses
                and not is_flat
                and _is_new(z, np.array(witness))
            ):
                witnesses.add(tuple(witness))
                starts.insert(
                    0,
                    (
                        np.vstack([z, [witness]]),
                        np.append(weights, _NEW_WEIGHT if objective.space.k == 1 else weights.min() / 10),
                    ),
                )
        elif not is_flat and VISIBLE < excess < 0.01 and _is_new(z, top):
            starts.insert(1, (np.vstack([z, top]), np.append(weights, excess / 10)))


def _is_new(z: Array, place: Array) -> bool:
    return bool(abs(z - place).max(axis=1).min() > _ON_A_WALL)


def _likely_shares(shares: Array, gap: float) -> list[Vector]:
    choices = (shares * (shares > least) for least in np.maximum(_LEAST_SHARES, min(0.01, 30 * gap)))
    return list(
        {np.count_nonzero(each): tuple(map(Fraction, each.tolist())) for each in choices if each.any()}.values()
    )


def _highest_peak(
    objective: PriorObjective, search: PriorSearch, z: Array, weights: Array, shares: Vector
) -> tuple[Array, float]:
    """Of a design's sensitivity in doubles, with its excess over 1. The proof of one scenario finds it as quickly."""
    if len(objective) == 1 or not objective.criterion.is_smooth:
        return z[0], 0.0
    if (state := objective.assess_design(z, weights)) is None:
        return z[0], np.inf
    dual = state.dual._replace(shares=np.array(shares, dtype=float)) if shares else state.dual
    tops, heights = peaks(objective, dual, z, search.sample(), VISIBLE / 100)
    return tops[0], float(heights[0] - 1)


def _first_starts(
    search: PriorSearch, loss_of: Callable[[Array, Array], float], is_flat: bool
) -> list[tuple[Array, Array]]:
    """For each number of orbits the best guess, if it is about as good as the search's design. Under a flat
    sensitivity the loss of a guess says little, so every pair of orbits is tried."""
    rated = [(len(z), loss_of(z, weights), z, weights) for z, weights in guessed_orbits(*search.best[:2], _FEW_ORBITS)]
    starts: list[tuple[Array, Array]] = []
    for count, loss, z, weights in sorted(rated, key=lambda each: each[:2]):
        is_the_best = not starts or len(starts[-1][0]) < count
        if (is_the_best and loss < search.best.loss + _ROUGHLY) or (is_flat and count == 2):
            starts.append((z, weights))
    return starts


def _starts(
    search: PriorSearch, tidy: Weighted, loss_of: Callable[[Array, Array], float], is_flat: bool
) -> list[tuple[Array, Array]]:
    """Those that are about as good as the search's design, from the fewest orbits."""
    guesses = [
        (z, w) for z, w in guessed_orbits(*search.best[:2]) if is_flat or len(w) < len(tidy.weights) or len(w) == 2
    ]
    guesses += [(z, w) for z, w in search.clusters() if len(w) > len(tidy.weights) and not is_flat][:2]
    rated = [(len(w), loss_of(z, w), z, w) for z, w in guesses]
    rated = [(len(tidy.weights), -np.inf, *tidy[:2]), *(each for each in rated if each[1] < search.best.loss + _NEARLY)]
    return [(z, w) for _, _, z, w in sorted(rated, key=lambda each: each[:2]) if 2 <= len(w) <= _MOST_ORBITS]
