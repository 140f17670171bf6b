"""The optimum under a prior: the solver and the checker take turns until it is proved."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from balldesign.arrays import Array
from balldesign.budget import OutOfTime, within
from balldesign.checker.intervals import Undefined
from balldesign.checker.priors.bounds import Bounds
from balldesign.checker.priors.evidence import Exhibit, Support
from balldesign.checker.priors.on_orbits import OnOrbits
from balldesign.checker.region import Vector
from balldesign.checker.regional.statement import Criterion
from balldesign.designs.certificate import Status
from balldesign.designs.on_points import MOST_DIGITS, printed_points
from balldesign.designs.points import Polytope, factor_places
from balldesign.designs.priors.growing import HUGE_K, Guess, followed_to
from balldesign.designs.priors.judges import judge_of, typed_terms, valuing_judge
from balldesign.designs.priors.maximin import MaximinSearch, with_the_worst_betas
from balldesign.designs.priors.mixtures import mixtures_of
from balldesign.designs.priors.orbits import VISIBLE, newton_designs, orbits_in_doubles
from balldesign.designs.priors.record import RobustRecord, support_of
from balldesign.designs.priors.rule import advise_on_the_rule, with_a_settled_rule
from balldesign.designs.priors.trial import Draft, Trial
from balldesign.designs.settings import rounded_inside
from balldesign.designs.terrain import natural
from balldesign.errors import NoAnswerError
from balldesign.lock import exclusive
from balldesign.model.problem import Problem
from balldesign.precision import working_precision
from balldesign.solver.priors.search import MixtureSearch, Weighted
from balldesign.threads import in_one_thread

_TURNS = 8
_ATTEMPTS = 8
"""Of Newton's method. For a few digits the search's own design will do, and one attempt only makes it neater."""
_ROUGH = 1e-3
_GUESS_DIGITS = 16
"""Enough for Newton's method to be used."""
_ACCEPTABLE = 0.02
"""A design that the search cannot show to be this close to the optimum is no answer. Ten thousand draws leave a few
thousandths."""


@exclusive
@in_one_thread
def robust_design(problem: Problem, digits: int, timeout: float, polytope: Polytope = Polytope.SIMPLEX) -> RobustRecord:
    found: list[RobustRecord] = []
    failure = "no design passed the equivalence theorem within the solver's budget"
    try:
        with np.errstate(all="ignore"):
            within(timeout, lambda: found.extend(_Turns(problem, digits, polytope).ever_better()))
    except OutOfTime:
        failure = f"no design was found within {timeout:g} seconds; see --timeout"
    except Undefined:
        failure = "the design could not be evaluated in ball arithmetic"
    if not found or found[-1].certificate.bound < min(1 - _ACCEPTABLE, 1 - 10.0**-digits - 1e-9):
        raise NoAnswerError(failure)
    if (check := found[-1].rule_check) is not None:
        advise_on_the_rule(found[-1].problem.prior.rule, check)
    return found[-1]


