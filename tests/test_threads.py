import pytest
import scipy.linalg  # noqa: F401  (it loads a second BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

import balldesign as bd
from balldesign import progress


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
