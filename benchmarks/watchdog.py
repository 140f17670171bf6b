"""Ends a run in which one problem is stuck in compiled code, where the package's time budgets cannot reach."""

import faulthandler
from collections.abc import Callable
from typing import TypeVar

Returned = TypeVar("Returned")

_PATIENCE = 400
"""In seconds: more than all the budgets of any one problem and its referee."""


def watched(step: Callable[..., Returned], *arguments: object) -> Returned:
    """The result of the step. If it is stuck, the process prints where, and exits."""
    faulthandler.dump_traceback_later(_PATIENCE, exit=True)
    try:
        return step(*arguments)
    finally:
        faulthandler.cancel_dump_traceback_later()
