"""From products of words to variables and their powers. Categories get treatment contrasts, as in R and patsy."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.regions.region import Powers
from balldesign.checker.regions.variables import Variable
from balldesign.errors import InputError, quoted
from balldesign.model.terms import Product
from balldesign.model.words import Vocabulary, Word


class Coding(NamedTuple):
    words: tuple[Word, ...]
    variables: tuple[Variable, ...]
    """One for each word, or none if those are the factors themselves."""

    @classmethod
    def of(cls, products: Iterable[Product], names: Sequence[str], vocabulary: Vocabulary) -> "Coding":
        """The factors with ranges come first, whether or not a term has them."""
        used = {word for product in products for word in product}
        words = []
        for name in (name for name in names if not vocabulary.has_levels(name)):
            own = sorted(word for word in used if word.name == name) or [Word(name)]
            if len(own) > 1:
                first, second = (f"{word.scale}({name})" if word.scale else name for word in own[:2])
                raise InputError(
                    f"the terms have both {first} and {second}, but a range is placed on one scale; give "
                    f"{quoted(name)} levels, or list candidates"
                )
            words += own
        variables = {Variable(names.index(word.name), word.scale): word for word in words}
        listed = {_variable(word, names, vocabulary): word for word in used if vocabulary.has_levels(word.name)}
        variables |= sorted(listed.items(), key=lambda item: (item[0][:2], item[1].is_a_category, item[0].level or 0))
        is_plain = not any(word.scale for word in words) and len(words) == len(names)
        return cls(tuple(variables.values()), () if is_plain else tuple(variables))

    def powers(self, products: Sequence[Product]) -> tuple[Powers, ...]:
        """With the intercept first."""
        return tuple(tuple(map(product.count, self.words)) for product in ((), *products))


def _variable(word: Word, names: Sequence[str], vocabulary: Vocabulary) -> Variable:
    return Variable(names.index(word.name), word.scale, vocabulary.number_of(word) if word.is_a_category else None)


def references_in(products: Sequence[Product], vocabulary: Vocabulary) -> dict[str, list[str]]:
    """For each category among the main effects, the levels that they leave out."""
    named = [word for word, *others in products if word.level and not others]
    return {
        name: [level for level in vocabulary.levels(name) if Word(name, "", True, level) not in named]
        for name in dict.fromkeys(word.name for word in named)
    }


def _indicators(name: str, vocabulary: Vocabulary, references: Mapping[str, list[str]], has_all: bool) -> list[Word]:
    limits.whole_number(vocabulary.number_of_levels(name), f"the number of levels of {quoted(name)}", 2, limits.TERMS)
    levels = vocabulary.levels(name)
    reference = (references.get(name) or levels)[0]
    return [Word(name, "", True, level) for level in levels if has_all or level != reference]


def with_indicators(
    products: Sequence[Product], vocabulary: Vocabulary, references: Mapping[str, list[str]]
) -> list[Product]:
    """A category stands for all its levels but the reference; or for all, if the term without it is missing."""
    found: list[Product] = []
    for product in products:
        choices = []
        for word in product:
            rest = tuple(other for other in product if other != word)
            is_open = word.is_a_category and not word.level
            has_all = bool(rest) and rest not in products
            choices.append(_indicators(word.name, vocabulary, references, has_all) if is_open else [word])
        for words in itertools.product(*reversed(choices)):  # the first varies fastest
            found.append(tuple(sorted(words)))
            limits.whole_number(len(found) + 1, "the number of terms", 1, limits.TERMS)
    if len(set(found)) < len(found):
        raise InputError("the terms have one of a category's levels twice")
    return found


def named_products(kind: str, words: Sequence[Word], vocabulary: Vocabulary) -> list[Product]:
    """Of one word for each factor. Only a number with more than two levels has a square."""
    products: list[Product] = [(word,) for word in words]
    if kind != "linear":
        products += [tuple(sorted(pair)) for pair in itertools.combinations(words, 2)]
    if kind == "quadratic":
        numbers = [word for word in words if not word.is_a_category]
        products += [
            (w, w) for w in numbers if not vocabulary.has_levels(w.name) or vocabulary.number_of_levels(w.name) > 2
        ]
    return products
