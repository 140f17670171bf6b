"""The efficiency of a design against the optimum, and how it came about."""

import functools
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from balldesign.checker.priors.evidence import Support
from balldesign.checker.region import Vector
from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.design import DesignRecord
from balldesign.designs.optimum import OptimumRecord
from balldesign.designs.points import factor_places
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.priors.record import RobustRecord
from balldesign.designs.whitening import Whitening
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import peak
from balldesign.lock import exclusive
from balldesign.precision import ball, rounded, working_precision
from balldesign.rating.determinant import measure
from balldesign.rating.further import FurtherRun, further_point, further_under_prior
from balldesign.rating.outlook import Outlook, outlook_of
from balldesign.rating.variances import Variances, standard_errors, variances_on_orbits
from balldesign.tables.listing import Listing

SHEET_DIGITS = 20
"""The decimal places of a run sheet's efficiency and log det."""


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
        labels = self.optimum.problem.labels()
        targets = self.optimum.problem.goal.targets
        labels += [f"target {target}" if target in labels else target for target in targets]
        return dict(zip(labels, standard_errors(self.variances, self.observations), strict=True))

    @functools.cached_property
    def outlook(self) -> Outlook:
        """Under a prior."""
        if self.criterion_value is None:
            prior = self.optimum.problem.prior
            return Outlook(0, 0, prior.betas[0], np.zeros(len(prior)))
        return outlook_of(self.optimum.problem, support_of_listing(self.listing))

    @functools.cached_property
    @exclusive
    def further_run(self) -> FurtherRun:
        if isinstance(self.optimum, RobustRecord):
            return further_under_prior(self.optimum.problem, support_of_listing(self.listing))
        if isinstance(self.optimum, PointsRecord):
            return further_point(self.optimum, np.array(self.matrix))
        problem = self.optimum.problem
        places = 4 + self.optimum.hidden_places
        meridian = Meridian.for_pictures(self.optimum)
        angle, height, direction = peak(meridian, np.array(self.matrix))
        with working_precision(meridian.whitening.bits):
            position = rounded(meridian.exact(angle)[0], places)
            if self.listing.on_orbits:
                return FurtherRun(height, position, [])
            (point,) = problem.form.natural([meridian.point(angle, direction.tolist())])
            return FurtherRun(height, position, list(map(rounded, point, factor_places(problem, places))))


def support_of_listing(listing: Listing) -> Support:
    """Each distinct point once, with its share."""
    shares: dict[Vector, Fraction] = {}
    total = sum(listing.weights)
    for point, weight in zip(listing.points, listing.weights, strict=True):
        if weight:
            shares[point] = shares.get(point, 0) + weight
    return Support(tuple(shares), tuple(share / total for share in shares.values()), listing.on_orbits)


def rated(optimum: DesignRecord, whitening: Whitening, listing: Listing, digits: int) -> RatingRecord:
    result = measure(whitening, listing, digits)
    notes = listing.notes
    value = Decimal(0)
    log_det = None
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
