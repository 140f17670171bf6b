"""Typed text as tokens that remember their place."""

import re
import unicodedata
from enum import Enum, auto
from typing import NamedTuple

from balldesign import limits
from balldesign.errors import InputError, underlined
from balldesign.expressions.numbers import MINUS_SIGNS


class Kind(Enum):
    NUMBER = auto()
    NAME = auto()
    SYMBOL = auto()
    END = auto()


class Token(NamedTuple):
    kind: Kind
    text: str
    start: int
    end: int


_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ˣ", "0123456789-+x", strict=True))
_LOOKALIKES = {**dict.fromkeys("×·⋅∙∗", "*"), **dict.fromkeys("÷∕⁄", "/"), **dict.fromkeys("\u200b\ufeff", " ")}
_TOKEN = re.compile(
    r"""(?P<space>\s+)
      | (?P<NUMBER>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?:(?:np|numpy|math|sp|sympy|mp|mpmath|scipy|special|stats)\.)*
        (?P<NAME>norm\.[cp]df|[A-Za-z][A-Za-z0-9_]*|[Α-Ωα-ω])
      | (?P<SYMBOL>\*\*|[<>]=?|[-+*/^()\[\]{},|√≤≥])
      | (?P<raised>[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ˣ]+)
      | (?P<vulgar>[¼½¾⅓⅔])""",
    re.VERBOSE,
)
_REMEDIES = {"=": "; type only the right-hand side", "\\": "; LaTeX is not read, write exp(x)/(1+exp(x))"}


def spelled_out(name: str) -> str:
    """A Greek letter by its name (η is eta, Φ is Phi); any other name as it is."""
    if len(name) != 1 or not unicodedata.name(name, "").startswith("GREEK"):
        return name
    word = unicodedata.name(name).split()[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if name.isupper() else word


def _ordinary(character: str) -> str:
    """One character for one, so that places stay valid: mathematical italics and the like become plain."""
    folded = unicodedata.normalize("NFKC", character)
    if character in _SUPERSCRIPTS or len(folded) != 1 or unicodedata.decomposition(character).startswith("<super>"):
        return character
    return _LOOKALIKES.get(folded, folded).translate(MINUS_SIGNS)


def tokenize(text: str) -> list[Token]:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"the expression has {len(text):,} characters; the limit is {limits.EXPRESSION_LENGTH:,}")
    source = "".join(map(_ordinary, text))
    tokens: list[Token] = []
    start = 0
    while start < len(source):
        match = _TOKEN.match(source, start)
        if match is None:
            message = f"syntax error: unexpected character {text[start]!r}{_REMEDIES.get(text[start], '')}"
            raise underlined(message, text, start, start + 1)
        group = str(match.lastgroup)
        if group in ("raised", "vulgar"):
            inner = (
                f"^({''.join(_SUPERSCRIPTS[c] for c in match[0])})"
                if group == "raised"
                else f"({unicodedata.normalize('NFKC', match[0])})"
            )
            if group == "vulgar" and tokens and tokens[-1].kind is Kind.NUMBER:
                raise underlined("syntax error: write a mixed number as a decimal", text, start, match.end())
            tokens += [token._replace(start=start, end=match.end()) for token in tokenize(inner)[:-1]]
        elif group != "space":
            tokens.append(Token(Kind[group], spelled_out(match[group]).replace("**", "^"), start, match.end()))
        start = match.end()
    return [*tokens, Token(Kind.END, "", len(text), len(text) + 1)]
