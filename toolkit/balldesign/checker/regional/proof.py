"""A lower bound on a design's efficiency among all designs on the region.

For any matrix H and any design that can estimate the targets, K' M^- K >= K' H (H' M H)^-1 H' K, and the trace of
H' M H is at most S, the maximum of lambda |H' f|^2 on the region. So the optimum's summed variance is at least
trace(H' K)^2 / S, and its geometric mean variance at least s det(H' K)^(2/s) / S for s targets. H needs no trust, and
the bound holds for singular optima too. With H = M^-1 K it is the equivalence theorem.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from balldesign.arrays import Array
from balldesign.checker.intervals import Undefined
from balldesign.checker.region import Vector
from balldesign.checker.regional.cells import RECIPROCAL, CellTable
from balldesign.checker.regional.domains import OneBeta, domain_of
from balldesign.checker.regional.scan import scan
from balldesign.checker.regional.statement import Statement
from balldesign.checker.regional.value import Valuation
from balldesign.checker.terms import Term
from balldesign.checker.typed import TypedCurve
from balldesign.precision import ball, fraction, magnitude, working_precision

_WORK = 6 * 10**8
"""Divided by the cost of a box, it gives a budget of some ten seconds."""
_FIXED_COST = 150


class Bound(NamedTuple):
    efficiency: Fraction
    witnesses: Array
    """In canonical coordinates."""


def efficiency_bound(
    statement: Statement,
    term: Term,
    valuation: Valuation,
    dual: Sequence[Vector],
    aim: Fraction,
    *,
    stops_at_witness: bool = True,
) -> Bound:
    """`valuation` is that of a design on the region, and `dual` is H. The scan ends once it has proved `aim`."""
    monomials, coefficients = statement.expansion
    with working_precision(statement.bits):
        try:
            transposed = arb_mat([[ball(entry) for entry in row] for row in dual]).transpose()
            rows = transposed * coefficients * _scale(statement, transposed, valuation)
            curve, position = _curve(term, arb_mat([[ball(b) for b in statement.beta]]) * coefficients)
            domain = domain_of(statement, position, rows)
        except Undefined:
            return Bound(Fraction(0), np.empty((0, statement.k)))
        cost = _FIXED_COST + len(monomials) * (len(monomials) + statement.k**2) // (8 if statement.is_linear else 1)
        highest = np.nextafter(float(1 / aim), 0)
        found = scan(
            OneBeta(domain, CellTable(curve, valuation.level, RECIPROCAL)), highest, _WORK // cost, stops_at_witness
        )
    return Bound(1 / Fraction(found.bound) if np.isfinite(found.bound) else Fraction(0), found.witnesses)


def _scale(statement: Statement, transposed: arb_mat, valuation: Valuation) -> arb:
    """The factor for H with which the efficiency is at least 1 / S, where lambda is divided by exp(level)."""
    if valuation.loss is None:
        raise Undefined
    product = transposed * statement.gradients
    if statement.criterion.is_determinant:
        log_least = 2 * abs(product.det()).log() / product.ncols() + arb(product.ncols()).log()
    else:
        log_least = 2 * abs(product.trace()).log()
    return ((valuation.level + valuation.loss - log_least) / 2).exp()


def _curve(term: Term, predictor: arb_mat) -> tuple[TypedCurve, arb_mat]:
    """A curve on which the predictor's whole range has positions within 1/4 of 0, and the position's coefficients."""
    constant, *others = predictor.entries()
    reach = sum(map(abs, others), arb(0))
    slope = Fraction(2) ** (2 + max(magnitude(reach), -60))
    intercept = round(fraction(constant) / slope * 2**20) * slope / 2**20
    if not slope < 2**200:
        raise Undefined
    return TypedCurve(term, intercept, slope**2), arb_mat([[constant - ball(intercept), *others]]) / ball(slope)
