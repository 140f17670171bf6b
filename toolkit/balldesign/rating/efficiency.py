"""The D-efficiency of a design from anywhere, against the proved optimum."""

import functools
import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from flint import arb

from balldesign import limits
from balldesign.designs.certificate import Certificate, certify, encloses
from balldesign.designs.optimal import Design, printed_design
from balldesign.designs.optimum import DEFAULT_TIMEOUT, Optimum, find_optimum
from balldesign.display import Displayed
from balldesign.errors import InputError
from balldesign.geometry.whitening import Whitening, distance_from_identity
from balldesign.model.intensity import Formula, Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import ball, exclusive, working_precision
from balldesign.rating.determinant import Measure, measure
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
    return _judged(problem, [Listing.from_arrays(points, weights, problem.k)], digits, timeout, None)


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
    stored, own = Stored.read(design), None
    if isinstance(design, Design):
        own = design._problem
    elif "intensity" in stored.record and "beta" in stored.record:
        recorded = stored.record["intensity"]
        same = isinstance(model, Intensity) and str(model) == recorded  # its functions may be SymPy's alone
        own = Problem.stated(
            model if same else str(recorded), stored.record["beta"], stored.whole("k", limits.K), stored.region()
        )
    if own is None and (model is None or beta is None):
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    if own is not None:
        model, beta = own.intensity if model is None else model, own.beta if beta is None else beta
        k, region = own.k if k is None else k, own.region if region is None else region
    problem = Problem.stated(model, beta, k, region)
    listings = stored.listings(problem)
    unchanged = own is not None and problem.to_json() == own.to_json()
    if own is not None and not unchanged:
        listings = listings[:1]
        if listings[0].on_orbits and not _same_axis(own, problem):
            raise InputError(
                "the file lists only orbits, which cannot be judged for another region or direction of beta"
            )
    claimed = stored.whole("digits", limits.DIGITS) or 30
    redo = claimed if unchanged and "certificate" in stored.record else None
    return _judged(problem, listings, claimed if digits is None else digits, timeout, redo)


def _same_axis(own: Problem, other: Problem) -> bool:
    pairs = list(zip(own.beta[1:], other.beta[1:], strict=False))
    ratios = {b / a for a, b in pairs if a}
    parallel = len(own.beta) == len(other.beta) and all(a or not b for a, b in pairs) and len(ratios) <= 1
    return parallel and min(ratios, default=1) > 0 and (own.k, own.region) == (other.k, other.region)


@exclusive
def _judged(
    problem: Problem, listings: Sequence[Listing], digits: int, timeout: float, claimed: int | None
) -> Efficiency:
    """`claimed` is the number of digits to which the listings say that they are optimal, if they do."""
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    if not all(listing.on_orbits for listing in listings):
        limits.whole_number(problem.k, "k, for a design given by its points,", 1, limits.LISTED_K)
    listings = [inside(listing, problem) for listing in listings]
    carried = max(digits, claimed or 0) + 2 + len(str(problem.k))
    found = find_optimum(problem, carried, limits.seconds(timeout))
    design = printed_design(problem, found, carried)
    whitening = Whitening(problem, design._orbits, design.digits)
    measures = [measure(whitening, listing, digits) for listing in listings]
    results = [rated(design, *pair, digits) for pair in zip(listings, measures, strict=True)]
    worst = min(results, key=lambda result: result._value)
    notes = worst.notes
    if max(result._value for result in results) - worst._value > Decimal(10) ** (1 - digits):
        notes = (*notes, "The file's points and its orbits disagree; the poorer of the two is reported.")
    certificate = _redone(found, whitening, listings, measures, claimed) if claimed else None
    return Efficiency(worst._value, design, certificate, notes, worst._log_det, worst._matrix, worst._listing)


def _redone(
    found: Optimum, whitening: Whitening, listings: Sequence[Listing], measures: Sequence[Measure], digits: int
) -> Certificate:
    """The file's sensitivity is at most a factor rho above that of the optimum, whose own bound is proved anew."""
    with working_precision(max(whitening.bits, found.judge.bits)):
        rounding = found.judge.ratio(whitening.positions, whitening.weights)
        ratios, enclosed = [], False
        for listing, result in zip(listings, measures, strict=True):
            distance = distance_from_identity(result.matrix)
            ratios.append(rounding / (1 - distance) if distance < 1 else arb.nan())
            if listing.on_orbits:
                positions, weights = [ball(x) for (x,) in listing.points], [ball(w) for w in listing.weights]
                enclosed = encloses(found, positions, weights, arb(10) ** -digits)
        return certify(found, functools.reduce(arb.max, ratios), enclosed, digits)
