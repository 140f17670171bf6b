"""The paper's figures and a table of its numbers, in one call."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from balldesign.analysis.limit import inner_point_limit
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.errors import InputError
from balldesign.expressions.numbers import write_number
from balldesign.output.canvas import save
from balldesign.output.files import PathLike, write_atomically
from balldesign.paper import figures
from balldesign.paper.claims import Claim, claims
from balldesign.paper.examples import figure_3_examples, four_point_example
from balldesign.precision import exclusive
from balldesign.sweeps.sweep import sweep

_PANELS = [(model, k) for model in ("logit", "probit") for k in (3, 6)]


@dataclass(frozen=True, repr=False)
class Reproduction(Displayed):
    claims: tuple[Claim, ...]
    files: tuple[str, ...]
    _four_points: tuple[tuple[Decimal, ...], ...]

    def to_json(self) -> dict[str, Any]:
        points = [[write_number(x) for x in point] for point in self._four_points]
        return {
            "format": 1,
            "claims": [asdict(claim) for claim in self.claims],
            "files": list(self.files),
            "four_point_design": points,
        }

    def _report(self) -> list[Block]:
        notes = list(dict.fromkeys(claim.explanation for claim in self.claims if claim.explanation))
        rows = [
            (
                c.claim,
                c.printed,
                fixed(Decimal(c.computed), 8),
                ("yes" if c.agrees else "NO") + (f" [{notes.index(c.explanation) + 1}]" if c.explanation else ""),
            )
            for c in self.claims
        ]
        points = [tuple(fixed(x, 6) for x in point) for point in self._four_points]
        return [
            "The numbers in the paper by Radloff and Schwabe, recomputed. The slope is 1; the examples are "
            "logit with k = 3.",
            Table(("claim", "printed", "computed", "agrees"), rows, (1, 2)),
            "\n".join(f"[{number}] {note}" for number, note in enumerate(notes, 1)),
            "The optimal design of four points for beta0 = 0, each of weight 1/4:",
            Table(("x1", "x2", "x3"), points, (0, 1, 2)),
            f"Wrote {len(self.files)} files to {Path(self.files[0]).parent}",
        ]


@exclusive
def reproduce_paper(out: PathLike = "figures") -> Reproduction:
    """Write the figures as PNG and PDF into the folder `out`, each with its numbers as CSV, and the table of claims."""
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot make the folder {str(out)!r}: {getattr(error, 'strerror', None) or error}") from None
    panels = {(model, k): sweep(model, k, 1, "-1.2:1.2:241") for model, k in _PANELS}
    far = {(model, k): sweep(model, k, 1, -np.geomspace(0.6, 600, 121).round(6)) for model, k in _PANELS}
    limits = {(model, k): inner_point_limit(model, k, 1) for model, k in _PANELS}
    examples, four = figure_3_examples(), four_point_example()
    found = tuple(claims(panels, limits, examples, four))
    drawings = {
        "figure1": figures.dependence_on_intercept("logit", {k: panels["logit", k] for k in (3, 6)}),
        "figure2": figures.dependence_on_intercept("probit", {k: panels["probit", k] for k in (3, 6)}),
        "figure3": figures.spheres(examples),
        "tails": figures.tails(far, limits),
        "four-points": figures.spheres([four]),
    }
    files = []
    for name, drawing in drawings.items():
        files += [folder / f"{name}.{suffix}" for suffix in ("png", "pdf", "csv")]
        save(drawing.figure, files[-3])
        save(drawing.figure, files[-2])
        _write_csv(files[-1], drawing.header.split(","), drawing.rows)
    files.append(folder / "claims.csv")
    _write_csv(files[-1], [field.name for field in fields(Claim)], map(astuple, found))
    return Reproduction(found, tuple(map(str, files)), tuple(four.points))


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    cells = ([f"{round(cell, 10) + 0.0:.10f}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([header, *cells])
    write_atomically(path, [text.getvalue().encode()])
