"""A table of scenarios or posterior draws. Its header says which columns are the coefficients."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError, quoted, warn
from balldesign.tables.cells import Grid, Row, grids, is_numeric
from balldesign.tables.columns import Wanted, are_shares
from balldesign.tables.formulas import despite_unsaved_formulas
from balldesign.tables.headings import is_intercept, is_run_number, key
from balldesign.tables.layout import TITLE_ROWS
from balldesign.tables.reading import read_cells

_WEIGHTS = {
    *("weight", "weights", "w", "wt", "prob", "probability", "prior", "priorweight", "priorprobability"),
    *("share", "proportion", "count", "counts", "freq", "frequency"),
}
_MODELS = {"model", "link", "intensity"}
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|chains?|draws?|iter(ation)?s?|samples?|sim(ulation)?|scenario(no|nr|id|name)?|name|label|notes?|comments?"
)
_NUISANCE = re.compile(
    r"\w+__|lp|lprior|deviance|sigma2?|phi|shape|dispersion|log_?lik.*|(sd|cor|r)_.*__?.*", re.IGNORECASE
)
"""What samplers write beside the coefficients."""
_NUMBERED = re.compile(r"(?:beta|β|b)(\d{1,6})")
_WAY_OUT = (
    "A prior's table has the header beta0, beta1, ..., or intercept and the factors' names; then weight and model"
)


class Choice(NamedTuple):
    """Of columns, by their places."""

    coefficients: list[int]
    labels: tuple[str, ...]
    """Empty where the coefficients are in order."""
    weight: int | None
    model: int | None


class ScenarioTable(NamedTuple):
    columns: list[list[str]]
    labels: tuple[str, ...]
    weights: list[str] | None
    models: list[str] | None
    rows: list[str]
    """What a message calls each."""
    notes: list[str]


def _number(heading: str) -> int | None:
    match = _NUMBERED.fullmatch(key(heading))
    return None if match is None else int(match[1])


def _unprefixed(heading: str) -> str:
    """brms writes b_Intercept and b_dose."""
    return heading.removeprefix("b_")


def _names_coefficients(header: Sequence[str]) -> bool:
    return any(is_intercept(_unprefixed(heading)) or _number(heading) is not None for heading in header)


def chosen_columns(header: Sequence[str], columns: Sequence[Sequence[str]]) -> Choice:
    """`columns` are the cells below each heading, or the first of them."""
    weight, model = (_only(header, names, what) for names, what in ((_WEIGHTS, "weights"), (_MODELS, "models")))
    others = [
        j
        for j, heading in enumerate(header)
        if j not in (weight, model) and not (_BOOKKEEPING.fullmatch(key(heading)) or is_run_number(heading))
    ]
    numbers = {j: 0 if is_intercept(header[j]) else _number(header[j]) for j in others}
    if numbered := sorted((n, j) for j, n in numbers.items() if n is not None and any(numbers.values())):
        if [n for n, _ in numbered] != list(range(len(numbered))):
            listed = ", ".join(quoted(header[j]) for _, j in numbered[:12])
            raise InputError(
                f"the columns {listed} are not numbered from 0, for the intercept, without a gap or a repeat"
            )
        _look_at_the_rest([j for j in others if numbers[j] is None], header, columns, weight)
        return Choice([j for _, j in numbered], (), weight, model)
    is_prefixed = any(key(header[j]) == "bintercept" for j in others)
    chosen = [
        j
        for j in others
        if (header[j].startswith("b_") if is_prefixed else not _NUISANCE.fullmatch(header[j]))
        and (any(map(is_numeric, columns[j])) or not any(columns[j]))
    ]
    _look_at_the_rest([j for j in others if j not in chosen], header, columns, weight)
    return Choice(chosen, tuple(_unprefixed(header[j]) if is_prefixed else header[j] for j in chosen), weight, model)


def _only(header: Sequence[str], names: set[str], what: str) -> int | None:
    found = [j for j, heading in enumerate(header) if key(heading) in names]
    if len(found) > 1:
        raise InputError(f"both {quoted(header[found[0]])} and {quoted(header[found[1]])} could be the {what}")
    return next(iter(found), None)


def _look_at_the_rest(
    rest: list[int], header: Sequence[str], columns: Sequence[Sequence[str]], weight: int | None
) -> None:
    for j in rest:
        if weight is None and len(columns[j]) > 1 and are_shares(columns[j]):
            raise InputError(f"the column {quoted(header[j])} sums to 1; if it holds the weights, name it weight")
    if unused := [quoted(header[j]) for j in rest if any(columns[j]) and not header[j].endswith("__")]:
        warn(f"the prior's column(s) {', '.join(unused[:12])} are not taken for coefficients, weights or models")


def read_scenarios(table: str | Sequence[Grid]) -> ScenarioTable:
    """From a text, or from the sheets of a workbook."""
    return despite_unsaved_formulas(table, _read, lambda each: (each.columns, each.weights, each.models))


def _read(table: str | Sequence[Grid]) -> ScenarioTable:
    candidates = list(grids(table)) if isinstance(table, str) else list(table)
    for grid in candidates:
        for i, row in enumerate(grid.rows[:TITLE_ROWS]):
            if _is_a_header(row, grid.rows[i + 1 : i + 6]):
                return _with_a_header(table, row, grid.rows[i + 1 :])
    return _without_a_header(table, next((grid for grid in candidates if grid.rows), None))


def _is_a_header(row: Row, below: Sequence[Row]) -> bool:
    """Unlike a title that mentions a coefficient, it has about as many cells as the rows below it."""
    widths = [len(each.cells) for each in below if any(map(is_numeric, each.cells))]
    is_wordy = not any(map(is_numeric, row.cells)) and not row.cells[0].startswith("# ")
    is_next = bool(below) and not (_names_coefficients(below[0].cells) and not any(map(is_numeric, below[0].cells)))
    return (
        is_wordy
        and _names_coefficients(row.cells)
        and (not below or (is_next and row.filled <= max(widths, default=10**9) + 2))
    )


def _with_a_header(table: str | Sequence[Grid], top: Row, body: Sequence[Row]) -> ScenarioTable:
    header = top.cells
    rows = [row.cells for row in body if any(map(is_numeric, row.cells)) and not row.cells[0].startswith("#")]
    # R writes no heading above its row names.
    shift = int(bool(rows) and all(len(cells) == len(header) + 1 and cells[-1] for cells in rows))
    columns = [[cells[j + shift] if j + shift < len(cells) else "" for cells in rows] for j in range(len(header))]
    choice = chosen_columns(header, columns)
    names = tuple(header[j] for j in choice.coefficients)
    weights, text = (None if j is None else header[j] for j in (choice.weight, choice.model))
    reading = read_cells(table, Wanted(names, True, names, weights or "none", text, "scenarios"), _WAY_OUT)
    values = reading.values
    return ScenarioTable(
        values[: len(names)],
        choice.labels,
        values[-1] if weights else None,
        reading.texts,
        reading.labels,
        reading.notes,
    )


def _without_a_header(table: str | Sequence[Grid], grid: Grid | None) -> ScenarioTable:
    """Only numbers will do: any other header might name a column that is no coefficient."""
    rows = [row for row in grid.rows if not row.cells[0].startswith("#")] if grid else []
    if not rows:
        raise InputError("the prior's table is empty")
    first = [cell for cell in rows[0].cells if cell]
    is_numbered = not rows[0].cells[0] and first == [str(j) for j in range(len(first))]  # by pandas, beside its index
    if first == [f"V{j + 1}" for j in range(len(first))] or is_numbered:
        wanted = Wanted(tuple(first), True, tuple(first), "none", None, "scenarios")
    elif all(map(is_numeric, first)):
        wanted = Wanted(tuple(f"x{j + 1}" for j in range(len(first))), weights="none", kind="scenarios")
    elif len(rows) == 1:
        raise InputError("the prior's table has no row of numbers")
    else:
        raise InputError(
            f"no heading names the intercept: the prior's table starts with {quoted(', '.join(first))}. {_WAY_OUT}"
        )
    reading = read_cells(table, wanted, _WAY_OUT)
    columns = reading.values
    if len(columns) != len(first) or (len(columns) > 2 and len(columns[0]) > 1 and are_shares(columns[-1])):
        raise InputError(f"the prior's table has no header, and its last column may hold the weights. {_WAY_OUT}")
    if not wanted.columns and len(columns[0]) > 2 and columns[0] == [str(j + 1) for j in range(len(columns[0]))]:
        raise InputError(f"the prior's table has no header, and its first column may number the rows. {_WAY_OUT}")
    return ScenarioTable(columns, (), None, None, reading.labels, reading.notes)
