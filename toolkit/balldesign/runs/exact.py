"""A design of exactly N runs, ready to be carried out."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from balldesign import limits
from balldesign.designs.optimal import Design, printed_design
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.points import factor_places
from balldesign.designs.proving import DEFAULT_TIMEOUT, find_optimum
from balldesign.designs.whitening import Whitening
from balldesign.display import Displayed
from balldesign.errors import InputError, NoAnswerError
from balldesign.geometry.meridian import Meridian
from balldesign.model.intensity import Formula, Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import ball, exclusive, working_precision
from balldesign.rating.determinant import measure
from balldesign.rating.membership import inside
from balldesign.rating.rating import rated
from balldesign.rating.stored import Stored
from balldesign.runs.polish import Objective
from balldesign.runs.result import DIGITS, PLACES, ExactDesign
from balldesign.runs.search import best_runs
from balldesign.runs.settings import improved_on_grid, rounded_inside
from balldesign.tables.listing import Listing


@exclusive
def exact_design(
    model: Intensity | Formula,
    beta: Any,
    n: int,
    *,
    k: int | None = None,
    region: Region | None = None,
    keep: Any = None,
    seed: int = 0,
    decimals: int | Iterable[int] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> ExactDesign:
    """`n` runs of high D-efficiency. They are not guaranteed to be the best `n` unless the efficiency is 1.

    `keep` holds runs already made, as an array or as anything that `verify` reads. `decimals`, one number or one for
    each factor, is what an instrument can set.

    >>> design = exact_design("logit", [0, 1, 0, 0], n=4)
    >>> design.runs.shape, round(design.efficiency, 9)
    ((4, 3), 1.0)
    """
    problem = Problem.stated(model, beta, k, region)
    k = limits.whole_number(problem.k, "k, for a run sheet,", 1, limits.LISTED_K)
    n = limits.whole_number(n, "the number of runs", 1, min(limits.RUNS, limits.RUN_COORDINATES // k))
    seed = limits.whole_number(seed, "the seed", 0, 2**64)
    chosen = _read_decimals(decimals, k)
    kept = None if keep is None else _read_kept(keep, problem)
    _require_enough(n, k, kept)

    optimum = printed_design(problem, find_optimum(problem, DIGITS + 4, limits.seconds(timeout)), DIGITS + 4)
    whitening, random = (
        Whitening(problem, optimum._orbits, DIGITS, optimum.certificate.basis),
        np.random.default_rng(seed),
    )
    meridian = Meridian(whitening)
    with working_precision(whitening.bits):
        objective, shares = _objective(meridian, optimum, kept, n)
        (angles,), (directions,) = best_runs(objective, shares, n, k, random)
        points = whitening.problem.form.natural(
            [meridian.point(float(a), u) for a, u in zip(angles, directions.tolist(), strict=True)]
        )
        settings = rounded_inside(
            problem, points, chosen or factor_places(problem, PLACES + leading_zeros(meridian.finest))
        )
        if chosen:
            settings = improved_on_grid(objective, settings, chosen)
    settings = [settings[i] for i in random.permutation(n)]

    listing = Listing([tuple(map(Fraction, setting)) for setting in settings], [], [Fraction(1)] * n, [])
    if kept is not None:
        listing = replace(listing, points=kept.points + listing.points, weights=kept.weights + listing.weights)
    rating = rated(optimum, listing, measure(whitening, listing, DIGITS), DIGITS)
    if rating._log_det is None:
        if chosen:
            raise InputError("with so few decimals, the runs found cannot estimate all of beta; allow more decimals")
        raise NoAnswerError("no runs were found that can estimate all of beta")
    return ExactDesign(seed, tuple(settings), rating, kept, chosen)


def _read_decimals(decimals: int | Iterable[int] | None, k: int) -> tuple[int, ...] | None:
    if decimals is None:
        return None
    given = list(decimals) if isinstance(decimals, Iterable) else [decimals]
    if len(given) not in (1, k):
        raise InputError(f"decimals must be one number or one for each of the {k} factors, not {len(given)}")
    return tuple(limits.whole_number(places, "decimals", -100, 100) for places in given) * (k // len(given))


def _read_kept(keep: Any, problem: Problem) -> Listing:
    if isinstance(keep, str | os.PathLike | Mapping | Displayed):
        listing = Stored.read(keep).listings(problem)[0]
    else:
        listing = Listing.from_arrays(keep, None, problem.k)
    if listing.on_orbits and problem.k > 1:
        raise InputError("the runs to keep must be points, not orbits")
    for count, label in zip(listing.weights, listing.labels, strict=True):
        if count.denominator != 1 or count > 10**12:
            raise InputError(f"the runs to keep need whole counts, but the weight in {label} is not one")
    if listing.on_orbits and not (problem.region.is_unit_ball and problem.form.full_beta[1] >= 0):
        raise InputError("the runs to keep must be points, not positions")
    return inside(replace(listing, on_orbits=False), problem)


def _require_enough(n: int, k: int, kept: Listing | None) -> None:
    rank = 0
    if kept is not None and n <= k:
        points = {point for point, count in zip(kept.points, kept.weights, strict=True) if count}
        rank = fmpq_mat([[fmpq(1), *(fmpq(*x.as_integer_ratio()) for x in point)] for point in points]).rank()
    if n + rank <= k:
        further = " beside those kept" if kept else ""
        raise InputError(f"too few runs: the {k + 1} parameters need at least {k + 1 - rank}{further}, not {n}")


def _objective(meridian: Meridian, optimum: Design, kept: Listing | None, n: int) -> tuple[Objective, list[float]]:
    """The loss to minimise, and the shares of the new runs that would bring the orbits closest to their weights."""
    weights, whitening = np.array([float(orbit.weight) for orbit in optimum._orbits]), meridian.whitening
    if kept is None:
        return Objective(meridian, np.zeros((optimum.k + 1,) * 2), 0), weights.tolist()
    canonical, counts = (
        whitening.problem.form.canonical(kept.points),
        np.array([float(count) for count in kept.weights]),
    )
    matrix = whitening.matrix(canonical, [ball(count) for count in kept.weights])
    angles = np.array([meridian.angle_of(point[0]) for point in canonical])
    distances = meridian.distances(angles)
    served = np.bincount(np.argmin(distances, axis=1), counts * (distances.min(axis=1) < 1), len(weights))
    lacking = np.maximum(weights * (n + served.sum()) - served, 0)
    information = np.array([[float(entry) for entry in row] for row in matrix.tolist()])
    return Objective(meridian, information, float(counts.sum())), (lacking / lacking.sum()).tolist()
