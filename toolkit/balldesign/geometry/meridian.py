"""The surface from pole to pole in doubles, in coordinates in which the optimal information is the identity.

A point of the surface is an angle from the pole and a unit vector u across the axis. Its whitened regression vector is
(constant, along, across u). The angle is measured from the narrowest orbit and in units of that orbit's own scale, and
log q is a cubic spline through values from ball arithmetic, so that doubles suffice for orbits 1e-200 apart.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from balldesign.arrays import Array
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import local_width
from balldesign.designs.paper.whitening import Whitening
from balldesign.designs.record import DesignRecord
from balldesign.evaluation.pieces import Piece
from balldesign.precision import working_precision

_FLOOR = -150.0
"""The value of log q below which it no longer matters."""


class Regressors(NamedTuple):
    constant: Array
    along: Array
    across: Array


def _angle(x: arb) -> arb:
    return (2 * ((1 - x) / 2).mid().nonnegative_part().mid().sqrt().min(arb(1)).mid().asin()).mid()


class Meridian:
    """Build it in an `exclusive` function."""

    def __init__(self, whitening: Whitening) -> None:
        self.whitening = whitening
        k, mass, mean, spread, transverse = whitening.information
        with working_precision(whitening.bits):
            scales = [self._angular_scale(x) for x in whitening.positions]
            self._unit = min(scales)
            home = whitening.positions[scales.index(self._unit)]
            self._side = 1 if home > 0 else -1
            self._origin = _angle(self._side * home)
            self.orbits = np.array([self.angle_of(x) for x in whitening.positions])
            self.scales = np.array([float(scale / self._unit) for scale in scales])
            self.poles = self.angle_of(arb(self._side)), self.angle_of(arb(-self._side))
            self.finest = self._unit * max(self._origin, self._unit)
            """The shortest scale of the position that matters."""
            self.fits_doubles = bool(self.finest > 1e-11)
            size = max(self._origin, self._unit)
            deviation = (spread / mass).sqrt()
            ring = (transverse / mass / (k - 1)).rsqrt() if k > 1 else arb(0)
            self._size = float(size)
            self._step = float(self._unit)
            self._start = float(self._origin / size)
            self._rate = float(self._unit / size)
            self._offset = float((home - mean) / deviation)
            self._drop = float(-self._side * size * self._unit / deviation)
            self._ring = float(size * ring)
            self._tabulate(whitening.reference + mass.log())

    @classmethod
    def for_pictures(cls, design: DesignRecord) -> "Meridian":
        """To a few digits, which is all that a picture or a piece of advice shows."""
        return cls(Whitening(design.problem, design.orbits, digits=10))

    def _angular_scale(self, x: arb) -> arb:
        scale = min(abs(x - other).mid() for other in self.whitening.positions if other is not x).min(arb(1))
        for piece in self.whitening.curve.pieces:
            left, right = self.whitening.curve.ends(piece)
            if not (x < left or x > right):
                try:
                    scale = scale.min(local_width(self.whitening.curve.series(piece, x, 3))).mid()
                except Undefined:
                    continue
        return (scale / (((1 - x) * (1 + x)).mid() + scale).sqrt()).mid()

    def angle_of(self, x: arb) -> float:
        return min(1e100, max(-1e100, float((_angle(self._side * x) - self._origin) / self._unit)))

    def distances(self, angles: Array) -> Array:
        """From each angle to each orbit, along a new last axis, in units of that orbit's scale."""
        return np.asarray(abs(angles[..., None] - self.orbits) / self.scales)

    def scales_at(self, angles: Array) -> Array:
        """The scale of the orbit nearest to each angle."""
        return np.asarray(self.scales[np.argmin(self.distances(angles), axis=-1)])

    def exact(self, angle: float) -> tuple[arb, arb]:
        """The position and the distance from the axis, at the working precision."""
        if min(abs(angle - pole) for pole in self.poles) == 0:
            return arb(self._side if angle == self.poles[0] else -self._side), arb(0)
        sine, cosine = (self._origin + self._unit * angle).sin_cos()
        return self._side * cosine, sine

    def _node(self, piece: Piece, angle: float, level: arb, x: arb | None = None) -> tuple[float, float, float]:
        position, sine = self.exact(angle)
        curve = self.whitening.curve
        position = position if x is None else x
        try:
            value, slope = curve.series(piece, position, 2)
        except Undefined:
            value = curve.bounds(piece, position, position).high
            slope = arb(0)
        if not value - level > _FLOOR:
            return angle, _FLOOR, 0.0
        return angle, float(value - level), float(-self._side * slope * sine * self._unit)

    def _tabulate(self, level: arb) -> None:
        curve = self.whitening.curve
        nodes = []
        walls = []
        for piece in curve.pieces[:: -self._side]:
            ends = curve.ends(piece)[:: -self._side]
            low, high = (self.angle_of(end) for end in ends)
            found = [self._node(piece, angle, level, end) for angle, end in zip((low, high), ends, strict=True)]
            found += [self._node(piece, float(angle), level) for angle in np.linspace(low, high, 50)[1:-1]]
            for (centre, scale), side in itertools.product(zip(self.orbits, self.scales, strict=True), (-1, 1)):
                for step in range(side > 0, 2000):
                    angle = float(centre + side * scale * math.sinh(0.12 * step))
                    if angle >= high if side > 0 else angle <= low:
                        break
                    if low < angle < high:
                        found.append(self._node(piece, angle, level))
                        if found[-1][1] <= _FLOOR:
                            break
            found.sort()
            # Nodes that almost coincide would turn rounding errors into slopes.
            apart = [b for a, b in itertools.pairwise(found[:-1]) if min(b[0] - a[0], high - b[0]) > 1e-6]
            nodes += [found[0], *apart, found[-1]]
            walls.append(high)
        table = np.array(nodes)
        alive = np.flatnonzero(table[:, 1] > _FLOOR)
        self.nodes, self._values, self._slopes = table[max(0, alive[0] - 1) : alive[-1] + 2].T
        self.kinks = np.array(walls[:-1])

    def fold(self, angles: Array) -> tuple[Array, Array]:
        """Angles past a pole as the angles from pole to pole at the same position, and -1 where they were past one."""
        low, high = self.poles
        outside = (angles < low) | (angles > high)
        if not outside.any():
            return angles, np.ones_like(angles)
        # Measured from the pole that was passed, since the other may be 1e100 away.
        pole = np.where(angles < low, low, high)
        inward = np.where(angles < low, 1, -1)
        past = abs(angles - pole) % (2 * (high - low))
        turned = outside & (past <= high - low)
        folded = np.where(outside, pole + inward * np.where(turned, past, 2 * (high - low) - past), angles)
        return folded, np.where(turned, -1.0, 1.0)

    def log_q(self, angles: Array, leftward: NDArray[np.bool_] | None = None) -> tuple[Array, Array]:
        """The spline and its derivative; on a kink, the derivative to the left where `leftward`, else to the right."""
        folded, turned = self.fold(angles)
        inside = np.clip(folded, self.nodes[0], self.nodes[-1])
        cell = np.searchsorted(self.nodes, inside, side="right")
        if leftward is not None:
            cell = np.where(leftward, np.searchsorted(self.nodes, inside, side="left"), cell)
        cell = np.clip(cell, 1, len(self.nodes) - 1)
        width = self.nodes[cell] - self.nodes[cell - 1]
        t = (inside - self.nodes[cell - 1]) / width
        rise = self._values[cell] - self._values[cell - 1]
        first = self._slopes[cell - 1] * width
        last = self._slopes[cell] * width
        square = 3 * rise - 2 * first - last
        cube = first + last - 2 * rise
        value = self._values[cell - 1] + t * (first + t * (square + t * cube))
        return value, turned * (first + t * (2 * square + 3 * t * cube)) / width

    def _sine(self, angles: Array) -> Array:
        scaled = self._start + self._rate * angles
        return np.asarray(scaled * np.sinc(self._size * scaled / np.pi))

    def regressors(self, angles: Array, leftward: NDArray[np.bool_] | None = None) -> tuple[Regressors, Regressors]:
        """The three parts of the whitened regression vector, and their derivatives in the angle."""
        value, slope = self.log_q(angles, leftward)
        root = np.exp(value / 2)
        sine = self._sine(angles)
        along = self._offset + self._drop * self._sine(angles / 2) * angles * np.sinc(self._step * angles / (2 * np.pi))
        turning = self._ring * self._rate * np.cos(self._size * (self._start + self._rate * angles))
        parts = Regressors(root, root * along, root * self._ring * sine)
        growth = slope / 2
        return parts, Regressors(
            root * growth, parts.along * growth + root * self._drop * sine, parts.across * growth + root * turning
        )

    def positions(self, angles: Array) -> Array:
        return np.asarray(self._side * np.cos(self._size * (self._start + self._rate * angles)))

    def vectors(self, points: Array) -> Array:
        """The whitened regression vectors of canonical points anywhere in the ball. It needs `fits_doubles`."""
        from_pole = np.arccos(np.clip(self._side * points[:, 0], -1, 1))
        parts, _ = self.regressors((from_pole / self._size - self._start) / self._rate)
        across = parts.constant[:, None] * self._ring / self._size * points[:, 1:]
        return np.column_stack([parts.constant, parts.along, across])

    def point(self, angle: float, direction: Sequence[float]) -> list[arb]:
        """A point of the surface in canonical coordinates, at the working precision."""
        x, sine = self.exact(angle)
        parts = [arb(float(u)) for u in direction]
        scale = sine * sum((u * u for u in parts), arb(0)).rsqrt()
        return [x, *(scale * u for u in parts)]
