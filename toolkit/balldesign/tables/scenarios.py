"""A table of scenarios or posterior draws. Its header says which columns are the coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

from balldesign.errors import InputError, quoted, warn
from balldesign.tables.cells import Grid, Row, grids, is_numeric
from balldesign.tables.columns import Wanted, are_shares
from balldesign.tables.draws import chosen_columns, names_coefficients
from balldesign.tables.formulas import despite_unsaved_formulas
from balldesign.tables.headings import key
from balldesign.tables.layout import TITLE_ROWS
from balldesign.tables.reading import read_cells

_ESTIMATES = {"estimate", "coef", "coefficient", "mean", "median"}
_ERRORS = {"stderror", "stderr", "se", "sd", "stddev", "esterror", "secoef"}
_WAY_OUT = (
    "A prior's table has the header beta0, beta1, ..., or intercept and the factors' names; then weight and model"
)
_NORMAL_PRIOR = "for a normal prior, give the estimates to --beta and their covariance matrix to --cov"


class ScenarioTable(NamedTuple):
    columns: list[list[str]]
    labels: tuple[str, ...]
    weights: list[str] | None
    models: list[str] | None
    rows: list[str]
    """What a message calls each."""
    notes: list[str]
    doubtful: tuple[str, ...] = ()
    weight_heading: str = ""


def read_scenarios(table: str | Sequence[Grid]) -> ScenarioTable:
    """From a text, or from the sheets of a workbook."""
    return despite_unsaved_formulas(table, _read, lambda each: (each.columns, each.weights, each.models))


def _read(table: str | Sequence[Grid]) -> ScenarioTable:
    candidates = list(grids(table)) if isinstance(table, str) else list(table)
    for grid in candidates:
        for i, row in enumerate(grid.rows[:TITLE_ROWS]):
            if _is_a_summary(row, grid.rows[i + 1 : i + TITLE_ROWS]):
                raise InputError(
                    f"this is a fit's table of estimates and standard errors, not one of scenarios; {_NORMAL_PRIOR}"
                )
            if _is_a_header(row, grid.rows[i + 1 : i + 6]):
                return _with_a_header(table, row, grid.rows[i + 1 :])
    return _without_a_header(table, next((grid for grid in candidates if grid.rows), None))


def _is_a_summary(row: Row, below: Sequence[Row]) -> bool:
    keys = set(map(key, row.cells))
    has_both = bool(keys & _ESTIMATES and (keys & _ERRORS or {"std", "error"} <= keys or {"std", "err"} <= keys))
    return has_both and not names_coefficients(row.cells) and any(names_coefficients(each.cells[:2]) for each in below)


def _is_a_header(row: Row, below: Sequence[Row]) -> bool:
    """Unlike a title that mentions a coefficient, it has about as many cells as the rows below it."""
    widths = [len(each.cells) for each in below if any(map(is_numeric, each.cells))]
    is_wordy = not any(map(is_numeric, row.cells)) and not row.cells[0].startswith("# ")
    is_next = bool(below) and not (names_coefficients(below[0].cells) and not any(map(is_numeric, below[0].cells)))
    return (
        is_wordy
        and names_coefficients(row.cells)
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
    _advise_on_a_covariance(values[: len(names)])
    shares = values[-1] if weights else None
    notes = [*reading.notes, *choice.notes]
    return ScenarioTable(
        values[: len(names)],
        choice.labels,
        shares,
        reading.texts,
        reading.labels,
        notes,
        choice.doubtful,
        weights or "",
    )


def _advise_on_a_covariance(columns: Sequence[list[str]]) -> None:
    size = len(columns)
    if size < 2 or len(columns[0]) != size or any("/" in cell for column in columns for cell in column):
        return
    matrix = [list(map(float, column)) for column in columns]
    pairs = [(matrix[i][j], matrix[j][i], matrix[i][i] * matrix[j][j]) for i in range(size) for j in range(i)]
    is_symmetric = all(abs(a - b) <= 1e-6 * abs(a) and a * a <= product for a, b, product in pairs)
    if is_symmetric and all(matrix[i][i] > 0 for i in range(size)):
        warn(f"the prior's table looks like a covariance matrix, but is read as {size} scenarios; {_NORMAL_PRIOR}")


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
    _advise_on_a_covariance(columns)
    return ScenarioTable(columns, (), None, None, reading.labels, reading.notes)
