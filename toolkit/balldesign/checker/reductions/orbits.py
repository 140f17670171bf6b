"""Designs on orbits, for scenarios whose slopes are parallel. The sensitivity then depends only on the position."""

from collections.abc import Sequence

from flint import arb, arb_mat

from balldesign.checker.covers.axis import Summand
from balldesign.checker.criteria.on_orbits import Parabola
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.hints.axis_search import searched_axis
from balldesign.checker.information import Information
from balldesign.checker.reductions.reduction import Peak, Reduction, Valuation, relative_intensities
from balldesign.checker.statement import Statement
from balldesign.precision import ball, bits_for, whole_words, working_precision

_EXTRA_BITS = (0, 256, 2048, 2**14)


class OnOrbits(Reduction):
    """A valuation's information is the three moments of Lemma 3."""

    def __init__(self, statement: Statement, lines: Sequence[Line], digits: int) -> None:
        super().__init__(statement, lines, digits)
        if statement.orbit_criterion is None or statement.axis is None:
            raise Undefined
        self._criterion = statement.orbit_criterion
        self._axis = statement.axis
        # For a large k the orbits lie within 1/sqrt(k) of each other, and the sensitivity is flat to fourth order.
        spare = max(line.curve.spare_bits for line in lines)
        self.bits = whole_words(bits_for(digits) + 96 + 3 * statement.k.bit_length() + 2 * spare)

    def contains(self, design: Support) -> bool:
        return design.on_orbits and all(abs(x) <= 1 for (x,) in design.points)

    def _valuations(self, design: Support) -> list[Valuation]:
        return self._valued_around(design, arb(0), self.digits + 4 + len(str(self.statement.k)))

    def _valued_around(self, design: Support, reach: arb, digits: int) -> list[Valuation]:
        """With lambda taken anywhere within the reach of each orbit."""
        if not self.contains(design):
            raise Undefined
        statement = self.statement
        found: dict[int, Valuation] = {}
        for extra in _EXTRA_BITS:
            with working_precision(self.bits + extra):
                positions = [ball(x) for (x,) in design.points]
                weights = [ball(weight / sum(design.weights)) for weight in design.weights]
                units = statement.units()
                volume = statement.region.log_det(statement.k)
                for j, (intercept, slope) in enumerate(statement.along_the_axis()):
                    if j in found:
                        continue
                    etas = [intercept + slope * (x + reach) for x in positions]
                    level, values = relative_intensities(self.line_of(j), etas, list(map(self.line_of(j).at, etas)))
                    masses = [weight * q for weight, q in zip(weights, values, strict=True)]
                    information = Information.of(statement.k, positions, masses)
                    loss = self._criterion.loss(information, arb.log) - level + units
                    if loss.rad() < arb(10) ** -digits:
                        log_det = information.log_det(arb.log) + statement.size * level + volume
                        found[j] = Valuation(loss, log_det, level, information)
            if len(found) == len(statement):
                return [found[j] for j in range(len(statement))]
        raise Undefined

    def peak(self, evidence: Evidence, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        valuations = self.valued(evidence.design)
        with working_precision(self.bits):
            summands = []
            for j, (intercept, slope) in enumerate(self.statement.along_the_axis()):
                if not shares[j].is_zero():
                    mean, *terms = self._criterion.parabola(valuations[j].information)
                    parabola = Parabola(mean, *(shares[j] * term for term in terms))
                    summands.append(Summand(self.line_of(j), intercept, slope, valuations[j].level, parabola))
            orbits = [ball(x).mid() for (x,) in set(evidence.design.points)]
            cover, witness = searched_axis(summands, orbits, aim, stops_at_witness)
        # No less than the aim, so that a figure which is recorded from it has room to be proved again.
        return Peak(max(cover.bound, aim.upper()), [] if witness is None else [[float(witness)]])

    def losses_of_points(self, points: Support, orbits: Support) -> list[arb]:
        """Upper bounds for points that are meant to have the orbits' information. Raises Undefined if they do not.

        Let the moments of the points near each orbit be within e times its weight of the orbit's. With the least q
        near each orbit, M(points) >= M - e m I >= (1 - e m trace M^-1) M.
        """
        form = self._axis
        k = self.statement.k
        with working_precision(self.bits + 4 * form.region.lost_bits() + 64):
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
            for loss, _, _, (_, mass, mean, spread, transverse) in self._valued_around(orbits, reach, self.digits + 1):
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
