"""Any design against an optimum on points."""

from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction

from balldesign.checker.claims import Objection
from balldesign.checker.fields import Fields, list_at, whole_at
from balldesign.checker.intervals import Undefined
from balldesign.checker.regional.ruling import VALUE_DIGITS, examined
from balldesign.checker.regional.value import valued
from balldesign.designs.certificate import CertificateRecord, Status
from balldesign.designs.on_points import certificate_of, printed_value
from balldesign.designs.points_record import PointsRecord
from balldesign.designs.terrain import information_root, log_intensity_of
from balldesign.errors import InputError, NoAnswerError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.precision import ball, exclusive, rounded, working_precision
from balldesign.rating.record import RatingRecord
from balldesign.rating.variances import variances_of
from balldesign.tables.listing import Listing


def rated_on_points(optimum: PointsRecord, listing: Listing) -> RatingRecord:
    """The efficiency is against the printed optimum, and so as good as that one's certificate."""
    problem, total = optimum.problem, sum(listing.weights)
    if listing.on_orbits:
        raise InputError("orbits have a meaning only for linear terms and the D-criterion on an ellipsoid; give points")
    shares: dict[tuple[Fraction, ...], Fraction] = {}
    for point, weight in zip(listing.points, listing.weights, strict=True):
        shares[point] = shares.get(point, 0) + weight / total
    points, weights = list(shares), list(shares.values())
    try:
        valuation = valued(problem.statement, log_intensity_of(problem), points, weights)
    except Undefined:
        raise NoAnswerError("the design is too close to a singular one for its value to be computed") from None
    matrix = tuple(map(tuple, information_root(problem, points, weights).tolist()))
    rating = RatingRecord(listing, optimum, Decimal(0), None, matrix, listing.notes)
    if valuation.loss is None:
        return replace(
            rating, notes=(*rating.notes, "The design is singular, and cannot estimate what it is meant to.")
        )
    with working_precision(problem.statement.bits):
        value = rounded((ball(optimum.loss) - valuation.loss).exp(), optimum.digits + 1)
        value = min(Decimal(1), value) if not listing.made else Context(prec=optimum.digits + 2).plus(value)
        rating = replace(rating, value=value, criterion_value=printed_value(problem, valuation))
        if valuation.covariance is None or valuation.log_det is None:
            return replace(rating, notes=(*rating.notes, "The design can estimate the targets, but not all of beta."))
        log_det = rounded(valuation.log_det, VALUE_DIGITS)
        return replace(rating, log_det=log_det, variances=variances_of(problem, valuation.covariance))


@exclusive
def certificate_of_points(record: Fields, rating: RatingRecord, known: list[Objection]) -> CertificateRecord | None:
    """For a design, the proof redone. A sheet gets a certificate only if a figure in it is false."""
    efficiency, digits = Fraction(rating.value), whole_at(record, "digits", 10_000) or rating.optimum.digits
    if isinstance(claimed := record.get("certificate"), dict):
        proved, objections = examined(record) if "typed" in record else (Fraction(0), [])
        if "typed" not in record and claimed.get("status") == "proved":
            objections.append(Objection("status", 'is "proved", but the file has no typed formula to prove it from'))
        if read_number(claimed.get("efficiency_lower_bound", 0), "the bound") > efficiency + Fraction(1, 10**6):
            objections.append(Objection("efficiency_lower_bound", "is above the design's efficiency"))
        redone = certificate_of(proved, efficiency * Fraction(rating.optimum.certificate.bound), digits)
    elif "runs" in record and (objections := _about_the_sheet(record, rating) + known):
        redone = certificate_of(Fraction(0), efficiency * Fraction(rating.optimum.certificate.bound), digits)
    else:
        return None
    return replace(redone, status=Status.REJECTED, reason="; ".join(map(str, objections))) if objections else redone


def _about_the_sheet(record: Fields, rating: RatingRecord) -> list[Objection]:
    optimum, runs = rating.optimum, [read_vector(run, "a run") for run in list_at(record, "runs")]
    # Two proved optima differ by up to 1e-6 in efficiency.
    figures: dict[str, tuple[Decimal | int | None, float]] = {
        "n": (len(runs), 0),
        "distinct_runs": (len(set(runs)), 0),
        "efficiency": (rating.value, 2e-6),
        "value": (rating.criterion_value, 1e-10),
        "log_det": (rating.log_det, 1e-10),
        "optimal_value": (optimum.value, 2e-6 * optimum.problem.size),
    }
    objections = [
        Objection(name, f"should be {true}")
        for name, (true, error) in figures.items()
        if name in record
        and (true is None or abs(read_number(record[name], name) - Fraction(true)) > error * max(1, abs(float(true))))
    ]
    if any(optimum.problem.form.ellipsoid.squared_norm(run) > 1 for run in runs):
        objections.append(Objection("runs", "lie outside the region"))
    claimed = record.get("optimum_certificate")
    if isinstance(claimed, dict) and claimed.get("status") == "proved" != optimum.certificate.status:
        objections.append(Objection("optimum_certificate.status", 'is "proved", which the proof redone does not give'))
    return objections
