"""What a column's heading says."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from balldesign.errors import InputError, quoted

WEIGHTS = {
    *("weight", "weights", "w", "wt", "wi", "alpha", "proportion", "share", "mass", "prob", "probability"),
    *("count", "counts", "n", "ni", "runs", "nruns", "reps", "replicates", "replications", "freq", "frequency"),
}
_INTERCEPTS = {"intercept", "const", "constant", "cons", "beta0", "β0", "b0", "x0"}
POSITIONS = {"position", "positions", "pos", "orbitposition"}
_GROUP_SIZES = {"total", "totals", "trials", "ntrials", "ntotal", "nobs", "groupsize", "samplesize"}
_NUMBER_TESTED = re.compile(
    r"(n|no|nr|num|number|total|tot)?(of)?"
    r"(tested|exposed|treated|dosed|atrisk|examined|inoculated|sown|subjects|animals|insects|patients|seeds|total|size)"
    r"|tot|m|denominator"
)
_RUN_NUMBERS = re.compile(
    r"(run|std|standard|row|obs|trial|point|orbit)(no|nr|number|order|id|names?)?|no|nr|id|index|order"
)
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|observation|eta|η|linearpredictor|y|responses?|outcome|result|success(es)?|failures?|notes?|comments?"
    r"|date|blocks?|pttype|cent(er|re)pt|pattern|(space|build)type|wholeplots?|rep|replicate|response\d.*"
)
_UNIT = re.compile(r"(?:\(.{0,60}\)|\[.{0,60}\]|(?:,| in| /) .{0,60})$")
_TRANSFORMED = re.compile(r"cod|log|\bln\b|scal|squar|sqrt|cent(er|re)d|standard|\^2\W*$", re.IGNORECASE)
_LETTERED = re.compile(r"([A-Z]) ?: ?(?=\S)")


def key(name: str) -> str:
    """A column's name without what R, spreadsheets and typists change: letter case, spaces and punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKC", name).casefold() if c.isalnum())


def bare(heading: str) -> str:
    """The key of a heading without its unit, and without Design-Expert's letter as in `A:Heat`."""
    heading = unicodedata.normalize("NFKC", heading)
    letter = _LETTERED.match(heading)
    unit = _UNIT.search(heading)
    end = unit.start() if unit and not _TRANSFORMED.search(unit[0]) else None
    return key(heading[letter.end() if letter else 0 : end])


def is_group_size(heading: str) -> bool:
    """`Rep..` is how R prints AlgDesign's counts; a plain `Rep` says which replicate a run is."""
    return bare(heading) in _GROUP_SIZES or heading.casefold() == "rep.."


def is_number_tested(heading: str) -> bool:
    """As assays call a group's size. Alone, such a column may be something else."""
    return _NUMBER_TESTED.fullmatch(bare(heading)) is not None


def is_weight(heading: str) -> bool:
    return key(heading) in WEIGHTS or is_group_size(heading)


def is_intercept(label: str) -> bool:
    return key(label) in _INTERCEPTS


def is_run_number(heading: str) -> bool:
    return _RUN_NUMBERS.fullmatch(key(heading)) is not None


def is_bookkeeping(heading: str) -> bool:
    return is_run_number(heading) or _BOOKKEEPING.fullmatch(bare(heading)) is not None


def factor_number(heading: str) -> int | None:
    """From 0, for x1, `Factor 1` or `A:Heat`."""
    if match := re.fullmatch(r"(?:x|factor)([1-9]\d{0,5})", bare(heading)):
        return int(match[1]) - 1
    letter = _LETTERED.match(heading)
    if letter and len(heading) > letter.end() + 1:  # A:B is an interaction
        return "ABCDEFGHJKLMNOPQRSTUVWXYZI".index(letter[1])  # Design-Expert leaves out the I
    return None


def _unquoted(name: str) -> str:
    return name.replace("'", "").casefold()


_COMPARISONS: tuple[tuple[Callable[[str], str], Callable[[str], str]], ...] = (
    (_unquoted, _unquoted),
    (key, key),
    (bare, key),
    (key, bare),
)
"""How a heading and a name are compared, from the strictest. Two different units never match."""


def places_of(names: Sequence[str], header: Sequence[str]) -> list[int | None]:
    """For each name the column that it heads."""
    places: list[int | None] = [None] * len(names)
    for of_heading, of_name in _COMPARISONS:
        columns: dict[str, list[int]] = {}
        for j in set(range(len(header))) - set(places):
            columns.setdefault(of_heading(header[j]), []).append(j)
        sought = {i: of_name(name) for i, name in enumerate(names) if places[i] is None}
        for i, folded in sought.items():
            if folded and folded in columns and list(sought.values()).count(folded) == 1:
                if len(columns[folded]) > 1:
                    raise InputError(f"the table has two columns named {quoted(names[i])}")
                places[i] = columns[folded][0]
    return places


def named_factors(header: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """The columns that carry the factors' names, if all are there."""
    if len(header) < len(names):
        return None
    places = places_of(names, header)
    return None if None in places else [j for j in places if j is not None]


def numbered_factors(header: Sequence[str], k: int) -> list[int] | None:
    numbers = [factor_number(heading) for heading in header]
    return [numbers.index(i) for i in range(k)] if all(numbers.count(i) == 1 for i in range(k)) else None
