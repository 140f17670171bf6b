"""Designs that cannot estimate all of beta, and may still estimate the targets. Both are decided exactly."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat, fmpq, fmpq_mat

from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.formula.targets import exact_slope
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.checker.symmetry.blocks import Block
from balldesign.designs.curves import log_intensity_at
from balldesign.designs.reductions import valuing_reduction
from balldesign.designs.solve import DEFAULT_DIGITS
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.threads import numpy_settings

_SHARP_BITS = 80
"""Of a loss, far more than are ever printed."""
_EXTRA_BITS = (0, 1024, 2**14)


def is_regular(problem: Problem, design: Support) -> bool:
    if design.on_orbits and (span := problem.statement.span) is not None:
        rows = [[fmpq(1), *(fmpq(*x.as_integer_ratio()) for x in u)] for u in design.points]
        return fmpq_mat(rows).rank() > span.rank and any(sum(x * x for x in u) < 1 for u in design.points)
    if design.on_orbits:
        assert problem.statement.orbit_form is not None
        places = [(t, radius[0] ** 2 if radius else 1 - t * t) for t, *radius in design.points]
        return all(_is_a_regular_block(block, places) for block in problem.statement.orbit_form.blocks.each)
    regressors = problem.statement.regressors
    some = design.points[:: 1 + len(design.points) // (4 * problem.size)]
    return any(regressors.exactly(points).rank() == problem.size for points in (some, design.points))


def _is_a_regular_block(block: Block, places: Sequence[tuple[Fraction, Fraction]]) -> bool:
    rows = [[fmpq(*(t**a * s ** (b + block.power)).as_integer_ratio()) for a, b in block.vector] for t, s in places]
    return fmpq_mat(rows).rank() == len(block.vector)


def singular_losses(problem: Problem, design: Support) -> list[arb] | None:
    """For each scenario. None unless the targets can be estimated in all. Raises Undefined."""
    statement = problem.statement
    exact = statement.regressors.exactly(design.points)
    echelon, rank = exact.rref()
    rows = [[Fraction(int(entry.p), int(entry.q)) for entry in row] for row in echelon.tolist()[:rank]]
    pivots = [next(j for j, entry in enumerate(row) if entry) for row in rows]
    unseen = []
    for free in (j for j in range(problem.size) if j not in pivots):
        direction = [Fraction(j == free) for j in range(problem.size)]
        for pivot, row in zip(pivots, rows, strict=True):
            direction[pivot] = -row[free]
        unseen.append(direction)
    if not all(_ignores(statement, statement.full(beta), unseen) for beta in statement.betas):
        return None
    # On these points the other terms are combinations of the pivots', which then make a regular model.
    pick = fmpq_mat([[int(j == pivot) for j in range(problem.size)] for pivot in pivots])
    return [_loss(problem, j, design, exact * pick.transpose(), pick) for j in range(len(statement))]


def _ignores(statement: Statement, beta: Vector, directions: Sequence[Sequence[Fraction]]) -> bool:
    """Whether the targets do not change in these directions, about which the design says nothing."""
    with working_precision(statement.regressors.bits):
        slopes = arb_mat([list(map(ball, each)) for each in directions]) * statement.gradients_at(beta)
    if not all(slope.contains(0) for slope in slopes.entries()):
        return False
    if not statement.has_own_gradients:
        return all(slope.is_zero() for slope in slopes.entries())
    exact = [exact_slope(target, beta, direction) for target in statement.targets for direction in directions]
    if not any(exact) and None in exact:
        raise NoAnswerError("the design is singular, and whether it can estimate the targets could not be decided")
    return not any(exact)


def _loss(problem: Problem, scenario: int, design: Support, terms: fmpq_mat, pick: fmpq_mat) -> arb:
    local = problem.local(scenario)
    statement = local.statement
    for extra in _EXTRA_BITS:
        with working_precision(problem.statement.regressors.bits + extra):
            logs = [log_intensity_at(local.intensity, local.predictor(point)) for point in design.points]
            masses = [log.exp() * ball(weight) for log, weight in zip(logs, design.weights, strict=True)]
            rows = arb_mat(terms)
            weighted = arb_mat([[mass * f for f in row] for mass, row in zip(masses, rows.tolist(), strict=True)])
            gradients = arb_mat(pick) * statement.gradients_at(local.full_beta)
            loss = statement.criterion.loss(
                gradients.transpose() * (weighted.transpose() * rows).inv(nonstop=True) * gradients
            )
            if loss.rad() < 2.0**-_SHARP_BITS:
                return loss
    raise Undefined


@numpy_settings()
def losses_of_any(problem: Problem, design: Support) -> list[arb] | None:
    """None if the targets cannot be estimated."""
    if is_regular(problem, design):
        return valuing_reduction(problem, DEFAULT_DIGITS, design).losses(design)
    return (
        None
        if design.on_orbits
        else singular_losses(problem, design._replace(weights=tuple(w / sum(design.weights) for w in design.weights)))
    )
