"""N runs as a result: their table, CSV and JSON."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from balldesign.designs.optimal import Design
from balldesign.designs.points import factor_places
from balldesign.designs.statement import statement
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.expressions.numbers import write_number
from balldesign.geometry.meridian import Array
from balldesign.precision import rounded
from balldesign.rating.rating import Efficiency, about_the_optimum, shown_efficiency
from balldesign.reals import Real
from balldesign.runs.settings import Setting
from balldesign.runs.sheet import as_csv, headings
from balldesign.tables.listing import Listing

DIGITS = 20
"""Of the efficiency."""
PLACES = 12
"""Of a setting, relative to its factor's range."""
_SHOWN_RUNS = 60


@dataclass(frozen=True, repr=False, eq=False)
class ExactDesign(Displayed):
    """Runs in a random order, in the region's units. The efficiency is that of the runs as written, with any kept."""

    seed: int
    _settings: tuple[Setting, ...]
    _rating: Efficiency
    _kept: Listing | None
    _decimals: tuple[int, ...] | None

    @property
    def runs(self) -> Array:
        """An (n, k) array."""
        runs = np.array(self._settings, dtype=float)
        runs.flags.writeable = False
        return runs

    @property
    def efficiency(self) -> float:
        return float(self._rating)

    @property
    def log_det(self) -> Real:
        """Of the information per run."""
        return self._rating.log_det

    @property
    def optimum(self) -> Design:
        """The optimal design with free weights, against which the efficiency is measured."""
        return self._rating.optimum

    def _predictors(self, first: int | None = None) -> list[Decimal]:
        """Of all runs, or of the `first` ones."""
        problem, places = self.optimum._problem, PLACES + self.optimum._hidden_places()
        settings = self._settings[:first]
        values = {setting: problem.form.predictor(tuple(map(Fraction, setting))) for setting in set(settings)}
        return [rounded(values[setting], places) for setting in settings]

    def to_csv(self) -> str:
        """The sheet: a run number, the factors and the linear predictor."""
        pairs = enumerate(zip(self._settings, self._predictors(), strict=True), 1)
        rows = [[str(number), *map(write_number, (*setting, eta))] for number, (setting, eta) in pairs]
        return as_csv(headings(self.optimum.region.factor_names(self.optimum.k)), rows)

    def to_json(self) -> dict[str, Any]:
        """The object that `balldesign runs --json` prints and `verify` reads."""
        result = self.optimum._problem.to_json() | {
            "n": len(self._settings),
            "seed": self.seed,
            "runs": [[write_number(x) for x in setting] for setting in self._settings],
            "distinct_runs": len(set(self._settings)),
            "efficiency": write_number(self._rating._value),
            "log_det": write_number(self._rating._log_det or Decimal(0)),
            "optimal_log_det": write_number(self.optimum._log_det),
            "optimum_certificate": self.optimum.certificate.to_json(),
        }
        if self._kept is not None:
            result["kept"] = [[write_number(x) for x in point] for point in self._kept.points]
            result["kept_counts"] = [write_number(count) for count in self._kept.weights]
        return result

    def _report(self) -> list[Block]:
        problem, n, counts = self.optimum._problem, len(self._settings), Counter(self._settings)
        short = 6 + self.optimum._hidden_places()
        places, first = self._decimals or factor_places(problem, short), {}  # type: ignore[var-annotated]
        rows = []
        for number, (setting, eta) in enumerate(zip(self._settings, self._predictors(_SHOWN_RUNS), strict=False), 1):
            original = first.setdefault(setting, number)
            note = f"replicate of run {original}" if original != number else ""
            rows.append((str(number), *map(fixed, setting, places), fixed(eta, short - 2), note))
        header = ("run", *problem.region.factor_names(problem.k), "linear predictor", "")
        kept = "" if self._kept is None else f", to add to {sum(self._kept.weights)} already made"
        lines = [] if self._kept is None else list(self._kept.notes)
        if n > _SHOWN_RUNS or self._decimals is None:
            lines.append(f"The CSV and the JSON have {'all runs and ' if n > _SHOWN_RUNS else ''}all digits.")
        lines += [
            "D-efficiency "
            f"{shown_efficiency(self._rating._value, 7, DIGITS)}{' of all runs together' if kept else ''}.",
            about_the_optimum(self.optimum),
        ]
        if self._rating._value < 1 - Decimal("1e-10"):
            lines.append(f"These are the best {n} runs that were found; better ones may exist.")
        units = "" if problem.region.is_unit_ball else ", in natural units"
        return [
            f"{n} runs at {len(counts)} distinct settings{kept}\n{statement(problem)}",
            f"In random order (seed {self.seed}){units}:",
            Table(header, rows, tuple(range(problem.k + 2))),
            "\n".join(lines),
        ]
