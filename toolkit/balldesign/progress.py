"""Long work says how far it is, to whoever listens in the same thread."""

import contextlib
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_PAUSE = 5
"""Seconds before the first line, and between two."""
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(line: str) -> None:
    if (listener := _listener.get()) is not None:
        listener(line)


@contextlib.contextmanager
def occasionally(show: Callable[[str], None]) -> Iterator[None]:
    last = time.monotonic()

    def listener(line: str) -> None:
        nonlocal last
        if time.monotonic() > last + _PAUSE:
            last = time.monotonic()
            show(line)

    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
