"""Proposals on orbits. At a large k the optimum is followed up from a small one, where doubles can find it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import arb

from balldesign.checker.evidence import Evidence
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.terms import AllQuadratic
from balldesign.designs.doubles import numerical_problem
from balldesign.designs.loop import DEFAULT_TIMEOUT, best_proposal
from balldesign.designs.points import Polytope
from balldesign.designs.priors.growing import followed
from balldesign.designs.priors.optima import sharp_optimum
from balldesign.designs.priors.orbits import orbits_in_doubles, sharp_evidence
from balldesign.designs.priors.proposals import PriorSolver
from balldesign.designs.proposal import KernelProposal
from balldesign.designs.reductions import orbit_reduction, typed_reduction
from balldesign.designs.valued import RoundedDesign, ValuedDesign
from balldesign.errors import NoAnswerError
from balldesign.model.problem import Problem
from balldesign.precision import ball, bits_for, working_precision

_FIRST_K = {False: 30, True: 12}
"""For linear and for quadratic terms. Up to here doubles tell the orbits apart at once."""
_GUESS_DIGITS = 9
"""Enough for Newton's method to be used."""
_ON_A_WALL = 1e-13
"""Only what the last optimum had on a pole, an edge or a kink is this close to it."""
_ATTEMPTS = 6
_MOST_FOR_MAXIMIN = 200
"""Scenarios, each of which needs its own optimum to all digits."""


def orbit_proposals(problem: Problem, digits: int, polytope: Polytope) -> Iterator[KernelProposal]:
    prior = problem.prior
    first_k = max(_FIRST_K[problem.terms is not None], len(prior.betas[0]) - 1, problem.region.dimension or 0)
    if problem.k > first_k and not (prior.is_over_ranges or (prior.is_maximin and len(prior) > _MOST_FOR_MAXIMIN)):
        with contextlib.suppress(Undefined, NoAnswerError):
            for proposal in _followed_proposals(problem, first_k, digits, polytope):
                yield proposal
                if proposal.is_proved:
                    return
    yield from PriorSolver(problem, digits, polytope).proposals()


def _followed_proposals(problem: Problem, first_k: int, digits: int, polytope: Polytope) -> Iterator[KernelProposal]:
    small = PriorSolver(_with_k(problem, first_k), _GUESS_DIGITS, polytope)
    first = best_proposal(small.proposals(), DEFAULT_TIMEOUT).record()
    assert first.evidence is not None
    problem = replace(problem, scenarios=first.problem.scenarios)

    def optimum(k: int, guess: Evidence) -> Evidence:
        own = _with_k(problem, k)
        wanted = digits if k == problem.k else 1
        return sharp_evidence(
            orbit_reduction(own, wanted), guess, _optimal_losses(own, wanted), _ON_A_WALL, is_flat=True
        )

    evidence = followed(first_k, first.evidence, problem.k, optimum)
    numerical = numerical_problem(problem, True)
    typed = typed_reduction(problem, digits, True)
    for _ in range(_ATTEMPTS):
        evidence = evidence._replace(optima=tuple(each for each, _ in _optima(problem, digits)))
        rounded = RoundedDesign(evidence.design, None, evidence, is_stationary=True)
        valued = ValuedDesign(numerical, rounded, digits, typed, polytope, _optimal_losses(problem, digits))
        proposal = KernelProposal(valued, Fraction(0), lambda z: np.ones(len(z)), 1 - Fraction(1, 10**digits), True)
        yield proposal
        if proposal.bounds is None or not proposal.bounds.witnesses:
            return
        z = np.array([*evidence.design.points, proposal.bounds.witnesses[0]], dtype=float)
        weights = np.array(evidence.design.weights, dtype=float)
        evidence = optimum(
            problem.k, evidence._replace(design=orbits_in_doubles(z, np.append(weights, weights.min() / 1000)))
        )


def _with_k(problem: Problem, k: int) -> Problem:
    return problem if k == problem.k else replace(problem, k=k, terms=problem.terms and AllQuadratic(k))


def _optima(problem: Problem, digits: int) -> list[tuple[Evidence, Fraction]]:
    """Those that maximin needs."""
    count = len(problem.prior) if problem.prior.is_maximin else 0
    return [sharp_optimum(problem.local(j), digits + 2 * len(str(problem.k)), False) for j in range(count)]


def _optimal_losses(problem: Problem, digits: int) -> list[arb]:
    with working_precision(bits_for(digits) + 1024):
        return [ball(loss) for _, loss in _optima(problem, digits)]
