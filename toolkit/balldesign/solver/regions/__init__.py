"""The regions in doubles."""

import functools

from balldesign.checker.regions.coded import CodedRegion
from balldesign.checker.regressors import Regressors
from balldesign.solver.regions.ball import Ball
from balldesign.solver.regions.cube import Cube
from balldesign.solver.regions.levels import Layers, Rows
from balldesign.solver.regions.space import Space


@functools.lru_cache(maxsize=4)
def space_for(regressors: Regressors) -> Space:
    """An interval is a cube, whatever it was called."""
    region = regressors.form.region
    monomials = regressors.expansion[0]
    if not isinstance(region, CodedRegion):
        return (Ball if region.is_round and regressors.k > 1 else Cube)(monomials)
    if region.ranges is None:
        return Rows(monomials, region.canonical_rows.rows)
    kind = Ball if region.ranges.is_round and len(region.ranged) > 1 else Cube
    rows = region.canonical_rows.rows[region.distinct_rows()]
    return Layers(monomials, rows, kind) if rows.size else kind(monomials)
