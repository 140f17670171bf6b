"""Which slabs to bound and to split: always that with the highest bound, for as long as the budget lasts."""

import math
from collections.abc import Callable

import numpy as np

from balldesign.arrays import Array
from balldesign.budget import share_used
from balldesign.checker.covers.cells import CellTable
from balldesign.checker.covers.slabs import Quartics, Slab, SlabCover
from balldesign.checker.hints.semidefinite import Relaxation
from balldesign.progress import report

_WORK = 220 * 28**3
"""Divided by the cube of the number of monomials, it gives the relaxations of some 40 seconds."""
_SOLUTIONS = 120, 1000
"""The fewest that can give a useful bound, and the most."""
_WIDEST = 1.0
"""In the predictor, the half-width from which on a relaxation may succeed."""
_NARROWEST = 2.0**-40
_SPARE = 1 / 4
"""Of the aim's excess over 1, for what the solver leaves over."""
_FOR_MORE_WITNESSES = 8
"""Relaxations after the first witness. Each one that is missed may cost a whole proof."""
_SHARE_OF_THE_TIME = 0.9


def searched_slabs(
    quartics: Quartics,
    table: CellTable,
    aim: float,
    confirmed: Callable[[Array], Array],
    stops_at_witness: bool,
    share: float,
) -> tuple[SlabCover, Array]:
    """A cover that tries to prove the aim, and those of the likely peaks that are `confirmed` to exceed it."""
    cover = SlabCover(quartics, table)
    relaxation = Relaxation(quartics)
    budget = int(np.clip(share * _WORK / len(quartics.monomials) ** 3, *_SOLUTIONS))
    lower = aim - _SPARE * min(abs(aim - 1), 1e-6)
    variances: dict[Slab, Array] = {}
    witnesses = np.empty((0, quartics.k))
    while cover.bound > aim and len(variances) < budget and share_used() < _SHARE_OF_THE_TIME:
        slab = max(cover.bounds, key=cover.bounds.__getitem__)
        reciprocal = cover.reciprocal(slab)
        if slab in variances or slab.half * table.slope > _WIDEST:
            # Where the quadratic is close to 1/q, what is left is the relaxation's own gap, or a true peak.
            is_close = slab in variances and 3 * reciprocal.error < min(0.3, cover.bound - aim)
            j = int(variances[slab].argmax()) if is_close else quartics.k
            if slab.halves[j] < _NARROWEST:
                break
            cover.split(slab, j)
            continue
        report(f"proving: {len(variances):,} slabs of at most {budget:,}")
        constraints = quartics.constraints(slab)
        if reciprocal.highest == math.inf:
            squares, _, variances[slab] = relaxation.solved(-quartics.one.transpose() * quartics.one, constraints, 1)
            cover.drop(slab, squares)
            continue
        margin = quartics.margin(slab, reciprocal, lower)
        squares, means, variances[slab] = relaxation.solved(margin, constraints, reciprocal.highest)
        cover.tighten(slab, lower, squares)
        if cover.bounds[slab] > aim and len(found := confirmed(means[None])):
            if stops_at_witness and not len(witnesses):
                budget = min(budget, len(variances) + _FOR_MORE_WITNESSES)
            witnesses = np.vstack([witnesses, found])
    return cover, witnesses
