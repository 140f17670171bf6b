"""The guess of beta, in order or by name."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from balldesign.checker.regions.region import Vector
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_lone_number, read_vector
from balldesign.model.words import holds_a_function
from balldesign.tables.headings import is_intercept, numbered_factors, places_of
from balldesign.tables.labels import labelled, order_of

_TERM = re.compile(r"[:*^]|²|\[(?:[A-Z]+\.)?[^\]]*\]$|^(?:I|C|factor|as\.factor|poly|bs|cr|np\.square|np\.power)\(")
"""An interaction, a power, a spline or a level of a categorical variable, as formulas name them."""


def read_beta(beta: object, names: Sequence[str]) -> tuple[Vector, tuple[str, ...]]:
    """The intercept and the slopes in the order of `names`; and the names that beta itself gives, if there are none."""
    if (entries := named_entries(beta)) is None:
        return read_vector(beta, "beta"), ()
    labels = [label for label, _ in entries]
    values = [value for _, value in entries]
    _refuse_doubles_and_terms(labels, names)
    may_go_by_place = not isinstance(beta, str | Mapping)
    first = _intercept(labels, names, may_go_by_place)
    intercept = values.pop(first)
    _ = labels.pop(first)
    numbered = numbered_factors([re.sub(r"^(?:beta|β|b)_?(?=\d)", "x", label) for label in labels], len(labels))
    if names and numbered and not any(place is not None for place in places_of(names, labels)):
        return (intercept, *(values[j] for j in numbered)), ()
    if names:
        return (intercept, *(values[j] for j in order_of(labels, names, "beta", may_go_by_place))), ()
    if numbered is not None:
        return (intercept, *(values[j] for j in numbered)), ()
    if all(re.fullmatch(r"(?:x|beta|β|b)_?\d+", label) for label in labels):
        raise InputError(f"beta's slopes {', '.join(labels[:12])} are not numbered from 1 without a gap")
    return (intercept, *values), tuple(labels)


def named_entries(beta: object) -> list[tuple[str, Fraction]] | None:
    entries = named_in_text(beta) if isinstance(beta, str) and "=" in beta else labelled(beta)
    return entries and [(plain_label(name), read_lone_number(b, f"beta's entry {quoted(name)}")) for name, b in entries]


def is_term(label: str, names: Sequence[str]) -> bool:
    """Whether it is more than the name of a factor."""
    return label not in names and (_TERM.search(label) is not None or holds_a_function(label, names))


def named_in_text(text: str) -> list[tuple[str, Any]]:
    entries = []
    for part in re.split(r";" if ";" in text else r",(?![\d\s]*(?:,|$))", text.strip().rstrip(";")):
        label, _, value = (each.strip() for each in part.rpartition("="))
        if not label or not value or "=" in label or ("," in value and ";" not in text):
            raise InputError(
                f"beta: {quoted(part)} is not NAME=VALUE; name every entry or none, and with decimal commas separate "
                "them by semicolons"
            )
        entries.append((label, value))
    return entries


def plain_label(label: str) -> str:
    """Without the quoting that formulas need for a name with spaces."""
    match = re.fullmatch(r"""Q\((['"])([^'"]*)\1\)|(`)([^`]*)`""", label.strip())
    return label.strip() if match is None else match[2] or match[4] or ""


def _refuse_doubles_and_terms(labels: Sequence[str], names: Sequence[str]) -> None:
    if len({label.casefold() for label in labels}) < len(labels):
        raise InputError(f"beta names {quoted(max(labels, key=labels.count))} twice")
    for label in labels:
        if is_term(label, names):
            raise InputError(f"beta's entry {quoted(label)} is not the slope of a factor, but the terms are linear")


def _intercept(labels: Sequence[str], names: Sequence[str], may_go_by_place: bool) -> int:
    factors = set(places_of(names, labels))
    found = [j for j, label in enumerate(labels) if is_intercept(label) and j not in factors]
    if len(found) > 1:
        raise InputError(f"beta has two intercepts, {quoted(labels[found[0]])} and {quoted(labels[found[1]])}")
    if found:
        return found[0]
    if not may_go_by_place or not labels or 0 in factors or numbered_factors(labels, len(labels)):
        raise InputError("beta has no intercept; name it intercept or const")
    warn(f"beta has no entry named intercept or const, so its first, {quoted(labels[0])}, is taken for the intercept")
    return 0
