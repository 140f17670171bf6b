"""The efficiency of any design."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any, TypeAlias, TypeGuard, cast

import mpmath

from balldesign.api.designs import Certificate, Design
from balldesign.api.view import Result, record_of
from balldesign.arguments import FilePath, JsonObject, Number, Numbers, Rows
from balldesign.checker.regions.region import Vector
from balldesign.checker.terms import AllQuadratic
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.designs.record import DesignRecord
from balldesign.designs.solve import USUAL_DIGITS
from balldesign.errors import InputError
from balldesign.lock import exclusive_within_timeout
from balldesign.model.beliefs import labelled_entries
from balldesign.model.fits import dispersion_of, estimates_of, is_a_fit
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.prior import Prior, has_all_models, prior_of_scenarios
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.model.stating import stated_problem
from balldesign.model.terms import NAMED_SETS
from balldesign.rating.advice import advise_on_the_weights
from balldesign.rating.audit import rate_stored
from balldesign.rating.comparison import rate, rating_digits
from balldesign.rating.inference import Inference
from balldesign.rating.record import RatingRecord, worst_value
from balldesign.rating.stored import Stored
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.ratings import rating_json, rating_report
from balldesign.runs.record import SheetRecord
from balldesign.tables.arrays import read_points
from balldesign.tables.labels import order_of

_USUAL = Inference()
StoredDesign: TypeAlias = FilePath | Mapping[str, object] | Result[DesignRecord] | Result[SheetRecord]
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
            return mpmath.mpf(worst_value(self._record.optimum.problem))
        return mpf(value, self._record.optimum.digits)

    @property
    def mean_efficiency(self) -> float:
        """Against each scenario's own optimum. Without a prior, this and `worst_efficiency` are the efficiency."""
        return float(self._record.efficiencies.mean)

    @property
    def worst_efficiency(self) -> float:
        return float(self._record.efficiencies.worst)

    @property
    def standard_errors(self) -> Mapping[str, float]:
        """Predicted for each coefficient and target. Empty for a singular design."""
        return {name: float(error) for name, error in self._record.standard_errors.items()}

    @property
    def power(self) -> Mapping[str, float]:
        """Of the two-sided Wald test against zero, by the labels of `standard_errors`."""
        return self._record.power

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


