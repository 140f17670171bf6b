"""The solver and the checker in turn, at rising precision, until the canonical problem has a proved answer."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import arb

from balldesign.budget import OutOfTime, within
from balldesign.checker.hints.plan import DOUBLE_BITS, PrecisionPlan, shape_of
from balldesign.checker.intervals import INFINITY, Undefined
from balldesign.checker.proof import Outcome, examine, refutation
from balldesign.checker.typed import TypedCurve
from balldesign.designs.admission import admit
from balldesign.errors import NoAnswerError
from balldesign.evaluation.curve import MAX_EXTRA_BITS, RewrittenCurve
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.precision import magnitude, working_precision
from balldesign.solver.direct import DirectDesign, is_ordinary
from balldesign.solver.search import RoughDesign, Solution
from balldesign.solver.sites import NeedsPrecision

DEFAULT_TIMEOUT = 120.0
_NEAR_ENOUGH = 1e-9
"""A proof that ran out of boxes must have come this close to k+1, or else there is no answer."""
_QUICK_BOXES = 400
"""Enough for the typed formula of an ordinary problem. Beyond it, the rewritten forms guide the search."""
_GATE_BOXES = 6000
"""For the typed formula, once the search has ended."""
_MOST_FAILURES = 7
_MOST_HINTS = 60
_HINTS_PER_PRECISION = 12
_TIE_BITS = 512
"""Designs that a search with this many bits cannot tell apart are reported as a tie."""


@dataclass(frozen=True)
class Optimum:
    """A design to far more digits than are printed, with what is proved about it."""

    curve: RewrittenCurve
    solution: Solution
    outcome: Outcome
    """It bounds the sensitivity."""
    isolation: Outcome
    """It encloses the optimum, if anything does. It is `outcome` unless that needed a rewritten formula."""

    @property
    def is_flat(self) -> bool:
        """Whether u is piecewise a quadratic, so that a tie is real and more precision would not break it."""
        return _is_flat(self.curve)


def _is_flat(curve: RewrittenCurve) -> bool:
    return not curve.slope_squared or all(piece.function.quadratic_reciprocal for piece in curve.pieces)


def rewritten_curve(problem: Problem) -> RewrittenCurve:
    return RewrittenCurve(problem.intensity.formula, problem.form.intercept, problem.form.slope_squared)


def typed_curve(problem: Problem) -> TypedCurve | None:
    """None for an intensity with a function that only SymPy knows."""
    source = reading_of(problem.intensity).source
    return None if source is None else TypedCurve(source.term(), problem.form.intercept, problem.form.slope_squared)


def find_optimum(problem: Problem, digits: int, timeout: float = DEFAULT_TIMEOUT, insists: bool = True) -> Optimum:
    """Call it from an `exclusive` function. Unless it `insists`, it is content with a proof from a rewritten formula
    where the typed one is slow."""
    found: list[Optimum] = []
    try:
        within(timeout, lambda: found.extend(_Alternation(problem, digits, insists).ever_better()))
    except OutOfTime:
        if not found:
            raise NoAnswerError(f"no design was found and checked within {timeout:g} seconds; see --timeout") from None
    except Undefined:
        raise NoAnswerError("the intensity could not be evaluated in ball arithmetic") from None
    except NoAnswerError:
        if not found:
            raise
    if not found:
        raise NoAnswerError("no design passed the equivalence theorem within the solver's budget")
    return found[-1]


class _Alternation:
    def __init__(self, problem: Problem, digits: int, insists: bool) -> None:
        self.k = problem.k
        self.digits = digits
        self._gate_boxes = _GATE_BOXES if insists else _QUICK_BOXES
        self.curve = rewritten_curve(problem)
        self.typed = typed_curve(problem)
        self.hints: list[arb] = []
        """Places at which the checker found the sensitivity of an earlier attempt too high."""
        self._direct = self._directly()
        admit(problem.intensity, self.curve, is_proved_positive=self._direct is not None)
        with working_precision(64):
            self.shallowness = 6 * max(0, -magnitude(self.curve.line()[1])) if self.curve.slope_squared else 0
            """The bits lost under a small slope s, where designs differ only in the terms of order s^4."""

    def ever_better(self) -> Iterator[Optimum]:
        if self._direct is not None:
            yield self._direct
            return
        bits = DOUBLE_BITS
        failures = 0
        has_answer = False
        while bits <= MAX_EXTRA_BITS and failures < _MOST_FAILURES and len(self.hints) < _MOST_HINTS:
            try:
                optimum = self._attempt(bits)
            except (NeedsPrecision, Undefined):
                failures = failures + 1
                bits = self._more(bits)
                continue
            is_last = self._is_as_good_as_it_gets(optimum, bits)
            if optimum.outcome.witness is None and (is_last or not has_answer):
                optimum = self._gated(optimum)
            outcome = optimum.outcome
            if outcome.witness is not None:
                self.hints.append(outcome.witness)
                if _is_visible(outcome, outcome.witness, bits) and len(self.hints) % _HINTS_PER_PRECISION:
                    continue
            elif is_last or not has_answer:
                if outcome.is_bounded or (not has_answer and outcome.bound < _NEAR_ENOUGH):
                    yield optimum
                if is_last:
                    return
                has_answer = True
            bits = self._more(bits)

    def _directly(self) -> Optimum | None:
        """Only a design whose digits are proved, and which is therefore the one that the search would find."""
        if self.typed is None or not is_ordinary(self.typed, self.k) or _is_flat(self.curve):
            return None
        try:
            direct = DirectDesign(self.typed, self.k)
            plan = PrecisionPlan(self.digits, self.k, shape_of(self.typed, self.k, *direct.solution, DOUBLE_BITS))
            solution = direct.refined(plan.design_bits)
            proof = examine(self.typed, self.k, *solution, plan, boxes=_QUICK_BOXES, is_surveyed=True)
        except (Undefined, RecursionError):
            return None
        return Optimum(self.curve, solution, proof, proof) if proof.is_enclosed else None

    def _more(self, bits: int) -> int:
        return max(128, 2 * bits, 64 + self.shallowness)

    def _is_as_good_as_it_gets(self, optimum: Optimum, bits: int) -> bool:
        is_tie = optimum.is_flat or bits >= _TIE_BITS + 2 * self.shallowness
        return optimum.isolation.is_enclosed or is_tie or not optimum.outcome.is_bounded

    def _attempt(self, bits: int) -> Optimum:
        rough = RoughDesign(self.curve, self.k, bits, self.hints)
        plan = PrecisionPlan(self.digits, self.k, shape_of(self.curve, self.k, *rough.solution, bits), bits)
        solution = rough.refined(plan.design_bits)
        quick = self._as_typed(solution, plan, _QUICK_BOXES, enclose=True)
        if quick and (quick.witness is not None or quick.is_enclosed or (quick.is_bounded and _is_flat(self.curve))):
            return Optimum(self.curve, solution, quick, quick)
        rewritten = examine(self.curve, self.k, *solution, plan)
        outcome = quick if quick and quick.is_bounded and rewritten.witness is None else rewritten
        return Optimum(self.curve, solution, outcome, rewritten)

    def _as_typed(self, solution: Solution, plan: PrecisionPlan, boxes: int, enclose: bool) -> Outcome | None:
        if self.typed is None:
            return None
        try:
            return examine(self.typed, self.k, *solution, plan, boxes=boxes, enclose=enclose)
        except (Undefined, RecursionError):
            return None

    def _gated(self, optimum: Optimum) -> Optimum:
        """The optimum proved from the typed formula if it can be, and else searched for a refutation in it."""
        outcome = optimum.outcome
        if self.typed is None or outcome.design.curve is self.typed:
            return optimum
        typed = self._as_typed(optimum.solution, outcome.plan, self._gate_boxes, enclose=False)
        if typed is not None and (typed.is_bounded or typed.witness is not None):
            return replace(optimum, outcome=typed)
        witness = refutation(self.typed, outcome, _QUICK_BOXES if typed else self._gate_boxes)
        return (
            optimum if witness is None else replace(optimum, outcome=replace(outcome, bound=INFINITY, witness=witness))
        )


def _is_visible(outcome: Outcome, witness: arb, bits: int) -> bool:
    """Whether a search with that many bits can see the excess at the witness, once it is told where to look."""
    with working_precision(outcome.design.bits), contextlib.suppress(Undefined):
        return magnitude(outcome.design.excess(witness)) > -bits // 2
    return False
