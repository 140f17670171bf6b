"""The optimal design over a range of intercepts, slopes or values of a parameter."""

import functools
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from balldesign import limits
from balldesign.api.designs import Design
from balldesign.api.ratings import StoredDesign, is_stored, read_stored
from balldesign.api.runs import read_number_of_runs
from balldesign.api.view import Result
from balldesign.arguments import FilePath, JsonObject, Number, Numbers, Rows
from balldesign.arrays import Array
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.errors import InputError, warn
from balldesign.lock import exclusive, waiting_at_most
from balldesign.model.goal import Goal
from balldesign.model.intensity import Intensity
from balldesign.model.reading import Formula
from balldesign.rating.comparison import usable
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.frames import data_frame, write_workbook
from balldesign.reports.sweeps import sweep_csv_lines, sweep_json_head, sweep_json_rows, sweep_report, sweep_table
from balldesign.runs.exact import require_enough_runs
from balldesign.sweeps.family import Family
from balldesign.sweeps.record import SweepRecord
from balldesign.sweeps.rivals import Rivals
from balldesign.sweeps.stating import stated_family
from balldesign.sweeps.sweep import Progress, swept
from balldesign.tables.arrays import read_points

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result[SweepRecord]):
    """`positions`, `radii` and `weights` have a row for each value in `at`, and a column for each orbit by falling
    position. NaN pads the rows that have fewer orbits."""

    @property
    def over(self) -> str:
        """What varies: "beta0", "slope", or a parameter's name."""
        return self._record.family.over

    @property
    def at(self) -> Array:
        return self._record.at

    @property
    def beta0(self) -> Array:
        return self._record.family.lines(self.at)[0]

    @property
    def positions(self) -> Array:
        return self._record.positions

    @property
    def radii(self) -> Array:
        radii = np.sqrt((1 - self.positions**2) * (self._record.family.k > 1))
        for row, design in zip(radii, self._record.designs, strict=False):
            row[: len(design.radii)] = design.radii
        return np.asarray(radii)

    @property
    def weights(self) -> Array:
        return self._record.weights

    @property
    def cases(self) -> tuple[str, ...]:
        """For the paper's problem each is a `Case`."""
        return tuple(self._record.case_names[code] for code in self._record.case_codes)

    @property
    def efficiencies(self) -> Mapping[str, Array]:
        """With `design` or `n`, a curve for each, under its heading in the report."""
        return {name: np.array(column, dtype=float) for name, column in self._record.efficiencies.items()}

    @functools.cached_property
    def designs(self) -> tuple[Design, ...] | None:
        """The design of each row with its certificate, unless the rows are in doubles."""
        return tuple(map(Design, self._record.designs)) or None

    @property
    def thresholds(self) -> tuple[Real, ...]:
        """The values in the range at which the case changes, rising."""
        return tuple(mpf(threshold.value, self._record.threshold_digits) for threshold in self._record.thresholds)

    def to_csv(self) -> str:
        return "".join(sweep_csv_lines(self._record))

    def to_xlsx(self, path: FilePath) -> None:
        """Write the rows as a workbook."""
        write_workbook(path, *sweep_table(self._record), exact=self._record.proved is not None)

    def to_pandas(self) -> "DataFrame":
        """The rows of the CSV as a data frame, in doubles."""
        return data_frame(*sweep_table(self._record))

    def to_json(self) -> JsonObject:
        """The object that `balldesign sweep --json` prints."""
        return sweep_json_head(self._record) | {"rows": list(sweep_json_rows(self._record))}

    def _report(self, places: int | None = None) -> list[Block]:
        return sweep_report(self._record, places or 6)

    def _whole_report(self, places: int | None) -> list[Block]:
        return sweep_report(self._record, places or 6, is_whole=True)


def sweep(
    model: Intensity | Formula,
    k: int,
    slope: Number | Numbers,
    beta0: Number | Numbers,
    *,
    parameters: Mapping[str, Number | Numbers] | None = None,
    criterion: str | None = None,
    terms: str | None = None,
    design: Rows | StoredDesign | None = None,
    n: int | None = None,
    digits: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Sweep:
    """The optimal orbits for the predictor beta0 + slope x1 over a range, and the thresholds between their cases.

    One of `beta0`, `slope` and the `parameters` is a sequence, or "LOW:HIGH:COUNT". `design`, whose first factor lies
    along the slope, and `n` add the efficiency of that design and of the best n runs found.

    The paper's problem over beta0 or the slope is computed in doubles and checked numerically, unless `digits`,
    `design` or `n` is given. Any other row is proved. `executor` shares the proved designs out. `progress` is called
    with the rows done and their number. `timeout` is for each proved design. A case that holds only between two
    neighbouring rows can go unnoticed.

    >>> result = sweep("logit", k=3, slope=1, beta0="-1:1:5")
    >>> result.positions[2].round(4).tolist(), [round(float(t), 4) for t in result.thresholds]
    ([0.5188, -0.5188], [-0.4031, 0.4031])
    """
    seconds = limits.seconds(timeout)
    with waiting_at_most(seconds):  # an executor's threads need the lock, so it is not held throughout
        k = limits.whole_number(k, "k", 1, limits.K)
        digits = None if digits is None else limits.whole_number(digits, "digits", 1, limits.DIGITS)
        family, values = stated_family(model, k, slope, beta0, parameters, Goal.read(criterion, None), terms, seconds)
        rivals = _rivals(family, design, n)
        return Sweep(swept(family, values, rivals, digits=digits, executor=executor, progress=progress))


@exclusive
def _rivals(family: Family, design: Rows | StoredDesign | None, n: int | None) -> Rivals:
    problem = family.problem(family.high)
    if n is not None:
        n = read_number_of_runs(n, family.k)
        require_enough_runs(n, problem, None)
    if design is None:
        return Rivals(None, n)
    if not is_stored(design):
        return Rivals(usable(problem, [read_points(design, None, problem.wanted())])[0], n)
    stored = read_stored(design)
    if (own := stored.problem(None)) is not None:
        if own.k != family.k:
            raise InputError(f"the design is for k = {own.k}, but the sweep for k = {family.k}")
        if any(own.beta[2 : own.k + 1]) or not own.region.is_unit_ball:
            warn("the design's points are taken as they are: in the unit ball, with the first factor along the slope")
    return Rivals(usable(problem, stored.listings(problem, problem.wanted())[:1])[0], n)
