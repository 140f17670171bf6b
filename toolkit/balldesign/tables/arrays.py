"""A design that is given in Python: a list of points, an array or a data frame."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_vector
from balldesign.tables.categories import numbered
from balldesign.tables.collector import collector_paused
from balldesign.tables.columns import Columns, Wanted, by_header
from balldesign.tables.headings import named_factors
from balldesign.tables.labels import in_order, order_of
from balldesign.tables.listing import Listing
from balldesign.tables.reading import WAY_OUT, account_of


@collector_paused()
def read_points(points: Any, weights: Any, wanted: Wanted) -> Listing:
    """`weights` are numbers; a column of weights is named in `wanted`."""
    shares = None if weights is None else read_vector(matched_weights(weights, points), "the weights")
    header = getattr(getattr(points, "dtype", None), "names", None) or getattr(points, "columns", None)
    if header is not None:
        wanted = wanted if shares is None else replace(wanted, weights="none")
        return _of_frame([str(heading) for heading in header], plain_rows(points, "the points"), shares, wanted)
    if wanted.columns or (wanted.weights or "none").casefold() != "none":
        raise InputError("only a data frame or a saved table has columns to choose from")
    is_one_factor = len(wanted.names) == 1
    rows = [
        row if is_one_factor else in_order(row, wanted.names, "a point") for row in plain_rows(points, "the points")
    ]
    return of_rows(rows, shares, wanted)


def of_rows(given: Iterable[object], weights: Sequence[object] | None, wanted: Wanted, k: int | None = None) -> Listing:
    k = k or len(wanted.names)
    rows = [list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row] for row in given]
    for number, row in enumerate(rows, 1):
        if len(row) != k:
            raise InputError(f"row {number} has {len(row)} coordinate(s), but k = {k}")
    labels = _labels(len(rows))
    return Listing.of(numbered(list(zip(*rows, strict=True)), labels, wanted), weights, labels)


def _labels(count: int) -> list[str]:
    return [f"row {number}" for number in range(1, count + 1)]


def plain_rows(points: Any, name: str) -> list[Any]:
    points = points.to_numpy() if hasattr(points, "to_numpy") else points
    points = points.tolist() if hasattr(points, "tolist") and getattr(points, "dtype", "") != "float32" else points
    if not isinstance(points, Iterable):
        raise InputError(f"{name} must be a list of rows")
    return list(points)


def matched_weights(weights: Any, points: Any) -> Any:
    """A Series of weights goes with the frame's rows by its index, if that is theirs in another order."""
    if not (hasattr(weights, "reindex") and hasattr(points, "reindex")):
        return weights
    rows = list(points.index)
    own = list(weights.index)
    if rows == own or set(rows) != set(own) or len(set(own)) < len(own):
        return weights
    if own == list(range(len(own))):
        raise InputError(
            "the weights are numbered in order, but the frame's rows in another; give the weights as a column, or as "
            "an array to take them in order"
        )
    return weights.reindex(points.index)


def _of_frame(header: list[str], rows: list[Any], shares: Sequence[object] | None, wanted: Wanted) -> Listing:
    if not rows:
        raise InputError("the design has no points")
    table = list(zip(*rows, strict=True))
    notes = []
    if len(header) == len(wanted.names) and not wanted.columns and (wanted.weights or "none").casefold() == "none":
        is_numbered = header == [str(j) for j in range(len(header))] and not named_factors(header, wanted.names)
        order = range(len(header)) if is_numbered else order_of(header, wanted.names, "the data frame")
        columns = Columns(list(order), None)
    else:
        try:
            columns = by_header(header, [list(map(str, column)) for column in table], wanted)
        except InputError as error:
            raise InputError(f"{error}. {WAY_OUT}") from None
        ignored = (j for j in range(len(header)) if j not in (*columns.factors, columns.weight))
        notes = [account_of(columns, list(map(quoted, header)), len(rows), ignored), *columns.notes]
        if shares is not None:
            notes[0] = notes[0].replace("equal weights", "the weights given")
    weights = shares if columns.weight is None else table[columns.weight]
    labels = _labels(len(rows))
    factors = [table[j] for j in columns.factors]
    listing = Listing.of(
        factors if columns.on_orbits else numbered(factors, labels, wanted), weights, labels, columns.on_orbits, notes
    )
    heading = "" if columns.weight is None else header[columns.weight]
    return replace(listing, weight_heading=heading, is_weight_stated=wanted.weights is not None)
