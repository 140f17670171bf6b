"""The efficiency of a design as a result: a number that also shows how it came about."""

import functools
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import mpmath
import numpy as np

from balldesign.designs.certificate import Certificate, Status
from balldesign.designs.optimal import Design
from balldesign.designs.points import factor_places
from balldesign.designs.statement import statement
from balldesign.designs.whitening import Whitening
from balldesign.display import Block, Displayed, Table, fixed
from balldesign.expressions.numbers import write_number
from balldesign.geometry.meridian import Meridian
from balldesign.geometry.profile import peak
from balldesign.precision import ball, exclusive, rounded, working_precision
from balldesign.rating.determinant import Measure
from balldesign.reals import Real, mpf
from balldesign.tables.listing import Listing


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

    def __new__(cls, value: Decimal | float, *_: Any) -> "Efficiency":
        return super().__new__(cls, value)

    @property
    def efficiency(self) -> Real:
        return mpf(self._value, self.optimum.digits)

    @property
    def log_det(self) -> Real:
        """Minus infinity for a singular design."""
        return mpmath.ninf if self._log_det is None else mpf(self._log_det, self.optimum.digits)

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
            (point,) = whitening.problem.form.natural([meridian.point(angle, direction.tolist())])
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

    def _report(self, places: int | None = None) -> list[Block]:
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
    return Efficiency(value, optimum, None, notes, log_det, matrix, listing)
