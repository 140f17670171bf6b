"""Steps of an analysis, any of which may fail or run out of time without spoiling the others."""

import traceback
from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from balldesign.budget import Deadline
from balldesign.checker.formula.intervals import Undefined
from balldesign.errors import BallDesignError
from balldesign.evaluation.zeros import Unresolved

Found = TypeVar("Found")

_FAILURES = (Unresolved, Undefined, BallDesignError, NotImplementedError, sp.PoleError, sp.PolynomialError)


class Attempts(Deadline):
    def attempt(self, step: Callable[[], Found | None], share: float = 1.0) -> Found | None:
        try:
            return super().attempt(step, share)
        except _FAILURES:
            return None
        except Exception as error:
            if _is_from_algebra(error):
                return None
            raise


def _is_from_algebra(error: Exception) -> bool:
    """SymPy's limits and series give up with errors of any kind. One that the package raises itself is a fault."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return frame.f_globals.get("__name__", "").partition(".")[0] in ("sympy", "mpmath")
