"""A solution of the canonical problem, with what is proved about it."""

from dataclasses import dataclass

from balldesign.checker.digits.proof import Outcome
from balldesign.checker.formula.typed import TypedCurve
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.model.intensity import reading_of
from balldesign.model.problem import Problem
from balldesign.solver.paper.search import Solution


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
        return is_flat_curve(self.curve)


def is_flat_curve(curve: RewrittenCurve) -> bool:
    return not curve.slope_squared or all(piece.function.quadratic_reciprocal for piece in curve.pieces)


def rewritten_curve(problem: Problem) -> RewrittenCurve:
    return RewrittenCurve(problem.intensity.formula, problem.form.intercept, problem.form.slope_squared)


def typed_curve(problem: Problem) -> TypedCurve | None:
    """None for an intensity with a function that only SymPy knows."""
    source = reading_of(problem.intensity).source
    return None if source is None else TypedCurve(source.term(), problem.form.intercept, problem.form.slope_squared)
