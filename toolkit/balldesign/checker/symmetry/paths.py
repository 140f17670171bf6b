"""The curves in the half-disc on which orbits may lie. Each is drawn as x goes from -1 to 1."""

import functools
import math
from collections.abc import Sequence
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from balldesign.checker.regions.region import Vector
from balldesign.checker.symmetry.blocks import Blocks
from balldesign.precision import ball


class Path(StrEnum):
    SURFACE = "surface"
    """t = x and s = 1 - x^2"""
    AXIS = "axis"
    """t = x and s = 0"""
    SPHERES = "spheres"
    """Where every axis is as good: the whole sphere of squared radius (1 + x) / 2"""


def monomials_on(path: Path, blocks: Blocks) -> list[arb_poly]:
    """As polynomials in x."""
    return _monomials_on(path, blocks, ctx.prec if path is Path.SPHERES else 0)


@functools.lru_cache(maxsize=64)
def _monomials_on(path: Path, blocks: Blocks, _bits: int) -> list[arb_poly]:
    if path is Path.SPHERES:
        square = arb_poly([0.5, 0.5])
        return [square ** (a // 2 + b) * ball(blocks.on_the_sphere(a, b)) for a, b in blocks.monomials]
    s = arb_poly([1, 0, -1] if path is Path.SURFACE else [])
    return [arb_poly([0, 1]) ** a * s**b for a, b in blocks.monomials]


def polynomial_on(path: Path, blocks: Blocks, coefficients: Sequence[arb]) -> arb_poly:
    pairs = zip(monomials_on(path, blocks), coefficients, strict=False)
    return sum((monomial * coefficient for monomial, coefficient in pairs), arb_poly([]))


class Site(NamedTuple):
    """An orbit: at x on a path, or without a path at (t, s) inside the half-disc."""

    path: Path | None
    place: tuple[arb, ...]
    is_free: bool = True
    """Not at an end of its path, or on a kink."""

    def monomials(self, blocks: Blocks, by: tuple[int, ...] = ()) -> list[arb]:
        """Or their derivatives by the given coordinates of its place."""
        if self.path is not None:
            polynomials = monomials_on(self.path, blocks)
            for _ in by:
                polynomials = [polynomial.derivative() for polynomial in polynomials]
            return [polynomial(self.place[0]) for polynomial in polynomials]
        t, s = self.place
        return [_derivative(t, a, by.count(0)) * _derivative(s, b, by.count(1)) for a, b in blocks.monomials]

    def coordinates(self) -> tuple[arb, arb]:
        """t and s. For a sphere, those of its equator."""
        x = self.place[0]
        if self.path is None:
            return x, self.place[1]
        if self.path is Path.SPHERES:
            return arb(0), (1 + x) / 2
        return x, (1 - x) * (1 + x) if self.path is Path.SURFACE else arb(0)


def _derivative(x: arb, power: int, order: int) -> arb:
    return math.prod([x] * (power - order), start=arb(math.perm(power, order)))


def predictor_at(predictor: Sequence[arb], orbit: Vector) -> arb:
    """From its coefficients, at a position and maybe a radius."""
    t = orbit[0]
    s = orbit[1] ** 2 if len(orbit) > 1 else Fraction(0)
    return sum((b * ball(value) for b, value in zip(predictor, (Fraction(1), t, t * t, s), strict=True)), arb(0))
