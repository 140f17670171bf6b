"""A sheet of runs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from balldesign.arguments import JsonObject
from balldesign.checker.evidence import Support
from balldesign.checker.regions.region import Vector
from balldesign.designs.points import factor_places
from balldesign.designs.settings import Setting
from balldesign.expressions.numbers import write_number
from balldesign.rating.record import SHEET_DIGITS
from balldesign.rating.rounding import sufficient_places
from balldesign.reports.blocks import Block, Table, fixed
from balldesign.reports.csv_text import as_csv, as_text, headings
from balldesign.reports.designs import kind_of
from balldesign.reports.problem import heading, problem_json
from balldesign.reports.ratings import about_the_optimum, error_blocks, figures_json, prior_blocks, shown_efficiency
from balldesign.reports.settings import in_columns, numeric_columns, written
from balldesign.reports.support import predictor_heading
from balldesign.reports.symbols import factor_symbols
from balldesign.runs.record import SheetRecord

_SHOWN_RUNS = 60
_ALLOWANCE = 5e-8
"""Half of the last place that the efficiency is shown with."""


def sheet_report(sheet: SheetRecord, most: int = _SHOWN_RUNS) -> list[Block]:
    """It lists the first `most` runs."""
    problem = sheet.optimum.problem
    n = len(sheet.settings)
    counts = Counter(sheet.settings)
    short = 6 + sheet.optimum.hidden_places
    places = sheet.decimals or factor_places(problem, _sufficient_places(sheet, short, most))
    first: dict[Setting, int] = {}
    rows = []
    cells = in_columns(problem, sheet.settings[:most], places)
    for number, (setting, shown, eta) in enumerate(zip(sheet.settings, cells, sheet.predictors(most), strict=False), 1):
        original = first.setdefault(setting, number)
        note = f"replicate of run {original}" if original != number else ""
        rows.append((str(number), *problem.with_categories(setting, shown), fixed(eta, short - 2), note))
    header = ("run", *factor_symbols(problem.region.factor_names(problem.k)), predictor_heading(problem), "")
    kept = "" if sheet.kept is None else f", to add to {sum(sheet.kept.weights)} already made"
    lines = [*problem.prior.notes, *(sheet.kept.notes if sheet.kept else ())]
    if n > most or (sheet.decimals is None and len(problem.statement.region.listed_factors) < problem.k):
        lines.append(f"The CSV and the JSON have {'all runs and ' if n > most else ''}all digits.")
    digits = min(SHEET_DIGITS, sheet.optimum.digits)
    kind = kind_of(problem)
    lines += [
        f"{kind.replace('maximin', 'Maximin')}-efficiency "
        f"{shown_efficiency(sheet.rating.value, min(7, digits), digits)}{' of all runs together' if kept else ''}.",
        about_the_optimum(sheet.optimum),
    ]
    if sheet.rating.value < 1 - Decimal(10) ** -min(10, digits) or sheet.rating.listing.made:
        best = f"These are the best {n} runs that were" if n > 1 else "This is the best run that was"
        lines.append(f"{best} found; better ones may exist.")
    units = "" if problem.region.is_unit_ball else ", in natural units"
    return [
        heading(f"{n} run{'s' * (n > 1)} at {len(counts)} distinct setting{'s' * (len(counts) > 1)}{kept}", problem),
        f"In random order (seed {sheet.seed}){units}:",
        Table(header, rows, numeric_columns(problem, 1, 1)),
        *prior_blocks(sheet.rating),
        *error_blocks(sheet.rating),
        "\n".join(lines),
    ]


def _sufficient_places(sheet: SheetRecord, first: int, most: int) -> int:
    """For the runs as shown to have the efficiency as shown. Runs that are kept, or not shown, stay as they are."""
    problem = sheet.optimum.problem
    shown = sheet.settings[:most]
    others = Counter[Vector](tuple(map(Fraction, setting)) for setting in sheet.settings[most:])
    if sheet.kept is not None:
        for point, count in zip(sheet.kept.points, sheet.kept.weights, strict=True):
            others[point] += int(count)
    others = +others

    def with_settings(settings: Iterable[Sequence[Decimal | str]]) -> Support:
        points = [tuple(map(Fraction, setting)) for setting in settings]
        return Support((*points, *others), tuple(map(Fraction, [1] * len(points) + list(others.values()))))

    def shown_with(places: int) -> Support:
        return with_settings([*map(fixed, setting, factor_places(problem, places))] for setting in shown)

    return sufficient_places(sheet.optimum, with_settings(shown), shown_with, first, _ALLOWANCE)


def sheet_json(sheet: SheetRecord) -> JsonObject:
    problem = sheet.optimum.problem
    result = problem_json(problem) | {
        "n": len(sheet.settings),
        "seed": sheet.seed,
        "runs": [written(problem, setting) for setting in sheet.settings],
        "distinct_runs": len(set(sheet.settings)),
        **figures_json(sheet.rating),
    }
    if sheet.kept is not None:
        result["kept"] = [written(problem, point) for point in sheet.kept.points]
        result["kept_counts"] = [write_number(count) for count in sheet.kept.weights]
    return result


def sheet_table(sheet: SheetRecord) -> tuple[list[str], list[list[int | Decimal | str]]]:
    """The header and the rows: a run number, the factors and the linear predictor."""
    pairs = enumerate(zip(sheet.settings, sheet.predictors(), strict=True), 1)
    problem = sheet.optimum.problem
    header = headings(problem.region.factor_names(problem.k))
    return header, [[number, *problem.with_categories(setting, setting), eta] for number, (setting, eta) in pairs]


def sheet_csv(sheet: SheetRecord) -> str:
    header, rows = sheet_table(sheet)
    return as_csv(
        header,
        [[as_text(cell) if isinstance(cell, str) else write_number(Decimal(cell)) for cell in row] for row in rows],
    )
