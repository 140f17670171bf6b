"""The standard errors that a design's information predicts."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.formula.targets import target_gradient
from balldesign.checker.reductions.reduction import Valuation
from balldesign.designs.paper.whitening import Whitening
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.rating.bulk import to_whitened

_DIGITS = 7
_WORST_CONDITION = 1e8
"""With it, a matrix in doubles still gives those digits."""

Variances = tuple[Decimal, ...]
"""For one observation with dispersion 1: of each coefficient, and then of each target. Empty if there are none."""


def _variances_of(problem: Problem, covariance: arb_mat) -> Variances:
    gradients = [arb_mat([target_gradient(target, problem.full_beta)]) for target in problem.goal.targets]
    values = [covariance[j, j] for j in range(problem.size)] + [
        (c * covariance * c.transpose())[0, 0] for c in gradients
    ]
    if not all(value.is_finite() and abs(value.log()) < 10**6 for value in values):
        return ()
    return tuple(Decimal(value.mid().str(2 * _DIGITS, radius=False)) for value in values)


def variances_on_points(problem: Problem, valuation: Valuation) -> Variances:
    """From a regular design's valuation at the prior's centre."""
    regressors = problem.statement.regressors
    with working_precision(regressors.bits):
        to_orthonormal = regressors.to_orthonormal
        covariance = to_orthonormal.transpose() * valuation.information * to_orthonormal
        return _variances_of(problem, covariance * (-valuation.level).exp())


def variances_on_orbits(whitening: Whitening, matrix: tuple[tuple[float, ...], ...]) -> Variances:
    """From the whitened information of a regular design that is given by its points."""
    problem = whitening.problem
    if problem.size > limits.TERMS or not np.isfinite(matrix).all() or not np.linalg.cond(matrix) < _WORST_CONDITION:
        return ()
    with working_precision(whitening.bits + 256):
        to_white = to_whitened(whitening)
        return _variances_of(
            problem, to_white * arb_mat(matrix).inv() * to_white.transpose() * (-whitening.reference).exp()
        )


@exclusive
def standard_errors(variances: Variances, observations: Fraction) -> list[Decimal]:
    with working_precision(64):
        roots: list[arb] = [(arb(str(variance)) / ball(observations)).sqrt() for variance in variances]
        return [Decimal(root.mid().str(_DIGITS, radius=False)) for root in roots]
