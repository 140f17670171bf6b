"""Step 3: from a bound on the sensitivity of a design xi to enclosures of every optimal design xi*.

Let m = k+1 and psi <= m exp(slack). The eigenvalues of M^-1 M* sum to at most m exp(slack) and their product is at
least 1, so each lies within gap/2 = 2 sqrt(m slack) of 1. An orbit of xi* has psi* = m, hence psi >= m (1 - gap/2) >
m exp(-gap), and so lies where the scan did not show h < -gap: within the radius of an orbit of xi.
"""

from collections.abc import Sequence

from flint import arb

from balldesign.evaluation.curve import Curve
from balldesign.symbolic.information import Information


def gap_for(k: int, slack: arb) -> arb:
    if not (k + 1) * slack < 1e-4:
        raise ValueError("the bound on the eigenvalues needs a small slack")
    return (4 * ((k + 1) * slack).sqrt()).upper()


def weight_enclosures(
    curve: Curve, reference: arb, positions: Sequence[arb], masses: Sequence[arb], radius: arb, gap: arb
) -> list[arb]:
    """Balls around the weights that an optimal design gives to the neighbourhoods of the positions.

    For linear a and b, the integral of q a b differs between xi* and xi by at most gap |a| |b|, in the norm that xi
    defines. With a and b vanishing at the other orbits, that integral is almost all due to one neighbourhood.
    """
    places = [x + arb(0, 1) * radius for x in positions]
    q = [(curve.log_q(x - radius, x + radius) - reference).exp() for x in positions]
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


def sensitivity_ratio(design: Information, reference: Information) -> arb:
    """A number rho with M(design) >= M(reference) / rho, so that psi(design) <= rho psi(reference) everywhere."""
    shift = design.mean - reference.mean
    diagonal = [design.mass / reference.mass, (design.spread + design.mass * shift * shift) / reference.spread]
    off_diagonal = abs(design.mass * shift) / (reference.mass * reference.spread).sqrt()
    lowest = diagonal[0].min(diagonal[1]) - off_diagonal  # Gershgorin, in coordinates that whiten the reference
    if design.k > 1:
        lowest = lowest.min(design.transverse / reference.transverse)
    return 1 / lowest if lowest > 0 else arb.nan()
