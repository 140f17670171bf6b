"""The information of a design on points, and its value under a criterion."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from balldesign.checker.intervals import Undefined
from balldesign.checker.region import Vector
from balldesign.checker.regional.statement import Criterion, Statement
from balldesign.checker.terms import Term
from balldesign.checker.typed import TypedCurve
from balldesign.precision import ball, working_precision

LogIntensity = Callable[[Fraction], arb]
SHARP_BITS = 80
"""Of a value, far more than are ever printed."""
_EXTRA_BITS = (0, 1024, 2**14)


class Valuation(NamedTuple):
    covariance: arb_mat | None
    """M^-1, unless M is singular."""
    log_det: arb | None
    loss: arb | None
    """The log of the targets' summed or geometric mean variance; None if they cannot be estimated."""
    level: arb
    """The largest log lambda at the points."""

    def value(self, statement: Statement) -> arb | None:
        if self.loss is None:
            return None
        return -self.loss * statement.gradients.ncols() if statement.criterion.is_determinant else self.loss.exp()


def sharp_log_intensity(rough: LogIntensity) -> LogIntensity:
    """With as many more bits as it takes."""

    def log_intensity(eta: Fraction) -> arb:
        for extra in _EXTRA_BITS:
            with working_precision(ctx.prec + extra):
                value = rough(eta)
            if value.rad() < arb((1, -ctx.prec // 2)):
                return value
        raise Undefined

    return log_intensity


def typed_log_intensity(term: Term) -> LogIntensity:
    return sharp_log_intensity(lambda eta: TypedCurve(term, eta, Fraction(0)).log_q(arb(0)))


def loss_of(criterion: Criterion, covariance: arb_mat) -> arb:
    """From the targets' covariance."""
    return covariance.det().log() / covariance.ncols() if criterion.is_determinant else covariance.trace().log()


def valued(
    statement: Statement, log_intensity: LogIntensity, points: Sequence[Vector], weights: Sequence[Fraction]
) -> Valuation:
    """The weights are scaled to sum to 1. Raises Undefined if the value cannot be told apart from that of a singular
    design."""
    support: dict[Vector, Fraction] = {}
    for point, weight in zip(points, weights, strict=True):
        if weight:
            support[point] = support.get(point, 0) + weight
    total = sum(support.values())
    rows = [statement.regressors(point) for point in support]
    etas = [Fraction(sum(b * f for b, f in zip(statement.beta, row, strict=True) if b)) for row in rows]
    exact = fmpq_mat([[fmpq(*f.as_integer_ratio()) for f in row] for row in rows])
    for extra in _EXTRA_BITS:
        with working_precision(statement.bits + extra):
            logs = {eta: log_intensity(eta) for eta in set(etas)}
            masses = [logs[eta].exp() * ball(w / total) for eta, w in zip(etas, support.values(), strict=True)]
            if (found := _valued(statement, exact, masses, max(log.mid() for log in logs.values()))) is not None:
                return found
    raise Undefined


def _valued(statement: Statement, exact: fmpq_mat, masses: Sequence[arb], level: arb) -> Valuation | None:
    regressors = arb_mat(exact)
    gradients = statement.gradients
    weighted = arb_mat([[mass * f for f in row] for mass, row in zip(masses, regressors.tolist(), strict=True)])
    information = weighted.transpose() * regressors
    is_regular = information.det() > 0
    if not is_regular and (rank := exact.rank()) < exact.ncols():
        # The other terms are combinations of the pivots' on these points, and so must be the targets' gradients.
        echelon = exact.rref()[0].tolist()[:rank]
        pivots = [next(j for j, entry in enumerate(row) if entry != 0) for row in echelon]
        pick = arb_mat([[int(j == pivot) for j in range(exact.ncols())] for pivot in pivots])
        residual = arb_mat(fmpq_mat(echelon)).transpose() * pick * gradients - gradients
        if not all(entry.contains(0) for entry in residual.entries()):
            return Valuation(None, None, None, level)
        information = pick * information * pick.transpose()
        gradients = pick * gradients
    elif not is_regular:
        return None
    inverse = information.inv(nonstop=True)
    covariance = gradients.transpose() * inverse * gradients
    if statement.criterion is Criterion.D:
        loss = -information.det().log() / covariance.ncols()
    else:
        loss = loss_of(statement.criterion, covariance)
    if not loss.rad() < 2.0**-SHARP_BITS:
        return None
    return (
        Valuation(inverse, information.det().log(), loss, level) if is_regular else Valuation(None, None, loss, level)
    )