@exclusive_within_timeout
def efficiency(
    model: Intensity | Formula | None,
    beta: Numbers | Prior | None = None,
    points: Rows | StoredDesign | None = None,
    weights: Numbers | None = None,
    *,
    k: int | None = None,
    digits: int = USUAL_DIGITS,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    maximin: bool = False,
    nodes: int | None = None,
    trials: int | None = None,
    dispersion: Number | None = None,
    alpha: Number | None = None,
    columns: str | Iterable[str | int] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """The D-efficiency of `points`, a row for each, with optional weights or counts. A singular design has 0.

    In place of an array, `points` may be a data frame or anything that `verify` reads. `columns` and `weights` may then
    name its columns.

    >>> round(efficiency("linear", [0, 1], [-1, 0, 1]), 6)  # sqrt(2/3)
    0.816497
    """
    if points is None:
        raise InputError("give the points of the design")
    if is_stored(points):
        if weights is not None and not isinstance(weights, str):
            raise InputError("a stored design has its own weights")
        options: dict[str, Any] = {"k": k, "digits": digits, "region": region, "terms": terms, "criterion": criterion}
        options |= {"targets": targets, "trials": trials, "columns": columns, "weights": weights, "timeout": timeout}
        return verify(points, model, beta, maximin=maximin, nodes=nodes, dispersion=dispersion, alpha=alpha, **options)
    problem = stated_problem(model, beta, k, region, terms, Goal.read(criterion, targets), maximin, nodes)
    return _of_points(
        problem, points, weights, columns, digits, inference_for(model, trials, dispersion, alpha), timeout
    )


def _of_points(
    problem: Problem,
    points: object,
    weights: Numbers | None,
    columns: str | Iterable[str | int] | None,
    digits: int | None,
    inference: Inference,
    timeout: float,
) -> Efficiency:
    heading = weights if isinstance(weights, str) and not re.search(r"\d\s*[,;\s]\s*[\d.]", weights) else None
    heading = heading if hasattr(points, "columns") else None  # text with several numbers is a list of weights
    listing = read_points(points, None if heading else weights, problem.wanted(columns, heading))
    advise_on_the_weights(listing, problem, inference.trials)
    rating = rate(problem, [listing], rating_digits(problem, digits), timeout)
    return Efficiency(replace(rating, inference=inference))


def inference_for(
    model: object, trials: object, dispersion: object, alpha: object, usual: Inference = _USUAL
) -> Inference:
    """What is not given is a fit's own, or else as usual."""
    given = trials, dispersion_of(model) if dispersion is None else dispersion, alpha
    return Inference.read(*(default if each is None else each for each, default in zip(given, usual, strict=True)))


@exclusive_within_timeout
def verify(
    design: StoredDesign,
    model: Intensity | Formula | None = None,
    beta: Numbers | Prior | None = None,
    *,
    k: int | None = None,
    digits: int | None = None,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    maximin: bool | None = None,
    nodes: int | None = None,
    trials: int | None = None,
    dispersion: Number | None = None,
    alpha: Number | None = None,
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
    if is_a_fit(model) and beta is None:
        beta = estimates_of(model)
    if hasattr(design, "columns") and beta is not None:
        problem = stated_problem(model, beta, k, region, terms, Goal.read(criterion, targets), maximin or False, nodes)
        return _of_points(
            problem, design, weights, columns, digits, inference_for(model, trials, dispersion, alpha), timeout
        )
    stored = read_stored(design)
    own = record_of(design).problem if isinstance(design, Design) else stored.problem(model)
    if own is not None:
        region = own.region if region is None else _on_the_stored_ranges(region, own.region)
        k = own.k if k is None else k
        keeps_its_beta = beta is None
        if beta is None:
            beta = (
                _prior_for(own, region, terms, model is None)
                if own.is_uncertain
                else _beta_for(own, own.beta, region, terms)
            )
        if maximin is None:
            maximin = keeps_its_beta and own.prior.is_maximin
        if model is None and not has_all_models(beta):
            model = own.intensity
        if terms is None and own.terms is not None:
            terms = " + ".join(own.labels()[1:]) if isinstance(own.terms, tuple) else "quadratic"
        if criterion is None and targets is None:
            targets = own.goal.targets
        criterion = own.goal.criterion.name if criterion is None else criterion
    if beta is None or (model is None and not has_all_models(beta)):
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    problem = stated_problem(model, beta, k, region, terms, Goal.read(criterion, targets), maximin or False, nodes)
    inference = inference_for(model, trials, dispersion, alpha, stored.inference())
    rating = rate_stored(stored, own, problem, problem.wanted(columns, weights), digits, timeout)
    advise_on_the_weights(rating.listing, problem, inference.trials)
    return Efficiency(replace(rating, inference=inference))


def _on_the_stored_ranges(region: Region, own: Region) -> Region:
    """A box without a size of its own is the box around the stored region."""
    is_bare = isinstance(region, Region) and region == Region(box=True)
    if not is_bare or own.shape:
        return region
    parts = own.to_json()
    parts["box"] = True
    return Region(**parts)


def _beta_for(own: Problem, beta: Vector, region: Region, terms: str | None) -> Numbers:
    """A stored beta, for another region's factors, or with zeros for further terms."""
    if isinstance(own.terms, AllQuadratic):
        return beta
    if own.terms is not None:
        return cast(Numbers, dict(zip_longest(own.labels(), beta, fillvalue=Fraction(0))))
    slopes = beta[1:]
    if isinstance(region, Region) and region.names and len(own.region.names) == len(region.names):
        order = order_of(own.region.names, region.names, "the stored beta")
        slopes = tuple(slopes[j] if j < len(slopes) else Fraction(0) for j in order)
    if any(slopes) and terms is not None and terms.strip().casefold() not in NAMED_SETS:
        raise InputError("with a list of terms, give beta too")
    return [beta[0], *slopes]


def _prior_for(own: Problem, region: Region, terms: str | None, with_its_models: bool) -> Prior:
    """The same for a stored prior."""
    numbers = _beta_for(own, tuple(map(Fraction, range(1, len(own.prior.betas[0]) + 1))), region, terms)
    labels, entries = labelled_entries(numbers, "beta")
    return prior_of_scenarios(own.prior, labels, [int(cast(Fraction, n)) - 1 for n in entries], with_its_models)


def is_stored(design: object) -> TypeGuard[StoredDesign]:
    """As opposed to rows of numbers."""
    return isinstance(design, str | os.PathLike | Mapping | Result)


def read_stored(design: object) -> Stored:
    return Stored.read(design.to_json() if isinstance(design, Result) else design)
