"""The terms and beta together: each of them can say what the factors are, and how many."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from balldesign import limits
from balldesign.checker.regions.region import Powers, Vector
from balldesign.checker.regressors import label_of, require_a_size_within_limits
from balldesign.checker.terms import AllQuadratic, Terms
from balldesign.errors import InputError, quoted, warn
from balldesign.expressions.numbers import read_vector
from balldesign.expressions.syntax import nearest
from balldesign.model.beta import is_term, named_entries, read_beta
from balldesign.model.region import Region
from balldesign.model.terms import NAMED_SETS, TermList, named_set, powers_of, size_of
from balldesign.tables.headings import is_intercept


class Predictor(NamedTuple):
    terms: Terms
    beta: Vector
    names: tuple[str, ...]
    """Empty for x1, x2, ..."""
    k: int


def read_predictor(terms: str | None, beta: object, k: int | None, region: Region) -> Predictor:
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
        return any(is_term(label, region.names) for label, _ in named_entries(beta) or ())
    if not isinstance(terms, str):
        raise InputError(f"the terms must be text, such as 'quadratic' or 'a*b + I(a^2)', not a {type(terms).__name__}")
    return terms.strip().casefold() != "linear"


def _with_other_terms(terms: str | None, beta: object, k: int | None, region: Region) -> Predictor:
    """Without `terms`, beta's labels are the terms."""
    if str(terms).strip().casefold() == "quadratic" and named_entries(beta) is None:
        given = read_vector(beta, "beta")
        factors = (
            (region.dimension or _fitting_k("quadratic", len(given)))
            if k is None
            else limits.whole_number(k, "k", 1, limits.K)
        )
        if factors is not None and factors > limits.POINTS_K:
            return _with_many_squares(given, factors, is_padded=k is not None)
    may_be_padded = k is not None
    k = region.dimension if k is None else limits.whole_number(k, "k", 1, limits.POINTS_K)
    if (entries := named_entries(beta)) is not None:
        return _by_name(terms, entries, k, region)
    assert terms is not None
    given = read_vector(beta, "beta")
    powers, names = _terms(terms, k or _fitting_k(terms, len(given)), region)
    if len(given) > len(powers) or (len(given) < len(powers) and not may_be_padded):
        raise InputError(
            f"beta has {len(given)} entries, but there are {len(powers)} terms: {_listed(powers, names)}"
            + ("; give -k to pad it with zeros" if len(given) < len(powers) else "")
        )
    variables = [sum(map(bool, term)) for term in powers]
    if (
        variables != sorted(variables)
        and terms.strip().casefold() not in NAMED_SETS
        and any(given[len(powers[0]) + 1 :])
    ):
        warn(f"beta is taken in the order written, {_listed(powers, names)}; R would put the interactions last")
    return Predictor(powers, given + (Fraction(0),) * (len(powers) - len(given)), names, len(powers[0]))


def _with_many_squares(given: Vector, k: int, is_padded: bool) -> Predictor:
    terms = AllQuadratic(k)
    if len(given) > len(terms) or (len(given) < len(terms) and not is_padded):
        advice = "; give -k to pad it with zeros" if len(given) < len(terms) else ""
        raise InputError(
            f"beta has {len(given)} entries, but there are {len(terms):,} quadratic terms for k = {k}{advice}"
        )
    return Predictor(terms, given, (), k)


def _listed(powers: Sequence[Powers], names: Sequence[str]) -> str:
    return ", ".join(label_of(term, names or _numbered(len(term))) for term in powers)


def _numbered(k: int) -> tuple[str, ...]:
    return tuple(f"x{j + 1}" for j in range(k))


def _fitting_k(terms: str, count: int) -> int | None:
    """For a named set, the least k that has as many terms."""
    name = terms.strip().casefold()
    return next(k for k in range(1, count + 1) if size_of(name, k) >= count) if name in NAMED_SETS else None


def _terms(
    text: str, k: int | None, region: Region, factors: Sequence[str] = ()
) -> tuple[tuple[Powers, ...], tuple[str, ...]]:
    """`factors` are the names that beta has, for a named set."""
    if (name := text.strip().casefold()) not in NAMED_SETS:
        listed = TermList(text, region.names)
        factors = listed.factors
        if (
            not region.names
            and len(factors) == 1
            and (close := nearest(factors[0], list(NAMED_SETS)))
            and len(factors[0]) > 5
        ):
            raise InputError(f"unknown set of terms {quoted(factors[0])}{close}")
    numbers = [int(match[1]) for factor in factors if (match := re.fullmatch(r"x([1-9]\d?)", factor))]
    names = region.names or (() if len(numbers) == len(factors) else tuple(factors))
    count = len(names) or max(k or 0, *numbers, 0)
    if k not in (None, count):
        raise InputError(f"the terms have {count} factor(s), {', '.join(names or _numbered(count))}, but k = {k}")
    limits.whole_number(count, "k, with other terms than the linear ones,", 1, limits.POINTS_K)
    powers = named_set(name, count) if name in NAMED_SETS else powers_of(listed.products, names or _numbered(count))
    require_a_size_within_limits(powers, not region.box)
    return powers, names


def _by_name(terms: str | None, entries: list[tuple[str, Fraction]], k: int | None, region: Region) -> Predictor:
    intercepts = [value for label, value in entries if is_intercept(label) and label not in region.names]
    slopes = [(label, value) for label, value in entries if not is_intercept(label) or label in region.names]
    if len(intercepts) != 1:
        raise InputError("beta needs one entry named intercept or const")
    texts = [label if is_term(label, region.names) else f"`{label}`" for label, _ in slopes]
    own = TermList(" + ".join(texts), region.names)
    if len(own.products) != len(slopes):
        raise InputError("each of beta's names must be one term, such as a:b or I(a^2)")
    powers, names = _terms(" + ".join(texts) if terms is None else terms, k, region, own.factors)
    known = names or _numbered(len(powers[0]))
    values = dict(zip(powers_of(own.products, known), [*intercepts, *(value for _, value in slopes)], strict=True))
    if set(values) != set(powers) or not set(own.factors) <= set(known):
        raise InputError(f"beta's names do not match the terms: {_listed(powers, names)}")
    return Predictor(powers, tuple(values[term] for term in powers), names, len(powers[0]))
