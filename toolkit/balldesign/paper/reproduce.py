"""The paper's figures and a table of its numbers, in one call."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from balldesign.api.analysis import inner_point_limit
from balldesign.api.sweeps import sweep
from balldesign.api.view import Result, record_of
from balldesign.arguments import FilePath, JsonObject
from balldesign.errors import InputError
from balldesign.lock import exclusive
from balldesign.paper import figures
from balldesign.paper.claims import Claim, claims
from balldesign.paper.examples import figure_3_examples, four_point_example
from balldesign.paper.quadratic import inner_points, over_k
from balldesign.paper.report import PaperRecord, paper_json, paper_report
from balldesign.plots.canvas import save
from balldesign.reports.blocks import Block
from balldesign.reports.files import write_atomically

_PANELS = [(model, k) for model in ("logit", "probit") for k in (3, 6)]


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction(Result[PaperRecord]):
    @property
    def claims(self) -> tuple[Claim, ...]:
        return self._record.claims

    @property
    def files(self) -> tuple[str, ...]:
        return self._record.files

    def to_json(self) -> JsonObject:
        return paper_json(self._record)

    def _report(self, places: int | None = None) -> list[Block]:
        return paper_report(self._record)


@exclusive
def reproduce_paper(out: FilePath = "figures") -> Reproduction:
    """Write the figures as PNG and PDF into the folder `out`, each with its numbers as CSV, and the table of claims."""
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot make the folder {str(out)!r}: {getattr(error, 'strerror', None) or error}") from None
    panels = {(model, k): record_of(sweep(model, k, 1, "-1.2:1.2:241")) for model, k in _PANELS}
    far = {(model, k): record_of(sweep(model, k, 1, -np.geomspace(0.6, 600, 121).round(6))) for model, k in _PANELS}
    limits = {(model, k): record_of(inner_point_limit(model, k, 1)) for model, k in _PANELS}
    examples = figure_3_examples()
    four = four_point_example()
    found = tuple(claims(panels, limits, examples, four))
    drawings = {
        "figure1": figures.dependence_on_intercept("logit", {k: panels["logit", k] for k in (3, 6)}),
        "figure2": figures.dependence_on_intercept("probit", {k: panels["probit", k] for k in (3, 6)}),
        "figure3": figures.spheres(examples),
        "tails": figures.tails(far, limits),
        "four-points": figures.spheres([four]),
        "inner-points": inner_points(),
        "over-k": over_k(),
    }
    files = []
    for name, drawing in drawings.items():
        files += [folder / f"{name}.{suffix}" for suffix in ("png", "pdf", "csv")]
        save(drawing.figure, files[-3])
        save(drawing.figure, files[-2])
        _write_csv(files[-1], drawing.header.split(","), drawing.rows)
    files.append(folder / "claims.csv")
    _write_csv(files[-1], [field.name for field in fields(Claim)], map(astuple, found))
    return Reproduction(PaperRecord(found, tuple(map(str, files)), tuple(four.points)))


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    cells = ([f"{round(cell, 10) + 0.0:.10f}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([header, *cells])
    write_atomically(path, [text.getvalue().encode()])
