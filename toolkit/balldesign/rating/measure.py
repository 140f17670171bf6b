"""The value of any design under a problem's criterion, singular designs too."""

import contextlib
from typing import NamedTuple

from flint import arb

from balldesign import limits
from balldesign.checker.evidence import Support
from balldesign.checker.formula.intervals import Undefined
from balldesign.designs.doubles import numerical_problem_for
from balldesign.designs.paper.whitening import whitening_of
from balldesign.designs.record import DesignRecord
from balldesign.designs.reductions import valuing_reduction
from balldesign.errors import BallDesignError, InputError, NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.rating.singular import is_regular, singular_losses
from balldesign.rating.variances import Variances, variances_on_orbits, variances_on_points
from balldesign.rating.whitened import whitened_measure
from balldesign.tables.listing import Listing, support_of_listing

_MOST_VALUES = 5 * 10**7
"""Of the intensity, in ball arithmetic: some minutes."""
_SINGULAR = "The design is singular, and cannot estimate what it is meant to."
_TOO_CLOSE = "the design is too close to a singular one for its value to be computed"


class Measure(NamedTuple):
    """To be used at a working precision of `bits`."""

    bits: int
    loss: arb | None = None
    """The prior's mean. None if the targets cannot be estimated."""
    log_det: arb | None = None
    """None for a singular design."""
    variances: Variances = ()
    whitened: tuple[tuple[float, ...], ...] = ()
    """For the paper's problem, the information in coordinates in which the optimum's is the identity."""
    note: str = ""


def measured(optimum: DesignRecord, listing: Listing, digits: int) -> Measure:
    problem = optimum.problem
    if optimum.case is not None:
        return _against_the_orbits(optimum, listing, digits)
    design = support_of_listing(listing)
    form = problem.statement.orbit_form if problem.statement.axis else None
    fits_the_axis = form is not None and len(design.points[0]) == (2 if form.blocks.has_inner_orbits else 1)
    if design.on_orbits and not (listing.is_about_the_span or fits_the_axis):
        raise InputError("orbits have a meaning only where the optimum is on orbits about the same axis; give points")
    name = "the number of distinct points times that of scenarios"
    limits.whole_number(len(design.points) * len(problem.prior), name, 1, _MOST_VALUES)
    try:
        if is_regular(problem, design):
            return _of_a_regular_design(problem, design, optimum.digits)
        losses = None if design.on_orbits else singular_losses(problem, design)
    except Undefined:
        raise NoAnswerError(_TOO_CLOSE) from None
    if losses is None:
        return Measure(64, note=_SINGULAR)
    with working_precision(bits := problem.statement.regressors.bits):
        loss = problem.statement.mean_loss(losses)
    return Measure(bits, loss, note="The design can estimate the targets, but not all of beta.")


def _against_the_orbits(optimum: DesignRecord, listing: Listing, digits: int) -> Measure:
    problem = optimum.problem
    whitening = whitening_of(optimum, max(digits, optimum.digits))
    log_ratio, matrix, singularity = whitened_measure(whitening, listing, digits)
    whitened = tuple(tuple(float(entry) for entry in row) for row in matrix.tolist())
    if log_ratio is None:
        return Measure(64, whitened=whitened, note=f"The design is singular: {singularity}.")
    if not log_ratio.is_finite():
        note = "The design is not singular, but its determinant is too small to compute, so 0 is reported."
        return Measure(64, whitened=whitened, note=note)
    bits = whitening.bits + 4 * digits + max(0, log_ratio.bits(), 4 * optimum.log_det.adjusted())
    with working_precision(bits):
        log_det = log_ratio + whitening.design.log_det() + problem.form.region.log_det(problem.k)
        loss = ball(optimum.loss) - log_ratio / problem.size
    variances = () if listing.on_orbits else variances_on_orbits(whitening, whitened)
    return Measure(bits, loss, log_det, variances, whitened)


def _of_a_regular_design(problem: Problem, design: Support, digits: int) -> Measure:
    if problem.is_uncertain:
        numerical_problem_for(problem, design)  # it refuses runs at which a scenario has no intensity
    reduction = valuing_reduction(problem, digits, design)
    with working_precision(reduction.bits):
        loss = problem.statement.mean_loss(reduction.losses(design))
        log_det = reduction.mean_log_det(design)
    variances: Variances = ()
    if not design.on_orbits:
        with contextlib.suppress(Undefined, BallDesignError):  # the prior's centre need not be a valid beta
            local = valuing_reduction(problem.local(), digits, design) if problem.is_uncertain else reduction
            variances = variances_on_points(problem, local.valued(design)[0])
    return Measure(reduction.bits, loss, log_det, variances)
