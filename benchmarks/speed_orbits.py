"""The rows of the benchmark for other criteria and quadratic terms on orbits, each with its 30 digits proved."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import balldesign as bd
from benchmarks import peers
from benchmarks.timing import Row, Task, counter, medians


def _proved(k: int, **options: Any) -> Task:
    def solve(beta0: str) -> None:
        certificate = bd.optimal_design("logit", [beta0, 1], k=k, **options).certificate
        if not certificate.digits_proved:
            raise AssertionError(certificate)

    return lambda beta0: functools.partial(solve, beta0)


def _orbits() -> Iterator[Row]:
    for criterion in ("A", "I", "Ds", "E"):
        times = medians(_proved(3, criterion=criterion), _proved(3), 15)
        yield Row(f"{criterion} on orbits, k = 3", "the paper's problem", times, 10)
    for name, options in (("A", {"criterion": "A"}), ("Quadratic terms", {"terms": "quadratic"})):
        yield Row(f"{name}, k = 10^6", "k = 10", medians(_proved(10**6, **options), _proved(10, **options), 5), 2)

    def convex(beta0: str) -> Callable[[], object]:
        x = peers.points_in_a_ball(5, 10_000, next(counter))
        first, second = np.triu_indices(5)
        terms = np.column_stack([np.ones(len(x)), x, x[:, first] * x[:, second]])
        rows = peers.logit_rows(terms, [float(beta0), 1, *[0] * 19])
        return functools.partial(peers.convex_log_det, rows, whitens=True)

    times = medians(_proved(5, terms="quadratic"), convex, 1, warms_up=False)
    yield Row("Quadratic logit, k = 5", "cvxpy, 10,000 points", times, 1)


GROUPS = (_orbits,)
