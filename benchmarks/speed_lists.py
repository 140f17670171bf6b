"""The rows of the benchmark for a list of candidates: random settings of four factors, with 15 quadratic terms."""

import functools
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

import balldesign as bd
from benchmarks import peers
from benchmarks.points_referee import Array
from benchmarks.timing import Row, Task, medians

_SLOPES = [1, -0.5, 0.3, 0.2, 0.4, 0, -0.3, 0.2, 0, 0.1, -0.5, 0.3, 0, 0.2]


def _settings(count: int, beta0: str) -> Array:
    """Each call has rows of its own, so that nothing is found in a cache."""
    return np.random.default_rng(round(float(beta0) * 1e4)).uniform(-1, 1, (count, 4))


def _design(settings: Array, beta0: str, digits: int) -> bd.Design:
    region = bd.Region.from_candidates(settings)
    design = bd.optimal_design("logit", [beta0, *_SLOPES], terms="quadratic", region=region, digits=digits)
    if design.certificate.status != "proved":
        raise AssertionError(design.certificate)
    return design


def ours(count: int, digits: int) -> Task:
    return lambda beta0: functools.partial(_design, _settings(count, beta0), beta0, digits)


def _against(count: int, digits: int, name: str, log_det: Callable[[Array], float], rounds: int) -> Row:
    """The peer's time includes making the weighted terms from the settings, as ours does."""
    found = []

    def peer(beta0: str) -> Callable[[], object]:
        x = _settings(count, beta0)

        def call() -> None:
            first, second = np.triu_indices(4, 1)
            terms = np.column_stack([np.ones(count), x, x[:, first] * x[:, second], x**2])
            found.append((beta0, log_det(peers.logit_rows(terms, [float(beta0), *_SLOPES]))))

        return call

    times = medians(ours(count, digits), peer, rounds, warms_up=rounds > 1)
    beta0, theirs = found[-1]
    best, own = (float(_design(_settings(count, beta0), beta0, each).log_det) for each in (8, digits))
    efficiencies = np.exp((np.array([own, theirs]) - best) / 15)
    remark = f"; efficiency {efficiencies[0]:.6f} against {efficiencies[1]:.6f}"
    return Row(
        f"{count:,} candidates, proved to {digits} digit(s)",
        name,
        times,
        1,
        remark,
        efficiencies[0] > efficiencies[1] - 1e-5,
    )


def _candidates() -> Iterator[Row]:
    yield _against(10_000, 6, "cvxpy", functools.partial(peers.convex_log_det, whitens=True), 1)
    yield _against(100_000, 1, "optdesign, 15 runs", peers.maxvol_log_det, 5)
    large, small = map(_megabytes, (10**6, 10**5))
    times = medians(ours(10**6, 6), ours(10**5, 6), 3)
    yield Row(
        "1,000,000 candidates", "100,000", times, 10, f"; {large:.0f} MB against {small:.0f}", large < 10.5 * small
    )


def _megabytes(count: int) -> float:
    call = ours(count, 6)("0.09")
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


GROUPS = (_candidates,)
