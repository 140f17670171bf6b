"""Designs on points, for any scenarios. The sensitivity is bounded on boxes."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.covers.choice import sensitivity_on_boxes
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.hints.box_search import searched_boxes
from balldesign.checker.reductions.reduction import Peak, Reduction, Valuation, relative_intensities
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
        rows = [self._regressors.at(point) for point in design.points]
        total = sum(design.weights)
        weights = [weight / total for weight in design.weights]
        found = self._together(rows, weights) if len(self.statement) > 1 else [None]
        return [valuation or self._alone(rows, weights, j) for j, valuation in enumerate(found)]

    def _together(self, rows: Sequence[Sequence[Fraction]], weights: Sequence[Fraction]) -> Iterator[Valuation | None]:
        """In few bits and few products of matrices. None for a scenario whose information is ill-conditioned."""
        statement = self.statement
        p = statement.size
        with working_precision(max(self._regressors.bits, 2 * self.bits)):
            natural = _balls(rows).transpose()
            orthonormal = (self._regressors.to_orthonormal * natural).transpose().tolist()
            units = 2 * self._regressors.gram_root.det().log()
        with working_precision(self.bits):
            pairs = zip(map(ball, weights), orthonormal, strict=True)
            products = arb_mat([[weight * a * b for a in row for b in row] for weight, row in pairs])
            is_many = len(rows) * len(statement) > _MANY and self._digits < 30
            logs = [line.tabulated(self._digits + 4) if is_many else line.at for line in self.lines]
        step = max(1, _VALUES_AT_ONCE // len(rows))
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

    def _alone(self, rows: Sequence[Sequence[Fraction]], weights: Sequence[Fraction], j: int) -> Valuation:
        """In the user's terms, which are exact, and with as many bits as it takes."""
        line = self.line_of(j)
        beta = self.statement.betas[j]
        exact = [Fraction(sum(b * f for b, f in zip(beta, row, strict=False) if b)) for row in rows]
        for extra in _EXTRA_BITS:
            with working_precision(max(self._regressors.bits, self.bits) + extra):
                logs = {eta: line.at(ball(eta)) for eta in set(exact)}
                level, values = relative_intensities(line, list(map(ball, exact)), [logs[eta] for eta in exact])
                natural = _balls(rows)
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
                sensitivity, factor = sensitivity_on_boxes(self.statement, self.lines, duals, levels, aim)
            except Undefined:
                return Peak(INFINITY, [])
            cover, witnesses = searched_boxes(sensitivity, -double_above(-aim / factor), stops_at_witness)
            return Peak(cover.bound * factor, witnesses.tolist())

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


def _balls(rows: Sequence[Sequence[Fraction]]) -> arb_mat:
    return arb_mat([list(map(ball, row)) for row in rows])
