"""Where a formula as typed is not real. SymPy's simplification can hide that: to it, exp(2 log x) is x^2."""

import contextlib
import functools
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from flint import arb

from balldesign.checker.formula.functions import PRIMITIVES
from balldesign.checker.formula.intervals import Interval, OutsideDomain, Undefined
from balldesign.checker.formula.series import Expansion, horner
from balldesign.checker.formula.terms import Term, whole_exponent
from balldesign.checker.formula.values import Values, branches_on
from balldesign.evaluation.zeros import box_precision, split_point
from balldesign.precision import working_precision

_MOST_BOXES = 600
"""Enough to follow a few places down to a width of 1e-30. A formula that is plainly real takes one."""
_ORDER = 6
"""Of the Taylor form for an argument whose terms cancel."""


class _Restriction(NamedTuple):
    """A function is real only where its argument lies between two ends."""

    argument: Term
    low: float
    high: float


def _restriction(term: Term) -> _Restriction | None:
    if term.operation == "power":
        exponent = term.parts[1]
        may_be_whole = whole_exponent(exponent) is not None or _may_be_whole(exponent)
        return None if may_be_whole else _Restriction(term.parts[0], 0, math.inf)
    if term.operation == "log":
        return _Restriction(term.parts[0], 0, math.inf)
    if term.operation in PRIMITIVES and (domain := PRIMITIVES[term.operation].domain) != (-math.inf, math.inf):
        return _Restriction(term.parts[-1], *domain)
    return None


def _may_be_whole(constant: Term) -> bool:
    try:
        return Values(Interval(arb(0), arb(0)), {}, clipped=False).of(constant).whole.ball().contains_integer()
    except Undefined:
        return True


def _in_the_predictor(term: Term) -> tuple[Term, ...]:
    """The parts that are functions of x. The function that an inverse inverts has a variable of its own."""
    parts = term.parts[1:] if term.operation == "inverse" else term.parts
    return tuple(part for part in parts if part.varies)


@functools.lru_cache(maxsize=2**12)
def _is_restricted(term: Term) -> bool:
    return term.varies and (_restriction(term) is not None or any(map(_is_restricted, _in_the_predictor(term))))


def _restrictions(term: Term, branch: Values, seen: set[Term]) -> Iterator[_Restriction]:
    """Those that count on the branch, the innermost first."""
    if term in seen or not _is_restricted(term):
        return
    seen.add(term)
    parts = _in_the_predictor(term)
    if term.operation == "choose":
        switch, above, below = term.parts
        parts = (switch, above if branch.side(switch) > 0 else below)
    for part in parts:
        yield from _restrictions(part, branch, seen)
    if (restriction := _restriction(term)) is not None:
        yield restriction


def _holds(restriction: _Restriction, branch: Values, low: arb, high: arb) -> bool:
    argument, lowest, highest = restriction
    values = branch.of(argument).whole
    if values.low >= lowest and values.high <= highest:
        return True
    middle = ((low + high) / 2).mid()
    offsets = (low - middle).union(high - middle)
    enclosure = horner(Expansion(middle, arb(1), branch.sides).taylor_form(argument, offsets, _ORDER), offsets)
    return bool(lowest <= enclosure <= highest)


def _is_real_between(term: Term, low: arb, high: arb) -> bool:
    with contextlib.suppress(Undefined):
        branches = branches_on(term, Interval(low, high))
        return all(
            _holds(each, branch, low, high) for branch in branches for each in _restrictions(term, branch, set())
        )
    return False


def _is_not_real_at(term: Term, x: arb) -> bool:
    try:
        branch, *others = branches_on(term, Interval(x, x))
        for argument, lowest, highest in () if others else _restrictions(term, branch, set()):
            values = branch.of(argument).whole
            if values.high < lowest or values.low > highest or (lowest == 0 and values.sign < 0):
                return True
    except OutsideDomain:
        return True
    except Undefined:
        pass
    return False


def unreal_place(term: Term, low: arb, high: arb) -> arb | None:
    """A place between two exact ends at which the term is proved not to be real, if a bisection finds one."""
    if not (_is_restricted(term) and low <= high):
        return None
    pending = deque([(low, high)])
    for _ in range(_MOST_BOXES):
        if not pending:
            break
        low, high = pending.popleft()
        with working_precision(box_precision(low, high) if low < high else 256):
            if _is_real_between(term, low, high):
                continue
            middle = split_point(low, high) if low < high else low
            for place in (middle, low, high):
                if _is_not_real_at(term, place):
                    return place
            if low < high:
                pending += [(low, middle), (middle, high)]
    return None
