"""Levels, categories and candidates, as a user or a file gives them; and the variables and points of such a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from balldesign import limits
from balldesign.arrays import Array
from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regions.combinations import Combinations, exactly
from balldesign.checker.regions.region import ExactRegion
from balldesign.checker.regions.variables import SCALES, Variable
from balldesign.errors import InputError, quoted
from balldesign.expressions.numbers import read_number, read_vector, write_number

_LONGEST_CATEGORY = 100


def with_levels(
    ranges: ExactRegion, names: Sequence[str], levels: object, categories: object, candidates: object
) -> CodedRegion:
    """`levels` and `categories` have lists by the factors' names, and `candidates` has rows."""
    numbers = {j: _read_levels(given, names[j]) for j, given in _by_place(levels, names).items()}
    texts = {j: _read_categories(given, names[j]) for j, given in _by_place(categories, names).items()}
    if set(numbers) & set(texts) or (numbers and candidates is not None):
        raise InputError("a factor has levels, categories or candidates, and not two of them")
    if candidates is None:
        listed = numbers | {j: list(map(float, range(len(each)))) for j, each in texts.items()}
        factors = {j: names[j] for j in sorted(listed)}
        combinations = Combinations.crossed(factors, [listed[j] for j in factors], texts)
    else:
        combinations = Combinations(dict(enumerate(names)), _read_rows(candidates, names, texts), texts)
    if len(combinations.factors) == len(names):
        return CodedRegion((), (), None, combinations, (), tuple(names))
    return CodedRegion(ranges.center, ranges.radius, ranges, combinations, (), tuple(names))


def with_variables(region: ExactRegion, names: Sequence[str], variables: Sequence[Variable]) -> CodedRegion:
    coded = region if isinstance(region, CodedRegion) else with_levels(region, names, None, None, None)
    coded = replace(coded, variables=tuple(variables))
    coded.require_valid_variables()
    return coded


def _by_place(given: object, names: Sequence[str]) -> dict[int, object]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not set(given) <= set(names):
        raise InputError("levels and categories must be given by the names of the region's factors")
    return {names.index(name): each for name, each in given.items()}


def _as_a_double(number: Fraction) -> float:
    """One that no double holds is refused later, by its size."""
    return (float(number) or 1e-40 * bool(number)) if abs(number) < 10**40 else 1e40


def _read_levels(given: object, name: str) -> list[float]:
    levels = list(map(_as_a_double, read_vector(given, f"the levels of {quoted(name)}")))
    if len(set(levels)) < len(levels):
        raise InputError(f"{quoted(name)} has the level {max(levels, key=levels.count):.15g} twice")
    return levels


def _read_categories(given: object, name: str) -> list[str]:
    if isinstance(given, str) or not isinstance(given, Iterable) or not (texts := list(map(str, given))):
        raise InputError(f"the categories of {quoted(name)} must be a list")
    seen = set()
    for text in texts:
        if not 0 < len(text) <= _LONGEST_CATEGORY or not text.isprintable() or text != text.strip():
            raise InputError(f"a category of {quoted(name)} must be 1 to 100 printable characters, not {quoted(text)}")
        if text in seen:
            raise InputError(f"{quoted(name)} has the category {quoted(text)} twice")
        seen.add(text)
    return texts


def _read_rows(rows: object, names: Sequence[str], categories: Mapping[int, Sequence[str]]) -> Array:
    """An array has its categories numbered already."""
    if not isinstance(rows, list | np.ndarray) or not all(
        isinstance(row, list | tuple | np.ndarray) for row in rows[:1]
    ):
        raise InputError("the candidates must be a list of rows")
    limits.whole_number(len(rows), "the number of candidates", 1, limits.CANDIDATES)
    limits.whole_number(len(rows) * len(names), "the number of the candidates' cells", 1, limits.TABLE_CELLS)
    try:
        if isinstance(rows, np.ndarray):
            values = rows.astype(float).reshape(len(rows), len(names))
        else:
            columns = list(zip(*rows, strict=True))
            for j, texts in categories.items():
                columns[j] = tuple(map({text: n for n, text in enumerate(texts)}.__getitem__, columns[j]))
            values = np.array(columns, dtype=float).reshape(len(names), len(rows)).T
    except (ValueError, TypeError, LookupError, OverflowError):
        raise InputError("each candidate must have a number or one of its categories for each factor") from None
    if not all(np.isin(values[:, j], np.arange(len(texts))).all() for j, texts in categories.items()):
        raise InputError("each candidate must have a number or one of its categories for each factor")
    return values


def levels_json(region: CodedRegion) -> dict[str, object]:
    """What `with_levels` reads."""
    combinations = region.combinations
    categories = combinations.categories
    pairs = zip(combinations.factors, combinations.levels, strict=False)
    parts: dict[str, object] = {
        "levels": {
            region.names[j]: [write_number(exactly(x)) for x in each] for j, each in pairs if j not in categories
        },
        "categories": {region.names[j]: list(texts) for j, texts in categories.items()},
    }
    if combinations.is_a_list:
        columns = [
            [categories[j][int(x)] for x in column] if j in categories else [repr(x).removesuffix(".0") for x in column]
            for j, column in enumerate(combinations.values.T.tolist())
        ]
        parts["candidates"] = list(map(list, zip(*columns, strict=True)))
    return parts


def variables_json(region: CodedRegion) -> list[dict[str, str]]:
    """What `read_variables` reads."""
    entries = []
    for factor, scale, level in region.variables:
        entry = {"factor": region.names[factor], **({"scale": scale} if scale else {})}
        if level is not None:
            texts = region.categories.get(factor)
            entry["level"] = write_number(level) if texts is None else texts[int(level)]
        entries.append(entry)
    return entries


def read_variables(entries: Sequence[object], region: ExactRegion, names: Sequence[str]) -> list[Variable]:
    variables = []
    for entry in entries:
        kinds = ({"factor"}, {"factor", "scale"}, {"factor", "level"})
        if not isinstance(entry, Mapping) or set(entry) not in kinds or entry["factor"] not in names:
            raise InputError('each of the "variables" in the JSON must name a factor, and may have a scale or a level')
        if "scale" in entry and entry["scale"] not in SCALES:
            raise InputError(f"a scale must be one of {', '.join(SCALES)}, not {quoted(entry['scale'])}")
        j = names.index(entry["factor"])
        level = None
        if "level" in entry:
            level = read_number(region.numbered(j, entry["level"]), "a level")
            level = level if abs(level) < 10**40 else Fraction(10**40)
        variables.append(Variable(j, entry.get("scale", ""), level))
    return variables
