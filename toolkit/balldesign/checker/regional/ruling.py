"""The JSON of a design on points, checked from the file alone."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from balldesign import limits
from balldesign.checker.claims import Objection
from balldesign.checker.fields import Fields, columns_at, list_at, object_at, region_at, whole_at
from balldesign.checker.intervals import Undefined
from balldesign.checker.region import Ellipsoid, Vector
from balldesign.checker.regional.proof import efficiency_bound
from balldesign.checker.regional.statement import Criterion, Statement, label_of, require_a_size_within_limits
from balldesign.checker.regional.value import typed_log_intensity, valued
from balldesign.checker.source import Source
from balldesign.checker.terms import Term
from balldesign.errors import InputError
from balldesign.expressions.numbers import read_number, read_vector
from balldesign.precision import ball, working_precision

VALUE_DIGITS = 12
"""A file's value and log det are right to so many significant digits, or places for a logarithm."""


class Finding(NamedTuple):
    bound: Fraction
    objections: list[Objection]


def statement_of(record: Fields) -> Statement:
    region = region_at(record)
    k = whole_at(record, "k", limits.POINTS_K_ON_A_BALL) or 0
    rows = [read_vector(row, "the powers") for row in list_at(record, "powers")]
    if not rows or any(len(row) != k or any(n.denominator != 1 or n < 0 for n in row) for row in rows):
        raise InputError('"powers" in the JSON must have a row of k whole numbers for each term')
    terms = tuple(tuple(map(int, row)) for row in rows)
    beta = read_vector(record.get("beta", ()), "beta")
    ellipsoid = Ellipsoid.read(
        region.get("center"), region.get("radius"), region.get("shape"), region.get("box", False)
    )
    require_a_size_within_limits(terms, ellipsoid.box)
    names = region.get("names") or [f"x{j + 1}" for j in range(k)]
    if not (
        ellipsoid.fits(k) and isinstance(names, list) and len(names) == k and len(beta) == len(set(terms)) == len(terms)
    ):
        raise InputError("beta, the terms, k and the region do not agree")
    if list_at(record, "terms") != [label_of(powers, list(map(str, names))) for powers in terms]:
        raise InputError('"terms" and "powers" in the JSON differ')
    return Statement(terms, beta, ellipsoid, *goal_of(record))


def goal_of(record: Fields) -> tuple[Criterion, tuple[str, ...]]:
    if record.get("criterion") not in list(Criterion):
        raise InputError('"criterion" in the JSON must be D, A, I, c or Ds')
    targets = tuple(map(str, list_at(record, "targets")))
    limits.whole_number(len(targets), "the number of targets", 0, limits.TERMS)
    return Criterion(str(record["criterion"])), targets


def examined(record: Fields) -> Finding:
    """Raises InputError for a record that cannot be read."""
    statement = statement_of(record)
    certificate = record.get("certificate")
    digits = whole_at(record, "digits", limits.DIGITS)
    if digits is None or not isinstance(certificate, Mapping) or "typed" not in record:
        raise InputError('this is not the JSON of `balldesign design`, which has "typed", "digits" and "certificate"')
    term = Source.from_json(record["typed"]).term()
    listed, shares = columns_at(record, "points", "x", "weight")
    points = [read_vector(x, "a point") for x in listed]
    weights = read_vector(shares, "a weight")
    dual = [read_vector(row, "the dual") for row in list_at(certificate, "dual")]
    shape = len(statement.terms), {statement.gradients.ncols()}
    if {len(point) for point in points} != {statement.k} or (len(dual), set(map(len, dual))) != shape:
        raise InputError("the points or the dual in the JSON have the wrong size")
    if any(statement.region.squared_norm(point) > 1 for point in points):
        return Finding(Fraction(0), [Objection("points", "lie outside the region")])
    if min(weights) <= 0 or abs(sum(weights, Fraction(-1))) > Fraction(1, 10**VALUE_DIGITS):
        return Finding(Fraction(0), [Objection("points", "have weights that are not positive with the sum 1")])
    claim = claimed_bound(certificate, digits)
    try:
        found = _proved(statement, term, record, points, weights, dual, claim)
    except Undefined:
        return Finding(Fraction(0), [Objection("points", "could not be evaluated")])
    return Finding(found.bound, found.objections + plain_objections(record, statement.region))


def claimed_bound(certificate: Fields, digits: int) -> Fraction:
    claim = read_number(certificate.get("proved_lower_bound", 0), "the proved bound")
    if certificate.get("status") != "proved":
        return claim
    return max(
        claim, read_number(certificate.get("efficiency_lower_bound", 0), "the bound"), 1 - Fraction(1, 10**digits)
    )


def plain_objections(record: Fields, region: Ellipsoid) -> list[Objection]:
    """Those that take no computation."""
    units = "unit ball" if region.is_unit_ball else "natural"
    objections = []
    if record.get("units", units) != units:
        objections.append(Objection("units", f"should be {units}"))
    if object_at(record, "certificate").get("digits_proved") is True:
        objections.append(Objection("digits_proved", "is claimed, which only the paper's problem allows"))
    return objections


def _proved(
    statement: Statement,
    term: Term,
    record: Fields,
    points: list[Vector],
    weights: Vector,
    dual: list[Vector],
    claim: Fraction,
) -> Finding:
    valuation = valued(statement, typed_log_intensity(term), points, weights)
    second = typed_log_intensity(Source(str(record.get("intensity"))).term())
    with working_precision(statement.bits):
        figures = {"value": valuation.value(statement), "log_det": valuation.log_det}
        objections = [
            Objection(name, "is not that of the points")
            for name, true in figures.items()
            if not agrees(record.get(name), true, name == "value" and not statement.criterion.is_determinant)
        ]
        etas = {statement.predictor(point) for point in points}
        if not all(second(eta).overlaps(typed_log_intensity(term)(eta)) for eta in etas):
            objections.append(Objection("intensity", 'and "typed" differ at the points'))
    bound = (
        efficiency_bound(statement, term, valuation, dual, min(claim, Fraction(1))).efficiency if claim > 0 else claim
    )
    if bound < claim:
        objections.append(
            Objection("certificate", f"claims an efficiency of {float(claim):.12g}, which was not proved")
        )
    return Finding(bound, objections)


def agrees(stated: object, true: arb | None, is_relative: bool, digits: int = VALUE_DIGITS - 1) -> bool:
    error = None if true is None else abs(ball(read_number(stated, "a figure")) - true) / (true if is_relative else 1)
    return error is not None and error < arb(10) ** -digits
