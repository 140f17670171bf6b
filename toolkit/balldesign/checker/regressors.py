"""The terms f(x), and the same as polynomials on the canonical region."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_mat, fmpq, fmpq_mat

from balldesign import limits
from balldesign.checker.formula.intervals import Undefined
from balldesign.checker.regions.box import Cuboid
from balldesign.checker.regions.canonical import CanonicalForm
from balldesign.checker.regions.region import ExactRegion, Powers, Vector
from balldesign.checker.terms import factors_of
from balldesign.precision import ball, working_precision

_INDEPENDENT = 1e-6
"""Of what a term adds to those before it, against what it adds on a cube. Means in doubles hide much less."""


@dataclass(frozen=True)
class Regressors:
    """Its matrices are to be used at a working precision of `bits`."""

    terms: tuple[Powers, ...]
    form: CanonicalForm
    """It has the region, and says which way the canonical coordinates are turned."""

    @property
    def k(self) -> int:
        return self.form.k

    @property
    def is_linear(self) -> bool:
        return all(sum(powers) <= 1 for powers in self.terms)

    @functools.cached_property
    def bits(self) -> int:
        return 320 + 8 * len(self.terms) + self.cancelling_bits

    @property
    def cancelling_bits(self) -> int:
        """A range far from zero makes the terms nearly collinear, and each inversion pays for that."""
        return 8 * self.form.region.lost_bits() * max(map(sum, self.terms))

    def at(self, point: Sequence[Fraction]) -> list[Fraction]:
        """Exactly, unless a factor is on a scale."""
        variables = self.form.region.rational_variables(point)
        return [math.prod((variables[j] for j in term), start=Fraction(1)) for term in self._factors]

    def enclosed(self, point: Sequence[Fraction]) -> list[arb]:
        if self.form.region.is_rational:
            return list(map(ball, self.at(point)))
        variables = self.form.region.variables_at(point)
        return [math.prod((variables[j] for j in term), start=arb(1)) for term in self._factors]

    @functools.cached_property
    def _factors(self) -> list[tuple[int, ...]]:
        return list(factors_of(self.terms))

    def exactly(self, points: Iterable[Sequence[Fraction]]) -> fmpq_mat:
        """A row of the terms for each point."""
        return fmpq_mat([[fmpq(*f.as_integer_ratio()) for f in self.at(point)] for point in points])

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

    def _gram(self, region: ExactRegion, may_be_rough: bool) -> arb_mat:
        monomials, coefficients = self.expansion
        return coefficients * region.moments(monomials, may_be_rough) * coefficients.transpose()

    @functools.cached_property
    def gram_root(self) -> arb_mat:
        """A regular triangular L, for which L L' is about the mean of f f' over the region."""
        with working_precision(self.bits):
            return cholesky(self._gram(self.form.region, True))

    @functools.cached_property
    def exact_gram_root(self) -> arb_mat:
        """One for which L L' is that mean."""
        with working_precision(self.bits):
            return cholesky(self._gram(self.form.region, False))

    @functools.cached_property
    def dependent_term(self) -> int | None:
        """The first that is a combination of those before it on the region, or all but one."""
        with working_precision(self.bits):
            own = _cholesky_rows(self._gram(self.form.region, True))
            on_a_cube = _cholesky_rows(self._gram(Cuboid((), (Fraction(1),)), True))
            for j, (row, other) in enumerate(zip(own, on_a_cube, strict=False)):
                if not row[-1] > _INDEPENDENT * other[-1]:
                    return j
        return len(own) if len(own) < len(self.terms) else None

    @functools.cached_property
    def to_orthonormal(self) -> arb_mat:
        """It takes f to terms that are orthonormal on the region."""
        with working_precision(self.bits):
            return self.gram_root.inv()


@functools.lru_cache(maxsize=16)
def regressors_of(terms: tuple[Powers, ...], region: ExactRegion, slopes: Vector) -> Regressors:
    """The first canonical coordinate lies along the slopes, if there are any."""
    require_a_size_within_limits(terms, region)
    return Regressors(terms, CanonicalForm((Fraction(0), *slopes), len(terms[0]), region))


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


def cholesky(matrix: arb_mat) -> arb_mat:
    """Raises Undefined unless the matrix is shown to be positive definite."""
    if len(rows := _cholesky_rows(matrix)) < matrix.nrows():
        raise Undefined
    return arb_mat([row + [arb(0)] * (len(rows) - len(row)) for row in rows])


def _cholesky_rows(matrix: arb_mat) -> list[list[arb]]:
    """Up to the first pivot that is not shown to be positive."""
    rows: list[list[arb]] = []
    for i, entries in enumerate(matrix.tolist()):
        row: list[arb] = []
        for j in range(i):
            row.append((entries[j] - sum(a * b for a, b in zip(row, rows[j], strict=False))) / rows[j][j])
        if not (pivot := entries[i] - sum(a * a for a in row)) > 0:
            break
        rows.append([*row, pivot.sqrt()])
    return rows


def linear_terms(k: int) -> tuple[Powers, ...]:
    return tuple(tuple(int(i == j) for j in range(k)) for i in range(-1, k))


def label_of(powers: Powers, names: Sequence[str]) -> str:
    parts = [name if n == 1 else f"I({name}^{n})" for name, n in zip(names, powers, strict=True) if n]
    return ":".join(parts) or "intercept"


def require_a_size_within_limits(terms: Sequence[Powers], region: ExactRegion) -> None:
    degree = max(map(sum, terms))
    k = len(terms[0])
    limits.whole_number(degree, "the degree of the terms", 1, limits.DEGREE)
    if not region.is_coded:  # else the region has limits of its own
        if degree > 1 or not region.is_round or len(terms) != k + 1:
            limits.whole_number(k, "k, on a box or with other terms than the linear ones,", 1, limits.POINTS_K)
        limits.whole_number(k, "k, for a criterion other than D,", 1, limits.POINTS_K_ON_A_BALL)
    limits.whole_number(len(terms), "the number of terms", 2, limits.TERMS)
