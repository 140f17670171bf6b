"""A bound on the local maxima of a sensitivity inside the half-disc, in ball arithmetic on boxes in t and s.

The axis and the surface have covers of their own, so a box on which the gradient cannot be zero needs no bound.
"""

import heapq
import itertools
from collections.abc import Sequence

from flint import arb

from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.symmetry.paths import Site
from balldesign.checker.symmetry.sensitivity import OrbitSensitivity, dot

_BOXES = 6000
"""The budget for one scenario: some seconds."""
_FEWEST_BOXES = 600


class Interior:
    def __init__(self, sensitivity: OrbitSensitivity, orbits: Sequence[Site], are_stationary: bool) -> None:
        """If the inner `orbits` are stationary points, the bound leaves them out."""
        self._sensitivity = sensitivity
        self._orbits = orbits
        self._are_stationary = are_stationary

    def bound(self, aim: arb) -> tuple[arb, Site | None]:
        """The highest box is halved until all are below the aim. With a place that seems to be above it."""
        budget = max(_FEWEST_BOXES, _BOXES // len(self._sensitivity.addends))
        tickets = itertools.count()
        waiting = [(0.0, next(tickets), INFINITY, (0.0, 0.5, 1.0, 0.5))]
        witness = None
        while waiting and next(tickets) < 2 * budget and witness is None:
            *_, inherited, (t, s, width, height) = heapq.heappop(waiting)
            if width > height:
                halves = [(t + side * width / 2, s, width / 2, height) for side in (-1, 1)]
            else:
                halves = [(t, s + side * height / 2, width, height / 2) for side in (-1, 1)]
            for box in halves:
                bound, value = self.on(*box)
                if not (bound := min(bound, inherited)) <= aim:
                    heapq.heappush(waiting, (-float(bound), next(tickets), bound, box))
                    if value > aim and box[0] ** 2 + box[1] < 1:
                        witness = Site(None, (arb(box[0]), arb(box[1])))
            if min(width, height) < 2.0**-45:  # the centres of smaller boxes would not be exact
                break
        return max([aim, *(entry[2] for entry in waiting)]), witness

    def on(self, t: float, s: float, width: float, height: float) -> tuple[arb, arb]:
        """A bound on the local maxima in a box with these half-widths; and as a hint, the value at its centre."""
        offsets = [arb(0, width), arb(0, height)]
        box = Site(None, (t + offsets[0], s + offsets[1]))
        if arb(s) - height + abs(box.place[0]).lower().max(arb(0)) ** 2 > 1:
            return arb(0), arb(0)
        try:
            value, gradient, _ = self._sensitivity.at(Site(None, (arb(t), arb(s))))
            hessian = self._sensitivity.at(box).hessian
        except Undefined:
            return self._sensitivity.highest(box), arb(0)
        changes = [dot(row, offsets) for row in hessian]
        if hessian[1][1] > 0 or any(slope + change != 0 for slope, change in zip(gradient, changes, strict=True)):
            return arb(0), value
        top = value + dot(gradient, offsets) + dot(changes, offsets) / 2
        bounds = [top.upper() if top.is_finite() else INFINITY, self._sensitivity.highest(box)]
        for orbit in self._orbits:
            if all(abs(x - own.mid()) < 3 * own.rad() for x, own in zip(orbit.place, box.place, strict=True)):
                bounds.append(self._from_an_orbit(orbit, box))
        return min(bounds), value

    def _from_an_orbit(self, orbit: Site, box: Site) -> arb:
        """Where the sensitivity is strictly concave on the hull of the two."""
        try:
            (a, b), (_, c) = self._sensitivity.at(Site(None, tuple(map(arb.union, orbit.place, box.place)))).hessian
            value, gradient, _ = self._sensitivity.at(orbit)
        except Undefined:
            return INFINITY
        determinant = a.upper() * c.upper() - b.abs_upper() ** 2
        if not (a < 0 and determinant > 0):
            return INFINITY
        if self._are_stationary:
            return arb(0)
        least = determinant / (-a.upper() - c.upper())  # of the eigenvalues of minus the Hessian
        return (value + dot(gradient, gradient) / (2 * least)).upper()
