"""Proposals for the paper's problem, at rising precision."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

from flint import arb

from balldesign.checker.digits.proof import Outcome, examine, refutation
from balldesign.checker.formula.intervals import INFINITY, Undefined
from balldesign.checker.formula.typed import TypedCurve
from balldesign.checker.hints.plan import DOUBLE_BITS, PrecisionPlan, shape_of
from balldesign.designs.admission import admit
from balldesign.designs.paper.optimum import Optimum, is_flat_curve, rewritten_curve, typed_curve
from balldesign.designs.paper.printing import printed_design
from balldesign.designs.points import Polytope
from balldesign.designs.record import DesignRecord
from balldesign.evaluation.curve import MAX_EXTRA_BITS, RewrittenCurve
from balldesign.model.problem import Problem
from balldesign.precision import magnitude, working_precision
from balldesign.solver.paper.direct import DirectDesign, is_ordinary
from balldesign.solver.paper.search import RoughDesign, Solution
from balldesign.solver.paper.sites import NeedsPrecision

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


def paper_proposals(
    problem: Problem, digits: int, polytope: Polytope = Polytope.SIMPLEX, insists: bool = True
) -> Generator["PaperProposal", None, None]:
    """Unless it `insists`, it is content with a proof from a rewritten formula where the typed one is slow."""
    task = _Task(
        problem,
        digits,
        polytope,
        rewritten_curve(problem),
        typed_curve(problem),
        _GATE_BOXES if insists else _QUICK_BOXES,
    )
    direct = _direct_proposal(task)
    if direct is not None:
        yield direct
    if direct is None or not direct.is_an_answer:
        admit(problem.intensity, task.curve)
        yield from _searched_proposals(task)


class _Task(NamedTuple):
    problem: Problem
    digits: int
    polytope: Polytope
    curve: RewrittenCurve
    typed: TypedCurve | None
    gate_boxes: int

    @property
    def shallowness(self) -> int:
        """The bits lost under a small slope s, where designs differ only in the terms of order s^4."""
        with working_precision(64):
            return 6 * max(0, -magnitude(self.curve.line()[1])) if self.curve.slope_squared else 0


def _direct_proposal(task: _Task) -> "PaperProposal | None":
    """The usual two orbits, without a search."""
    k = task.problem.k
    if task.typed is None or not is_ordinary(task.typed, k) or is_flat_curve(task.curve):
        return None
    try:
        direct = DirectDesign(task.typed, k)
        plan = PrecisionPlan(task.digits, k, shape_of(task.typed, k, *direct.solution, DOUBLE_BITS))
        return _DirectProposal(task, direct.refined(plan.design_bits), plan)
    except (Undefined, RecursionError):
        return None


def _searched_proposals(task: _Task) -> Iterator["PaperProposal"]:
    """The search gets each witness as a hint, and more bits where it could not have seen it."""
    k = task.problem.k
    hints: list[arb] = []
    bits = DOUBLE_BITS
    failures = 0
    has_answer = False
    while bits <= MAX_EXTRA_BITS and failures < _MOST_FAILURES and len(hints) < _MOST_HINTS:
        optimum = None
        with contextlib.suppress(NeedsPrecision, Undefined):
            rough = RoughDesign(task.curve, k, bits, hints)
            plan = PrecisionPlan(task.digits, k, shape_of(task.curve, k, *rough.solution, bits), bits)
            proposal = _SearchedProposal(task, rough.refined(plan.design_bits), plan, bits, has_answer)
            yield proposal
            optimum = proposal.optimum
        if optimum is None:
            failures += 1
        elif (witness := optimum.outcome.witness) is not None:
            hints.append(witness)
            if _is_visible(optimum.outcome, witness, bits) and len(hints) % _HINTS_PER_PRECISION:
                continue
        elif proposal.is_last:
            return
        else:
            has_answer = True
        bits = max(128, 2 * bits, 64 + task.shallowness)


class PaperProposal(ABC):
    def __init__(self, task: _Task, solution: Solution, plan: PrecisionPlan) -> None:
        self._task = task
        self._solution = solution
        self._plan = plan
        self.optimum: Optimum | None = None
        self.is_an_answer = False

    @abstractmethod
    def prove(self) -> None: ...

    @property
    def is_proved(self) -> bool:
        return self.is_an_answer

    def record(self) -> DesignRecord:
        assert self.optimum is not None
        return printed_design(self._task.problem, self.optimum, self._task.digits, self._task.polytope)

    def _as_typed(self, boxes: int, enclose: bool, is_surveyed: bool = False) -> Outcome | None:
        typed = self._task.typed
        if typed is None:
            return None
        try:
            k = self._task.problem.k
            return examine(typed, k, *self._solution, self._plan, boxes=boxes, enclose=enclose, is_surveyed=is_surveyed)
        except (Undefined, RecursionError):
            return None


class _DirectProposal(PaperProposal):
    def prove(self) -> None:
        """It counts only if its digits are proved, since it is then the design that the search would find."""
        proof = self._as_typed(_QUICK_BOXES, enclose=True, is_surveyed=True)
        if proof is not None and proof.is_enclosed:
            admit(self._task.problem.intensity, self._task.curve, is_proved_positive=True)
            self.optimum = Optimum(self._task.curve, self._solution, proof, proof)
            self.is_an_answer = True


class _SearchedProposal(PaperProposal):
    def __init__(
        self, task: _Task, solution: Solution, plan: PrecisionPlan, bits: int, follows_an_answer: bool
    ) -> None:
        super().__init__(task, solution, plan)
        self._bits = bits
        self._follows_an_answer = follows_an_answer
        self.is_last = False
        """Whether more bits would not make it better."""

    def prove(self) -> None:
        try:
            optimum = self._examined()
        except Undefined:
            return
        is_tie = optimum.is_flat or self._bits >= _TIE_BITS + 2 * self._task.shallowness
        self.is_last = optimum.isolation.is_enclosed or is_tie or not optimum.outcome.is_bounded
        is_wanted = self.is_last or not self._follows_an_answer
        if is_wanted and optimum.outcome.witness is None:
            optimum = self._gated(optimum)
        outcome = optimum.outcome
        is_near = outcome.bound < _NEAR_ENOUGH and not self._follows_an_answer
        self.optimum = optimum
        self.is_an_answer = is_wanted and outcome.witness is None and (outcome.is_bounded or is_near)

    def _examined(self) -> Optimum:
        curve = self._task.curve
        quick = self._as_typed(_QUICK_BOXES, enclose=True)
        if quick and (quick.witness is not None or quick.is_enclosed or (quick.is_bounded and is_flat_curve(curve))):
            return Optimum(curve, self._solution, quick, quick)
        rewritten = examine(curve, self._task.problem.k, *self._solution, self._plan)
        outcome = quick if quick and quick.is_bounded and rewritten.witness is None else rewritten
        return Optimum(curve, self._solution, outcome, rewritten)

    def _gated(self, optimum: Optimum) -> Optimum:
        """The optimum proved from the typed formula if it can be, and else searched for a refutation in it."""
        task = self._task
        outcome = optimum.outcome
        if task.typed is None or outcome.design.curve is task.typed:
            return optimum
        typed = self._as_typed(task.gate_boxes, enclose=False)
        if typed is not None and (typed.is_bounded or typed.witness is not None):
            return replace(optimum, outcome=typed)
        witness = refutation(task.typed, outcome, _QUICK_BOXES if typed else task.gate_boxes)
        if witness is None:
            return optimum
        return replace(optimum, outcome=replace(outcome, bound=INFINITY, witness=witness))


def _is_visible(outcome: Outcome, witness: arb, bits: int) -> bool:
    """Whether a search with that many bits can see the excess at the witness, once it is told where to look."""
    with working_precision(outcome.design.bits), contextlib.suppress(Undefined):
        return magnitude(outcome.design.excess(witness)) > -bits // 2
    return False
