"""The recomputed claims, as a report and as JSON."""

import dataclasses
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from balldesign.arguments import JsonObject
from balldesign.expressions.numbers import write_number
from balldesign.paper.claims import Claim
from balldesign.reports.blocks import Block, Table, fixed


@dataclass(frozen=True)
class PaperRecord:
    claims: tuple[Claim, ...]
    files: tuple[str, ...]
    four_points: tuple[tuple[Decimal, ...], ...]


def paper_report(paper: PaperRecord) -> list[Block]:
    notes = list(dict.fromkeys(claim.explanation for claim in paper.claims if claim.explanation))
    rows = [
        (
            c.claim,
            c.printed,
            fixed(Decimal(c.computed), 8),
            ("yes" if c.agrees else "NO") + (f" [{notes.index(c.explanation) + 1}]" if c.explanation else ""),
        )
        for c in paper.claims
    ]
    points = [tuple(fixed(x, 6) for x in point) for point in paper.four_points]
    return [
        "The numbers in the paper by Radloff and Schwabe, recomputed. The slope is 1; the examples are "
        "logit with k = 3.",
        Table(("claim", "printed", "computed", "agrees"), rows, (1, 2)),
        "\n".join(f"[{number}] {note}" for number, note in enumerate(notes, 1)),
        "The optimal design of four points for beta0 = 0, each of weight 1/4:",
        Table(("x1", "x2", "x3"), points, (0, 1, 2)),
        f"Wrote {len(paper.files)} files to {Path(paper.files[0]).parent}",
    ]


def paper_json(paper: PaperRecord) -> JsonObject:
    points = [[write_number(x) for x in point] for point in paper.four_points]
    return {
        "format": 1,
        "claims": [dataclasses.asdict(claim) for claim in paper.claims],
        "files": list(paper.files),
        "four_point_design": points,
    }
