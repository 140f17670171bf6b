"""A sheet of exactly N runs."""

import itertools
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from balldesign import limits
from balldesign.api.designs import Design
from balldesign.api.ratings import Efficiency, StoredDesign, inference_for, is_stored, read_stored
from balldesign.api.view import Result
from balldesign.arguments import FilePath, JsonObject, Number, Numbers, Rows
from balldesign.arrays import Array
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.designs.points import factor_places
from balldesign.designs.settings import ranges_of
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_lone_number
from balldesign.lock import exclusive_within_timeout
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.prior import Prior
from balldesign.model.problem import Problem
from balldesign.model.reading import Formula
from balldesign.model.region import Region
from balldesign.model.stating import stated_problem
from balldesign.rating.advice import advise_on_the_weights
from balldesign.reals import Real
from balldesign.reports.blocks import Block
from balldesign.reports.frames import data_frame, write_workbook
from balldesign.reports.sheets import sheet_csv, sheet_json, sheet_report, sheet_table
from balldesign.runs.exact import Plan
from balldesign.runs.record import SheetRecord
from balldesign.runs.sample_size import fewest_runs
from balldesign.tables.arrays import read_points
from balldesign.tables.columns import Wanted
from balldesign.tables.labels import in_order, labelled
from balldesign.tables.listing import Listing

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class ExactDesign(Result[SheetRecord]):
    """Runs in a random order, in the region's units. The efficiency is that of the runs as written, with any kept."""

    @property
    def runs(self) -> Array:
        """An (n, k) array. With categories it holds objects, and has those as text."""
        problem = self._record.optimum.problem
        runs = np.array(self._record.settings, dtype=float)
        if problem.statement.region.categories:
            rows = map(problem.with_categories, self._record.settings, runs.tolist())
            runs = np.array(list(rows), dtype=object)
        runs.flags.writeable = False
        return runs

    @property
    def seed(self) -> int:
        return self._record.seed

    @property
    def efficiency(self) -> float:
        return float(self._record.rating.value)

    @property
    def log_det(self) -> Real:
        """Of the information per run."""
        return Efficiency(self._record.rating).log_det

    @property
    def value(self) -> Real:
        """Of the criterion, for one observation."""
        return Efficiency(self._record.rating).value

    @property
    def mean_efficiency(self) -> float:
        """Against each scenario's own optimum."""
        return Efficiency(self._record.rating).mean_efficiency

    @property
    def worst_efficiency(self) -> float:
        return Efficiency(self._record.rating).worst_efficiency

    @property
    def standard_errors(self) -> Mapping[str, float]:
        """Predicted for each coefficient and target. Empty for a singular design."""
        return Efficiency(self._record.rating).standard_errors

    @property
    def power(self) -> Mapping[str, float]:
        """Of the two-sided Wald test against zero, by the labels of `standard_errors`."""
        return self._record.rating.power

    @property
    def optimum(self) -> Design:
        """The optimal design with free weights, against which the efficiency is measured."""
        return Design(self._record.optimum)

    def to_csv(self) -> str:
        """The sheet: a run number, the factors and the linear predictor."""
        return sheet_csv(self._record)

    def to_xlsx(self, path: FilePath) -> None:
        """Write the sheet as a workbook."""
        write_workbook(path, *sheet_table(self._record))

    def to_pandas(self) -> "DataFrame":
        """The sheet as a data frame."""
        return data_frame(*sheet_table(self._record))

    def to_json(self) -> JsonObject:
        """The object that `balldesign runs --json` prints and `verify` reads."""
        return sheet_json(self._record)

    def _report(self, places: int | None = None) -> list[Block]:
        return sheet_report(self._record)

    def _whole_report(self, places: int | None) -> list[Block]:
        return sheet_report(self._record, len(self._record.settings))


@exclusive_within_timeout
def exact_design(
    model: Intensity | Formula | None,
    beta: Numbers | Prior | None = None,
    n: int | None = None,
    *,
    power: Number | None = None,
    k: int | None = None,
    region: Region | None = None,
    terms: str | None = None,
    criterion: str | None = None,
    targets: Formula | Iterable[Formula] | None = None,
    maximin: bool = False,
    nodes: int | None = None,
    trials: int = 1,
    dispersion: Number | None = None,
    alpha: Number | None = None,
    keep: Rows | StoredDesign | None = None,
    columns: str | Iterable[str | int] | None = None,
    weights: str | None = None,
    seed: int = 0,
    decimals: int | Iterable[int] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> ExactDesign:
    """`n` runs of high D-efficiency. They are not guaranteed to be the best `n` unless the efficiency is 1.

    `keep` holds runs already made, as an array or as anything that `verify` reads, with its `columns` and `weights`.
    `decimals`, one number or one for each factor, is what an instrument can set. With `power` in place of `n`, they are
    the fewest found that give each target that power; without targets, each term but the intercept.

    >>> design = exact_design("logit", [0, 1, 0, 0], n=4)
    >>> design.runs.shape, round(design.efficiency, 9)
    ((4, 3), 1.0)
    """
    problem = stated_problem(model, beta, k, region, terms, Goal.read(criterion, targets), maximin, nodes)
    k = problem.k
    if (n is None) == (power is None):
        raise InputError("give either the number of runs, -n, or --power")
    n = read_number_of_runs(1 if n is None else n, k)
    inference = inference_for(model, trials, dispersion, alpha)
    seed = limits.whole_number(seed, "the seed", 0, 2**64)
    chosen = _read_decimals(decimals, problem)
    if keep is None and (columns is not None or weights is not None):
        raise InputError("--columns and --weights are about the table of --keep")
    kept = None if keep is None else _read_kept(keep, problem, problem.wanted(columns, weights))
    if kept is not None:
        advise_on_the_weights(kept, problem, inference.trials)
    plan = Plan(problem, kept, seed, chosen, inference, timeout)
    return ExactDesign(plan.sheet(n) if power is None else fewest_runs(plan, read_lone_number(power, "the power")))


def read_number_of_runs(n: object, k: int) -> int:
    limits.whole_number(k, "k, for a run sheet,", 1, limits.LISTED_K)
    return limits.whole_number(n, "the number of runs", 1, min(limits.RUNS, limits.RUN_COORDINATES // k))


def _read_decimals(decimals: int | Iterable[int] | None, problem: Problem) -> tuple[int, ...] | None:
    """For each factor. Levels need none, and keep all of theirs."""
    if decimals is None:
        return None
    k = problem.k
    factors = list(ranges_of(problem)[1])
    names = problem.region.factor_names(k)
    if len(labelled(decimals) or (decimals if isinstance(decimals, Sized) else ())) == k:
        own = list(in_order(decimals, names, "decimals"))
        given = [own[j] for j in factors]
    else:
        decimals = in_order(decimals, [names[j] for j in factors], "decimals")
        given = list(decimals) if isinstance(decimals, Iterable) else [decimals]
    if len(given) not in (1, len(factors)):
        raise InputError(f"decimals must be one number or one for each of the {len(factors)} factors, not {len(given)}")
    places = factor_places(problem, 0)
    for j, each in zip(factors, itertools.cycle(given), strict=False):
        places[j] = limits.whole_number(each, "decimals", -100, 100)
    return tuple(places) if factors else None


def _read_kept(keep: Rows | StoredDesign, problem: Problem, wanted: Wanted) -> Listing:
    if is_stored(keep):
        return read_stored(keep).listings(problem, wanted)[0]
    return read_points(keep, None, wanted)
