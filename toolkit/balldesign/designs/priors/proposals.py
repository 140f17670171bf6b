"""Proposals for any scenarios: from the search in doubles, and on orbits from Newton's method too."""

from collections.abc import Generator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from balldesign.arrays import Array
from balldesign.checker.evidence import Evidence, Support
from balldesign.checker.kernel import Bounds
from balldesign.checker.regions.region import Vector
from balldesign.designs.doubles import losses_of, numerical_problem
from balldesign.designs.points import Polytope, factor_places
from balldesign.designs.printing import explicit_duals, printed_points, printed_span_orbits
from balldesign.designs.priors.maximin import MaximinSearch, with_the_worst_betas
from balldesign.designs.priors.orbits import newton_designs, orbits_in_doubles
from balldesign.designs.priors.rule import with_a_settled_rule
from balldesign.designs.proposal import MOST_DIGITS, KernelProposal, aim_in_doubles, tolerance_for
from balldesign.designs.record import support_of
from balldesign.designs.reductions import orbit_reduction, typed_reduction
from balldesign.designs.settings import settings_at
from balldesign.designs.valued import RoundedDesign, ValuedDesign
from balldesign.model.problem import Problem
from balldesign.precision import bits_for
from balldesign.solver.priors.search import PriorSearch, Weighted

_TURNS = 8
_ATTEMPTS = 8
"""Of Newton's method. For a few digits the search's own design will do, and one attempt only makes it neater."""
_ROUGH = 1e-3
_AGREEMENT = 1e-5
"""Between a loss in doubles and the checker's. Beyond it, the search's estimate of the efficiency is worthless."""

_Step: TypeAlias = Generator[KernelProposal, None, Bounds | None]
"""It ends with the bounds of its last proposal."""


