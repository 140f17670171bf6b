"""Proved designs at single intercepts, which hold a sweep in place."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from balldesign.designs.loop import DEFAULT_TIMEOUT, best_proposal
from balldesign.designs.paper.proposals import paper_proposals
from balldesign.designs.record import DesignRecord
from balldesign.errors import NoAnswerError
from balldesign.evaluation.curve import RewrittenCurve
from balldesign.lock import exclusive
from balldesign.model.intensity import Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import ball, working_precision


class Place(NamedTuple):
    """Where an orbit sits, in terms that do not depend on the intercept."""

    pole: int
    """1 or -1 at a pole, else 0."""
    piece: int
    """Among the smooth pieces of the whole range of the predictor; for a kink, the piece to its right."""
    on_kink: bool


@dataclass(frozen=True)
class Anchor:
    beta0: Fraction
    design: DesignRecord
    structure: tuple[Place, ...]


@dataclass(frozen=True)
class Family:
    """The problems of a sweep. It can be pickled, so that other processes can solve them."""

    intensity: Intensity
    k: int
    slope: Fraction
    low: Fraction
    high: Fraction
    timeout: float = DEFAULT_TIMEOUT

    @property
    def extent(self) -> tuple[Fraction, Fraction]:
        """The centre of all values that the predictor takes in the sweep, and the square of their reach from it."""
        reach = (self.high - self.low) / 2 + abs(self.slope)
        return (self.low + self.high) / 2, reach * reach

    @exclusive
    def whole(self) -> RewrittenCurve:
        return RewrittenCurve(self.intensity.formula, *self.extent)

    @exclusive
    def curve(self, beta0: Fraction) -> RewrittenCurve:
        return RewrittenCurve(self.intensity.formula, beta0, self.slope**2)

    @exclusive
    def solve(self, beta0: Fraction, digits: int) -> Anchor:
        problem = Problem(self.intensity, (beta0, self.slope) if self.slope else (beta0,), self.k, Region())
        try:
            proposal = best_proposal(paper_proposals(problem, digits), self.timeout)
        except NoAnswerError as error:
            raise NoAnswerError(f"at beta0 = {float(beta0):.15g}: {error}") from None
        design = proposal.record()
        optimum = proposal.optimum
        assert optimum is not None
        kinks = [piece.left for piece in self.whole().pieces if piece.left] if optimum.curve.has_kinks else []
        structure = []
        with working_precision(optimum.outcome.design.bits):
            resolution = optimum.outcome.plan.radius * (1 + abs(ball(self.slope)))
            for orbit in design.orbits:
                x = min(optimum.solution.positions, key=lambda x: abs(x - ball(orbit.position)).mid())
                offsets = [optimum.curve.eta(x) - kink.ball() for kink in kinks]
                place = Place(
                    0, sum(d > -(resolution**2) for d in offsets), any(abs(d) < resolution**2 for d in offsets)
                )
                structure.append(Place(int(orbit.position), 0, False) if orbit.position in (1, -1) else place)
        return Anchor(beta0, design, tuple(structure))
