"""How far the moments of points are from those of the orbits that they stand for, with linear terms."""

from collections.abc import Sequence

from flint import arb, arb_mat

from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.precision import ball


def distance_of_points(form: CanonicalForm, points: Support, orbits: Support) -> tuple[arb, arb]:
    """A ball that holds each point's position less its orbit's, and an e. Raises Undefined.

    The moments of the points near each orbit are within e times its weight of the orbit's. With the least lambda near
    each orbit, and the mean m of that, M(points) >= M - e m I >= (1 - e m trace M^-1) M.
    """
    positions = [list(map(ball, point)) for point in orbits.points]
    total = sum(points.weights)
    groups: list[list[list[arb]]] = [[] for _ in positions]
    reach = arb(0)
    error = arb(0)
    for point, weight in zip(form.canonical(points.points), points.weights, strict=True):
        offsets = [[z - u for z, u in zip(point, position, strict=False)] for position in positions]
        i = min(range(len(positions)), key=lambda i: sum(map(abs, offsets[i]), arb(0)).mid())
        for offset in offsets[i]:
            reach = reach.union(offset)
        root = ball(weight / total).sqrt()
        groups[i].append([root, *(root * z for z in point)])
    for rows, position, weight in zip(groups, positions, orbits.weights, strict=True):
        error = error.max(_distance(rows, position, ball(weight / sum(orbits.weights)), form.k))
    return reach, error


def _distance(rows: list[list[arb]], position: Sequence[arb], weight: arb, k: int) -> arb:
    """Of the rows' moments per weight from those of the orbit, in a norm that bounds the eigenvalues."""
    if not rows:
        raise Undefined
    moments = arb_mat(rows).transpose() * arb_mat(rows) / weight
    head = [arb(1), *position]
    for i, a in enumerate(head):
        for j, b in enumerate(head):
            moments[i, j] -= a * b
    for i in range(len(head), k + 1):
        moments[i, i] -= (1 - sum(u * u for u in position)) / (k - len(position))
    return max(sum(map(abs, row), arb(0)).upper() for row in moments.tolist())
