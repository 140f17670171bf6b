"""The efficiency of any design."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath

from balldesign.api.designs import Certificate, Design
from balldesign.api.view import Result, record_of
from balldesign.arguments import FilePath, JsonObject, Numbers, Rows
from balldesign.designs.design import DesignRecord
from balldesign.designs.proving import DEFAULT_TIMEOUT
from balldesign.errors import InputError
from balldesign.model.intensity import Intensity
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.rating.comparison import rate, rate_stored
from balldesign.rating.record import RatingRecord
from balldesign.rating.stored import Stored
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.ratings import rating_json, rating_report
from balldesign.runs.record import SheetRecord
from balldesign.tables.arrays import read_points
from balldesign.tables.labels import order_of

StoredDesign: TypeAlias = FilePath | Mapping[str, object] | Result[DesignRecord] | Result[SheetRecord]
"""A file with a table or our JSON, such JSON itself, or the result of `optimal_design` or `exact_design`."""


@dataclass(frozen=True, repr=False, eq=False)
class Efficiency(float, Result[RatingRecord]):
    """(det M / det M*)^(1/(k+1)) as a float, which also carries all its digits and how it came about."""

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
    digits: int = 30,
    region: Region | None = None,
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
        return verify(
            points, model, beta, k=k, digits=digits, region=region, columns=columns, weights=weights, timeout=timeout
        )
    problem = Problem.stated(model, beta, k, region)
    heading = weights if isinstance(weights, str) and not re.search(r"\d\s*[,;\s]\s*[\d.]", weights) else None
    heading = heading if hasattr(points, "columns") else None  # text with several numbers is a list of weights
    listing = read_points(points, None if heading else weights, problem.wanted(columns, heading))
    return Efficiency(rate(problem, [listing], digits, timeout))


def verify(
    design: StoredDesign,
    model: Intensity | Formula | None = None,
    beta: Numbers | None = None,
    *,
    k: int | None = None,
    digits: int | None = None,
    region: Region | None = None,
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
        options: dict[str, Any] = {"k": k, "region": region, "columns": columns, "timeout": timeout}
        return efficiency(model, beta, design, weights, digits=30 if digits is None else digits, **options)
    stored = read_stored(design)
    own = record_of(design).problem if isinstance(design, Design) else stored.problem(model)
    if own is not None:
        model, beta = own.intensity if model is None else model, _beta_for(own, region) if beta is None else beta
        k, region = own.k if k is None else k, own.region if region is None else region
    if model is None or beta is None:
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    problem = Problem.stated(model, beta, k, region)
    return Efficiency(rate_stored(stored, own, problem, problem.wanted(columns, weights), digits, timeout))


def _beta_for(own: Problem, region: Region | None) -> Numbers:
    """A stored beta, in the order of another region's factors."""
    if not (isinstance(region, Region) and region.names and len(own.region.names) == len(region.names)):
        return own.beta
    beta = own.form.full_beta
    return [beta[0], *(beta[1 + j] for j in order_of(own.region.names, region.names, "the stored beta"))]


def read_stored(design: object) -> Stored:
    return Stored.read(design.to_json() if isinstance(design, Result) else design)