class _Turns:
    def __init__(self, problem: Problem, digits: int, polytope: Polytope) -> None:
        self._digits = digits
        self._polytope = polytope
        on_orbits = problem.ensemble.axis is not None
        self._tolerance = 10.0 ** -min(max(digits, 4), MOST_DIGITS)
        self._maximin: MaximinSearch | None = None
        if problem.prior.is_maximin:
            problem, start = with_the_worst_betas(problem, max(self._tolerance, 1e-7))
            self._maximin = MaximinSearch(mixtures_of(problem, on_orbits), digits, start)
        else:
            problem, self._bayesian = with_a_settled_rule(problem)
        self._problem = problem
        self._mixtures = mixtures_of(problem, on_orbits)
        self._judge = judge_of(self._mixtures, digits)
        self._terms = typed_terms(problem)

    @property
    def _search(self) -> MixtureSearch:
        return self._bayesian if self._maximin is None else self._maximin.search

    def ever_better(self, guess: Guess | None = None) -> Iterator[RobustRecord]:
        witnesses = np.empty((0, self._mixtures.space.k))
        if self._mixtures.on_orbits and self._tolerance < _ROUGH:  # a rough design often shows Newton's method the way
            if (yield from self._at_once(_ROUGH, guess)):
                return
            is_huge = self._problem.k > HUGE_K and guess is None
            if is_huge and (guess := self._from_smaller_ks()) and (yield from self._at_once(self._tolerance, guess)):
                return
        for turn in range(_TURNS):
            (self._maximin or self._bayesian).improve(self._tolerance, witnesses)
            tidy = self._search.tidied(self._tolerance)
            bounds = yield from self._by_newton(tidy, attempts=_ATTEMPTS if self._digits > MOST_DIGITS else 1)
            if bounds is not None and bounds.efficiency >= 1 - Fraction(1, 10**self._digits):
                return
            if bounds is None:
                is_last = turn == _TURNS - 1 or self._search.is_spent
                aim = 1 - Fraction(
                    1, 10 ** (self._digits if self._digits <= MOST_DIGITS else MOST_DIGITS - self._mixtures.on_orbits)
                )
                bounds = yield from self._tried(self._in_doubles(tidy), aim, is_last)
                if bounds is None or bounds.efficiency >= aim or (is_last and not bounds.doubtful):
                    return
            witnesses = np.array(bounds.witnesses).reshape(-1, self._mixtures.space.k)
            if not self._sharpened(bounds.doubtful) and not len(witnesses):
                return

    def _at_once(self, tolerance: float, guess: Guess | None) -> Generator[RobustRecord, None, bool]:
        """Whether one attempt of Newton's method gives a proved design."""
        (self._maximin or self._bayesian).improve(tolerance, np.empty((0, 1)))
        bounds = yield from self._by_newton(self._search.clustered(), attempts=1, guess=guess)
        return bounds is not None and bounds.efficiency >= 1 - Fraction(1, 10**self._digits)

    def _from_smaller_ks(self) -> Guess | None:
        settled = replace(self._problem, scenarios=replace(self._problem.prior, is_settled=True))

        def optimum(k: int, guess: Guess | None) -> Support | None:
            try:
                *_, last = _Turns(replace(settled, k=k), _GUESS_DIGITS, self._polytope).ever_better(guess)
            except Undefined:
                return None
            return last.support if last.certificate.status is Status.PROVED else None

        return followed_to(self._problem.k, optimum)

    def _tried(self, draft: Draft, aim: Fraction, is_last: bool) -> Generator[RobustRecord, None, Bounds | None]:
        """The draft before its proof and after it. There are no bounds where there is no typed formula for one."""
        judge = valuing_judge(self._mixtures, self._digits, draft.design, self._judge)
        trial = Trial(self._mixtures, judge, draft, self._polytope, self._maximin)
        estimate = trial.estimate(self._search)
        yield trial.record(Bounds(Fraction(0), []), estimate)
        if self._terms is None or judge is not self._judge:
            return None
        if draft.gap is None and estimate < aim and estimate < 1 - Fraction(self._tolerance) / 2:
            aim = max(Fraction(1, 2), 1 - 3 * (1 - estimate))
        bounds = trial.bounds(self._terms, aim, stops=not is_last)
        if bounds.witnesses:
            estimate = min(estimate, Fraction(1 / max(1, self._search.heights_at(np.array(bounds.witnesses)).max())))
        yield trial.record(bounds, estimate)
        return bounds

    def _by_newton(
        self, tidy: Weighted, attempts: int, guess: Guess | None = None
    ) -> Generator[RobustRecord, None, Bounds | None]:
        """Bounds that prove a design to all digits, or that have news for the search; or else None."""
        judge = self._judge
        search = self._search
        maximin = self._maximin
        aim = 1 - Fraction(1, 10**self._digits)
        if not isinstance(judge, OnOrbits) or (search.gap > 100 * self._tolerance and search.is_spent):
            return None
        offsets = (
            None if maximin is None else (maximin.shares(search.best.dual.shares), maximin.exact_losses(judge.bits))
        )
        designs = newton_designs(judge, self._mixtures, search, tidy, attempts, offsets, guess)
        witness = None
        while True:
            try:
                orbits, shares = designs.send(witness)
            except StopIteration:
                return None
            exhibit = Exhibit(orbits) if maximin is None else Exhibit(orbits, shares, maximin.optima())
            bounds = yield from self._tried(Draft(orbits, None, exhibit, gap=2 * VISIBLE), aim, False)
            if bounds is None or not (bounds.efficiency >= aim or bounds.witnesses or self._is_rough(bounds.doubtful)):
                return None
            if not bounds.witnesses or search.heights_at(np.array(bounds.witnesses)).max() > 1 + self._tolerance:
                return bounds
            ((witness,),) = bounds.witnesses

    def _is_rough(self, scenarios: Sequence[int]) -> bool:
        return self._maximin is not None and any(j not in self._maximin.sharp for j in scenarios)

    def _sharpened(self, doubtful: Sequence[int]) -> bool:
        """Whether a scenario's own optimum was found sharply for the first time, or better."""
        maximin = self._maximin
        was_rough = self._is_rough(doubtful)
        return maximin is not None and (
            max((maximin.sharpen(j, proves=True) for j in doubtful), default=0) > 0 or was_rough
        )

    def _in_doubles(self, tidy: Weighted) -> Draft:
        """The tidy design is its own witness if its sensitivity seems low enough, since a few points are quicker."""
        search = self._search
        maximin = self._maximin
        optima = () if maximin is None else maximin.optima()
        is_singular = not self._mixtures.on_orbits and self._is_singular(tidy)
        z, weights = tidy[:2]
        if is_singular:
            extra, light = search.spanning(self._tolerance / 10)
            z = np.vstack([z, extra])
            weights = np.concatenate([weights, light])
        points = None if self._mixtures.on_orbits else printed_points(self._problem, z, weights)
        design = orbits_in_doubles(z, weights) if points is None else support_of(points)
        stands_alone = not is_singular and search.gap_of(tidy, self._tolerance) < max(
            self._tolerance / 3, 1.5 * search.gap
        )
        witness = tidy if stands_alone else search.best
        shares = () if maximin is None else self._printed_shares(maximin.shares(witness.dual.shares))
        evidence = Exhibit(design if stands_alone else self._as_support(witness), shares, optima)
        return Draft(design, points, evidence, is_singular)

    def _printed_shares(self, shares: Array) -> Vector:
        """Without those that only the barrier left, since each costs the proof time."""
        shares = np.where(shares > self._tolerance / 100 / len(shares) ** 0.5, shares, 0)
        return tuple(Fraction(f"{share:.15f}") for share in shares / shares.sum())

    def _is_singular(self, design: Weighted) -> bool:
        """Whether the heavy points cannot estimate all of beta, whatever the intensity is."""
        monomials = self._mixtures.space.monomials.at(design.points[design.weights > 10 * self._tolerance])
        rank = int(np.linalg.matrix_rank(monomials, 1e-7))
        return self._problem.goal.criterion is not Criterion.D and rank < self._problem.size

    def _as_support(self, design: Weighted) -> Support:
        """With all the digits that doubles have, since the light points hold the sensitivity down."""
        if self._mixtures.on_orbits:
            return orbits_in_doubles(*design[:2])
        with working_precision(self._problem.statement.bits):
            settings = rounded_inside(
                self._problem, natural(self._problem, design.points), factor_places(self._problem, 15)
            )
        weights = tuple(Fraction(f"{weight:.15g}") for weight in design.weights)
        return Support(tuple(tuple(map(Fraction, setting)) for setting in settings), weights)
