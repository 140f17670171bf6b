"""A file has each intensity twice: as typed, which the proof is about, and as SymPy prints it. They are compared."""

import contextlib
import functools
from collections import deque

from flint import arb

from balldesign.checker.files.problem import StoredProblem
from balldesign.checker.files.schema import Ledger
from balldesign.checker.formula.curve import NotPositive
from balldesign.checker.formula.intervals import INFINITY, Interval, Undefined
from balldesign.checker.formula.line import Line
from balldesign.checker.formula.series import horner
from balldesign.checker.formula.source import Source
from balldesign.checker.reductions.reduction import predictor_ranges, typed_lines
from balldesign.precision import working_precision

_TOLERANCE = 1e-9
"""Of log lambda on a whole interval. At its centre the two must agree in all bits."""
_ORDER = 10
_INTERVALS = 600
"""Enough to follow a few kinks or spikes down to that tolerance."""
_BITS = 192


def check_spellings(problem: StoredProblem, ledger: Ledger) -> None:
    """Where neither a difference nor agreement is shown, "intensity" stays unchecked."""
    statement = problem.statement
    agree = True
    for number, model in enumerate(problem.models):
        if model.typed is None or model.source().term() is Source(model.printed).term():
            continue
        first, second = typed_lines(statement, [model.source().term(), Source(model.printed).term()])
        with working_precision(_BITS + first.curve.spare_bits):
            ranges = (
                each for own, each in zip(statement.models, predictor_ranges(statement), strict=True) if own == number
            )
            difference, is_decided = _difference(first, second, functools.reduce(Interval.hull, ranges))
        if difference is not None:
            ledger.reject("intensity", f'and "typed" differ at x = {float(difference):.10g}')
            return
        agree = agree and is_decided
    if agree:
        ledger.settle("intensity")


def _difference(first: Line, second: Line, etas: Interval) -> tuple[arb | None, bool]:
    """A predictor at which they differ, if one is found; and whether the search came to its end."""
    waiting = deque([(etas.low, etas.high)])
    for _ in range(_INTERVALS):
        low, high = waiting.popleft()
        middle = ((low + high) / 2).mid()
        if _differ_at(first, second, middle):
            return middle, True
        if not _distance(first, second, low, middle, high) < _TOLERANCE:
            waiting += [(low, middle), (middle, high)]
        if not waiting:
            return None, True
    return None, False


def _differ_at(first: Line, second: Line, eta: arb) -> bool:
    values = first.at(eta), second.at(eta)
    if values[0].is_finite() and not values[1].is_finite():
        try:
            second.curve.enclose(second.position(eta).lower(), second.position(eta).upper())
        except Undefined as error:
            return isinstance(error, NotPositive)
    return bool(abs(values[0] - values[1]) > 0)


def _distance(first: Line, second: Line, low: arb, middle: arb, high: arb) -> arb:
    """A bound on the difference of their logs between `low` and `high`."""
    with contextlib.suppress(Undefined):
        forms = [line.form(middle, arb(1), low - middle, high - middle, _ORDER)[0] for line in (first, second)]
        return abs(horner([a - b for a, b in zip(*forms, strict=True)], (low - middle).union(high - middle)))
    with contextlib.suppress(Undefined):
        ends = Interval.around(first.position(low), first.position(high))
        return abs(first.curve.enclose(ends.low, ends.high).ball() - second.curve.enclose(ends.low, ends.high).ball())
    return INFINITY
