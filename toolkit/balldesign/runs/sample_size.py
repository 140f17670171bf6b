"""The fewest runs that give a power."""

import math
from fractions import Fraction

from balldesign import limits
from balldesign.errors import InputError, NoAnswerError, quoted
from balldesign.expressions.numbers import write_number
from balldesign.progress import report
from balldesign.rating.inference import effects_of
from balldesign.runs.exact import Plan, least_runs
from balldesign.runs.record import SheetRecord

_FIRST_RUNS = 3
"""For each term, in the sheet from which the number of runs is first estimated."""
_BELOW = 2
"""Whole runs make the power rise unevenly. So many smaller sheets must fail too."""


def fewest_runs(plan: Plan, power: Fraction) -> SheetRecord:
    """Each sheet is the best found for the criterion. Its standard errors fall with the root of its size."""
    problem = plan.problem
    if not plan.inference.alpha < power < 1:
        raise InputError(f"the power must lie between alpha and 1, such as 0.9, and not at {write_number(power)}")
    limits.whole_number(problem.size, "the number of terms, for a power,", 2, limits.TERMS)
    tested = slice(problem.size, None) if problem.goal.targets else slice(1, None)
    effects = effects_of(problem)[tested]
    for label, effect in zip([*problem.labels(), *problem.goal.targets][tested], effects, strict=True):
        if not effect:
            raise InputError(
                f"{quoted(label)} is 0 at this beta, so no number of runs gives its test a power; give it the least "
                "effect that matters, or name those that do with --target"
            )
    needed = Fraction(plan.inference.ratio_for(float(power)))
    made = 0 if plan.kept is None else int(sum(plan.kept.weights))
    least = max(1, least_runs(problem, plan.kept))
    most = min(limits.RUNS, limits.RUN_COORDINATES // problem.k)
    failed = set[int]()
    best: SheetRecord | None = None
    n = min(most, _FIRST_RUNS * problem.size)
    while True:
        report(f"seeking the power: {n:,} runs")
        sheet = plan.sheet(n)
        errors = list(sheet.rating.standard_errors.values())[tested]
        if not errors:
            raise NoAnswerError("the best runs cannot estimate all of beta, so they have no power; choose D, A or I")
        lack = max((needed * Fraction(error) / effect) ** 2 for error, effect in zip(errors, effects, strict=True))
        if lack <= 1:
            best = sheet
        else:
            failed.add(n)
        guess = math.ceil((n + made) * lack) - made
        high = most + 1 if best is None else len(best.settings)
        low = max((each for each in failed if each < high), default=least - 1)
        if best is None and (n == most or guess > 2 * most):
            raise InputError(
                f"that power needs about {float(min(guess, 10**30)):.3g} runs, and the limit is {most:,}; see --trials"
            )
        if high - low > 1:
            n = min(max(guess, low + 1), high - 1)
        elif untried := [each for each in range(max(least, high - _BELOW), high) if each not in failed]:
            n = untried[0]
        else:
            assert best is not None
            return best
