"""balldesign against its peers, side by side: `python -m benchmarks.speed`. The exit status is 1 if a bar is missed.

The two sides take turns, each call has an intercept of its own, and a figure is the median of its calls.
"""

import functools
import itertools
import math
import statistics
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import balldesign as bd
from benchmarks import peers

_counter = itertools.count(1)
_SWEEP = """
import resource, sys, time, numpy, balldesign as bd
bd.sweep("logit", 3, 1, "-1.1:1.1:50")
beta0 = numpy.linspace(-1.2, 1.2, int(sys.argv[1]))
start = time.perf_counter()
bd.sweep("logit", 3, 1, beta0)
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""

Task = Callable[[str], Callable[[], object]]
"""From an intercept, the call to be timed; what it does before returning that call is not timed."""


class Row(NamedTuple):
    ours: str
    against: str
    times: tuple[float, float]
    bar: float
    """The largest allowed ratio of our time to the other."""
    remark: str = ""
    also: bool = True

    @property
    def met(self) -> bool:
        return self.also and self.times[0] <= self.bar * self.times[1]

    def __str__(self) -> str:
        def worded(ratio: float) -> str:
            return f"{1 / ratio:.3g} times faster" if ratio < 1 else f"{ratio:.3g} times the time"

        ours, theirs = (f"{t:.3g} s" if t >= 1 else f"{t * 1e3:.3g} ms" for t in self.times)
        cells = (self.ours, ours, self.against, theirs, worded(self.times[0] / self.times[1]) + self.remark)
        return f"| {' | '.join(cells)} | {worded(self.bar)} | {'yes' if self.met else 'NO'} |"


def _medians(ours: Task, theirs: Task, rounds: int, repeats: int = 1) -> tuple[float, float]:
    times: tuple[list[float], list[float]] = ([], [])
    for round_ in range(rounds + 1):
        for task, record, count in zip((ours, theirs), times, (repeats, 1), strict=True):
            for _ in range(count):
                call = task(f"{0.1 + next(_counter) * 1e-4:.4f}")
                start = time.perf_counter()
                call()
                record += [time.perf_counter() - start] if round_ else []  # the first round warms up
    return statistics.median(times[0]), statistics.median(times[1])


def _proved(model: str, k: int, digits: int) -> Task:
    def solve(beta0: str) -> None:
        certificate = bd.optimal_design(model, [beta0, 1], k=k, digits=digits).certificate
        if certificate.status != "proved" or not certificate.digits_proved:
            raise AssertionError(certificate)

    return lambda beta0: functools.partial(solve, beta0)


def _from_a_good_start(model: str, solve: Callable[[str, list[float]], object]) -> Task:
    """The start is the answer to two decimal places."""

    def task(beta0: str) -> Callable[[], object]:
        first, second = bd.optimal_design(model, [beta0, 1], k=3, digits=5).orbits
        return functools.partial(
            solve, beta0, [round(float(v), 2) for v in (first.position, second.position, first.weight)]
        )

    return task


def _process(*command: str) -> Task:
    return lambda beta0: functools.partial(
        subprocess.run, [part.format(beta0) for part in command], check=True, capture_output=True
    )


def _sweep(count: int) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the whole process."""
    output = subprocess.run([sys.executable, "-c", _SWEEP, str(count)], check=True, capture_output=True).stdout
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


def _single_designs() -> Iterator[Row]:
    for model in ("logit", "probit"):
        times = _medians(_proved(model, 3, 50), _from_a_good_start(model, peers.nsolve(model, 50)), 7, 5)
        yield Row(f"Proved {model} design, 50 digits", "`sympy.nsolve`", times, 1 / 20)
    for model in ("logit", "probit"):
        times = _medians(_proved(model, 3, 1000), _from_a_good_start(model, peers.findroot(model, 1000)), 15)
        yield Row(f"Proved {model} design, 1,000 digits", "`mpmath.findroot`", times, 1)
    for k, bar in ((3, 25), (10, 400)):

        def convex(beta0: str, k: int = k) -> Callable[[], object]:
            return functools.partial(
                peers.convex_log_det, peers.logit_candidates(float(beta0), k, 10_000, next(_counter))
            )

        yield Row(
            f"Proved design, k = {k}, 30 digits",
            "cvxpy, 10,000 points",
            _medians(_proved("logit", k, 30), convex, 3, 10),
            1 / bar,
        )
    yield Row("Orbits for k = 10^6", "k = 3", _medians(_proved("logit", 10**6, 30), _proved("logit", 3, 30), 40), 2)


def _sweeps() -> Iterator[Row]:
    small, (large, megabytes) = statistics.median(_sweep(100_000)[0] for _ in range(3)), _sweep(1_000_000)
    root = _from_a_good_start("logit", peers.findroot("logit", 15))
    yield Row(
        "Sweep of 100,000, per design", "`findroot`, 15 digits", (small / 100_000, _medians(root, root, 20)[1]), 1 / 200
    )
    yield Row("Sweep of 1,000,000", "sweep of 100,000", (large, small), 12, f"; {megabytes:.0f} MB", megabytes < 500)


def _runs() -> Row:
    ours, theirs = [], []

    def exact(beta0: str) -> Callable[[], object]:
        return lambda: ours.append(bd.exact_design("logit", [beta0, 1], 11, k=10).efficiency)

    def maxvol(beta0: str) -> Callable[[], object]:
        rows = peers.logit_candidates(float(beta0), 10, 100_000, next(_counter))
        best = float(bd.optimal_design("logit", [beta0, 1], k=10).log_det)
        return lambda: theirs.append(math.exp((peers.maxvol_log_det(rows) - best) / 11))

    times = _medians(exact, maxvol, 7)
    remark = f"; efficiency at least {min(ours):.5f} against at most {max(theirs):.3f}"
    return Row("11 runs for k = 10", "optdesign, 100,000 points", times, 2, remark, min(ours) > max(theirs))


def _start_up() -> Row:
    command = str(Path(sysconfig.get_path("scripts")) / "balldesign")
    times = _medians(
        _process(command, "design", "logit", "--beta", "{},1,0,0"), _process(sys.executable, "-c", "import sympy"), 9
    )
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "balldesign", "--help"], capture_output=True, text=True
    )
    light = imports.returncode == 0 and "sympy" not in imports.stderr
    remark = f"; `--help` {'does not import' if light else 'imports'} SymPy"
    return Row("`balldesign design logit`, whole process", "`import sympy`", times, 2.5, remark, light)


def main() -> int:
    print("| Our side | Time | Against | Time | Result | Bar | Met |\n" + "| --- " * 7 + "|")
    missed = 0
    for row in itertools.chain(_single_designs(), _sweeps(), (step() for step in (_runs, _start_up))):
        print(row, flush=True)
        missed += not row.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
