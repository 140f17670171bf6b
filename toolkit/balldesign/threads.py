"""NumPy's settings while the package searches and proves.

NumPy and SciPy each bring a BLAS with a pool of threads. On the small matrices of a search the two pools wait for each
other's cores, which can make it several times slower.
"""

import contextlib
import functools
import sys
from collections.abc import Iterator

import numpy as np
from threadpoolctl import ThreadpoolController


@functools.cache
def _controller(_has_scipy: bool) -> ThreadpoolController:
    """It knows the libraries that were loaded when it was made, and making one takes milliseconds."""
    return ThreadpoolController()


@contextlib.contextmanager
def numpy_settings() -> Iterator[None]:
    """One thread, and no warnings about overflow, which the callers look for themselves.

    The first setting is shared by all threads, so this goes below `@exclusive`. The caller's settings are restored.
    """
    controller = _controller("scipy.linalg" in sys.modules)
    with controller.limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield
