"""A design of exactly N runs, ready to be carried out."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from balldesign.designs.design import DesignRecord, proved_design
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.points import factor_places
from balldesign.errors import InputError, NoAnswerError
from balldesign.geometry.meridian import Meridian
from balldesign.model.problem import Problem
from balldesign.precision import ball, exclusive, working_precision
from balldesign.rating.membership import inside
from balldesign.rating.record import SHEET_DIGITS, rated
from balldesign.runs.polish import Objective
from balldesign.runs.record import PLACES, SheetRecord
from balldesign.runs.search import best_runs
from balldesign.runs.settings import improved_on_grid, rounded_inside
from balldesign.tables.listing import Listing


@exclusive
def planned_runs(
    problem: Problem, n: int, *, kept: Listing | None, seed: int, decimals: tuple[int, ...] | None, timeout: float
) -> SheetRecord:
    k = problem.k
    kept = None if kept is None else _as_runs(kept, problem)
    _require_enough(n, k, kept)
    optimum = proved_design(problem, SHEET_DIGITS + 4, timeout)
    whitening, random = (
        optimum.whitening(SHEET_DIGITS),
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
            problem, points, decimals or factor_places(problem, PLACES + leading_zeros(meridian.finest))
        )
        if decimals:
            settings = improved_on_grid(objective, settings, decimals)
    settings = [settings[i] for i in random.permutation(n)]

    listing = Listing([tuple(map(Fraction, setting)) for setting in settings], [Fraction(1)] * n)
    if kept is not None:
        listing = Listing(kept.points + listing.points, kept.weights + listing.weights, made=kept.made)
    rating = rated(optimum, whitening, listing, SHEET_DIGITS)
    if rating.log_det is None:
        if decimals:
            raise InputError("with so few decimals, the runs found cannot estimate all of beta; allow more decimals")
        raise NoAnswerError("no runs were found that can estimate all of beta")
    return SheetRecord(seed=seed, settings=tuple(settings), rating=rating, kept=kept, decimals=decimals)


def _as_runs(listing: Listing, problem: Problem) -> Listing:
    if listing.on_orbits and problem.k > 1:
        raise InputError("the runs to keep must be points, not orbits")
    for count, label in zip(listing.weights, listing.labels, strict=True):
        if count.denominator != 1 or count > 10**12:
            raise InputError(f"the runs to keep need whole counts, but the weight in {label} is not one")
    if listing.on_orbits and not (problem.region.is_unit_ball and problem.form.full_beta[1] >= 0):
        raise InputError("the runs to keep must be points, not positions")
    return inside(replace(listing, on_orbits=False, made=len(listing.points)), problem)


def _require_enough(n: int, k: int, kept: Listing | None) -> None:
    rank = 0
    if kept is not None and n <= k:
        points = {point for point, count in zip(kept.points, kept.weights, strict=True) if count}
        rank = fmpq_mat([[fmpq(1), *(fmpq(*x.as_integer_ratio()) for x in point)] for point in points]).rank()
    if n + rank <= k:
        further = " beside those kept" if kept else ""
        raise InputError(f"too few runs: the {k + 1} parameters need at least {k + 1 - rank}{further}, not {n}")


def _objective(
    meridian: Meridian, optimum: DesignRecord, kept: Listing | None, n: int
) -> tuple[Objective, list[float]]:
    """The loss to minimise, and the shares of the new runs that would bring the orbits closest to their weights."""
    weights, whitening = np.array([float(orbit.weight) for orbit in optimum.orbits]), meridian.whitening
    if kept is None:
        return Objective(meridian, np.zeros((optimum.k + 1,) * 2), 0), weights.tolist()
    canonical, counts = (
        whitening.problem.form.canonical(kept.points),
        np.array([float(count) for count in kept.weights]),
    )
    matrix = whitening.matrix(
        canonical, whitening.logs(kept.points, canonical), [ball(count) for count in kept.weights]
    )
    angles = np.array([meridian.angle_of(point[0].mid().max(-1).min(1)) for point in canonical])
    distances = meridian.distances(angles)
    served = np.bincount(np.argmin(distances, axis=1), counts * (distances.min(axis=1) < 1), len(weights))
    lacking = np.maximum(weights * (n + served.sum()) - served, 0)
    information = np.array([[float(entry) for entry in row] for row in matrix.tolist()])
    return Objective(meridian, information, float(counts.sum())), (lacking / lacking.sum()).tolist()
