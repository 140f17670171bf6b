"""Designs on orbits about a span of two or three directions. The sensitivity is bounded on the ball of their positions.

A valuation's information is the matrix with two blocks: the moments of (1, u), and the moment of s.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.covers.boxes import Boxes
from balldesign.checker.covers.dual_sum import groups_of
from balldesign.checker.covers.many_predictors import ManyPredictors
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.hints.box_search import searched_boxes
from balldesign.checker.reductions.reduction import Peak, Reduction, Valuation, relative_intensities
from balldesign.checker.regressors import linear_terms
from balldesign.checker.statement import Statement
from balldesign.checker.symmetry.forms import DeterminantForm
from balldesign.checker.symmetry.realised import distance_of_points
from balldesign.precision import ball, bits_for, double_above, whole_words, working_precision
from balldesign.progress import report

_LEAST_DIGITS = 16
"""Of a loss. Two hundred times it is printed to twelve."""
_EXTRA_BITS = (0, 1024, 2**14)


class OnASpan(Reduction):
    def __init__(self, statement: Statement, lines: Sequence[Line], digits: int) -> None:
        super().__init__(statement, lines, digits)
        if statement.span is None or statement.orbit_form is None:
            raise Undefined
        self._span = statement.span
        self._form = statement.orbit_form
        self._size = self._span.rank + 2
        self._across = statement.k - self._span.rank
        self._digits = max(_LEAST_DIGITS, digits + 6)
        spare = max(line.curve.spare_bits for line in lines) + 4 * statement.region.lost_bits()
        self.bits = whole_words(bits_for(self._digits) + 64 + spare)

    def contains(self, design: Support) -> bool:
        return design.on_orbits and all(len(u) == self._span.rank and sum(x * x for x in u) <= 1 for u in design.points)

    def _valuations(self, design: Support) -> list[Valuation]:
        return self._valued(design, self._digits, arb(0))

    def _valued(self, design: Support, digits: int, reach: arb) -> list[Valuation]:
        """With lambda taken anywhere within the `reach` of each coordinate of an orbit's position."""
        if not self.contains(design):
            raise Undefined
        statement = self.statement
        found: dict[int, Valuation] = {}
        for extra in _EXTRA_BITS:
            with working_precision(self.bits + extra):
                products = self._products(design)
                places = arb_mat([[1, *(ball(x) + reach for x in u)] for u in design.points])
                all_etas = arb_mat(self._span.predictors(statement.betas)) * places.transpose()
                for j, etas in enumerate(all_etas.tolist()):
                    if j in found:
                        continue
                    report(f"evaluating: scenario {j + 1:,} of {len(statement):,}")
                    level, values = relative_intensities(self.line_of(j), etas, list(map(self.line_of(j).at, etas)))
                    matrix = arb_mat(self._size, self._size, (arb_mat([values]) * products).entries())
                    valuation = self._valuation(matrix, level)
                    if valuation.loss.rad() + valuation.log_det.rad() / statement.size < arb(10) ** -digits:
                        found[j] = valuation
            if len(found) == len(statement):
                return [found[j] for j in range(len(statement))]
        raise Undefined

    def _products(self, design: Support) -> arb_mat:
        """For each orbit, the entries of its weighted information for lambda = 1."""
        total = sum(design.weights)
        rows = []
        for u, weight in zip(design.points, design.weights, strict=True):
            head = (Fraction(1), *u, Fraction(0))
            entries = [a * b for a in head for b in head]
            entries[-1] = Fraction(1 - sum(x * x for x in u))
            rows.append([ball(entry * weight / total) for entry in entries])
        return arb_mat(rows)

    def _valuation(self, matrix: arb_mat, level: arb) -> Valuation:
        statement = self.statement
        distance = matrix[self._size - 1, self._size - 1]
        log_det = (matrix.det() / distance).log() + self._across * (distance / self._across).log()
        log_det += statement.size * level + statement.region.log_det(statement.k)
        if not isinstance(self._form, DeterminantForm):
            gradients = self._gradients()
            loss = statement.criterion.loss(gradients.transpose() * matrix.inv(nonstop=True) * gradients) - level
        elif self._form.has_the_intercept:
            loss = -log_det / self._form.targets
        else:
            loss = (matrix[0, 0].log() + level - log_det) / self._form.targets
        return Valuation(loss, log_det, level, matrix)

    def _gradients(self) -> arb_mat:
        gradients = arb_mat(self._size, self._size)
        for j, square in enumerate(self._form.squared_gradients(self._span.rank)):
            gradients[j, j] = ball(square).sqrt()
        return gradients

    def _square(self, j: int, valuation: Valuation, evidence: Evidence) -> arb_mat:
        """The N for which the scenario's sensitivity is lambda / exp(level) (1, u)' N (1, u)."""
        last = self._size - 1
        inverse = valuation.information.inv(nonstop=True)
        if isinstance(self._form, DeterminantForm):
            inverse[last, last] *= self._across
            if not self._form.has_the_intercept:
                inverse[0, 0] -= 1 / valuation.information[0, 0]
            both = inverse / self._form.targets
        else:
            criterion = self.statement.criterion
            gradients = self._gradients()
            dual = self._stated_dual(evidence, j) if evidence.duals else criterion.natural_dual(inverse, gradients)
            least_loss = criterion.least_loss(dual.transpose() * gradients)
            both = dual * dual.transpose() * (valuation.loss + valuation.level - least_loss).exp()
        square = arb_mat([row[:last] for row in both.tolist()[:last]])
        for i in range(last):  # s = 1 - |u|^2
            square[i, i] += -both[last, last] if i else both[last, last]
        return square

    def _stated_dual(self, evidence: Evidence, j: int) -> arb_mat:
        if tuple(map(len, evidence.duals[j])) != (self._size**2,):
            raise Undefined
        return arb_mat(self._size, self._size, list(map(ball, evidence.duals[j][0])))

    def peak(self, evidence: Evidence, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        statement = self.statement
        rank = self._span.rank
        valuations = self.valued(evidence.design)
        with np.errstate(all="ignore"), working_precision(2 * self.bits):
            try:
                squares = {
                    j: self._square(j, valuations[j], evidence) * share
                    for j, share in enumerate(shares)
                    if not share.is_zero()
                }
                levels = [each.level for each in valuations]
                groups = groups_of(
                    statement.models, self.lines, levels, self._span.predictors(statement.betas), squares
                )
                sensitivity = ManyPredictors(linear_terms(rank), Boxes.of(statement.region, rank), groups)
                boxes, witnesses = searched_boxes(sensitivity, -double_above(-aim), stops_at_witness)
            except Undefined:
                return Peak(INFINITY, [])
        return Peak(arb(boxes.bound), witnesses.tolist())

    def losses_of_points(self, points: Support, orbits: Support) -> list[arb]:
        last = self._size - 1
        with working_precision(self.bits + 64):
            reach, error = distance_of_points(self._span, points, orbits)
            bounds = []
            for loss, _, _, matrix in self._valued(orbits, self.digits + 1, reach):
                trace = matrix.inv(nonstop=True).trace() + (self._across**2 - 1) / matrix[last, last]
                bounds.append(loss - (1 - error * matrix[0, 0] * trace).log())
            return bounds