class PriorSolver:
    def __init__(self, problem: Problem, digits: int, polytope: Polytope, proves: bool = True) -> None:
        self._digits = digits
        self._polytope = polytope
        self._proves = proves
        self._full_aim = 1 - Fraction(1, 10**digits)
        self._tolerance = tolerance_for(digits)
        self._maximin: MaximinSearch | None = None
        if problem.prior.is_maximin:
            problem, start = with_the_worst_betas(problem, max(self._tolerance, 1e-7))
            self._maximin = MaximinSearch(numerical_problem(problem, problem.is_on_orbits), digits, start)
        else:
            problem, self._bayesian = with_a_settled_rule(problem)
        self._problem = problem
        self._numerical = numerical_problem(problem, problem.is_on_orbits)
        self._typed = typed_reduction(problem, digits, problem.is_on_orbits)

    @property
    def _search(self) -> PriorSearch:
        return self._bayesian if self._maximin is None else self._maximin.search

    def proposals(self) -> Generator[KernelProposal, None, None]:
        witnesses = np.empty((0, self._numerical.space.k))
        if self._numerical.on_an_axis and self._tolerance < _ROUGH and (yield from self._from_rough_designs()):
            return
        for turn in range(_TURNS):
            (self._maximin or self._bayesian).improve(self._tolerance, witnesses)
            tidy = self._search.tidied(self._tolerance)
            bounds = yield from self._by_newton(tidy, attempts=_ATTEMPTS if self._digits > MOST_DIGITS else 1)
            if bounds is not None and bounds.efficiency >= self._full_aim:
                return
            if bounds is None:
                is_last = turn == _TURNS - 1 or self._search.is_spent
                aim = self._aim_in_doubles()
                bounds = yield from self._tried(self._in_doubles(tidy), aim, is_last)
                if bounds is None or bounds.efficiency >= aim or (is_last and not bounds.doubtful):
                    return
            witnesses = np.array(bounds.witnesses).reshape(-1, self._numerical.space.k)
            if not self._sharpened(bounds.doubtful) and not len(witnesses):
                return

    def _from_rough_designs(self) -> Generator[KernelProposal, None, bool]:
        """Whether Newton's method finds the optimum from the first candidates, or from a rough search."""
        if not self._problem.is_uncertain:
            bounds = yield from self._by_newton(None, attempts=2)
            if bounds is not None and bounds.efficiency >= self._full_aim:
                return True
        (self._maximin or self._bayesian).improve(_ROUGH, np.empty((0, self._numerical.space.k)))
        bounds = yield from self._by_newton(self._search.clustered(), attempts=1)
        return bounds is not None and bounds.efficiency >= self._full_aim

    def _stationary(self, evidence: Evidence) -> _Step:
        if self._maximin is not None:
            evidence = evidence._replace(optima=self._maximin.optima())
        rounded = RoundedDesign(evidence.design, None, evidence, is_stationary=True)
        return (yield from self._tried(rounded, self._full_aim, is_last=False))

    def _aim_in_doubles(self) -> Fraction:
        """Orbits come to this only where Newton's method has failed. If their digits are then out of reach, the search
        has ended on a flat or a kinked optimum, where one digit less than usual can be proved."""
        is_out_of_reach = self._numerical.on_an_axis and self._digits > MOST_DIGITS
        return aim_in_doubles(MOST_DIGITS - 1 if is_out_of_reach else self._digits)

    def _tried(self, rounded: RoundedDesign, aim: Fraction, is_last: bool) -> _Step:
        bits = 128 if self._typed is None else self._typed.bits
        optimal = () if self._maximin is None else self._maximin.exact_losses(max(bits, 2 * bits_for(self._digits)))
        valued = ValuedDesign(self._numerical, rounded, self._digits, self._typed, self._polytope, optimal)
        search = self._search
        estimate = Fraction(min(1.0, float(np.exp(search.best.loss - search.gap - float(valued.loss)))))
        if not self._agrees_with_doubles(valued, rounded.design):
            estimate = Fraction(0)
        if not rounded.is_stationary and estimate < aim and estimate < 1 - Fraction(self._tolerance) / 2:
            aim = max(Fraction(1, 2), 1 - 3 * (1 - estimate))
        proposal = KernelProposal(valued, estimate, search.heights_at, aim if self._proves else None, not is_last)
        yield proposal
        return proposal.bounds

    def _agrees_with_doubles(self, valued: ValuedDesign, design: Support) -> bool:
        objective = self._numerical.objective
        losses = losses_of(objective, self._numerical.canonical(design.points), np.array(design.weights, dtype=float))
        errors = abs(np.array(valued.losses, dtype=float) - losses)
        return bool(objective.mean.weights @ np.minimum(errors, 1e9) < _AGREEMENT)

    def _by_newton(self, tidy: Weighted | None, attempts: int) -> _Step:
        """Bounds that prove a design to all digits, or that have news for the search; or else None."""
        search = self._search
        maximin = self._maximin
        if not self._numerical.on_an_axis or (search.gap > 100 * self._tolerance and search.is_spent):
            return None
        reduction = orbit_reduction(self._problem, self._digits)
        worst = (
            None
            if maximin is None
            else (maximin.shares(search.best.dual.shares), maximin.exact_losses(2 * reduction.bits))
        )
        designs = newton_designs(reduction, self._numerical, search, tidy, attempts, worst)
        witness = None
        while True:
            try:
                bounds = yield from self._stationary(designs.send(witness))
            except StopIteration:
                return None
            if bounds is None or not (
                bounds.efficiency >= self._full_aim or bounds.witnesses or self._is_rough(bounds.doubtful)
            ):
                return None
            if not bounds.witnesses or search.heights_at(np.array(bounds.witnesses)).max() > 1 + self._tolerance:
                return bounds
            witness = bounds.witnesses[0]

    def _is_rough(self, scenarios: Sequence[int]) -> bool:
        return self._maximin is not None and any(j not in self._maximin.sharp for j in scenarios)

    def _sharpened(self, doubtful: Sequence[int]) -> bool:
        """Whether a scenario's own optimum was found sharply for the first time, or better."""
        maximin = self._maximin
        was_rough = self._is_rough(doubtful)
        return maximin is not None and (
            max((maximin.sharpen(j, proves=True) for j in doubtful), default=0) > 0 or was_rough
        )

    def _in_doubles(self, tidy: Weighted) -> RoundedDesign:
        search = self._search
        maximin = self._maximin
        optima = () if maximin is None else maximin.optima()
        is_singular = not self._numerical.on_orbits and self._is_singular(tidy)
        z, weights = tidy[:2]
        if is_singular:
            extra, light = search.spanning(self._tolerance / 10)
            z = np.vstack([z, extra])
            weights = np.concatenate([weights, light])
        points = None if self._numerical.on_orbits else printed_points(self._problem, z, weights)
        design = self._as_orbits(z, weights) if points is None else support_of(points)
        witness = search.best if is_singular else search.witness_for(tidy, self._tolerance)
        shares = () if maximin is None else self._printed_shares(maximin.shares(witness.dual.shares))
        duals = explicit_duals(self._problem, self._numerical.objective.smoothed(witness.smoothing), *witness[:2])
        evidence = Evidence(
            design if witness is tidy and not is_singular else self._as_support(witness), duals, shares, optima
        )
        return RoundedDesign(design, points, evidence, is_singular)

    def _printed_shares(self, shares: Array) -> Vector:
        """Without those that only the barrier left, since each costs the proof time."""
        shares = np.where(shares > self._tolerance / 100 / len(shares) ** 0.5, shares, 0)
        return tuple(Fraction(f"{share:.15f}") for share in shares / shares.sum())

    def _is_singular(self, design: Weighted) -> bool:
        """Whether the heavy points cannot estimate all of beta, whatever the intensity is."""
        monomials = self._numerical.space.monomials.at(design.points[design.weights > 10 * self._tolerance])
        rank = int(np.linalg.matrix_rank(monomials, 1e-7))
        return not self._problem.goal.criterion.is_log_det and rank < self._problem.size

    def _as_orbits(self, z: Array, weights: Array) -> Support:
        return orbits_in_doubles(z, weights) if self._numerical.on_an_axis else printed_span_orbits(z, weights)

    def _as_support(self, design: Weighted) -> Support:
        """With all the digits that doubles have, since the light points hold the sensitivity down."""
        if self._numerical.on_orbits:
            return self._as_orbits(*design[:2])
        settings = settings_at(self._problem, design.points, factor_places(self._problem, 15))
        weights = tuple(Fraction(f"{weight:.15g}") for weight in design.weights)
        return Support(tuple(tuple(map(Fraction, setting)) for setting in settings), weights)
