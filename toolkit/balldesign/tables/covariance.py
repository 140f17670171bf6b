"""A covariance matrix as a table, with or without labels."""

from collections.abc import Sequence

from balldesign.errors import InputError
from balldesign.tables.cells import Grid
from balldesign.tables.headings import key, places_of
from balldesign.tables.whole import read_whole

_WAY_OUT = "A covariance has a row and a column for each coefficient, and may have their names above and before them"


def read_matrix(table: str | Sequence[Grid]) -> tuple[tuple[str, ...], list[list[str]]]:
    """The labels, if there are any, and the rows in their order."""
    names, columns, texts, _, row_names = read_whole(table, _WAY_OUT)
    if texts == [0]:
        row_names = columns.pop(0)
        names = names[1:]
    elif texts:
        raise InputError(f"the covariance has text among its numbers. {_WAY_OUT}")
    rows = [list(row) for row in zip(*columns, strict=True)]
    if len(rows) != len(columns):
        raise InputError(f"the covariance has {len(rows)} row(s) and {len(columns)} column(s). {_WAY_OUT}")
    if list(map(key, names)) in ([f"v{j + 1}" for j in range(len(rows))], [str(j + 1) for j in range(len(rows))]):
        return (), rows
    if not any(name and not key(name).isdigit() for name in row_names):
        return names, rows
    places = places_of(names, row_names[: len(rows)])
    if None in places:
        raise InputError(
            f"the covariance's rows are {', '.join(row_names[:12])}, but its columns {', '.join(names[:12])}"
        )
    return names, [rows[i] for i in places if i is not None]
