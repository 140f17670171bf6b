"""Designs on points, for any scenarios."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from flint import arb, arb_mat

from balldesign.checker.intervals import INFINITY, Undefined
from balldesign.checker.priors.ensemble import Ensemble
from balldesign.checker.priors.evidence import Support
from balldesign.checker.priors.line import Line
from balldesign.checker.priors.on_orbits import Peak, relative_intensities
from balldesign.checker.priors.surface import Group, ManyBetas
from balldesign.checker.regional.cells import DIRECT, CellTable
from balldesign.checker.regional.quadratics import Products, in_doubles
from balldesign.checker.regional.scan import scan
from balldesign.checker.regional.statement import Criterion
from balldesign.checker.regional.value import Valuation, loss_of, sharp_log_intensity, valued
from balldesign.precision import ball, bits_for, whole_words, working_precision
from balldesign.progress import report

_LEAST_DIGITS = 14
_MANY = 20_000
"""From so many values of the intensity on, a table saves time."""
_VALUES_AT_ONCE = 100_000
_LEVEL_STEP = 64
"""Scenarios whose log lambda differs by less share a table."""
_MOST_MONOMIALS = 1100
"""Of a square of the terms. Moving it to a box takes the square of this."""
_NANOSECONDS = 40 * 10**9
_NANOSECONDS_IN_MANY_FACTORS = 6 * 10**9
"""The scan's budget. Beyond three factors, more of it hardly improves the bound."""


