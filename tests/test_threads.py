import contextlib
import threading

import pytest
import scipy.linalg  # noqa: F401  (it loads a second BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

import balldesign as bd
from balldesign import progress
from balldesign.lock import exclusive


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.mark.skipif(not blas_threads(), reason="this BLAS has no setting for its threads")
@pytest.mark.parametrize(("beta", "terms"), [("0:1,1,0:1", "linear"), ([0, 1, 0], "interactions")])
def test_a_search_uses_one_thread_and_restores_the_callers(monkeypatch, beta, terms):
    monkeypatch.setattr(progress, "_PAUSE", 0)
    seen = set()
    with threadpool_limits(2, user_api="blas"), progress.occasionally(lambda _: seen.update(blas_threads())):
        bd.optimal_design("logit", beta, k=2, terms=terms)
        assert (seen, blas_threads()) == ({1}, {2})


@contextlib.contextmanager
def another_threads_call():
    has_started, may_end = threading.Event(), threading.Event()

    @exclusive
    def call():
        has_started.set()
        may_end.wait()

    thread = threading.Thread(target=call)
    thread.start()
    has_started.wait()
    try:
        yield
    finally:
        may_end.set()
        thread.join()


@pytest.mark.parametrize(
    "call",
    [
        lambda **limit: bd.optimal_design("exp(x/7)", [0, 1], **limit),
        lambda **limit: bd.exact_design("logit", [0, 1], 2, **limit),
        lambda **limit: bd.efficiency("logit", [0, 1], [-1, 1], **limit),
        lambda **limit: bd.verify({}, **limit),
        lambda **limit: bd.sweep("logit", 2, 1, [0, 1], **limit),
        lambda **limit: bd.derive("logit", **limit),
        lambda **limit: bd.check("logit", **limit),
        lambda **limit: bd.inner_point_limit("logit", **limit),
    ],
)
def test_the_timeout_covers_the_wait_for_another_thread(call):
    with another_threads_call(), pytest.raises(bd.NoAnswerError, match="another thread"):
        call(timeout=0.01)
