"""The efficiency of any design."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, cast

import mpmath

from balldesign import limits
from balldesign.api.designs import Certificate, Design
from balldesign.api.view import Result, record_of
from balldesign.arguments import FilePath, JsonObject, Numbers, Rows
from balldesign.checker.fields import whole_at
from balldesign.designs.optimum import USUAL_DIGITS, OptimumRecord, digits_for
from balldesign.designs.proving import DEFAULT_TIMEOUT
from balldesign.errors import InputError
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.model.terms import NAMED_SETS
from balldesign.rating.comparison import rate, rate_stored
from balldesign.rating.record import RatingRecord
from balldesign.rating.stored import Stored
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.ratings import rating_json, rating_report
from balldesign.runs.record import SheetRecord
from balldesign.tables.arrays import read_points
from balldesign.tables.labels import order_of

StoredDesign: TypeAlias = FilePath | Mapping[str, object] | Result[OptimumRecord] | Result[SheetRecord]
"""A file with a table or our JSON, such JSON itself, or the result of `optimal_design` or `exact_design`."""


@dataclass(frozen=True, repr=False, eq=False)
class Efficiency(float, Result[RatingRecord]):
    """The ratio of sample sizes, such as (det M / det M*)^(1/(k+1)), as a float, which also carries all its digits and
    how it came about."""

    def __new__(cls, record: RatingRecord) -> "Efficiency":
        return super().__new__(cls, record.value)

    def __reduce__(self) -> tuple[type, tuple[RatingRecord]]:
        return type(self), (self._record,)

    @property
    def efficiency(self) -> Real:
        return mpf(self._record.value, self._record.optimum.digits)

    @property
    def optimum(self) -> Design:
        return Design(self._record.optimum)

    @property
    def optimal_log_det(self) -> Real:
        return self.optimum.log_det

    @property
    def notes(self) -> tuple[str, ...]:
        return self._record.notes

    @property
    def log_det(self) -> Real:
        """Minus infinity for a singular design."""
        value = self._record.log_det
        return mpmath.ninf if value is None else mpf(value, self._record.optimum.digits)

    @property
    def value(self) -> Real:
        """Of the criterion, for one observation."""
        if (value := self._record.criterion_value) is None:
            return mpmath.ninf if self._record.optimum.problem.goal.criterion.is_determinant else mpmath.inf
        return mpf(value, self._record.optimum.digits)

    @property
    def standard_errors(self) -> Mapping[str, float]:
        """Predicted for each coefficient and target, with dispersion 1. Empty for a singular design."""
        return {name: float(error) for name, error in self._record.standard_errors.items()}

    @property
    def certificate(self) -> Certificate | None:
        """The proof redone, for the JSON of a design for this very problem; for a sheet, only if a figure is false."""
        certificate = self._record.certificate
        return None if certificate is None else Certificate(certificate)

    def to_json(self) -> JsonObject:
        """The object that `balldesign verify --json` prints."""
        return rating_json(self._record)

    def _report(self, places: int | None = None) -> list[Block]:
        return rating_report(self._record, places)


def efficiency(
    model: Intensity | Formula,
    beta: Numbers,
    points: Rows | StoredDesign,
    weights: Numbers | None = None,
    *,
    k: int | None = None,
    digits: int = USUAL_DIGITS,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    trials: int | None = None,
    columns: str | Iterable[str | int] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """The D-efficiency of `points`, a row for each, with optional weights or counts. A singular design has 0.

    In place of an array, `points` may be a data frame or anything that `verify` reads. `columns` and `weights` may then
    name its columns.

    >>> round(efficiency("linear", [0, 1], [-1, 0, 1]), 6)  # sqrt(2/3)
    0.816497
    """
    if isinstance(points, str | os.PathLike | Mapping | Result):
        if weights is not None and not isinstance(weights, str):
            raise InputError("a stored design has its own weights")
        options: dict[str, Any] = {"k": k, "digits": digits, "region": region, "terms": terms, "criterion": criterion}
        options |= {"targets": targets, "trials": trials, "columns": columns, "weights": weights, "timeout": timeout}
        return verify(points, model, beta, **options)
    problem = Problem.stated(model, beta, k, region, terms, Goal.read(criterion, targets))
    return _of_points(problem, points, weights, columns, digits, read_trials(trials), timeout)


def _of_points(
    problem: Problem,
    points: object,
    weights: Numbers | None,
    columns: str | Iterable[str | int] | None,
    digits: int | None,
    trials: int,
    timeout: float,
) -> Efficiency:
    heading = weights if isinstance(weights, str) and not re.search(r"\d\s*[,;\s]\s*[\d.]", weights) else None
    heading = heading if hasattr(points, "columns") else None  # text with several numbers is a list of weights
    listing = read_points(points, None if heading else weights, problem.wanted(columns, heading))
    rating = rate(problem, [listing], digits_for(problem, digits), timeout)
    return Efficiency(replace(rating, trials=trials))


def read_trials(trials: int | None) -> int:
    return limits.whole_number(1 if trials is None else trials, "trials", 1, limits.TRIALS)


def verify(
    design: StoredDesign,
    model: Intensity | Formula | None = None,
    beta: Numbers | None = None,
    *,
    k: int | None = None,
    digits: int | None = None,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    trials: int | None = None,
    columns: str | Iterable[str | int] | None = None,
    weights: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """Judge a file (a table, or our JSON), a data frame or a result. What is not given is taken from the JSON.

    `columns` are a table's columns for the factors, and `weights` its column of weights or "none".

    >>> from balldesign import optimal_design
    >>> print(verify(optimal_design("poisson", [0, 1, 0])).certificate.status)
    proved
    """
    if hasattr(design, "columns") and model is not None and beta is not None:
        problem = Problem.stated(model, beta, k, region, terms, Goal.read(criterion, targets))
        return _of_points(problem, design, weights, columns, digits, read_trials(trials), timeout)
    stored = read_stored(design)
    own = record_of(design).problem if isinstance(design, Design) else stored.problem(model)
    if own is not None:
        region = own.region if region is None else region
        model, k = own.intensity if model is None else model, own.k if k is None else k
        if beta is None:
            beta = _beta_for(own, region, terms)
        terms = terms or (None if own.terms is None else " + ".join(own.labels()[1:]))
        if criterion is None and targets is None:
            targets = own.goal.targets
        criterion = own.goal.criterion if criterion is None else criterion
    if model is None or beta is None:
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    problem = Problem.stated(model, beta, k, region, terms, Goal.read(criterion, targets))
    trials = read_trials(whole_at(stored.record, "trials", limits.TRIALS) if trials is None else trials)
    return Efficiency(
        replace(rate_stored(stored, own, problem, problem.wanted(columns, weights), digits, timeout), trials=trials)
    )


def _beta_for(own: Problem, region: Region, terms: str | None) -> Numbers:
    """A stored beta, for another region's factors, or with zeros for further terms."""
    if own.terms is not None:
        return cast(Numbers, dict(zip(own.labels(), own.full_beta, strict=True)))
    if not (isinstance(region, Region) and region.names and len(own.region.names) == len(region.names)):
        slopes = own.beta[1:]
    else:
        slopes = tuple(own.full_beta[1 + j] for j in order_of(own.region.names, region.names, "the stored beta"))
    if any(slopes) and terms is not None and terms.strip().casefold() not in NAMED_SETS:
        raise InputError("with a list of terms, give beta too")
    return [own.beta[0], *slopes]


def read_stored(design: object) -> Stored:
    return Stored.read(design.to_json() if isinstance(design, Result) else design)
