"""The terms and beta together: each of them can say what the factors are, and how many."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.regions.region import Vector
from balldesign.checker.regions.variables import Variable
from balldesign.checker.regressors import label_of, require_a_size_within_limits
from balldesign.checker.terms import AllQuadratic, Terms
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_vector
from balldesign.expressions.syntax import nearest
from balldesign.model.beta import is_term, named_entries, read_beta
from balldesign.model.coding import Coding, named_products, references_in, with_indicators
from balldesign.model.region import Region, exact_region
from balldesign.model.terms import NAMED_SETS, Product, TermList, size_of
from balldesign.model.words import Vocabulary, Word, holds_a_function, unmangled
from balldesign.tables.headings import is_intercept


class Predictor(NamedTuple):
    terms: Terms
    beta: Vector
    names: tuple[str, ...]
    """Empty for x1, x2, ..."""
    k: int
    variables: tuple[Variable, ...] = ()
    """Those of which the terms are products, unless they are the factors themselves."""


class _Model(NamedTuple):
    """The terms without beta."""

    products: list[Product]
    coding: Coding
    names: tuple[str, ...]
    k: int

    def predictor(self, beta: Vector) -> Predictor:
        return Predictor(self.coding.powers(self.products), beta, self.names, self.k, self.coding.variables)

    def __str__(self) -> str:
        labels = [f"{word.scale}({word.name})" if word.scale else word.name + word.level for word in self.coding.words]
        return ", ".join(label_of(powers, labels) for powers in self.coding.powers(self.products))


def read_predictor(terms: str | None, beta: object, k: int | None, region: Region) -> Predictor:
    if region.names and (entries := named_entries(beta)) is not None:
        meant = [(unmangled(label, region.names), value) for label, value in entries]
        beta = dict(meant) if meant != entries and len(dict(meant)) == len(meant) else beta
    if _has_other_terms(terms, beta, region):
        return _with_other_terms(terms, beta, k, region)
    given, names = read_beta(beta, region.names)
    if k is None and len(given) < 2:
        raise InputError("beta needs an intercept and at least one slope, as in 0.1,1; or give k to pad with zeros")
    k = limits.whole_number(len(given) - 1 if k is None else k, "k", 1, limits.K)
    if k < len(given) - 1:
        raise InputError(f"k = {k} contradicts beta, which has an intercept and {len(given) - 1} slopes")
    return Predictor(None, given, names, k)


def _has_other_terms(terms: object, beta: object, region: Region) -> bool:
    if terms is None:
        return exact_region(region).is_coded or any(
            is_term(label, region.names) for label, _ in named_entries(beta) or ()
        )
    if not isinstance(terms, str):
        raise InputError(f"the terms must be text, such as 'quadratic' or 'a*b + I(a^2)', not a {type(terms).__name__}")
    has_a_scale = any(holds_a_function(label, region.names) for label, _ in named_entries(beta) or ())
    return terms.strip().casefold() != "linear" or exact_region(region).is_coded or has_a_scale


def _with_other_terms(terms: str | None, beta: object, k: int | None, region: Region) -> Predictor:
    """Without `terms`, beta's labels are the terms."""
    has_levels = exact_region(region).is_coded
    if str(terms).strip().casefold() == "quadratic" and named_entries(beta) is None and not has_levels:
        given = read_vector(beta, "beta")
        factors = (
            (region.dimension or _fitting_k("quadratic", len(given)))
            if k is None
            else limits.whole_number(k, "k", 1, limits.K)
        )
        if factors is not None and factors > limits.POINTS_K:
            return _with_many_squares(given, factors, is_padded=k is not None)
    may_be_padded = k is not None
    k = (
        region.dimension
        if k is None
        else limits.whole_number(k, "k", 1, limits.LISTED_K if has_levels else limits.POINTS_K)
    )
    if (entries := named_entries(beta)) is not None:
        return _by_name(terms, entries, k, region)
    terms = terms or "linear"
    given = read_vector(beta, "beta")
    model = _model(terms, k or _fitting_k(terms, len(given)), region)
    size = 1 + len(model.products)
    if len(given) > size or (len(given) < size and not may_be_padded):
        raise InputError(
            f"beta has {len(given)} entries, but there are {size} terms: {model}"
            + ("; give -k to pad it with zeros" if len(given) < size else "")
        )
    counts = [len(set(product)) for product in model.products]
    if counts != sorted(counts) and terms.strip().casefold() not in NAMED_SETS and any(given[model.k + 1 :]):
        warn(f"beta is taken in the order written, {model}; R would put the interactions last")
    return model.predictor(given + (Fraction(0),) * (size - len(given)))


