"""How far the hardest proofs reach: `python -m benchmarks.reach [WORD]`. The exit status is 1 if one falls short.

With WORD, only the rows that have it in their name are run.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import balldesign as bd

_FULL = 1 - 1e-6


class Case(NamedTuple):
    name: str
    model: str
    beta: Any
    options: dict[str, Any]
    least: float
    """The efficiency that must be proved."""


def _general_beta(k: int) -> list[float]:
    random = np.random.default_rng(k)
    return list(np.append(random.normal(0, 0.7, k + 1), random.normal(0, 0.4, k * (k + 1) // 2)).round(1))


def _draws(count: int, k: int, deviation: float) -> bd.Prior:
    return bd.Prior.discrete(
        np.random.default_rng(1).normal([0, 1.5, *[0.5] * (k - 1)], deviation, (count, k + 1)).round(2)
    )


def _cases() -> Iterator[Case]:
    for name, sizes, least in (("ball", (4, 5, 6), 0.999), ("cube", (4, 5), 0.99)):
        for k in sizes:
            options = {"terms": "quadratic", "region": bd.Region(box=name == "cube")}
            yield Case(f"Quadratic logit on the {name}, k = {k}", "logit", _general_beta(k), options, least)
    for model, ranges, least in (
        ("logit", "-2:2,1:3", _FULL),
        ("cloglog", "-1:1,1:2", _FULL),
        ("logit", "-1:1,1:3,0:1", 0.999),
    ):
        yield Case(f"Maximin {model} over {ranges}", model, ranges, {"maximin": True}, least)
    yield Case("Logit prior -1:1,1:2,0:1,0:1, k = 200", "logit", "-1:1,1:2,0:1,0:1", {"k": 200}, _FULL)
    yield Case("Laplace, 100 draws, k = 3", "laplace", _draws(100, 3, 0.4), {}, _FULL)
    for k, least in ((4, 0.9), (6, 0.5)):
        yield Case(f"Logit, 100 draws, k = {k}", "logit", _draws(100, k, 0.3), {}, least)


def main(word: str = "") -> int:
    print("| Problem | Proved efficiency | Time |\n| --- | --- | --- |")
    short = 0
    for case in (case for case in _cases() if word in case.name):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=bd.InputWarning):
            proved = float(bd.optimal_design(case.model, case.beta, **case.options).certificate.proved_lower_bound)
        short += proved < case.least - 1e-12
        shown = np.floor(proved * 10**6 + 1e-6) / 10**6
        print(f"| {case.name} | {shown:.6f} | {time.perf_counter() - start:.0f} s |", flush=True)
    return min(1, short)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
