"""The package computes in one thread at a time, because all threads share flint's precision and SymPy's classes."""

import contextlib
import functools
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from balldesign import limits
from balldesign.errors import NoAnswerError
from balldesign.precision import working_precision

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_BITS = 128
"""The working precision where nothing asks for more."""

_lock = threading.RLock()
_inside = ContextVar("inside", default=False)
_longest_wait: ContextVar[float | None] = ContextVar("longest_wait", default=None)
_settings: list[Callable[[], AbstractContextManager[None]]] = []


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def during_calls(setting: Callable[[], AbstractContextManager[None]]) -> None:
    """Have a change to another library hold for as long as a thread has the lock, and no longer."""
    _settings.append(setting)


def is_inside() -> bool:
    """Whether this thread is in a call of the package."""
    return _inside.get()


@contextlib.contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """Within it, a longer wait for another thread's call raises NoAnswerError."""
    token = _longest_wait.set(seconds)
    try:
        yield
    finally:
        _longest_wait.reset(token)


def _acquire() -> float:
    """Takes the lock, and returns the seconds that it waited."""
    if _lock.acquire(blocking=False):
        return 0.0
    start = time.monotonic()
    seconds = _longest_wait.get()
    if not _lock.acquire(timeout=-1 if seconds is None else seconds):
        raise NoAnswerError(f"another thread's call did not end within {seconds:g} seconds; see timeout=")
    return time.monotonic() - start


@contextlib.contextmanager
def _locked() -> Iterator[float]:
    waited = _acquire()
    token = _inside.set(True)
    try:
        with contextlib.ExitStack() as stack:
            for setting in _settings:
                stack.enter_context(setting())
            yield waited
    finally:
        _inside.reset(token)
        _lock.release()


def exclusive(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Run `function` under the lock. The caller's precision is restored."""

    @functools.wraps(function)
    def locked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with contextlib.nullcontext() if is_inside() else _locked(), working_precision(_BITS):
            return function(*args, **kwargs)

    return locked


def exclusive_within_timeout(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """The same for a public function with the keyword `timeout`, which then covers the wait for the lock too."""
    default = inspect.signature(function).parameters["timeout"].default

    @functools.wraps(function)
    def locked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        keywords: dict[str, Any] = kwargs
        seconds = limits.seconds(keywords.get("timeout", default))
        with waiting_at_most(seconds), contextlib.nullcontext(0.0) if is_inside() else _locked() as waited:
            keywords["timeout"] = max(seconds - waited, sys.float_info.min)
            return exclusive(function)(*args, **kwargs)

    return locked
