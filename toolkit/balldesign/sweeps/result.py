"""The result of a sweep, and its table, CSV and JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balldesign.designs.certificate import Status
from balldesign.designs.optimal import Design
from balldesign.designs.orbits import Case
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.evaluation.doubles import Array
from balldesign.expressions.numbers import write_number
from balldesign.reals import Real, mpf
from balldesign.sweeps.anchors import Anchor, Family

CASES = tuple(Case)
_SHOWN_ROWS = 60


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Displayed):
    """`positions` and `weights` have a row for each `beta0`, by falling position; NaN pads a missing third orbit."""

    beta0: Array
    positions: Array
    weights: Array
    designs: tuple[Design, ...] | None
    """With `digits`, the design of each row with its certificate."""
    _cases: NDArray[np.uint8]
    _family: Family
    _thresholds: tuple[Decimal, ...]
    _corners: tuple[Anchor, ...]
    """The designs on both sides of each change of structure."""

    def __post_init__(self) -> None:
        for array in (self.beta0, self.positions, self.weights, self._cases):
            array.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(vars(self).values())

    @property
    def cases(self) -> tuple[Case, ...]:
        return tuple(CASES[code] for code in self._cases)

    @property
    def thresholds(self) -> tuple[Real, ...]:
        """The values of beta0 in the range at which the case changes, rising."""
        return tuple(mpf(threshold, self.designs[0].digits if self.designs else 30) for threshold in self._thresholds)

    def _row(self, i: int) -> tuple[str, Case, list[tuple[str, ...]]]:
        """beta0, the case, and each orbit's position, weight and eta, as text."""
        if self.designs is not None:
            design = self.designs[i]
            beta0 = design._problem.form.intercept
            text = write_number(beta0)
            if "/" in text:
                text = fixed(beta0, design.digits + 4)
            return text, design.case, [tuple(map(write_number, orbit)) for orbit in design._orbits]
        beta, slope = float(self.beta0[i]), abs(float(self._family.slope))
        orbits = zip(self.positions[i].tolist(), self.weights[i].tolist(), strict=True)
        return (
            repr(beta),
            CASES[self._cases[i]],
            [(repr(x), repr(w), repr(beta + slope * x)) for x, w in orbits if x == x],
        )

    def _method(self) -> str:
        if self.designs is None:
            return "Rows are in doubles, each checked numerically against the equivalence theorem, and not proved."
        unproved = sum(design.certificate.status is not Status.PROVED for design in self.designs)
        loose = sum(not design.certificate.digits_proved for design in self.designs)
        if unproved:
            return f"{unproved} of the rows are NOT PROVED, only checked numerically."
        if loose:
            return f"Every row is proved optimal; in {loose}, other designs may be as good."
        return f"Every row is proved to {self.designs[0].digits} places."

    def _json_rows(self) -> Iterator[dict[str, Any]]:
        for i in range(len(self.beta0)):
            beta0, case, orbits = self._row(i)
            listed = [dict(zip(("position", "weight", "eta"), orbit, strict=True)) for orbit in orbits]
            status = Status.NUMERICAL if self.designs is None else self.designs[i].certificate.status
            yield {"beta0": beta0, "case": case.value, "status": status.value, "orbits": listed}

    def _json_head(self) -> dict[str, Any]:
        return {
            "format": 1,
            "intensity": str(self._family.intensity),
            "k": self._family.k,
            "slope": write_number(self._family.slope),
            "method": self._method(),
            "thresholds": [write_number(threshold) for threshold in self._thresholds],
        }

    def to_json(self) -> dict[str, Any]:
        """The object that `balldesign sweep --json` prints."""
        return self._json_head() | {"rows": list(self._json_rows())}

    def _csv_lines(self) -> Iterator[str]:
        width = self.positions.shape[1]
        yield "beta0,case," + ",".join(f"position{j},weight{j}" for j in range(1, width + 1)) + "\n"
        for i in range(len(self.beta0)):
            beta0, case, orbits = self._row(i)
            cells = [cell for orbit in orbits for cell in orbit[:2]] + [""] * 2 * (width - len(orbits))
            yield ",".join([beta0, case, *cells]) + "\n"

    def to_csv(self) -> str:
        return "".join(self._csv_lines())

    def _report(self, places: int = 6) -> list[Block]:
        count, width, family = len(self.beta0), self.positions.shape[1], self._family
        shown = np.unique(np.linspace(0, count - 1, count if count <= _SHOWN_ROWS else 25).round().astype(int))
        rows = []
        for i in shown:
            beta0, case, orbits = self._row(i)
            cells = [fixed(Decimal(cell), places) for orbit in orbits for cell in orbit[:2]]
            rows.append((f"{float(beta0):.10g}", case.value, *cells, *[""] * (2 * width - len(cells))))
        header = ("beta0", "case", *(f"{name} {j}" for j in range(1, width + 1) for name in ("position", "weight")))
        lines = (
            [f"Showing {len(shown)} of {count:,} rows; the CSV and the JSON have all."] if len(shown) < count else []
        )
        changes = [f"  beta0 = {write_number(threshold)}" for threshold in self._thresholds]
        lines += [self._method(), *(["The case changes at", *changes] if changes else ["No change of case was found."])]
        slope = write_number(family.slope)
        return [
            f"Optimal designs over the intercept\n  intensity  {family.intensity}\n  k = {family.k}, slope {slope}",
            Table(header, rows, (0, *range(2, len(header)))),
            "\n".join(lines),
        ]
