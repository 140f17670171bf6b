"""A file's claims about its design's value and efficiency, by the kernel."""

import functools
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import arb

from balldesign.checker.covers.ranges import BetaBox, RangeCover
from balldesign.checker.evidence import RangeProof, Support
from balldesign.checker.files.fields import Fields, corners_at, design_at, evidence_at, list_at, object_at, points_at
from balldesign.checker.files.prior import is_continuous, is_within, spread_at
from balldesign.checker.files.problem import VALUE_DIGITS, StoredProblem
from balldesign.checker.files.schema import Ledger
from balldesign.checker.files.support import agrees, check_structure
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.range_search import search_ranges
from balldesign.checker.kernel import Bounds, Maximin, bayesian_bounds
from balldesign.checker.reductions import reduction_for
from balldesign.checker.reductions.reduction import Reduction, typed_lines
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.precision import ball, double_above, working_precision

_MOST_RANGES = 8
_NOT_WORST = "is not the node with the least efficiency"


def proved_efficiency(record: Fields, problem: StoredProblem, digits: int, claim: Fraction, ledger: Ledger) -> Bounds:
    """It tries to prove the claim, of the orbits and of the points. Raises Undefined."""
    statement = problem.statement
    design = design_at(record, statement)
    evidence = evidence_at(record, statement, problem.is_maximin)
    lines = typed_lines(statement, [model.source().term() for model in problem.models])
    reduction = reduction_for(statement, lines, digits, design.on_orbits)
    if not reduction.contains(evidence.design):
        raise Undefined
    figure_digits = max(VALUE_DIGITS - 1, digits if design.on_orbits else 0)
    with working_precision(reduction.bits + statement.region.lost_bits()):
        check_structure(record, statement, figure_digits if design.on_orbits else digits, ledger)
        losses = reduction.losses(design)
        log_det = reduction.mean_log_det(design)
        ledger.require("log_det", lambda: agrees(record["log_det"], log_det, figure_digits), "is not the design's")
        highest = losses
        if design.on_orbits and "points" in record:
            of_points = reduction.losses_of_points(points_at(record, statement), design)
            highest = [a.max(b) for a, b in zip(losses, of_points, strict=True)]
        if problem.is_maximin:
            bounds = _maximin(record, Maximin(reduction, evidence), statement, losses, highest, digits, ledger)
            return bounds._replace(ranges=_over_the_ranges(record, reduction, design, ledger))
        criterion = statement.criterion
        value = criterion.value(statement.mean_loss(losses), statement.number_of_targets)
        is_relative = not criterion.averages_logs
        ledger.require(
            "value", lambda: agrees(record["value"], value, figure_digits, is_relative), "is not the design's"
        )
        _check_the_worst_node(record, statement, ledger)
        if not 0 < claim < 1:
            return Bounds(Fraction(0), [])
        seeks_digits = object_at(record, "certificate").get("digits_proved") is True
        return bayesian_bounds(reduction, highest, evidence, claim, True, seeks_digits)


def _maximin(
    record: Fields,
    maximin: Maximin,
    statement: Statement,
    losses: Sequence[arb],
    highest: Sequence[arb],
    digits: int,
    ledger: Ledger,
) -> Bounds:
    """`highest` bounds the losses of the orbits and of the points."""
    efficiencies = maximin.efficiencies(losses)
    least = functools.reduce(arb.min, efficiencies)
    for key in ("value", "worst_efficiency"):
        excess = ball(read_number(record.get(key), key)) - least
        if not excess < arb(10) ** -digits:
            ledger.reject(key, "is above the design's least efficiency")
        elif not is_continuous(record):  # within ranges, a beta may be worse than all nodes
            ledger.require(key, functools.partial(agrees, record[key], least, digits), "is not the least efficiency")
    spread = spread_at(record)
    if not is_continuous(record):
        named = [efficiencies[j] for j in _worst_nodes(record, statement)]
        # Near the worst, an optimum that is only proved well enough for the bounds may reorder the scenarios.
        ledger.require("worst_beta", lambda: any(each - least < 2 * arb(10) ** -digits for each in named), _NOT_WORST)
    elif spread is not None and "worst_beta" in record and not is_within(spread, _worst_beta(record, statement)):
        ledger.reject("worst_beta", "lies outside the ranges")
    stated = read_vector(object_at(record, "certificate").get("worst_efficiency_bounds", [0, 1]), "the bounds")
    if len(stated) != 2 or not stated[1] > 0:
        raise InputError('"worst_efficiency_bounds" in the JSON must be a lower and an upper bound')
    low, high = stated
    bounds = (
        Bounds(Fraction(0), [])
        if low <= 0 and high >= 1
        else maximin.bounds(highest, max(Fraction(0), low), high, high < 1)
    )
    holds = low <= bounds.worst[0] and bounds.worst[1] <= high
    ledger.require("certificate.worst_efficiency_bounds", lambda: holds, "could not be proved")
    return bounds


def _over_the_ranges(record: Fields, reduction: Reduction, design: Support, ledger: Ledger) -> RangeProof | None:
    """From the optima at the corners that the file has."""
    if "ranges" not in (certificate := object_at(record, "certificate")):
        return None
    spread = spread_at(record)
    if spread is None or spread.covariance or not 0 < sum(map(bool, spread.halves)) <= _MOST_RANGES:
        raise InputError('the certificate has "ranges", but the prior is not one for which they can be covered')
    stated = object_at(certificate, "ranges")
    lowest = read_number(stated.get("least_efficiency"), "the least efficiency")
    corners = {corner.beta: corner for corner in corners_at(stated, reduction.statement)}

    def supply(betas: Iterable[Vector]) -> None:
        for beta in betas:
            if beta in corners:
                cover.enter(corners[beta])

    cover = RangeCover(reduction, design, BetaBox(spread.mean, spread.halves))
    aim = double_above(ball(lowest).log()) if lowest > 0 else 0
    search_ranges(cover, lambda: aim, supply)
    ledger.require("certificate.ranges", lambda: 0 < ball(lowest) < cover.lowest, "could not be proved")
    return RangeProof(lowest, tuple(corners.values()))


def _check_the_worst_node(record: Fields, statement: Statement, ledger: Ledger) -> None:
    """The efficiencies are numerical, but they can contradict it."""
    if "worst_beta" not in record:
        return
    listed = dict(enumerate(list_at(record, "efficiencies")))
    known = {j: read_number(each, "an efficiency") for j, each in listed.items() if each is not None}
    least = min(known.values(), default=0)
    if not any(known.get(j, least) == least for j in _worst_nodes(record, statement)):
        ledger.reject("worst_beta", 'is not the node with the least of the "efficiencies"')


def _worst_beta(record: Fields, statement: Statement) -> Vector:
    beta = read_vector(record.get("worst_beta", ()), "the worst beta")
    if any(beta[len(statement.centre) :]):
        raise InputError('"worst_beta" in the JSON has more coefficients than beta')
    return (beta + (Fraction(0),) * len(statement.centre))[: len(statement.centre)]


def _worst_nodes(record: Fields, statement: Statement) -> list[int]:
    worst = _worst_beta(record, statement) if "worst_beta" in record else None
    return [j for j, beta in enumerate(statement.betas) if beta == worst]
