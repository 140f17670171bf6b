"""The words of which terms are products, as R and patsy write them: a factor, on a scale or at one of its levels."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, cast

from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_number, write_number
from balldesign.model.region import Region, exact_region
from balldesign.tables.headings import key, places_of

if TYPE_CHECKING:
    from balldesign.checker.regions.coded import CodedRegion

_NAME = r"`[^`]+`|Q\('[^']+'\)|Q\(\"[^\"]+\"\)|[^\W\d][\w.]*"
_SCALE = r"(?:np\.|numpy\.|math\.)?(?P<scale>log10|log2|log|ln|sqrt)"
_TREATMENT = r"(?:,\s*(?:contrast\s*=\s*)?Treatment(?:\([^()]*\))?\s*)?(?:,\s*levels\s*=\s*\[[^\]]*\]\s*)?"
_MOST_SPELLED_OUT = 200
"""Categories of one factor. More could not all be terms."""
_NOT_MODELLED = {
    r"\b(?:bs|ns|cr|cc|te|s|rcs)\(": "a spline is not a polynomial, and cannot be a term",
    r"\bpoly\(": "orthogonal polynomials depend on the pilot's data; fit I(x^2) and the like in their place",
    r"\b(?:scale|center|standardize)\(": "a standardised factor depends on the pilot's data; fit the factor itself",
    r"\b(?:Sum|Helmert|Diff|Poly)\b|\[[SHD]\.|\.(?:Linear|Quadratic|L|Q)$": (
        "only the treatment contrasts of categories are terms, and no other contrast coding; fit the model with those"
    ),
    r"/\s*\(": "a quotient, such as an Emax curve, is not a polynomial, and cannot be a term",
}
_MANGLED_SCALES = {"log": "log", "ln": "log", "log10": "log10", "log2": "log2", "sqrt": "sqrt"}
_MANGLED_FUNCTIONS = ("scale", "center", "exp", "log1p", "abs", "poly")


class Word(NamedTuple):
    name: str
    scale: str = ""
    is_a_category: bool = False
    level: str = ""
    """Empty for a category that stands for all its levels."""


class Vocabulary:
    """Without named factors, any name is a factor."""

    def __init__(self, region: Region) -> None:
        self.names = region.names
        self._region = exact_region(region)
        known = "".join(rf"{re.escape(name)}(?![\w.])|" for name in sorted(self.names, key=len, reverse=True))
        self._glued = {
            f"{prefix}{text}": Word(self.names[j], "", True, text)
            for j, texts in self._region.categories.items()
            for text in texts[:_MOST_SPELLED_OUT]
            for prefix in (self.names[j], f"{self.names[j]}_", f"`{self.names[j]}`")
            if f"{prefix}{text}" not in self.names
        }
        texts = sorted({text for word in self._glued.values() for text in [word.level]}, key=len, reverse=True)
        own = "".join(f"{re.escape(text)}|" for text in texts)
        glued = "".join(rf"{re.escape(text)}(?![\w.])|" for text in sorted(self._glued, key=len, reverse=True))
        bracket = rf"\[(?:T\.)?(?P<level>{own}[^\]]*)\]"
        self._forms = [
            re.compile(rf"{_SCALE}\(\s*(?P<name>{known}{_NAME})\s*\)"),
            re.compile(rf"C\(\s*(?P<name>{known}{_NAME})\s*{_TREATMENT}\)(?:{bracket})?"),
            re.compile(rf"(?:as\.)?factor\(\s*(?P<name>{known}{_NAME})\s*\)(?P<level>{own}[\w.]*)"),
            re.compile(rf"(?P<name>{known}{_NAME}){bracket}"),
        ]
        forms = "|".join(re.sub(r"\?P<\w+>", "?:", form.pattern) for form in self._forms)
        self.pattern = rf"{forms}|{glued}{known}{_NAME}"
        """It matches one word."""

    def is_a_word(self, text: str) -> bool:
        return re.fullmatch(self.pattern, text) is not None

    def word(self, text: str) -> Word:
        """Raises InputError."""
        matches = [None] if text in self.names else [form.fullmatch(text) for form in self._forms]
        if (match := next(filter(None, matches), None)) is None:
            return self._glued.get(text) or self._glued.get(_unquoted(text)) or self._plain(text)
        name = self._name(match["name"])
        if scale := match.groupdict().get("scale"):
            if self.is_a_category(name):
                raise InputError(f"{quoted(name)} has categories, which have no {scale}")
            return Word(name, _MANGLED_SCALES[scale])
        if not self.has_levels(name):
            raise InputError(f"{quoted(name)} needs its levels, as in --factor {name}=a,b or Levels('a', 'b')")
        return Word(name, "", True, self._level(name, match["level"]) if match["level"] else "")

    def _plain(self, text: str) -> Word:
        name = self._name(text)
        return Word(name, "", self.is_a_category(name))

    def _name(self, text: str) -> str:
        name = text if text in self.names else _unquoted(text)
        matches = [known for known in self.names if known.casefold() == name.casefold()]
        if matches or not self.names:
            return next(iter(matches), name)
        for owner in (each for each in self.names if self.is_a_category(each) and name.startswith(each)):
            self._level(owner, name.removeprefix(owner))
        raise InputError(f"{quoted(name)} is none of the factors {', '.join(self.names[:12])}")

    def _level(self, name: str, text: str) -> str:
        levels = self.levels(name)
        matches = [text] if text in levels else [level for level in levels if level.casefold() == text.casefold()]
        if not self.is_a_category(name) and re.fullmatch(r"[-+]?[\d.]+(?:e[-+]?\d{1,2})?", text):
            matches = [level for level in levels if Fraction(level) == read_number(text, "a level")]
        if len(matches) != 1:
            raise InputError(f"{quoted(text)} is none of the levels of {quoted(name)}: {', '.join(levels[:12])}")
        return matches[0]

    def is_a_category(self, name: str) -> bool:
        return name in self.names and self.names.index(name) in self._region.categories

    def has_levels(self, name: str) -> bool:
        return name in self.names and self.names.index(name) in self._region.listed_factors

    @property
    def _coded(self) -> "CodedRegion":
        return cast("CodedRegion", self._region)

    def number_of_levels(self, name: str) -> int:
        return len(self._coded.combinations.distinct(self.names.index(name)))

    def levels(self, name: str) -> Sequence[str]:
        j = self.names.index(name)
        return self._region.categories.get(j) or [
            write_number(Fraction(repr(x))) for x in self._coded.combinations.distinct(j)
        ]

    def number_of(self, word: Word) -> Fraction:
        """Of an indicator's level."""
        return read_number(self._region.numbered(self.names.index(word.name), word.level), "a level")


