import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

from balldesign.budget import OutOfTime, within


def stubborn():
    while True:
        try:  # noqa: SIM105
            sum(range(1000))
        except Exception:
            pass


def test_a_budget_stops_a_step_in_any_thread():
    with ThreadPoolExecutor(1) as pool:
        with pytest.raises(OutOfTime):
            pool.submit(within, 0.05, stubborn).result()
        assert pool.submit(within, 60, lambda: 7).result() == 7


def test_an_outer_budget_is_not_mistaken_for_an_inner_one():
    def inner():
        try:
            within(600, stubborn)
        except OutOfTime:
            return "the inner budget"

    with pytest.raises(OutOfTime):
        within(0.05, inner)


def test_a_worker_that_runs_out_of_time_leaves_another_threads_precision(monkeypatch):
    monkeypatch.setattr(mpmath.mp, "prec", 53)
    has_started, has_changed = threading.Event(), threading.Event()

    def step():
        has_started.set()
        has_changed.wait()
        stubborn()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(within, 0.05, step)
        has_started.wait()
        mpmath.mp.prec = 200
        has_changed.set()
        with pytest.raises(OutOfTime):
            future.result()
    assert mpmath.mp.prec == 200


def test_a_precision_that_an_interrupted_computation_had_raised_is_restored(monkeypatch):
    monkeypatch.setattr(mpmath.mp, "prec", 53)

    def careless(_):
        mpmath.mp.prec = 999
        stubborn()

    with pytest.raises(OutOfTime):
        within(0.05, lambda: mpmath.fsum(map(careless, [1])))
    assert mpmath.mp.prec == 53
