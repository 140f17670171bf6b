"""The D-efficiency of a design from anywhere, against the proved optimum."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import mpmath
import numpy as np
from flint import arb

from balldesign import limits
from balldesign.designs.certificate import Certificate, Status, certify, encloses
from balldesign.designs.determinant import Measure, measure
from balldesign.designs.membership import inside
from balldesign.designs.meridian import Meridian
from balldesign.designs.optimal import Design, printed_design
from balldesign.designs.optimum import DEFAULT_TIMEOUT, Optimum, find_optimum
from balldesign.designs.points import factor_places
from balldesign.designs.sensitivity import peak
from balldesign.designs.statement import statement
from balldesign.designs.stored import Stored
from balldesign.designs.whitening import Whitening, distance_from_identity
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.errors import InputError
from balldesign.model.intensity import Formula, Intensity
from balldesign.model.problem import Problem
from balldesign.model.region import Region
from balldesign.precision import Real, ball, exclusive, mpf, rounded, working_precision
from balldesign.text.listing import Listing
from balldesign.text.numbers import write_number


@dataclass(frozen=True, repr=False, eq=False)
class Efficiency(float, Displayed):
    """(det M / det M*)^(1/(k+1)) as a float, which also carries all its digits and how it came about."""

    _value: Decimal
    optimum: Design
    certificate: Certificate | None
    """The proof redone, for the JSON of a design that claims to be optimal for this very problem."""
    notes: tuple[str, ...]
    _log_det: Decimal | None
    _matrix: tuple[tuple[float, ...], ...]
    _listing: Listing
    _positions: tuple[float, ...]

    def __new__(cls, value: Decimal | float, *_: Any) -> "Efficiency":
        return super().__new__(cls, value)

    @property
    def efficiency(self) -> Real:
        return mpf(self._value)

    @property
    def log_det(self) -> Real:
        """Minus infinity for a singular design."""
        return mpmath.ninf if self._log_det is None else mpf(self._log_det)

    @property
    def optimal_log_det(self) -> Real:
        return self.optimum.log_det

    @functools.cached_property
    @exclusive
    def _addition(self) -> tuple[float, Decimal, list[Decimal]]:
        """Where a further run would help most: the sensitivity, the position, and the point unless k is large."""
        problem, places = self.optimum._problem, 4 + self.optimum._hidden_places()
        whitening = Whitening(problem, self.optimum._orbits, 10)
        meridian = Meridian(whitening)
        angle, height, direction = peak(meridian, np.array(self._matrix))
        with working_precision(whitening.bits):
            position = rounded(meridian.exact(angle)[0], places)
            if self._listing.on_orbits:
                return height, position, []
            (point,) = whitening.natural([meridian.point(angle, direction.tolist())])
            return height, position, list(map(rounded, point, factor_places(problem, places)))

    def to_json(self) -> dict[str, Any]:
        """The object that `balldesign verify --json` prints."""
        _, position, point = self._addition
        return self.optimum._problem.to_json() | {
            "efficiency": write_number(self._value),
            "log_det": "-inf" if self._log_det is None else write_number(self._log_det),
            "optimal_log_det": write_number(self.optimum._log_det),
            "optimum_certificate": self.optimum.certificate.to_json(),
            **({"certificate": self.certificate.to_json()} if self.certificate else {}),
            "further_run": {"position": write_number(position), "x": [write_number(x) for x in point] or None},
            "notes": list(self.notes),
        }

    def report(self, places: int | None = None) -> list[Block]:
        places = places or min(7, self.optimum.digits)
        rows = [
            ("D-efficiency", shown_efficiency(self._value, places, self.optimum.digits)),
            ("log det M", "-inf" if self._log_det is None else fixed(self._log_det, places)),
            ("optimal log det M", fixed(self.optimum._log_det, places)),
        ]
        lines = [*self.notes, about_the_optimum(self.optimum)]
        if self.certificate is not None:
            lines.append(f"The file's proof, redone: {self.certificate.status}; {self.certificate.reason}.")
        return [
            f"Efficiency of a design\n{statement(self.optimum._problem)}",
            Table(("quantity", "value"), rows, (1,)),
            "\n".join([self._advice(), *lines]),
        ]

    def _advice(self) -> str:
        height, position, point = self._addition
        k = self.optimum.k
        place = f"on the orbit at position {write_number(position)}"
        if point:
            names = self.optimum.region.factor_names(k)
            place = "at " + ", ".join(f"{name} = {write_number(x)}" for name, x in zip(names, point, strict=True))
        if height > 1e12:
            return f"A further run would help most {place}."
        if self._value >= 1 - Decimal("1e-12"):
            return f"A further run helps equally at each support point: the sensitivity peaks at k+1 = {k + 1}."
        return f"A further run would help most {place} (sensitivity {height:.5g}; at the optimum k+1 = {k + 1})."


def shown_efficiency(value: Decimal, places: int, digits: int) -> str:
    """With more places where fewer would show it as 1 or as 0."""
    while places < min(digits, 10) and value < 1 and rounded(value, places) == 1:
        places += 1
    return f"{value:.3e}" if 0 < value < Decimal("1e-4") and places < digits else fixed(value, places)


def about_the_optimum(optimum: Design) -> str:
    if optimum.certificate.status is Status.PROVED:
        return "The efficiency is against the proved optimum, with the exponent 1/(k+1)."
    return f"The optimum is NOT PROVED, only checked numerically: {optimum.certificate.reason}."


def efficiency(
    model: Intensity | Formula,
    beta: Any,
    points: Any,
    weights: Any = None,
    *,
    k: int | None = None,
    digits: int = 30,
    region: Region | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """The D-efficiency of `points`, a row for each, with optional weights or counts. A singular design has 0.

    In place of an array, `points` may be anything that `verify` reads.

    >>> round(efficiency("linear", [0, 1], [-1, 0, 1]), 6)  # sqrt(2/3)
    0.816497
    """
    if isinstance(points, str | os.PathLike | Mapping | Displayed):
        if weights is not None:
            raise InputError("a stored design has its own weights")
        return verify(points, model, beta, k=k, digits=digits, region=region, timeout=timeout)
    problem = Problem.stated(model, beta, k, region)
    return _judged(problem, [Listing.from_arrays(points, weights, problem.k)], digits, timeout, None)


def verify(
    design: Any,
    model: Intensity | Formula = None,
    beta: Any = None,
    *,
    k: int | None = None,
    digits: int | None = None,
    region: Region | None = None,
    timeout: float = DEFAULT_TIMEOUT,
) -> Efficiency:
    """Judge a file (a table, or our JSON) or a result. What is not given is taken from the JSON.

    >>> from balldesign import optimal_design
    >>> print(verify(optimal_design("poisson", [0, 1, 0])).certificate.status)
    proved
    """
    stored, own = Stored.read(design), None
    if isinstance(design, Design):
        own = design._problem
    elif "intensity" in stored.record and "beta" in stored.record:
        recorded = stored.record["intensity"]
        same = isinstance(model, Intensity) and str(model) == recorded  # its functions may be SymPy's alone
        own = Problem.stated(
            model if same else str(recorded), stored.record["beta"], stored.whole("k", limits.K), stored.region()
        )
    if own is None and (model is None or beta is None):
        raise InputError("the file is not the JSON of `design` or `runs`, so a model and beta must be given")
    if own is not None:
        model, beta = own.intensity if model is None else model, own.beta if beta is None else beta
        k, region = own.k if k is None else k, own.region if region is None else region
    problem = Problem.stated(model, beta, k, region)
    listings = stored.listings(problem)
    unchanged = own is not None and problem.to_json() == own.to_json()
    if own is not None and not unchanged:
        listings = listings[:1]
        if listings[0].on_orbits and not _same_axis(own, problem):
            raise InputError(
                "the file lists only orbits, which cannot be judged for another region or direction of beta"
            )
    claimed = stored.whole("digits", limits.DIGITS) or 30
    redo = claimed if unchanged and "certificate" in stored.record else None
    return _judged(problem, listings, claimed if digits is None else digits, timeout, redo)


def _same_axis(own: Problem, other: Problem) -> bool:
    pairs = list(zip(own.beta[1:], other.beta[1:], strict=False))
    ratios = {b / a for a, b in pairs if a}
    parallel = len(own.beta) == len(other.beta) and all(a or not b for a, b in pairs) and len(ratios) <= 1
    return parallel and min(ratios, default=1) > 0 and (own.k, own.region) == (other.k, other.region)


@exclusive
def _judged(
    problem: Problem, listings: Sequence[Listing], digits: int, timeout: float, claimed: int | None
) -> Efficiency:
    """`claimed` is the number of digits to which the listings say that they are optimal, if they do."""
    digits = limits.whole_number(digits, "digits", 1, limits.DIGITS)
    if not all(listing.on_orbits for listing in listings):
        limits.whole_number(problem.k, "k, for a design given by its points,", 1, limits.LISTED_K)
    listings = [inside(listing, problem) for listing in listings]
    carried = max(digits, claimed or 0) + 2 + len(str(problem.k))
    found = find_optimum(problem, carried, limits.seconds(timeout))
    design = printed_design(problem, found, carried)
    whitening = Whitening(problem, design._orbits, design.digits)
    measures = [measure(whitening, listing, digits) for listing in listings]
    results = [rated(design, *pair, digits) for pair in zip(listings, measures, strict=True)]
    worst = min(results, key=lambda result: result._value)
    notes = worst.notes
    if max(result._value for result in results) - worst._value > Decimal(10) ** (1 - digits):
        notes = (*notes, "The file's points and its orbits disagree; the poorer of the two is reported.")
    certificate = _redone(found, whitening, listings, measures, claimed) if claimed else None
    return Efficiency(
        worst._value, design, certificate, notes, worst._log_det, worst._matrix, worst._listing, worst._positions
    )


def rated(optimum: Design, listing: Listing, result: Measure, digits: int) -> Efficiency:
    notes, value, log_det = listing.notes, Decimal(0), None
    if result.log_ratio is None:
        notes = (*notes, f"The design is singular: {result.singularity}.")
    elif not result.log_ratio.is_finite():
        notes = (*notes, "The design is not singular, but its determinant is too small to compute, so 0 is reported.")
    else:
        with working_precision(4 * digits + 128 + max(0, result.log_ratio.bits(), 4 * optimum._log_det.adjusted())):
            value = min(Decimal(1), rounded((result.log_ratio / (optimum.k + 1)).exp(), digits))
            log_det = rounded(result.log_ratio + ball(optimum._log_det), digits + 2)
    matrix = tuple(tuple(float(entry) for entry in row) for row in result.matrix.tolist())
    return Efficiency(value, optimum, None, notes, log_det, matrix, listing, tuple(map(float, result.positions)))


def _redone(
    found: Optimum, whitening: Whitening, listings: Sequence[Listing], measures: Sequence[Measure], digits: int
) -> Certificate:
    """The file's sensitivity is at most a factor rho above that of the optimum, whose own bound is proved anew."""
    with working_precision(max(whitening.bits, found.judge.bits)):
        rounding = found.judge.ratio(whitening.positions, whitening.weights)
        ratios, enclosed = [], False
        for listing, result in zip(listings, measures, strict=True):
            distance = distance_from_identity(result.matrix)
            ratios.append(rounding / (1 - distance) if distance < 1 else arb.nan())
            if listing.on_orbits:
                positions, weights = [ball(x) for (x,) in listing.points], [ball(w) for w in listing.weights]
                enclosed = encloses(found, positions, weights, arb(10) ** -digits)
        return certify(found, functools.reduce(arb.max, ratios), enclosed, digits)
