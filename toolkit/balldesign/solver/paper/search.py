"""The search for the optimal structure: exchange steps, from which Newton's method tries to finish.

An exchange step adds the place of highest sensitivity and keeps the best three orbits. It needs no start and no
condition on the intensity, but it converges slowly, and it shows one inner orbit as two that lie close together.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb

from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.hints.plan import DOUBLE_BITS
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.evaluation.shape import Feature, feature_series
from balldesign.precision import working_precision
from balldesign.reals import Real, exact_ball
from balldesign.solver.paper.grid import Grid
from balldesign.solver.paper.newton import balanced, polish, refine
from balldesign.solver.paper.sites import Candidate, NeedsPrecision, Sampler, Site
from balldesign.solver.paper.weights import best_design

_NEWTON_RANGE = 0.3
"""With log(psi / (k+1)) above this somewhere, the structure is too far off for Newton's method."""


class Solution(NamedTuple):
    """An unproved design as exact binary numbers, by falling position."""

    positions: list[arb]
    weights: list[arb]


class RoughDesign:
    """The result of a search at a low precision, which takes the places in `hints` into account."""

    def __init__(self, curve: RewrittenCurve, k: int, bits: int, hints: Sequence[arb]) -> None:
        with _failing_for_precision():
            grid = Grid(curve, k, bits, hints)
            self._sampler = grid.sampler
            self._design = _search(grid)
        self.solution = _exactly(self._design)

    def refined(self, bits: int) -> Solution:
        with _failing_for_precision():
            return _exactly(refine(self._sampler, self._design, bits))


@contextlib.contextmanager
def _failing_for_precision() -> Iterator[None]:
    try:
        yield
    except (ZeroDivisionError, OverflowError):
        raise NeedsPrecision from None


def _exactly(design: Candidate) -> Solution:
    return Solution([exact_ball(site.x) for site in design.sites], [exact_ball(weight) for weight in design.weights])


def _search(grid: Grid) -> Candidate:
    sampler = grid.sampler
    noise = sampler.context.ldexp(1, -(sampler.bits * 2 // 3))
    steps = 12 if sampler.bits <= DOUBLE_BITS else 60

    def finished(guess: Candidate) -> Candidate | None:
        design = polish(sampler, balanced(sampler, guess), steps)
        if design is None:
            return None
        for site in design.sites:
            grid.add(site)
        return design if grid.highest(sampler.information(design), noise)[0] <= noise else None

    def as_in_theorem_1(design: Candidate) -> Candidate | None:
        return finished(_with_a_pole(sampler, design)) if _is_flat(grid, design, noise) else None

    design = _start(grid)
    for iteration in range(40 + sampler.bits // 4):
        excess, peak = grid.highest(sampler.information(design), noise)
        converged = excess <= noise
        if converged and (result := as_in_theorem_1(design)):
            return result
        # Newton's method is dearer than an exchange, so after the first few it is tried only now and then.
        is_due = converged or iteration < 6 or iteration % 3 == 0
        if excess < _NEWTON_RANGE and is_due:
            for guess in _structures(sampler, design, converged):
                if (result := finished(guess)) is not None:
                    return as_in_theorem_1(result) or result
        if converged:
            break
        design = best_design(sampler, [*design.sites, peak], peak)
    raise NeedsPrecision


def _start(grid: Grid) -> Candidate:
    sampler = grid.sampler
    top = grid.top
    sites = [site for piece in grid.sites for site in piece]
    pool = [top]
    for side in (-1, 1):
        pool.append(max(sites, key=lambda site: site.q * max(0, side * (site.x - top.x)) ** 2))
    pool.append(max(sites, key=lambda site: site.q * (1 - site.x) * (1 + site.x)))
    return best_design(sampler, pool)


def _structures(sampler: Sampler, design: Candidate, converged: bool) -> Iterator[Candidate]:
    """Starts for Newton's method: three orbits with the closer pair as one, and then the design as it is."""
    if len(design.sites) == 3:
        information = sampler.information(design)
        for i in (0, 1):
            a, b = design.sites[i : i + 2]
            middle = (a.x + b.x) / 2
            if a.piece != b.piece and not (a.wall or b.wall):
                continue
            piece = b.piece if a.wall else a.piece
            # Two sites stand for one orbit only if the sensitivity has no dip between them.
            if converged or sampler.excess(information, sampler.at(middle, piece)) > 0:
                mass_a = design.weights[i] * a.q
                mass_b = design.weights[i + 1] * b.q
                merged = sampler.at((a.x * mass_a + b.x * mass_b) / (mass_a + mass_b), piece)
                try:
                    yield best_design(sampler, [merged, design.sites[2 - 2 * i]])
                except NeedsPrecision:
                    continue
    yield design


def _is_flat(grid: Grid, design: Candidate, noise: Real) -> bool:
    information = grid.sampler.information(design)
    return sum(grid.sampler.excess(information, site) > -noise for site in grid.first_sites) > 4


def _with_a_pole(sampler: Sampler, design: Candidate) -> Candidate:
    """Where the sensitivity is flat to the precision in use, Theorem 1's design with the same information."""
    information = sampler.information(design)
    site = max(design.sites, key=lambda site: site.log_q if not site.wall else sampler.context.ninf)
    sign = _third_derivative_sign(sampler.curve, site)
    side = -sign if sign else _heavier_pole(sampler.curve)
    x = information.mean - information.spread / information.mass / (side - information.mean)
    try:
        return best_design(sampler, [sampler.pole(side), sampler.located(x)])
    except NeedsPrecision:
        return design


def _heavier_pole(curve: RewrittenCurve) -> int:
    """Where either pole would do, the one at which q is larger, as in Theorem 1; 1 if neither is."""
    for bits in (128, 1024 + 2 * curve.intercept.denominator.bit_length()) if curve.slope_squared else ():
        with working_precision(bits + curve.spare_bits):
            rise = curve.log_q(arb(1)) - curve.log_q(arb(-1))
        if rise < 0 or rise > 0 or rise.is_zero():
            return -1 if rise < 0 else 1
    return 1


def _third_derivative_sign(curve: RewrittenCurve, site: Site) -> int:
    """The sign of u''', which is 0 for a quadratic."""
    function = curve.pieces[site.piece].function
    if not curve.slope_squared or function.quadratic_reciprocal is not None:
        return 0
    for bits in (128, 4096):
        with working_precision(bits + curve.spare_bits), contextlib.suppress(Undefined):
            (value,) = feature_series(function, Feature.THIRD, curve.eta(exact_ball(site.x)), 1)
            if value > 0 or value < 0:
                return 1 if value > 0 else -1
    with working_precision(128 + curve.spare_bits):
        return function.reciprocal_third_derivative.form_at(curve.eta(exact_ball(site.x))).sign or 0
