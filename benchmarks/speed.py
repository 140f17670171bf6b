"""balldesign against its peers, side by side: `python -m benchmarks.speed`. The exit status is 1 if a bar is missed.

With words after it, only the groups of rows that have one of them in their name are run.
"""

import compileall
import functools
import math
import statistics
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path

import balldesign as bd
from benchmarks import peers, speed_beyond, speed_lists, speed_orbits
from benchmarks.timing import Row, Task, counter, medians, process

_COMMAND = str(Path(sysconfig.get_path("scripts")) / "balldesign")
_SWEEP = """
import resource, sys, time, numpy, balldesign as bd
bd.sweep("logit", 3, 1, "-1.1:1.1:50")
beta0 = numpy.linspace(-1.2, 1.2, int(sys.argv[1]))
start = time.perf_counter()
bd.sweep("logit", 3, 1, beta0)
seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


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


def _sweep(count: int) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the whole process."""
    output = subprocess.run([sys.executable, "-c", _SWEEP, str(count)], check=True, capture_output=True).stdout
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


def _single_designs() -> Iterator[Row]:
    for model in ("logit", "probit"):
        times = medians(_proved(model, 3, 50), _from_a_good_start(model, peers.nsolve(model, 50)), 7, 5)
        yield Row(f"Proved {model} design, 50 digits", "`sympy.nsolve`", times, 1 / 20)
    for model, digits, bar in (("logit", 50, 1 / 1.5), ("logit", 1000, 1 / 3), ("probit", 1000, 1 / 3)):
        times = medians(_proved(model, 3, digits), _from_a_good_start(model, peers.findroot(model, digits)), 100)
        yield Row(f"Proved {model} design, {digits:,} digits", "`mpmath.findroot`", times, bar)
    for k, bar in ((3, 25), (10, 400)):

        def convex(beta0: str, k: int = k) -> Callable[[], object]:
            return functools.partial(
                peers.convex_log_det, peers.logit_candidates(float(beta0), k, 10_000, next(counter))
            )

        yield Row(
            f"Proved design, k = {k}, 30 digits",
            "cvxpy, 10,000 points",
            medians(_proved("logit", k, 30), convex, 3, 10),
            1 / bar,
        )
    yield Row("Orbits for k = 10^6", "k = 3", medians(_proved("logit", 10**6, 30), _proved("logit", 3, 30), 40), 2)


def _sweeps() -> Iterator[Row]:
    small = statistics.median(_sweep(100_000)[0] for _ in range(3))
    large, megabytes = _sweep(1_000_000)
    root = _from_a_good_start("logit", peers.findroot("logit", 15))
    yield Row(
        "Sweep of 100,000, per design", "`findroot`, 15 digits", (small / 100_000, medians(root, root, 20)[1]), 1 / 200
    )
    yield Row("Sweep of 1,000,000", "sweep of 100,000", (large, small), 12, f"; {megabytes:.0f} MB", megabytes < 500)


def _runs() -> Iterator[Row]:
    ours = []
    theirs = []

    def exact(beta0: str) -> Callable[[], object]:
        return lambda: ours.append(bd.exact_design("logit", [beta0, 1], 11, k=10).efficiency)

    def maxvol(beta0: str) -> Callable[[], object]:
        rows = peers.logit_candidates(float(beta0), 10, 100_000, next(counter))
        best = float(bd.optimal_design("logit", [beta0, 1], k=10).log_det)
        return lambda: theirs.append(math.exp((peers.maxvol_log_det(rows) - best) / 11))

    times = medians(exact, maxvol, 7)
    remark = f"; efficiency at least {min(ours):.5f} against at most {max(theirs):.3f}"
    yield Row("11 runs for k = 10", "optdesign, 100,000 points", times, 2, remark, min(ours) > max(theirs))


def _start_up() -> Iterator[Row]:
    compileall.compile_dir(Path(bd.__file__).parent, quiet=1)  # as installing does, and as SymPy has been
    times = medians(
        process(_COMMAND, "design", "logit", "--beta", "{},1,0,0"), process(sys.executable, "-c", "import sympy"), 9
    )
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "balldesign", "--help"], capture_output=True, text=True
    )
    light = imports.returncode == 0 and "sympy" not in imports.stderr
    remark = f"; `--help` {'does not import' if light else 'imports'} SymPy"
    yield Row("`balldesign design logit`, whole process", "`import sympy`", times, 1.2, remark, light)
    cube = process(_COMMAND, "design", "linear", "--beta", "{}", "-k", "6", "--terms", "quadratic", "--box")
    times = medians(cube, process(sys.executable, "-c", "import sympy"), 3)
    yield Row("`design linear -k 6 --terms quadratic --box`", "`import sympy`", times, math.inf, "", times[0] < 3)


def _analyses() -> Iterator[Row]:
    """Whole processes, for each built-in model with the catalogue's example of its parameters."""
    for command in ("check", "limit"):
        pairs = {}
        for name, model in bd.MODELS.items():
            values = [f"--set={parameter}={value}" for parameter, value in model.example.items()]
            pairs[name] = medians(
                process(_COMMAND, command, name, *values),
                process(sys.executable, "-c", "import sympy"),
                1,
                warms_up=False,
            )
        ours, theirs = ([pair[side] for pair in pairs.values()] for side in (0, 1))
        slowest = max(pairs, key=lambda name: pairs[name][0])
        base = statistics.median(theirs)
        remark = f"; the slowest, {slowest}, {max(ours) / base:.1f} times"
        yield Row(
            f"`{command}`, median of the built-in models",
            "`import sympy`",
            (statistics.median(ours), base),
            4,
            remark,
            max(ours) < 20 * base,
        )


def main(*words: str) -> int:
    groups = (
        _single_designs,
        _sweeps,
        _runs,
        *speed_orbits.GROUPS,
        *speed_beyond.GROUPS,
        *speed_lists.GROUPS,
        _start_up,
        _analyses,
    )
    print("| Our side | Time | Against | Time | Result |\n" + "| --- " * 5 + "|")
    missed = []
    for row in (row for group in groups if any(word in group.__name__ for word in words or [""]) for row in group()):
        print(row, flush=True)
        missed += (
            [] if row.met else [f"Missed: {row.ours}, against {row.against}; the bar is {row.bar:.3g} times the time"]
        )
    print(*missed, sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
