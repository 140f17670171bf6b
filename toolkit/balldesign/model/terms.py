"""The terms of the linear predictor: a named set, or products and powers of the factors as R writes them."""

import itertools
import re

from balldesign import limits
from balldesign.errors import InputError, quoted, underlined
from balldesign.model.words import Vocabulary, Word, not_modelled

NAMED_SETS = ("linear", "interactions", "quadratic")

_ONLY = "only products and whole powers of factors, of their log, log10, log2 or sqrt, and of levels are terms"
Product = tuple[Word, ...]
"""Its words, sorted, and repeated for a power."""


def size_of(name: str, k: int) -> int:
    return 1 + k + (name != "linear") * k * (k - 1) // 2 + (name == "quadratic") * k


class TermList:
    """`products` are in the order written, and those of one crossing by their degree. The intercept is implied."""

    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        limits.whole_number(len(text), "the length of the terms", 1, limits.EXPRESSION_LENGTH)
        start = text.find("~") + 1
        self._tokens = list(re.compile(rf"I\(|{vocabulary.pattern}|\d+|\*\*|\S").finditer(text, start))
        self._text = text
        self._vocabulary = vocabulary
        self._place = 0
        self._depth = 0
        self.factors: list[str] = []
        """Their names, in the order in which they first occur."""
        self.products = self._sum(is_outermost=True)
        if self._next():
            raise self._refusal("expected + between two terms")

    def _next(self) -> str:
        return self._tokens[self._place][0] if self._place < len(self._tokens) else ""

    def _takes(self, *signs: str) -> bool:
        self._place += (found := self._next() in signs)
        return found

    def _refusal(self, message: str) -> InputError:
        start, end = self._tokens[self._place].span() if self._next() else (len(self._text), len(self._text) + 1)
        return underlined(f"the terms cannot be read: {not_modelled(self._text) or message}", self._text, start, end)

    def _sum(self, is_outermost: bool = False) -> list[Product]:
        found: list[Product] = []
        spelled_out: list[Product] = []
        is_removal = self._takes("-")
        while True:
            if self._next() == ("1" if is_removal else "0"):
                raise self._refusal("the model always has an intercept")
            part = [] if is_outermost and self._takes("1") else self._crossing()
            if len(part) == 1 and not is_removal:
                if part[0] in spelled_out:
                    raise InputError(f"the term {_shown(part[0])} is repeated")
                spelled_out += part
            found = [product for product in found if product not in part] if is_removal else _distinct(found + part)
            if not (is_removal := self._takes("-")) and not self._takes("+"):
                return found

    def _crossing(self) -> list[Product]:
        found = self._interaction()
        is_crossed = False
        while self._takes("*"):
            other = self._interaction()
            is_crossed = True
            if found == other:
                raise InputError(f"the term {_shown(other[0])} is repeated; write a square as I(x^2)")
            found = _distinct(found + other + _interactions(found, other))
        return sorted(found, key=lambda product: len(set(product))) if is_crossed else found

    def _interaction(self) -> list[Product]:
        found = self._power()
        while self._takes(":"):
            if found == (other := self._power()):
                raise InputError(f"the term {_shown(other[0])} is repeated; write a square as I(x^2)")
            found = _interactions(found, other)
        return found

    def _power(self) -> list[Product]:
        if self._takes("I("):
            product = self._factor()
            while self._takes("*"):
                product += self._factor()
            self._close()
            return [tuple(sorted(product))]
        if not self._takes("("):
            return [self._factor()]
        self._depth = limits.whole_number(self._depth + 1, "the number of brackets in the terms", 1, limits.NESTING)
        base = found = self._sum()
        self._close()
        for _ in range(self._exponent() - 1):
            found = _distinct(found + _interactions(found, base))
        return found

    def _close(self) -> None:
        if not self._takes(")"):
            raise self._refusal(f"expected a closing bracket; {_ONLY}")

    def _exponent(self) -> int:
        if not self._takes("^", "**"):
            return 1
        if not (self._next().isascii() and self._next().isdigit() and len(self._next()) < 9):
            raise self._refusal("expected a whole power")
        self._place += 1
        return limits.whole_number(int(self._tokens[self._place - 1][0]), "a power in the terms", 1, limits.DEGREE)

    def _factor(self) -> Product:
        if not self._vocabulary.is_a_word(self._next()):
            raise self._refusal("expected the name of a factor")
        if (following := self._tokens[self._place + 1 : self._place + 2]) and following[0][0] in ("(", "["):
            raise self._refusal(_ONLY)
        try:
            word = self._vocabulary.word(self._next())
        except InputError as error:
            raise self._refusal(str(error)) from None
        self._place += 1
        self.factors += [] if word.name in self.factors else [word.name]
        return (word,) * self._exponent()


def _shown(product: Product) -> str:
    return quoted(":".join(f"{word.scale}({word.name})" if word.scale else word.name + word.level for word in product))


def _distinct(products: list[Product]) -> list[Product]:
    found = list(dict.fromkeys(products))
    limits.whole_number(len(found) + 1, "the number of terms", 1, limits.TERMS)
    return found


def _interactions(left: list[Product], right: list[Product]) -> list[Product]:
    """As in R, a factor that both sides have counts once; but a and I(a^2) are different variables."""
    products = []
    for a, b in itertools.product(left, right):
        own = [name for name in b if a.count(name) != b.count(name)]
        products.append(tuple(sorted([*a, *own])))
    return _distinct(products)
