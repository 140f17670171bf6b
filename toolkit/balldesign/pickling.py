"""Pickles of objects that hold SymPy expressions. Loading evaluates them anew, so it needs SymPy's guards."""

import pickle
from collections.abc import Callable

from balldesign.lock import exclusive


def reduced(holder: object) -> tuple[Callable[[type, bytes], object], tuple[type, bytes]]:
    """What the holder's `__reduce__` returns."""
    return _restored, (type(holder), pickle.dumps(vars(holder)))


@exclusive
def _restored(kind: type, state: bytes) -> object:
    holder: object = object.__new__(kind)
    vars(holder).update(pickle.loads(state))
    return holder
