"""Two sides timed in turn. Each call has an intercept of its own, and a figure is the median of its calls."""

import functools
import itertools
import statistics
import subprocess
import time
from collections.abc import Callable
from typing import NamedTuple

counter = itertools.count(1)

Task = Callable[[str], Callable[[], object]]
"""From an intercept, the call to be timed; what it does before returning that call is not timed."""


class PeerFailure(Exception):
    """The other tool gave up. Such a call is not counted, and it gets another problem."""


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
            return f"{float(f'{1 / ratio:.3g}'):,g} times faster" if ratio < 1 else f"{ratio:.3g} times the time"

        ours, theirs = (f"{t:.3g} s" if t >= 1 else f"{t * 1e3:.3g} ms" for t in self.times)
        cells = (self.ours, ours, self.against, theirs, worded(self.times[0] / self.times[1]) + self.remark)
        return f"| {' | '.join(cells)} |"


def _seconds(task: Task, attempts: int = 5) -> float:
    call = task(f"{0.1 + next(counter) * 1e-4:.4f}")
    start = time.perf_counter()
    try:
        call()
    except PeerFailure:
        if attempts == 1:
            raise
        return _seconds(task, attempts - 1)
    return time.perf_counter() - start


def medians(ours: Task, theirs: Task, rounds: int, repeats: int = 1, warms_up: bool = True) -> tuple[float, float]:
    times: tuple[list[float], list[float]] = ([], [])
    for round_ in range(not warms_up, rounds + 1):
        for task, record, count in zip((ours, theirs), times, (repeats, 1), strict=True):
            for _ in range(count):
                seconds = _seconds(task)
                record += [seconds] if round_ else []  # the first round warms up
    return statistics.median(times[0]), statistics.median(times[1])


def process(*command: str) -> Task:
    return lambda beta0: functools.partial(
        subprocess.run, [part.format(beta0) for part in command], check=True, capture_output=True
    )
