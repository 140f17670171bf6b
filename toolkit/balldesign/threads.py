"""Keeps linear algebra in one thread while the package searches and proves.

NumPy and SciPy each bring a BLAS with a pool of threads. On the small matrices of a search the two pools wait for each
other's cores, which can make it several times slower.
"""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@functools.cache
def _controller(*_is_loaded: bool) -> ThreadpoolController:
    """It knows the libraries that were loaded when it was made, and making one takes milliseconds."""
    return ThreadpoolController()


def in_one_thread(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The setting is shared by all threads, so this goes below `@exclusive`. The caller's is restored."""

    @functools.wraps(function)
    def limited(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with _controller("numpy" in sys.modules, "scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"):
            return function(*args, **kwargs)

    return limited
