"""Designs on orbits, for scenarios whose slopes are parallel."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from balldesign.checker.information import Information
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.axis_scan import AxisScan, Summand
from balldesign.checker.priors.ensemble import Ensemble
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.line import Line
from balldesign.checker.priors.orbit_criterion import Parabola
from balldesign.precision import ball, bits_for, magnitude, whole_words, working_precision

_EXTRA_BITS = (0, 256, 2048, 2**14)
_STEPS = 60_000
_STEPS_PER_SCENARIO = 300
"""The scan's budget: some seconds, and enough for 75 polynomials."""
_RAISE = 30
"""Of an aim's excess over 1, once a witness has refuted it."""


class Peak(NamedTuple):
    bound: arb
    """Proved for the sensitivity on the whole region."""
    witnesses: list[list[float]]
    """Canonical points at which it seems to exceed the aim."""


class _Valued(NamedTuple):
    loss: arb
    level: arb
    information: Information


class OnOrbits:
    def __init__(self, ensemble: Ensemble, lines: Sequence[Line], digits: int) -> None:
        assert ensemble.orbit_criterion is not None
        self.ensemble = ensemble
        self.lines = lines
        self.digits = digits
        self._criterion = ensemble.orbit_criterion
        # For a large k the orbits lie within 1/sqrt(k) of each other, and the sensitivity is flat to fourth order.
        spare = max(line.curve.spare_bits for line in lines)
        self.bits = whole_words(bits_for(digits) + 96 + 3 * ensemble.k.bit_length() + 2 * spare)
        self._known: dict[Support, list[_Valued]] = {}

    def losses(self, design: Support) -> list[arb]:
        """Raises Undefined unless the design is shown to be regular."""
        return [valued.loss for valued in self._valued(design)]

    def log_dets(self, design: Support) -> list[arb]:
        k = self.ensemble.k
        units = self.ensemble.region.log_det(self.ensemble.k)
        return [each.information.log_det(arb.log) + (k + 1) * each.level + units for each in self._valued(design)]

    def _valued(self, design: Support) -> list[_Valued]:
        if design not in self._known:
            self._known[design] = self._valued_around(design, arb(0), self.digits + 4 + len(str(self.ensemble.k)))
        return self._known[design]

    def _valued_around(self, design: Support, reach: arb, digits: int) -> list[_Valued]:
        """With lambda taken anywhere within the reach of each orbit."""
        if not (design.on_orbits and all(abs(x) <= 1 for (x,) in design.points) and min(design.weights) >= 0):
            raise Undefined
        found: list[_Valued | None] = [None] * len(self.ensemble)
        for extra in _EXTRA_BITS:
            with working_precision(self.bits + extra):
                positions = [ball(x) for (x,) in design.points]
                total = sum(design.weights)
                weights = [ball(w / total) for w in design.weights]
                sharp = arb(10) ** -digits
                units = self.ensemble.units()
                for j, (intercept, slope) in enumerate(self.ensemble.along_the_axis()):
                    if found[j] is None:
                        etas = [intercept + slope * (x + reach) for x in positions]
                        valued = self._of_one(self.lines[self.ensemble.models[j]], etas, positions, weights, units)
                        found[j] = valued if valued.loss.rad() < sharp else None
            if None not in found:
                return [valued for valued in found if valued is not None]
        raise Undefined

    def _of_one(self, line: Line, etas: list[arb], positions: list[arb], weights: list[arb], units: arb) -> _Valued:
        level, values = relative_intensities(line, etas, [line.at(eta) for eta in etas])
        information = Information.of(self.ensemble.k, positions, [w * q for w, q in zip(weights, values, strict=True)])
        return _Valued(self._criterion.loss(information, arb.log) - level + units, level, information)

    def peak(self, design: Support, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        """Of the scenarios' sensitivities for the design, summed with the shares."""
        summands = []
        scenarios = zip(self.ensemble.models, shares, self._valued(design), strict=True)
        with working_precision(self.bits):
            for (model, share, valued), line in zip(scenarios, self.ensemble.along_the_axis(), strict=True):
                if not share.is_zero():
                    mean, *terms = self._criterion.parabola(valued.information)
                    parabola = Parabola(mean, *(share * term for term in terms))
                    summands.append(Summand(self.lines[model], *line, valued.level, parabola))
            orbits = [ball(x).mid() for (x,) in set(design.points)]
            budget = _STEPS + _STEPS_PER_SCENARIO * len(summands)
            bound, witness = AxisScan(summands, aim).scan(orbits, budget)
            is_refuted = witness is not None and not stops_at_witness
            while is_refuted and 1 < (aim := (1 + _RAISE * abs(aim - 1)).mid()) < min(bound, arb(2)):
                higher, next_witness = AxisScan(summands, aim).scan(orbits, budget)
                bound = min(bound, higher)
                is_refuted = next_witness is not None
        return Peak(bound, [] if witness is None else [[float(witness)]])

    def losses_of_points(self, points: Support, orbits: Support) -> list[arb]:
        """Upper bounds for points that are meant to have the orbits' information. Raises Undefined if they do not.

        Let the moments of the points near each orbit be within e times its weight of the orbit's. With the least q
        near each orbit, M(points) >= M - e m I >= (1 - e m trace M^-1) M.
        """
        form = self.ensemble.axis
        k = self.ensemble.k
        assert form is not None
        with working_precision(self.bits + 4 * form.lost_bits() + 64):
            positions = [ball(x) for (x,) in orbits.points]
            total = sum(points.weights)
            groups: list[list[list[arb]]] = [[] for _ in positions]
            reach = arb(0)
            error = arb(0)
            for point, weight in zip(form.canonical(points.points), points.weights, strict=True):
                i = min(range(len(positions)), key=lambda i: abs(point[0] - positions[i]).mid())
                reach = reach.union(point[0] - positions[i])
                groups[i].append([ball(weight / total).sqrt() * z for z in (arb(1), *point)])
            for rows, x, weight in zip(groups, positions, orbits.weights, strict=True):
                error = error.max(_distance(rows, x, ball(weight / sum(orbits.weights)), k))
            bounds = []
            for loss, _, (_, mass, mean, spread, transverse) in self._valued_around(orbits, reach, self.digits + 1):
                trace = 1 / mass + (mean * mean + 1) / spread + ((k - 1) ** 2 / transverse if k > 1 else 0)
                bounds.append(loss - (1 - error * mass * trace).log())
            return bounds


def _distance(rows: list[list[arb]], x: arb, weight: arb, k: int) -> arb:
    """Of the rows' moments per weight from those of the orbit, in a norm that bounds the eigenvalues."""
    if not rows:
        raise Undefined
    moments = arb_mat(rows).transpose() * arb_mat(rows) / weight
    for i, j, ideal in ((0, 0, arb(1)), (0, 1, x), (1, 0, x), (1, 1, x * x)):
        moments[i, j] -= ideal
    for i in range(2, k + 1):
        moments[i, i] -= (1 - x) * (1 + x) / (k - 1)
    return max(sum(map(abs, row), arb(0)).upper() for row in moments.tolist())


def relative_intensities(line: Line, etas: Sequence[arb], logs: Sequence[arb]) -> tuple[arb, list[arb]]:
    """A level, and lambda divided by its exponential. Far in a tail an upper bound on lambda is enough."""
    level = max((log.mid() for log in logs if log.rad() < 1), default=arb(0))
    lowest = arb(-ctx.prec * 2**20)
    return level, [
        (log - level).exp()
        if log.rad() < 1 and magnitude(log) < 60
        else max(line.highest(eta, eta) - level, lowest).exp().union(arb(0))
        for eta, log in zip(etas, logs, strict=True)
    ]
