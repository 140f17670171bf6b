"""The blocks of M for a design on orbits, with linear and with quadratic terms."""

import itertools
import math

import sympy as sp

from balldesign.checker.symmetry.blocks import MONOMIALS, Block, Blocks
from derivations.page import Page

_K = 4
"""The full matrices are written out for this k."""
_T, _S = sp.symbols("t s", positive=True)


def _terms(is_quadratic: bool) -> list[tuple[int, ...]]:
    """By their factors, in the order of the blocks. Factor 0 lies along the axis."""
    across = range(1, _K)
    if not is_quadratic:
        return [(), *((j,) for j in range(_K))]
    rings = [term for j in across for term in ((j,), (0, j))]
    return [(), (0,), (0, 0), *((j, j) for j in across), *rings, *itertools.combinations(across, 2)]


def _mean_on_an_orbit(factors: tuple[int, ...]) -> sp.Expr:
    """Of their product, by the formula for a monomial's integral over a sphere."""
    powers = [factors.count(j) for j in range(1, _K)]
    if any(n % 2 for n in powers):
        return sp.S.Zero

    def integral(powers: list[int]) -> sp.Expr:
        return math.prod(sp.gamma(sp.Rational(n + 1, 2)) for n in powers) / sp.gamma(
            sp.Rational(sum(powers) + _K - 1, 2)
        )

    return _T ** factors.count(0) * _S ** (sum(powers) // 2) * integral(powers) / integral([0] * (_K - 1))


def _matrix_of(block: Block) -> sp.Matrix:
    entries = [sp.Rational(block.factor) * _T ** MONOMIALS[a][0] * _S ** MONOMIALS[a][1] for _, _, a in block.entries]
    return sp.Matrix(len(block.vector), len(block.vector), entries)


def page() -> Page:
    page = Page("The blocks of M on orbits", "blocks.py")
    page.say(
        "An orbit has the position $t$ along the axis and the squared distance $s$ from it. Put $n = k - 1$. "
        "Each orbit "
        f"adds its weight times $\\lambda$ times the mean of $ff^\\top$ on it, which is verified here for $k = {_K}$."
    )
    page.argue(
        "A rotation about the axis changes neither the predictor nor the span of the terms. D and I do not "
        "depend on the "
        "basis of that span, nor does Ds for all but the intercept. A and E do, and are unchanged only for "
        "linear terms on "
        "a sphere about the origin. Each criterion is concave, so the mean of a design over all rotations is no worse."
    )
    for is_quadratic in (False, True):
        terms = _terms(is_quadratic)
        full = sp.Matrix([[_mean_on_an_orbit(a + b) for b in terms] for a in terms])
        blocks = Blocks(_K, is_quadratic).each
        first, *others = map(_matrix_of, blocks)
        page.say(f"## {'Quadratic' if is_quadratic else 'Linear'} terms")
        if not is_quadratic:
            page.say("The orbits are on the surface, where $s = 1 - t^2$. The last block stands $n$ times.")
            page.verify("E\\,ff^\\top", full, sp.diag(first, *[others[0]] * blocks[1].copies))
            continue
        # The squares across the axis become their sum, and two contrasts of length 1.
        contrasts = sp.Matrix([[1, 1, 1], [1, -1, 0], [1, 1, -2]])
        change = sp.diag(sp.eye(3), sp.diag(1, 1 / sp.sqrt(2), 1 / sp.sqrt(6)) * contrasts, sp.eye(len(terms) - 6))
        changed = change * full * change.T
        page.say("Once, for $1$, $t$, $t^2$ and the sum of the squares across the axis:")
        page.verify("M_0", changed[:4, :4], first)
        page.say("$n$ times, for a coordinate across the axis and its product with $t$:")
        page.verify("M_1", changed[6:8, 6:8], others[0])
        page.say("$n(n-1)/2$ times for the products across the axis, with $c = s^2 / (n(n+2))$:")
        page.verify("c", changed[-1, -1], others[1][0, 0])
        page.say("The $n - 1$ contrasts of the squares have $2c$, and all else is zero:")
        expected = sp.diag(
            first, *[2 * others[1]] * (_K - 2), *[others[0]] * (_K - 1), *[others[1]] * math.comb(_K - 1, 2)
        )
        page.verify(
            "|E\\,ff^\\top - \\text{the blocks}|^2",
            sum((changed - expected).applyfunc(lambda entry: entry**2)),
            sp.S.Zero,
        )
    page.argue(
        "The sensitivity is $\\lambda$ times a polynomial of degree 2 in $s$ with a positive leading "
        "coefficient. So if the "
        "predictor does not depend on $s$, each orbit of an optimal design is on the surface or is a point of the axis."
    )
    return page
