"""Newton's method for the conditions of a design on orbits. The solver uses it too."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.valley import Valley, reach_of
from balldesign.checker.symmetry.forms import OrbitForm
from balldesign.checker.symmetry.paths import Path, Site
from balldesign.checker.symmetry.stationary import Conditions, OrbitScenario, Stationarity, Unknowns, kink_near
from balldesign.precision import magnitude, whole_words, working_precision

_STEPS = 80
_PATIENCE = 10
"""Steps without progress."""
_LONGEST_STEP = 0.4
"""Of an unknown's own scale."""
_WEIGHT_SCALE = 4
"""In units of the weight, so that a light orbit may vanish in one step."""


class Sharpened(NamedTuple):
    equations: Stationarity
    unknowns: Unknowns
    scenarios: list[int]
    """Those that are left: for maximin, one whose share turns negative goes."""


def unknowns_scales(equations: Stationarity, unknowns: Unknowns) -> list[arb]:
    """Against which a change of each unknown is small or large."""
    reach = reach_of(equations)
    scales = []
    for site, weight in zip(unknowns.sites, unknowns.weights, strict=True):
        scales.append(_WEIGHT_SCALE * weight.mid())
        neighbours = (other for other in unknowns.sites if other is not site and other.path is site.path is not None)
        gap = min((abs(other.place[0] - site.place[0]).mid() for other in neighbours), default=reach)
        scales += [min(reach, gap)] * (len(site.place) if site.is_free else 0)
    return scales + [arb(1)] * (equations.size - len(scales))


def sharpened_orbits(
    form: OrbitForm,
    scenarios: Sequence[OrbitScenario],
    averages_logs: bool,
    start: Unknowns,
    bits: int,
    guard: int,
    is_flat: bool = False,
) -> Sharpened:
    """To so many bits of each unknown's scale, of which the conditions may lose `guard`. Raises Undefined.

    The scenarios must have the precision that this takes, which is bits + guard. `is_flat` is about the
    sensitivity.
    """
    unknowns = start
    kept = list(range(len(scenarios)))
    sizes: list[int] = []
    may_release = True
    for _ in range(_STEPS + bits.bit_length()):
        reached = -min(sizes[-1:], default=0)
        with working_precision(whole_words(min(bits, max(96, 4 * reached)) + guard)):
            equations = Stationarity(form, [scenarios[j] for j in kept], averages_logs, unknowns)
            scales = unknowns_scales(equations, unknowns)
            conditions = equations.at(unknowns)
            valley = Valley.of(equations, unknowns, is_flat)
            steps = _newton_steps(conditions if valley is None else valley.by_the_moments(conditions), scales, guard)
            sizes.append(max(-ctx.prec + guard, *map(magnitude, steps)))
            moves = [(step * scale).mid() for step, scale in zip(steps, scales, strict=True)]
            straight = [abs(float(step)) for j, step in enumerate(steps) if valley is None or j not in valley.places]
            damping = min(1.0, _LONGEST_STEP / max(1e-300, 0, *straight))
            moves = [move * damping for move in moves]
            moved = equations.moved(unknowns, moves if valley is None else valley.bent(moves))
            unknowns = _tidied(equations, unknowns, moved)
            is_at_full_precision = ctx.prec >= bits + guard
        if unknowns.shares and min(unknowns.shares) <= 0:
            gone = unknowns.shares.index(min(unknowns.shares))
            for each in (kept, unknowns.parameters, unknowns.shares):
                del each[gone]
        after = Stationarity(form, [scenarios[j] for j in kept], averages_logs, unknowns)
        if after.size != equations.size:
            sizes.clear()
        elif is_at_full_precision and _next_size(sizes) < -bits:
            with working_precision(whole_words(bits + guard)):
                released = _released(after, averages_logs, unknowns, bits) if may_release else None
            if released is None:
                return Sharpened(after, unknowns, kept)
            unknowns = released
            may_release = False
            sizes.clear()
        elif len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) >= min(sizes[:-_PATIENCE]):
            break
    raise Undefined


def _released(equations: Stationarity, averages_logs: bool, unknowns: Unknowns, bits: int) -> Unknowns | None:
    """An orbit just beside a pole may have been put on it. The loss then falls towards the inside."""
    for i, site in enumerate(unknowns.sites):
        if not site.is_free and abs(site.place[0]) == 1:
            freed = unknowns._replace(
                sites=[*unknowns.sites[:i], site._replace(is_free=True), *unknowns.sites[i + 1 :]]
            )
            own = Stationarity(equations.form, equations.scenarios, averages_logs, freed)
            with contextlib.suppress(Undefined):
                slope = own.at(freed, with_hessian=False).gradient[own.starts[i] + 1, 0] * site.place[0]
                if slope > arb((1, -3 * bits // 4)):  # less may be what Newton's method has left
                    return freed
    return None


def _next_size(sizes: Sequence[int]) -> int:
    """Of the step that would follow, at the rate of convergence so far."""
    if len(sizes) < 2 or sizes[-1] > -32:
        return sizes[-1] if sizes[-1] <= -32 else 0
    return sizes[-1] + min(0, max(sizes[-1], 2 * (sizes[-1] - sizes[-2])) + 16)


def _newton_steps(conditions: Conditions, scales: Sequence[arb], guard: int) -> list[arb]:
    """In units of the scales, with a damping so small that it matters only where many designs are optimal."""
    size = len(scales)
    units = arb_mat(size, size)
    tiny = arb_mat(size, size)
    for j, scale in enumerate(scales):
        units[j, j] = scale
        tiny[j, j] = arb((1, guard // 3 - ctx.prec))
    matrix = (units * conditions.hessian.mid() * units + tiny).mid()
    steps = matrix.solve(-(units * conditions.gradient.mid()).mid(), nonstop=True, algorithm="approx").entries()
    if not all(step.is_finite() for step in steps):
        raise Undefined
    return [step.mid() for step in steps]


def _tidied(equations: Stationarity, before: Unknowns, after: Unknowns) -> Unknowns:
    """An orbit without weight goes, and one that has passed an end, an edge or a kink stays there."""
    kept: dict[object, tuple[Site, arb]] = {}
    for old, site, weight in zip(before.sites, after.sites, after.weights, strict=True):
        if weight > 0:
            site = (
                _held(equations, old, site._replace(place=tuple(x.mid() for x in site.place))) if site.is_free else site
            )
            is_an_end = abs(site.place[0]) == 1 and site.path is not Path.SPHERES
            key = None if is_an_end else site.path, *(x.mid().man_exp() for x in site.place)
            kept[key] = site, (weight + (kept[key][1] if key in kept else 0)).mid()
    if not kept:
        raise Undefined
    parameters = [[value.mid() for value in values] for values in after.parameters]
    return Unknowns(
        [site for site, _ in kept.values()],
        [weight for _, weight in kept.values()],
        parameters,
        [share.mid() for share in after.shares],
    )


def _held(equations: Stationarity, old: Site, site: Site) -> Site:
    x = site.place[0]
    if abs(x) >= 1:
        return Site(site.path or Path.SURFACE, (x.sgn(),), False)
    if site.path is None:
        s = site.place[1]
        return site if s > 0 and x * x + s < 1 else Site(Path.SURFACE if s > 0 else Path.AXIS, (x,))
    with contextlib.suppress(Undefined):
        passed = old.place[0].union(x)
        if (kink := kink_near(equations.scenarios, equations.form.blocks, site.path, passed)) is not None:
            return Site(site.path, (kink.mid(),), False)
    return site
