"""Python objects whose entries carry names."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from balldesign.errors import InputError, quoted, warn
from balldesign.tables.headings import is_weight, named_factors, numbered_factors, places_of


def labelled(values: object) -> list[tuple[str, Any]] | None:
    """The entries of a dict, or of a pandas Series whose index is not just numbers."""
    if isinstance(values, Mapping):
        return [(str(label), value) for label, value in values.items()]
    index = getattr(values, "index", None)
    if getattr(values, "ndim", None) == 1 and isinstance(index, Iterable) and isinstance(values, Iterable):
        labels = list(index)
        if any(isinstance(label, str) for label in labels):
            return list(zip(map(str, labels), values, strict=True))
        if labels != list(range(len(labels))) and set(labels) == set(range(len(labels))):
            warn("a Series is numbered out of order, and is taken as it stands; sort_index() orders it by its numbers")
    return None


def order_of(labels: Sequence[str], names: Sequence[str], what: str, may_go_by_place: bool = True) -> list[int]:
    """Where among the labels each of the factors is. Labels that match no name at all go by their place."""
    if len(labels) != len(names):
        missing = [name for name, place in zip(names, places_of(names, labels), strict=True) if place is None]
        raise InputError(f"{what} has {_listed(labels)}, but the factors are {_listed(names)}" + _lack(missing))
    places = places_of(names, labels)
    order = named_factors(labels, names) or numbered_factors(labels, len(names))
    if order is None and may_go_by_place:
        order = list(range(len(names)))
    if order is None or any(place not in (None, j) for place, j in zip(places, order, strict=True)):
        missing = [name for name, place in zip(names, places, strict=True) if place is None]
        raise InputError(f"{what} has {_listed(labels)}, but the factors are {_listed(names)}" + _lack(missing))
    if None in places and not numbered_factors(labels, len(names)) and not numbered_factors(names, len(names)):
        warn(f"{what} has {_listed(labels)}, which are taken for {_listed(names)} in this order")
    for label in (labels[j] for j, place in zip(order, places, strict=True) if place is None):
        if is_weight(label):
            warn(f"{what} has {quoted(label)}, which is taken for a factor and not for the weights")
    return order


def in_order(values: Any, names: Sequence[str], what: str) -> Any:
    """A value for each factor, by name if they have names."""
    if (entries := labelled(values)) is None:
        return values
    order = order_of([label for label, _ in entries], names, what, not isinstance(values, Mapping))
    return [entries[j][1] for j in order]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:12]))


def _lack(missing: Sequence[str]) -> str:
    return f"; {quoted(missing[0])} is missing" if missing else ""
