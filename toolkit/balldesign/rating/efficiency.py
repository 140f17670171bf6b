"""The D-efficiency of a design from anywhere, against the proved optimum."""

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from balldesign import limits
from balldesign.checker.record import whole_at
from balldesign.designs.optimal import Design, printed_design
from balldesign.designs.proving import DEFAULT_TIMEOUT, find_optimum
from balldesign.designs.whitening import Whitening
from balldesign.display import Displayed
from balldesign.errors import InputError
from balldesign.model.intensity import Formula, Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import exclusive
from balldesign.rating.audit import certificate_of_file
from balldesign.rating.determinant import measure
from balldesign.rating.membership import inside
from balldesign.rating.rating import Efficiency, rated
from balldesign.rating.stored import Stored
from balldesign.tables.listing import Listing


def efficiency(
    model: Intensity | Formula,
    beta: Any,
    points: Any,
    weights: Any = None,
    *,
    k: int | None = None,
    digits: int = 30,
    region: Region | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """The D-efficiency of `points`, a row for each, with optional weights or counts. A singular design has 0.

    In place of an array, `points` may be anything that `verify` reads.

    >>> round(efficiency("linear", [0, 1], [-1, 0, 1]), 6)  # sqrt(2/3)
    0.816497
    """
    if isinstance(points, str | os.PathLike | Mapping | Displayed):
        if weights is not None:
            raise InputError("a stored design has its own weights")
        return verify(points, model, beta, k=k, digits=digits, region=region, timeout=timeout)
    problem = Problem.stated(model, beta, k, region)
    return _judged(problem, [Listing.from_arrays(points, weights, problem.k)], digits, timeout)


def verify(
    design: Any,
    model: Intensity | Formula = None,
    beta: Any = None,
    *,
    k: int | None = None,
    digits: int | None = None,
    region: Region | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """Judge a file (a table, or our JSON) or a result. What is not given is taken from the JSON.

    >>> from balldesign import optimal_design
    >>> print(verify(optimal_design("poisson", [0, 1, 0])).certificate.status)
    proved
    """
    stored = Stored.read(design)
    own = design._problem if isinstance(design, Design) else stored.problem(model)
    if own is None and (model is None or beta is None):
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    if own is not None:
        model, beta = own.intensity if model is None else model, own.beta if beta is None else beta
        k, region = own.k if k is None else k, own.region if region is None else region
    problem = Problem.stated(model, beta, k, region)
    listings = stored.listings(problem)
    unchanged = own is not None and _is_the_same(own, problem)
    if own is not None and not unchanged:
        listings = listings[:1]
        if listings[0].on_orbits and not _same_axis(own, problem):
            raise InputError(
                "the file lists only orbits, which cannot be judged for another region or direction of beta"
            )
    digits = (whole_at(stored.record, "digits", limits.DIGITS) or 30) if digits is None else digits
    result = _judged(problem, listings, digits, timeout)
    certificate = own and unchanged and certificate_of_file(stored.record, own, listings[0], limits.seconds(timeout))
    if not certificate:
        return result
    return Efficiency(
        result._value, result.optimum, certificate, result.notes, result._log_det, result._matrix, result._listing
    )


def _is_the_same(own: Problem, other: Problem) -> bool:
    """The factors' names and the spelling of the intensity do not matter."""
    return (str(own.intensity), own.form) == (str(other.intensity), other.form)


def _same_axis(own: Problem, other: Problem) -> bool:
    pairs = list(zip(own.beta[1:], other.beta[1:], strict=False))
    ratios = {b / a for a, b in pairs if a}
    parallel = len(own.beta) == len(other.beta) and all(a or not b for a, b in pairs) and len(ratios) <= 1
    return parallel and min(ratios, default=1) > 0 and (own.k, own.region) == (other.k, other.region)


@exclusive
def _judged(problem: Problem, listings: Sequence[Listing], digits: int, timeout: float) -> Efficiency:
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    if not all(listing.on_orbits for listing in listings):
        limits.whole_number(problem.k, "k, for a design given by its points,", 1, limits.LISTED_K)
    listings = [inside(listing, problem) for listing in listings]
    carried = digits + 2 + len(str(problem.k))
    found = find_optimum(problem, carried, limits.seconds(timeout))
    design = printed_design(problem, found, carried)
    whitening = Whitening(problem, design._orbits, design.digits, design.certificate.basis)
    measures = [measure(whitening, listing, digits) for listing in listings]
    results = [rated(design, *pair, digits) for pair in zip(listings, measures, strict=True)]
    worst = min(results, key=lambda result: result._value)
    notes = worst.notes
    if max(result._value for result in results) - worst._value > Decimal(10) ** (1 - digits):
        notes = (*notes, "The file's points and its orbits disagree; the poorer of the two is reported.")
    return Efficiency(worst._value, design, None, notes, worst._log_det, worst._matrix, worst._listing)
