"""Time budgets that need no signals, so that they work in threads, in notebooks and on Windows."""

import _thread
import ctypes
import math
import threading
import time
import traceback
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

Returned = TypeVar("Returned")
_outermost: ContextVar[tuple[float, float] | None] = ContextVar("outermost", default=None)


class OutOfTime(Exception):
    """A step did not finish within its budget."""


def within(seconds: float, step: Callable[[], Returned]) -> Returned:
    """The result of `step()`, or OutOfTime after `seconds`.

    A watchdog thread raises an exception in the calling thread. That cannot break into a single call of compiled
    code; the limits on input keep those short.
    """
    import mpmath  # here, since the checker reads `share_used` and must run without mpmath

    if seconds <= 0:
        raise OutOfTime

    # A class per call tells nested budgets apart, and `except Exception` inside a library does not catch it.
    class Interrupt(BaseException):
        pass

    caller = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()
    sending = threading.Lock()
    running = True

    def watch() -> None:
        delay = seconds
        while not finished.wait(delay):
            with sending:
                if running:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(Interrupt))
            delay = 0.5  # again, in case a bare `except` swallowed it

    precision = mpmath.mp.prec
    token = _outermost.set(_outermost.get() or (time.monotonic(), seconds))
    try:
        try:
            _thread.start_new_thread(watch, ())  # unlike Thread.start, it does not wait for the thread to run
            return step()
        finally:
            running = False
            with sending:  # an interrupt already on its way lands here, inside the outer try
                finished.set()
    except Interrupt as interrupt:
        finished.set()
        if _was_computing_in(mpmath.mp, interrupt):
            mpmath.mp.prec = precision
        raise OutOfTime from None
    finally:
        _outermost.reset(token)


def _was_computing_in(context: object, interrupt: BaseException) -> bool:
    """Whether mpmath was interrupted while it may have had the context at a precision of its own.

    SymPy computes in mpmath's global context. Any other change of its precision is another thread's, and must stay.
    """
    for frame, _ in traceback.walk_tb(interrupt.__traceback__):
        if frame.f_globals.get("__name__", "").startswith("mpmath."):
            names = frame.f_locals
            if context is names.get("ctx") or context is getattr(names.get("self"), "ctx", None):
                return True
    return False


def share_used() -> float:
    """Of the outermost budget in this thread. A search can then stop in time to leave some for a proof."""
    start, seconds = _outermost.get() or (0, math.inf)
    return (time.monotonic() - start) / seconds


class Deadline:
    """One budget shared by several steps."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    def attempt(self, step: Callable[[], Returned], share: float = 1.0) -> Returned | None:
        """The result of `step()`, or None if it takes more than `share` of the remaining time or nests too deeply."""
        try:
            return within(self.remaining * share, step)
        except (OutOfTime, RecursionError):
            return None
