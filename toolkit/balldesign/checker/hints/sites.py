"""From printed orbits to the sites and weights that Newton's method starts from."""

import contextlib
from collections.abc import Sequence

from flint import arb

from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.checker.symmetry.paths import Path, Site
from balldesign.checker.symmetry.stationary import OrbitScenario, Unknowns, kink_near
from balldesign.precision import ball


def unknowns_of(
    statement: Statement,
    scenarios: Sequence[OrbitScenario],
    design: Support,
    parameters: Sequence[Sequence[arb]],
    reach: arb,
) -> Unknowns:
    """An orbit within the reach of a path, of its end or of a kink is put there."""
    assert statement.orbit_form is not None
    blocks = statement.orbit_form.blocks
    total = sum(design.weights)
    found: dict[object, tuple[Site, arb]] = {}
    for point, weight in zip(design.points, design.weights, strict=True):
        site = _nearest_site(statement, point, reach)
        if site.path is not None and abs(site.place[0]) > 1 - reach:
            site = Site(site.path, (site.place[0].sgn(),), False)
        elif site.path is not None:
            with contextlib.suppress(Undefined):
                kink = kink_near(scenarios, blocks, site.path, site.place[0] + reach * arb(0, 1))
                site = site if kink is None else Site(site.path, (kink.mid(),), False)
        same = (key for key, (other, _) in found.items() if _coincide(site, other, reach))
        key = next(same, len(found))
        site, earlier = found.get(key, (site, arb(0)))
        found[key] = site, (earlier + ball(weight / total)).mid()
    return Unknowns(
        [site for site, _ in found.values()], [w for _, w in found.values()], list(map(list, parameters)), []
    )


def _coincide(first: Site, second: Site, reach: arb) -> bool:
    return all(abs(a - b) < reach for a, b in zip(first.coordinates(), second.coordinates(), strict=True))


def _nearest_site(statement: Statement, point: Vector, reach: arb) -> Site:
    t = point[0]
    s = point[1] ** 2 if len(point) > 1 else 1 - t * t
    if Path.SPHERES in statement.paths:
        return Site(Path.SPHERES, (ball(2 * (t * t + s) - 1).mid(),))
    if len(statement.paths) == 1:
        return Site(statement.paths[0], (ball(t).mid(),))
    depth = 1 - t * t - s
    if statement.may_peak_inside and ball(min(s, depth)) > reach:
        return Site(None, (ball(t).mid(), ball(s).mid()))
    return Site(Path.SURFACE if depth <= s else Path.AXIS, (ball(t).mid(),))
