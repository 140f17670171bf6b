"""The optimal design over a range of intercepts."""

import functools
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING

from balldesign import limits
from balldesign.api.designs import Design
from balldesign.api.view import Result
from balldesign.arguments import FilePath, JsonObject, Number, Numbers
from balldesign.arrays import Array
from balldesign.designs.loop import DEFAULT_TIMEOUT
from balldesign.designs.orbits import Case
from balldesign.expressions.numbers import read_lone_number
from balldesign.lock import waiting_at_most
from balldesign.model.advice import advise_on_range
from balldesign.model.intensity import Intensity, reading_of, with_values
from balldesign.model.reading import Formula
from balldesign.reals import Real, mpf
from balldesign.reports.blocks import Block
from balldesign.reports.frames import data_frame, write_workbook
from balldesign.reports.sweeps import sweep_csv_lines, sweep_json_head, sweep_json_rows, sweep_report, sweep_table
from balldesign.sweeps.anchors import Family
from balldesign.sweeps.intercepts import as_double, read_intercepts
from balldesign.sweeps.record import CASES, SweepRecord
from balldesign.sweeps.sweep import Progress, swept

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result[SweepRecord]):
    """`positions` and `weights` have a row for each `beta0`, by falling position; NaN pads a missing third orbit."""

    @property
    def beta0(self) -> Array:
        return self._record.beta0

    @property
    def positions(self) -> Array:
        return self._record.positions

    @property
    def weights(self) -> Array:
        return self._record.weights

    @property
    def cases(self) -> tuple[Case, ...]:
        return tuple(CASES[code] for code in self._record.case_codes)

    @functools.cached_property
    def designs(self) -> tuple[Design, ...] | None:
        """With `digits`, the design of each row with its certificate."""
        designs = self._record.designs
        return None if designs is None else tuple(map(Design, designs))

    @property
    def thresholds(self) -> tuple[Real, ...]:
        """The values of beta0 in the range at which the case changes, rising."""
        digits = self.designs[0].digits if self.designs else 30
        return tuple(mpf(threshold, digits) for threshold in self._record.thresholds)

    def to_csv(self) -> str:
        return "".join(sweep_csv_lines(self._record))

    def to_xlsx(self, path: FilePath) -> None:
        """Write the rows as a workbook."""
        write_workbook(path, *sweep_table(self._record), exact=self._record.designs is not None)

    def to_pandas(self) -> "DataFrame":
        """The rows of the CSV as a data frame, in doubles."""
        return data_frame(*sweep_table(self._record))

    def to_json(self) -> JsonObject:
        """The object that `balldesign sweep --json` prints."""
        return sweep_json_head(self._record) | {"rows": list(sweep_json_rows(self._record))}

    def _report(self, places: int | None = None) -> list[Block]:
        return sweep_report(self._record, places or 6)


def sweep(
    model: Intensity | Formula,
    k: int,
    slope: Number,
    beta0: Numbers,
    *,
    digits: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Sweep:
    """The design for each intercept in `beta0` (an array, or "LOW:HIGH:COUNT"), and the thresholds between cases.

    Without `digits` the rows are computed in doubles and checked numerically; with it, each is proved. `executor`
    shares the proved designs out. `progress` is called with the rows done and their number. `timeout` is for each
    proved design. A case that holds only between two neighbouring rows can go unnoticed.

    >>> result = sweep("logit", k=3, slope=1, beta0="-1:1:5")
    >>> result.positions[2].round(4).tolist(), [round(float(t), 4) for t in result.thresholds]
    ([0.5188, -0.5188], [-0.4031, 0.4031])
    """
    seconds = limits.seconds(timeout)
    with waiting_at_most(seconds):  # an executor's threads need the lock, so it is not held throughout
        intensity = with_values(model)
        k = limits.whole_number(k, "k", 1, limits.K)
        digits = None if digits is None else limits.whole_number(digits, "digits", 1, limits.DIGITS)
        rise = read_lone_number(slope, "the slope")
        as_double(rise, "the slope")
        intercepts = read_intercepts(beta0)
        family = Family(intensity, k, slope=rise, low=intercepts.low, high=intercepts.high, timeout=seconds)
        advise_on_range(reading_of(intensity), *family.extent)
        return Sweep(swept(family, intercepts, digits=digits, executor=executor, progress=progress))
