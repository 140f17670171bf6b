"""A sweep. Its rows are yielded one by one, so that millions need no memory."""

from collections.abc import Iterator
from decimal import Decimal
from typing import cast

import numpy as np

from balldesign.arguments import JsonObject
from balldesign.designs.certificate import Status
from balldesign.designs.orbits import Case
from balldesign.expressions.numbers import write_number
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.frames import Cells
from balldesign.reports.problem import intensity_json, labelled, model_lines
from balldesign.sweeps.record import CASES, SweepRecord

_SHOWN_ROWS = 60


def sweep_report(sweep: SweepRecord, places: int) -> list[Block]:
    count = len(sweep.beta0)
    width = sweep.positions.shape[1]
    family = sweep.family
    shown = np.unique(np.linspace(0, count - 1, count if count <= _SHOWN_ROWS else 25).round().astype(int))
    rows = []
    for i in shown:
        beta0, case, orbits = _row(sweep, i)
        cells = [fixed(Decimal(cell), places) for orbit in orbits for cell in orbit[:2]]
        rows.append((f"{float(beta0):.10g}", case.value, *cells, *[""] * (2 * width - len(cells))))
    header = ("beta0", "case", *(f"{name} {j}" for j in range(1, width + 1) for name in ("position", "weight")))
    lines = [f"Showing {len(shown)} of {count:,} rows; the CSV and the JSON have all."] if len(shown) < count else []
    changes = [f"  beta0 = {write_number(threshold)}" for threshold in sweep.thresholds]
    lines += [_method(sweep), *(["The case changes at", *changes] if changes else ["No change of case was found."])]
    slope = write_number(family.slope)
    model = labelled(model_lines(family.intensity))
    return [
        f"Optimal designs over the intercept\n{model}\n  k = {family.k}, slope {slope}",
        Table(header, rows, (0, *range(2, len(header)))),
        "\n".join(lines),
    ]


def sweep_json_head(sweep: SweepRecord) -> JsonObject:
    return {
        **intensity_json(sweep.family.intensity),
        "k": sweep.family.k,
        "slope": write_number(sweep.family.slope),
        "method": _method(sweep),
        "thresholds": [write_number(threshold) for threshold in sweep.thresholds],
    }


def sweep_json_rows(sweep: SweepRecord) -> Iterator[JsonObject]:
    for i in range(len(sweep.beta0)):
        beta0, case, orbits = _row(sweep, i)
        listed = [dict(zip(("position", "weight", "eta"), orbit, strict=True)) for orbit in orbits]
        status = Status.NUMERICAL if sweep.designs is None else sweep.designs[i].certificate.status
        yield {"beta0": beta0, "case": case.value, "status": status.value, "orbits": listed}


def sweep_csv_lines(sweep: SweepRecord) -> Iterator[str]:
    width = sweep.positions.shape[1]
    yield "beta0,case," + ",".join(f"position{j},weight{j}" for j in range(1, width + 1)) + "\n"
    for i in range(len(sweep.beta0)):
        beta0, case, orbits = _row(sweep, i)
        cells = [cell for orbit in orbits for cell in orbit[:2]] + [""] * 2 * (width - len(orbits))
        yield ",".join([beta0, case, *cells]) + "\n"


def _row(sweep: SweepRecord, i: int) -> tuple[str, Case, list[tuple[str, ...]]]:
    """beta0, the case, and each orbit's position, weight and eta, as text."""
    if sweep.designs is not None:
        design = sweep.designs[i]
        beta0 = design.problem.form.intercept
        text = write_number(beta0)
        if "/" in text:
            text = fixed(beta0, design.digits + 4)
        return text, cast(Case, design.case), [tuple(map(write_number, orbit)) for orbit in design.orbits]
    beta = float(sweep.beta0[i])
    slope = abs(float(sweep.family.slope))
    orbits = zip(sweep.positions[i].tolist(), sweep.weights[i].tolist(), strict=True)
    return (
        repr(beta),
        CASES[sweep.case_codes[i]],
        [(repr(x), repr(w), repr(beta + slope * x)) for x, w in orbits if x == x],
    )


def _method(sweep: SweepRecord) -> str:
    if sweep.designs is None:
        line = "Rows are in doubles, each checked numerically against the equivalence theorem, and not proved."
        return " ".join([line, *sweep.notes])
    unproved = sum(design.certificate.status is not Status.PROVED for design in sweep.designs)
    loose = sum(not design.certificate.digits_proved for design in sweep.designs)
    if unproved:
        return f"{unproved} of the rows are NOT PROVED, only checked numerically."
    if loose:
        return f"Every row is proved optimal; in {loose}, other designs may be as good."
    return f"Every row is proved to {sweep.designs[0].digits} places."


def sweep_table(sweep: SweepRecord) -> tuple[list[str], Iterator[Cells]]:
    """The header and the rows of the CSV."""
    lines = (line.rstrip().split(",") for line in sweep_csv_lines(sweep))
    header = next(lines)
    return header, ([Decimal(beta0), case, *(Decimal(c) if c else None for c in rest)] for beta0, case, *rest in lines)
