"""From a bound on the sensitivity of a design xi to enclosures of every optimal design xi*.

Let m = k+1 and psi <= m exp(slack). The eigenvalues of M^-1 M* sum to at most m exp(slack) and their product is at
least 1, so each lies within gap/2 = 2 sqrt(m slack) of 1. An orbit of xi* has psi* = m, hence psi >= m (1 - gap/2) >
m exp(-gap), and so lies where the scan did not show h < -gap: within the radius of an orbit of xi.
"""

import itertools

from flint import arb, ctx

from balldesign.checker.digits.reference import Reference
from balldesign.checker.formula.curve import Branch
from balldesign.checker.formula.intervals import Undefined
from balldesign.precision import working_precision

_SLOPE_BITS = 256
_THIRD_BITS = 320
"""A sign of u''' that takes more than this is given up, so that a true tie is reported quickly."""


def gap_for(k: int, slack: arb) -> arb:
    if not (k + 1) * slack < 1e-4:
        raise ValueError("the bound on the eigenvalues needs a small slack")
    return (4 * ((k + 1) * slack).sqrt()).upper()


def weight_enclosures(design: Reference, radius: arb, gap: arb, lost_bits: int) -> list[arb] | None:
    """Balls around the weights that an optimal design gives to the neighbourhoods of the positions.

    For linear a and b, the integral of q a b differs between xi* and xi by at most gap |a| |b|, in the norm that xi
    defines. With a and b vanishing at the other orbits, that integral is almost all due to one neighbourhood.
    `lost_bits` are those that an evaluation of q may lose.
    """
    positions = design.positions
    masses = design.masses
    if len(positions) > 3 or not all(abs(x - y) > 2 * radius for x, y in itertools.combinations(positions, 2)):
        return None
    places = [x + arb(0, 1) * radius for x in positions]
    q = [(_log_q_around(design, x, arb(0, 1) * radius, lost_bits) - design.level).exp() for x in positions]
    weights = []
    for i, x in enumerate(positions):
        others = [j for j in range(len(positions)) if j != i]
        roots = positions[others[0]], positions[others[-1]]
        first, second = (
            sum((a * (y - root) * (y - root) for y, a in zip(positions, masses, strict=True)), arb(0)) for root in roots
        )
        integral = masses[i] * (x - roots[0]) * (x - roots[1]) + arb(0, 1) * gap * (first * second).sqrt()
        values = [height * (place - roots[0]) * (place - roots[1]) for height, place in zip(q, places, strict=True)]
        weights.append((integral - sum(arb(0, 1) * values[j] for j in others)) / values[i])
    return weights


def _log_q_around(design: Reference, orbit: arb, offsets: arb, lost_bits: int) -> arb:
    """By the mean value theorem, which stays tight where the formula cancels. The slope needs few bits."""

    def on(branch: Branch) -> list[arb]:
        with working_precision(min(ctx.prec, _SLOPE_BITS + lost_bits)):
            slope = branch.taylor_form(orbit, offsets, 1)[1]
        return [design.jet(branch, orbit)[0] + slope * offsets]

    return design.curve.log_q(orbit + offsets, on)


def weights_by_theorem_1(design: Reference, radius: arb, boxes: int) -> list[arb] | None:
    """The same by Theorem 1's own argument, for a sensitivity so flat that no precision shows its peaks.

    Put weight 1/(k+1) on the pole s = +-1 and the rest on a root y of Theorem 1's equation. Then p/(k+1) interpolates
    u = 1/q at s and, twice, at y, so that u - p/(k+1) = u'''(t)/6 (x - y)^2 (x - s) for some t in [-1, 1]. If s u''' <
    0 throughout, this is positive except at y and s, and the design is the only optimal one.
    """
    curve = design.curve
    k = design.k
    positions = design.positions
    poles = [x for x in positions if x == 1 or x == -1]
    if len(positions) != 2 or len(poles) != 1 or not curve.slope_squared:
        return None
    pole = int(float(poles[0]))
    inner = positions[1] if positions[0] == pole else positions[0]
    low = (inner - radius).upper()
    high = (inner + radius).lower()
    branch, *others = curve.branches(arb(-1), arb(1))
    if others or not (low > -1 and high < 1):
        return None
    before, after = (branch.series(y, 2)[1] - pole_growth(pole, k, y) for y in (low, high))
    if not (before * after < 0 and _keeps_its_sign(branch, -pole, curve.spare_bits, boxes)):
        return None
    return [arb(1 if x == pole else k) / (k + 1) for x in positions]


def pole_growth(pole: int, k: int, y: arb) -> arb:
    """Theorem 1's equation: what q'/q equals at the inner point."""
    return 2 * (pole + k * y) / (k * (1 - y) * (1 + y))


def _keeps_its_sign(branch: Branch, sign: int, spare_bits: int, boxes: int) -> bool:
    """Whether u''' has that sign on all of [-1, 1]."""
    pending = [(arb(-1), arb(1))]
    with working_precision(_THIRD_BITS + 2 * spare_bits):
        for _ in range(boxes):
            low, high = pending.pop()
            try:
                if branch.third_sign(low, high) != sign:
                    return False
            except Undefined:
                middle = ((low + high) / 2).mid()
                pending += [(middle, high), (low, middle)]
            if not pending:
                return True
    return False
