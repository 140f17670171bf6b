"""A sweep. Its rows are yielded one by one, so that millions need no memory."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import sympy as sp

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.expressions.numbers import write_number
from balldesign.reports.blocks import Block, Heading, Remark, Symbols, Table, fixed
from balldesign.reports.csv_text import as_csv
from balldesign.reports.frames import Cells
from balldesign.reports.problem import intensity_json, model_lines
from balldesign.reports.symbols import BETA0, POSITION, RADIUS, SLOPE, WEIGHT, formula, numbered
from balldesign.sweeps.family import OVER_INTERCEPT, OVER_SLOPE, Family
from balldesign.sweeps.record import SweepRecord
from balldesign.sweeps.thresholds import Threshold

_SHOWN_ROWS = 60
_SAMPLED_ROWS = 25
_EFFICIENCY_KEYS = ("efficiency", "efficiency_of_runs")
"""The second is for the runs, where a design is given too."""


class _Row(NamedTuple):
    """As text."""

    at: str
    case: str
    orbits: list[dict[str, str]]
    efficiencies: list[str]


def symbol_of(family: Family) -> Symbols:
    """Of what the sweep runs over."""
    return {OVER_INTERCEPT: BETA0, OVER_SLOPE: SLOPE}.get(family.over) or formula(sp.Symbol(family.over), family.over)


def _columns(sweep: SweepRecord) -> list[Symbols]:
    """Of each orbit."""
    has_radii = sweep.family.terms is not None and sweep.family.k > 1
    return [POSITION, RADIUS, WEIGHT] if has_radii else [POSITION, WEIGHT]


def _orbit_cells(sweep: SweepRecord, row: _Row) -> list[str]:
    columns = _columns(sweep)
    cells = [orbit[name] for orbit in row.orbits for name in columns]
    return cells + [""] * (len(columns) * sweep.positions.shape[1] - len(cells))


def sweep_report(sweep: SweepRecord, places: int, is_whole: bool = False) -> list[Block]:
    count = len(sweep.at)
    shown = np.arange(count)
    if count > _SHOWN_ROWS and not is_whole:
        shown = np.linspace(0, count - 1, _SAMPLED_ROWS).round().astype(int)
    rows = []
    for i in shown.tolist():
        row = _row(sweep, i)
        cells = (cell and fixed(Decimal(cell), places) for cell in _orbit_cells(sweep, row))
        efficiencies = (fixed(Decimal(cell), min(places, 7)) for cell in row.efficiencies)
        rows.append((f"{sweep.at[i]:.10g}", row.case, *cells, *efficiencies))
    orbits = (numbered(symbol, j + 1) for j in range(sweep.positions.shape[1]) for symbol in _columns(sweep))
    header = (symbol_of(sweep.family), "case", *orbits, *sweep.efficiencies)
    lines = [f"Showing {len(shown)} of {count:,} rows; the CSV and the JSON have all."] if len(shown) < count else []
    lines.append(_method(sweep))
    if sweep.efficiencies:
        lines.append(f"After the orbits, a row has the {sweep.family.goal.criterion}-efficiency against them.")
    lines.append("The case changes at" if sweep.thresholds else "No change of case was found.")
    lines += [f"  {_change(sweep, threshold)}" for threshold in sweep.thresholds]
    return [_heading(sweep.family), Table(header, rows, (0, *range(2, len(header)))), Remark("\n".join(lines))]


def _heading(family: Family) -> Heading:
    lines = [*model_lines(family.intensity), ("region", f"the unit ball, k = {family.k}")]
    lines += [(BETA0, write_number(family.beta0))] * (family.over != OVER_INTERCEPT)
    lines += [(SLOPE, write_number(family.slope))] * (family.over != OVER_SLOPE)
    lines += [("terms", family.terms)] if family.terms else []
    over = {OVER_INTERCEPT: "the intercept", OVER_SLOPE: "the slope"}.get(family.over, family.over)
    return Heading(f"{family.goal.criterion}-optimal designs over {over}", lines)


def _change(sweep: SweepRecord, threshold: Threshold) -> str:
    if threshold.places == sweep.threshold_digits:
        return f"{sweep.family.over} = {write_number(threshold.value)}"
    low, high = (f"{float(end):.{min(17, max(6, threshold.places + 3))}g}" for end in threshold[:2])
    return f"{sweep.family.over} between about {low} and {high}; closer to it, no design's digits could be proved"


def sweep_json_head(sweep: SweepRecord) -> JsonObject:
    family = sweep.family
    head = intensity_json(family.intensity)
    if not family.is_the_papers:
        head |= {"format": 2, "criterion": family.goal.criterion.name, "terms": family.terms or "linear"}
    fixed_ones = {OVER_INTERCEPT: family.beta0, OVER_SLOPE: family.slope}
    return head | {
        "k": family.k,
        "over": family.over,
        **{name: write_number(value) for name, value in fixed_ones.items() if name != family.over},
        "method": _method(sweep),
        "thresholds": [write_number(threshold.value) for threshold in sweep.thresholds],
        "threshold_bounds": [list(map(write_number, threshold[:2])) for threshold in sweep.thresholds],
    }


def sweep_json_rows(sweep: SweepRecord) -> Iterator[JsonObject]:
    beta0 = None if sweep.family.over == OVER_INTERCEPT else write_number(sweep.family.beta0)
    for i in range(len(sweep.at)):
        row = _row(sweep, i)
        status = Status.NUMERICAL if sweep.proved is None else sweep.proved[i].design.certificate.status
        head = {"at": row.at, "beta0": beta0 or row.at, "case": row.case, "status": status.value, "orbits": row.orbits}
        yield head | dict(zip(_EFFICIENCY_KEYS, row.efficiencies, strict=False))


def _header(sweep: SweepRecord) -> list[str]:
    orbits = (f"{name}{j + 1}" for j in range(sweep.positions.shape[1]) for name in _columns(sweep))
    return [sweep.family.over, "case", *orbits, *_EFFICIENCY_KEYS[: len(sweep.efficiencies)]]


def _cells(sweep: SweepRecord) -> Iterator[list[str]]:
    for i in range(len(sweep.at)):
        row = _row(sweep, i)
        yield [row.at, row.case, *_orbit_cells(sweep, row), *row.efficiencies]


def sweep_csv_lines(sweep: SweepRecord) -> Iterator[str]:
    yield as_csv(_header(sweep), [])
    yield from (",".join(cells) + "\n" for cells in _cells(sweep))


def sweep_table(sweep: SweepRecord) -> tuple[list[str], Iterator[Cells]]:
    """The header and the rows of the CSV."""
    rows = ([Decimal(at), case, *(Decimal(c) if c else None for c in rest)] for at, case, *rest in _cells(sweep))
    return _header(sweep), rows


def _row(sweep: SweepRecord, i: int) -> _Row:
    case = str(sweep.case_names[sweep.case_codes[i]])
    efficiencies = [write_number(column[i]) for column in sweep.efficiencies.values()]
    if sweep.proved is not None:
        anchor = sweep.proved[i]
        design = anchor.design
        text = write_number(anchor.at)
        orbits = [
            dict(zip((*orbit._fields, "radius"), map(write_number, (*orbit, radius)), strict=True))
            for orbit, radius in zip(design.orbits, design.radii, strict=True)
        ]
        return _Row(fixed(anchor.at, design.digits + 4) if "/" in text else text, case, orbits, efficiencies)
    family = sweep.family
    at = float(sweep.at[i])
    beta0, slope = (at, abs(float(family.slope))) if family.over == OVER_INTERCEPT else (float(family.beta0), at)
    orbits = [
        {
            "position": repr(x),
            "weight": repr(weight),
            "eta": repr(beta0 + slope * x),
            "radius": repr(((1 - x) * (1 + x)) ** 0.5 if family.k > 1 else 0.0),
        }
        for x, weight in zip(sweep.positions[i].tolist(), sweep.weights[i].tolist(), strict=True)
        if x == x
    ]
    return _Row(repr(at), case, orbits, efficiencies)


def _method(sweep: SweepRecord) -> str:
    if not (designs := sweep.designs):
        line = "Rows are in doubles, each checked numerically against the equivalence theorem, and not proved."
        return " ".join([line, *sweep.notes])
    unproved = sum(design.certificate.status is not Status.PROVED for design in designs)
    loose = sum(not design.certificate.digits_proved for design in designs)
    if unproved:
        return f"{unproved} of the rows are NOT PROVED, only checked numerically."
    if loose:
        return f"Every row is proved optimal; in {loose}, other designs may be as good."
    return f"Every row is proved to {designs[0].digits} places."
