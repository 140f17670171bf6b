"""What a file says about its orbits and points, beside their efficiency."""

import json
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import cast

from flint import arb

from balldesign import limits
from balldesign.checker.digits.printed import case_of
from balldesign.checker.evidence import Support
from balldesign.checker.files.fields import Fields, design_at, list_at, matrix_of, orbits_at, points_at, span_orbits_at
from balldesign.checker.files.problem import VALUE_DIGITS
from balldesign.checker.files.schema import Ledger
from balldesign.checker.regions.region import Vector
from balldesign.checker.statement import Statement, reduction_name
from balldesign.checker.symmetry.paths import predictor_at
from balldesign.checker.symmetry.span import Span
from balldesign.expressions.numbers import read_number
from balldesign.precision import ball

_VERTICES: dict[str, Callable[[int], int]] = {
    "simplex": lambda k: k,
    "cross-polytope": lambda k: 2 * (k - 1),
    "cube": lambda k: 1 << (k - 1),
}
"""Of each polytope on an orbit."""
_HEAVIEST_LIGHT_POINT = Fraction(1, 10**4)
_NO_SHARES = "have weights that are not positive with the sum 1"


def check_support(record: Fields, statement: Statement, digits: int, ledger: Ledger) -> None:
    """Those claims without which the proof has no design to be about."""
    error = Fraction(1, 10 ** (digits if statement.is_the_papers else VALUE_DIGITS))
    if "orbits" in record:
        orbits = orbits_at(record, statement)
        ledger.require("orbits", lambda: statement.axis is not None, "have no meaning for this problem")
        ledger.require(
            "orbits",
            lambda: all(sum(x * x for x in z) <= 1 and min(z[1:], default=0) >= 0 for z in orbits.points),
            "lie outside the region",
        )
        ledger.require("orbits", lambda: _are_shares(orbits.weights, error), _NO_SHARES)
    if "span_orbits" in record:
        about = span_orbits_at(record, statement)
        is_within = all(sum(x * x for x in u) <= 1 for u in about.points)
        ledger.require("span_orbits", lambda: is_within, "lie outside the region")
        ledger.require("span_orbits", lambda: _are_shares(about.weights, error), _NO_SHARES)
    if "points" in record:
        limits.whole_number(statement.k, "k, for a design given by its points,", 1, limits.LISTED_K)
        points = points_at(record, statement)
        # The paper's points are rounded to the nearest decimal, and its proof moves them back onto the surface.
        if statement.is_the_papers and "orbits" in record:
            is_inside = all(statement.region.squared_norm(point) <= 1 + error for point in points.points)
        else:
            is_inside = all(map(statement.region.contains, points.points))
        ledger.require("points", lambda: is_inside, "lie outside the region")
        ledger.require("points", lambda: _are_shares(points.weights, error), _NO_SHARES)


def _are_shares(weights: Vector, error: Fraction) -> bool:
    return min(weights) > 0 and abs(sum(weights, Fraction(-1))) <= error


def check_structure(record: Fields, statement: Statement, digits: int, ledger: Ledger) -> None:
    """For a support that has passed `check_support`, at a working precision that resolves `digits`."""
    design = design_at(record, statement)
    _check_singular(record, statement, design, digits, ledger)
    reduction = reduction_name(statement, design.on_orbits)
    ledger.require("reduction", lambda: record["reduction"] == reduction, f"should be {reduction}")
    if not design.on_orbits:
        return
    if (span := statement.span) is not None:
        ledger.require("span_axes", lambda: _has_true_axes(record, span), "are not those of the span")
        return
    positions = [point[0] for point in design.points]
    ledger.require(
        "orbits.radius", lambda: _has_true_radii(record, statement.k, design, digits), "is not that of its orbit"
    )
    ledger.require(
        "orbits.eta",
        lambda: _has_true_etas(record, statement, design, digits),
        "is not the linear predictor at its orbit",
    )
    if statement.is_the_papers:
        case = case_of(sorted(positions, reverse=True), statement.form)
        ledger.require("case", lambda: record["case"] == case, f"should be {case}")
    if "points" in record and statement.terms is None:
        ledger.require(
            "polytope", lambda: _has_its_vertices(record, statement.k, positions), "does not have that many points"
        )


def _has_true_axes(record: Fields, span: Span) -> bool:
    stated = matrix_of(record["span_axes"], "an axis")
    halves = [ball(span.region.squared_half_range(j)).sqrt() for j in range(span.k)]
    return list(map(len, stated)) == [span.k] * span.rank and all(
        abs(ball(x) - true) < half * arb(10) ** -VALUE_DIGITS
        for row, axis in zip(stated, span.axes(), strict=True)
        for x, true, half in zip(row, axis, halves, strict=True)
    )


def _has_true_etas(record: Fields, statement: Statement, design: Support, digits: int) -> bool:
    (predictor,) = statement.along_the_axis([statement.centre])
    pairs = zip(cast(list[Fields], record["orbits"]), design.points, strict=True)
    return all(agrees(orbit["eta"], predictor_at(predictor, point), digits) for orbit, point in pairs if "eta" in orbit)


def _has_true_radii(record: Fields, k: int, design: Support, digits: int) -> bool:
    """An orbit that is given by its position alone is on the surface."""
    pairs = zip(cast(list[Fields], record["orbits"]), design.points, strict=True)
    surface = [(orbit["radius"], t) for orbit, (t, *radius) in pairs if "radius" in orbit and not radius]
    return all(agrees(stated, ball(1 - t * t).sqrt() if k > 1 else arb(0), digits) for stated, t in surface)


def _has_its_vertices(record: Fields, k: int, positions: Sequence[Fraction]) -> bool:
    if (vertices := _VERTICES.get(str(record["polytope"]))) is None:
        return False
    return sum(1 if abs(x) == 1 or k == 1 else vertices(k) for x in positions) == len(list_at(record, "points"))


def _check_singular(record: Fields, statement: Statement, design: Support, digits: int, ledger: Ledger) -> None:
    """Heavy points that are dependent only up to their rounding leave the flag numerical."""
    has_light_points = not design.on_orbits and min(design.weights) <= _HEAVIEST_LIGHT_POINT
    if not has_light_points or rests_on_light_points(statement, design, digits):
        reason = f"should be {json.dumps(has_light_points)}"
        ledger.require("singular", lambda: record["singular"] is has_light_points, reason)


def rests_on_light_points(statement: Statement, design: Support, digits: int) -> bool:
    """Whether it has fewer targets than terms, and is singular without the points that are too light to matter."""
    if design.on_orbits or statement.number_of_targets >= statement.size:
        return False
    # They share a tenth of the search's tolerance, which follows the digits from 4 to 8, and are at least two.
    lightest = Fraction(1, 19 * 10 ** min(max(digits, 4), 8))
    heavy = [point for point, weight in zip(design.points, design.weights, strict=True) if weight > lightest]
    return statement.regressors.exactly(heavy).rank() < statement.size


def agrees(stated: object, true: arb, digits: int, is_relative: bool = False) -> bool:
    error = abs(ball(read_number(stated, "a figure")) - true) / (true if is_relative else 1)
    return bool(error < arb(10) ** -digits)
