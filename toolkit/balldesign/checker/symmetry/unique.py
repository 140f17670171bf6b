"""A proof that the optimal design is unique, with enclosures of its orbits.

1. Newton's method on balls shows that the conditions of stationary.py have exactly one solution near a design.
2. That solution's sensitivity is 1 at its orbits. On a tiny core around each it is shown to be concave, or to rise to
   the orbit from each side, and beside the cores to be below 1. So the solution is optimal, and every optimal design
   has its orbits.
3. Another optimal design on these orbits would give a whole segment of solutions, against the first step.
"""

import itertools
import math
from collections.abc import Sequence

from flint import arb

from balldesign.checker.covers.interior import Interior
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.hints.axis_search import strictly_searched_axis
from balldesign.checker.reductions.reduction import Optimum, Peak
from balldesign.checker.statement import Statement
from balldesign.checker.symmetry.paths import Site
from balldesign.checker.symmetry.sensitivity import OrbitSensitivity
from balldesign.checker.symmetry.stationary import Stationarity, Unknowns, kink_near
from balldesign.precision import working_precision


def unique_optimum(
    statement: Statement, equations: Stationarity, near: Unknowns, radii: Sequence[arb], bits: int
) -> Optimum | Peak | None:
    """Within the radii of the unknowns. The sensitivity is bounded with about so many bits. Raises Undefined."""
    core = arb((1, -bits // 4))
    near = near._replace(sites=[_exactly(site, equations, core) for site in near.sites])
    solution = _only_solution(equations, near, radii)
    if solution is None or not all(weight > 0 for weight in solution.weights):
        return None
    conditions = equations.at(solution, with_hessian=False)
    pairs = zip(conditions.moments, solution.parameters, strict=True)
    if not all(equations.form.is_attained(*pair) for pair in pairs):
        return None
    with working_precision(bits + 64):
        aim = 1 - arb((1, -bits * 7 // 8))
        failure = _against(statement, conditions.sensitivity, solution.sites, core, aim)
    if failure is not None:
        return failure if failure.witnesses else None
    places = [site.coordinates() for site in solution.sites]
    orbits = [(t, s.nonnegative_part().sqrt(), w) for (t, s), w in zip(places, solution.weights, strict=True)]
    return Optimum(conditions.loss, orbits)


def _exactly(site: Site, equations: Stationarity, core: arb) -> Site:
    """A site that is not free is at an end of its path, or on the only kink in its core."""
    if site.is_free:
        return site
    assert site.path is not None
    (x,) = site.place
    kink = kink_near(equations.scenarios, equations.form.blocks, site.path, x + 4 * core * arb(0, 1))
    if x == 1 or x == -1:
        if kink is not None:
            raise Undefined
        return site
    if kink is None or not abs(kink - x) < core / 2:
        raise Undefined
    return site._replace(place=(kink,))


def _only_solution(equations: Stationarity, near: Unknowns, radii: Sequence[arb]) -> Unknowns | None:
    """The step from the centre, for every Jacobian on the box, must stay inside the box."""
    box = [radius * arb(0, 1) for radius in radii]
    gradient = equations.at(equations.moved(near, [arb(0)] * len(box)), with_hessian=False).gradient
    hessian = equations.at(equations.moved(near, box)).hessian
    steps = hessian.solve(-gradient, nonstop=True, algorithm="precond").entries()
    if not all(abs(step) < radius for step, radius in zip(steps, radii, strict=True)):
        return None
    return equations.moved(near, steps)


def _against(
    statement: Statement, sensitivity: OrbitSensitivity, sites: Sequence[Site], core: arb, aim: arb
) -> Peak | None:
    """None if the sensitivity is shown to be below 1 but at the sites."""
    inner = [site for site in sites if site.path is None]
    if not all(s > 0 and t * t + s < 1 for t, s in (site.place for site in inner)):
        return Peak(INFINITY, [])
    for path in statement.paths:
        own = [site._replace(path=path) for site in sites if site.path is path or _is_a_pole(site)]
        cores = [site.place[0] + 2 * core * arb(0, 1) for site in own]
        are_apart = not any(a.overlaps(b) for a, b in itertools.combinations(cores, 2))
        if not (are_apart and all(_peaks_in_its_core(sensitivity, *pair) for pair in zip(own, cores, strict=True))):
            return Peak(INFINITY, [])
        cover, witness = strictly_searched_axis(sensitivity.along(path), [each.mid() for each in cores], aim, core)
        if not cover.bound_beside(cores) < 1:
            return Peak(INFINITY, [] if witness is None else [canonical_place(statement, Site(path, (witness,)))])
    if statement.may_peak_inside:
        bound, site = Interior(sensitivity, inner, are_stationary=True).bound(aim)
        if not bound < 1:
            return Peak(INFINITY, [] if site is None else [canonical_place(statement, site)])
    return None


def _is_a_pole(site: Site) -> bool:
    return not site.is_free and (site.place[0] == 1 or site.place[0] == -1)


def _peaks_in_its_core(sensitivity: OrbitSensitivity, site: Site, core: arb) -> bool:
    whole = Site(site.path, (core,))
    if site.is_free:
        return bool(abs(core) < 1 and sensitivity.at(whole).hessian[0][0] < 0)
    if _is_a_pole(site):
        return bool(sensitivity.at(whole).gradient[0] * site.place[0] > 0)
    before, after = (sensitivity.at(whole, Site(site.path, (end,))).gradient[0] for end in (core.lower(), core.upper()))
    return bool(abs(core) < 1 and before > 0 and after < 0)


def canonical_place(statement: Statement, site: Site) -> list[float]:
    """A hint: the position, and with inner orbits also the radius."""
    assert statement.orbit_form is not None
    t, s = map(float, site.coordinates())
    return [t, math.sqrt(max(0, s))] if statement.orbit_form.blocks.has_inner_orbits else [t]
