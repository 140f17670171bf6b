"""The optimal design of any problem."""

from collections.abc import Generator

from balldesign import limits
from balldesign.designs.loop import DEFAULT_TIMEOUT, Proposal, best_proposal
from balldesign.designs.paper.proposals import paper_proposals
from balldesign.designs.points import Polytope
from balldesign.designs.record import LARGE_CHANGE, DesignRecord, RuleCheck
from balldesign.errors import warn
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.model.scenarios import Rule

DEFAULT_DIGITS = 6
"""For a design on points."""


class _Unstated(int):
    """Tells the default from a 30 that was asked for."""


USUAL_DIGITS = _Unstated(30)


def digits_for(problem: Problem, given: int | None) -> int:
    if given is not None and given is not USUAL_DIGITS:
        return limits.whole_number(given, "digits", 1, limits.DIGITS)
    return USUAL_DIGITS if problem.is_on_an_axis and not problem.prior.is_over_ranges else DEFAULT_DIGITS


@exclusive
def solve(
    problem: Problem, digits: int, timeout: float = DEFAULT_TIMEOUT, polytope: Polytope = Polytope.SIMPLEX
) -> DesignRecord:
    design = best_proposal(_proposals(problem, digits, polytope), timeout).record()
    if design.rule_check is not None:
        _advise_on_the_rule(design.problem.prior.rule, design.rule_check)
    return design


def _proposals(problem: Problem, digits: int, polytope: Polytope) -> Generator[Proposal, None, None]:
    """From the solver that makes the most of the problem."""
    if problem.is_the_papers:
        return paper_proposals(problem, int(digits), polytope)
    from balldesign.designs.searches import proposals_in_doubles  # NumPy and SciPy would double the time to start

    return proposals_in_doubles(problem, digits, polytope)


def _advise_on_the_rule(rule: Rule, check: RuleCheck) -> None:
    if abs(check.change) > 3 * LARGE_CHANGE:
        warn(f"the prior is too wide for {rule}: {check.finer} change the efficiency by {abs(check.change):.1%}")
    if check.left_out:
        warn(
            f"the prior's tails reach betas for which the intensity is not positive and finite. The design's nodes do "
            f"not, and a share of {check.left_out:.2g} of the finer rule is left out"
        )
