"""A problem in exact numbers, and its terms as polynomials on the unit ball or the unit cube."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from flint import arb, arb_mat

from balldesign import limits
from balldesign.checker.intervals import Undefined
from balldesign.checker.region import CanonicalForm, Ellipsoid, Vector
from balldesign.checker.targets import target_gradient
from balldesign.precision import ball, working_precision

Powers = tuple[int, ...]
"""A product of the factors, by the power of each."""


class Criterion(StrEnum):
    D = "D"
    A = "A"
    I = "I"  # noqa: E741
    C = "c"
    DS = "Ds"

    @property
    def is_determinant(self) -> bool:
        """Of the covariance K' M^-1 K of the targets. The others take its trace."""
        return self in (Criterion.D, Criterion.DS)


@dataclass(frozen=True)
class Statement:
    """Its matrices are to be used at a working precision of `bits`."""

    terms: tuple[Powers, ...]
    beta: Vector
    region: Ellipsoid
    criterion: Criterion
    targets: tuple[str, ...]

    @property
    def k(self) -> int:
        return len(self.terms[0])

    @property
    def is_linear(self) -> bool:
        return all(sum(powers) <= 1 for powers in self.terms)

    @functools.cached_property
    def bits(self) -> int:
        """A range far from zero makes the terms nearly collinear, and each inversion pays for that."""
        lost = CanonicalForm((Fraction(0),), self.k, self.region).lost_bits()
        return 320 + 8 * len(self.terms) + 8 * lost * max(map(sum, self.terms))

    def regressors(self, point: Sequence[Fraction]) -> list[Fraction]:
        return [
            math.prod((x**n for x, n in zip(point, term, strict=True) if n), start=Fraction(1)) for term in self.terms
        ]

    def predictor(self, point: Sequence[Fraction]) -> Fraction:
        return Fraction(sum(b * f for b, f in zip(self.beta, self.regressors(point), strict=True) if b))

    @functools.cached_property
    def form(self) -> CanonicalForm:
        """Linear terms on an ellipsoid have their slope along the first coordinate; otherwise nothing is rotated."""
        slopes = [Fraction(0)] * self.k
        for powers, b in zip(self.terms, self.beta, strict=True):
            if self.is_linear and not self.region.box and any(powers):
                slopes[powers.index(1)] = b
        return CanonicalForm((Fraction(0), *slopes), self.k, self.region)

    @functools.cached_property
    def expansion(self) -> tuple[list[Powers], arb_mat]:
        """Monomials m(z) in the canonical coordinates, with all their divisors, and the C for which f = C m."""
        with working_precision(self.bits):
            frame = self.form.frame().tolist()
            centers = self.form.centers()
            polynomials = [_expanded(powers, centers, frame) for powers in self.terms]
        used = {powers for polynomial in polynomials for powers in polynomial}
        closure = {divisor for powers in used for divisor in itertools.product(*(range(n + 1) for n in powers))}
        limits.whole_number(len(closure), "the number of monomials in the centred terms", 1, limits.MONOMIALS)
        monomials = sorted(closure, key=lambda powers: (sum(powers), [-n for n in powers]))
        return monomials, arb_mat([[polynomial.get(m, arb(0)) for m in monomials] for polynomial in polynomials])

    @functools.cached_property
    def gram_root(self) -> arb_mat:
        """A triangular L for which L L' is the mean of f f' over the region."""
        monomials, coefficients = self.expansion
        with working_precision(self.bits):
            moment = functools.cache(lambda powers: ball(_moment(powers, self.region.box)))
            moments = [[moment(tuple(map(sum, zip(a, b, strict=True)))) for b in monomials] for a in monomials]
            return cholesky(coefficients * arb_mat(moments) * coefficients.transpose())

    @functools.cached_property
    def gradients(self) -> arb_mat:
        """The criterion's K, with a column for each target."""
        return self.gradients_at(self.beta)

    @property
    def has_own_gradients(self) -> bool:
        """Whether K depends on beta."""
        return bool(self.targets) and self.criterion not in (Criterion.D, Criterion.I)

    def gradients_at(self, beta: Vector) -> arb_mat:
        p = len(self.terms)
        if self.criterion is Criterion.I:
            return self.gram_root
        if self.has_own_gradients:
            with working_precision(self.bits):
                return arb_mat([target_gradient(text, beta) for text in self.targets]).transpose()
        return arb_mat([[int(i == j) for j in range(self.criterion is Criterion.DS, p)] for i in range(p)])


def _expanded(powers: Powers, centers: Sequence[arb], frame: Sequence[Sequence[arb]]) -> dict[Powers, arb]:
    """A product of the factors x = center + frame z, multiplied out."""
    polynomial = {(0,) * len(powers): arb(1)}
    for i in (i for i, n in enumerate(powers) for _ in range(n)):
        product: dict[Powers, arb] = defaultdict(arb)
        for monomial, coefficient in polynomial.items():
            product[monomial] += coefficient * centers[i]
            for j in (j for j, entry in enumerate(frame[i]) if not entry.is_zero()):
                product[(*monomial[:j], monomial[j] + 1, *monomial[j + 1 :])] += coefficient * frame[i][j]
        limits.whole_number(len(product), "the number of monomials in the centred terms", 1, limits.MONOMIALS)
        polynomial = product
    return polynomial


def _moment(powers: Powers, is_box: bool) -> Fraction:
    if any(n % 2 for n in powers):
        return Fraction(0)
    if is_box:
        return Fraction(1, math.prod(n + 1 for n in powers))
    odd_products = math.prod(math.prod(range(1, n, 2)) for n in powers)
    return Fraction(odd_products, math.prod(len(powers) + j for j in range(2, sum(powers) + 1, 2)))


def cholesky(matrix: arb_mat) -> arb_mat:
    """Raises Undefined unless the matrix is shown to be positive definite."""
    rows: list[list[arb]] = []
    for i, entries in enumerate(matrix.tolist()):
        row: list[arb] = []
        for j in range(i):
            row.append((entries[j] - sum(a * b for a, b in zip(row, rows[j], strict=False))) / rows[j][j])
        if not (pivot := entries[i] - sum(a * a for a in row)) > 0:
            raise Undefined
        rows.append([*row, pivot.sqrt()])
    return arb_mat([row + [arb(0)] * (len(rows) - len(row)) for row in rows])


def number_of_targets(criterion: Criterion, targets: Sequence[str], size: int) -> int:
    """Of a determinant, among `size` terms."""
    return size if criterion is Criterion.D else len(targets) or size - 1


def linear_terms(k: int) -> tuple[Powers, ...]:
    return tuple(tuple(int(i == j) for j in range(k)) for i in range(-1, k))


def label_of(powers: Powers, names: Sequence[str]) -> str:
    parts = [name if n == 1 else f"I({name}^{n})" for name, n in zip(names, powers, strict=True) if n]
    return ":".join(parts) or "intercept"


def require_a_size_within_limits(terms: Sequence[Powers], is_box: bool) -> None:
    degree = max(map(sum, terms))
    k = len(terms[0])
    limits.whole_number(degree, "the degree of the terms", 1, limits.DEGREE)
    if degree > 1 or is_box or len(terms) != k + 1:
        limits.whole_number(k, "k, on a box or with other terms than the linear ones,", 1, limits.POINTS_K)
    limits.whole_number(k, "k, for a criterion other than D,", 1, limits.POINTS_K_ON_A_BALL)
    limits.whole_number(len(terms), "the number of terms", 2, limits.TERMS)