class OnPoints:
    """Its matrices are in terms that are orthonormal on the region, and for lambda divided by exp(level)."""

    def __init__(self, ensemble: Ensemble, lines: Sequence[Line], digits: int) -> None:
        self.ensemble = ensemble
        self.lines = lines
        self.digits = digits
        self._digits = max(_LEAST_DIGITS, digits + 3)
        self.bits = whole_words(bits_for(self._digits) + 64 + max(line.curve.spare_bits for line in lines))
        self._known: dict[Support, list[Valuation]] = {}

    def losses(self, design: Support) -> list[arb]:
        """Infinite for a scenario whose targets cannot be estimated."""
        return [INFINITY if each.loss is None else each.loss for each in self._valued(design)]

    def log_dets(self, design: Support) -> list[arb]:
        return [-INFINITY if each.log_det is None else each.log_det for each in self._valued(design)]

    def _valued(self, design: Support) -> list[Valuation]:
        if design not in self._known:
            found = enumerate(self._quickly(design))
            self._known[design] = [valuation or self._carefully(design, j) for j, valuation in found]
        return self._known[design]

    def _quickly(self, design: Support) -> Iterator[Valuation | None]:
        """None for a scenario whose information is singular or ill-conditioned."""
        ensemble = self.ensemble
        statement = self.ensemble.statement
        p = len(self.ensemble.statement.terms)
        with working_precision(max(statement.bits, 2 * self.bits)):
            natural = arb_mat([list(map(ball, statement.regressors(point))) for point in design.points])
            etas_of = natural.transpose()
            rows = (natural * ensemble.to_orthonormal.transpose()).tolist()
            total = sum(design.weights)
            weights = [ball(w / total) for w in design.weights]
            units = 2 * statement.gram_root.det().log()
        with working_precision(self.bits):
            products = arb_mat([[w * a * b for a in row for b in row] for w, row in zip(weights, rows, strict=True)])
            is_many = len(rows) * len(ensemble) > _MANY and self._digits < 30
            at = [line.tabulated(self._digits + 4) if is_many else line.at for line in self.lines]
        step = max(1, _VALUES_AT_ONCE // len(rows))
        for start in range(0, len(ensemble), step):
            report(f"evaluating: scenario {start + 1:,} of {len(ensemble):,}")
            scenarios = range(start, min(start + step, len(ensemble)))
            levels = []
            values = []
            with working_precision(max(statement.bits, self.bits)):
                etas = arb_mat([list(map(ball, ensemble.full(ensemble.betas[j]))) for j in scenarios]) * etas_of
            with working_precision(self.bits):
                for j, row in zip(scenarios, etas.tolist(), strict=True):
                    model = ensemble.models[j]
                    level, relative = relative_intensities(self.lines[model], row, list(map(at[model], row)))
                    levels.append(level)
                    values.append(relative)
                informations = (arb_mat(p, p, entries) for entries in (arb_mat(values) * products).tolist())
                found = [self._of_one(*parts, units) for parts in zip(scenarios, informations, levels, strict=True)]
            yield from found

    def _of_one(self, j: int, information: arb_mat, level: arb, units: arb) -> Valuation | None:
        criterion = self.ensemble.criterion
        gradients = self.ensemble.gradients[j]
        p = information.nrows()
        inverse = information.inv(nonstop=True)
        log_det = information.det().log() + units + p * level
        is_d = criterion is Criterion.D
        loss = -log_det / p if is_d else loss_of(criterion, gradients.transpose() * inverse * gradients) - level
        is_sharp = loss.rad() + log_det.rad() + inverse.trace().log().rad() < arb(10) ** -self._digits
        return Valuation(inverse, log_det, loss, level) if is_sharp else None

    def _carefully(self, design: Support, j: int) -> Valuation:
        ensemble = self.ensemble
        line = self.lines[self.ensemble.models[j]]
        statement = replace(ensemble.statement, beta=ensemble.full(ensemble.betas[j]))
        found = valued(statement, sharp_log_intensity(lambda eta: line.at(ball(eta))), design.points, design.weights)
        if found.covariance is None:
            return found
        with working_precision(statement.bits):
            root = ensemble.statement.gram_root
            return found._replace(covariance=root.transpose() * found.covariance * root * found.level.exp())

    def peak(self, design: Support, shares: Sequence[arb], aim: arb, stops_at_witness: bool = True) -> Peak:
        """Of the scenarios' sensitivities for the design, summed with the shares."""
        statement = self.ensemble.statement
        monomials = statement.expansion[0]
        if len(Products(monomials, monomials).powers) > _MOST_MONOMIALS:
            return Peak(INFINITY, [])
        with np.errstate(all="ignore"):
            surface = ManyBetas(monomials, statement.region.box, self._groups(design, shares))
        budget = (_NANOSECONDS if statement.k <= 3 else _NANOSECONDS_IN_MANY_FACTORS) // surface.cost
        found = scan(surface, math.nextafter(float(aim.lower()), 0), budget, stops_at_witness)
        return Peak(arb(found.bound), found.witnesses.tolist())

    def _groups(self, design: Support, shares: Sequence[arb]) -> list[Group]:
        ensemble = self.ensemble
        valuations = self._valued(design)
        members: dict[tuple[int, int], list[int]] = defaultdict(list)
        for j in (j for j, share in enumerate(shares) if not share.is_zero()):
            members[ensemble.models[j], _LEVEL_STEP * round(float(valuations[j].level) / _LEVEL_STEP)].append(j)
        with working_precision(ensemble.statement.bits):
            basis = ensemble.to_orthonormal * ensemble.statement.expansion[1]
            predictors = ensemble.predictors.tolist()
        groups = []
        for (model, level), scenarios in members.items():
            line = self.lines[model]
            squares = []
            errors = []
            with working_precision(2 * self.bits):
                intercept, slope = line.curve.line()
                positions = arb_mat([[predictors[j][0] - intercept, *predictors[j][1:]] for j in scenarios]) / slope
                for j in scenarios:
                    form = self._sensitivity_form(j, valuations[j]) * (shares[j] * (level - valuations[j].level).exp())
                    middles, radii = in_doubles(basis.transpose() * form * basis)
                    squares.append(middles)
                    errors.append(radii.sum())
            groups.append(Group(_table(line, level), *in_doubles(positions), np.array(squares), np.array(errors)))
        return groups

    def _sensitivity_form(self, j: int, valuation: Valuation) -> arb_mat:
        """The N for which the sensitivity is q f' N f."""
        inverse = valuation.covariance
        gradients = self.ensemble.gradients[j]
        if inverse is None:
            raise Undefined
        if self.ensemble.criterion is Criterion.D:
            return inverse / inverse.nrows()
        dual = inverse * gradients
        covariance = gradients.transpose() * dual
        if self.ensemble.criterion.is_determinant:
            return dual * covariance.inv(nonstop=True) * dual.transpose() / covariance.nrows()
        return dual * dual.transpose() / covariance.trace()


@functools.lru_cache(maxsize=32)
def _table(line: Line, level: int) -> CellTable:
    return CellTable(line.curve, arb(level), DIRECT)
