from concurrent.futures import ThreadPoolExecutor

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
