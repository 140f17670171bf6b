"""The fixed corpus, as the judge of "no loss": `python -m benchmarks.corpus [--against COMMIT] [NUMBER ...]`.

corpus.jsonl has each problem with its value, its status and the shortfall of its proved bound from 1. The checkout must
lose none of them. Against a commit, it must also be no slower in all, and on no problem much slower.
"""

import argparse
import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

ROOT = Path(__file__).parent.parent
CORPUS = ROOT / "benchmarks" / "corpus.jsonl"
Entry: TypeAlias = dict[str, Any]
Solver: TypeAlias = Callable[[Entry], Entry]

_SLOWEST_RATIO = 1.5
_REPEATS = 3
"""Of a problem that seems too slow. The least time counts, since noise only ever adds."""
_VALUE_TOLERANCE = Decimal("2e-5")
"""Two designs that are proved to 1e-6 differ in log det by that times the number of terms."""
_SHORTFALL_TOLERANCE = Decimal("1.05")
"""A bound that ends with its budget varies a little with the processor's rounding."""


def entries() -> list[Entry]:
    return [json.loads(line) for line in CORPUS.read_text(encoding="utf-8").splitlines()]


def loss(recorded: Entry, found: Entry) -> str | None:
    """What an outcome has lost against the recorded one."""
    if found["status"] not in ("proved", recorded["status"]):
        return f"the status is {found['status']}"
    if recorded["digits_proved"] and not found["digits_proved"]:
        return "the digits are not proved"
    if Decimal(found["shortfall"]) > Decimal(recorded["shortfall"]) * _SHORTFALL_TOLERANCE:
        return f"the proved bound falls short by {found['shortfall']}, and not by {recorded['shortfall']}"
    value = Decimal(recorded["value"])
    if abs(Decimal(found["value"]) - value) > _VALUE_TOLERANCE * max(Decimal(1), abs(value)):
        return f"the value is {found['value']}, and not {value}"
    return None


@contextlib.contextmanager
def solver_in(toolkit: Path) -> Iterator[Solver]:
    environment = os.environ | {"PYTHONPATH": str(toolkit)}
    command = [sys.executable, "-m", "benchmarks.corpus_worker"]
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as worker:

        def solve(problem: Entry) -> Entry:
            assert worker.stdin is not None and worker.stdout is not None
            print(json.dumps(problem), file=worker.stdin, flush=True)
            return dict(json.loads(worker.stdout.readline()))

        yield solve


@contextlib.contextmanager
def solver_of(commit: str) -> Iterator[Solver]:
    archive = subprocess.run(["git", "archive", commit, "toolkit"], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with solver_in(Path(folder) / "toolkit") as solve:
            yield solve


def _times(problem: Entry, seconds: float, ours: Solver, theirs: Solver) -> tuple[float, float]:
    other = theirs(problem)["seconds"]
    for _ in range(_REPEATS):
        if seconds > _SLOWEST_RATIO * other:
            seconds = min(seconds, ours(problem)["seconds"])
            other = min(other, theirs(problem)["seconds"])
    return seconds, other


def _compare(numbers: list[int], ours: Solver, theirs: Solver | None) -> int:
    """The number of faults."""
    faults = 0
    times = []
    for number, entry in enumerate(entries(), 1):
        if numbers and number not in numbers:
            continue
        found = ours(entry["problem"])
        fault = loss(entry, found)
        line = f"{number:3}  {found['seconds']:7.3f} s"
        if theirs is not None:
            seconds, other = _times(entry["problem"], found["seconds"], ours, theirs)
            times.append((seconds, other))
            line = f"{number:3}  {seconds:7.3f} s against {other:7.3f} s"
            fault = fault or ("it is too slow" if seconds > _SLOWEST_RATIO * other else None)
        faults += fault is not None
        print(f"{line}  {'' if fault is None else f'LOST: {fault}  '}{json.dumps(entry['problem'])[:110]}", flush=True)
    if times:
        total, other_total = map(sum, zip(*times, strict=True))
        worst = max(seconds / other for seconds, other in times)
        print(f"{total:.1f} s against {other_total:.1f} s; the highest ratio is {worst:.2f}")
        faults += total > other_total
    print(f"{faults} faults")
    return faults


def _record(numbers: list[int], solve: Solver) -> None:
    recorded = entries()
    for number, entry in enumerate(recorded, 1):
        if not numbers or number in numbers:
            entry |= solve(entry["problem"])
            print(number, entry["status"], entry.get("shortfall"), f"{entry.pop('seconds'):.3f} s", flush=True)
    CORPUS.write_text("".join(json.dumps(entry) + "\n" for entry in recorded), encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help="only these lines of the corpus")
    parser.add_argument("--against", metavar="COMMIT", help="compare the times with this commit's")
    parser.add_argument("--record", metavar="COMMIT", help="write this commit's outcomes into the corpus")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        if options.record:
            _record(options.numbers, stack.enter_context(solver_of(options.record)))
            return 0
        ours = stack.enter_context(solver_in(ROOT / "toolkit"))
        theirs = stack.enter_context(solver_of(options.against)) if options.against else None
        return min(1, _compare(options.numbers, ours, theirs))


if __name__ == "__main__":
    sys.exit(main())
