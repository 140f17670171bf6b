"""A design of exactly N runs, ready to be carried out."""

import functools
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from balldesign import limits
from balldesign.designs.orbits import leading_zeros
from balldesign.designs.paper.whitening import whitening_of
from balldesign.designs.points import factor_places
from balldesign.designs.record import DesignRecord
from balldesign.designs.settings import Setting, rounded_inside
from balldesign.designs.solve import DEFAULT_DIGITS, solve
from balldesign.errors import InputError, NoAnswerError
from balldesign.geometry.meridian import Meridian
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import ball, working_precision
from balldesign.rating.comparison import rated
from balldesign.rating.inference import Inference
from balldesign.rating.membership import inside
from balldesign.rating.record import SHEET_DIGITS
from balldesign.runs.on_points import runs_on_points
from balldesign.runs.polish import SurfaceObjective
from balldesign.runs.record import PLACES, SheetRecord
from balldesign.runs.search import best_runs
from balldesign.runs.settings import improved_on_grid
from balldesign.tables.listing import Listing
from balldesign.threads import numpy_settings


class Plan:
    """Sheets of any size for one problem, which share its optimum."""

    @exclusive
    def __init__(
        self,
        problem: Problem,
        kept: Listing | None,
        seed: int,
        decimals: tuple[int, ...] | None,
        inference: Inference,
        timeout: float,
    ) -> None:
        if not problem.is_the_papers and not problem.variables:
            most = limits.POINTS_K_ON_A_BALL if problem.terms is None else limits.POINTS_K
            limits.whole_number(problem.k, "k, for runs beyond the paper's problem,", 1, most)
        self.problem = problem
        self.kept = None if kept is None else _as_runs(kept, problem)
        self.inference = inference
        self._seed = seed
        self._decimals = decimals
        self._timeout = timeout

    @functools.cached_property
    def optimum(self) -> DesignRecord:
        return solve(self.problem, SHEET_DIGITS + 4 if self.problem.is_the_papers else DEFAULT_DIGITS, self._timeout)

    @exclusive
    @numpy_settings()
    def sheet(self, n: int) -> SheetRecord:
        kept = self.kept
        require_enough_runs(n, self.problem, kept)
        random = np.random.default_rng(self._seed)
        search = _near_the_orbits if self.optimum.case is not None else runs_on_points
        settings = search(self.optimum, n, kept, self._decimals, random)
        settings = [settings[i] for i in random.permutation(n)]
        listing = Listing([tuple(map(Fraction, setting)) for setting in settings], [Fraction(1)] * n)
        if kept is not None:
            listing = Listing(kept.points + listing.points, kept.weights + listing.weights, made=kept.made)
        rating = replace(rated(self.optimum, listing, SHEET_DIGITS), inference=self.inference)
        if rating.criterion_value is None:
            if self._decimals:
                raise InputError(
                    "with so few decimals, the runs found cannot estimate all of beta; allow more decimals"
                )
            raise NoAnswerError("no runs were found that can estimate all of beta")
        return SheetRecord(seed=self._seed, settings=tuple(settings), rating=rating, kept=kept, decimals=self._decimals)


def _near_the_orbits(
    optimum: DesignRecord,
    n: int,
    kept: Listing | None,
    decimals: tuple[int, ...] | None,
    random: np.random.Generator,
) -> list[Setting]:
    """The paper's problem has a search of its own, whose cost does not grow with the square of the terms."""
    problem = optimum.problem
    meridian = Meridian(whitening_of(optimum, SHEET_DIGITS))
    with working_precision(meridian.whitening.bits):
        objective, shares = _objective(meridian, optimum, kept, n)
        (angles,), (directions,) = best_runs(objective, shares, n, problem.k, random)
        points = problem.form.natural(
            [meridian.point(float(a), u) for a, u in zip(angles, directions.tolist(), strict=True)]
        )
        settings = rounded_inside(
            problem, points, decimals or factor_places(problem, PLACES + leading_zeros(meridian.finest))
        )
        return improved_on_grid(objective, settings, decimals) if decimals else settings


def _as_runs(listing: Listing, problem: Problem) -> Listing:
    if listing.on_orbits and problem.k > 1:
        raise InputError("the runs to keep must be points, not orbits")
    for count, label in zip(listing.weights, listing.labels, strict=True):
        if count.denominator != 1 or count > 10**12:
            raise InputError(f"the runs to keep need whole counts, but the weight in {label} is not one")
    if listing.on_orbits and not (
        problem.is_the_papers and problem.region.is_unit_ball and problem.form.full_beta[1] >= 0
    ):
        raise InputError("the runs to keep must be points, not positions")
    return inside(replace(listing, on_orbits=False, made=len(listing.points)), problem)


def least_runs(problem: Problem, kept: Listing | None) -> int:
    """With which all of beta can be estimated."""
    if kept is None:
        return problem.size
    points = list({point for point, count in zip(kept.points, kept.weights, strict=True) if count})
    for some in (points[: 4 * problem.size], points):
        rows = [[Fraction(1), *x] if problem.terms is None else problem.statement.regressors.at(x) for x in some]
        if not (
            missing := problem.size - fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in rows]).rank()
        ):
            break
    return int(missing)


def require_enough_runs(n: int, problem: Problem, kept: Listing | None) -> None:
    if n < problem.size and n < (least := least_runs(problem, kept)):
        further = " beside those kept" if kept else ""
        raise InputError(f"too few runs: the {problem.size} parameters need at least {least}{further}, not {n}")


def _objective(
    meridian: Meridian, optimum: DesignRecord, kept: Listing | None, n: int
) -> tuple[SurfaceObjective, list[float]]:
    """The loss to minimise, and the shares of the new runs that would bring the orbits closest to their weights."""
    weights = np.array([float(orbit.weight) for orbit in optimum.orbits])
    whitening = meridian.whitening
    if kept is None:
        return SurfaceObjective(meridian, np.zeros((optimum.k + 1,) * 2), 0), weights.tolist()
    canonical = whitening.problem.form.canonical(kept.points)
    counts = np.array([float(count) for count in kept.weights])
    matrix = whitening.matrix(
        canonical, whitening.logs(kept.points, canonical), [ball(count) for count in kept.weights]
    )
    angles = np.array([meridian.angle_of(point[0].mid().max(-1).min(1)) for point in canonical])
    distances = meridian.distances(angles)
    served = np.bincount(np.argmin(distances, axis=1), counts * (distances.min(axis=1) < 1), len(weights))
    lacking = np.maximum(weights * (n + served.sum()) - served, 0)
    information = np.array([[float(entry) for entry in row] for row in matrix.tolist()])
    return SurfaceObjective(meridian, information, float(counts.sum())), (lacking / lacking.sum()).tolist()
