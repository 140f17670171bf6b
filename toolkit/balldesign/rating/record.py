"""The efficiency of a design against the optimum, and how it came about."""

import functools
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from balldesign.designs.certificate import CertificateRecord
from balldesign.designs.design import DesignRecord
from balldesign.designs.points import factor_places
from balldesign.designs.whitening import Whitening
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import peak
from balldesign.precision import ball, exclusive, rounded, working_precision
from balldesign.rating.determinant import measure
from balldesign.tables.listing import Listing

SHEET_DIGITS = 20
"""The decimal places of a run sheet's efficiency and log det."""


class FurtherRun(NamedTuple):
    """Where a further run would help most."""

    sensitivity: float
    position: Decimal
    point: list[Decimal]
    """Empty for a design that is given by its orbits."""


@dataclass(frozen=True, eq=False)
class RatingRecord:
    listing: Listing
    optimum: DesignRecord
    value: Decimal
    """(det M / det M*)^(1/(k+1))"""
    log_det: Decimal | None
    """None for a singular design."""
    matrix: tuple[tuple[float, ...], ...]
    """The whitened information."""
    notes: tuple[str, ...]
    certificate: CertificateRecord | None = None

    @functools.cached_property
    @exclusive
    def further_run(self) -> FurtherRun:
        problem, places = self.optimum.problem, 4 + self.optimum.hidden_places
        meridian = Meridian.for_pictures(self.optimum)
        angle, height, direction = peak(meridian, np.array(self.matrix))
        with working_precision(meridian.whitening.bits):
            position = rounded(meridian.exact(angle)[0], places)
            if self.listing.on_orbits:
                return FurtherRun(height, position, [])
            (point,) = problem.form.natural([meridian.point(angle, direction.tolist())])
            return FurtherRun(height, position, list(map(rounded, point, factor_places(problem, places))))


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
    return RatingRecord(listing=listing, optimum=optimum, value=value, log_det=log_det, matrix=matrix, notes=notes)