def _with_many_squares(given: Vector, k: int, is_padded: bool) -> Predictor:
    terms = AllQuadratic(k)
    if len(given) > len(terms) or (len(given) < len(terms) and not is_padded):
        advice = "; give -k to pad it with zeros" if len(given) < len(terms) else ""
        raise InputError(
            f"beta has {len(given)} entries, but there are {len(terms):,} quadratic terms for k = {k}{advice}"
        )
    return Predictor(terms, given, (), k)


def _numbered(k: int) -> tuple[str, ...]:
    return tuple(f"x{j + 1}" for j in range(k))


def _fitting_k(terms: str, count: int) -> int | None:
    """For a named set, the least k that has as many terms."""
    name = terms.strip().casefold()
    return next(k for k in range(1, count + 1) if size_of(name, k) >= count) if name in NAMED_SETS else None


def _model(text: str, k: int | None, region: Region, of_beta: Sequence[Product] = ()) -> _Model:
    """Beta's labels, if it has any, tell a named set of its factors and scales, and all of the reference levels."""
    vocabulary = Vocabulary(region)
    kind = text.strip().casefold()
    listed = None if kind in NAMED_SETS else TermList(text, vocabulary)
    factors = list(dict.fromkeys(word.name for product in of_beta for word in product))
    if listed is not None:
        factors = listed.factors
        is_one_word = not region.names and len(factors) == 1 and len(factors[0]) > 5
        if is_one_word and (close := nearest(factors[0], list(NAMED_SETS))):
            raise InputError(f"unknown set of terms {quoted(factors[0])}{close}")
    numbers = [int(match[1]) for factor in factors if (match := re.fullmatch(r"x([1-9]\d?)", factor))]
    names = region.names or (() if len(numbers) == len(factors) else tuple(factors))
    count = len(names) or max(k or 0, *numbers, 0)
    if k not in (None, count):
        raise InputError(f"the terms have {count} factor(s), {', '.join(names or _numbered(count))}, but k = {k}")
    if not exact_region(region).is_coded:
        limits.whole_number(count, "k, with other terms than the linear ones,", 1, limits.POINTS_K)
    known = names or _numbered(count)
    if listed is None:
        own = {word.name: word._replace(level="") for product in of_beta for word in product}
        words = [own.get(name) or Word(name, "", vocabulary.is_a_category(name)) for name in known]
        products = named_products(kind, words, vocabulary)
    else:
        products = listed.products
    products = with_indicators(products, vocabulary, references_in(of_beta, vocabulary))
    model = _Model(products, Coding.of(products, known, vocabulary), names, count)
    used = {word.name for product in products for word in product}
    if unused := [quoted(name) for name in names if name not in used and vocabulary.has_levels(name)]:
        warn(f"no term has {', '.join(unused[:12])}, so the design takes no account of those levels")
    require_a_size_within_limits(model.coding.powers(products), exact_region(region, model.coding.variables))
    return model


def _by_name(terms: str | None, entries: list[tuple[str, Fraction]], k: int | None, region: Region) -> Predictor:
    intercepts = [value for label, value in entries if is_intercept(label) and label not in region.names]
    slopes = [(label, value) for label, value in entries if not is_intercept(label) or label in region.names]
    if len(intercepts) != 1:
        raise InputError("beta needs one entry named intercept or const")
    vocabulary = Vocabulary(region)
    text = " + ".join(label if is_term(label, region.names) else f"`{label}`" for label, _ in slopes)
    own = TermList(text, vocabulary).products
    if len(own) != len(slopes):
        raise InputError("each of beta's names must be one term, such as a:b or I(a^2)")
    for word in (word for product in own for word in product if word.is_a_category and not word.level):
        example = word.name + vocabulary.levels(word.name)[-1]
        raise InputError(
            f"{quoted(word.name)} has categories, so beta needs an entry for each but one, such as {example}"
        )
    for name, missing in references_in(own, vocabulary).items() if terms is None else ():
        if len(missing) > 1:
            raise InputError(
                f"beta has no entry for the levels {', '.join(missing[:12])} of {quoted(name)}; all but the reference "
                "need one, if only 0"
            )
    model = _model(text if terms is None else terms, k, region, own)
    values = dict(zip(own, (value for _, value in slopes), strict=True))
    if set(values) != set(model.products):
        raise InputError(f"beta's names do not match the terms: {model}")
    return model.predictor((intercepts[0], *(values[product] for product in model.products)))
