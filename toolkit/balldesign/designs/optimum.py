"""The solver and the proof in turn, at rising precision, until the canonical problem has a proved answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb

from balldesign.budget import OutOfTime, within
from balldesign.errors import NoAnswerError
from balldesign.evaluation.balls import Undefined
from balldesign.evaluation.curve import MAX_EXTRA_BITS, Curve
from balldesign.model.problem import Problem
from balldesign.precision import bits_for, magnitude, working_precision
from balldesign.proof.judgement import Judge, Judgement
from balldesign.proof.positivity import require_positive
from balldesign.solver.search import Shape, Solution, solve
from balldesign.solver.sites import NeedsPrecision

DEFAULT_TIMEOUT = 120.0
_NEAR_ENOUGH = 1e-9
"""A proof that ran out of boxes must have come this close to k+1, or else there is no answer."""


@dataclass(frozen=True)
class Optimum:
    """A design to far more digits than are printed, with what is proved about it."""

    curve: Curve
    solution: Solution
    judge: Judge
    judgement: Judgement
    radius: arb
    tolerance: arb

    def precision(self, places: int) -> working_precision:
        """Enough to tell what rounding to that many places does; the proof itself needed about four times as much."""
        lost = self.curve.spare_bits + self.curve.lost_bits + max(0, magnitude(self.judge.reference))
        return working_precision(max(bits_for(places), -magnitude(self.radius)) + lost + 128)

    @property
    def is_bounded(self) -> bool:
        return bool(self.judgement.bound <= self.tolerance)

    @property
    def is_enclosed(self) -> bool:
        weights = self.judgement.weights
        return weights is not None and all(weight.rad() < self.tolerance for weight in weights)

    @property
    def is_flat(self) -> bool:
        """Whether u is piecewise a quadratic, so that a tie is real and more precision would not break it."""
        return not self.curve.slope_squared or all(p.function.quadratic_reciprocal for p in self.curve.pieces)


def find_optimum(problem: Problem, digits: int, timeout: float = DEFAULT_TIMEOUT) -> Optimum:
    """Call it from an `exclusive` function."""
    found: list[Optimum] = []
    try:
        within(timeout, lambda: _alternate(problem, digits, found))
    except OutOfTime:
        if not found:
            raise NoAnswerError(f"no design was found and checked within {timeout:g} seconds; see --timeout") from None
    except NoAnswerError:
        if not found:
            raise
    if not found:
        raise NoAnswerError("no design passed the equivalence theorem within the solver's budget")
    return found[-1]


def _alternate(problem: Problem, digits: int, found: list[Optimum]) -> None:
    """Append ever better answers to `found`."""
    curve = Curve(problem.intensity.formula, problem.intercept, problem.slope_squared)
    require_positive(curve)
    with working_precision(64):
        tolerance = (arb(10) ** -digits / (16 * (problem.k + 1))).lower()
        # Under a slope s, designs differ only in the terms of order s^4.
        shallowness = 6 * max(0, -magnitude(curve.line()[1])) if curve.slope_squared else 0
    search_bits, failures = 53, 0
    hints: list[arb] = []
    while search_bits <= MAX_EXTRA_BITS and failures < 7 and len(hints) < 60:
        try:
            optimum = _attempt(curve, problem.k, digits, search_bits, hints, tolerance)
        except (NeedsPrecision, Undefined):
            failures += 1
        else:
            if (witness := optimum.judgement.witness) is not None:
                hints.append(witness)
                if _is_visible(optimum, witness, search_bits) and len(hints) % 12:
                    continue
            elif not optimum.is_bounded:
                found += [optimum] if not found and optimum.judgement.bound < _NEAR_ENOUGH else []
                return
            else:
                found.append(optimum)
                if optimum.is_enclosed or optimum.is_flat or search_bits >= 512 + 2 * shallowness:
                    return
        search_bits = max(128, 2 * search_bits, 64 + shallowness)


def _is_visible(optimum: Optimum, witness: arb, bits: int) -> bool:
    """Whether a search with that many bits can see the excess at the witness, once it is told where to look."""
    judge = optimum.judge
    with working_precision(judge.bits):
        q = (optimum.curve.log_q(witness) - judge.reference).exp()
        excess = q * judge.information.parabola(witness)[0] / (judge.k + 1) - 1
        return magnitude(excess) > -bits // 2


def _attempt(curve: Curve, k: int, digits: int, search_bits: int, hints: Sequence[arb], tolerance: arb) -> Optimum:
    radius_bits = slack_bits = bits = 0

    def demand(shape: Shape) -> int:
        """An enclosure of radius r needs a sensitivity within about r^4 of k+1; see proof/enclosure.py."""
        nonlocal radius_bits, slack_bits, bits
        with working_precision(64):  # the predictor is printed to as many places as the position
            steepness = max(0, magnitude(curve.line()[1]) - shape.narrowness)
        relative = bits_for(digits) + (k + 1).bit_length() + shape.contrast + steepness + 10 + (search_bits - 53) // 16
        radius_bits = relative + shape.narrowness
        slack_bits = 4 * relative + 2 * shape.flatness + k.bit_length() + 24 + (search_bits - 53)
        bits = slack_bits + k.bit_length() + 24
        return bits

    solution = solve(curve, k, search_bits, demand, hints)
    radius = arb((1, -radius_bits))
    judge = Judge(
        curve,
        k,
        solution.positions,
        solution.weights,
        bits + radius_bits - bits_for(digits) + curve.spare_bits + curve.lost_bits,
    )
    return Optimum(curve, solution, judge, judge.judge(radius, arb((1, -slack_bits)), tolerance), radius, tolerance)
