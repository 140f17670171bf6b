"""The axis about which all scenarios' predictors are symmetric, found in exact arithmetic.

With x = center + L z and S = L L', a predictor is c + g' L z + z' L' B L z. It depends only on the position t along
L' u and the squared distance s from that axis if g is a multiple of u, and B = across S^-1 + a multiple of u u'.
"""

import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import ExactRegion, Vector
from balldesign.checker.terms import Terms, factors_of
from balldesign.precision import ball

_MOST_FACTORS = 200
"""For a predictor with squares, whose beta then has as many entries as there are terms."""


class AxialPredictor(NamedTuple):
    """intercept + slope t + along t^2 + across s"""

    intercept: Fraction
    slope: Fraction
    """In units of the direction's own slope."""
    along: Fraction
    across: Fraction
    is_exact: bool
    """Whether the beta is symmetric about the axis. A prior's centre, which is rounded, may only nearly be."""


class _Expanded(NamedTuple):
    """A predictor about the region's centre."""

    intercept: Fraction
    slopes: Vector
    squares: fmpq_mat | None


@dataclass(frozen=True)
class Axis:
    form: CanonicalForm
    """Its slopes are the direction u."""
    terms: Terms

    @classmethod
    def of(cls, k: int, terms: Terms, region: ExactRegion, betas: Sequence[Vector], centre: Vector) -> "Axis | None":
        """It points the way of the centre's slope, or else of the first that is not zero."""
        if terms is not None and k > _MOST_FACTORS and any(any(beta[k + 1 :]) for beta in betas):
            return None
        direction = next(
            (each.slopes for each in (_expanded(k, terms, region, beta) for beta in betas) if any(each.slopes)), ()
        )
        if not direction and terms is not None:
            squares = (_expanded(k, terms, region, beta).squares for beta in betas)
            direction = next(filter(None, (_own_direction(each, region) for each in squares if each is not None)), ())
        if sum(map(operator.mul, direction, _expanded(k, terms, region, centre).slopes)) < 0:
            direction = tuple(-u for u in direction)
        axis = cls(CanonicalForm((Fraction(0), *direction), k, region), terms)
        return axis if all(axis.predictor(beta).is_exact for beta in betas) else None

    def predictor(self, beta: Vector) -> AxialPredictor:
        form = self.form
        direction = form.beta[1:]
        intercept, slopes, squares = _expanded(form.k, self.terms, form.region, beta)
        lead = next((j for j, u in enumerate(direction) if u), None)
        slope = Fraction(0) if lead is None or lead >= len(slopes) else slopes[lead] / direction[lead]
        is_parallel = all(b == slope * u for b, u in itertools.zip_longest(slopes, direction, fillvalue=0))
        if squares is None:
            return AxialPredictor(intercept, slope, Fraction(0), Fraction(0), is_parallel)
        shape = _shape_of(form.region, form.k)
        product = shape * squares
        trace = sum((product[j, j] for j in range(form.k)), fmpq(0))
        if lead is None:
            along = across = trace / form.k
            expected = shape * along
        else:
            column = shape * fmpq_mat([[_rational(u)] for u in form.full_beta[1:]])
            length = _rational(form.slope_squared)
            along = (column.transpose() * squares * column)[0, 0] / length
            across = (trace - along) / (form.k - 1) if form.k > 1 else along
            expected = shape * across + column * column.transpose() * ((along - across) / length)
        is_exact = is_parallel and shape * squares * shape == expected
        return AxialPredictor(
            intercept, slope, _fraction(along), _fraction(across) if form.k > 1 else Fraction(0), is_exact
        )

    def coefficients(self, predictor: AxialPredictor) -> list[arb]:
        """Of 1, t, t^2 and s."""
        slope = ball(predictor.slope) * ball(self.form.slope_squared).sqrt()
        return [ball(predictor.intercept), slope, ball(predictor.along), ball(predictor.across)]


def _rational(number: Fraction) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def _fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _shape_of(region: ExactRegion, k: int) -> fmpq_mat:
    return fmpq_mat([[_rational(region.shape_entry(i, j)) for j in range(k)] for i in range(k)])


def _expanded(k: int, terms: Terms, region: ExactRegion, beta: Vector) -> _Expanded:
    if terms is None:
        return _Expanded(CanonicalForm(beta, k, region).intercept, beta[1:], None)
    intercept = Fraction(0)
    slopes: dict[int, Fraction] = defaultdict(Fraction)
    squares = None
    for factors, b in zip(factors_of(terms), beta, strict=False):
        if not b:
            continue
        centres = [region.center[j] if region.center else Fraction(0) for j in factors]
        intercept += b * math.prod(centres)
        if len(factors) == 1:
            slopes[factors[0]] += b
        elif factors:
            squares = fmpq_mat(k, k) if squares is None else squares
            for (i, j), other in zip((factors, factors[::-1]), centres[::-1], strict=True):
                slopes[i] += b * other
                squares[i, j] += _rational(b / 2)
    return _Expanded(intercept, tuple(slopes[j] for j in range(max(slopes, default=-1) + 1)), squares)


def _own_direction(squares: fmpq_mat, region: ExactRegion) -> Vector:
    """A guess, for a predictor without slopes: S B must have an eigenvalue that is k-1-fold. Empty if there is none."""
    k = squares.nrows()
    shape = _shape_of(region, k)
    for factor, multiplicity in (shape * squares).charpoly().factor()[1]:
        if factor.degree() == 1 and multiplicity == k - 1:
            rest = squares + shape.inv() * (factor[0] / factor[1])
            return next(tuple(map(_fraction, row)) for row in rest.tolist() if any(row))
    return ()
