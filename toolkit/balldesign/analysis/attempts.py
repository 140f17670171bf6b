"""Steps of an analysis, any of which may fail or run out of time without spoiling the others."""

from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from balldesign.budget import Deadline
from balldesign.checker.intervals import Undefined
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
