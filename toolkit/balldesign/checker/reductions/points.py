"""Designs on points, for any scenarios. The sensitivity is bounded on boxes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.covers.boxes import Sensitivity
from balldesign.checker.covers.choice import sensitivities_on_boxes
from balldesign.checker.covers.dual_sum import DualSum
from balldesign.checker.covers.layers import layers_of
from balldesign.checker.covers.one_predictor import OnePredictor
from balldesign.checker.covers.rows import peak_on_rows
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.hints.box_search import confirmed, moved_inside, searched_boxes
from balldesign.checker.reductions.reduction import Peak, Reduction, Valuation, relative_intensities
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.region import Vector
from balldesign.checker.regressors import cholesky
from balldesign.checker.statement import Statement
from balldesign.precision import ball, bits_for, double_above, whole_words, working_precision
from balldesign.progress import report

_LEAST_DIGITS = 14
"""Of a loss, which is printed to twelve."""
_EXTRA_BITS = (0, 1024, 2**14)
_MANY = 20_000
"""From so many values of the intensity on, a table saves time."""
_VALUES_AT_ONCE = 100_000
_BEFORE_SLABS = 0.02
"""Of the budget for boxes. It is enough for the easy cases."""


class OnPoints(Reduction):
    """A valuation's information is M^-1, in terms that are orthonormal on the region."""

    def __init__(self, statement: Statement, lines: Sequence[Line], digits: int) -> None:
        super().__init__(statement, lines, digits)
        self._regressors = statement.regressors
        self._digits = max(_LEAST_DIGITS, digits + 3)
        self.bits = whole_words(bits_for(self._digits) + 64 + max(line.curve.spare_bits for line in lines))

    def contains(self, design: Support) -> bool:
        return not design.on_orbits and all(map(self.statement.region.contains, design.points))

    def _valuations(self, design: Support) -> list[Valuation]:
        total = sum(design.weights)
        weights = [weight / total for weight in design.weights]
        found = self._together(design.points, weights) if len(self.statement) > 1 else [None]
        return [valuation or self._alone(design.points, weights, j) for j, valuation in enumerate(found)]

    def _together(self, points: Sequence[Vector], weights: Sequence[Fraction]) -> Iterator[Valuation | None]:
        """In few bits and few products of matrices. None for a scenario whose information is ill-conditioned."""
        statement = self.statement
        p = statement.size
        with working_precision(max(self._regressors.bits, 2 * self.bits)):
            natural = arb_mat(list(map(self._regressors.enclosed, points))).transpose()
            orthonormal = (self._regressors.to_orthonormal * natural).transpose().tolist()
            units = 2 * self._regressors.gram_root.det().log()
        with working_precision(self.bits):
            pairs = zip(map(ball, weights), orthonormal, strict=True)
            products = arb_mat([[weight * a * b for a in row for b in row] for weight, row in pairs])
            is_many = len(points) * len(statement) > _MANY and self._digits < 30
            logs = [line.tabulated(self._digits + 4) if is_many else line.at for line in self.lines]
        step = max(1, _VALUES_AT_ONCE // len(points))
        for start in range(0, len(statement), step):
            report(f"evaluating: scenario {start + 1:,} of {len(statement):,}")
            scenarios = range(start, min(start + step, len(statement)))
            with working_precision(max(self._regressors.bits, self.bits)):
                etas = _balls([statement.full(statement.betas[j]) for j in scenarios]) * natural
            with working_precision(self.bits):
                relative = [
                    relative_intensities(self.line_of(j), row, list(map(logs[statement.models[j]], row)))
                    for j, row in zip(scenarios, etas.tolist(), strict=True)
                ]
                matrices = (arb_mat([values for _, values in relative]) * products).tolist()
                found = [
                    self._valuation(arb_mat(p, p, entries), statement.gradients[j], level, units)
                    for j, entries, (level, _) in zip(scenarios, matrices, relative, strict=True)
                ]
            yield from found

    def _alone(self, points: Sequence[Vector], weights: Sequence[Fraction], j: int) -> Valuation:
        """In the user's terms, which are exact, and with as many bits as it takes."""
        line = self.line_of(j)
        beta = self.statement.betas[j]
        for extra in _EXTRA_BITS:
            with working_precision(max(self._regressors.bits, self.bits) + extra):
                natural, etas, logs = self._terms_and_logs(points, beta, line)
                level, values = relative_intensities(line, etas, logs)
                masses = [q * ball(weight) for q, weight in zip(values, weights, strict=True)]
                weighted = arb_mat(
                    [[mass * f for f in row] for mass, row in zip(masses, natural.tolist(), strict=True)]
                )
                found = self._valuation(
                    weighted.transpose() * natural, self.statement.gradients_at(beta), level, arb(0)
                )
                if found is not None:
                    root = self._regressors.gram_root
                    return found._replace(information=root.transpose() * found.information * root)
        raise Undefined

    def _terms_and_logs(
        self, points: Sequence[Vector], beta: Vector, line: Line
    ) -> tuple[arb_mat, list[arb], list[arb]]:
        """A row of terms for each point, its predictor, and log lambda. Rational predictors are summed exactly."""
        if not self.statement.region.is_rational:
            natural = arb_mat(list(map(self._regressors.enclosed, points)))
            etas = (natural * _balls([self.statement.full(beta)]).transpose()).entries()
            return natural, etas, list(map(line.at, etas))
        rows = list(map(self._regressors.at, points))
        exact = [Fraction(sum(b * f for b, f in zip(beta, row, strict=False) if b)) for row in rows]
        logs = {eta: line.at(ball(eta)) for eta in set(exact)}
        return _balls(rows), list(map(ball, exact)), [logs[eta] for eta in exact]

    def _valuation(self, matrix: arb_mat, gradients: arb_mat, level: arb, units: arb) -> Valuation | None:
        """`units` is what the change to the user's terms adds to log det M."""
        criterion = self.statement.criterion
        inverse = matrix.inv(nonstop=True)
        log_det = matrix.det().log() + units + matrix.nrows() * level
        if criterion.is_log_det:
            loss = -log_det / matrix.nrows()
        else:
            loss = criterion.loss(gradients.transpose() * inverse * gradients) - level
        is_sharp = loss.rad() + log_det.rad() + inverse.trace().log().rad() < arb(10) ** -self._digits
        return Valuation(loss, log_det, level, inverse) if is_sharp else None

    def peak(self, evidence: Evidence, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        valuations = self.valued(evidence.design)
        has_own_terms = bool(evidence.duals) or len(self.statement) == 1
        with np.errstate(all="ignore"), working_precision(self._regressors.bits if has_own_terms else 2 * self.bits):
            duals = {
                j: self._dual(j, valuations[j], evidence) * share.sqrt()
                for j, share in enumerate(shares)
                if not share.is_zero()
            }
            levels = [each.level for each in valuations]
            try:
                return self._peak(DualSum(self.statement, self.lines, duals, levels), aim, stops_at_witness)
            except Undefined:
                return Peak(INFINITY, [])

    def _peak(self, sensitivity: DualSum, aim: arb, stops_at_witness: bool) -> Peak:
        """The highest of the bounds on the region's layers."""
        region = self.statement.region
        if isinstance(region, CodedRegion) and region.ranges is None:
            return peak_on_rows(sensitivity, region, aim)
        layers = layers_of(self.statement)
        bound = arb(0)
        witnesses: list[list[float]] = []
        for layer, on_boxes, factor in sensitivities_on_boxes(sensitivity, layers, aim):
            # Once a layer has ended above the aim, there is no use in proving less of the others.
            is_lost = bound > aim and not (stops_at_witness and witnesses)
            own_aim = -double_above(-(bound if is_lost else aim) / factor)
            own_bound, places = _bounded(on_boxes, own_aim, stops_at_witness, len(layers) ** -0.5)
            bound = (own_bound * factor).upper().max(bound)
            witnesses += layer.canonical(places).tolist()
            if not bound.is_finite() and not witnesses:
                break
        return Peak(bound if bound.is_finite() else INFINITY, witnesses)

    def _dual(self, j: int, valuation: Valuation, evidence: Evidence) -> arb_mat:
        """The H for which the scenario's sensitivity is lambda / exp(level) |H' f|^2, in the orthonormal terms."""
        criterion = self.statement.criterion
        gradients = self.statement.gradients[j]
        if evidence.duals:
            dual = self._regressors.gram_root.transpose() * _balls(evidence.duals[j])
        elif criterion.is_log_det:  # the loss is the same for every regular K, but for a constant
            return cholesky(valuation.information / self.statement.size)
        else:
            dual = criterion.natural_dual(valuation.information, gradients)
        least_loss = criterion.least_loss(dual.transpose() * gradients)
        return dual * ((valuation.loss + valuation.level - least_loss) / 2).exp()


def _bounded(sensitivity: Sensitivity, aim: float, stops_at_witness: bool, share: float) -> tuple[float, Array]:
    """On one layer, with witnesses. `share` is of the usual budget, since few of many layers need all of theirs."""
    if not isinstance(sensitivity, OnePredictor) or sensitivity.quartics is None:
        boxes, witnesses = searched_boxes(sensitivity, aim, stops_at_witness, share)
        return boxes.bound, witnesses
    boxes, witnesses = searched_boxes(sensitivity, aim, stops_at_witness, share * _BEFORE_SLABS)
    if boxes.bound <= aim or (stops_at_witness and len(witnesses)):
        return boxes.bound, witnesses
    from balldesign.checker.hints.slab_search import searched_slabs  # only this one needs SciPy and a solver

    def is_above(points: Array) -> Array:
        return confirmed(sensitivity, moved_inside(points, sensitivity.first_boxes.is_ball), aim)

    slabs, others = searched_slabs(sensitivity.quartics, sensitivity.table, aim, is_above, stops_at_witness, share)
    return min(boxes.bound, slabs.bound), np.vstack([witnesses, others])


def _balls(rows: Sequence[Sequence[Fraction]]) -> arb_mat:
    return arb_mat([list(map(ball, row)) for row in rows])
