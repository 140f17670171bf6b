"""The efficiency of a design against the optimum, and how it came about."""

import functools
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from balldesign.arrays import Array
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.design import DesignRecord
from balldesign.designs.optimum import OptimumRecord
from balldesign.designs.points import factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.terrain import canonical, natural, terrain_of
from balldesign.designs.whitening import Whitening
from balldesign.errors import NoAnswerError
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import peak
from balldesign.precision import ball, exclusive, rounded, working_precision
from balldesign.rating.determinant import measure
from balldesign.rating.variances import Variances, standard_errors, variances_on_orbits
from balldesign.tables.listing import Listing

SHEET_DIGITS = 20
"""The decimal places of a run sheet's efficiency and log det."""


class FurtherRun(NamedTuple):
    """Where a further run would help most."""

    sensitivity: float
    position: Decimal | None
    """Along the slope, for the paper's problem."""
    point: list[Decimal]
    """Empty for a design that is given by its orbits."""


@dataclass(frozen=True, eq=False)
class RatingRecord:
    listing: Listing
    optimum: OptimumRecord
    value: Decimal
    """The efficiency: the ratio of the sample sizes with which the optimum and this design are equally good."""
    log_det: Decimal | None
    """None for a singular design."""
    matrix: tuple[tuple[float, ...], ...]
    """On orbits, the whitened information; on points, rows with that information in the solver's terms."""
    notes: tuple[str, ...]
    certificate: CertificateRecord | None = None
    criterion_value: Decimal | None = None
    """None if the targets cannot be estimated."""
    variances: Variances = ()
    trials: int = 1
    """The observations in each run."""

    @property
    def observations(self) -> Fraction:
        """In all. Weights that are not whole numbers are shares of one run."""
        counts = [weight.numerator for weight in self.listing.weights if weight.denominator == 1]
        return Fraction(self.trials * (sum(counts) if len(counts) == len(self.listing.weights) else 1))

    @property
    def standard_errors(self) -> dict[str, Decimal]:
        """By the name of the coefficient or the text of the target."""
        if not self.variances:
            return {}
        labels, targets = self.optimum.problem.labels(), self.optimum.problem.goal.targets
        labels += [f"target {target}" if target in labels else target for target in targets]
        return dict(zip(labels, standard_errors(self.variances, self.observations), strict=True))

    @functools.cached_property
    @exclusive
    def further_run(self) -> FurtherRun:
        if isinstance(self.optimum, PointsRecord):
            return _further_point(self.optimum, np.array(self.matrix))
        problem, places = self.optimum.problem, 4 + self.optimum.hidden_places
        meridian = Meridian.for_pictures(self.optimum)
        angle, height, direction = peak(meridian, np.array(self.matrix))
        with working_precision(meridian.whitening.bits):
            position = rounded(meridian.exact(angle)[0], places)
            if self.listing.on_orbits:
                return FurtherRun(height, position, [])
            (point,) = problem.form.natural([meridian.point(angle, direction.tolist())])
            return FurtherRun(height, position, list(map(rounded, point, factor_places(problem, places))))


def _further_point(optimum: PointsRecord, root: Array) -> FurtherRun:
    problem, (terrain, landmarks) = optimum.problem, terrain_of(optimum.problem)
    starts = canonical(problem, [point.x for point in optimum.points])
    sample = np.vstack([terrain.space.sample(np.random.default_rng(0), 2000), landmarks])
    with np.errstate(all="ignore"):
        peaks, heights = terrain.peaks(dual_of(optimum, root), starts, sample)
    with working_precision(problem.statement.bits):
        (point,) = natural(problem, peaks[:1])
        return FurtherRun(float(heights[0]), None, list(map(rounded, point, factor_places(problem, 4))))


def dual_of(optimum: PointsRecord, root: Array) -> Array:
    """For the sensitivity of a design with these rows. A trace of the optimum makes a singular one regular."""
    terrain, points = terrain_of(optimum.problem)[0], canonical(optimum.problem, [point.x for point in optimum.points])
    state = terrain.assess(root)
    for share in (1e-12, 1e-6):
        state = state or terrain.assess_design(points, np.full(len(points), share * (1 + (root**2).max())), root)
    if state is None:
        raise NoAnswerError("the design's information varies too much to find its sensitivity in doubles")
    return state.dual


def rated(optimum: DesignRecord, whitening: Whitening, listing: Listing, digits: int) -> RatingRecord:
    result = measure(whitening, listing, digits)
    notes, value, log_det = listing.notes, Decimal(0), None
    if result.log_ratio is None:
        notes = (*notes, f"The design is singular: {result.singularity}.")
    elif not result.log_ratio.is_finite():
        notes = (*notes, "The design is not singular, but its determinant is too small to compute, so 0 is reported.")
    else:
        with working_precision(4 * digits + 128 + max(0, result.log_ratio.bits(), 4 * optimum.log_det.adjusted())):
            value = rounded((result.log_ratio / (optimum.k + 1)).exp(), digits)
            if value > 1:  # only runs outside the region can beat the optimum; it is then right to significant digits
                value = Context(prec=digits + 1).plus(value) if listing.made else Decimal(1)
            log_det = rounded(result.log_ratio + ball(optimum.log_det), digits + 2)
    matrix = tuple(tuple(float(entry) for entry in row) for row in result.matrix.tolist())
    variances = () if log_det is None or listing.on_orbits else variances_on_orbits(whitening, matrix)
    return RatingRecord(listing, optimum, value, log_det, matrix, notes, criterion_value=log_det, variances=variances)
