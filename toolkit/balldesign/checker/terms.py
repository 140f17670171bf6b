"""A model's terms. Those of which there may be too many to list have a short form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from balldesign.checker.regions.region import Powers


@dataclass(frozen=True)
class AllQuadratic:
    """The intercept, the factors, their products and their squares, in that order."""

    k: int

    def __len__(self) -> int:
        return (self.k + 1) * (self.k + 2) // 2


Terms: TypeAlias = tuple[Powers, ...] | AllQuadratic | None
"""None for the intercept and each factor. A beta for a short form may lack trailing zeros."""


def factors_of(terms: tuple[Powers, ...] | AllQuadratic) -> Iterator[tuple[int, ...]]:
    """For each term, its factors with their repeats."""
    if isinstance(terms, tuple):
        yield from (tuple(j for j, n in enumerate(powers) for _ in range(n)) for powers in terms)
        return
    yield ()
    yield from ((j,) for j in range(terms.k))
    yield from ((i, j) for i in range(terms.k) for j in range(i + 1, terms.k))
    yield from ((j, j) for j in range(terms.k))


def are_all_quadratic(terms: Terms, k: int) -> bool:
    """In any order, with the intercept first."""
    if not isinstance(terms, tuple):
        return terms is not None
    return len(set(terms)) == len(AllQuadratic(k)) and max(map(sum, terms)) == 2 and not any(terms[0])