def _unquoted(text: str) -> str:
    return text[3:-2] if re.fullmatch(r"Q\(.+\)", text) else text.strip("`")


def not_modelled(text: str) -> str | None:
    """Why, if terms that cannot be read are of a known kind."""
    return next((reason for pattern, reason in _NOT_MODELLED.items() if re.search(pattern, text)), None)


def holds_a_function(label: str, names: Sequence[str]) -> bool:
    """Whether it is none of the factors, but has one of them inside a function, as in log(dose)."""
    match = re.match(r"[\w.]+\((.*)\)", label)
    if match is None or any(place is not None for place in places_of(names, [label])):
        return False
    inside = {key(word) for word in (match[1], *re.findall(r"[^\W\d][\w.]*", match[1]))}
    return any(key(name) in inside or key(re.split(r"[ _.(]", name)[0]) in inside - {""} for name in names)


def unmangled(label: str, names: Sequence[str]) -> str:
    """R and brms drop the brackets of log(dose) from a column's name."""
    if "(" in label or any(place is not None for place in places_of(names, [label])):
        return label
    if ":" in label:
        return ":".join(unmangled(part, names) for part in label.split(":"))
    for name in names:
        if not key(name) or not key(label).endswith(key(name)):
            continue
        function = key(label).removesuffix(key(name)).removeprefix("np")
        if function in _MANGLED_SCALES:
            meant = f"{_MANGLED_SCALES[function]}({name})"
            warn(f"{quoted(label)} is taken for {meant}{', the natural logarithm' * (function == 'log')}")
            return meant
        if function in _MANGLED_FUNCTIONS:
            return f"{function}({name})"
    return label
