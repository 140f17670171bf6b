"""The rows of the benchmark for other terms and for priors. Every design of ours is proved as far as it can be."""

import functools
import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import balldesign as bd
from benchmarks import peers
from benchmarks.points_referee import Array
from benchmarks.timing import Row, counter, medians

_DRAWS = """
import resource, sys, time, numpy, balldesign as bd
bd.optimal_design("logit", "-1:1,1,0:1")
draws = numpy.random.default_rng(0).normal([0.3, 1.5, 0.5, 0.5], 0.4, (int(sys.argv[1]), 4)).round(3)
start = time.perf_counter()
assert bd.optimal_design("logit", bd.Prior.discrete(draws)).certificate.status == "proved"
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def _proved(beta: Any, **options: Any) -> bd.Design:
    design = bd.optimal_design("logit", beta, **options)
    if design.certificate.status != "proved":
        raise AssertionError(design.certificate)
    return design


def _gauss(beta0: str, ranges: list[tuple[float, float]], order: int) -> tuple[Array, Array]:
    """Nodes and weights for an intercept within 1 of beta0, and slopes in the ranges."""
    x, weights = np.polynomial.legendre.leggauss(order)
    axes = [(a + b) / 2 + (b - a) / 2 * x for a, b in [(float(beta0) - 1, float(beta0) + 1), *ranges]]
    return np.array(list(itertools.product(*axes))), np.prod(
        list(itertools.product(weights / 2, repeat=len(axes))), axis=1
    )


def _typed(beta0: str, ranges: list[tuple[float, float]]) -> str:
    return ",".join(f"{a:.4f}:{b:.4f}" for a, b in [(float(beta0) - 1, float(beta0) + 1), *ranges])


def _with_ones(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points])


def _quadratic() -> Iterator[Row]:
    found: list[tuple[str, float]] = []

    def convex(beta0: str) -> Callable[[], object]:
        x = peers.points_in_a_ball(3, 10_000, next(counter))
        terms = np.column_stack([_with_ones(x), x[:, [0, 0, 1]] * x[:, [1, 2, 2]], x**2])
        rows = peers.logit_rows(terms, [float(beta0), 1, *[0] * 8])
        return lambda: found.append((beta0, peers.convex_log_det(rows, whitens=True)))

    times = medians(lambda beta0: functools.partial(_proved, [beta0, 1], k=3, terms="quadratic"), convex, 3)
    beta0, log_det = found[-1]
    efficiency = np.exp((log_det - float(_proved([beta0, 1], k=3, terms="quadratic").value)) / 10)
    yield Row(
        "Quadratic logit, k = 3", "cvxpy, 10,000 points", times, 1 / 12, f"; cvxpy's efficiency is {efficiency:.4f}"
    )


def _bayesian() -> Iterator[Row]:
    yield _against_a_convex_solver([(1, 3), (-1, 1)], 1 / 30, 5)
    yield _against_a_convex_solver([(1, 3), (-1, 1), (0, 2)], 1 / 20, 1)


def _against_a_convex_solver(ranges: list[tuple[float, float]], bar: float, rounds: int) -> Row:
    k = len(ranges)
    found = []

    def convex(beta0: str) -> Callable[[], object]:
        points = peers.points_in_a_ball(k, 2000, next(counter))
        betas, shares = _gauss(beta0, ranges, 3)
        scenarios = [peers.logit_rows(_with_ones(points), beta) for beta in betas]
        return lambda: found.append((beta0, points, peers.convex_weights(scenarios, lambda logs: shares @ logs)))

    times = medians(
        lambda beta0: functools.partial(_proved, _typed(beta0, ranges)), convex, rounds, warms_up=rounds > 1
    )
    beta0, points, weights = found[-1]
    efficiency = bd.efficiency("logit", _typed(beta0, ranges), points[weights > 1e-9], weights[weights > 1e-9])
    remark = f"; cvxpy's efficiency is {efficiency:.6f}"
    return Row(
        f"Bayesian logit, k = {k}, {3 ** (k + 1)} nodes",
        "cvxpy, 2,000 points",
        times,
        bar,
        remark,
        k < 3 or efficiency < 1,
    )


def _maximin() -> Iterator[Row]:
    x = np.linspace(-1, 1, 400)
    found = []

    def convex(beta0: str) -> Callable[[], object]:
        betas = list(itertools.product(float(beta0) + np.linspace(-1, 1, 6), np.linspace(1, 3, 6)))
        optimal = np.array([float(bd.optimal_design("logit", beta, digits=10).log_det) for beta in betas])
        scenarios = [peers.logit_rows(_with_ones(x), beta) for beta in betas]
        return lambda: found.append((beta0, peers.convex_weights(scenarios, lambda logs: peers.least(logs - optimal))))

    times = medians(lambda beta0: functools.partial(_proved, _typed(beta0, [(1, 3)]), maximin=True), convex, 5)
    beta0, weights = found[-1]
    theirs = bd.efficiency("logit", _typed(beta0, [(1, 3)]), x, weights, maximin=True)
    ours = theirs.optimum.worst_efficiency
    remark = f"; least efficiency {ours:.6f} against {theirs.worst_efficiency:.6f}"
    yield Row(
        "Maximin over two ranges, k = 1",
        "cvxpy, 400 points and 36 betas",
        times,
        1,
        remark,
        ours >= theirs.worst_efficiency,
    )


def _scaling() -> Iterator[Row]:
    def parallel(k: int, beta0: str) -> Callable[[], object]:
        return functools.partial(_proved, bd.Prior.discrete(*_gauss(beta0, [(1, 3)], 10)), k=k)

    times = medians(functools.partial(parallel, 10**6), functools.partial(parallel, 3), 5)
    yield Row("Parallel slopes, 100 nodes, k = 10^6", "k = 3", times, 2)
    calls = ([sys.executable, "-c", _DRAWS, str(count)] for count in (1000, 100))
    (many, megabytes), (few, _) = (map(float, subprocess.check_output(call).split()) for call in calls)
    yield Row("1,000 scenarios, k = 3", "100 scenarios", (many, few), 12, f"; {megabytes:.0f} MB", megabytes < 1000)


GROUPS = (_quadratic, _bayesian, _maximin, _scaling)
